"""The rows of a BDGD's layers, for the feeders that are wanted."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from confia.locale import message
from confia.model.fields import fold, number_text
from confia.model.problems import DataError
from confia.storage.formats.import_log import some
from confia.storage.formats.networks.maps.layers import LayerReader

_MONTHLY = {name: [f"{name}_{month:02}" for month in range(1, 13)] for name in ("ENE", "FIC", "DIC")}
_FIELDS = {
    *"COD_ID NOME PAC_INI TEN_NOM CTMT PAC PAC_1 PAC_2 FAS_CON COMP TIP_INST TIP_CND R1 X1 CNOM".split(),  # noqa: SIM905
    *"TIP_UNID P_N_OPE TLCD CAP_ELO POT_NOM SIT_ATIV UNI_TR_MT UNI_TR_D CLAS_SUB".split(),  # noqa: SIM905
    *("COR_NOM", "UN_RE", "TEN_REG"),
    *(field for fields in _MONTHLY.values() for field in fields),
}
# Until 2021 the transformers had another name, and customers were layers rather than tables.
_OTHER_NAMES = {"UNTRMT": "UNTRD", "UCBT": "UCBT_TAB", "UCMT": "UCMT_TAB"}

Record = dict[str, Any]


def text_in(record: Record, field: str) -> str:
    value = record.get(field)
    if isinstance(value, float):
        return "" if math.isnan(value) else number_text(value)
    return "" if value is None else str(value).strip()


def number_in(record: Record, field: str) -> float:
    try:
        value = float(record.get(field) or 0)
    except ValueError:
        return 0
    return value if 0 < value < math.inf else 0


def year_of(record: Record, name: str) -> float:
    return sum(number_in(record, field) for field in _MONTHLY[name])


class Database:
    def __init__(self, layers: Mapping[str, LayerReader], wanted: str | None) -> None:
        self._layers = {name.upper(): reader for name, reader in layers.items()}
        self._where: str | None = None
        # By the code of a feeder, its row and its name.
        self.feeders = self._chosen(wanted)
        self.names = {code: text_in(each, "NOME") or code for code, each in self.feeders.items()}

    def records(self, name: str, by_feeder: bool = True) -> Iterator[Record]:
        """The active rows of a layer, each with its shape and its place in the file."""
        if read := self._layers.get(name) or self._layers.get(_OTHER_NAMES.get(name, "")):
            layer = read(_FIELDS, self._where if by_feeder else None)
            keys = [*map(str.upper, layer.columns), "row", "shape"]
            for values in zip(*layer.columns.values(), layer.rows, layer.shapes, strict=True):
                record = dict(zip(keys, values, strict=True), table=layer.name, crs=layer.crs)
                if text_in(record, "SIT_ATIV") in ("AT", ""):
                    yield record

    def _chosen(self, wanted: str | None) -> dict[str, Record]:
        feeders = {text_in(each, "COD_ID"): each for each in self.records("CTMT")}
        if not wanted:
            return feeders
        known = {fold(name): code for code, each in feeders.items() for name in (text_in(each, "NOME"), code)}
        if unknown := [name for name in wanted.split(",") if fold(name) not in known]:
            names = some((text_in(each, "NOME") or code for code, each in feeders.items()), 20)
            raise DataError(
                message("There is no feeder “{name}”. Use: {known}.", name=unknown[0], known=names)
            )
        chosen = [known[fold(name)] for name in wanted.split(",")]
        self._where = "CTMT IN ({})".format(", ".join("'" + code.replace("'", "''") + "'" for code in chosen))
        return {code: feeders[code] for code in chosen}

    def traits(self, record: Record) -> Record:
        feeder = self.names.get(text_in(record, "CTMT"), "")
        return {
            "id": text_in(record, "COD_ID"),
            "table": record["table"],
            "row": record["row"],
            "feeder": feeder,
        }
