"""Files in and out."""

from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from confia.locale import Message, _, message
from confia.model.problems import ConfiaError, DataError, OptionError
from confia.model.tables import Row
from confia.screens.editing.table import TableScreen
from confia.screens.flag_words import in_words
from confia.screens.flows.naming import file_name, path_completions, path_question, unused_name
from confia.screens.flows.networks import Interview
from confia.screens.flows.session import Session
from confia.screens.frame.screen import Back, T, Topic
from confia.screens.widgets.form import Form
from confia.screens.widgets.page import Page
from confia.screens.widgets.question import Question, confirm
from confia.screens.widgets.working import waiting
from confia.storage.formats import IMPORT_OPTIONS, options_for, read_table
from confia.storage.library import export, is_path, is_taken
from confia.storage.profiles import Profiles
from confia.storage.reports import check_suffix, write_report
from confia.storage.reports.switching_sheet import is_outage
from confia.storage.workspace.database import clean_name
from confia.studies.options import Options
from confia.studies.results import Study

_MOST_PROBLEMS_SHOWN = 200


def _existing(path: Path) -> Path:
    if not is_path(path):
        raise ConfiaError(message("There is no {path}. Check the name; Tab completes it.", path=str(path)))
    return path


async def _read(
    title: str, about: Sequence[str], read: Callable[[Path, Options], Awaitable[T]], table: str = ""
) -> T:
    """Asks for a path and what its format needs. After a failure, offers the options that may settle it."""
    question = path_question(_("Path"), _existing, title, about)
    while True:
        path = await question
        options = options_for(path, table)
        form = Form(
            title,
            _("Read"),
            options,
            {},
            suggest=lambda o, typed: [] if o.is_numeric else path_completions(typed),
        )
        asks = any(option.asked for option in options)
        try:
            while True:
                values = await form if asks else {}
                try:
                    return await read(path, values)
                except (DataError, OptionError) as error:
                    reasons = in_words(error, IMPORT_OPTIONS).split("\n")[:_MOST_PROBLEMS_SHOWN]
                    again = _(
                        "Nothing was read. Mend the file or set an option, and read it again; Esc goes back."
                    )
                    await Page(title, [*reasons, again])
                    form.restart()
                    asks = True
        except Back:
            continue


def _summary(lines: Sequence[object]) -> list[Topic]:
    return [_("Read, but not stored yet:"), *(("·", in_words(line, IMPORT_OPTIONS)) for line in lines)]


async def import_case(session: Session) -> str:
    """Returns the name of the new case."""
    title, cases = _("Import"), session.workspace.cases
    about = [
        _("A folder of CSV files, a workbook, an OpenDSS .dss, a MATPOWER .m, or a .TOP file of 1987."),
        _("Or a utility's network: tables of sections, map layers, a BDGD, or CYME's or pandapower's."),
    ]
    profiles = Profiles(session.workspace)
    found = await _read(title, about, lambda path, given: Interview(title, path, given, profiles).imported())
    stem = found.case.name[:190].strip() or "case"
    summary = _summary(found.summary)
    await Page(title, summary)
    question = Question(
        _("Name"),
        clean_name,
        offered=unused_name(cases, stem, 2) if stem in cases else stem,
        title=title,
        about=summary,
    )
    while True:
        name = await question
        exists = name in cases
        if not exists or await confirm(_("“{name}” already exists. Replace it?", name=name), over=question):
            await session.add_case(found.case, name, exists)
            session.stack.notify(_("Saved as case “{name}”.", name=name))
            return name


async def import_table(screen: TableScreen) -> None:
    spec = screen.spec
    about = [
        _("A CSV, TSV or .xlsx file, or a file of 1987, with the rows of “{table}”.", table=_(spec.label))
    ]

    async def read(path: Path, options: Options) -> tuple[list[Row], list[Message]]:
        return await waiting(_("Reading {path}", path=path), partial(read_table, path, spec, options))

    rows, summary = await _read(_("Import"), about, read, spec.key)
    lines = _summary(summary)
    if await confirm(_("Replace the table with these rows?"), default=not screen.rows, about=lines):
        with screen.opened.editing() as editor:
            await waiting(
                _("Storing {name}", name=_(spec.label)), lambda: editor.replace_tables({spec.key: rows})
            )
        screen.stack.notify(_("The table is replaced. U brings the old one back."))


async def _write(
    session: Session, question: Question[Path], write: Callable[[Path], Sequence[object] | None]
) -> None:
    while True:
        path = await question
        if is_taken(path) and not await confirm(
            _("“{name}” already exists. Replace it?", name=path.name), over=question
        ):
            continue
        try:
            notes = await waiting(_("Writing {path}", path=path), partial(write, path))
        except ConfiaError as error:
            question.refusal = str(error)
        else:
            written = _("Written: {path}", path=path.absolute())
            if notes:
                with suppress(Back):
                    await Page(_("Export"), [written, *(("·", str(note)) for note in notes)])
            session.stack.notify(written)
            return


async def export_case(session: Session) -> None:
    title = _("Export")
    case = await session.read_case(await session.pick_case(title))
    about = [_("A name that ends in .xlsx gives a workbook; any other, a folder of CSV files.")]
    question = path_question(_("Path"), lambda path: path, title, about, file_name(case.name, ".xlsx"))
    await _write(session, question, lambda path: export(case, path, session.workspace, overwrite=True))


async def export_report(session: Session, study: Study) -> None:
    def report_path(path: Path) -> Path:
        check_suffix(path)
        return path

    about = [
        _("The ending chooses the form: .html to read or print, .txt, .csv, .xlsx, or .geojson for a GIS.")
    ]
    if is_outage(study):
        about = [
            _("A name that ends in .html gives the switching sheet. Open it in a browser to print it."),
            _("One that ends in .csv or .xlsx gives the load points to notify."),
        ]
    question = path_question(_("Path"), report_path, _("Report"), about, file_name(study.name, ".html"))
    await _write(session, question, partial(write_report, study))
