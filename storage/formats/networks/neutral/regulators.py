"""The set points of voltage regulators, as cells of the overrides."""

from collections.abc import Iterable, Mapping

from confia.locale import N_
from confia.model.distribution.element_types import TIE, TRANSFORMER
from confia.model.distribution.tables import OVERRIDES
from confia.model.tables import Row
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import Part

_COLUMN = OVERRIDES.column("regulates_pu")

_GIVEN = N_(
    "Voltage regulators hold their set point at their own output, with no line-drop compensation "
    "({count}): {places}."
)
_MISSING = N_("Voltage regulators with no set point are assumed to hold 1.0 pu ({count}): {places}.")
_IMPLAUSIBLE = N_(
    "Voltage regulators whose set point is not between 0.8 and 1.2 pu are assumed to hold 1.0 pu "
    "({count}): {places}. Correct them in the overrides."
)


def _set_point(regulator: Part, findings: Findings) -> str:
    if not regulator.regulates_pu:
        findings.note(_MISSING, regulator)
        return "1"
    cell = f"{regulator.regulates_pu:.4g}"
    if _COLUMN.fault(cell):
        findings.warn(_IMPLAUSIBLE, regulator, cell)
        return "1"
    findings.note(_GIVEN, regulator, cell)
    return cell


def with_set_points(overrides: Iterable[Row], ids: Mapping[Part, str], findings: Findings) -> list[Row]:
    """A regulator gains a row if it has none. A set point that its row already has is kept."""
    # Neither an open regulator nor one within a load point has an output in the case.
    regulators = {
        name: part
        for part, name in ids.items()
        if part.is_regulator and part.type not in (TIE.code, TRANSFORMER.code)
    }
    rows = []
    for row in overrides:
        regulator = regulators.pop(OVERRIDES.cell(row, "id"), None)
        if regulator and not OVERRIDES.cell(row, _COLUMN.key):
            rows.append(OVERRIDES.with_cells(row, regulates_pu=_set_point(regulator, findings)))
        else:
            rows.append(row)
    rows += (
        OVERRIDES.row(id=name, regulates_pu=_set_point(part, findings)) for name, part in regulators.items()
    )
    return rows
