import csv

import pytest

import confia
from tests import reference

FUSE_RATE, FUSE_REPAIR_H = 0.006, 0.68


@pytest.fixture(scope="module")
def printed():
    with (reference.CASES / "epiclachima-d/published_1987.csv").open(encoding="utf-8") as file:
        return {row["id"]: row for row in csv.DictReader(file)}


@pytest.fixture(scope="module")
def exact():
    return confia.run(reference.load("epiclachima-d"), transfer=False)["load_points"]


def test_a_whole_number_of_left_out_fuses_explains_69_points(printed, exact):
    explained = {name: row for name, row in printed.items() if row["fuses_left_out"]}
    assert len(explained) == 69
    for name, row in explained.items():
        fuses = (exact[name]["failure_rate"] - float(row["failure_rate"])) / FUSE_RATE
        assert fuses == pytest.approx(int(row["fuses_left_out"]), abs=0.01)
        without_them = exact[name]["unavailability_h"] - round(fuses) * FUSE_RATE * FUSE_REPAIR_H
        assert without_them == pytest.approx(float(row["unavailability_h"]), abs=3e-4)


def test_the_printed_saifi_follows_from_its_own_load_points_and_the_saidi_does_not(printed, exact):
    customers = sum(point["customers"] for point in exact.values())
    saifi, saidi = (
        sum(float(printed[name][key]) * point["customers"] for name, point in exact.items()) / customers
        for key in ("failure_rate", "unavailability_h")
    )
    assert saifi == pytest.approx(0.51263, abs=1e-4)
    assert saidi == pytest.approx(1.312, abs=1e-3)
