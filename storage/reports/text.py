"""A study as plain text, with all that the printout of 1987 held."""

from collections.abc import Iterator

from confia.locale import _
from confia.storage.reports.layout import blocks
from confia.studies.presentation.fixed_width import wrapped
from confia.studies.presentation.study_tables import all_tables, facts, title_of
from confia.studies.presentation.wording import visible
from confia.studies.results import ResultTable, Study

WIDTH = 120


def report(study: Study) -> str:
    return "\n\n\n".join("\n".join(_lines(part)) for part in (study, *study.parts)) + "\n"


def _lines(study: Study) -> Iterator[str]:
    title = str(title_of(study))
    yield from (title, "=" * len(title))
    for sentence in study.result.lead:
        yield from wrapped(str(sentence), WIDTH, "")
    if study.result.lead:
        yield ""
    for label, value in facts(study):
        yield from wrapped(f"{label}: {value}", WIDTH)
    for warning in study.result.warnings:
        yield from wrapped(_("Warning: {text}", text=warning), WIDTH)
    for note in study.result.notes:
        yield from wrapped(str(note), WIDTH)
    for table in all_tables(study):
        # One line with many bends would widen every row.
        yield from _table_lines(table.hiding("via") if table.key == "coordinates" else table)


def _table_lines(table: ResultTable) -> Iterator[str]:
    yield from ("", f"{visible(str(table.title))} ({len(table)})")
    for block in blocks(table, range(len(table)), WIDTH):
        rule = "-" * block.width
        yield from (rule, *block.headings, rule, *block.rows)
        if block.total:
            yield from (rule, block.total)
