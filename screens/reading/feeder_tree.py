"""The lines of the one-line view: which elements show, and how far each is indented."""

from dataclasses import dataclass
from itertools import islice
from operator import itemgetter

from confia.model.case import Case
from confia.model.distribution.element_types import LINE_TYPES
from confia.model.distribution.outline import Node, outline, upstream, walk
from confia.studies.presentation.outage_levels import OutageLevels

# A larger circuit opens with its plain laterals folded.
_SHOWN_WHOLE = 40
_WORTH_SHOWING = ("DA", "DB", "RC", "BO", "ST")
_SHORTEST_RUN = 3


@dataclass(slots=True)
class Below:
    """An element together with all that it feeds."""

    elements: int = 1
    load_points: int = 0
    worst_h: float | None = None
    has_switch: bool = False


class FeederTree:
    """The largest branch goes straight down, so the indent stays small however long the feeder is."""

    def __init__(self, case: Case, levels: OutageLevels, folds_laterals: bool = True) -> None:
        self.roots = outline(case)
        self.nodes = list(walk(self.roots))
        self.below: dict[Node, Below] = {}
        for node in reversed(self.nodes):
            node.children.sort(key=lambda child: (self.below[child].has_switch, self.below[child].elements))
            parts = [self.below[child] for child in node.children]
            self.below[node] = Below(
                1 + sum(part.elements for part in parts),
                (node.type == "TD") + sum(part.load_points for part in parts),
                None,
                node.type in _WORTH_SHOWING or any(part.has_switch for part in parts),
            )
        self.take_hours(levels)
        self.folded: set[Node] = set()
        self.lines: list[tuple[Node, str]] = []
        # Lines that follow each other with no branch or device between, by the first of them.
        self.runs: dict[Node, list[Node]] = {}
        self._run_of: dict[Node, Node] = {}
        is_large = len(self.nodes) > _SHOWN_WHOLE
        for node in self.nodes if is_large else ():
            if node not in self._run_of and len(run := _run_from(node)) >= _SHORTEST_RUN:
                self.runs[node] = run
                self._run_of |= dict.fromkeys(run, node)
        self.open_runs: set[Node] = set()
        self.fold_laterals(is_large and folds_laterals)

    def take_hours(self, levels: OutageLevels) -> None:
        for node in self.nodes:
            self.below[node].worst_h = None
        loads = ((levels.hours[node.id], node) for node in self.nodes if node.id in levels.hours)
        for hours, load in sorted(loads, key=itemgetter(0), reverse=True):
            for node in upstream(load):
                if self.below[node].worst_h is not None:
                    break
                self.below[node].worst_h = hours

    def run_at(self, node: Node) -> list[Node]:
        """The elements that the line of this one stands for."""
        return [node] if node in self.open_runs or node in self.folded else self.runs.get(node, [node])

    def unfold(self, node: Node) -> None:
        if node in self.folded:
            self.folded.discard(node)
        elif node in self.runs:
            self.open_runs.add(node)
        self.lay_out()

    def fold(self, node: Node) -> Node:
        """Closes the open run that it is in, else its branch, else nothing. Returns where the cursor goes."""
        if (first := self._run_of.get(node)) and first in self.open_runs:
            self.open_runs.discard(first)
            node = first
        elif node.children and node not in self.folded:
            self.folded.add(node)
        else:
            return self._shown_for(node.parent or node)
        self.lay_out()
        return node

    def _shown_for(self, node: Node) -> Node:
        first = self._run_of.get(node, node)
        return node if first in self.open_runs else first

    def line_of(self, name: str) -> int | None:
        """None if the element is folded away, or unknown."""
        return self._line_of.get(name)

    def fold_laterals(self, folded: bool) -> None:
        laterals = (child for node in self.nodes for child in node.children[:-1])
        self.folded = (
            {n for n in laterals if n.children and not self.below[n].has_switch} if folded else set()
        )
        self.open_runs = set()
        self.lay_out()

    def first_load_points(self, node: Node, most: int) -> list[str]:
        return list(islice((below.id for below in walk([node]) if below.type == "TD"), most))

    def reveal(self, node: Node, alone: bool = True) -> int:
        """Unfolds what hides it; unless it is wanted `alone`, a run may stand for it."""
        hiding = self.folded.intersection(upstream(node.parent))
        opens_run = alone and self._shown_for(node) is not node
        if hiding or opens_run:
            self.folded -= hiding
            self.open_runs |= {self._run_of[node]} if opens_run else set()
            self.lay_out()
        return self._line_of[node.id]

    def lay_out(self) -> None:
        self.lines, self._line_of = [], dict[str, int]()
        waiting = [(root, "", "") for root in reversed(self.roots)]
        while waiting:
            node, prefix, indent = waiting.pop()
            for last in self.run_at(node):
                self._line_of[last.id] = len(self.lines)
            self.lines.append((node, prefix))
            if last.children and node not in self.folded:
                waiting.append((last.children[-1], indent, indent))
                waiting += [(child, indent + "├─", indent + "│ ") for child in reversed(last.children[:-1])]


def _run_from(node: Node) -> list[Node]:
    run = []
    while node.type in LINE_TYPES and not node.links:
        run.append(node)
        if len(node.children) != 1:
            break
        node = node.children[0]
    return run
