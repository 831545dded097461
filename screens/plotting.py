"""Charts and bars made of characters."""

from collections.abc import Iterable

import numpy as np
from rich.text import Text

from confia.engine.arrays import Floats
from confia.locale import _
from confia.studies.presentation.fixed_width import padded
from confia.studies.presentation.plots import Plot, ticks
from confia.studies.presentation.wording import show, visible

_COLOURS = ("cyan", "green", "magenta", "yellow")


def bar(share: float, width: int) -> str:
    whole, eighths = divmod(round(8 * width * min(max(share, 0), 1)), 8)
    return "█" * whole + ("", *"▏▎▍▌▋▊▉")[eighths]


def plot_lines(plot: Plot, width: int, height: int) -> list[Text]:
    """About `height` lines in all."""
    heading = Text(", ").join(
        Text(visible(series.quantity.heading), f"bold {colour}")
        for series, colour in zip(plot.series, _COLOURS, strict=False)
    )
    if plot.log_y:
        heading.append("  " + _("(log scale)"), "dim")
    marks = [Text(f"│ {show(float(x))}: {show(label)}", "yellow") for x, label in plot.chart.marks]
    body = _histogram if plot.chart.style == "bars" else _curves
    return [heading, *body(plot, width, max(4, height - len(marks) - 1)), *marks]


def _curves(plot: Plot, width: int, height: int) -> list[Text]:
    from uniplot import plot_to_string

    series, inner, rows = plot.series[: len(_COLOURS)], max(20, min(width, 120) - 16), max(3, height - 4)
    heights = [np.log10(s.ys) if plot.log_y else s.ys for s in series]
    marks = [x for x, _label in plot.chart.marks]
    (left, right), (low, high) = _span([*(s.xs for s in series), np.array(marks)]), _span(heights)
    # uniplot's own labels are rounded, and group thousands with commas, which Spanish reads as decimals.
    drawn = plot_to_string(
        xs=[s.xs for s in series],
        ys=heights,
        lines=True,
        color=list(_COLOURS[: len(series)]),
        width=inner,
        height=rows,
        x_gridlines=marks,
        y_gridlines=[],
        x_labels=False,
        y_labels=False,
        x_min=left,
        x_max=right,
        y_min=low,
        y_max=high,
    )
    lines = [Text.from_ansi(line) for line in drawn.splitlines()][: rows + 2]
    # A log axis within one decade has no round value to show.
    marked = [t for t in ticks(low, high, plot.log_y) if low < t <= high] or [(low + high) / 2]
    labels = {int(rows * (high - t) / (high - low)): t for t in marked}
    for row, tick in labels.items():
        lines[row + 1].rstrip()
        lines[row + 1].append(f" {10**tick:.4g}" if plot.log_y else f" {show(tick)}")
    along = [
        (1 + int(inner * (t - left) / (right - left)), t) for t in ticks(left, right) if left <= t <= right
    ]
    return [
        *lines,
        Text(_ruler(along, inner + 8)),
        Text(visible(plot.x.heading).center(inner).rstrip(), "bold"),
    ]


def _span(parts: list[Floats]) -> tuple[float, float]:
    """The range of the values, with a small margin."""
    values = np.concatenate(parts)
    low, high = float(values.min()), float(values.max())
    margin = (
        (high - low) / 200 if high - low > 1e-9 * max(abs(low), abs(high), 1e-290) else abs(low) / 10 or 1
    )
    return low - margin, high + margin


def _ruler(values: Iterable[tuple[int, float]], width: int) -> str:
    """Each value starts at its column, unless it would crowd the one before."""
    line = ""
    for column, value in values:
        label = show(float(value))
        if (not line or column >= len(line) + 3) and column + len(label) <= width:
            line = line.ljust(column) + label
    return line


def _histogram(plot: Plot, width: int, height: int) -> list[Text]:
    """Upright bars; neighbours share a column when there are more than fit."""
    series, room = plot.series[0], max(10, min(width, 120) - 14)
    step = -(-len(series.ys) // room)
    values = [float(series.ys[at : at + step].max()) for at in range(0, len(series.ys), step)]
    each, rows, top = min(6, room // len(values)), max(2, height - 3), max(values) or 1
    gap = " " if each > 2 else ""
    lines = []
    for row in range(rows - 1, -1, -1):
        eighths = (min(8, max(0, round(8 * (rows * value / top - row)))) for value in values)
        bars = "".join(" ▁▂▃▄▅▆▇█"[part] * (each - len(gap)) + gap for part in eighths)
        label = show(top) if row == rows - 1 else "0" if row == 0 else ""
        lines.append(Text.assemble(padded(label, 11, right=True), " │", (bars, _COLOURS[0])))
    span = each * len(values)
    ruler = _ruler(((number * each, series.xs[number * step]) for number in range(len(values))), room)
    axis = [Text(" " * 12 + "└" + "─" * span), Text(" " * 13 + ruler)]
    return [*lines, *axis, Text(" " * 13 + visible(plot.x.heading).center(span).rstrip(), "bold")]
