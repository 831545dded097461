"""OpenDSS circuits as distribution cases."""

import json
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from confia.locale import Message, message
from confia.model.problems import DataError
from confia.storage.formats.import_log import Imported, ImportLog, about, some
from confia.storage.formats.networks.neutral.builder import Builder
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.opendss.circuit import Circuit
from confia.storage.formats.networks.opendss.conversion import Conversion
from confia.storage.formats.networks.opendss.rates import rate_tables
from confia.studies.options import Options

TIME_LIMIT_S = 300
# OpenDSS's default rate makes 20 of a length in metres, and 66 of one in feet.
IMPLAUSIBLE_RATE_PER_KM = 10


def _compile(path: Path, log: ImportLog) -> Circuit:
    if find_spec("opendssdirect") is None:
        text = message('OpenDSS circuits need an extra. In the Confia folder run: pip install ".[opendss]"')
        raise DataError(text)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        answer = Path(scratch, "circuit.json")
        command = [sys.executable, "-P", "-m", f"{__name__}.worker", str(path.absolute()), str(answer)]
        try:
            subprocess.run(
                command, cwd=scratch, input=b"", capture_output=True, timeout=TIME_LIMIT_S, check=True
            )
        except subprocess.TimeoutExpired as error:
            reason = message("OpenDSS did not finish reading it in {limit} s.", limit=TIME_LIMIT_S)
            raise DataError(about(path.name, reason)) from error
        except subprocess.CalledProcessError as error:
            last = error.stderr.decode(errors="replace").strip().rpartition("\n")[2] or error.returncode
            reason = message(
                "OpenDSS stopped while reading it ({reason}). Check that it compiles.", reason=last
            )
            raise DataError(about(path.name, reason)) from error
        result = json.loads(answer.read_text(encoding="ascii"))
    for text in result["problems"]:
        log.fail(Message.decode(text))
    log.stop_on_problems()
    for text, is_warning in result["notes"]:
        log.note(Message.decode(text), is_warning=is_warning)
    return Circuit.decode(result["circuit"])


def _report_assumptions(circuit: Circuit, conversion: Conversion, own_rates: bool, log: ImportLog) -> None:
    if not own_rates:
        log.assume(
            message("From OpenDSS, with the failure rates of INDCO. Each load's kW is taken as its average.")
        )
    else:
        log.assume(
            message(
                "From OpenDSS, with its failure rates (faultrate × pctperm × length, in any weather). "
                "Each load's kW is taken as its average."
            )
        )
        rates = (each.rates.permanent or 0 for each in conversion.banks if each.length_km and each.rates)
        if frail := sum(rate > IMPLAUSIBLE_RATE_PER_KM for rate in rates):
            log.assume(
                message(
                    "Lines that fail over {limit} times per km and year: {count}. OpenDSS's faultrate is per "
                    "unit of length, even for ft or m. Set it in the circuit, or give --dss-rates indco.",
                    limit=IMPLAUSIBLE_RATE_PER_KM,
                    count=frail,
                )
            )
        if conversion.supply_side:
            log.assume(message("As in RelCalc, what lies upstream of the energy meters does not fail."))
    if all(load.customers == 1 for load in circuit.loads):
        log.assume(message("No load gives a NumCust other than 1, so each load counts as one customer."))
    else:
        log.assume(
            message(
                "Customers are the loads' NumCust, which is 1 where it is not given. Loads with 1: {count}.",
                count=sum(load.customers == 1 for load in circuit.loads),
            )
        )
    if not circuit.devices:
        log.assume(message("The circuit has no fuse, recloser or relay, so every fault trips the source."))


def _report_elements(circuit: Circuit, conversion: Conversion, own_rates: bool, log: ImportLog) -> None:
    supplied = conversion.trace.inlet
    live = [bank for each, bank in conversion.banks.items() if each.one in supplied and not each.is_open]
    if banks := [bank.main.name for bank in live if len(bank.branches) > 1]:
        log.note(
            message("Banks of single-phase units, each taken as one element: {names}.", names=some(banks))
        )
    if bare := [bank.main.name for bank in live if not (bank.main.has_unit or bank.main.is_switch)]:
        text = message("Lines whose length has no unit, and was taken as km: {names}.", names=some(bare))
        # OpenDSS's own rates are per unit of length, whatever that unit is.
        log.note(text, is_warning=not own_rates)
    outside = [
        load.name for load in circuit.loads if load.bus in supplied and load.bus not in conversion.metered
    ]
    if conversion.metered and outside:
        text = message(
            "Loads outside the meters' zones count here, though not in RelCalc: {names}.", names=some(outside)
        )
        log.note(text)
    if weighted := [load.name for load in circuit.loads if load.weight != 1]:
        log.warn(
            message("RelWeight is not applied; every customer counts once: {names}.", names=some(weighted))
        )


def read_circuit(path: Path, options: Options, log: ImportLog) -> Imported:
    circuit, own_rates = _compile(path, log), options["dss_rates"] == "opendss"
    conversion = Conversion(circuit, own_rates)
    _report_elements(circuit, conversion, own_rates, log)
    _report_assumptions(circuit, conversion, own_rates, log)
    findings = Findings(conversion.network, log)
    builder = Builder(conversion.network, findings, options | {"manual_switch_h": options["dss_switching_h"]})
    case = builder.case(rate_tables(builder.ids) if own_rates else None)
    findings.report()
    return log.finish(case)
