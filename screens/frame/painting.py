"""From rich's styled text to prompt_toolkit's fragments, without passing through escape codes."""

from collections.abc import Iterable
from functools import lru_cache

from prompt_toolkit.formatted_text import StyleAndTextTuples
from rich.console import Console
from rich.style import Style
from rich.text import Span, Text

from confia.screens.legible import legible

_COLOURS = ("black", "red", "green", "yellow", "blue", "magenta", "cyan", "gray")
_CONSOLE = Console(width=10_000, color_system="standard", force_terminal=True, no_color=False)


@lru_cache(maxsize=256)
def _style(style: Style | None) -> str:
    if style is None:
        return ""
    words = [word for word in ("bold", "italic", "underline", "reverse", "dim") if getattr(style, word)]
    if style.color and style.color.number is not None:
        words.append(f"fg:ansi{_COLOURS[style.color.number % 8]}")
    return " ".join(words)


@lru_cache(maxsize=2048)
def _fragments(
    plain: str, style: str | Style, spans: tuple[Span, ...], width: int, encoding: str
) -> StyleAndTextTuples:
    line = Text(plain, spans=[Span(0, len(plain), style), *spans], end="")
    line.truncate(width, overflow="ellipsis")
    return [(_style(segment.style), legible(segment.text, encoding)) for segment in line.render(_CONSOLE)]


def paint(lines: Iterable[Text], width: int, encoding: str) -> list[StyleAndTextTuples]:
    """Lines that did not change since the last key come from the cache."""
    return [_fragments(line.plain, line.style, tuple(line.spans), max(width, 1), encoding) for line in lines]
