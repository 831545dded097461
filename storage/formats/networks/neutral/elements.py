"""From sections between nodes to elements that feed one another."""

from collections import defaultdict
from collections.abc import Sequence

from confia.locale import N_, message
from confia.model.distribution.element_types import FUSE, INTERMEDIATE_BUS, TIE, TRANSFORMER, element_type
from confia.storage.formats.networks.neutral.findings import Findings
from confia.storage.formats.networks.neutral.network import PERFECT, Load, Network, Part, Section, name_of
from confia.storage.formats.networks.neutral.trace import Trace

_LOOPS = N_("Closed loops were taken as supply in parallel ({count}). They close at: {places}.")
_LACKS_PHASES = N_(
    "Loops that lack phases are no second supply, and end short of closing ({count}): {places}."
)
_IDLE_TIES = N_(
    "Open switches that lead out of the circuit, or lack phases, have a capacity of 0 ({count}): {places}. "
    "If one can supply the loads, empty its capacity."
)
_ISLANDS = N_(
    "Islands left out, since no source reaches them ({count}; each with its number of sections): {places}."
)
_OPEN_ENDS = N_("Open sections left out, since they join no two supplied nodes ({count}): {places}.")
_UNSUPPLIED = N_("Loads left out, since no source reaches them ({count}): {places}.")
ONE_CUSTOMER = N_("Loads that give no number of customers count as one each ({count}): {places}.")
_NO_NODE = N_("Loads left out, since no section ends at their node ({count}): {places}.")


class Elements:
    def __init__(self, network: Network, findings: Findings, with_fuses: bool | None) -> None:
        """`with_fuses` gives a fuse to every load point or to none; None goes by the data."""
        self.trace = Trace(network)
        self._network, self._findings, self._with_fuses = network, findings, with_fuses
        # Every element, with those that feed it, and the node of its output.
        self.fed_by: dict[Part, list[Part]] = {}
        self.node: dict[Part, str] = {}
        # Ties with no known supply behind them, or with too few phases.
        self.idle: set[Part] = set()
        # By node, the element whose output it is.
        self._output: dict[str, Part] = {}
        self._add_supplied()
        self._add_loads()
        self._add_ties()

    def _add(self, part: Part, node: str, *feeders: Part) -> Part:
        self.fed_by[part], self.node[part] = list(feeders), node
        return part

    def _add_chain(self, protection: Sequence[Part], part: Part, start: str, end: str) -> Part:
        last = self._output[start]
        for device in protection:
            last = self._add(device, start, last)
        return self._add(part, end, last)

    def _bus(self, node: str) -> Part:
        name = name_of(node)
        own_id = name if self._network.nodes_have_ids else ""
        return Part(type=INTERMEDIATE_BUS.code, id=own_id, alias=f"bus.{name}", rates=PERFECT)

    def _add_supplied(self) -> None:
        """Depth first, so that the rows of a feeder stay together. A node of a loop is a bus of its own."""
        trace, loops = self.trace, set(self.trace.loops)
        looped = {end for each in trace.in_loops for end in (each.one, each.other)}
        sources = {source.node: source for source in reversed(self._network.sources)}
        waiting: list[tuple[str, Part]] = list(sources.items())
        while waiting:
            node, part = waiting.pop()
            if isinstance(part, Section):
                self._add_chain(part.protection, part, part.one, node)
            else:
                self._add(part, node)
            self._output[node] = self._add(self._bus(node), node, part) if node in looped else part
            waiting += (
                (each.other, each)
                for each in reversed(trace.at[node])
                if each.one == node and trace.inlet.get(each.other) is each and each.type != TRANSFORMER.code
            )
        for section in trace.spare:
            if section.type != TRANSFORMER.code and section.one in self._output:
                self._add_chain(section.protection, section, section.one, section.other)
                if section in loops:
                    self.fed_by[self._output[section.other]].append(section)
                    self._findings.warn(_LOOPS, section)
                elif trace.lacks_phases(section):
                    self._findings.note(_LACKS_PHASES, section)

    def _add_loads(self) -> None:
        trace, network = self.trace, self._network
        beyond = defaultdict(list, {each: [each.load] for each in network.sections if each.load})
        loads = []
        for load in network.loads:
            if load.node in trace.secondary:
                beyond[trace.secondary[load.node]].append(load)
            elif load.node in trace.inlet:
                loads.append(load)
            else:
                self._findings.warn(_UNSUPPLIED if trace.at.get(load.node) else _NO_NODE, load)
        transformers = [
            _load_point(each, beyond[each])
            for each in network.sections
            if each.type == TRANSFORMER.code and not each.is_open and each.one in self._output
        ]
        for load in (load for group in beyond.values() for load in group if load.customers is None):
            self._findings.note(ONE_CUSTOMER, load)
        for each in network.sections:
            if each.type == TRANSFORMER.code and not each.is_open and each.one not in trace.inlet:
                self._findings.warn(_UNSUPPLIED, each)
        if any(trace.inlet[node] is not transformer for node, transformer in trace.secondary.items()):
            text = message(
                "Service transformers, each one load point with its secondary lines and loads: {count}.",
                count=len(transformers),
            )
            self._findings.log.assume(text)
        for load in (*transformers, *loads):
            has_fuse = load.has_fuse if self._with_fuses is None else self._with_fuses
            if has_fuse and not load.protection:
                load.protection = [
                    Part(type=FUSE.code, alias=f"{load.id or load.alias or name_of(load.node)}-SF")
                ]
            self._add_chain(load.protection, load, load.node, load.node)

    def _add_ties(self) -> None:
        """An island between open switches is a path for transfers, and is kept as one bus."""
        trace, findings, supplied = self.trace, self._findings, set(self._output)
        for nodes in trace.islands():
            sections = list(dict.fromkeys(each for node in nodes for each in trace.at[node]))
            if sum(each.one in supplied or each.other in supplied for each in sections) > 1:
                self._output |= dict.fromkeys(nodes, self._add(self._bus(nodes[0]), nodes[0]))
            elif closed := [each for each in sections if not each.is_open]:
                findings.warn(_ISLANDS, closed[0], str(len(closed)))
        for tie in (each for each in self._network.sections if each.is_open):
            ends = [end for end in (tie.one, tie.other) if end in self._output]
            is_switch = tie.type == TIE.code or element_type(tie.type).can_be_opened
            is_secondary = (
                tie.type == TRANSFORMER.code or tie.one in trace.secondary or tie.other in trace.secondary
            )
            if is_secondary or supplied.isdisjoint(ends) or (len(ends) < 2 and not is_switch):
                findings.note(_OPEN_ENDS, tie)
                continue
            tie.type, tie.recloses, tie.saves_fuses, tie.rates = TIE.code, None, False, None
            self._add(tie, ends[-1], *(self._output[end] for end in ends))
            if len(ends) < 2 or trace.lacks_phases(tie):
                self.idle.add(tie)
                findings.note(_IDLE_TIES, tie)


def merged(loads: Sequence[Load], into: Load) -> Load:
    """One load point for several loads. It keeps a rating of its own, and takes the largest sector."""
    sectors: defaultdict[str, float] = defaultdict(float)
    powers = []
    for load in loads:
        power = load.load_kw
        if power is None and load.kva is not None and load.use_factor is not None:
            power = load.kva * load.use_factor
        powers.append(power)
        sectors[load.sector] += power or load.kva or 1e-9
    sectors.pop("", None)
    into.sector = max(sectors, key=sectors.__getitem__, default="")
    if any(power is not None for power in powers):
        into.load_kw = sum(filter(None, powers))
    if into.kva is None and any(load.kva is not None for load in loads):
        into.kva = sum(load.kva or 0 for load in loads)
    into.customers = sum(1 if load.customers is None else load.customers for load in loads)
    return into


def _load_point(transformer: Section, loads: Sequence[Load]) -> Load:
    point = Load(**transformer.traits(), node=transformer.one, kva=transformer.kva)
    point.protection = transformer.protection
    if transformer.is_known and not loads:
        point.customers, point.load_kw = 0, 0
    return merged(loads, point) if loads else point
