import numpy as np
import pytest

from confia.studies.presentation.lead import figure


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (0.0, "0"),
        (0.012345, "0.0123"),
        (-12.345, "-12.3"),
        (99.7, "99.7"),
        (99.96, "100"),
        (852.07, "852"),
        (18_750.4, "18750"),
    ],
)
def test_a_figure_has_three_digits_or_its_whole_part(value, shown):
    assert f"{figure(value)}" == f"{figure(np.float64(value))}" == shown
