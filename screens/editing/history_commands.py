"""Undo, redo, and the list of what changed when."""

from collections.abc import Callable
from typing import Any

from confia.locale import N_, _, message
from confia.model.editing.steps import Step
from confia.model.problems import ConfiaError
from confia.screens.editing.open_case import OpenCase
from confia.screens.frame.screen import Command, Screen
from confia.screens.widgets.picker import Item, Picker
from confia.screens.widgets.working import waiting
from confia.storage.workspace.journal import MOST_BYTES, MOST_STEPS
from confia.studies.presentation.fixed_width import shortened
from confia.studies.presentation.wording import show_moment


def history_commands(opened: OpenCase, screen: Screen[Any], show: Callable[[Step], None]) -> list[Command]:
    """`show` gets the changes that were made."""

    def take_back(redo: bool) -> Step | None:
        with opened.editing() as editor:
            return editor.redo() if redo else editor.undo()

    def once(redo: bool) -> None:
        if (step := take_back(redo)) is None:
            nothing = _("There is nothing to redo.") if redo else _("There is nothing to undo.")
            screen.stack.notify(nothing, "yellow")
            return
        show(step if redo else Step(step[::-1]))
        notice = N_("Redone: {step}.") if redo else N_("Undone: {step}. Y redoes it.")
        screen.stack.notify(_(notice, step=step.label))

    async def choose(rest: str) -> None:
        if not (entries := opened.stored.steps()):
            raise ConfiaError(message("There is nothing to undo."))
        about = _(
            "Return brings the case to how it was after that step. The last {count} steps are kept, "
            "up to {size} MB.",
            count=MOST_STEPS,
            size=MOST_BYTES // 10**6,
        )
        now = sum(entry.is_undone for entry in entries)
        names = [f"{show_moment(e.made)}  {shortened(str(e.label), 90)}" for e in entries]
        items = [
            Item(name, _("undone") if at < now else _("now") if at == now else "", about)
            for at, name in enumerate([*names, _("Before these")])
        ]
        wanted = await Picker(_("History"), _("What changed, the latest first"), _("Step"), items)
        try:
            await waiting(
                _("History"), lambda: [take_back(wanted < now) for _step in range(abs(wanted - now))]
            )
        finally:
            show(Step())
        notice = N_("Steps redone: {count}.") if wanted < now else N_("Steps undone: {count}.")
        screen.stack.notify(_(notice, count=abs(wanted - now)))

    return [
        Command("U", N_("undo"), N_("Undo the last change."), lambda rest: once(False), "c-z"),
        Command("Y", "", N_("Redo what was undone."), lambda rest: once(True), "c-y"),
        Command("H", "", N_("List what changed when, and go back to any step."), choose),
    ]
