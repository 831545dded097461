"""The tables of the circuit that has the steps of a plan. A row keeps every cell that no step changes."""

import numpy as np

from confia.engine.distribution.placement.candidates import Action
from confia.engine.distribution.placement.inlets import find_inlets, with_devices
from confia.model.distribution.tables import (
    ANY_TIE,
    FAILURE_RATES,
    INDCO,
    OVERRIDES,
    SWITCHES,
    TOPOLOGY,
    TRANSFORMERS,
)
from confia.model.fields import number_text
from confia.model.tables import Row, TableSpec
from confia.model.validation import CheckedCase
from confia.studies.distribution.arrays import supply_of, wiring_of
from confia.studies.distribution.plan.measures import builds_first_tie
from confia.studies.distribution.plan.steps import NewElement, Step

# By the id of a row, the cells to set in it.
_Changes = dict[str, dict[str, str]]


def proposal_of(data: CheckedCase, steps: list[Step]) -> dict[str, list[Row]]:
    """The tables that change."""
    tables = {
        TOPOLOGY.key: [*_topology_with_devices(data, steps), *_tie_rows(data, steps)],
        SWITCHES.key: _changed(data, SWITCHES, _switching_times(data, steps)),
        OVERRIDES.key: _changed(data, OVERRIDES, _reinforced_rates(data, steps)),
        TRANSFORMERS.key: _changed(data, TRANSFORMERS, _transfers(data, steps)),
        INDCO.key: [*data.case.rows[INDCO.key], *_missing_rates(steps)],
    }
    return {key: rows for key, rows in tables.items() if rows != data.case.rows[key]}


def _changed(data: CheckedCase, table: TableSpec, changes: _Changes) -> list[Row]:
    """An id that has no row gets one, at the end."""
    by_id = table.by_id(data.case.rows[table.key])
    for name, cells in changes.items():
        by_id[name] = table.with_cells(by_id.get(name) or table.row(id=name), **cells)
    return list(by_id.values())


def _devices_by_line(steps: list[Step]) -> dict[int, NewElement]:
    return {step.elements[0]: step.new for step in steps if step.new and step.spec.action is Action.ADD}


def _topology_with_devices(data: CheckedCase, steps: list[Step]) -> list[Row]:
    """Each new device stands in the row before its line."""
    rows, devices = data.case.rows[TOPOLOGY.key], _devices_by_line(steps)
    if not devices:
        return rows
    fed_by = _feeder_lists(data, devices)
    topology = []
    names, present_lists = data.texts(TOPOLOGY.key, "id"), data.texts(TOPOLOGY.key, "fed_by")
    for element, (row, name, present) in enumerate(zip(rows, names, present_lists, strict=True)):
        if element in devices:
            new = devices[element]
            topology.append(TOPOLOGY.row(id=new.name, fed_by=fed_by[new.name], type=new.device.type.code))
        topology.append(row if fed_by[name] == present else TOPOLOGY.with_cells(row, fed_by=fed_by[name]))
    return topology


def _feeder_lists(data: CheckedCase, devices: dict[int, NewElement]) -> dict[str, str]:
    """By name, the cell `fed_by` of every element, with the devices wired in just as the search had them."""
    present, count = data.derived(wiring_of), data.count(TOPOLOGY.key)
    inlets = find_inlets(present, data.derived(supply_of))
    wiring = with_devices(present, inlets, np.array(list(devices), dtype=np.intp))
    names = [*data.texts(TOPOLOGY.key, "id"), *(new.name for new in devices.values())]
    feeders: list[list[str]] = [[] for _ in names]
    for feeder, fed in zip(wiring.feeder.tolist(), wiring.fed.tolist(), strict=True):
        is_new_device = feeder >= count
        if is_new_device and fed in devices:
            # What supplies a line stays first in its list.
            feeders[fed].insert(0, names[feeder])
        else:
            feeders[fed].append(names[feeder])
    return dict(zip(names, map(" ".join, feeders), strict=True))


def _tie_rows(data: CheckedCase, steps: list[Step]) -> list[Row]:
    names, rows = data.texts(TOPOLOGY.key, "id"), []
    for step in steps:
        if step.new and step.spec.action is Action.TIE:
            ends = " ".join(names[end] for end in step.elements)
            rows.append(TOPOLOGY.row(id=step.new.name, fed_by=ends, type=step.new.device.type.code))
    return rows


def _switching_times(data: CheckedCase, steps: list[Step]) -> _Changes:
    names = data.texts(TOPOLOGY.key, "id")
    hours = {new.name: new.device.switching_h for new in _devices_by_line(steps).values()}
    for step in steps:
        if step.new and step.spec.action is Action.TIE:
            hours[step.new.name] = step.new.device.switching_h
        elif step.spec.action is Action.REMOTE:
            hours[names[step.elements[0]]] = step.spec.remote_h
    return {name: {"switching_h": number_text(time)} for name, time in hours.items() if time is not None}


def _reinforced_rates(data: CheckedCase, steps: list[Step]) -> _Changes:
    names, types = data.texts(TOPOLOGY.key, "id"), data.texts(TOPOLOGY.key, "type")

    def cell(table: TableSpec, key_column: str, key: str, column: str) -> str:
        row = data.rows_by(table.key, key_column).get(key)
        return "" if row is None else data.texts(table.key, column)[row]

    def scaled_rates(line: int, factor: float) -> dict[str, str]:
        present = {
            column: cell(OVERRIDES, "id", names[line], column) or cell(INDCO, "type", types[line], column)
            for column in FAILURE_RATES
        }
        return {column: number_text(float(rate) * factor) for column, rate in present.items() if rate}

    return {
        names[line]: scaled_rates(line, step.spec.rate_factor)
        for step in steps
        if step.spec.action is Action.REINFORCE
        for line in step.elements
    }


def _transfers(data: CheckedCase, steps: list[Step]) -> _Changes:
    if not builds_first_tie(data, (step.spec for step in steps)):
        return {}
    return {name: {"transfer": ANY_TIE} for name in data.texts(TRANSFORMERS.key, "id")}


def _missing_rates(steps: list[Step]) -> list[Row]:
    """The default rows of INDCO for the new devices whose type has none in the case."""
    devices = [step.new.device for step in steps if step.new]
    by_type = {each.type.code: each.rates for each in devices if each.rates and each.has_default_rates}
    return [by_type[code] for code in sorted(by_type)]
