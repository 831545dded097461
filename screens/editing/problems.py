"""All that is missing or wrong in a case; Return goes to the cell."""

from collections.abc import Sequence

from rich.text import Text

from confia.locale import _
from confia.model.problems import Problem
from confia.screens.flag_words import in_words
from confia.screens.frame.screen import Screen, Topic
from confia.screens.prose import paragraph
from confia.screens.summary import problem_text
from confia.screens.widgets.scrolling import Cursor
from confia.studies.options import Option


class ProblemList(Screen[Problem]):
    def __init__(self, problems: Sequence[Problem], options: Sequence[Option] = ()) -> None:
        self._options = options
        self.title, self._problems, self._cursor = _("Problems"), problems, Cursor()
        self._drawn: list[int] = []

    def body(self, width: int, height: int) -> list[Text]:
        cursor = self._cursor
        cursor.top = max(min(cursor.top, cursor.at), cursor.at - height)
        blocks = {
            at: self._lines(at, width)
            for at in range(cursor.top, min(len(self._problems), cursor.at + height))
        }
        while (
            cursor.top < cursor.at
            and sum(len(blocks[at]) for at in range(cursor.top, cursor.at + 1)) > height - 2
        ):
            cursor.top += 1
        self._drawn = [at for at in blocks if at >= cursor.top for _line in blocks[at]]
        cursor.page = max(1, len(set(self._drawn[: height - 2])) - 1)
        heading = Text(
            "  " + _("Problem {number} of {count}", number=cursor.at + 1, count=len(self._problems)), "bold"
        )
        return [heading, Text(), *(line for at in blocks if at >= cursor.top for line in blocks[at])]

    def _lines(self, at: int, width: int) -> list[Text]:
        problem, is_chosen = self._problems[at], at == self._cursor.at
        style = ("yellow" if problem.is_warning else "red") + (" bold" if is_chosen else "")
        lines = paragraph(in_words(problem_text(problem), self._options), width - 4, style)
        return [
            Text(" › " if is_chosen and not number else "   ") + line for number, line in enumerate(lines)
        ]

    def footer_keys(self) -> list[tuple[str, str]]:
        return [("↑↓", _("highlight")), (_("Return"), _("go to its cell"))]

    def help(self) -> list[Topic]:
        return [_("An error stops the calculation. A warning marks something that is allowed but unusual.")]

    def press(self, key: str) -> None:
        self._cursor.move(key, len(self._problems))

    def click(self, x: int, y: int) -> None:
        if 0 <= y - 2 < len(self._drawn):
            self._cursor.at = self._drawn[y - 2]

    def enter(self) -> None:
        self.finish(self._problems[self._cursor.at])
