"""What stands in each section of a CYME network, with the figures of its kind of equipment."""

from collections import defaultdict
from statistics import fmean
from typing import Any

from confia.locale import N_, message
from confia.model.distribution.element_types import (
    CABLE,
    DISCONNECT_SWITCH,
    FEEDER_BREAKER,
    FUSE,
    INTERMEDIATE_BUS,
    OVERHEAD_LINE,
    RECLOSER,
    SUBSTATION_TRANSFORMER,
    TRANSFORMER,
)
from confia.model.distribution.planning import CONDUCTORS
from confia.model.fields import number_text
from confia.model.tables import Row
from confia.storage.formats.networks.cyme.blocks import Blocks, Record
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import LOW_VOLTAGE_KV, PERFECT, Rates, Section

_FOOT_KM, _MILE_KM = 0.0003048, 1.609344
# By block of settings, without that word: the type, and the blocks that describe its equipment.
_LINES = {
    "OVERHEADLINE": (OVERHEAD_LINE.code, ("LINE",)),
    "OVERHEADLINEUNBALANCED": (OVERHEAD_LINE.code, ("LINEUNBALANCED",)),
    "OVERHEADBYPHASE": (OVERHEAD_LINE.code, ("CONDUCTOR",)),
    "UNDERGROUNDLINE": (CABLE.code, ("CABLE", "CONCENTRICNEUTRALCABLE")),
}
_DEVICES = {
    "SWITCH": DISCONNECT_SWITCH.code,
    "FUSE": FUSE.code,
    "RECLOSER": RECLOSER.code,
    "SECTIONALIZER": RECLOSER.code,
    "BREAKER": FEEDER_BREAKER.code,
    "LVCB": FEEDER_BREAKER.code,
    "NETWORKPROTECTOR": FEEDER_BREAKER.code,
    "TRANSFORMER": SUBSTATION_TRANSFORMER.code,
    "TRANSFORMERBYPHASE": SUBSTATION_TRANSFORMER.code,
    "AUTOTRANSFORMER": SUBSTATION_TRANSFORMER.code,
    "THREEWINDINGTRANSFORMER": SUBSTATION_TRANSFORMER.code,
    "REGULATOR": INTERMEDIATE_BUS.code,
    "REGULATORBYPHASE": INTERMEDIATE_BUS.code,
}
_DISCONNECTED, _BYPASSED = "1", "2"
# The equipment of a device for which none was chosen.
_DEFAULT_EQUIPMENT = "DEFAULT"
# A regulator's SettingOption, and the voltage of its control that stands for 1 pu.
_FIXED_TAP, _BASE_VOLTS = "F", 120
_NOTHING = Record({}, "", 0, False, "")

_REGULATORS = N_("Regulators and bypassed devices, taken as buses that never fail ({count}): {places}.")
_DEFAULT_RATINGS = N_(
    "Devices whose equipment is DEFAULT were given no rated current, since that is a placeholder "
    "({count}): {places}."
)


def origin(record: Record) -> dict[str, Any]:
    return {"table": record.file, "row": record.row}


def _rates(kind: Record, per: float = 1) -> Rates | None:
    """CYME writes 0 for what was never filled in."""
    major, minor = kind.number("majorrepairtime") or None, kind.number("minorrepairtime") or None
    share = kind.number("majorfailureproportion")
    repair_h = major or minor
    if major and minor and share is not None:
        repair_h = minor + (major - minor) * min(share, 100) / 100
    permanent, temporary = ((kind.number(key) or 0) / per or None for key in ("failrate", "tmpfailrate"))
    return Rates(permanent, repair_h, temporary) if permanent or repair_h or temporary else None


def _set_point_pu(regulator: Record) -> float | None:
    """The mean of the phases that are controlled. The others, and a fixed tap, keep a Vset that is unused."""
    if regulator["settingoption"].upper() == _FIXED_TAP:
        return None
    phases = [phase for phase in "abc" if phase in regulator["phaseon"].lower()] or list("abc")
    volts = [value for phase in phases if (value := regulator.number(f"vset{phase}"))]
    return fmean(volts) / _BASE_VOLTS if volts else None


class Equipment:
    def __init__(self, blocks: Blocks, findings: Findings) -> None:
        self._blocks, self._findings = blocks, findings
        self._kinds: dict[str, dict[str, Record]] = {}
        self._conductors: dict[str, Row] = {}
        # By section, its parts, each with its order from the from node.
        self._parts: defaultdict[str, list[tuple[int, Section]]] = defaultdict(list)
        for block, (code, kinds) in _LINES.items():
            for record in blocks[f"{block}SETTING"]:
                self._parts[record["sectionid"]].append((2, self._line(record, code, kinds)))
        for block, code in _DEVICES.items():
            for record in blocks[f"{block}SETTING"]:
                # A transformer stands behind the switchgear at its end.
                order = 3 if record["location"].upper() == "L" else 0
                if code == SUBSTATION_TRANSFORMER.code:
                    order += 1
                self._parts[record["sectionid"]].append((order, self._device(record, code, block)))

    def _kind(self, block: str, name: str) -> Record:
        if block not in self._kinds:
            self._kinds[block] = {each["id"]: each for each in self._blocks[block]}
        return self._kinds[block].get(name, _NOTHING)

    def _line(self, record: Record, code: str, blocks: tuple[str, ...]) -> Section:
        names = (record[key] for key in ("linecableid", "condid_a", "condid_b", "condid_c"))
        name = next((each for each in names if each not in ("", "NONE")), "")
        kind = next((found for block in blocks if (found := self._kind(block, name)).cells), _NOTHING)
        wire = self._kind("CONDUCTOR", kind["phasecondid"] or kind["condid_a"])
        per = _MILE_KM if kind.is_imperial else 1
        line = Section(type=code, id=record["sectionid"], conductor=name, one="", other="", **origin(record))
        line.length_km = (record.number("length") or 0) * (_FOOT_KM if record.is_imperial else 1e-3)
        line.rates = _rates(kind, per) or _rates(wire, per)
        line.is_open = record["connectionstatus"] == _DISCONNECTED
        if kind.cells and name not in self._conductors:
            figures = {
                "r_ohm_km": (kind.number("r1", "r50", "ra") or 0) / per,
                "x_ohm_km": (kind.number("x1", "xa") or 0) / per,
                "ampacity_a": kind.number("amps", "ampsa"),
            }
            cells = {key: number_text(value) for key, value in figures.items() if value}
            self._conductors[name] = CONDUCTORS.row(name=name, **cells)
        return line

    def _device(self, record: Record, code: str, block: str) -> Section:
        name = record["eqid"] or record["phasetransformerid1"] or record["phasetransformerid2"]
        kind = self._kind(block.removesuffix("BYPHASE"), name or record["phasetransformerid3"])
        device = Section(type=code, id=record["devicenumber"], one="", other="", **origin(record))
        device.rates = _rates(kind)
        if block.startswith("REGULATOR") and record["connectionstatus"] not in (_DISCONNECTED, _BYPASSED):
            device.is_regulator, device.regulates_pu = True, _set_point_pu(record)
        if code == INTERMEDIATE_BUS.code or record["connectionstatus"] == _BYPASSED:
            device.type = INTERMEDIATE_BUS.code
            if code != INTERMEDIATE_BUS.code or not device.rates:
                device.rates = PERFECT
                self._findings.note(_REGULATORS, device)
            return device
        device.is_open = record["connectionstatus"] == _DISCONNECTED
        if code == SUBSTATION_TRANSFORMER.code:
            if 0 < (kind.number("kvllsec") or 0) <= LOW_VOLTAGE_KV:
                units = sum(record[f"phasetransformerid{n}"] not in ("", "NONE") for n in (1, 2, 3)) or 1
                device.type, device.is_known, device.kva = (
                    TRANSFORMER.code,
                    True,
                    (kind.number("kva") or 0) * units or None,
                )
            return device
        device.is_open |= record["closedphase"].upper() == "NONE" or record["nstatus"] == "1"
        device.is_remote = "1" in (record["rc"], record["automated"], kind["remotecontrolled"])
        device.switching_h = kind.number("switchtime") or None
        if name.upper() != _DEFAULT_EQUIPMENT:
            device.rating_a = kind.number("amps") or None
        elif kind.number("amps"):
            self._findings.note(_DEFAULT_RATINGS, device)
        if code in (RECLOSER.code, FEEDER_BREAKER.code) and record["enablereclosing"]:
            device.recloses = record["enablereclosing"] == "1"
            device.saves_fuses = device.recloses and record["enablefusesaving"] == "1"
        return device

    def in_section(self, name: str) -> list[Section]:
        """From the from node on. A line of no length only carries the devices."""
        parts = [part for _, part in sorted(self._parts.pop(name, ()), key=lambda each: each[0])]
        return [part for part in parts if part.length_km != 0 or part.is_open] or parts

    def finish(self) -> None:
        network = self._findings.network
        network.tables["conductors"] = list(self._conductors.values())
        if any(each.switching_h or (each.rates and each.rates is not PERFECT) for each in network.sections):
            text = message(
                "The equipment's failure rates were taken as yearly, and its repair and switching times as "
                "hours. Check them in the overrides and the switches."
            )
            self._findings.log.assume(text)
