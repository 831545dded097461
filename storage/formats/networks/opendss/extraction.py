"""Reads out of OpenDSS the circuit that it has built."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from confia.locale import N_, Message
from confia.storage.formats.import_log import ImportLog, some
from confia.storage.formats.networks.opendss.circuit import Branch, Circuit, Load, Meter, Regulator, Source
from confia.storage.formats.networks.opendss.syntax import property_of

_KM_PER = {
    "mi": 1.609344,
    "kft": 0.3048,
    "km": 1,
    "m": 1e-3,
    "ft": 0.3048e-3,
    "in": 25.4e-6,
    "cm": 1e-5,
    "mm": 1e-6,
}
_BRANCHES = ("line", "transformer", "autotrans", "reactor", "capacitor")
# Where several guard one branch, the later stands for them all.
_DEVICES = ("fuse", "recloser", "relay")
# Of a line code.
_DEFAULT_RATES = {"faultrate": 0.1, "pctperm": 20, "repair": 0}
# Of a line, and of a fuse. With a RatedCurrent of 1, a fuse's curve is itself in amperes.
_DEFAULT_NORMAMPS, _DEFAULT_RATED_CURRENT = 400, 1

_DISABLED_DEVICES = N_(
    "Protective devices that are disabled were left out: {names}. "
    "If that was only for a load flow, enable them."
)
_CODE_RATES = N_("As in OpenDSS, failure rates on a line code are ignored: {names}. Set them on the lines.")
_UNREAD_SHAPES = N_("Loads whose shape in kW could not be read: {names}. Check the shape and its file.")
_WARNINGS = (_DISABLED_DEVICES, _CODE_RATES, _UNREAD_SHAPES)
_DISABLED = N_("Left out, since they are disabled: {names}.")
_OPENED = N_("Branches taken as open, since their device is open or normally open: {names}.")
_BY_SHAPE = N_("Loads given by a shape in kW take its mean: {names}.")
_BY_ENERGY = N_("Loads given in kWh take their mean over the billing days: {names}.")
_PER_UNIT_SHAPES = N_("Load shapes in per unit were not applied: {names}.")
_GEOMETRY_METRES = N_("As in OpenDSS, lines with a geometry and no unit of length are in metres: {names}.")


def _finite(text: str) -> float:
    try:
        value = float(text)
    except ValueError:  # how OpenDSS shows an undefined number
        return 0
    return value if math.isfinite(value) else 0


def _items(array: str) -> list[str]:
    return array.strip("[] ").replace(",", " ").split()


def _terminal(text: str, phases: int) -> tuple[str, list[int]]:
    bus, *nodes = text.lower().split(".")
    used = [int(node) for node in nodes if node in ("1", "2", "3")]
    return bus, used if nodes else list(range(1, min(phases, 3) + 1))


def _is_open(element: Any) -> bool:
    phases = range(1, element.NumPhases() + 1)
    terminals = range(1, element.NumTerminals() + 1)
    return not element.Enabled() or any(
        all(element.IsOpen(at, phase) for phase in phases) for at in terminals
    )


class Extraction:
    """`units` holds, by line, the units of length that OpenDSS may have forgotten.

    `rated` names the lines that state their normamps.
    """

    def __init__(
        self, dss: Any, units: Mapping[str, str], unread_shapes: Collection[str], rated: Collection[str] = ()
    ) -> None:
        self._dss, self._units, self._unread_shapes, self._rated = dss, units, unread_shapes, rated
        self._answers: dict[tuple[str, str], str] = {}
        # By message, the names that it is about.
        self._names_by_note: dict[str, dict[str, None]] = defaultdict(dict)

    def _text(self, name: str) -> str:
        """A property of the active element."""
        return str(self._dss.Properties.Value(name)).lower()

    def _number(self, name: str) -> float:
        return _finite(self._text(name))

    def _ask(self, element: str, name: str) -> str:
        """A property of another element, which becomes the active one."""
        if (element, name) not in self._answers:
            self._answers[element, name] = property_of(self._dss, element, name)
        return self._answers[element, name]

    def _describe_line(self, line: Branch) -> None:
        length, unit, code = self._number("length"), self._text("units"), self._text("linecode")
        line.rate *= length
        line.is_switch = self._text("switch").startswith(("y", "t"))
        line.is_cable = self._text("linetype").startswith("ug")
        if unit not in _KM_PER:
            unit = self._units.get(line.name, "")
        if unit not in _KM_PER and (self._text("geometry") or self._text("spacing")):
            unit = "m"
            self._names_by_note[_GEOMETRY_METRES][line.name] = None
        if code:
            code = f"linecode.{code}"
            unit = unit if unit in _KM_PER else self._ask(code, "units")
            if any(_finite(self._ask(code, key)) != usual for key, usual in _DEFAULT_RATES.items()):
                self._names_by_note[_CODE_RATES][code] = None
        line.has_unit = unit in _KM_PER
        line.length_km = length * _KM_PER.get(unit, 1)

    def _branch(self, name: str) -> Branch:
        element = self._dss.CktElement
        terminals = [_terminal(text, element.NumPhases()) for text in element.BusNames()]
        rate = self._number("faultrate") * self._number("pctperm") / 100
        buses, phases = [bus for bus, _ in terminals], [used for _, used in terminals]
        branch = Branch(name, buses, phases, _is_open(element), rate, self._number("repair"))
        if branch.is_line:
            self._describe_line(branch)
        elif name.startswith(("transformer.", "autotrans.")):
            branch.kvs = list(map(float, _items(self._text("kvs"))))
            branch.kva = float(_items(self._text("kvas"))[0])
        return branch

    def _mean_kw(self, load: str, kw: float) -> float:
        """OpenDSS's kW is a peak where it derives it from energy or from a shape."""
        kwh, hours, peak_factor = self._number("kwh"), 24 * self._number("kwhdays"), self._number("cfactor")
        if name := self._text("yearly") or self._text("daily") or self._text("duty"):
            shape = f"loadshape.{name}"
            if not self._ask(shape, "useactual").startswith(("y", "t")):
                self._names_by_note[_PER_UNIT_SHAPES][shape] = None
            elif shape in self._unread_shapes or not _finite(self._ask(shape, "npts")):
                self._names_by_note[_UNREAD_SHAPES][load] = None
            else:
                self._names_by_note[_BY_SHAPE][load] = None
                return _finite(self._ask(shape, "mean"))
        # A kW that was given after the energy replaces it.
        if kwh and hours and math.isclose(kw, kwh / hours * peak_factor, rel_tol=1e-4):
            self._names_by_note[_BY_ENERGY][load] = None
            return kwh / hours
        return kw

    def _bus(self) -> str:
        return _terminal(self._dss.CktElement.BusNames()[0], 3)[0]

    def _load(self, name: str) -> Load:
        kw, customers, weight = self._number("kw"), int(self._number("numcust")), self._number("relweight")
        bus, kva = self._bus(), math.hypot(kw, self._number("kvar"))
        return Load(name, bus, self._mean_kw(name, kw), kva, customers, weight)

    def _rating_a(self, name: str) -> float:
        """Of a line or a fuse. It is 0 if the script gives none."""
        if name.startswith("fuse."):
            amperes = self._number("ratedcurrent")
            return 0 if amperes == _DEFAULT_RATED_CURRENT else amperes
        amperes = self._number("normamps")
        return 0 if amperes == _DEFAULT_NORMAMPS and name not in self._rated else amperes

    def _regulator(self, transformers: Mapping[str, Branch]) -> Regulator | None:
        """vreg × ptratio is the voltage across the winding, which in a wye is from line to neutral."""
        volts, winding = self._number("vreg") * self._number("ptratio"), int(self._number("winding")) - 1
        transformer = transformers.get(self._text("transformer"))
        if not transformer or not 0 <= winding < len(transformer.kvs) or not transformer.kvs[winding]:
            return None
        rated_volts = 1000 * transformer.kvs[winding]
        is_delta = _items(self._ask(transformer.name, "conns"))[winding] == "delta"
        if not is_delta and _finite(self._ask(transformer.name, "phases")) > 1:
            rated_volts /= math.sqrt(3)
        return Regulator(transformer.name, transformer.buses[winding], volts / rated_volts)

    def _regulators(self, controls: list[str], branches: list[Branch]) -> Iterator[Regulator]:
        transformers = {each.name.partition(".")[2]: each for each in branches if each.kvs}
        for name in controls:
            self._dss.Circuit.SetActiveElement(name)
            if regulator := self._regulator(transformers):
                yield regulator

    def _stands_open(self, kind: str) -> bool:
        """The action of a switch control would be taken at the next solution."""
        keys = ("normal", "state", "action") if kind == "swtcontrol" else ("normal", "state")
        return any(set(_items(self._text(key))) == {"open"} for key in keys)

    def circuit(self) -> Circuit:
        circuit = Circuit(self._dss.Circuit.Name())
        devices: list[tuple[int, str, str]] = []
        controls = []
        opened = self._names_by_note[_OPENED]
        for name in map(str.lower, self._dss.Circuit.AllElementNames()):
            kind = name.partition(".")[0]
            self._dss.Circuit.SetActiveElement(name)
            if kind in ("line", "fuse") and (amperes := self._rating_a(name)) > 0:
                circuit.ratings[name] = amperes
            if kind in _BRANCHES:
                circuit.branches.append(self._branch(name))
            elif not self._dss.CktElement.Enabled():
                self._names_by_note[_DISABLED_DEVICES if kind in _DEVICES else _DISABLED][name] = None
            elif kind in (*_DEVICES, "swtcontrol"):
                if kind in _DEVICES:
                    devices.append((_DEVICES.index(kind), self._text("switchedobj"), name))
                if self._stands_open(kind):
                    opened[self._text("switchedobj")] = None
            elif kind == "regcontrol":
                controls.append(name)
            elif kind == "energymeter":
                rate, repair_h = self._number("int_rate"), self._number("int_duration")
                circuit.meters.append(Meter(name, self._text("element"), rate, repair_h))
            elif kind == "vsource":
                circuit.sources.append(Source(name, self._bus(), self._number("basekv")))
            elif kind == "load":
                circuit.loads.append(self._load(name))
        circuit.regulators = list(self._regulators(controls, circuit.branches))
        circuit.devices = {branch: name for _, branch, name in sorted(devices)}
        for branch in circuit.branches:
            branch.is_open |= branch.name in opened
        return circuit

    def report(self, log: ImportLog) -> None:
        for key, names in self._names_by_note.items():
            if names:
                log.note(Message(key, {"names": some(names)}), is_warning=key in _WARNINGS)
