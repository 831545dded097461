"""The folder of the RTS-GMLC test system (GridMod/RTS-GMLC), and others laid out as it is."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from confia.locale import message
from confia.model.case import Case
from confia.model.fields import number_text, to_number
from confia.model.generation.tables import GENERATION, LOAD_SERIES, OUTPUT_SERIES, STORAGE, TIES, UNITS
from confia.model.problems import DataError
from confia.model.tables import MAX_ROWS, Row, TableSpec
from confia.storage.formats.cells.csv_reader import read_delimited
from confia.storage.formats.cells.files import read_text, too_many_rows
from confia.storage.formats.cells.grid import Grid, tidy
from confia.storage.formats.hourly import with_numbered_hours
from confia.storage.formats.import_log import Imported, ImportLog, about, some
from confia.studies.options import Options

Record = dict[str, str]

_POINTERS = "timeseries_pointers.csv"
_SIMULATION = "DAY_AHEAD"


def source_folder(path: Path) -> Path | None:
    """SourceData, given that, RTS_Data or the whole repository."""
    folders = (path, path / "SourceData", path / "RTS_Data" / "SourceData")
    return next((folder for folder in folders if (folder / _POINTERS).is_file()), None)


def _grid(path: Path, log: ImportLog) -> Grid:
    return read_delimited(read_text(path, log), path.name, lambda rows: (0, len(rows[0])))


def _records(path: Path, needed: Sequence[str], log: ImportLog) -> list[Record]:
    headings, *rows = [list(map(tidy, row)) for row in _grid(path, log).rows if "".join(row).strip()] or [[]]
    if lacking := [heading for heading in needed if heading not in headings]:
        reason = message("These columns are missing: {names}. Restore them.", names=some(lacking))
        raise DataError(about(path.name, reason))
    return [dict(zip(headings, row + [""] * len(headings), strict=False)) for row in rows]


def _scaled(cell: str, factor: float) -> str:
    """What is no number stays as it is, for the validator."""
    value = to_number(cell)
    return cell if math.isnan(value) else number_text(value * factor)


@dataclass
class _Reader:
    folder: Path
    options: Options
    log: ImportLog
    _areas: dict[str, str] = field(default_factory=dict)
    _series: dict[Path, dict[str, Sequence[str]]] = field(default_factory=dict)

    def records(self, name: str, *needed: str, optional: bool = False) -> list[Record]:
        path = self.folder / name
        return [] if optional and not path.exists() else _records(path, needed, self.log)

    def area_of(self, bus: str, source: str) -> str:
        self._areas = self._areas or {
            b["Bus ID"]: b["Area"] for b in self.records("bus.csv", "Bus ID", "Area")
        }
        if bus not in self._areas:
            raise DataError(about(source, message("Bus {bus} is not in bus.csv. Add it there.", bus=bus)))
        return self._areas[bus]

    def _located(self, pointer: str) -> Path:
        """The pointers spell some folders in other capitals than they have."""
        path = self.folder.resolve()
        for part in PurePosixPath(pointer.replace("\\", "/")).parts:
            alike = (each for each in path.glob("*") if each.name.casefold() == part.casefold())
            path = path / part if (path / part).exists() else next(alike, path / part)
        if not path.resolve().is_relative_to(self.folder.resolve().parent):
            reason = message("{path} lies outside the system's folder. Move it in.", path=pointer)
            raise DataError(about(_POINTERS, reason))
        return path.resolve()

    def series(self, spec: TableSpec, pointer: Record, name: str) -> Iterator[Row]:
        """The rows of one name in an hourly table. The files hold MW, whatever the pointers' scaling says."""
        path = self._located(pointer["Data File"])
        if path not in self._series:
            rows = with_numbered_hours(LOAD_SERIES, _grid(path, self.log), self.options, self.log).rows or [
                []
            ]
            filled = (row + [""] * (len(rows[0]) - len(row)) for row in rows if any(row))
            self._series[path] = {tidy(column[0]): column[1:] for column in zip(*filled, strict=False)}
        columns = self._series[path]
        if lacking := [heading for heading in ("hour", "time", name) if heading not in columns]:
            reason = message("These columns are missing: {names}. Restore them.", names=some(lacking))
            raise DataError(about(path.name, reason))
        assert spec.spread
        name_key, value_key = spec.spread
        count = len(columns[name])
        cells: dict[str, Iterable[str]] = {
            "hour": columns["hour"],
            name_key: [name] * count,
            value_key: map(str.strip, columns[name]),
            "time": columns["time"],
        }
        return zip(*(cells.get(key, [""] * count) for key in spec.keys), strict=True)

    def unit(self, record: Record) -> Row:
        has_times = to_number(record["MTTR Hr"]) > 0 and to_number(record["FOR"]) != 0
        rates = {"mttf_h": record["MTTF Hr"], "mttr_h": record["MTTR Hr"]}
        return UNITS.row(
            area=self.area_of(record["Bus ID"], "gen.csv"),
            name=record["GEN UID"],
            capacity_mw=record["PMax MW"],
            **(rates if has_times else {"forced_outage_rate": record["FOR"]}),
        )

    def store(self, record: Record, volume: Record) -> Row:
        charges = record["Unit Type"] == "STORAGE"
        efficiency = record.get("Storage Roundtrip Efficiency", "")
        return STORAGE.row(
            area=self.area_of(record["Bus ID"], "gen.csv"),
            name=record["GEN UID"],
            power_mw=record["PMax MW"],
            energy_mwh=_scaled(volume["Max Volume GWh"], 1000),
            efficiency=_scaled(efficiency, 0.01) if charges and to_number(efficiency) > 0 else "",
            initial_mwh=_scaled(volume["Initial Volume GWh"], 1000),
            charges=str(int(charges)),
        )

    def ties(self) -> Iterator[Row]:
        inside = 0
        for name, (rating, rate, repair) in (
            ("branch.csv", ("Cont Rating", "Perm OutRate", "Duration")),
            ("dc_branch.csv", ("MW Load", "Line FOR Perm", "MTTR Line Hours")),
        ):
            for line in self.records(
                name, "From Bus", "To Bus", rating, rate, repair, optional=name != "branch.csv"
            ):
                one, other = (self.area_of(line[end], name) for end in ("From Bus", "To Bus"))
                inside += one == other
                if one != other:
                    cells = {
                        "capacity_mw": line[rating],
                        "failure_rate_per_yr": line[rate],
                        "mttr_h": line[repair],
                    }
                    yield TIES.row(from_area=one, to_area=other, **cells)
        self.log.note(
            message(
                "Left out: the {count} branches inside the areas, and the impedances. Ties keep their "
                "continuous ratings and permanent outages; a DC line's converters never fail.",
                count=inside,
            )
        )


def _report_left_out(units: list[Record], stores: list[Record], idle: list[Record], log: ImportLog) -> None:
    log.note(
        message(
            "The day-ahead series were read. Left out: the real-time series, reserves, minimum outputs, "
            "ramps and costs."
        )
    )
    if any(to_number(unit.get("Scheduled Maint Weeks", "")) > 0 for unit in units):
        log.note(
            message("Left out: the weeks of maintenance, which have no dates. See “Planned maintenance”.")
        )
    if failing := [store["GEN UID"] for store in stores if to_number(store["FOR"]) > 0]:
        log.note(
            message("Left out: the outages of {names}, since stores never fail here.", names=some(failing))
        )
    if idle:
        names = some(unit["GEN UID"] for unit in idle)
        log.note(message("Left out, since they give no power: {names}.", names=names))


def read_system(path: Path, folder: Path, options: Options, log: ImportLog) -> Imported:
    """`folder` is the `source_folder` of the path."""
    reader = _Reader(folder, options, log)
    records = reader.records(
        "gen.csv", "GEN UID", "Bus ID", "Unit Type", "PMax MW", "FOR", "MTTF Hr", "MTTR Hr"
    )
    pointers = reader.records(_POINTERS, "Simulation", "Category", "Object", "Parameter", "Data File")
    pointers = [pointer for pointer in pointers if pointer["Simulation"] == _SIMULATION]
    volumes = reader.records(
        "storage.csv", "GEN UID", "Storage", "Max Volume GWh", "Initial Volume GWh", optional=True
    )
    heads = {volume["GEN UID"]: volume for volume in volumes if volume.get("position") != "tail"}
    owners = {volume["Storage"]: volume["GEN UID"] for volume in volumes}
    outputs, inflows = (
        {owners.get(p["Object"], p["Object"]): p for p in pointers if p["Parameter"] == parameter}
        for parameter in ("PMax MW", "Natural_Inflow")
    )
    idle = [record for record in records if to_number(record["PMax MW"]) == 0]
    stores = [
        record
        for record in records
        if record["GEN UID"] in heads.keys() - outputs.keys() and record not in idle
    ]
    units = [record for record in records if record not in idle and record not in stores]
    names = (record["GEN UID"] for record in (*units, *stores))
    profiled = {name: pointer for name in names if (pointer := outputs.get(name) or inflows.get(name))}
    rows = {
        UNITS.key: list(map(reader.unit, units)),
        STORAGE.key: [reader.store(record, heads[record["GEN UID"]]) for record in stores],
        TIES.key: list(reader.ties()),
        LOAD_SERIES.key: [
            row
            for p in pointers
            if p["Category"] == "Area"
            for row in reader.series(LOAD_SERIES, p, p["Object"])
        ],
        OUTPUT_SERIES.key: [
            row for name, pointer in profiled.items() for row in reader.series(OUTPUT_SERIES, pointer, name)
        ],
    }
    if len(rows[OUTPUT_SERIES.key]) > MAX_ROWS:
        raise too_many_rows(_POINTERS)
    _report_left_out(units, stores, idle, log)
    if hydro := [unit["GEN UID"] for unit in units if unit["GEN UID"] in heads]:
        log.note(
            message(
                "These follow their hourly outputs, without their reservoirs: {names}.", names=some(hydro, 3)
            )
        )
    return log.finish(Case(GENERATION, path.resolve().name, rows))
