"""The network's parts in a reliability study: load points, transfers, the supply above a meter."""

from collections.abc import Mapping, Sequence

from confia.storage.formats.opendss.circuit import Meter
from confia.storage.formats.opendss.network import Bus, Link, Network, climb, meeting

LOW_VOLTAGE_KV = 1
# A low-voltage network with more buses than this is studied line by line.
LARGEST_SECONDARY = 50


def _secondary(link: Link, devices: Mapping[str, str]) -> list[Bus] | None:
    """The buses beyond a transformer, if they are few and plain enough to be one load point with it."""
    buses = [link.far]
    for bus in buses:
        for other in (other for other in bus.links if other is not bus.inlet):
            is_plain = all(
                each.is_line and not each.is_switch and each.name not in devices for each in other.branches
            )
            if (
                not is_plain
                or other.far.inlet is not other
                or other.feeds_near
                or len(buses) > LARGEST_SECONDARY
            ):
                return None
            buses.append(other.far)
    return buses if len(buses) == 1 or link.far.kv <= LOW_VOLTAGE_KV else None


def service_transformers(network: Network, devices: Mapping[str, str]) -> dict[Link, list[Bus]]:
    """Each with the buses of its secondary."""
    steps = [
        bus.inlet
        for bus in network.live
        if bus.inlet and bus.inlet.changes_voltage and not bus.inlet.feeds_near
    ]
    return {link: buses for link in steps if (buses := _secondary(link, devices))}


def outside_meters(network: Network, meters: Sequence[Meter]) -> set[Link]:
    """The links above the energy meters, and idle ones beside those. RelCalc takes them as perfect."""
    metered = {meter.branch for meter in meters}
    heads = [
        bus for bus in network.live if bus.inlet and any(each.name in metered for each in bus.inlet.branches)
    ]
    if not heads:
        return set()
    inside = set(heads)
    for bus in network.live:
        if bus.parent in inside:
            inside.add(bus)
    supplying = {bus for head in heads for bus in climb(head)}
    loaded: set[Bus | None] = set()
    for bus in reversed(network.live):
        if bus.loads or bus in loaded:
            loaded |= {bus, bus.parent}
    return {
        bus.inlet
        for bus in network.live
        if bus.inlet and bus not in inside and (bus in supplying or bus not in loaded)
    }


def ties_of(network: Network) -> list[Link]:
    """Open lines between live buses, and open switches that lead out of the circuit."""
    return [
        link
        for link in network.links
        if link.is_open
        and link.main.is_line
        and link.near.is_live + link.far.is_live >= (1 if link.main.is_switch else 2)
    ]


def transfers(network: Network, ties: Sequence[Link]) -> dict[Bus, Link]:
    """For each bus, the tie that branches off its route lowest and bypasses most of it."""
    inner = [(tie, meeting(tie.near, tie.far)) for tie in ties if tie.near.is_live and tie.far.is_live]
    chosen: dict[Bus, Link] = {}
    for tie, top in sorted(inner, key=lambda pair: pair[1].depth if pair[1] else -1):
        for end in (tie.near, tie.far):
            for bus in climb(end, top):
                # A single-phase tie cannot feed a three-phase line.
                if bus.inlet and len(bus.inlet.phases(bus)) > len(tie.phases(end)):
                    break
                chosen.setdefault(bus, tie)
    for bus in network.live:
        if bus.parent and bus.parent in chosen:
            chosen.setdefault(bus, chosen[bus.parent])
    return chosen
