"""From the sheets of a utility's files to a network."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median

from confia.locale import message
from confia.model.distribution.tables import DISTRIBUTION
from confia.model.fields import to_number
from confia.model.problems import DataError
from confia.storage.formats.cells.files import read_text
from confia.storage.formats.cells.grid import Grid
from confia.storage.formats.import_log import ImportLog, about, some
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.sections.choosing import Choice
from confia.storage.formats.networks.sections.codes import Codes
from confia.storage.formats.networks.sections.customers import gather_customers
from confia.storage.formats.networks.sections.joining import join
from confia.storage.formats.networks.sections.profile import Layout
from confia.storage.formats.networks.sections.reading import Reader
from confia.storage.formats.networks.sections.sheets import Sheet
from confia.storage.formats.networks.sections.sources import settle_sources
from confia.storage.formats.networks.sections.tables import SECTIONS
from confia.storage.formats.questions import Answer, Question
from confia.storage.formats.tables.data_rows import lay_out
from confia.storage.formats.tables.file_names import table_named
from confia.storage.formats.values.columns import understand
from confia.storage.formats.values.raw_table import RawTable
from confia.storage.formats.values.units import words
from confia.studies.options import Options
from confia.studies.presentation.fixed_width import shortened

# The tables of a case that the builder leaves to the user, or to which it only adds.
_COMPANIONS = ("indco", "overrides", "feeders", "conductors", "damage", "measures")
# A typical section is shorter than this.
_IMPLAUSIBLE_KM = 10


def _companions(sheets: Sequence[Sheet]) -> Iterator[tuple[Sheet, RawTable]]:
    for sheet in sheets:
        spec = table_named(DISTRIBUTION, sheet.name)
        if spec and spec.key in _COMPANIONS and isinstance(sheet.content, Grid):
            try:
                yield sheet, lay_out(spec, sheet.content, sheet.log, has_spare_columns=True)
            except DataError:
                # A company's own list of feeders or conductors may bear the name.
                if spec.key in _COMPANIONS[:2]:
                    raise


def _settle_length_unit(sheet: Sheet, table: RawTable, log: ImportLog) -> None:
    """A length without a unit yields to the shape on a map, and elsewhere is in km."""
    found = sheet.columns(SECTIONS).get("length_km")
    if not found or found.match.unit or "km" in words(found.heading) or "length_unit" in table.cells:
        return
    heading = sheet.preview[0][found.at]
    lengths = [value for value in map(to_number, table.cells["length_km"]) if value > 0]
    if sheet.has_lines:
        del table.cells["length_km"]
        reason = message("“{heading}” has no unit, so the lengths were measured on the map.", heading=heading)
        log.note(about(sheet.source, reason))
    elif lengths and median(lengths) >= _IMPLAUSIBLE_KM:
        reason = message(
            "“{heading}” was taken as km, yet a typical value is {value:g}. If it is in metres, give "
            "--column sections.length_m={heading}",
            heading=heading,
            value=median(lengths),
        )
        log.warn(about(sheet.source, reason))
        answers = [Answer(unit, f"sections.length_{unit}={heading}") for unit in ("m", "km", "ft", "mi")]
        text = message("In what unit is “{heading}”?", heading=heading)
        log.ask(Question(text, "column", answers, sheet.source, sheet.preview))


def _ask_about_long_devices(sheet: Sheet, log: ImportLog) -> None:
    found = sheet.columns(SECTIONS)
    if "type" in found and "device" not in found:
        heading = sheet.preview[0][found["type"].at]
        answers = [
            Answer(message("a line with that device at its start"), f"sections.device={heading}"),
            Answer(message("the device alone"), f"sections.type={heading}"),
        ]
        text = message("Some rows have a device and a length. What is such a row?")
        log.ask(Question(text, "column", answers, sheet.source, sheet.preview))


def _given_crs(options: Options) -> str:
    """The option holds a coordinate system, or the path of a .prj file that defines one."""
    given: str = options["crs"] or ""
    if given.lower().endswith(".prj"):
        return read_text(Path(given), ImportLog())
    return given


def read_sheets(
    name: str, sheets: Sequence[Sheet], layout: Layout, findings: Findings, options: Options
) -> None:
    network, log = findings.network, findings.log
    companions = dict(_companions(sheets))
    choice = Choice(
        name, [each for each in sheets if each not in companions], layout, bool(options["profile"])
    )
    for key, heading in choice.unmatched():
        text = message("No sheet of {table} has the heading “{heading}”.", table=key, heading=heading)
        (log.note if options["profile"] else log.fail)(text)
    tables = [(sheet, sheet.table(spec)) for spec, sheet in choice.pairs()]
    understand([*(table for _, table in tables), *companions.values()], options, log)
    log.stop_on_problems()
    network.tables = {table.spec.key: table.rows() for table in companions.values()}
    pairs = (
        f"{shortened(sheet.name, 60)} → {table.spec.key} ({len(table.row_numbers)})"
        for sheet, table in tables
    )
    log.assume(message("From a utility's tables, with their rows: {pairs}.", pairs=", ".join(pairs)))
    for sheet in dict.fromkeys([*(sheet for sheet, _ in tables), *companions]):
        log.notes += sheet.log.notes
    if choice.free:
        names = some((each.name for each in choice.free), 12)
        log.note(message("Left out, since they are not tables of this case: {names}.", names=names))
    choice.report(log)
    lines = [(sheet, table) for sheet, table in tables if table.spec is SECTIONS]
    for sheet, table in lines:
        _settle_length_unit(sheet, table, log)
    by_shape = not all(
        any(table.cells.get(key, ())) for _, table in lines for key in ("from_node", "to_node")
    )
    codes = Codes(layout, findings)
    reader = Reader(findings, codes, _given_crs(options), by_shape)
    for sheet, table in tables:
        reader.read(sheet, table)
    if not network.sections:
        raise DataError(about(lines[0][0].source, message("No row gives a section between two nodes.")))
    join(reader, findings, options["snap_m"], by_shape)
    gather_customers(reader.customers, findings)
    for sheet, _ in lines:
        if sheet in reader.with_long_devices:
            _ask_about_long_devices(sheet, log)
    codes.report(log)
    settle_sources(findings, options)
