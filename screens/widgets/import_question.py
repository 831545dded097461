"""A question about a file that is being imported, over a preview of its rows."""

from collections.abc import Sequence
from itertools import zip_longest

from rich.text import Text

from confia.locale import _
from confia.model.fields import fold
from confia.screens.widgets.picker import Item, Picker
from confia.storage.formats.questions import Question
from confia.studies.presentation.fixed_width import padded, shortened, width_of
from confia.studies.presentation.wording import visible

_WIDEST_CELL = 14
_TYPED = -1


class ImportQuestionScreen(Picker):
    def __init__(self, title: str, question: Question) -> None:
        items = [Item(str(each.name), str(each.detail)) for each in question.answers]
        super().__init__(title, str(question.text), _("Answer"), items or [Item("")])
        self._question = question

    async def setting(self) -> str:
        at = await self
        return self.text.strip() if at == _TYPED else self._question.answers[at].setting

    def body(self, width: int, height: int) -> list[Text]:
        preview = self._preview(width) if height >= 16 else []
        answers = super().body(width, height - len(preview))
        while preview and not answers[-1].plain.strip():
            answers.pop()
        return [*answers, *preview]

    def _preview(self, width: int) -> list[Text]:
        """The columns up to the one that is highlighted, or that holds the code, as many as fit."""
        rows = [[shortened(visible(cell), _WIDEST_CELL) for cell in row] for row in self._question.preview]
        if not any(rows):
            return []
        columns = list(zip_longest(*rows, fillvalue=""))
        widths = [max(map(width_of, column)) + 2 for column in columns]
        chosen, first = self._chosen_column(self._question.preview), 0
        while chosen is not None and first < chosen and sum(widths[first : chosen + 1]) > width - 3:
            first += 1
        lines = [Text(), Text(f"  {visible(self._question.source)}", "dim")]
        for number in range(len(rows)):
            line = Text("   ", "bold" if number == 0 else "")
            for at in range(first, len(columns)):
                line.append(padded(columns[at][number], widths[at]), "cyan" if at == chosen else "")
            line.rstrip()
            line.truncate(width, overflow="ellipsis")
            lines.append(line)
        return lines

    def _chosen_column(self, rows: Sequence[Sequence[str]]) -> int | None:
        if code := self._question.text.values.get("code"):
            cells = rows[1] if len(rows) > 1 else ()
            return next((at for at, cell in enumerate(cells) if cell == code), None)
        names = [
            self._question.text.values.get("heading"),
            *(self._items[at].name for at in self._highlighted()),
        ]
        return next((rows[0].index(name) for name in names if name in rows[0]), None)

    def _highlighted(self) -> list[int]:
        return self._matches()[self._cursor.at :][:1]

    def enter(self) -> None:
        typed = fold(self.text)
        if self._question.is_open and typed and all(typed != fold(item.name) for item in self._items):
            self.finish(_TYPED)
        elif self._question.answers:
            super().enter()
