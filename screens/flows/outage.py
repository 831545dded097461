"""Asking about one element: its outage, and its card."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from confia.locale import N_, Message, _, message
from confia.model.case import Case
from confia.model.distribution.element_types import SOURCE, element_type
from confia.model.distribution.tables import DISTRIBUTION
from confia.model.problems import ConfiaError, OptionError
from confia.model.validation import CheckedCase
from confia.screens.flag_words import in_words
from confia.screens.flows.files import export_report
from confia.screens.flows.naming import new_name, unused_name
from confia.screens.flows.session import Session
from confia.screens.frame.screen import Back, Command
from confia.screens.outage.screen import LIMITS_KEY, OrderScreen
from confia.screens.widgets.form import Form
from confia.screens.widgets.page import Page
from confia.screens.widgets.picker import Item, Picker
from confia.screens.widgets.question import Question, starting_with
from confia.screens.widgets.working import waiting, working
from confia.studies import runner
from confia.studies.distribution.method import OUTAGE
from confia.studies.distribution.options import CHECK_LINES, LINE_CHECKS, MIN_VOLTAGE
from confia.studies.distribution.outage.lead import USUAL_MINIMUM_PU
from confia.studies.distribution.outage.names import names_in, no_such_element, type_of
from confia.studies.distribution.outage.options import AVOID, DURATION, ELEMENT, PLANNED
from confia.studies.distribution.outage.study import result_of
from confia.studies.distribution.outage.switching import SwitchedOutage, switched_outage
from confia.studies.distribution.zones import ZonedTree
from confia.studies.options import Option, Options, resolve
from confia.studies.presentation.element_card import card_of
from confia.studies.presentation.fixed_width import shortened
from confia.studies.presentation.wording import show_number, show_option
from confia.studies.results import Result, Study

_ON_THE_FORM = (ELEMENT, PLANNED, DURATION, AVOID, *LINE_CHECKS)


def element_commands(
    session: Session, case: Callable[[], Case], options: Options, current: Callable[[], str]
) -> list[Command]:
    """The keys that work on the cursor's element, wherever there is one. `options` may hold limits."""
    return [_outage_command(session, case, options, current), _card_command(session, case, options, current)]


def _outage_command(
    session: Session, case: Callable[[], Case], options: Options, current: Callable[[], str]
) -> Command:
    help_ = N_("The outage of the cursor's element: who is without supply, and what to switch.")
    return Command(
        "", N_("outage"), help_, lambda rest: outage_of(session, case(), _chosen(current), options), "f4"
    )


def _card_command(
    session: Session, case: Callable[[], Case], options: Options, current: Callable[[], str]
) -> Command:
    help_ = N_("The element's card: its feeder, protection, nearest switches and ties, and customers.")
    return Command(
        "", N_("card"), help_, lambda rest: _card(session, case(), _chosen(current), options), "f6"
    )


def _chosen(current: Callable[[], str]) -> str:
    if not (name := current()):
        raise ConfiaError(message("Put the cursor on an element of the circuit first."))
    return name


async def choose_outage(session: Session) -> None:
    title = _("An outage")
    while True:
        case = await session.read_case(await session.pick_case(title, DISTRIBUTION))
        if not (names := case.cells("topology", "id")):
            raise ConfiaError(message("The topology is empty, so there is nothing to draw."))
        types = case.cells("topology", "type")
        labels = {code: _(element_type(code).label) for code in set(types)}
        picker = Picker(
            f"{title}\n{case.name}",
            _("Which element is out, or which device has tripped? Type a part of its id."),
            _("Element"),
            [Item(name, labels[code]) for name, code in zip(names, types, strict=True)],
            refusal=partial(_not_listed, names),
        )
        with suppress(Back):
            while True:
                name, picker.text = names[await picker], ""
                try:
                    await outage_of(session, case, name, {})
                except ConfiaError as error:
                    picker.refusal = str(error)


def _not_listed(names: list[str], typed: str) -> Message:
    if "," in typed:
        return message("Choose one element here. On the next screen, O adds the others.")
    return no_such_element(typed, names)


async def _card(session: Session, case: Case, name: str, options: Options) -> None:
    tree = await waiting(name, lambda: ZonedTree(case, options))
    if name not in tree:
        raise ConfiaError(no_such_element(name, tree.ids))
    await Page(name, card_of(tree, name), [_outage_command(session, lambda: case, options, lambda: name)])


async def outage_of(session: Session, case: Case, name: str, options: Options) -> None:
    """It returns to where it was asked for."""
    whole = session.workspace.cases.completed(case)
    with suppress(Back):
        data = await working(_("Checking"), lambda progress: runner.check(whole))
        if data.errors:
            text = message(
                "The circuit has errors to fix first. {problem}", problem=data.errors[0].as_message()
            )
            raise ConfiaError(text)
        if name not in data.rows_by("topology", "id"):
            raise ConfiaError(no_such_element(name, data.texts("topology", "id")))
        limits = {option.key: options.get(option.key) for option in LINE_CHECKS}
        type_ = type_of(data, data.rows_by("topology", "id")[name])
        if (type_.clears_faults or type_ is SOURCE) and await _has_tripped(name):
            await _patrol(session, data, name, limits)
        else:
            await _Order(session, data, {ELEMENT.key: name, **limits}).show()


async def _has_tripped(name: str) -> bool:
    items = [
        Item(_("It has tripped"), about=_("The fault has not been found. You get the sections to patrol.")),
        Item(_("It is out itself"), about=_("It has failed, or is to be worked on.")),
    ]
    return await Picker("", _("What has happened to {name}?", name=name), _("Choice"), items) == 0


async def _patrol(session: Session, data: CheckedCase, device: str, limits: Options) -> None:
    options = resolve(OUTAGE.options, {"tripped": device})
    result = await working(device, partial(runner.calculate, data, OUTAGE, options))
    if (table := result.shown_table("sections")) is None:
        raise ConfiaError(result.lead[0])
    items = [
        Item(
            name,
            _(
                "{percent:3.0f} % of the faults, {km:.2f} km, customers: {count}, after {device}",
                percent=100 * (share or 0),
                km=km,
                count=customers,
                device=after,
            ),
            _("The likeliest sections come first. Choose one to see its switching order."),
        )
        for name, after, share, km, customers in map(table.row, range(len(table)))
    ]
    picker = Picker(str(table.title), str(result.lead[0]), _("Section of"), items)
    while True:
        chosen = items[await picker].name
        with suppress(Back):
            await _Order(session, data, {ELEMENT.key: chosen, **limits}).show()


class _Order:
    """An order on screen, and the keys that make it again under other options."""

    def __init__(self, session: Session, data: CheckedCase, given: Options) -> None:
        self._session, self._data, self._given = session, data, given
        # The duration that was given for the fault, while the order is one for planned work.
        self._fault_h: float | None = None

    async def show(self) -> None:
        outage, result = await self._made(self._given)
        if not outage.hours.all():
            about = [_("{name} has no repair time. How long will it be out?", name=self._given[ELEMENT.key])]
            self._given[DURATION.key] = await _ask(replace(DURATION, required=True), "", about=about)
            outage, result = await self._made(self._given)
        await OrderScreen(outage, result, self._commands)

    async def _made(self, given: Options) -> tuple[SwitchedOutage, Result]:
        data, options = self._data, resolve(OUTAGE.options, given)

        def make() -> tuple[SwitchedOutage, Result]:
            outage = switched_outage(data, options)
            result = runner.completed(result_of(data, options, outage), data, OUTAGE, options)
            if outage is None:
                raise ConfiaError(result.lead[0])
            return outage, result

        return await working(_("Seeking the switching order"), lambda progress: make())

    async def _change(self, screen: OrderScreen, changes: Options) -> None:
        """If they are refused, the order stays as it was."""
        screen.show(*await self._made(self._given | changes))
        self._given |= changes

    def _commands(self, screen: OrderScreen) -> list[Command]:
        is_planned, has_limits = screen.outage.is_planned, screen.outage.network.limits is not None
        declared = (
            (
                " ",
                N_("avoid device"),
                N_("Mark the step's device as not available, or as available again."),
                self._avoid,
            ),
            (
                "P",
                N_("print"),
                N_("Write the switching sheet, or the list of load points to notify."),
                self._print,
            ),
            (
                "W",
                N_("as a fault") if is_planned else N_("planned work"),
                N_("Change between a fault and planned work."),
                self._plan,
            ),
            (
                LIMITS_KEY,
                N_("no limits") if has_limits else N_("within limits"),
                N_("Keep the order within the limits of lines and voltage, or stop doing so."),
                self._limit,
            ),
            (
                "O",
                N_("options"),
                N_("Further elements that are out, the duration, and the limits."),
                self._options,
            ),
            ("G", N_("save"), N_("Keep this order as a study."), self._save),
        )
        return [
            *(
                Command(letter, label, help_, partial(action, screen))
                for letter, label, help_, action in declared
            ),
            _card_command(
                self._session,
                lambda: self._data.case,
                {},
                lambda: screen.outage.ids[screen.steps.row.element],
            ),
        ]

    async def _avoid(self, screen: OrderScreen, rest: str) -> None:
        if not screen.steps.can_avoid():
            raise ConfiaError(message("Choose the step of a switch, a tie or a protective device first."))
        name = screen.outage.ids[screen.steps.row.element]
        avoided = names_in(self._data, self._given.get(AVOID.key))
        if name in avoided:
            await self._change(screen, {AVOID.key: " ".join(each for each in avoided if each != name)})
            screen.stack.notify(_("{name} is available again. This is the new order.", name=name))
        else:
            await self._change(screen, {AVOID.key: " ".join([*avoided, name])})
            # Its row is the last, so the same key takes it back.
            screen.steps.press("end")
            screen.stack.notify(_("{name} is not available. This is the new order.", name=name))

    async def _plan(self, screen: OrderScreen, rest: str) -> None:
        if screen.outage.is_planned:
            return await self._change(screen, {PLANNED.key: False, DURATION.key: self._fault_h})
        self._fault_h = self._given.get(DURATION.key)
        given, element = screen.outage.network.components, screen.outage.elements
        usual_h = float(given.maintenance_h[element].max() or screen.outage.hours.max())
        hours = await _ask(DURATION, show_number(usual_h) if usual_h else "", over=screen)
        return await self._change(screen, {PLANNED.key: True, DURATION.key: hours})

    async def _limit(self, screen: OrderScreen, rest: str) -> None:
        if screen.outage.network.limits is not None:
            return await self._change(screen, {CHECK_LINES.key: False, MIN_VOLTAGE.key: None})
        voltage = await _ask(MIN_VOLTAGE, show_option(MIN_VOLTAGE, USUAL_MINIMUM_PU), over=screen)
        return await self._change(screen, {CHECK_LINES.key: True, MIN_VOLTAGE.key: voltage})

    async def _options(self, screen: OrderScreen, rest: str) -> None:
        names = self._data.texts("topology", "id")
        form = Form(
            _("Options"),
            _("Make the order"),
            _ON_THE_FORM,
            screen.result.options,
            suggest=lambda option, typed: starting_with(typed, names) if option.names_from and typed else [],
        )
        while True:
            try:
                return await self._change(screen, await form)
            except OptionError as error:
                form.refuse(error)
            except ConfiaError as error:
                form.refusal = in_words(error, OUTAGE.options)

    def _study(self, screen: OrderScreen) -> Study:
        name = f"{self._data.case.name} {shortened(screen.result.options[ELEMENT.key], 30)}"
        return Study(name=name, case=self._data.case, result=screen.result)

    async def _print(self, screen: OrderScreen, rest: str) -> None:
        await export_report(self._session, self._study(screen))

    async def _save(self, screen: OrderScreen, rest: str) -> None:
        study, studies = self._study(screen), self._session.workspace.studies
        about = [_("The result is kept under this name, to be read and compared later.")]
        study.name = await new_name(
            studies, _("Name of the study"), "", about, unused_name(studies, study.name)
        )
        await waiting(_("Storing {name}", name=study.name), lambda: studies.add(study))
        screen.stack.notify(_("Saved as study “{name}”.", name=study.name))


async def _ask(option: Option, offered: str, **settings: Any) -> float | None:
    def read(text: str) -> float | None:
        try:
            value: float | None = option.read(text)
        except OptionError as error:
            raise ConfiaError(error.reason) from error
        return value

    return await Question(option.heading, read, offered=offered, **settings)
