import pytest

import confia
from confia.studies import runner
from tests import reference
from tests.app.studies.generation.cases import steady, system, unit


def applied(case, key, **options):
    return case.with_tables(runner.run(case, options, key).proposal)


def daily(*records):
    return [
        {"date": f"2020-01-{day:02}", "area": "A", "peak_mw": peak, "low_mw": low}
        for day, (peak, low) in enumerate(records, 1)
    ]


def test_levels_complete_a_case_that_has_only_records():
    case = system(unit(50), daily_load=daily((10, 3), (20.5, ""), ("", 4), (30, 4.5), (31, 4.5)))
    with pytest.raises(confia.DataError, match="confia levels"):
        confia.run(case)
    built = applied(case, "levels", edges="20,5; 30")
    assert built.rows["areas"] == [("A", "4", "0.5")]
    assert built.rows["load_levels"] == [("A", "30.5", "2"), ("A", "20.5", "1"), ("A", "10", "1")]
    assert confia.run(built).system["lolp"] == pytest.approx(0.1)
    assert applied(case, "levels", intervals=2, whole_mw=True).cells("load_levels", "load_mw") == ["31", "15"]


def test_levels_leave_other_areas_and_the_exposure_alone():
    case = reference.load("ecuador-1986")
    case = case.with_tables({"areas": [("north", "1", "0.3"), ("south", "228", "0.5")]})
    built = applied(case, "levels", area="north")
    assert built.rows["areas"] == [("north", "132.7591", "0.3"), ("south", "228", "0.5")]
    assert built.rows["load_levels"][:4] == case.rows["load_levels"][4:]
    assert sum(int(row[2]) for row in built.rows["load_levels"][4:]) == 357


def test_levels_of_equal_peaks_without_lows():
    result = runner.run(system(unit(50), daily_load=daily((7, ""), (7, ""))), {}, "levels")
    assert result.proposal["load_levels"] == [("A", "7", "2")]
    assert "no recorded low" in str(result.warnings[0])


def test_bad_edges_and_missing_records_are_explained():
    with pytest.raises(confia.OptionError, match=r"--edges.*“x”"):
        runner.run(reference.load("ecuador-1986"), {"edges": "300 x"}, "levels")
    for key, table in (("levels", "Daily load"), ("rates", "Outage records")):
        with pytest.raises(confia.DataError, match=table):
            runner.run(reference.load("granda-single"), {}, key)


def test_rates_restore_the_bundled_case():
    case = reference.load("ecuador-2005")
    bare = case.with_tables({"units": [row[:4] + ("",) * 7 for row in case.rows["units"]]})
    with pytest.raises(confia.DataError, match="confia rates"):
        confia.run(bare)
    assert confia.run(applied(bare, "rates")).system["eens_mwh"] == pytest.approx(785.429392717, rel=1e-9)


@pytest.mark.parametrize(("failures", "hours_out"), [(0, 0), (2, 0), (0, 876), (1, 8760), (4, 876)])
def test_rates_from_any_record_can_be_run(failures, hours_out):
    record = {"name": "G10", "year": 2020, "failures": failures, "outage_h": hours_out}
    case = system(unit(10), outage_records=[record, {**record, "name": "other"}], **steady(A=5))
    assert "other" in str(runner.run(case, {}, "rates").warnings[0])
    assert confia.run(applied(case, "rates")).system["lolp"] == pytest.approx(hours_out / 8760)
