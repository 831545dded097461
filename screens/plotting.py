"""Charts and bars made of characters."""

from rich.text import Text

from confia.locale import _
from confia.studies.plots import Plot
from confia.studies.spacing import padded
from confia.studies.wording import show, visible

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

    series, inner = plot.series[: len(_COLOURS)], max(20, min(width, 120) - 16)
    marks = [x for x, _label in plot.chart.marks]
    xs = [*marks, *(float(bound) for s in series for bound in (s.xs.min(), s.xs.max()))]
    drawn = plot_to_string(
        xs=[s.xs for s in series],
        ys=[s.ys for s in series],
        lines=True,
        color=list(_COLOURS[: len(series)]),
        y_as_log=plot.log_y,
        width=inner,
        height=max(3, height - 4),
        x_gridlines=marks,
        y_gridlines=[],
        **({"x_min": min(xs), "x_max": max(xs) + (max(xs) - min(xs)) / 100} if min(xs) < max(xs) else {}),
    )
    return [
        *map(Text.from_ansi, drawn.splitlines()),
        Text(visible(plot.x.heading).center(inner).rstrip(), "bold"),
    ]


def _histogram(plot: Plot, width: int, height: int) -> list[Text]:
    """Upright bars; neighbours share a column when there are more than fit."""
    series, room = plot.series[0], max(10, min(width, 120) - 14)
    step = -(-len(series.ys) // room)
    values = [float(series.ys[at : at + step].max()) for at in range(0, len(series.ys), step)]
    each, rows, top = min(6, room // len(values)), max(2, height - 3), max(values) or 1
    gap = " " * (each > 2)
    lines = []
    for row in range(rows - 1, -1, -1):
        eighths = (min(8, max(0, round(8 * (rows * value / top - row)))) for value in values)
        bars = "".join(" ▁▂▃▄▅▆▇█"[part] * (each - len(gap)) + gap for part in eighths)
        label = show(top) if row == rows - 1 else "0" if row == 0 else ""
        lines.append(Text.assemble(padded(label, 11, right=True), " │", (bars, _COLOURS[0])))
    span = each * len(values)
    ticks, free = "", 0
    for number in range(len(values)):
        label = show(float(series.xs[number * step]))
        if number * each >= free and number * each + len(label) <= room:
            ticks = ticks.ljust(number * each) + label
            free = len(ticks) + 3
    axis = [Text(" " * 12 + "└" + "─" * span), Text(" " * 13 + ticks)]
    return [*lines, *axis, Text(" " * 13 + visible(plot.x.heading).center(span).rstrip(), "bold")]
