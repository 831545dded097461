"""Choosing a name: typing narrows the list, and the arrows move through it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rich.text import Text

from confia.locale import Message, _, message
from confia.model.fields import fold
from confia.model.problems import ConfiaError
from confia.screens.frame.screen import Screen, Topic
from confia.screens.prose import inset
from confia.screens.widgets.question import starting_with
from confia.screens.widgets.scrolling import Cursor
from confia.studies.presentation.fixed_width import padded, width_of
from confia.studies.presentation.wording import visible


@dataclass(frozen=True)
class Item:
    name: str
    detail: str = ""
    about: str = ""


def _not_listed(typed: str) -> Message:
    return message("There is no “{name}”. Choose one from the list.", name=typed)


class Picker(Screen[int]):
    """Answers with the position of the item."""

    def __init__(
        self,
        title: str,
        heading: str,
        question: str,
        items: Sequence[Item],
        refusal: Callable[[str], Message] = _not_listed,
    ) -> None:
        self.title, self.prompt, self._heading, self._items = title, f"{question}:", heading, items
        self._cursor, self._refusal = Cursor(), refusal
        # The list may be all the elements of a large circuit, so nothing is worked out at each redraw.
        self._folded = [fold(item.name) for item in items]
        self._typed, self._found = "", list(range(len(items)))
        self._name_width = max(width_of(visible(item.name)) for item in items)

    def _matches(self) -> list[int]:
        if self.text == self._typed:
            return self._found
        self._typed, self._cursor.at = self.text, 0
        typed, names = fold(self.text), self._folded
        self._found = [at for at, name in enumerate(names) if typed in name]
        if typed:
            self._found.sort(
                key=lambda at: (
                    self._items[at].name != self.text.strip(),
                    names[at] != typed,
                    not names[at].startswith(typed),
                )
            )
        return self._found

    def body(self, width: int, height: int) -> list[Text]:
        matches = self._matches()
        name_width = min(width // 2, self._name_width)
        lines = [Text(), Text(f"  {visible(self._heading)}", "bold"), Text()]
        for at in self._cursor.window(len(matches), height - 6):
            item, is_chosen = self._items[matches[at]], at == self._cursor.at
            name = (f" {padded(visible(item.name), name_width)} ", "bold reverse" if is_chosen else "")
            lines.append(
                Text.assemble(" › " if is_chosen else "   ", name, (f" {visible(item.detail)}", "dim"))
            )
        about = self._items[matches[self._cursor.at]].about if matches else _("No name matches.")
        more = f"   {self._cursor.at + 1}/{len(matches)}" if len(matches) > self._cursor.page else ""
        return [
            *lines,
            Text(more, "dim"),
            *inset(about, width),
        ]

    def footer_keys(self) -> list[tuple[str, str]]:
        return [("↑↓", _("highlight")), (_("Return"), _("choose")), ("Tab", _("complete"))]

    def help(self) -> list[Topic]:
        return [_("Type a name or a part of it, or highlight one with the arrows. Then press Return.")]

    def completions(self) -> tuple[str, list[str]]:
        return self.text, starting_with(self.text, (item.name for item in self._items))

    def press(self, key: str) -> None:
        self._cursor.move(key, len(self._matches()))

    def click(self, x: int, y: int) -> None:
        if self._cursor.point(y - 3, len(self._matches())):
            self.enter()

    def enter(self) -> None:
        if not (matches := self._matches()):
            raise ConfiaError(self._refusal(self.text.strip()))
        self.finish(matches[self._cursor.at])
