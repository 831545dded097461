"""The commands that work on the circuit, whichever of its tables they must change."""

from decimal import Decimal
from functools import partial

from confia.locale import N_, _, message
from confia.model.distribution import splicing
from confia.model.distribution.editing import laterals, open_point
from confia.model.distribution.editing.elements import FreeNames, needs_details, size_column
from confia.model.distribution.element_types import TRANSFORMER
from confia.model.distribution.tables import LINES, TOPOLOGY
from confia.model.editing.typed_rows import words
from confia.model.fields import show_written
from confia.model.problems import ConfiaError
from confia.model.validation import cell_fault
from confia.screens.editing.answers import Answers, first_word
from confia.screens.editing.changing import read_factor
from confia.screens.editing.site import Site
from confia.screens.editing.typed_elements import read_chain, read_details, read_type, type_word
from confia.screens.editing.typing_aids import suggestions
from confia.screens.frame.screen import Command
from confia.screens.widgets.question import Question, starting_with
from confia.storage.formats.tables.pasted import read_values
from confia.studies.presentation.wording import show_number


def circuit_commands(site: Site) -> list[Command]:
    declared = (
        ("A", N_("add"), N_("Add below an element, each feeding the next: A 8 sf td 50 .7 30"), _add),
        ("I", N_("insert"), N_("Insert at the input of an element: I 8 bo 0.5"), _insert),
        ("S", N_("split line"), N_("Split a line, so many km from its input: S 8 1.2, or S 8 40%"), _split),
        ("X", "", N_("Take an element out, joining its neighbours."), _take_out),
        ("M", "", N_("Move an element, with all that it feeds, onto another: M 12 8"), partial(_put, False)),
        ("K", "", N_("Copy an element, with all that it feeds, onto another: K 12 8"), partial(_put, True)),
        ("Z", "", N_("Delete an element with all that it feeds, and their ties."), _delete_whole),
        ("J", "", N_("Move an open point: close a tie, and open a switch: J 44 28"), _move_open_point),
    )
    return [
        Command(letter, label, help_, partial(action, site), takes_values=True, aim=site.aim)
        for letter, label, help_, action in declared
    ]


async def _element_before_type(site: Site, answers: Answers, question: str) -> str:
    """A type in the place of the element means the cursor's."""

    def accept(word: str) -> tuple[str, str]:
        is_type = type_word(word) and not site.has(word) and site.current()
        return (site.current(), word) if is_type else (site.existing(word), "")

    name, type_ = await site.element(answers, question, accept)
    answers.ahead = f"{type_} {answers.ahead}".strip()
    return name


async def _add(site: Site, rest: str) -> None:
    answers = Answers(site.screen, rest)
    above = await _element_before_type(site, answers, _("Add below"))

    def add(line: str) -> None:
        chain = read_chain(line)
        with site.opened.editing() as editor:
            names = splicing.add_below(editor, above, chain)
        added = (f"{name} ({element.type})" for name, element in zip(names, chain, strict=True))
        site.done(names[-1], " → ".join([above, *added]))

    question = _("Below {name}, types and values", name=above)
    await answers.line(question, add, example="la 2.5   ·   sf td 50 .7 30   ·   bo 0.5 id=S9")


async def _insert(site: Site, rest: str) -> None:
    answers, heading = Answers(site.screen, rest), _("New element")
    below = await _element_before_type(site, answers, _("Insert at the input of"))
    feeders = splicing.normal_feeders(site.editor, below)

    def among_feeders(name: str) -> str:
        if name not in feeders:
            codes = ", ".join(feeders)
            raise ConfiaError(
                message("“{value}” is not known here. Use one of: {codes}.", value=name, codes=codes)
            )
        return name

    above = feeders[0] if feeders else ""
    if len(feeders) > 1:
        suggest = partial(starting_with, names=feeders)
        above = await Question(
            _("On the side of"), among_feeders, offered=above, over=site.screen, suggest=suggest
        )

    def named(text: str) -> str:
        """Without a name, it gets the next that is free."""
        name, answers.ahead = first_word(text)
        if not name or (type_word(name) and not type_word(first_word(answers.ahead)[0])):
            answers.ahead = text
            return ""
        if site.has(name):
            raise ConfiaError(message("“{name}” already exists. Choose another name.", name=name))
        if fault := cell_fault(TOPOLOGY.column("id"), name):
            raise ConfiaError(fault)
        return name

    offered = FreeNames(site.editor).take("", below) if below.isdecimal() else ""
    name = await answers.line(f"{heading} · {TOPOLOGY.column('id').heading}", named, offered=offered)

    def insert(type_: str, values: str) -> None:
        new, details = name or FreeNames(site.editor).take(type_, below), read_details(type_, words(values))
        with site.opened.editing() as editor:
            splicing.insert_between(editor, new, type_, above, below, details)
        site.done(new, " → ".join(filter(None, (above, f"{new} ({type_})", below))))

    def typed(text: str) -> str:
        """The type, if its value is still to be asked for."""
        word, _space, values = text.partition(" ")
        type_ = read_type(word)
        if needs_details(type_) and type_ != TRANSFORMER.code and not values:
            return type_
        insert(type_, values)
        return ""

    column = TOPOLOGY.column("type")
    types = partial(suggestions, site.opened, TOPOLOGY, column)
    if type_ := await answers.line(f"{heading} · {column.heading}", typed, suggest=types):
        await answers.line(f"{heading} · {size_column(type_).heading}", partial(insert, type_))


async def _split(site: Site, rest: str) -> None:
    answers, column = Answers(site.screen, rest), LINES.column("length_km")
    name, length = await site.element(
        answers, _("Split the line"), lambda n: (n, splicing.length_of(site.editor, n))
    )

    def split(text: str) -> None:
        if text.endswith("%"):
            distance = length * Decimal(repr(read_factor(text)))
        else:
            (cell,) = read_values(LINES, column, [text])
            if fault := cell_fault(column, cell):
                raise ConfiaError(fault)
            distance = Decimal(cell)
        with site.opened.editing() as editor:
            splicing.split(editor, name, distance)
        site.done(name)

    await answers.line(
        _("km from its input, of {length}", length=show_written(str(length))), split, offered="50%"
    )


async def _take_out(site: Site, rest: str) -> None:
    def take_out(name: str) -> None:
        with site.opened.editing() as editor:
            splicing.take_out(editor, name)
        site.done("", _("Taken out: {name}. U brings it back.", name=name))

    await site.last_element(Answers(site.screen, rest), _("Take out"), take_out, site.current())


async def _put(copies: bool, site: Site, rest: str) -> None:
    answers = Answers(site.screen, rest)
    name = await site.element(answers, _("Copy, from") if copies else _("Move, from"), site.existing)

    def put(onto: str) -> None:
        with site.opened.editing() as editor:
            if not copies:
                laterals.move(editor, name, onto)
                return site.done(name)
            names = laterals.copy(editor, name, onto)
        notice = _("The copy starts at {name}. Elements: {count}.", name=names[0], count=len(names))
        return site.done(names[0], notice)

    await site.last_element(answers, _("{name} onto", name=name), put)


async def _delete_whole(site: Site, rest: str) -> None:
    def delete(name: str) -> None:
        with site.opened.editing() as editor:
            laterals.delete_whole(editor, name)
        site.done("", _("{step}. U brings them back.", step=editor.last_step.label))

    question = _("Delete, with all that it feeds")
    await site.last_element(Answers(site.screen, rest), question, delete, site.current())


async def _move_open_point(site: Site, rest: str) -> None:
    answers = Answers(site.screen, rest)
    tie, switches = await site.element(
        answers, _("Close the tie"), lambda n: (n, open_point.switches_for(site.editor, n))
    )

    def move(switch: str) -> None:
        with site.opened.editing() as editor:
            moved = open_point.move_open_point(editor, tie, switch)
        notice = _(
            "{step}. Moved to the other supply: {customers:.0f} customers and {kva} kVA.",
            step=editor.last_step.label,
            customers=moved.customers,
            kva=show_number(moved.kva),
        )
        site.done(switch, notice)

    suggest = partial(starting_with, names=switches)
    await answers.line(_("Open the switch"), move, offered=switches[0], suggest=suggest, aim=site.aim)
