"""What the opening sentences of all results share."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from confia.locale import Message, message
from confia.model.fields import Quantity
from confia.studies.results import ResultTable


def figure(value: float) -> float:
    """A number for a sentence: three significant digits, or all those of its whole part if it has more.

    0.012345 gives 0.0123, 12.345 gives 12.3, and 12345.6 gives 12346.
    """
    three_digits = float(f"{value:.3g}")
    return round(value) if abs(three_digits) >= 100 or not value else three_digits


def worst_row(table: ResultTable) -> dict[str, Any]:
    row = table.ranking()[0]
    return {key: values[row] for key, values in table.data.items()}


def changes(
    indices: Iterable[Quantity], before: Mapping[str, Any], after: Mapping[str, Any]
) -> Iterator[Message]:
    """A clause for each index that both have."""
    for index in indices:
        old, new, label = before.get(index.key), after.get(index.key), Message(index.label)
        if old is None or new is None:
            continue
        if abs(new - old) <= 1e-9 * abs(old):
            yield message("{index} stays at {old}", index=label, old=figure(old))
        elif figure(old) == figure(new):
            yield message("{index} stays near {old}", index=label, old=figure(old))
        elif new > old:
            yield message("{index} rises from {old} to {new}", index=label, old=figure(old), new=figure(new))
        else:
            values = {"old": figure(old), "new": figure(new), "percent": round(100 * (1 - new / old), 1)}
            yield message("{index} falls from {old} to {new} ({percent:g} % less)", index=label, **values)
