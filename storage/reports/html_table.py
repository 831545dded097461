"""A result's table as HTML."""

from xml.etree.ElementTree import Element

from confia.locale import _
from confia.storage.reports.markup import tag
from confia.studies.presentation.study_tables import is_right_aligned, total_row
from confia.studies.presentation.wording import show
from confia.studies.results import ResultTable

MOST_ROWS = 2000
# A date and time stays on one line.
_UNBROKEN = 19


def html_table(table: ResultTable) -> Element:
    sides = ["number" if is_right_aligned(table, column) else "text" for column in table.columns]

    def row(name: str, cells: list[str]) -> Element:
        styles = (
            f"{side} short" if len(cell) <= _UNBROKEN else side
            for cell, side in zip(cells, sides, strict=True)
        )
        return tag("tr", *(tag(name, cell, class_=style) for cell, style in zip(cells, styles, strict=True)))

    total = total_row(table)
    parts = tag(
        "table",
        tag("thead", row("th", [column.heading for column in table.columns])),
        tag("tbody", *(row("td", list(map(show, table.row(at)))) for at in table.ranking()[:MOST_ROWS])),
        tag("tfoot", row("td", list(map(show, total)))) if total else None,
    )
    cut = _("The first {count} rows. A text, CSV or Excel report holds them all.", count=MOST_ROWS)
    return tag("div", parts, tag("p", cut, class_="note") if len(table) > MOST_ROWS else None, class_="wide")
