"""From the tables to the engine's network, and back from its positions to the users' names."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from confia.engine.arrays import HOURS_PER_YEAR, Floats, Ints
from confia.engine.composite.islands import find_islands
from confia.engine.composite.network import Branches, Buses, LoadCurve, Network, States, Units
from confia.locale import message
from confia.model.problems import Problem
from confia.model.validation import CheckedCase

# Half-widths in pu (Fuentes & Duarte 2011, table 4): below 200 kV or unknown, below 400 kV, and above.
_BANDS = {"normal": (0.07, 0.05, 0.03), "alert": (0.09, 0.07, 0.04), "emergency": (0.10, 0.10, 0.05)}
_BAND_EDGES_KV = (200, 400)
# Shorter times and lower ratings are raised to this, so that no ratio of them overflows.
_TINY = 1e-30


@dataclass(frozen=True)
class Grid:
    """The rows in service, sorted by name, so that no result depends on the order of the rows."""

    network: Network
    buses: list[str]
    units: list[str]
    branches: list[str]
    # For each bus, its row in the table.
    bus_rows: Ints

    @cached_property
    def _shared_names(self) -> set[str]:
        return set(self.units) & set(self.branches)

    def label(self, is_unit: bool, at: int) -> str:
        """The name, marked G: or B: if a unit and a branch both have it."""
        name = (self.units if is_unit else self.branches)[at]
        return ("G:" if is_unit else "B:") + name if name in self._shared_names else name


def _natural(name: str) -> tuple[list[tuple[int, str]], str]:
    """Sorts L2 before L10."""
    parts = re.split("([0-9]+)", name)
    return [(len(part) * (at % 2), part) for at, part in enumerate(parts)], name


class _Rows:
    """The rows of one table that take part."""

    def __init__(self, data: CheckedCase, table: str, name: str, buses: Collection[str], *ends: str) -> None:
        self._data, self._table = data, table
        names, serving = data.texts(table, name), data.numbers(table, "in_service", 1) > 0
        for end in ends:
            serving &= np.array([bus in buses for bus in data.texts(table, end)], bool)
        self.rows = np.array(sorted(np.flatnonzero(serving), key=lambda row: _natural(names[row])), np.intp)

    def texts(self, column: str) -> list[str]:
        texts = self._data.texts(self._table, column)
        return [texts[row] for row in self.rows]

    def numbers(self, column: str, empty: float = 0.0) -> Floats:
        return self._data.numbers(self._table, column, empty)[self.rows]

    def nonzero(self, column: str, instead: float | Floats) -> Floats:
        values = self.numbers(column)
        return np.where(values > 0, values, instead)


def _rate(mean_hours: Floats) -> Floats:
    return HOURS_PER_YEAR / np.maximum(mean_hours, _TINY)


def _buses(rows: _Rows, scale: float, limits: str) -> Buses:
    half = np.array(_BANDS.get(limits, _BANDS["emergency"]))[
        np.digitize(rows.numbers("base_kv"), _BAND_EDGES_KV)
    ]
    own = limits not in _BANDS
    return Buses(
        load=scale * rows.numbers("load_mw"),
        reactive_load=scale * rows.numbers("load_mvar"),
        shunt_g=rows.numbers("shunt_mw"),
        shunt_b=rows.numbers("shunt_mvar"),
        vmin=rows.nonzero("vmin_pu", 1 - half) if own else 1 - half,
        vmax=rows.nonzero("vmax_pu", 1 + half) if own else 1 + half,
    )


def _units(rows: _Rows, position: dict[str, int], scale: float, ample: float) -> Units:
    capacity, repair = np.clip(rows.numbers("capacity_mw"), 0, ample), rows.numbers("mttr_h")
    return Units(
        bus=np.array([position[bus] for bus in rows.texts("bus")], np.intp),
        capacity=capacity,
        minimum=np.clip(rows.numbers("min_mw"), -ample, capacity),
        scheduled=scale * rows.numbers("scheduled_mw", np.nan),
        cost=rows.numbers("cost_per_mwh"),
        qmin=rows.numbers("qmin_mvar", -np.inf),
        qmax=rows.numbers("qmax_mvar", np.inf),
        set_point=rows.nonzero("voltage_pu", 1.0),
        failure_rate=_rate(rows.numbers("mttf_h")) * (repair > 0),
        repair_rate=_rate(repair),
    )


def _branches(rows: _Rows, position: dict[str, int]) -> Branches:
    repair = rows.numbers("repair_h")
    return Branches(
        from_bus=np.array([position[bus] for bus in rows.texts("from_bus")], np.intp),
        to_bus=np.array([position[bus] for bus in rows.texts("to_bus")], np.intp),
        r=rows.numbers("r_pu"),
        x=rows.numbers("x_pu"),
        charging=rows.numbers("b_pu"),
        tap=rows.nonzero("tap", 1.0),
        shift=np.radians(rows.numbers("shift_deg")),
        rating=np.maximum(rows.nonzero("rating_mva", np.inf), _TINY),
        failure_rate=rows.numbers("failure_rate_per_yr") * (repair > 0),
        repair_rate=_rate(repair),
    )


def load_curve(data: CheckedCase) -> LoadCurve:
    if not data.count("load_curve"):
        return LoadCurve.constant(1.0)
    return LoadCurve.of(data.numbers("load_curve", "load_pu"), data.numbers("load_curve", "hours"))


def build_grid(
    data: CheckedCase,
    scale: float = 1.0,
    limits: str = "buses",
    curve: LoadCurve | None = None,
    off: Collection[str] = (),
) -> Grid:
    """`off` names units to leave out."""
    buses = _Rows(data, "buses", "bus", ())
    position = {bus: at for at, bus in enumerate(buses.texts("bus"))}
    units = _Rows(data, "generators", "name", position, "bus")
    units.rows = units.rows[[name not in off for name in units.texts("name")]]
    branches = _Rows(data, "branches", "name", position, "from_bus", "to_bus")
    curve, bus_data = curve or load_curve(data), _buses(buses, scale, limits)
    # A capacity that stands for "no limit" would swamp the other figures in every sum.
    ample = max(1e6, 10 * curve.levels[0] * np.abs(bus_data.load).sum())
    network = Network(bus_data, _units(units, position, scale, ample), _branches(branches, position), curve)
    return Grid(network, list(position), units.texts("name"), branches.texts("name"), buses.rows)


def network_problems(data: CheckedCase) -> Iterator[Problem]:
    if data.errors:
        return
    grid = build_grid(data)
    network = grid.network
    if not grid.units:
        text = message("Every unit is at a bus that is out of service. Put one in service.")
        yield data.problem("generators", None, None, text)
        return
    if not network.units.failure_rate.any() and not network.branches.failure_rate.any():
        text = message("Nothing can fail. Give the units their MTTF and MTTR, and the branches their rates.")
        yield Problem(text, is_warning=True)
    islands = find_islands(network, States.intact(network).branches_out)
    supply = network.at_buses(network.units.capacity[None], network.units.bus) + network.buses.infeed
    stranded = np.flatnonzero((islands.total(supply)[0] == 0) & (network.buses.demand > 0))
    # One warning for each island.
    for bus in stranded[np.unique(islands.reference_bus[0, stranded], return_index=True)[1]]:
        text = message("No unit can reach this bus, so its load is always lost. Check the branches.")
        yield data.problem("buses", grid.bus_rows[bus], None, text, warning=True)
