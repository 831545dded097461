"""The part of the diagram round the cursor, in the room that a wide terminal leaves beside the grid."""

from rich.text import Text

from confia.locale import _
from confia.model.distribution.tables import SIZE_COLUMNS
from confia.screens.editing.assessment import Assessment
from confia.screens.editing.open_case import OpenCase
from confia.screens.plotting import bar
from confia.screens.reading.diagram_lines import LEVEL_STYLES, DiagramLines, Size
from confia.screens.widgets.scrolling import Cursor
from confia.studies.presentation.fixed_width import padded
from confia.studies.presentation.wording import show_number

_NARROWEST, _WIDEST = 56, 84
_RESULTS_WIDTH = 28
# It holds still from table to table, unless a wide one pushes it on.
_USUAL_START = 62
_GAP = 2


class SideDiagram:
    def __init__(self, opened: OpenCase) -> None:
        self._opened, self._cursor = opened, Cursor()
        self._start: int | None = None
        self._drawn: tuple[object, dict[tuple[int, bool], Text]] = None, {}

    def beside(self, lines: list[Text], grid_width: int, width: int, element: str) -> list[Text]:
        """The grid's lines, each with a line of the diagram if there is room."""
        start, self._start = max(grid_width + _GAP, _USUAL_START), None
        if width - start < _NARROWEST:
            return lines
        assessment, diagram = self._opened.assess(with_tree=True), self._opened.assessor.diagram
        if not (assessment and diagram and diagram.lines):
            return lines
        self._start, room = start, min(_WIDEST, width - start) - _RESULTS_WIDTH
        chosen, height = diagram.line_of(element), len(lines) - 1
        cursor = self._cursor
        cursor.at = cursor.at if chosen is None else chosen
        if not cursor.top + height // 6 <= cursor.at < cursor.top + height - height // 6:
            cursor.top = cursor.at - height // 2
        stamp = (diagram, id(assessment), self._opened.stamp, self._opened.assessor.is_current, room)
        drawn = self._drawn[1] if self._drawn[0] == stamp else {}
        keys = [(at, at == chosen) for at in cursor.window(len(diagram.lines), height)]
        drawn = {key: drawn.get(key) or self._line(diagram, assessment, *key, room) for key in keys}
        self._drawn = stamp, drawn
        results = f"{'λ (' + _('1/yr') + ')':>10}{'U (' + _('h/yr') + ')':>10}" if assessment.indices else ""
        side = [Text(padded(" " + _("Diagram"), room) + results, "bold"), *drawn.values()]
        joined = [
            Text.assemble(line, " " * (start - line.cell_len), own) if line.cell_len <= start else line
            for line, own in zip(lines, side, strict=False)
        ]
        return joined + lines[len(joined) :]

    def element_at(self, x: int, y: int) -> str | None:
        """None for a click outside it."""
        diagram = self._opened.assessor.diagram
        if self._start is None or x < self._start or diagram is None:
            return None
        at = self._cursor.top + y - 1
        return diagram.name_at(at) if y > 0 and at < len(diagram.lines) else ""

    def _size_of(self, name: str) -> Size | None:
        editor = self._opened.stored.editor
        for table, column in SIZE_COLUMNS.items():
            if row := editor.lookup(table, "id").get((name,)):
                return Size(editor.case.schema.table(table).cell(row, column.key), column.unit)
        return None

    def _line(
        self, diagram: DiagramLines, assessment: Assessment, at: int, is_chosen: bool, room: int
    ) -> Text:
        name, levels = diagram.name_at(at), assessment.levels
        hours = levels.hours.get(name)
        colour = "" if hours is None else LEVEL_STYLES[levels.level(hours)]
        line = diagram.text(at, self._size_of, colour, is_chosen)
        line.truncate(room, overflow="ellipsis", pad=hours is not None)
        if hours is not None:
            numbers = f"{show_number(assessment.failure_rates[name], 4):>10}{show_number(hours, 4):>10}"
            line.append(f"{numbers} {bar(hours / (levels.high or 1), 7)}", colour)
        return line
