"""The lines of a drawing that are in sight."""

from confia.engine.arrays import NONE
from confia.screens.widgets.scrolling import Cursor


class Scrolling:
    """It follows the step's element, and the page keys move it from there."""

    def __init__(self) -> None:
        self._cursor, self._followed = Cursor(), NONE

    def press(self, key: str) -> None:
        if key in ("pageup", "pagedown"):
            self._cursor.top = max(
                0, self._cursor.top + self._cursor.page // (2 if key == "pagedown" else -2)
            )

    def _window(self, line: int | None, count: int, height: int) -> range:
        if line is not None and line != self._followed:
            self._followed = line
            if not self._cursor.top < line < self._cursor.top + height - 2:
                self._cursor.top = line - height // 2
        self._cursor.at = max(0, self._cursor.top)
        return self._cursor.window(count, height)
