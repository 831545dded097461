"""An outage study for a crew: the sheet to print, and the list of load points to notify."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from xml.etree.ElementTree import Element

from confia.locale import _
from confia.model.distribution.element_types import element_type
from confia.storage.reports.html_table import html_table
from confia.storage.reports.markup import tag
from confia.studies.presentation.study_tables import option_table, title_of
from confia.studies.presentation.wording import show, show_moment
from confia.studies.results import ResultTable, Study

# The sheet names so many load points for each length of outage. The CSV file and the workbook have them all.
_MOST_NAMED = 24


def is_outage(study: Study) -> bool:
    return study.result.analysis == "outage"


def sheet(study: Study) -> Iterator[Element]:
    result = study.result
    options = option_table(result, brief=True)
    given = (f"{show(name)}: {show(value)}" for name, value in map(options.row, range(len(options))))
    yield tag("h1", f"{title_of(study)}: {study.name}")
    yield tag(
        "p", " · ".join([*given, f"Confia {study.version}, {show_moment(study.created)}"]), class_="note"
    )
    yield tag("p", " ".join(map(str, result.lead)), class_="lead")
    yield from (tag("p", _("Warning: {text}", text=warning), class_="warning") for warning in result.warnings)
    for table in result.tables:
        if table.key in ("steps", "return_steps") and len(table):
            yield tag("section", tag("h2", str(table.title)), _check_list(table))
        elif table.key == "load_points" and len(table):
            yield tag("section", tag("h2", str(table.title)), *_who_is_out(table))
        elif len(table):
            yield tag("section", tag("h2", str(table.title)), html_table(table))
    blanks = (_("Prepared by"), _("Checked by"), _("Carried out by"), _("Date"))
    yield tag("div", *(tag("span", label) for label in blanks), class_="signatures")
    # The notes of the case's import are of no use to a crew.
    of_import = study.case.notes if study.case else ()
    yield from (tag("p", str(note), class_="note") for note in result.notes if note not in of_import)


def _check_list(steps: ResultTable) -> Element:
    """With a box to tick, and room to write when each step was done. Types are given in words."""
    kinds = [_(element_type(code).label) for code in steps.data["type"]]
    element = html_table(replace(steps, data=steps.data | {"type": kinds}))
    for row in element.iterfind(".//thead/tr"):
        row.extend([tag("th", _("Done")), tag("th", _("Done at"), class_="blank")])
    for row in element.iterfind(".//tbody/tr"):
        row.extend([tag("td", tag("span", class_="box")), tag("td", class_="blank")])
    element.set("class", "steps")
    return element


def _who_is_out(points: ResultTable) -> Iterator[Element]:
    """A paragraph for each length of outage, the longest first."""
    hours = points.data.get("outage_h", [None] * len(points))
    for length, same in groupby(range(len(points)), key=hours.__getitem__):
        rows = list(same)
        names = ", ".join(points.ids[row] for row in rows[:_MOST_NAMED])
        if len(rows) > _MOST_NAMED:
            names = _("{names} and {count} more", names=names, count=len(rows) - _MOST_NAMED)
        heading = _("Customers: {count}", count=sum(points.data["customers"][row] for row in rows))
        if length is not None:
            heading = f"{show(length)} {_('h')} · {heading}"
        yield tag("p", tag("b", f"{heading}. "), names, class_="remark")
