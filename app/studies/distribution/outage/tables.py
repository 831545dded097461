"""The tables of a switching order: its steps, who is out, and the loading afterwards."""

import math
from typing import Any

import numpy as np

from confia.engine.arrays import NONE
from confia.engine.distribution.switching.switchboard import Step
from confia.locale import N_, Message, message
from confia.model.fields import Quantity
from confia.studies.distribution import quantities as q
from confia.studies.distribution.explanation import REPAIR, SWITCHING, TRANSFER
from confia.studies.distribution.limits.wires import feeder_kv
from confia.studies.distribution.load_points import feeders_of
from confia.studies.distribution.outage.switching import SwitchedOutage
from confia.studies.results import Comparison, ResultTable, Term

_NUMBER = Quantity("step", N_("Step"), help=N_("The steps are carried out in this order."))
_TIME = Quantity("time_h", N_("Time"), N_("h"), N_("From the start of the outage."))
_ACTION = Quantity("action", N_("Action"), help=N_("Whether the device is opened or closed."))
_DEVICE = Quantity("device", N_("Device"), help=N_("The device, tie or source that is operated."))
_OUT = Quantity("customers_out", N_("Customers out"), help=N_("Those without supply after the step."))
_REMARK = Quantity("remark", N_("Remark"), help=N_("What the crew must know before the step."))
OUTAGE = Quantity("outage_h", N_("Without supply"), N_("h"), N_("How long the load point is interrupted."))
_RESTORED = Quantity("restored_by", N_("Restored by"), help=N_("Its own source, a tie, or the repair."))
_KIND = Quantity("kind", N_("Item"), help=N_("A closed tie, or a helping feeder's worst line or voltage."))
_KVA = Quantity("kva", N_("Load"), N_("kVA"), N_("The load (power × use factor) that the tie takes on."))
_CURRENT = Quantity("current_a", N_("Current"), N_("A"), N_("From a balanced load flow."))
_LOADING = Quantity("loading_pct", N_("Loading"), "%", N_("Of the tie's capacity, or of the rated current."))
_VOLTAGE = Quantity("voltage_pu", N_("Voltage"), N_("pu"), N_("From a balanced load flow."))

_OPEN, _CLOSE = Term("open", message("Open")), Term("close", message("Close"))
_END_OF_WORK = Term(REPAIR.code, message("end of work"))
_TIE = Term("tie", message("closed tie"))
_LINE = Term("line", message("most loaded"))
_LOWEST = Term("voltage", message("lowest voltage"))


def step_tables(outage: SwitchedOutage) -> list[ResultTable]:
    order = outage.order
    return [
        _steps(outage, "steps", message("Switching steps"), order.steps, 0),
        _steps(outage, "return_steps", message("Return to normal"), order.return_steps, len(order.steps)),
    ]


def _steps(
    outage: SwitchedOutage, key: str, title: Message, steps: list[Step], done_before: int
) -> ResultTable:
    board, types = outage.order.board, outage.data.texts("topology", "type")
    elements = [outage.element_of(step.switch) for step in steps]
    states = outage.order.states[done_before + 1 : done_before + 1 + len(steps)]
    remarks = [_remark(outage, step, is_return=key == "return_steps") for step in steps]
    table = ResultTable.of(
        key,
        title,
        {
            _NUMBER: range(1, len(steps) + 1),
            _TIME: [float(step.at_h) for step in steps],
            _ACTION: [_CLOSE if step.closes else _OPEN for step in steps],
            _DEVICE: [outage.ids[element] for element in elements],
            q.TYPE: [types[element] for element in elements],
            _OUT: [round(board.customers_out(board.routes(closed))) for closed in states],
            _REMARK: remarks,
        },
        whole=True,
    )
    table.data["parallel"] = [step.is_parallel for step in steps]
    table.data["interrupts"] = [step.interrupts for step in steps]
    return table if any(remarks) else table.hiding(_REMARK.key)


def _remark(outage: SwitchedOutage, step: Step, *, is_return: bool) -> Term | str:
    if step.is_parallel:
        return Term("parallel", message("supplies in parallel"))
    if step.interrupts:
        return Term("interrupts", message("brief interruption"))
    if (element := outage.element_of(step.switch)) in outage.avoided:
        return Term("unavailable", message("when it is available"))
    if step.closes and element in outage.tripped and outage.network.components.is_fuse[element]:
        return Term("fuse", message("with a new fuse link"))
    if not is_return and step.switch in outage.shedding_switches:
        return Term("sheds", message("sheds load"))
    if is_return and step.at_h < outage.hours.max():
        repaired = ", ".join(outage.ids[each] for each in outage.elements[outage.hours <= step.at_h])
        return Term("repaired", message("once {names} is repaired", names=repaired))
    return ""


def load_points(outage: SwitchedOutage) -> ResultTable:
    """Those that are interrupted, the longest first."""
    order, board = outage.order, outage.order.board
    hours, terms = np.full(len(board), np.nan), np.full(len(board), None)
    for number, restored in order.restored.items():
        hours[number], terms[number] = restored.at_h, TRANSFER if restored.is_by_tie else SWITCHING
        if restored.step >= len(order.steps):
            terms[number] = _END_OF_WORK if outage.is_planned else REPAIR
    interrupted = np.flatnonzero(~np.isnan(hours[board.block_of_load]))
    load, block = board.load[interrupted], board.block_of_load[interrupted]
    longest_first = np.lexsort((load, -hours[block]))
    load, block = load[longest_first], block[longest_first]
    feeders, feeder = outage.data.derived(feeders_of)
    loads = outage.network.loads
    table = ResultTable.of(
        "load_points",
        message("Load points interrupted"),
        {
            q.POINT: np.array(outage.data.texts("transformers", "id"), dtype=object)[load],
            q.CUSTOMERS: loads.customers[load].astype(np.int64),
            OUTAGE: hours[block],
            _RESTORED: terms[block],
            q.FEEDER: np.array(feeders, dtype=object)[feeder[load]],
        },
        comparison=Comparison(column=OUTAGE.key, prominent=True),
    )
    table.data["ens_kwh"] = (hours[block] * loads.mean_kw[load]).tolist()
    return table if len(feeders) > 1 else table.hiding(q.FEEDER.key)


def loading(outage: SwitchedOutage) -> ResultTable:
    """After the last step. Columns for which the case has no data are left to the JSON."""
    data, network, rows = outage.data, outage.network, list[dict[Quantity, Any]]()

    for tie, feeder in outage.helper_of_tie.items():
        kva, capacity = float(outage.final_state.kva_of_tie.get(tie, 0)), network.components.capacity_kva[tie]
        share = {_LOADING: 100 * kva / capacity} if math.isfinite(capacity) else {}
        rows.append({q.ELEMENT: outage.ids[tie], _KIND: _TIE, q.FEEDER: feeder, _KVA: kva, **share})
    for each in outage.helping_feeders:
        of_feeder = {q.FEEDER: outage.feeder_at(each.far_element)}
        if each.line != NONE and each.voltage_pu:
            amperes = each.current_pu * 1000 / (math.sqrt(3) * feeder_kv(data, network.supply)[each.line])
            current = {_CURRENT: amperes, _LOADING: 100 * each.share}
            rows.append({q.ELEMENT: outage.ids[each.line], _KIND: _LINE, **of_feeder, **current})
        if each.load_point != NONE:
            voltage = {_VOLTAGE: each.voltage_pu or None}
            rows.append({q.ELEMENT: outage.ids[each.load_point], _KIND: _LOWEST, **of_feeder, **voltage})

    # A tie has one row, though it may be the most loaded element too.
    by_element: dict[str, dict[Quantity, Any]] = {}
    for row in rows:
        by_element[row[q.ELEMENT]] = row | by_element.get(row[q.ELEMENT], {})
    columns = (q.ELEMENT, _KIND, q.FEEDER, _KVA, _CURRENT, _LOADING, _VOLTAGE)
    cells = {column: [row.get(column) for row in by_element.values()] for column in columns}
    table = ResultTable.of("loading", message("Loading afterwards"), cells, whole=True, prominent=bool(rows))
    return table.hiding(*(each.key for each in columns[3:] if all(cell is None for cell in cells[each])))
