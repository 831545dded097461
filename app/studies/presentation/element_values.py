"""A study's results element by element, for whatever draws its circuit."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat

import numpy as np
from numpy.typing import ArrayLike

from confia.engine.arrays import Floats, Ints, ratio
from confia.locale import N_, _
from confia.model.distribution.element_types import ELEMENT_TYPES, LINE_TYPES, PROTECTIVE_TYPES
from confia.model.fields import Quantity, to_number
from confia.studies.presentation.circuit_tree import circuit_tree
from confia.studies.results import Study

TYPE_NAMES = {choice.code: choice.label for choice in ELEMENT_TYPES}
LENGTH = Quantity("length_km", N_("Length"), N_("km"))
CUSTOMERS = Quantity("customers", N_("Customers supplied"))
HOURS = Quantity("unavailability_h", N_("Time without supply"), N_("h/yr"))
RATE = Quantity("failure_rate", N_("Interruptions"), N_("1/yr"))
CAUSED = Quantity("caused_customer_h", N_("Its faults cost"), N_("customer-h/yr"))

_ACTIONS = {
    "add": N_("new device"),
    "remote": N_("remote control"),
    "reinforce": N_("reinforcement"),
    "tie": N_("new tie"),
}


def as_numbers(cells: list[str]) -> Floats:
    try:
        return np.fromiter(map(float, cells), dtype=float)
    except ValueError:
        return np.fromiter(map(to_number, cells), dtype=float)


@dataclass(frozen=True)
class Site:
    """Where a proposal does something."""

    action: str
    step: int | None = None

    @property
    def mark(self) -> str:
        return "+" if self.step is None else str(self.step)

    def __str__(self) -> str:
        action = _(_ACTIONS.get(self.action, self.action))
        if self.step is None:
            return _("Proposed: {action}", action=action)
        return _("Proposed, step {step}: {action}", step=self.step, action=action)


class ElementValues:
    """The circuit as proposed. Elements are numbered depth first: all that one feeds comes right after it."""

    def __init__(self, study: Study) -> None:
        self.case, added = study.as_proposed()
        self.result = study.result
        tree, topology = circuit_tree(self.case), self.case.rows["topology"]
        self.ids, self.types = ([topology[row][cell] for row in tree.rows] for cell in (0, 2))
        self.number = {name: at for at, name in enumerate(self.ids)}
        self.parents = tree.parents
        self.links = {at: [self.number[name] for name in names] for at, names in tree.links.items()}
        self._type_array = np.array(self.types)
        sites = {name: Site("add") for name in sorted(added)}
        for name, site in self.result.extra.get("sites", {}).items():
            sites[name] = Site(site["action"], site.get("step"))
        in_order = sorted(sites.items(), key=lambda pair: pair[1].step or 0)
        self.sites = {self.number[name]: site for name, site in in_order if name in self.number}

    def of_type(self, *types: str) -> Ints:
        return np.flatnonzero(np.isin(self._type_array, types))

    def numbers_of(self, names: Iterable[str]) -> Ints:
        """-1 for a name that is no element's."""
        return np.fromiter(map(self.number.get, names, repeat(-1)), dtype=np.int64)

    def spread(self, numbers: Ints, values: ArrayLike) -> Floats:
        """By element, with NaN for the others."""
        spread = np.full(len(self.ids) + 1, np.nan)
        spread[numbers] = np.array(values, dtype=float)
        return spread[:-1]

    def from_result(self, table: str, column: str) -> Floats:
        found = self.result.shown_table(table)
        if found is None or column not in found.data:
            return np.full(len(self.ids), np.nan)
        return self.spread(self.numbers_of(found.data[found.columns[0].key]), found.data[column])

    def _from_case(self, table: str, column: str) -> Floats:
        return self.spread(
            self.numbers_of(self.case.cells(table, "id")), as_numbers(self.case.cells(table, column))
        )

    @cached_property
    def lines(self) -> Ints:
        return self.of_type(*LINE_TYPES)

    @cached_property
    def load_points(self) -> Ints:
        return self.of_type("TD")

    @cached_property
    def ends(self) -> Ints:
        """The number after the last element that each one feeds."""
        ends = list(range(1, len(self.ids) + 1))
        for at in reversed(range(len(ends))):
            if (parent := self.parents[at]) >= 0 and ends[at] > ends[parent]:
                ends[parent] = ends[at]
        return np.array(ends, dtype=np.int64)

    def zones(self) -> list[int]:
        """The device or source that trips for a fault in each element."""
        zones: list[int] = []
        for at, parent in enumerate(self.parents):
            zones.append(
                at if parent < 0 else parent if self.types[parent] in PROTECTIVE_TYPES else zones[parent]
            )
        return zones

    def _sum_below(self, values: Floats) -> Floats:
        running = np.concatenate([[0], np.cumsum(np.nan_to_num(values))])
        sums: Floats = running[self.ends] - running[:-1]
        return sums

    def _mean_below(self, values: Floats, customers: Floats) -> Floats:
        """That of the average customer; or, where there is none, of the average load point."""
        counted = np.isfinite(values).astype(float)
        by_customer = ratio(self._sum_below(values * customers), self._sum_below(counted * customers))
        by_point = ratio(self._sum_below(values), self._sum_below(counted))
        return np.where(counted, values, np.where(np.isfinite(by_customer), by_customer, by_point))

    @cached_property
    def columns(self) -> dict[Quantity, Floats]:
        """NaN where a quantity does not apply."""
        customers = self._from_case("transformers", "customers")
        return {
            LENGTH: self._from_case("lines", "length_km"),
            CUSTOMERS: self._sum_below(customers),
            HOURS: self._mean_below(self.from_result("load_points", HOURS.key), customers),
            RATE: self._mean_below(self.from_result("load_points", RATE.key), customers),
            CAUSED: self.from_result("contributions", "saidi") * np.nansum(customers),
        }

    @cached_property
    def feeders(self) -> tuple[list[str], Ints]:
        """Their names, worst first, and each element's place among them: -1 if it supplies several."""
        table, ranked = self.result.shown_table("load_points"), self.result.shown_table("feeders")
        if table is None or "feeder" not in table.data:
            return [], np.full(len(self.ids), -1)
        worst_first = [ranked.row(at)[0] for at in ranked.ranking()] if ranked else []
        place = {name: at for at, name in enumerate(dict.fromkeys([*worst_first, *table.data["feeder"]]))}
        own = self.spread(self.numbers_of(table.data["id"]), [place[name] for name in table.data["feeder"]])
        loads = np.flatnonzero(np.isfinite(own))
        of_load = np.append(own[loads], -1).astype(np.int64)
        changes = np.cumsum(np.diff(of_load, prepend=-1) != 0)
        first, end = np.searchsorted(loads, np.arange(len(own))), np.searchsorted(loads, self.ends)
        feeder = np.where(changes[first] == changes[end - 1], of_load[first], -1)
        for at in np.flatnonzero(first == end).tolist():
            feeder[at] = feeder[self.parents[at]] if self.parents[at] >= 0 else -1
        return list(place), feeder

    def worst_served(self, among: Ints) -> list[int]:
        """These load points, the longest without supply first; those without customers come last."""
        hours, customers = self.columns[HOURS][among], self.columns[CUSTOMERS][among]
        order: list[int] = among[np.lexsort((-hours, customers == 0))].tolist()
        return order

    def size_in_words(self, members: Ints) -> str:
        """Of a feeder, or the whole network."""
        types = self._type_array[members]
        return _(
            "Customers: {customers:.0f} · Load points: {points} · Line: {km:.1f} km · Ties: {ties}",
            customers=self.columns[CUSTOMERS][members[types == "TD"]].sum(),
            points=(types == "TD").sum(),
            km=np.nansum(self.columns[LENGTH][members]),
            ties=(types == "ST").sum(),
        )
