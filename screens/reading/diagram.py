"""The one-line view of a feeder, as a tree that folds."""

from collections.abc import Callable, Set

from rich.text import Text

from confia.locale import _, message
from confia.model.case import Case
from confia.model.distribution.circuit_tree import Node
from confia.model.distribution.element_types import ELEMENT_TYPES, TRANSFORMER
from confia.model.problems import ConfiaError
from confia.screens.frame.screen import Command, ElementCommands, Flow, Screen, Topic
from confia.screens.plotting import bar
from confia.screens.reading.diagram_lines import LEVEL_STYLES, DiagramLines, sizes_of
from confia.screens.widgets.question import Question, starting_with
from confia.screens.widgets.scrolling import Cursor
from confia.studies.distribution.zones import ZonedTree
from confia.studies.options import Options
from confia.studies.presentation.fixed_width import padded
from confia.studies.presentation.outage_levels import OutageLevels
from confia.studies.presentation.wording import show_number, visible
from confia.studies.results import Result


class Diagram(Screen[Node]):
    """Return starts `explain` for a load point; or, if it `picks`, answers with the element."""

    picks = False

    def __init__(
        self,
        case: Case,
        result: Result | None,
        element_commands: ElementCommands,
        explain: Callable[[str], Flow] | None = None,
        added: Set[str] = frozenset(),
    ) -> None:
        self._added, self._element_commands = added, element_commands(lambda: self._node.id)
        self.title, self._explain, self._cursor = _("Diagram"), explain, Cursor()
        self._draw(case, OutageLevels.of(result), result.options if result else {})

    def _draw(self, case: Case, levels: OutageLevels, options: Options) -> None:
        if not case.rows["topology"]:
            raise ConfiaError(message("The topology is empty, so there is nothing to draw."))
        self._tree = ZonedTree(case, options)
        self._levels, self._view = levels, DiagramLines(self._tree, levels)
        # Asked for now, so that no key waits for them.
        self._zones = self._tree.zones
        self._sizes = sizes_of(case)

    @property
    def _node(self) -> Node:
        return Node(self._tree, self._view.lines[min(self._cursor.at, len(self._view.lines) - 1)].element)

    def show(self, name: str) -> None:
        if name in self._tree:
            self._cursor.at = self._view.reveal(self._tree.number_of(name))

    def body(self, width: int, height: int) -> list[Text]:
        left = max(20, min(width, 110) - (34 if self._levels.hours else 14))
        heading = padded(" " + _("Element"), left) + padded(_("Zone"), 12)
        heading += f"U ({_('h/yr')})" if self._levels.hours else ""
        lines = [self._line(at, left) for at in self._cursor.window(len(self._view.lines), height - 2)]
        node = self._node
        about = _(
            "{name}: {type}. Load points from here on: {count}.",
            name=node.id,
            type=_(node.type.label),
            count=self._view.load_points[node.number],
        )
        return [
            Text(heading, "bold"),
            *lines,
            *[Text()] * (height - 2 - len(lines)),
            Text(visible(about), "dim"),
        ]

    def _line(self, at: int, left: int) -> Text:
        view, element = self._view, self._view.lines[at].element
        name, is_folded = self._tree.ids[element], element in view.folded
        hours = view.worst_h.get(element) if is_folded else self._levels.hours.get(name)
        colour = "" if hours is None else LEVEL_STYLES[self._levels.level(hours)]
        line = view.text(at, self._sizes.get, colour, at == self._cursor.at)
        line.append(f" ({_('proposed')})" if name in self._added else "", "bold green")
        if is_folded:
            line.append(f" ▸ +{len(self._tree.all_below(element)) - 1}", "bold")
            line.append(visible("".join(f" ▽{load}" for load in view.first_load_points(element, 12))), "dim")
        line.truncate(left - 1, overflow="ellipsis", pad=True)
        line = Text.assemble(line, " ", self._zone(element), " ")
        if hours is not None:
            line.append(f"{show_number(hours, 4):>8} {bar(hours / (self._levels.high or 1), 12)}", colour)
        return line

    def _zone(self, element: int) -> Text:
        if name := self._zones[element]:
            zone = Text(visible(name), "bold" if name == self._zones[self._node.number] else "dim")
        else:
            zone = Text(_("no supply"), "red")
        zone.truncate(11, overflow="ellipsis", pad=True)
        return zone

    def commands(self) -> list[Command]:
        return self._element_commands

    def footer_keys(self) -> list[tuple[str, str]]:
        keys = [("←→", _("fold, unfold")), ("+ -", _("all")), ("B", _("find")), *super().footer_keys()]
        if self.picks:
            return [(_("Return"), _("go to its row")), *keys]
        return [(_("Return"), _("faults")), *keys] if self._explain else keys

    def help(self) -> list[Topic]:
        return [
            _("Power flows down the page. The main branch goes straight on, and side branches are indented."),
            (_("Zone"), _("The devices that trip for a fault in the element. The cursor's zone is in bold.")),
            (
                "[5]",
                _("With ideal loop protection: the zone that starts at element 5, between perfect breakers."),
            ),
            ("U", _("After a run: the yearly outage time of a load point, or the worst in a folded branch.")),
            ("▸ +5", _("A folded branch: how many elements it hides, and its load points.")),
            ("¦ 5…9", _("A run of lines with nothing between them, and their whole length. → opens it.")),
            ("← →", _("A further feeder in parallel; the other side of a tie.")),
            *((f"{each.drawn_as.character} {each.code}", _(each.label)) for each in ELEMENT_TYPES),
        ]

    def press(self, key: str) -> None:
        view, element = self._view, self._node.number
        self._cursor.move(key, len(view.lines))
        if key == "right" or (key == " " and (element in view.folded or len(view.run_at(element)) > 1)):
            view.unfold(element)
        elif key in ("left", " "):
            self._cursor.at = view.reveal(view.fold(element))
        elif key in ("+", "-"):
            view.fold_laterals(key == "-")
            self._cursor.at = view.reveal(element, alone=False)
        elif key.upper() in ("B", "/"):
            self.stack.start(self._find())
        else:
            super().press(key)

    def click(self, x: int, y: int) -> None:
        before = self._cursor.at
        if self._cursor.point(y - 1, len(self._view.lines)) and self._cursor.at == before:
            self.press(" ")

    def enter(self) -> None:
        if self.picks:
            self.finish(self._node)
        elif self._explain and self._node.type is TRANSFORMER:
            self.stack.start(self._explain(self._node.id))
        else:
            self.press(" ")

    async def _find(self) -> None:
        tree = self._tree

        def find(name: str) -> None:
            if name and name not in tree:
                raise ConfiaError(
                    message("There is no element “{name}”. Give its number from the topology.", name=name)
                )
            self.show(name)

        await Question(_("Find"), find, over=self, suggest=lambda typed: starting_with(typed, tree.ids))
