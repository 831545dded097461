"""What OpenDSS knows of a circuit, as plain data. Names are in lower case and carry their class: line.sw1."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Branch:
    """A line, a transformer, or a reactor or capacitor in series."""

    name: str
    # By terminal: the bus, the phases used there and, for a transformer, the rated voltage.
    buses: list[str]
    phases: list[list[int]]
    is_open: bool
    # Permanent failures a year, as RelCalc counts them.
    rate: float
    repair_h: float
    kvs: list[float] = field(default_factory=list)
    kva: float = 0
    length_km: float = 0
    has_unit: bool = True
    is_switch: bool = False
    is_cable: bool = False

    @property
    def is_line(self) -> bool:
        return self.name.startswith("line.")


@dataclass
class Load:
    name: str
    bus: str
    kw: float
    kva: float
    customers: int
    weight: float


@dataclass
class Source:
    name: str
    bus: str
    kv: float


@dataclass
class Meter:
    name: str
    branch: str = ""
    # Of the interruptions that come from upstream of it.
    rate: float = 0
    repair_h: float = 0


@dataclass
class Regulator:
    """A RegControl, with the bus of the winding that it watches."""

    transformer: str
    bus: str
    set_point_pu: float


@dataclass
class Circuit:
    name: str
    sources: list[Source] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    meters: list[Meter] = field(default_factory=list)
    # By branch, the fuse, recloser or relay that opens it.
    devices: dict[str, str] = field(default_factory=dict)
    # By line or fuse, the amperes that the script gives it.
    ratings: dict[str, float] = field(default_factory=dict)
    regulators: list[Regulator] = field(default_factory=list)

    @staticmethod
    def decode(data: dict[str, Any]) -> "Circuit":
        return Circuit(
            data["name"],
            [Source(**each) for each in data["sources"]],
            [Branch(**each) for each in data["branches"]],
            [Load(**each) for each in data["loads"]],
            [Meter(**each) for each in data["meters"]],
            data["devices"],
            data["ratings"],
            [Regulator(**each) for each in data["regulators"]],
        )
