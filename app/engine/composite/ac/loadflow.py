"""Fast decoupled load flow of a batch of states, with reactive limits and damping. One iteration solves

    B′ · Δθ = ΔP / V    at every energised bus but each island's reference bus, and then
    B″ · ΔV = ΔQ / V    at the PQ buses,

where ΔP and ΔQ are the mismatches. A bus with units in service is a PV bus until it reaches a reactive limit.
There is no slack bus: each island's merit order supplies its load and losses, so any unit may be lost.
Arrays are state × bus unless noted.
"""

from dataclasses import dataclass, fields

import numpy as np

from confia.engine.arrays import Flags, Floats, Ints
from confia.engine.batches import CancelCheck
from confia.engine.composite.ac.admittance import Admittance, Phasors
from confia.engine.composite.dispatch import MeritOrder
from confia.engine.composite.islands import Islands, find_islands
from confia.engine.composite.network import BASE_MVA, Network, States
from confia.engine.composite.state_rows import StateRows
from confia.engine.composite.susceptance import SusceptanceMatrix

TOLERANCE_MVA = 1e-3
# States that are solved leave the batch, and limits are enforced, after each pass.
_ITERATIONS_IN_PASS = 3
_MAX_PASSES = 40
# The steps are halved after every second pass that comes no closer, and given up after this many.
_MAX_SETBACKS = 7
# Reactive outputs are checked against their limits once the mismatch is this small.
_Q_CHECK_MVA = 5.0
# A bus that keeps switching between PV and PQ ends at its limit.
_MAX_TYPE_SWITCHES = 4


@dataclass
class OperatingPoint(StateRows):
    """An operating point of each state: what is asked of it, and its solution."""

    states: States
    islands: Islands
    base_point: Floats  # state × unit: the outputs from which the merit order starts
    served: Floats  # the share of each bus's load that is left before the merit order sheds
    magnitude: Floats
    angle: Floats
    at_q_limit: Ints  # +1 at Q max, −1 at Q min
    supply: Floats  # the MW of the units and of the negative loads
    deficit: Floats  # the MW that the merit order sheds
    q_gen: Floats  # the Mvar of the units
    solved: Flags  # by state
    set_point: Floats  # NaN where it is that of the units
    shunt_out: Floats  # the Mvar at 1 pu of the shunts that are switched out

    def __setitem__(self, rows: Ints, part: "OperatingPoint") -> None:
        for field in fields(self)[2:]:
            getattr(self, field.name)[rows] = getattr(part, field.name)

    @property
    def voltage(self) -> Phasors:
        voltage: Phasors = self.magnitude * np.exp(1j * self.angle)
        return voltage


class VoltageControls:
    """What the available units of each bus can do together."""

    def __init__(self, network: Network, point: OperatingPoint) -> None:
        units, on = network.units, ~point.states.units_out

        def summed(values: Floats | float) -> Floats:
            return network.at_buses(np.where(on, values, 0), units.bus)

        count = summed(1.0)
        self.energised = point.islands.total(summed(units.capacity)) > 0
        self.regulated = (count > 0) & self.energised
        of_units = summed(units.set_point) / np.maximum(count, 1)
        self.set_point = np.where(np.isnan(point.set_point), of_units, point.set_point)
        self.qmin, self.qmax = summed(units.qmin), summed(units.qmax)

    def pv_buses(self, point: OperatingPoint) -> Flags:
        """The buses at their set point. An island needs one, so the last may exceed its limits."""
        is_pv: Flags = self.regulated & (point.at_q_limit == 0)
        return is_pv | self.widest_q_range(point, self.regulated & (point.islands.total(is_pv) == 0))

    def widest_q_range(self, point: OperatingPoint, among: Flags) -> Flags:
        """In each island, the one of these buses with the widest reactive range."""
        found, (rows, buses) = np.zeros_like(among), np.nonzero(among)
        order = np.argsort((self.qmin - self.qmax)[among], kind="stable")
        widest = order[np.unique(point.islands.number[among][order], return_index=True)[1]]
        found[rows[widest], buses[widest]] = True
        return found


class LoadFlow:
    def __init__(self, network: Network, tolerance: float = TOLERANCE_MVA) -> None:
        self._network, self._tolerance = network, tolerance
        self.admittance = Admittance(network)
        # Units that are raised last, because raising them overloads the intact network.
        self.constrained_down = np.zeros(len(network.units.bus), bool)
        branches, buses = network.branches, network.buses
        self.intact_islands = find_islands(network, States.intact(network).branches_out)
        # The BX scheme: resistance counts in B′ and not in B″, which converges better when it is large.
        self._series = branches.x / (branches.r**2 + branches.x**2) / branches.tap
        ones, zeros = np.ones_like(branches.x), np.zeros(network.size)
        self._b_prime = SusceptanceMatrix(
            network, self._series, ones, zeros, self.intact_islands.is_reference[0], single_precision=True
        )
        charging = np.concatenate([branches.charging / branches.tap**2, branches.charging])[None] / 2
        ends = np.concatenate([branches.from_bus, branches.to_bus])
        self._shunts = network.at_buses(charging, ends)[0] + buses.shunt_b / BASE_MVA
        self.invert_b_double_prime(
            self.flat_start(States.intact(network), np.zeros((1, len(network.units.bus))))
        )

    def invert_b_double_prime(self, intact: OperatingPoint) -> None:
        """For the PV buses of this point. Other states are solved from it by compensation."""
        controls, branches = VoltageControls(self._network, intact), self._network.branches
        is_fixed = (controls.pv_buses(intact) | ~controls.energised)[0]
        self._b_double_prime = SusceptanceMatrix(
            self._network, 1 / branches.x, 1 / branches.tap, -self._shunts, is_fixed, single_precision=True
        )

    def flat_start(self, states: States, base_point: Floats) -> OperatingPoint:
        """An unsolved point at 1 pu, with the angles that the phase shifts alone would set."""
        network, branches = self._network, self._network.branches
        islands = find_islands(network, states.branches_out)
        ones = np.ones((len(states), network.size))
        angle = 0 * ones
        if branches.shift.any():
            shifter_flow = ~states.branches_out * self._series * branches.shift
            rhs = network.net_outflow(shifter_flow)
            solve_b_prime = self._b_prime.solver(states.branches_out, islands.is_reference)
            angle = solve_b_prime(rhs * ~islands.is_reference)
        at_q_limit, unsolved = np.zeros(ones.shape, np.intp), np.zeros(len(states), bool)
        found = (0 * ones, 0 * ones, 0 * ones, unsolved)
        return OperatingPoint(
            states, islands, base_point, ones.copy(), ones, angle, at_q_limit, *found, np.nan * ones, 0 * ones
        )

    def solve(self, point: OperatingPoint, check_cancel: CancelCheck, passes: int = _MAX_PASSES) -> None:
        """In place. A state that is not solved keeps an iterate near the closest."""
        count = len(point.states)
        point.solved[:] = False
        setbacks, closest = np.zeros(count, np.intp), np.full(count, np.inf)
        switches = np.zeros(point.at_q_limit.shape, np.intp)
        rows = np.arange(count)
        for _ in range(passes):
            check_cancel()
            part = point[rows]
            controls = VoltageControls(self._network, part)
            mismatch = self.iterate(
                part, controls, _ITERATIONS_IN_PASS, np.exp2(-(setbacks[rows, None] // 2))
            )
            switched = self._enforce_q_limits(
                part, controls, (mismatch < _Q_CHECK_MVA)[:, None], switches[rows]
            )
            switches[rows] += switched
            changed = switched.any(axis=1)
            part.solved = (mismatch < self._tolerance) & ~changed
            # The mismatch may rise for a while on its way down; a pass that multiplies it is taken back.
            kept = (mismatch < 3 * closest[rows]) | changed | part.solved
            point[rows[kept]] = part[kept]
            setbacks[rows] += np.where(kept, (mismatch >= closest[rows]) & ~changed, 2)
            closest[rows] = np.where(changed, np.inf, np.minimum(mismatch, closest[rows]))
            rows = rows[~part.solved & (setbacks[rows] < _MAX_SETBACKS)]
            if not len(rows):
                return

    def output(self, point: OperatingPoint) -> Floats:
        """The MW of each unit."""
        merit_order = MeritOrder(
            self._network, point.states, point.islands, point.base_point, point.served, self.constrained_down
        )
        return merit_order.output(point.islands.sums(point.supply + point.deficit))

    def _enforce_q_limits(
        self, point: OperatingPoint, controls: VoltageControls, is_checked: Flags, switches: Ints
    ) -> Flags:
        """Switches buses between PV and PQ, in place, and gives those that switched."""
        was_pv, unlimited = controls.pv_buses(point), point.at_q_limit == 0
        margin, error = 10 * self._tolerance, point.magnitude - controls.set_point
        at_q_limit = np.where(
            (point.at_q_limit * error > 1e-7) & (switches < _MAX_TYPE_SWITCHES), 0, point.at_q_limit
        )
        at_q_limit[(unlimited | was_pv) & (point.q_gen > controls.qmax + margin)] = 1
        at_q_limit[(unlimited | was_pv) & (point.q_gen < controls.qmin - margin)] = -1
        within = (point.q_gen <= controls.qmax) & (point.q_gen >= controls.qmin)
        at_q_limit[was_pv & within] = 0
        # If the last bus to hold an island's voltage runs out, those at the opposite limit take over.
        no_pv_bus = point.islands.total(controls.regulated & (at_q_limit == 0)) == 0
        opposite = at_q_limit * point.islands.total(1.0 * at_q_limit * was_pv) < 0
        at_q_limit[no_pv_bus & opposite & ~was_pv & (switches < _MAX_TYPE_SWITCHES)] = 0
        no_pv_bus = point.islands.total(controls.regulated & (at_q_limit == 0)) == 0
        at_q_limit[controls.widest_q_range(point, no_pv_bus & was_pv)] = 0
        point.at_q_limit = np.where(is_checked, at_q_limit * controls.regulated, point.at_q_limit)
        switched: Flags = controls.pv_buses(point) != was_pv
        return switched

    def iterate(
        self, point: OperatingPoint, controls: VoltageControls, iterations: int, damping: Floats | float = 1.0
    ) -> Floats:
        """Improves the point in place, and returns each state's largest mismatch in MVA."""
        network, islands, out = self._network, point.islands, point.states.branches_out
        level = point.states.level[:, None]
        demand = level * network.buses.demand * point.served
        reactive_load = level * network.buses.reactive_load * point.served
        q_per_mw = np.divide(reactive_load, demand, out=np.zeros_like(demand), where=demand > 0)
        merit_order = MeritOrder(
            network, point.states, islands, point.base_point, point.served, self.constrained_down
        )
        is_pv = controls.pv_buses(point)
        free_angle, is_pq = controls.energised & ~islands.is_reference, controls.energised & ~is_pv
        at_limit = np.where(point.at_q_limit > 0, controls.qmax, controls.qmin)
        q_specified = np.where(controls.regulated & ~is_pv, at_limit, 0)
        solve_b_prime = self._b_prime.solver(out, islands.is_reference)
        solve_b_double_prime = self._b_double_prime.solver(out, ~is_pq)
        point.magnitude = np.where(
            is_pv, controls.set_point, np.where(controls.energised, point.magnitude, 1)
        )
        unit_phasor = np.exp(1j * point.angle)

        def active_mismatch() -> tuple[Floats, Floats]:
            power = self.admittance.injections(point.magnitude * unit_phasor, out) * controls.energised
            supply, deficit = merit_order.dispatch(islands.sums(demand + power.real))
            point.supply = supply * controls.energised
            point.deficit = np.where(controls.energised, deficit, demand)
            return (supply + deficit - demand - power.real) * free_angle, power.imag

        def reactive_mismatch(q_injected: Floats) -> Floats:
            q_load = reactive_load - q_per_mw * point.deficit + point.shunt_out * point.magnitude**2
            point.q_gen = (q_injected + q_load) * controls.energised
            mismatch: Floats = (q_specified - point.q_gen) * is_pq
            return mismatch

        for _ in range(iterations):
            step = solve_b_prime(active_mismatch()[0] / (BASE_MVA * point.magnitude))
            point.angle = point.angle + damping * step * free_angle
            unit_phasor = np.exp(1j * point.angle)
            q_injected = self.admittance.injections(point.magnitude * unit_phasor, out).imag
            step = solve_b_double_prime(reactive_mismatch(q_injected) / (BASE_MVA * point.magnitude))
            # The bounds keep a diverging state finite.
            point.magnitude = np.clip(point.magnitude + damping * step * is_pq, 0.2, 2.0)
        active, q_injected = active_mismatch()
        largest: Floats = np.maximum(np.abs(active), np.abs(reactive_mismatch(q_injected))).max(axis=1)
        return np.where(solve_b_prime.singular | solve_b_double_prime.singular, np.inf, largest)
