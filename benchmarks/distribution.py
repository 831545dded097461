"""The distribution calculation beside OpenDSS's RelCalc: python benchmarks/distribution.py [--no-peer]

Times are the median of several runs, by the clock.
"""

import csv
import os
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from dataclasses import replace
from pathlib import Path

from feeders import feeders

from confia.engine.distribution.reliability import reliability
from confia.engine.distribution.topology.supply import trace_supply
from confia.storage.formats import write_case
from confia.studies.distribution.arrays import network_of
from confia.studies.runner import check

SIZE = 100_000

# Run from a small process, since a child starts with its parent's peak memory.
WHOLE_COMMAND = """
import resource, subprocess, sys, time
start = time.perf_counter()
command = [sys.executable, "-m", "confia", "run", sys.argv[1], "--json"]
subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def typical(work, repeat=7):
    return statistics.median(timeit.repeat(work, number=1, repeat=repeat))


def calculation_s(case, repeat=7, **options):
    """From arrays to load points and contributions, with switching and transfer."""
    network = network_of(check(case), options)
    return typical(lambda: reliability(replace(network, supply=trace_supply(network.wiring))), repeat)


def reading_s(folder):
    def read():
        tables = []
        for path in folder.glob("*.csv"):
            with path.open(newline="") as file:
                tables.append(list(csv.DictReader(file)))

    return statistics.median(timeit.repeat(read, "import gc; gc.enable()", number=1, repeat=5))


def whole_command(folder):
    command = [sys.executable, "-c", WHOLE_COMMAND, str(folder)]
    return sorted(tuple(map(float, subprocess.check_output(command).split())) for _ in range(5))[2]


def relcalc_s(case):
    """The same elements, each as a line; devices as fuses, and a load on each transformer."""
    import opendssdirect as dss

    source = case.rows["topology"][0][0]
    script = ["clear", "new circuit.c basekv=13.8 bus1=top", f"new line.{source} bus1=top bus2={source}"]
    script += [f"new relay.head monitoredobj=line.{source}", f"new energymeter.m element=line.{source}"]
    for name, fed_by, type_, *_ in case.rows["topology"][1:]:
        if type_ != "ST":
            script.append(f"new line.{name} bus1={fed_by} bus2={name} length=0.001 faultrate=1 pctperm=100")
        if type_ in ("SF", "RC", "DB"):
            script.append(f"new fuse.{name} monitoredobj=line.{name} ratedcurrent=1e9")
    script += [
        f"new load.{row[0]} bus1={row[0]} kv=13.8 kw=0.001 numcust={row[3]}"
        for row in case.rows["transformers"]
    ]
    start = time.perf_counter()
    dss.Text.Commands([*script, "set controlmode=off", "solve"])
    loading = time.perf_counter() - start
    seconds = typical(lambda: dss.Text.Command("relcalc"))
    dss.Meters.First()
    assert dss.Meters.SAIFI() > 0
    return seconds, loading


def measure(label, case):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "case")
        write_case(case, folder)
        calculation, reading, (whole, megabytes) = (
            calculation_s(case),
            reading_s(folder),
            whole_command(folder),
        )
    print(
        f"{label:<14} calculation {calculation:6.3f} s   command {whole:6.2f} s, {megabytes:5.0f} MB   "
        f"csv.DictReader {reading:5.2f} s ({whole / reading:.1f}×; target 3×)"
    )
    return calculation, whole


def main():
    os.environ["CONFIA_LANG"] = "en"
    case = feeders(SIZE)
    base = measure("100,000", case)
    for label, other, target in (
        ("100,000 deep", feeders(SIZE, deep=True), 2),
        ("1,000,000", feeders(10 * SIZE), 12),
        ("on ten sources", feeders(10 * SIZE, sources=10), 12),
    ):
        ratios = [seconds / before for seconds, before in zip(measure(label, other), base, strict=True)]
        print(f"  against 100,000: calculation {ratios[0]:.1f}×, command {ratios[1]:.1f}× (target {target}×)")
    any_tie = calculation_s(feeders(SIZE, ties=300, times=5), ties="any")
    print(f"Any of 300 ties: {any_tie:.3f} s")
    for sources in (1, 10):
        larger = calculation_s(feeders(10 * SIZE, ties=3000, times=5, sources=sources), 3, ties="any")
        print(
            f"  ten times the size, sources {sources}: {larger:.2f} s, {larger / any_tie:.1f}× (target 12×)"
        )
    few, many = (calculation_s(feeders(15 * count, each=15), ties="any") for count in (300, 3000))
    print(f"300 and 3,000 feeders on one source: {few:.4f} s, {many:.4f} s, {many / few:.1f}× (target 12×)")
    own_times = calculation_s(feeders(SIZE, ties=300, times=None), 1, ties="any")
    print(f"Every device its own time: {own_times:.2f} s")
    if "--no-peer" not in sys.argv:
        seconds, loading = relcalc_s(case)
        print(f"OpenDSS RelCalc {seconds:.3f} s, after {loading:.0f} s of loading")
        print(f"  Confia takes {base[0] / seconds:.2f}× as long; with any tie, {any_tie / seconds:.2f}×")


if __name__ == "__main__":
    main()
