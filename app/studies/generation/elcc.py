"""The effective load-carrying capability of units, stores and ties."""

import math
from dataclasses import replace

import numpy as np

from confia.engine.arrays import ratio
from confia.engine.generation.hours import whole_years
from confia.locale import N_, Message, message
from confia.model.fields import Quantity
from confia.model.generation.areas import area_names, hours_of, rows_by_area, tie_ends
from confia.model.problems import DataError
from confia.model.validation import CheckedCase
from confia.studies.generation import quantities as q
from confia.studies.generation.build import refusing_too_many_states
from confia.studies.generation.options import AREA, TIE, UNIT
from confia.studies.generation.scope import Scope, chosen_among, idle_options, scope_of
from confia.studies.generation.valuing import Capability, Element
from confia.studies.options import Options
from confia.studies.presentation.lead import figure
from confia.studies.progress import Progress
from confia.studies.results import Comparison, Result, ResultTable

_ELEMENT = Quantity("element", N_("Element"), "", N_("One unit of this name, or one line of this tie."))
_CAPACITY = Quantity("capacity_mw", N_("Capacity"), q.MW, N_("The capacity of the unit or line."))
_ELCC = Quantity(
    "elcc_mw", N_("ELCC"), q.MW, N_("The constant load that it adds to what the area can carry.")
)
_CREDIT = Quantity("elcc_pct", N_("ELCC share"), "%", N_("The ELCC as a share of the capacity."))
_WITHOUT = Quantity("risk_without", N_("Risk without"), "", N_("The index at the present load, without it."))
_ERROR = Quantity("standard_error_mw", N_("Standard error"), q.MW, N_("That of the ELCC."))
_WITH = Quantity("risk_with", N_("Risk with"), "", N_("The index at the present load, with it."))


def _units_and_stores(data: CheckedCase) -> list[Element]:
    names = data.texts("units", "name")
    by_area = rows_by_area(data, "units")
    units = [Element(names[row], area, "units", row) for area, rows in by_area.items() for row in rows]
    stores = enumerate(zip(data.texts("storage", "name"), data.texts("storage", "area"), strict=True))
    return units + [Element(name, area, "storage", row) for row, (name, area) in stores]


def _lines(data: CheckedCase, given: str | None, area: str | None) -> list[Element]:
    """The lines that the option names or, without it, all those of the area."""
    ends = tie_ends(data)
    spellings: dict[str, list[tuple[int, str]]] = {}
    for row, (one, other) in enumerate(ends):
        for text, start in ((str(row + 1), one), (f"{one}-{other}", one), (f"{other}-{one}", other)):
            spellings.setdefault(text, []).append((row, start))
    if given is None:
        found = [(row, pair[0]) for row, pair in enumerate(ends) if area in pair]
    else:
        found = spellings[chosen_among(list(spellings), TIE, given)[0]]
    return [Element(f"{'-'.join(ends[row])} #{row + 1}", start, "ties", row) for row, start in found]


def _chosen(data: CheckedCase, options: Options) -> tuple[str, list[Element]]:
    """The area whose load grows, and what is valued."""
    area, units = chosen_among(area_names(data), AREA, options["area"])[0], _units_and_stores(data)
    if options["tie"] is not None and options["isolated"]:
        raise TIE.error(message("An isolated area has no ties. Leave out --isolated."))
    if options["unit"] is None and options["tie"] is None:
        lines = [] if options["isolated"] else _lines(data, None, area)
        return area, [unit for unit in units if unit.area == area] + lines
    chosen = []
    if options["unit"] is not None:
        (name,) = chosen_among(list(dict.fromkeys(unit.name for unit in units)), UNIT, options["unit"])
        chosen.append(min((unit for unit in units if unit.name == name), key=lambda unit: unit.area != area))
    if options["tie"] is not None:
        chosen += _lines(data, options["tie"], area)
    return area if options["area"] else chosen[0].area, chosen


def _valued(data: CheckedCase, options: Options) -> tuple[Scope, list[Element]]:
    area, chosen = _chosen(data, options)
    counts = {table: data.numbers(table, "count", 1) for table in ("units", "ties")}
    elements = [each for each in chosen if each.table not in counts or counts[each.table][each.row]]
    if not elements:
        raise DataError(message("There is nothing to value. Name a unit or a tie whose count is 1 or more."))
    return scope_of(data, options | {"area": area}), elements


def forewarn(data: CheckedCase, options: Options) -> Message | None:
    scope, elements = _valued(data, options)
    if not scope.is_simulated or len(elements) < 5:
        return None
    return message(
        "Each of the {count} elements takes several simulations. Name one with --unit or --tie.",
        count=len(elements),
    )


def _lead(area: str, rows: dict[str, Capability], index: Quantity) -> list[Message]:
    valued = {name: row for name, row in rows.items() if row.size_mw and not math.isnan(row.elcc_mw)}
    if not valued:
        return []
    ranked = sorted(valued, key=lambda name: -valued[name].elcc_mw / valued[name].size_mw)
    sentences = [
        message(
            "{name} lets area {area} carry {load:.12g} MW more at the same risk: "
            "{share:.0%} of its {size:.12g} MW.",
            name=name,
            area=area,
            load=figure(valued[name].elcc_mw),
            share=valued[name].elcc_mw / valued[name].size_mw,
            size=valued[name].size_mw,
        )
        for name in dict.fromkeys((ranked[0], ranked[-1]))
    ]
    if len(valued) > 1:
        return [
            *sentences,
            message("Those are the highest share and the lowest, of {count}.", count=len(valued)),
        ]
    change = message(
        "At the present load it takes {index} from {before:.12g} to {after:.12g} {unit}.",
        index=Message(index.label),
        before=figure(valued[ranked[0]].risk_without),
        after=figure(valued[ranked[0]].risk_with),
        unit=Message(index.unit),
    )
    return [*sentences, change]


def _why_undefined(name: str, row: Capability) -> Message:
    if row.risk_without:
        return message("Without {name} the load is always lost. Choose EENS with --index.", name=name)
    return message(
        "No simulated year loses load even without {name}. Raise the risk with --added-load-mw.", name=name
    )


def calculate(data: CheckedCase, options: Options, progress: Progress) -> Result:
    scope, elements = _valued(data, options)
    area = scope.studied[0]
    if scope.is_simulated:
        from confia.studies.generation.elcc_simulated import valuation
    else:
        from confia.studies.generation.elcc_exact import valuation
    with refusing_too_many_states(data, options):
        found = valuation(data, options, scope, elements, progress)
    rows = {element.name: row for element, row in zip(elements, found.capabilities, strict=False)}
    warnings = list(found.warnings)
    if len(found.capabilities) < len(elements):
        warnings.append(
            message("Stopped after valuing {done} of {count}.", done=len(rows), count=len(elements))
        )
    series = hours_of(data, area)
    is_yearly = series is None or bool(whole_years(len(series.hours)))
    index = q.over(next(index for index in q.INDICES if index.key == options["index"]), is_yearly)
    size, elcc, error, without, with_ = np.array(list(rows.values())).T
    values = {
        _CAPACITY: size,
        _ELCC: elcc,
        _CREDIT: 100 * ratio(elcc, size),
        replace(_WITHOUT, unit=index.unit): without,
        replace(_WITH, unit=index.unit): with_,
    }
    is_single, comparison = len(elements) == 1, Comparison.main(_ELCC.key, least_rows=2)
    errors = {_ELCC.key: error[0], _CREDIT.key: 100 * float(ratio(error[0], size[0]))}
    columns = {_ELEMENT: list(rows), **values, **({_ERROR: error} if scope.is_simulated else {})}
    title = message("Load-carrying capability in area {name}", name=area)
    return Result(
        indices=tuple(values) if is_single else (),
        system={column.key: cells[0] for column, cells in values.items() if is_single},
        standard_error=errors if is_single and scope.is_simulated else {},
        lead=_lead(area, rows, index),
        tables=[ResultTable.of("elcc", title, columns, prominent=not is_single, comparison=comparison)],
        notes=[
            *(_why_undefined(name, row) for name, row in rows.items() if math.isnan(row.elcc_mw)),
            *found.notes,
        ],
        warnings=[*warnings, *idle_options(data, options, scope)],
        options={"area": area, **found.options},
    )
