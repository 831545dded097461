"""A study's results element by element, for whatever draws its circuit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from confia.engine.arrays import NONE, Floats, Ints, ratio
from confia.locale import N_, _
from confia.model.distribution.element_types import ELEMENT_TYPES, LINE_TYPES, TIE, TRANSFORMER
from confia.model.fields import Quantity, to_number
from confia.studies.distribution.zones import ZonedTree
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
    """The circuit as proposed. Arrays are by element, as its tree numbers them."""

    def __init__(self, study: Study) -> None:
        self.case, added = study.as_proposed()
        self.result = study.result
        self.tree = ZonedTree(self.case, self.result.options)
        self.ids = self.tree.ids
        # Their codes.
        self.types = [each.code for each in self.tree.types]
        self._elements_of_table: dict[str, Ints] = {}
        sites = {name: Site("add") for name in sorted(added)}
        for name, site in self.result.extra.get("sites", {}).items():
            sites[name] = Site(site["action"], site.get("step"))
        in_order = sorted(sites.items(), key=lambda pair: pair[1].step or 0)
        self.sites = {self.tree.number_of(name): site for name, site in in_order if name in self.tree}

    def of_type(self, *types: str) -> Ints:
        return np.flatnonzero(self.tree.is_of_type(*types))

    def spread(self, numbers: Ints, values: ArrayLike) -> Floats:
        """By element, with NaN for the others."""
        spread = np.full(len(self.ids) + 1, np.nan)
        spread[numbers] = np.array(values, dtype=float)
        return spread[:-1]

    def from_result(self, table: str, column: str) -> Floats:
        found = self.result.shown_table(table)
        if found is None or column not in found.data:
            return np.full(len(self.ids), np.nan)
        if table not in self._elements_of_table:
            self._elements_of_table[table] = self.tree.numbers_of(found.ids)
        return self.spread(self._elements_of_table[table], found.data[column])

    def _from_case(self, table: str, column: str) -> Floats:
        return self.spread(
            self.tree.numbers_of(self.case.cells(table, "id")), as_numbers(self.case.cells(table, column))
        )

    @cached_property
    def lines(self) -> Ints:
        return self.of_type(*LINE_TYPES)

    @cached_property
    def load_points(self) -> Ints:
        return self.of_type(TRANSFORMER.code)

    @cached_property
    def _ends(self) -> Ints:
        return np.array(self.tree.ends, dtype=np.intp)

    def _sum_below(self, values: Floats) -> Floats:
        running = np.concatenate([[0], np.cumsum(np.nan_to_num(values))])
        sums: Floats = running[self._ends] - running[:-1]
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
        """Their names, worst first, and each element's place among them: -1 if it is on none."""
        table, ranked = self.result.shown_table("load_points"), self.result.shown_table("feeders")
        if table is None or "feeder" not in table.data:
            return [], np.full(len(self.ids), -1)
        worst_first = [ranked.ids[at] for at in ranked.ranking()] if ranked else []
        place = {name: at for at, name in enumerate(dict.fromkeys([*worst_first, *table.data["feeder"]]))}
        heads = self.tree.heads
        # The last entry is for NONE.
        of_head = np.full(len(heads) + 1, NONE)
        of_head[heads[self.tree.numbers_of(table.ids)]] = [place[name] for name in table.data["feeder"]]
        of_head[NONE] = NONE
        return list(place), self._with_own_supply(of_head[heads])

    def _with_own_supply(self, feeder: Ints) -> Ints:
        """What supplies one feeder alone, such as its own source, is drawn with it. So are its bare ends."""
        parents, outside = np.array(self.tree.parents, dtype=np.intp), np.flatnonzero(feeder == NONE).tolist()
        supplied: dict[int, set[int]] = {element: set() for element in outside}
        for head in np.flatnonzero((parents != NONE) & (feeder != NONE) & (feeder[parents] == NONE)).tolist():
            supplied[self.tree.parents[head]].update(feeder[head : self.tree.ends[head]].tolist())
        for element in reversed(outside):
            supplied[element].discard(NONE)
            if (parent := self.tree.parents[element]) in supplied:
                supplied[parent] |= supplied[element]
        drawn_with = feeder.copy()
        for element in outside:
            if len(supplied[element]) == 1:
                (drawn_with[element],) = supplied[element]
            elif not supplied[element] and (parent := self.tree.parents[element]) != NONE:
                drawn_with[element] = drawn_with[parent]
        return drawn_with

    def worst_served(self, among: Ints) -> list[int]:
        """These load points, the longest without supply first; those without customers come last."""
        hours, customers = self.columns[HOURS][among], self.columns[CUSTOMERS][among]
        order: list[int] = among[np.lexsort((-hours, customers == 0))].tolist()
        return order

    def size_in_words(self, members: Ints) -> str:
        """Of a feeder, or the whole network."""
        loads, ties = (members[self.tree.is_of_type(each.code)[members]] for each in (TRANSFORMER, TIE))
        return _(
            "Customers: {customers:.0f} · Load points: {points} · Line: {km:.1f} km · Ties: {ties}",
            customers=self.columns[CUSTOMERS][loads].sum(),
            points=len(loads),
            km=np.nansum(self.columns[LENGTH][members]),
            ties=len(ties),
        )
