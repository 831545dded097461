"""Sections between nodes, with the devices, loads and sources at those nodes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, NamedTuple

from confia.model.distribution.element_types import (
    CABLE,
    OVERHEAD_LINE,
    SOURCE,
    SUBTRANSMISSION_LINE,
    TRANSFORMER,
)
from confia.model.tables import Row

Point = tuple[float, float]

ALL_PHASES = frozenset((1, 2, 3))
LOW_VOLTAGE_KV = 1
SUBTRANSMISSION_KV = 40

# In the name of a node that no file has. No decoded text holds it.
_MADE = "\ud801"


class Rates(NamedTuple):
    """A part's own figures, in any weather; per km for a line. None leaves a figure to INDCO."""

    permanent: float | None = None
    repair_h: float | None = None
    temporary: float | None = None


PERFECT = Rates(0)


@dataclass(slots=True, eq=False, kw_only=True)
class Part:
    """Whatever becomes an element of the case."""

    type: str
    # The utility's own, if it has one.
    id: str = ""
    # What it is called if it has no id, or shares it.
    alias: str = ""
    # Where the file has it.
    table: str = ""
    row: int = 0
    feeder: str = ""
    rates: Rates | None = None
    is_open: bool = False
    switching_h: float | None = None
    is_remote: bool = False
    recloses: bool | None = None
    saves_fuses: bool = False
    # Of a switch, a protective device or a tie.
    rating_a: float | None = None
    is_regulator: bool = False
    # A regulator's set point, if the file gives one.
    regulates_pu: float | None = None

    def traits(self, **changes: object) -> dict[str, Any]:
        """The fields that every kind of part has, with which to make it another kind."""
        return dict(zip(Part.__slots__, _TRAITS(self), strict=True), **changes)


_TRAITS = attrgetter(*Part.__slots__)


@dataclass(slots=True, eq=False, kw_only=True)
class Section(Part):
    """Anything between two nodes, in either direction. A TD is one load point with all beyond it."""

    one: str
    other: str
    length_km: float | None = None
    conductor: str = ""
    phases: frozenset[int] = ALL_PHASES
    # The bends, from `one` to `other`.
    via: Sequence[Point] = ()
    # In series at whichever end is nearer to the source.
    protection: Sequence[Part] = ()
    kva: float | None = None
    # What the file gives a TD as its own load.
    load: "Load | None" = None
    # The reader knows, as from the voltages, that this TD is a load point whatever lies beyond it.
    is_known: bool = False

    def turn(self) -> None:
        self.one, self.other, self.via = self.other, self.one, self.via[::-1]

    def move(self, end: str, to: str) -> None:
        if self.one == end:
            self.one = to
        else:
            self.other = to


@dataclass(slots=True, eq=False, kw_only=True)
class Device(Part):
    """One of which only the node is known, and not its two sides."""

    node: str


@dataclass(slots=True, eq=False, kw_only=True)
class Load(Part):
    node: str
    type: str = TRANSFORMER.code
    kva: float | None = None
    use_factor: float | None = None
    load_kw: float | None = None
    customers: int | None = None
    sector: str = ""
    has_fuse: bool = False
    protection: Sequence[Part] = ()


@dataclass(slots=True, eq=False, kw_only=True)
class Source(Part):
    """With a `feeder`, all that it supplies is that feeder."""

    node: str
    type: str = SOURCE.code


@dataclass
class Network:
    name: str
    sections: list[Section] = field(default_factory=list)
    devices: list[Device] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    sources: list[Source] = field(default_factory=list)
    points: dict[str, Point] = field(default_factory=dict)
    crs: str = ""
    # By node, where it is known. The nodes below take that of the nearest above.
    kv: dict[str, float] = field(default_factory=dict)
    # By feeder, its measured SAIFI and SAIDI.
    observed: dict[str, tuple[float, float]] = field(default_factory=dict)
    # Further tables of the case, such as the conductors.
    tables: dict[str, list[Row]] = field(default_factory=dict)
    # The nodes are where shapes meet, so a device at a junction belongs to one of the lines there.
    is_snapped: bool = False
    # A bus made for a node has as much right to the node's name as a part of that name.
    nodes_have_ids: bool = False
    _made: int = 0

    def node_beside(self, node: str) -> str:
        """A new node at the same place."""
        self._made += 1
        made = f"{name_of(node)}{_MADE}{self._made}"
        if node in self.points:
            self.points[made] = self.points[node]
        return made

    def insert(self, device: Part, section: Section, end: str) -> Section:
        """Puts the device between a node and the section that ends there."""
        between = self.node_beside(end)
        section.move(end, between)
        self.sections.append(Section(**device.traits(), one=end, other=between, phases=section.phases))
        return self.sections[-1]

    def sections_at(self) -> defaultdict[str, list[Section]]:
        at: defaultdict[str, list[Section]] = defaultdict(list)
        for section in self.sections:
            at[section.one].append(section)
            at[section.other].append(section)
        return at


def name_of(node: str) -> str:
    """As the file calls the node, or the one beside which it was made."""
    return node.partition(_MADE)[0]


def line_type(*, is_cable: bool, is_high: bool) -> str:
    """`is_high` says that its voltage is at least SUBTRANSMISSION_KV."""
    if is_cable:
        return CABLE.code
    return SUBTRANSMISSION_LINE.code if is_high else OVERHEAD_LINE.code


def phases_in(letters: str) -> frozenset[int]:
    return frozenset(at for at, letter in enumerate("ABC", 1) if letter in letters.upper()) or ALL_PHASES
