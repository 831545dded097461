"""What can be calculated for a distribution circuit."""

from dataclasses import replace

from confia.locale import N_, Message
from confia.model.distribution.planning import MEASURES
from confia.model.problems import Problem
from confia.model.validation import CheckedCase
from confia.studies.analysis import Analysis, Method, Preset, deferred
from confia.studies.distribution.analytic import add_planned_work, expected_values
from confia.studies.distribution.checks import check_circuit
from confia.studies.distribution.improve.options import IMPROVE_OPTIONS
from confia.studies.distribution.options import (
    CONDITIONS,
    LINE_CHECKS,
    LOAD_POINT,
    LOAD_SCALE,
    MAX_OUTAGE,
    MOMENTARY,
    PLANNED_WORK,
)
from confia.studies.distribution.outage.options import OUTAGE_OPTIONS
from confia.studies.distribution.plan.options import PLAN_OPTIONS
from confia.studies.distribution.pricing import falling_costs
from confia.studies.distribution.records.log import check_log
from confia.studies.distribution.records.options import CALIBRATE_OPTIONS, ESTIMATE_OPTIONS
from confia.studies.distribution.risk.options import RISK_OPTIONS, SIMULATED, YEARS
from confia.studies.options import Options
from confia.studies.progress import Progress
from confia.studies.results import Result

_SIMULATED = "distribution.risk.simulated"
_CONDITIONS = tuple(replace(option, asked=False) for option in CONDITIONS)


def _check(data: CheckedCase) -> list[Problem]:
    problems = list(check_circuit(data))
    if data.errors or not all(problem.is_warning for problem in problems):
        return problems
    if data.count("measures") and not any(problem.table is MEASURES for problem in data.problems):
        problems += deferred("distribution.plan.measures", "misplaced_measures")(data)
    return [*problems, *falling_costs(data), *check_log(data)]


def _run(data: CheckedCase, options: Options, progress: Progress) -> Result:
    calculate = deferred(_SIMULATED, "simulated_years") if YEARS.applies(options) else expected_values
    result: Result = calculate(data, options, progress)
    if options.get(PLANNED_WORK.key):
        add_planned_work(data, options, result, progress)
    return result


def _forewarn_run(data: CheckedCase, options: Options) -> Message | None:
    forewarn = deferred(_SIMULATED, "forewarn_years")
    return forewarn(data, options) if YEARS.applies(options) else None


RUN = Analysis(
    key="run",
    label=N_("Reliability calculation"),
    help=N_("The indices of the circuit and of each load point, and what causes them."),
    options=(*CONDITIONS, MAX_OUTAGE, LOAD_POINT, *LINE_CHECKS, PLANNED_WORK, *RISK_OPTIONS),
    calculate=_run,
    forewarn=_forewarn_run,
    examples=(
        "epiclachima-d",
        "epiclachima-d --no-transfer --json",
        "textbook-case5 --load-point B",
        "rbts-bus2-e --method monte-carlo --years 100000 --limit-saidi 2",
    ),
)
IMPROVE = Analysis(
    key="improve",
    label=N_("Where to add devices"),
    help=N_("The best lines for new switches, reclosers or fuses, and the switches to control remotely."),
    options=(*IMPROVE_OPTIONS, *_CONDITIONS, LOAD_SCALE),
    calculate=deferred("distribution.improve.placement", "place_devices"),
    proposes=True,
    forewarn=deferred("distribution.improve.placement", "forewarn_search"),
    examples=(
        "epiclachima-d --add BO --count 2 --switching-h 0.5",
        "epiclachima-d --add RC --device-cost 9000 --kwh-cost 2",
    ),
)
PLAN = Analysis(
    key="plan",
    label=N_("Investment plan"),
    help=N_("The devices, remote control, reinforcement and ties that do most good within a budget."),
    options=(*PLAN_OPTIONS, *_CONDITIONS, LOAD_SCALE),
    calculate=deferred("distribution.plan.planning", "make_plan"),
    proposes=True,
    examples=(
        "synthetic-log --budget 6000 --kwh-cost 8 --discount-pct 8 --life-years 20",
        "synthetic-log --meet-limits --limit-saidi 0.6",
    ),
)
ESTIMATE = Analysis(
    key="estimate",
    label=N_("What the outage log shows"),
    help=N_(
        "Observed indices by feeder, month and cause; with a circuit, beside predicted ones, and an INDCO."
    ),
    options=(*ESTIMATE_OPTIONS, *(option for option in _CONDITIONS if option.key != MOMENTARY.key)),
    calculate=deferred("distribution.records.estimate", "estimate_rates"),
    reads=("outage_log",),
    proposes=True,
    examples=(
        "--circuit synthetic-log",
        "outages.csv --customers-served 52000",
        "outages.csv --circuit feeder --since 2023-01-01 --until 2025-12-31",
    ),
)
CALIBRATE = Analysis(
    key="calibrate",
    label=N_("Calibrate to observed indices"),
    help=N_(
        "Scales failure rates and repair times until each feeder, or the circuit, gives what was observed."
    ),
    options=(*CALIBRATE_OPTIONS, *_CONDITIONS),
    calculate=deferred("distribution.records.calibrate", "calibrate_to_totals"),
    proposes=True,
    examples=("epiclachima-d --saifi 50 --saidi 40", "network.gdb.zip"),
)
OUTAGE = Analysis(
    key="outage",
    label=N_("Switching order"),
    help=N_("For a fault or planned work: who is without supply, and the steps that bring them back."),
    options=OUTAGE_OPTIONS,
    calculate=deferred("distribution.outage.study", "study_outage"),
    has_own_screen=True,
    examples=(
        "textbook-case5 --element S2",
        "textbook-case5 --element S2 --planned --duration-h 4",
        "mux --element 2352 --check-lines --report order.html",
        "mux --tripped 1DJ_15",
    ),
)
BAD_YEAR = Preset(
    N_("Risk of a bad year"),
    N_("Simulates many years, to show how much they differ and how often a limit is passed."),
    dict([SIMULATED]),
)

METHOD = Method(
    analyses=(RUN, IMPROVE, ESTIMATE, CALIBRATE, PLAN, OUTAGE),
    leading=("saidi", "saifi", "caidi", "ens_kwh"),
    presets=(BAD_YEAR,),
    check=_check,
    explain=deferred("distribution.explanation", "explanation"),
)
