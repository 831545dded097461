"""Replays a switching order, and lists what is wrong with it. It shares nothing with the engine.

A state is the set of the devices, ties and sources that are open; in the normal state, the ties alone.
An order is the JSON of `confia outage`.
"""

import math
from typing import NamedTuple

from tests.app.studies.distribution.rule.arrangements import Grid
from tests.app.studies.distribution.rule.network import PROTECTIVE


class Finding(NamedTuple):
    kind: str
    detail: str


class Replay(NamedTuple):
    findings: list[Finding]
    states: list[frozenset]  # before the first step, and after each
    outage_h: dict[str, float]  # of the loads that were interrupted; infinite for those still out


def check_order(
    tables, order, element, planned=False, duration_h=None, avoid="", max_operations=20, **limits
):
    """What is wrong with the order that `confia outage` gave for these options."""
    outage = Outage(Grid(tables, **limits), element, planned, duration_h, avoid)
    steps, return_steps = numbered(order, "steps"), numbered(order, "return_steps")
    forward = outage.replay(steps)
    back = outage.replay_return(return_steps, forward, steps)
    findings = [
        *_check_numbers(order),
        *_check_tripped(outage, order),
        *forward.findings,
        *_check_labels(outage, steps, forward.states, "step"),
        *_check_times(outage, forward),
        *back.findings,
        *_check_labels(outage, return_steps, back.states, "return step"),
        *_check_load_points(outage, order, back.outage_h),
        *_check_restored_by(outage, order, forward),
        *_check_loading_of_ties(outage, order, forward.states[-1]),
        *_check_system(outage.grid, order, back.outage_h),
    ]
    if not forward.findings:
        findings += _needless_steps(outage, steps, forward)
    uses_a_tie = any(step["device"] in outage.grid.ties for step in steps)
    if outage.is_limited and uses_a_tie and len(steps) > max_operations:
        findings.append(Finding("operations", f"{len(steps)} steps, where {max_operations} are allowed"))
    return findings


def numbered(order, key):
    return list(order.get(key, {}).values())


def after(state, step):
    return state | {step["device"]} if step["action"] == "open" else state - {step["device"]}


def _ids(text):
    return {e for e in text.split(",") if e}


def _same(found, wanted):
    return found is not None and math.isclose(found, wanted, rel_tol=1e-9, abs_tol=1e-9)


class Outage:
    """Faults, or planned work, on some elements: what trips, what the rule promises, and what steps do."""

    def __init__(self, grid, element, planned=False, duration_h=None, avoid=""):
        self.grid, self.planned = grid, planned
        self.elements, self.avoided = _ids(element), _ids(avoid)
        self.repair_h = {e: self._usual_h(e) if duration_h is None else duration_h for e in self.elements}
        self.end_h = max(self.repair_h.values())

        capacities = {tie: grid.number(tie, "capacity_kva", math.inf) for tie in grid.ties}
        self.useless_ties = {tie for tie, kva in capacities.items() if kva == 0}
        self.is_limited = (
            grid.limits.check_lines
            or grid.limits.min_voltage_pu is not None
            or any(0 < kva < math.inf for kva in capacities.values())
        )
        self.operable = (grid.devices | grid.ties) - self.elements - self.useless_ties | grid.of("SE")
        self.operable -= self.avoided
        self.tripped = set() if planned else self._trip()
        self.start = frozenset(grid.ties | self.tripped)

    def _usual_h(self, e):
        maintenance_h = self.grid.number(e, "maintenance_h") if self.planned else 0
        return maintenance_h or self.grid.number(e, "repair_h")

    def _trip(self):
        """The devices that a source feeds from outside the protection zone, and the sources inside it."""
        grid, breakers = self.grid, self.grid.of(*PROTECTIVE)
        zone = self.section(breakers)
        fed = grid.reach(grid.sources, grid.ties, zone)
        bounds = {name for point in zone for name, beyond in grid.links[point] if beyond in fed}
        return (bounds & breakers) | {source for source, _ in grid.sources & zone}

    def section(self, opened):
        """The points joined to the elements without crossing a tie or what is `opened`."""
        start = {point for e in self.elements for point in self.grid.points(e)}
        return self.grid.reach(start, (opened | self.grid.ties) - self.elements)

    def rule_hours(self):
        """{interrupted load: when a path is first free for it}, with no limits; infinite if none is."""
        grid = self.grid
        if self.planned:
            return dict.fromkeys(grid.loads - self._within_reach(self.operable), math.inf)
        switching = {e: grid.number(e, "switching_h") for e in self.operable}
        hours = dict.fromkeys(grid.loads - self.supplied(self.start), math.inf)
        for t in sorted(t for t in {0.0, *switching.values()} if t < self.end_h):
            for load in self._within_reach({e for e in switching if switching[e] <= t}) & hours.keys():
                hours[load] = min(hours[load], t)
        return hours

    def _within_reach(self, ready):
        """The loads with a path to a supply outside the faulted section."""
        stay_open = (self.grid.ties - ready) | (self.tripped & self.avoided)
        reached = self.grid.reach(self._supplies(stay_open), stay_open, self.section(ready | self.tripped))
        return self.grid.supplied(reached)

    def _supplies(self, state):
        return {(e, side) for e, side in self.grid.sources | self.grid.outside if e not in state}

    def live(self, state):
        return self.grid.reach(self._supplies(state), state)

    def supplied(self, state):
        return self.grid.supplied(self.live(state))

    def live_among(self, elements, state):
        """Those of the elements that are joined to a supply, at either side."""
        grid, live = self.grid, self.live(state)
        sides = {e: {grid.output(end) for end in grid.touches.get(e, ())} or grid.points(e) for e in elements}
        return sorted(e for e in elements if sides[e] & live)

    def ties_in_loops(self, state):
        """The closed ties that join two supplies or close a loop. Other loops are the normal state's own."""
        found = []
        for tie in sorted(self.grid.ties - state):
            without = state | {tie}
            near, *far = (self.grid.output(end) for end in self.grid.touches[tie])
            if {near, *far} <= self.live(without) or set(far) & self.grid.reach({near}, without):
                found.append(tie)
        return found

    def is_parallel(self, state):
        return bool(self.live_among(self.ties_in_loops(state), state))

    def excesses(self, state):
        if not self.is_limited:
            return []
        return self.grid.excesses(self.grid.tree(state - self.grid.ties, self.grid.ties - state)[0])

    def _judge_state(self, state, before, may_parallel, is_last):
        """Whether a state is radial and within the limits. A parallel has no radial load flow to check."""
        loops = self.ties_in_loops(state)
        if not loops:
            return [Finding("limits", excess) for excess in self.excesses(state)]
        if not may_parallel or not self.is_parallel(state):
            return [Finding("radial", f"{' '.join(loops)} in a loop")]
        if is_last or self.ties_in_loops(before):
            return [Finding("radial", f"the parallel through {' '.join(loops)} is not ended at once")]
        return []

    def _judge_timing(self, step, earlier):
        device, time_h = step["device"], step["time_h"]
        if self.planned:
            return [Finding("timing", "planned steps are at 0 h")] if time_h else []
        recloses = step["action"] == "close" and device in self.tripped
        if not recloses and time_h < self.grid.number(device, "switching_h"):
            return [Finding("timing", "before the device's switching time")]
        if time_h < max((other["time_h"] for other in earlier), default=0):
            return [Finding("timing", "before the step above it")]
        return []

    def _may_interrupt(self, step, state, later):
        """The loads that a marked step may drop: those that are back within the same time."""
        if not (self.is_limited and step.get("interrupts") and step["device"] in self.grid.ties):
            return set()
        for other in later:
            if other["time_h"] == step["time_h"]:
                state = after(state, other)
        return self.supplied(state)

    def replay(self, steps):
        """Whether the steps are allowed, safe, radial and within the limits, and whom they bring back."""
        findings, states = [], [self.start]
        supplied = self.supplied(self.start)
        outage_h = dict.fromkeys(self.grid.loads - supplied, math.inf)
        for at, step in enumerate(steps):
            if step["device"] not in self.grid.kind:
                findings.append(Finding("operable", f"step {at + 1}: there is no {step['device']}"))
                states.append(states[-1])
                continue
            state = after(states[-1], step)
            wrong = self._judge_timing(step, steps[:at])
            wrong += self._judge_state(state, states[-1], self.planned, at + 1 == len(steps))
            if step["device"] not in self.operable:
                wrong.append(Finding("operable", "it must not be operated"))
            if not self.planned and (fed := self.live_among(self.elements, state)):
                wrong.append(Finding("safe", f"{' '.join(fed)} has supply"))

            now = self.supplied(state)
            dropped, restored = supplied - now, now - supplied
            if self.planned:
                outage_h |= dict.fromkeys(dropped, math.inf)
                if restored:
                    wrong.append(Finding("dropped", f"{_names(restored)} transferred with an interruption"))
            else:
                if lost := dropped - self._may_interrupt(step, state, steps[at + 1 :]):
                    wrong.append(Finding("dropped", _names(lost)))
                if step["time_h"] < self.end_h:
                    outage_h |= {e: min(outage_h.get(e, math.inf), step["time_h"]) for e in restored}
            findings += [Finding(kind, f"{_label('step', at, step)}: {detail}") for kind, detail in wrong]
            states.append(state)
            supplied = now
        if self.planned and (fed := self.live_among(self.elements, states[-1])):
            findings.append(Finding("safe", f"{' '.join(fed)} has supply after the last step"))
        return Replay(findings, states, outage_h)

    def replay_return(self, return_steps, forward, steps):
        """The same for the way back, which starts where `forward`, the replay of `steps`, ends.

        Between two repairs, a step may also wait for a device that isolates the fault that is left.
        """
        findings, states, outage_h = [], [forward.states[-1]], dict(forward.outage_h)
        last_h = max((step["time_h"] for step in steps), default=0)
        times = {max(hours, last_h) for hours in self.repair_h.values()}
        switching = {e: self.grid.number(e, "switching_h") for e in self.grid.devices | self.grid.ties}
        times |= {hours for hours in switching.values() if min(times) < hours < self.end_h}
        supplied = self.supplied(states[0])
        for at, step in enumerate(return_steps):
            device, time_h, state = step["device"], step["time_h"], after(states[-1], step)
            unrepaired = {e for e, hours in self.repair_h.items() if hours > time_h}
            wrong = self._judge_state(state, states[-1], True, at + 1 == len(return_steps))
            if not any(_same(time_h, t) for t in times) or time_h < last_h:
                wrong.append(Finding("timing", "it does not follow a repair"))
            recloses = step["action"] == "close" and device in self.tripped
            if unrepaired and not self.planned and not recloses and time_h < switching.get(device, 0):
                wrong.append(Finding("timing", "before the device's switching time"))
            if device in unrepaired | self.useless_ties or (device in self.avoided and not recloses):
                wrong.append(Finding("operable", "it must not be operated"))
            if fed := self.live_among(unrepaired, state):
                wrong.append(Finding("safe", f"{' '.join(fed)} has supply before its repair"))

            now = self.supplied(state)
            if supplied - now:
                wrong.append(Finding("dropped", _names(supplied - now)))
            outage_h |= {e: min(outage_h.get(e, math.inf), time_h) for e in now - supplied}
            label = _label("return step", at, step)
            findings += [Finding(f"return {kind}", f"{label}: {detail}") for kind, detail in wrong]
            states.append(state)
            supplied, last_h = now, time_h
        if left := states[-1] ^ self.grid.ties:
            findings.append(Finding("return incomplete", f"{_names(left)} not in the normal state"))
        return Replay(findings, states, outage_h)


def _names(elements):
    return " ".join(sorted(elements))


def _label(word, at, step):
    return f"{word} {at + 1}, {step['action']} {step['device']}"


def _check_numbers(order):
    for key in ("steps", "return_steps"):
        numbers = list(order.get(key, {}))
        if numbers != [str(number) for number in range(1, len(numbers) + 1)]:
            yield Finding("numbers", f"{key} are numbered {numbers}")


def _check_tripped(outage, order):
    if sorted(order.get("tripped", ())) != sorted(outage.tripped):
        yield Finding("tripped", f"{order.get('tripped')}, not {sorted(outage.tripped)}")


def _check_labels(outage, steps, states, word):
    """What each step says of itself."""
    grid = outage.grid
    for at, step in enumerate(steps):
        before, state, label = states[at], states[at + 1], _label(word, at, step)
        supplied = outage.supplied(state)
        customers_out = sum(grid.number(load, "customers") for load in grid.loads - supplied)
        if step["action"] not in ("open", "close") or state == before:
            yield Finding("idle", f"{label}: it changes nothing")
        if step["customers_out"] != customers_out:
            yield Finding("customers_out", f"{label}: {step['customers_out']}, not {customers_out:g}")
        if bool(step.get("parallel")) != outage.is_parallel(state):
            yield Finding("parallel mark", f"{label}: marked {step.get('parallel')}")
        if step.get("interrupts") and outage.supplied(before) <= supplied:
            yield Finding("interrupts mark", f"{label}: it drops no load")


def _check_times(outage, replay):
    """Limits may delay a load or, in planned work, leave it out; nothing can be sooner than the rule."""
    rule_h = outage.rule_hours()
    for load in sorted(rule_h.keys() | replay.outage_h.keys()):
        found, wanted = replay.outage_h.get(load, -math.inf), rule_h.get(load, -math.inf)
        if found < wanted or (found > wanted and not outage.is_limited):
            yield Finding("quick", f"{load} is {_when(found)}; by the rule, {_when(wanted)}")


def _when(hours):
    words = {-math.inf: "never out", math.inf: "out until the repair"}
    return words.get(hours, f"back at {hours:g} h")


def _needless_steps(outage, steps, whole):
    for at, step in enumerate(steps):
        short = outage.replay(steps[:at] + steps[at + 1 :])
        later = any(hours > whole.outage_h.get(load, -math.inf) for load, hours in short.outage_h.items())
        if not short.findings and not later:
            gain = "" if short.outage_h == whole.outage_h else ", and loads are better off without it"
            yield Finding("needless", f"{_label('step', at, step)}{gain}")


def _check_load_points(outage, order, outage_h):
    points = order.get("load_points", {})
    if points.keys() != outage_h.keys():
        yield Finding("load_points", f"lists {sorted(points)}, not {sorted(outage_h)}")
    for load in sorted(points.keys() & outage_h.keys()):
        wanted = {"customers": outage.grid.number(load, "customers"), "outage_h": outage_h[load]}
        for key, value in wanted.items():
            if not _same(points[load][key], value):
                yield Finding("load_points", f"{key} of {load} is {points[load][key]}, not {value:g}")


def _check_restored_by(outage, order, forward):
    """A load is restored by a transfer if it needs a tie at the step that first brings it back."""
    for load, point in order.get("load_points", {}).items():
        if load not in forward.outage_h:
            continue
        if forward.outage_h[load] == math.inf:
            is_right = point["restored_by"] not in ("switching", "transfer")
        else:
            state = next(state for state in forward.states[1:] if load in outage.supplied(state))
            needs_no_tie = load in outage.supplied(state | outage.grid.ties)
            is_right = point["restored_by"] == ("switching" if needs_no_tie else "transfer")
        if not is_right:
            yield Finding("restored_by", f"{load} is not restored by {point['restored_by']}")


def _check_loading_of_ties(outage, order, state):
    grid = outage.grid
    rows = {e: row for e, row in order.get("loading", {}).items() if row["kind"] == "tie"}
    if rows.keys() != grid.ties - state:
        yield Finding("loading", f"lists the ties {sorted(rows)}, not {sorted(grid.ties - state)}")
    for tie in sorted(rows.keys() - state):
        kva = sum(grid.kva[load] for load in outage.supplied(state) - outage.supplied(state | {tie}))
        if not _same(rows[tie]["kva"], kva):
            yield Finding("loading", f"{tie} carries {kva:g} kVA, not {rows[tie]['kva']}")


def _check_system(grid, order, outage_h):
    """The energy is that of the average load, whatever the scale at which limits are checked."""
    scale = grid.limits.load_scale
    wanted = {
        "customers_interrupted": sum(grid.number(load, "customers") for load in outage_h),
        "customer_hours": sum(grid.number(load, "customers") * hours for load, hours in outage_h.items()),
        "ens_kwh": sum(grid.kw[load] / scale * hours for load, hours in outage_h.items()),
        "operations": len(order.get("steps", {})),
    }
    for key, value in wanted.items():
        if not _same(order["system"].get(key), value):
            yield Finding("system", f"{key} is {order['system'].get(key)}, not {value:g}")
