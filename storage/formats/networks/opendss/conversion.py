"""An OpenDSS circuit as a neutral network, with the parts that RelCalc gives its branches."""

from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any

from confia.model.distribution.element_types import (
    DISCONNECT_SWITCH,
    FEEDER_BREAKER,
    FUSE,
    HIGH_VOLTAGE_BREAKER,
    INTERMEDIATE_BUS,
    OVERHEAD_LINE,
    RECLOSER,
    SUBSTATION_TRANSFORMER,
    TRANSFORMER,
)
from confia.storage.formats.networks.neutral.builder import SHORTEST_KM
from confia.storage.formats.networks.neutral.network import (
    LOW_VOLTAGE_KV,
    PERFECT,
    SUBTRANSMISSION_KV,
    Load,
    Network,
    Part,
    Rates,
    Section,
    Source,
    line_type,
)
from confia.storage.formats.networks.neutral.trace import Trace
from confia.storage.formats.networks.opendss.banks import Bank, banks_of
from confia.storage.formats.networks.opendss.circuit import Branch, Circuit

# A low-voltage network with more buses than this is studied line by line.
LARGEST_SECONDARY = 50

_DEVICE_TYPES = {"fuse": FUSE.code, "recloser": RECLOSER.code, "relay": FEEDER_BREAKER.code}


def _named(name: str) -> dict[str, Any]:
    """The OpenDSS name, with its class only where two elements share it."""
    return {"id": name.partition(".")[2], "alias": name}


def _rates(branches: Sequence[Branch], length_km: float | None) -> Rates:
    rate = sum(branch.rate for branch in branches)
    outage = sum(branch.rate * branch.repair_h for branch in branches)
    return Rates(rate / (length_km or 1), outage / rate if rate else 0)


class Conversion:
    def __init__(self, circuit: Circuit, own_rates: bool) -> None:
        self._circuit, self._own_rates = circuit, own_rates
        self.network = network = Network(circuit.name, nodes_have_ids=True)
        self.banks: dict[Section, Bank] = {}
        for bank in banks_of(circuit.branches):
            main, (one, other) = bank.main, bank.main.buses
            section = Section(
                type=DISCONNECT_SWITCH.code if main.is_switch else OVERHEAD_LINE.code,
                one=one,
                other=other,
                **_named(main.name),
            )
            section.is_open, section.phases = main.is_open, bank.phases(one)
            self.banks[section] = bank
        network.sections = list(self.banks)
        network.sources = [Source(node=each.bus, **_named(each.name)) for each in circuit.sources]
        network.kv = {each.bus: each.kv for each in reversed(circuit.sources)}
        self.trace = Trace(network)
        self._inlets = {node: section for node, section in self.trace.inlet.items() if section}
        for node, section in self._inlets.items():
            bank = self.banks[section]
            network.kv[node] = bank.rated_kv(node) if bank.changes_voltage else network.kv[section.one]
        self.metered = self._metered()
        self.supply_side = self._supply_side()
        for section, bank in self.banks.items():
            names = [branch.name for branch in bank.branches]
            if section.is_open:
                # A tie stands for its line and its fuse together.
                section.rating_a = self._rating_a(
                    [*names, *(circuit.devices.get(name, "") for name in names)]
                )
            elif bank.main.is_switch:
                section.rating_a = self._rating_a(names)
            elif bank.main.kvs:
                self._regulate(section, names)
            if section.is_open and not bank.main.is_line:
                # Only lines and switches are closed to transfer load.
                section.type = TRANSFORMER.code
            elif not section.is_open and section.one in network.kv:
                self._equip(section, bank)
        for each in circuit.loads:
            load = Load(node=each.bus, kva=each.kva, customers=each.customers, **_named(each.name))
            load.load_kw = max(each.kw, 0)
            load.rates = PERFECT if network.kv.get(each.bus, 0) <= LOW_VOLTAGE_KV else None
            network.loads.append(load)

    def _rating_a(self, names: Iterable[str]) -> float | None:
        return min(filter(None, map(self._circuit.ratings.get, names)), default=None)

    def _regulate(self, section: Section, names: list[str]) -> None:
        """A bank holds the mean of its units' set points. A control that watches the input gives none."""
        controls = [each for each in self._circuit.regulators if each.transformer in names]
        section.is_regulator = bool(controls)
        if set_points := [each.set_point_pu for each in controls if each.bus == section.other]:
            section.regulates_pu = fmean(set_points)

    def _metered(self) -> set[str]:
        """The buses in the zone of some energy meter."""
        heads = {meter.branch for meter in self._circuit.meters}
        inside: set[str] = set()
        for node, section in self._inlets.items():
            if section.one in inside or any(each.name in heads for each in self.banks[section].branches):
                inside.add(node)
        return inside

    def _supply_side(self) -> set[Section]:
        """The sections above the meters' zones, and idle ones beside those. RelCalc takes them as perfect."""
        if not self.metered:
            return set()
        supplying, loaded = set(self.metered), {load.bus for load in self._circuit.loads}
        for node, section in reversed(self._inlets.items()):
            for nodes in (supplying, loaded):
                if node in nodes:
                    nodes.add(section.one)
        outside = (node for node in self._inlets if node not in self.metered)
        return {self._inlets[node] for node in outside if node in supplying or node not in loaded}

    def _secondary(self, transformer: Section) -> list[Section] | None:
        """A transformer and the lines beyond it, if they are few and plain enough to be one load point."""
        found, trace = [transformer], self.trace
        for section in found:
            if self._inlets.get(section.other) is not section or section in trace.in_loops:
                return None
            lines = [each for each in trace.at[section.other] if each is not section]
            branches = (branch for each in lines for branch in self.banks[each].branches)
            if len(found) + len(lines) > LARGEST_SECONDARY + 1 or not all(map(self._is_plain, branches)):
                return None
            found += lines
        return found if len(found) == 1 or self.network.kv[transformer.other] <= LOW_VOLTAGE_KV else None

    def _is_plain(self, branch: Branch) -> bool:
        return branch.is_line and not branch.is_switch and branch.name not in self._circuit.devices

    def _equip(self, section: Section, bank: Bank) -> None:
        main, branches = bank.main, bank.branches
        is_high = self.network.kv[section.one] >= SUBTRANSMISSION_KV
        section.protection = self._protection([branch.name for branch in branches], is_high)
        if bank.changes_voltage and (secondary := self._secondary(section)):
            section.type, section.is_known = TRANSFORMER.code, True
            section.kva = sum(branch.kva for branch in branches)
            branches = [branch for each in secondary for branch in self.banks[each].branches]
        elif main.is_line and not main.is_switch:
            section.type = line_type(is_cable=main.is_cable, is_high=is_high)
            section.length_km = max(main.length_km, SHORTEST_KM)
        elif not main.is_switch and main.kvs:
            section.type, section.rates = SUBSTATION_TRANSFORMER.code, None
        elif not main.is_switch:
            section.type, section.rates = INTERMEDIATE_BUS.code, PERFECT
        if self._own_rates:
            section.rates = _rates([] if section in self.supply_side else branches, section.length_km)

    def _protection(self, names: list[str], is_high: bool) -> list[Part]:
        """As in RelCalc, a device sits at the source end of the branch that it opens."""
        parts = []
        for meter in self._circuit.meters:
            if meter.rate and meter.branch in names:
                # Interruptions of the meter's supply: a failure that only this feeder sees.
                rates = Rates(meter.rate, meter.repair_h) if self._own_rates else PERFECT
                parts.append(Part(type=FEEDER_BREAKER.code, rates=PERFECT, **_named(f"{meter.name}-head")))
                parts.append(Part(type=INTERMEDIATE_BUS.code, rates=rates, **_named(meter.name)))
        if device := next(filter(None, map(self._circuit.devices.get, names)), None):
            code = _DEVICE_TYPES[device.partition(".")[0]]
            if code == FEEDER_BREAKER.code and is_high:
                code = HIGH_VOLTAGE_BREAKER.code
            parts.append(Part(type=code, rating_a=self._circuit.ratings.get(device), **_named(device)))
        return parts
