"""The steps of a plan, and the tables of the circuit that has them."""

from dataclasses import dataclass

import numpy as np

from confia.engine.arrays import NONE
from confia.engine.distribution.placement.candidates import Plan
from confia.model.distribution.tables import ANY_TIE, INDCO, OVERRIDES, SWITCHES, TOPOLOGY, TRANSFORMERS
from confia.model.fields import number_text
from confia.model.tables import Row, TableSpec
from confia.model.validation import CheckedCase
from confia.studies.distribution.improve.proposal import fresh_names, in_name_order, with_devices
from confia.studies.distribution.plan.measures import Market, Offer

_RATES = ("failure_rate_normal", "failure_rate_adverse", "temporary_rate")


@dataclass(frozen=True)
class Step:
    offer: Offer
    # The line, the switch, the lines of a stretch with its first one first, or the ends of a tie.
    elements: list[int]
    amount: float
    # That of the new device or tie.
    new_name: str | None


def steps_of(data: CheckedCase, market: Market, plan: Plan) -> list[Step]:
    candidates, steps = market.candidates, []
    names = {type_: iter(fresh_names(data, type_, len(plan))) for type_ in ("BO", "RC", "SF", "ST")}
    for each in plan:
        offer, place = market.offers[candidates.measure[each]], int(candidates.place[each])
        elements = [place]
        if offer.action == "tie":
            elements = [end for end in candidates.tie_ends[place] if end != NONE]
        elif offer.action == "reinforce":
            elements += in_name_order(
                data, set(np.flatnonzero(candidates.stretch == place).tolist()) - {place}
            )
        new_name = next(names[offer.device.type]) if offer.action in ("add", "tie") else None
        steps.append(Step(offer, elements, float(market.amount[each]), new_name))
    return steps


def proposal_of(data: CheckedCase, market: Market, steps: list[Step]) -> dict[str, list[Row]]:
    """The tables that change."""
    names, types, given = data.texts("topology", "id"), data.texts("topology", "type"), data.case.rows
    added = {
        s.elements[0]: (s.new_name, s.offer.device) for s in steps if s.offer.action == "add" and s.new_name
    }
    tables = {key: list(given[key]) for key in ("topology", "switches", "overrides", "transformers")}
    tables |= with_devices(data, added) if added else {}
    by_type = {row[0]: dict(zip(INDCO.keys, row, strict=True)) for row in given["indco"]}
    own = {row[0]: dict(zip(OVERRIDES.keys, row, strict=True)) for row in given["overrides"]}
    times, rates = dict[str, dict[str, str]](), dict[str, dict[str, str]]()
    for step in steps:
        action, timed = step.offer.action, {"switching_h": number_text(step.offer.device.switching_h or 0)}
        if action == "tie" and step.new_name:
            ends = " ".join(names[end] for end in step.elements)
            tables["topology"].append(TOPOLOGY.row(id=step.new_name, fed_by=ends, type="ST"))
        if action in ("tie", "remote"):
            times[step.new_name or names[step.elements[0]]] = timed
        for line in step.elements if action == "reinforce" else ():
            present = {
                key: own.get(names[line], {}).get(key) or by_type.get(types[line], {}).get(key)
                for key in _RATES
            }
            factor = step.offer.rate_factor
            rates[names[line]] = {
                key: number_text(float(rate) * factor) for key, rate in present.items() if rate
            }
    tables["switches"] = _updated(SWITCHES, tables["switches"], times)
    tables["overrides"] = _updated(OVERRIDES, tables["overrides"], rates)
    if market.opens_loads and any(step.offer.action == "tie" for step in steps):
        everyone = {name: {"transfer": ANY_TIE} for name in data.texts("transformers", "id")}
        tables["transformers"] = _updated(TRANSFORMERS, tables["transformers"], everyone)
    return {key: rows for key, rows in tables.items() if rows != given[key]}


def _updated(spec: TableSpec, rows: list[Row], cells: dict[str, dict[str, str]]) -> list[Row]:
    """With these cells changed, by id; an id that has no row gets one."""
    by_id = {row[0]: row for row in rows}
    for name, changes in cells.items():
        by_id[name] = spec.row(**dict(zip(spec.keys, by_id.get(name, (name,)), strict=False)) | changes)
    return list(by_id.values())
