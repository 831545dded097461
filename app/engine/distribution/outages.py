"""The rate and outage time of every load point, and what each element adds to their weighted sums.

Each effect is a term "this element adds so much to every load under this node". Summing terms down the
tree gives the load points; weighing each by what lies under its node gives the contributions.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from confia.engine.arrays import Floats, Ints
from confia.engine.distribution.clearing import Reach, onto_taps
from confia.engine.distribution.cuts import second_order_cuts
from confia.engine.distribution.forest import path_sums, weight_under
from confia.engine.distribution.network import Network
from confia.engine.distribution.overlaps import shared_outages
from confia.engine.distribution.transfer import savings
from confia.engine.distribution.tree import Tree


@dataclass(frozen=True)
class Reliability:
    # By load point.
    failure_rate: Floats
    unavailability_h: Floats
    # By element, per year.
    customer_interruptions: Floats
    customer_hours: Floats
    energy_kwh: Floats


def tap_effects(tree: Tree, arrived: Reach, tap: Ints) -> tuple[Floats, Floats]:
    """The interruptions and hours that one fault adds under a tap, to those of the node above it."""
    above_h = tree.taps.above_h[tap]
    longer_h = np.minimum(arrived.hours, tree.taps.own_h[tap]) - np.clip(above_h, 0, arrived.hours)
    return (above_h < 0).astype(float), longer_h


def double_outages(network: Network) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
    """Batches of (gate, element, rate, yearly hours) of the second-order cuts."""
    sections = network.tree.sections.items()
    blocks = ((gate, block) for gate, section in sections for block in second_order_cuts(section))
    return shared_outages(blocks, network.components, network.weather)


def _terms(network: Network) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
    """Batches of (element, node, rate, yearly hours). None is negative, so small values keep their digits."""
    tree, reach, taps = network.tree, network.reach, network.tree.taps
    cleared = reach.rate * tree.clearing[reach.top]
    passing_h = (reach.rate - cleared) * np.maximum(reach.hours - tree.isolating_h[reach.top], 0)
    yield tree.element[reach.fault], reach.top, cleared, cleared * reach.hours + passing_h

    arrived, tap = onto_taps(tree, reach)
    count, longer_h = tap_effects(tree, arrived, tap)
    yield tree.element[arrived.fault], taps.node[tap], arrived.rate * count, arrived.rate * longer_h

    for gate, element, rate, hours in double_outages(network):
        yield element, gate, rate, hours


def reliability(network: Network, transfer: bool) -> Reliability:
    tree, loads, at = network.tree, network.loads, network.load_nodes
    count = network.supply.root
    weights = loads.customers, loads.mean_kw
    customers, kw = (weight_under(tree.parent, at, weight) for weight in weights)
    node_rate, node_hours = np.zeros((2, len(tree)))
    interruptions, customer_hours, energy = np.zeros((3, count))
    for element, node, rate, hours in _terms(network):
        np.add.at(node_rate, node, rate)
        np.add.at(node_hours, node, hours)
        np.add.at(interruptions, element, rate * customers[node])
        np.add.at(customer_hours, element, hours * customers[node])
        np.add.at(energy, element, hours * kw[node])
    unavailability = path_sums(tree.parent, node_hours)[at]

    for lanes, chances in network.transfers() if transfer else ():
        previous = lanes.paths.previous()
        customers, kw = (weight_under(previous, lanes.load_place, weight[lanes.load]) for weight in weights)
        saved = np.zeros(len(previous))
        for fault, place, hours in savings(tree, lanes, chances):
            np.add.at(saved, place, hours)
            np.subtract.at(customer_hours, tree.element[fault], hours * customers[place])
            np.subtract.at(energy, tree.element[fault], hours * kw[place])
        unavailability[lanes.load] -= path_sums(previous, saved)[lanes.load_place]

    return Reliability(
        path_sums(tree.parent, node_rate)[at],
        np.maximum(unavailability, 0),
        interruptions,
        np.maximum(customer_hours, 0),
        np.maximum(energy, 0),
    )
