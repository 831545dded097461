"""The one-line view of a feeder, as a tree that folds."""

from collections.abc import Callable, Set

from rich.text import Text

from confia.locale import _, message
from confia.model.case import Case
from confia.model.distribution.element_types import ELEMENT_TYPES
from confia.model.distribution.outline import Node
from confia.model.problems import ConfiaError
from confia.screens.frame.screen import Flow, Screen, Topic
from confia.screens.plotting import bar
from confia.screens.reading.element_lines import LEVEL_STYLES, SIZE_UNITS, SYMBOLS, element_line
from confia.screens.reading.feeder_tree import FeederTree
from confia.screens.widgets.question import Question, starting_with
from confia.screens.widgets.scrolling import Cursor
from confia.studies.presentation.fixed_width import padded
from confia.studies.presentation.outage_levels import OutageLevels
from confia.studies.presentation.wording import show_number, visible
from confia.studies.results import Result

_NAMES = {choice.code: choice.label for choice in ELEMENT_TYPES}


class Diagram(Screen[Node]):
    """Return starts `explain` for a load point; or, if it `picks`, answers with the element."""

    picks = False

    def __init__(
        self,
        case: Case,
        result: Result | None,
        explain: Callable[[str], Flow] | None = None,
        added: Set[str] = frozenset(),
    ) -> None:
        self._added = added
        self.title, self._explain, self._cursor = _("Diagram"), explain, Cursor()
        self._draw(case, OutageLevels.of(result))

    def _draw(self, case: Case, levels: OutageLevels) -> None:
        self._levels, self._tree = levels, FeederTree(case, levels)
        if not self._tree.lines:
            raise ConfiaError(message("The topology is empty, so there is nothing to draw."))
        self._nodes = {node.id: node for node in self._tree.nodes}
        self._sizes = {row[0]: (row[1], unit) for key, unit in SIZE_UNITS.items() for row in case.rows[key]}

    @property
    def _node(self) -> Node:
        return self._tree.lines[min(self._cursor.at, len(self._tree.lines) - 1)][0]

    def show(self, name: str) -> None:
        if name in self._nodes:
            self._cursor.at = self._tree.reveal(self._nodes[name])

    def body(self, width: int, height: int) -> list[Text]:
        left = max(20, min(width, 110) - (34 if self._levels.hours else 14))
        heading = padded(" " + _("Element"), left) + padded(_("Zone"), 12)
        heading += f"U ({_('h/yr')})" if self._levels.hours else ""
        lines = [self._line(at, left) for at in self._cursor.window(len(self._tree.lines), height - 2)]
        node = self._node
        about = _(
            "{name}: {type}. Load points from here on: {count}.",
            name=node.id,
            type=_(_NAMES.get(node.type, node.type)),
            count=self._tree.below[node].load_points,
        )
        return [
            Text(heading, "bold"),
            *lines,
            *[Text()] * (height - 2 - len(lines)),
            Text(visible(about), "dim"),
        ]

    def _line(self, at: int, left: int) -> Text:
        node = self._tree.lines[at][0]
        below, is_folded = self._tree.below[node], node in self._tree.folded
        hours = below.worst_h if is_folded else self._levels.hours.get(node.id)
        colour = "" if hours is None else LEVEL_STYLES[self._levels.level(hours)]
        line = element_line(self._tree, at, self._sizes.get, colour, at == self._cursor.at)
        line.append(f" ({_('proposed')})" if node.id in self._added else "", "bold green")
        if is_folded:
            line.append(f" ▸ +{below.elements - 1}", "bold")
            line.append(
                visible("".join(f" ▽{name}" for name in self._tree.first_load_points(node, 12))), "dim"
            )
        line.truncate(left - 1, overflow="ellipsis", pad=True)
        is_zone = node.zone == self._node.zone
        zone = Text(
            visible(node.zone) or _("no supply"), "red" if not node.zone else "bold" if is_zone else "dim"
        )
        zone.truncate(11, overflow="ellipsis", pad=True)
        line = Text.assemble(line, " ", zone, " ")
        if hours is not None:
            line.append(f"{show_number(hours, 4):>8} {bar(hours / (self._levels.high or 1), 12)}", colour)
        return line

    def footer_keys(self) -> list[tuple[str, str]]:
        chosen = [(_("Return"), _("go to its row"))] * self.picks + [(_("Return"), _("faults"))] * bool(
            self._explain
        )
        return [*chosen, ("←→", _("fold, unfold")), ("+ -", _("all")), ("B", _("find"))]

    def help(self) -> list[Topic]:
        return [
            _("Power flows down the page. The main branch goes straight on, and side branches are indented."),
            (_("Zone"), _("The device that trips for a fault in the element. The cursor's zone is in bold.")),
            ("U", _("After a run: the yearly outage time of a load point, or the worst in a folded branch.")),
            ("▸ +5", _("A folded branch: how many elements it hides, and its load points.")),
            ("¦ 5…9", _("A run of lines with nothing between them, and their whole length. → opens it.")),
            ("← →", _("A further feeder in parallel; the other side of a tie.")),
            *((f"{SYMBOLS.get(code, '│')} {code}", _(label)) for code, label in _NAMES.items()),
        ]

    def press(self, key: str) -> None:
        tree, node = self._tree, self._node
        self._cursor.move(key, len(tree.lines))
        if key == "right" or (key == " " and (node in tree.folded or len(tree.run_at(node)) > 1)):
            tree.unfold(node)
        elif key in ("left", " "):
            self._cursor.at = tree.reveal(tree.fold(node))
        elif key in ("+", "-"):
            tree.fold_laterals(key == "-")
            self._cursor.at = tree.reveal(node, alone=False)
        elif key.upper() in ("B", "/"):
            self.stack.start(self._find())

    def click(self, x: int, y: int) -> None:
        before = self._cursor.at
        if self._cursor.point(y - 1, len(self._tree.lines)) and self._cursor.at == before:
            self.press(" ")

    def enter(self) -> None:
        if self.picks:
            self.finish(self._node)
        elif self._explain and self._node.type == "TD":
            self.stack.start(self._explain(self._node.id))
        else:
            self.press(" ")

    async def _find(self) -> None:
        nodes = self._nodes

        def find(name: str) -> None:
            if name and name not in nodes:
                raise ConfiaError(
                    message("There is no element “{name}”. Give its number from the topology.", name=name)
                )
            self.show(name)

        await Question(_("Find"), find, over=self, suggest=lambda typed: starting_with(typed, nodes))
