"""A cursor in a list that may be longer than the screen."""

from dataclasses import dataclass


@dataclass
class Cursor:
    at: int = 0
    top: int = 0
    page: int = 1

    def move(self, key: str, count: int) -> None:
        steps = {"up": -1, "down": 1, "pageup": -self.page, "pagedown": self.page}
        ends = {"home": -count, "end": count, "c-home": -count, "c-end": count}
        self.at = max(0, min(count - 1, self.at + (steps | ends).get(key, 0)))

    def window(self, count: int, height: int) -> range:
        """The positions to draw; it scrolls no more than it must."""
        self.page = max(1, height)
        self.at = max(0, min(count - 1, self.at))
        self.top = max(0, min(self.top, self.at, count - self.page), self.at - self.page + 1)
        return range(self.top, min(count, self.top + self.page))

    def point(self, line: int, count: int) -> bool:
        """Moves to the entry drawn on that line, if there is one."""
        if 0 <= line < self.page and self.top + line < count:
            self.at = self.top + line
            return True
        return False
