"""The lines of the one-line view: which elements show, how far each is indented, and how it reads."""

from collections.abc import Callable
from typing import NamedTuple

from rich.text import Text

from confia.locale import _
from confia.model.case import Case
from confia.model.distribution.circuit_tree import CircuitTree
from confia.model.distribution.connections import NO_ELEMENT
from confia.model.distribution.element_types import SOURCE, TIE, TRANSFORMER
from confia.model.distribution.tables import SIZE_COLUMNS
from confia.model.fields import LARGEST_NUMBER, show_written, to_number
from confia.studies.presentation.outage_levels import OutageLevels
from confia.studies.presentation.wording import show_number, visible

LEVEL_STYLES = ("green", "cyan", "yellow", "red")
# A larger circuit opens with its plain laterals folded.
_SHOWN_WHOLE = 40
_SHORTEST_RUN = 3


class Line(NamedTuple):
    element: int
    prefix: str


class Size(NamedTuple):
    """An element's length, time or power, as its cell has it."""

    text: str
    unit: str


def sizes_of(case: Case) -> dict[str, Size]:
    return {
        name: Size(text, column.unit)
        for table, column in SIZE_COLUMNS.items()
        for name, text in zip(case.cells(table, "id"), case.cells(table, column.key), strict=True)
    }


class DiagramLines:
    """The largest branch goes straight down, so the indent stays small however long the feeder is."""

    def __init__(self, tree: CircuitTree, levels: OutageLevels, folds_laterals: bool = True) -> None:
        self.tree = tree
        # By element, of it and all that it feeds.
        self.load_points = [int(type_ is TRANSFORMER) for type_ in tree.types]
        self._has_switchgear = [type_.is_switchgear for type_ in tree.types]
        for element in reversed(range(len(tree))):
            if (parent := tree.parents[element]) != NO_ELEMENT:
                self.load_points[parent] += self.load_points[element]
                self._has_switchgear[parent] |= self._has_switchgear[element]
        # By element: its children, with the main branch last.
        self._branches = [tree.children(element) for element in range(len(tree))]
        for children in self._branches:
            if len(children) > 1:
                children.sort(key=lambda child: (self._has_switchgear[child], len(tree.all_below(child))))
        self.take_hours(levels)
        self.folded: set[int] = set()
        self.lines: list[Line] = []
        # Lines that follow each other with no branch or device between, by the first of them.
        self._runs: dict[int, list[int]] = {}
        self._run_of: dict[int, int] = {}
        is_large = len(tree) > _SHOWN_WHOLE
        for element in range(len(tree)) if is_large else ():
            if element not in self._run_of and len(run := self._run_from(element)) >= _SHORTEST_RUN:
                self._runs[element] = run
                self._run_of |= dict.fromkeys(run, element)
        self._open_runs: set[int] = set()
        self.fold_laterals(is_large and folds_laterals)

    def _run_from(self, element: int) -> list[int]:
        run = []
        while self.tree.types[element].is_line and element not in self.tree.links:
            run.append(element)
            if len(self._branches[element]) != 1:
                break
            (element,) = self._branches[element]
        return run

    def take_hours(self, levels: OutageLevels) -> None:
        # By element: the hours of the worst load point that it feeds.
        self.worst_h: dict[int, float] = {}
        loads = zip(levels.hours.values(), self.tree.numbers_of(levels.hours).tolist(), strict=True)
        for hours, load in sorted(loads, reverse=True):
            for element in self.tree.route_to_source(load):
                if element in self.worst_h:
                    break
                self.worst_h[element] = hours

    def run_at(self, element: int) -> list[int]:
        """The elements that the line of this one stands for."""
        if element in self._open_runs or element in self.folded:
            return [element]
        return self._runs.get(element, [element])

    def unfold(self, element: int) -> None:
        if element in self.folded:
            self.folded.discard(element)
        elif element in self._runs:
            self._open_runs.add(element)
        self.lay_out()

    def fold(self, element: int) -> int:
        """Closes the open run that it is in, else its branch, else nothing. Returns where the cursor goes."""
        first = self._run_of.get(element, element)
        if first in self._open_runs:
            self._open_runs.discard(first)
            self.lay_out()
            return first
        if self._branches[element] and element not in self.folded:
            self.folded.add(element)
            self.lay_out()
            return element
        parent = self.tree.parents[element]
        return self._shown_for(element if parent == NO_ELEMENT else parent)

    def _shown_for(self, element: int) -> int:
        first = self._run_of.get(element, element)
        return element if first in self._open_runs else first

    def line_of(self, name: str) -> int | None:
        """None if the element is folded away, or unknown."""
        return self._line_of.get(self.tree.number_of(name)) if name in self.tree else None

    def name_at(self, line: int) -> str:
        return self.tree.ids[self.lines[line].element]

    def fold_laterals(self, folded: bool) -> None:
        laterals = (child for children in self._branches for child in children[:-1]) if folded else ()
        self.folded = {head for head in laterals if self._branches[head] and not self._has_switchgear[head]}
        self._open_runs = set()
        self.lay_out()

    def first_load_points(self, element: int, most: int) -> list[str]:
        """In the order in which they are drawn."""
        names: list[str] = []
        waiting = [element]
        while waiting and len(names) < most:
            below = waiting.pop()
            if self.tree.types[below] is TRANSFORMER:
                names.append(self.tree.ids[below])
            waiting += reversed(self._branches[below])
        return names

    def reveal(self, element: int, alone: bool = True) -> int:
        """Unfolds what hides it; unless it is wanted `alone`, a run may stand for it. Returns its line."""
        hiding = self.folded.intersection(self.tree.route_to_source(self.tree.parents[element]))
        opens_run = alone and self._shown_for(element) != element
        if opens_run:
            self._open_runs.add(self._run_of[element])
        if hiding or opens_run:
            self.folded -= hiding
            self.lay_out()
        return self._line_of[element]

    def lay_out(self) -> None:
        self.lines, self._line_of = [], dict[int, int]()
        waiting = [(root, "", "") for root in reversed(self.tree.roots)]
        while waiting:
            element, prefix, indent = waiting.pop()
            run = self.run_at(element)
            for member in run:
                self._line_of[member] = len(self.lines)
            self.lines.append(Line(element, prefix))
            if element not in self.folded and (branches := self._branches[run[-1]]):
                waiting.append((branches[-1], indent, indent))
                waiting += [(child, indent + "├─", indent + "│ ") for child in reversed(branches[:-1])]

    def text(self, at: int, size_of: Callable[[str], Size | None], colour: str, is_chosen: bool) -> Text:
        """A line as it is drawn, up to its zone and its results."""
        tree, (element, prefix) = self.tree, self.lines[at]
        run, type_ = self.run_at(element), tree.types[element]
        sizes = [size for member in run if (size := size_of(tree.ids[member])) and size.text]
        if len(run) > 1:
            codes = "/".join(sorted({tree.types[member].code for member in run}))
            symbol, name = "¦", f"{tree.ids[element]}…{tree.ids[run[-1]]} {codes}"
            km = sum(length for size in sizes if 0 < (length := to_number(size.text)) < LARGEST_NUMBER)
            amount = f" ×{len(run)} {show_number(km)} km"
        else:
            symbol, name = type_.drawn_as.character, f"{tree.ids[element]} {type_.code}"
            amount = "".join(f" {show_written(size.text)} {size.unit}" for size in sizes)
        style = colour or ("bold" if type_.can_be_opened or type_ is SOURCE or type_ is TIE else "")
        name_style = f"{style} reverse" if is_chosen else style
        line = Text.assemble(
            " ", (prefix, "dim"), (f"{symbol} ", style), (visible(name), name_style), (visible(amount), "dim")
        )
        links = " ".join(tree.ids[other] for other in tree.links.get(element, ()))
        if type_ is TIE:
            line.append(visible(" → " + (links or _("outside supply"))), "magenta")
        elif links:
            line.append(visible(" ← " + links), "magenta")
        return line
