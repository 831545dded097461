"""The commands of INDCO: which table is in force, and recreating it."""

from functools import partial

from confia.locale import N_, _, message
from confia.model.distribution.tables import COMPONENT_INDICES, INDCO
from confia.model.fields import fold
from confia.model.problems import ConfiaError
from confia.screens.editing.table import TableScreen
from confia.screens.frame.screen import Command
from confia.screens.widgets.question import Question, confirm


def indco_commands(screen: TableScreen) -> list[Command]:
    if screen.spec is not INDCO:
        return []
    # The manual of 1987 keeps this key out of the menu.
    commands = [Command("P7L", "", "", partial(_reset, screen))]
    if screen.opened.borrows(INDCO):
        help_ = N_("Give the circuit its own copy of the general table.")
        commands.append(Command("G", N_("take a copy"), help_, partial(_take_or_drop, screen)))
    elif not screen.opened.is_general:
        help_ = N_("Drop the circuit's own table, and use the general one.")
        commands.append(Command("G", N_("use general"), help_, partial(_take_or_drop, screen)))
    return commands


async def _take_or_drop(screen: TableScreen, rest: str) -> None:
    opened = screen.opened
    takes = opened.borrows(INDCO)
    if takes or await confirm(_("Drop the circuit's own INDCO?"), over=screen):
        with opened.editing() as editor:
            editor.replace_tables({INDCO.key: opened.general[INDCO.key] if takes else []})
        screen.stack.notify(opened.general_in_force())


async def _reset(screen: TableScreen, rest: str) -> None:
    def reset(answer: str) -> None:
        rows = list(screen.opened.case.schema.general[INDCO.key])
        if fold(answer) in ("0", "z", "c"):
            rows = [INDCO.with_cells(row, **dict.fromkeys(COMPONENT_INDICES, "0")) for row in rows]
        elif fold(answer) != "r":
            raise ConfiaError(message("Answer R or 0."))
        with screen.opened.editing() as editor:
            editor.replace_tables({INDCO.key: rows})
        screen.stack.notify(_("The table is replaced. U brings the old one back."))

    await Question(_("R recreates the table of 1987, 0 sets it to zero"), reset, offered="R", over=screen)
