"""How a long calculation reports, and how it is stopped."""

from collections.abc import Callable

from confia.locale import Message

# Called every few tenths of a second with the share done (None if unknown) and what is going on, such as
# the estimate so far. It raises Cancelled, or KeyboardInterrupt, to stop the calculation.
Progress = Callable[[float | None, Message], None]


class Cancelled(Exception):
    """The user stopped the calculation."""


def unwatched(share: float | None, status: Message) -> None:
    """The progress of a calculation that nobody follows."""
