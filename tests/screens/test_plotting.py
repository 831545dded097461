import pytest

from confia.locale import message
from confia.model.fields import Quantity
from confia.screens.summary import chart_lines
from confia.studies.results import Chart, ResultTable


def drawn(xs, ys, style="line"):
    columns = {Quantity("x", "x"): xs, Quantity("y", "y"): ys}
    table = ResultTable.of("t", message("Sweep"), columns, chart=Chart("x", ("y",), style))
    return [line.plain for line in chart_lines(table, 80, 20)]


def test_a_label_stands_on_the_row_where_the_curve_has_its_value():
    lines = drawn([0, 1000, 2000, 3000], [1, 1e-2, 1e-2, 1e-6])
    flat = max(lines[2:-3], key=lambda line: sum(character in "▀▄" for character in line))
    assert "(log scale)" in lines[0] and flat.endswith("│ 0.01")
    assert lines[-2].split() == ["0", "1000", "2000", "3000"]


@pytest.mark.parametrize("style", ["line", "steps", "bars"])
@pytest.mark.parametrize("ys", [[0.0, 0.0], [5.0, 5.0], [-1.0, 1e-300], [1.0, None], [0.0, 1e14]])
def test_awkward_values_fit_the_screen(style, ys):
    lines = drawn([1, 2], ys, style)
    assert 5 < len(lines) <= 20 and max(map(len, lines)) <= 80
