"""Selecting a lateral or a feeder, and scaling the failure rates of a selection."""

from collections.abc import Callable
from functools import partial

from confia.locale import N_, _
from confia.model.distribution.editing import laterals
from confia.model.distribution.editing.circuit import element_row
from confia.model.distribution.editing.elements import scale_rates
from confia.model.distribution.tables import INDCO, TOPOLOGY
from confia.model.editing.editor import Editor
from confia.screens.editing.answers import Answers
from confia.screens.editing.changing import read_factor
from confia.screens.editing.table import TableScreen
from confia.screens.editing.typed_elements import read_type
from confia.screens.frame.screen import Command
from confia.studies.distribution.zones import ZonedTree

_LATERAL = N_(
    "Select an element and all that it feeds; alone, the cursor's. C *, E * and * then act on them."
)
_FEEDER = N_("Select the whole feeder of an element; alone, the cursor's.")
_SCALE = N_("Multiply the failure rates of the selection, or of the cursor's element: * 0.7, or * 0.7 la")


def selection_commands(screen: TableScreen) -> list[Command]:
    aim = screen.sheet.row_named
    return [
        Command("L", "", _LATERAL, partial(_select, screen, laterals.lateral), "", True, aim),
        Command("LL", "", _FEEDER, partial(_select, screen, _feeder), "", True, aim),
        Command("*", "", _SCALE, partial(_scale, screen), takes_values=True),
    ]


def _feeder(editor: Editor, name: str) -> list[str]:
    """Its head comes first. An element that no source reaches is on no feeder, and gives its whole part."""
    element_row(editor, name)
    tree = ZonedTree(editor.case)
    element = tree.number_of(name)
    *_route, top = tree.route_to_source(element)
    return [tree.ids[member] for member in tree.feeder_of(element) or tree.all_below(top)]


def _select(screen: TableScreen, find: Callable[[Editor, str], list[str]], rest: str) -> None:
    sheet = screen.sheet
    names = find(screen.opened.stored.editor, rest or sheet.id_at(sheet.current_row()))
    sheet.select(names)
    if sheet.grid.row is not None and not sheet.is_selected(sheet.grid.row):
        screen.show_element(names[0])
    screen.stack.notify(_("Selected from {name} on. Elements: {count}.", name=names[0], count=len(names)))


async def _scale(screen: TableScreen, rest: str) -> None:
    sheet, opened = screen.sheet, screen.opened
    if sheet.grid.narrowed_by:
        names = list(map(sheet.id_at, sheet.chosen()))
    elif sheet.selected:
        names = [name for name in opened.case.cells("topology", "id") if name in sheet.selected]
    else:
        names = [sheet.id_at(sheet.current_row())]

    def scale(text: str) -> None:
        factor, *words = text.split() or [""]
        types = set(map(read_type, words))
        with opened.editing() as editor:
            chosen = [
                name for name in names if not types or TOPOLOGY.type_of(element_row(editor, name)) in types
            ]
            scale_rates(editor, chosen, read_factor(factor), opened.rows(INDCO))
        screen.stack.notify(_("{step}. The new rates are in Overrides.", step=editor.last_step.label))

    question = _("Multiply the failure rates (elements: {count}) by", count=len(names))
    await Answers(screen, rest).line(question, scale, example="0.7   70%   0.7 la")
