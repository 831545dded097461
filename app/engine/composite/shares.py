"""The arithmetic of Fuentes & Duarte 2011: a composite index shared between generation and transmission."""

from dataclasses import dataclass


def overlap_scale(generation: float, transmission: float, composite: float) -> float | None:
    """What an index of one part is multiplied by to give its share; None if neither part fails alone."""
    apart = generation + transmission
    return composite / apart if apart > 0 else None


@dataclass(frozen=True)
class Overcost:
    equivalent_cost: float
    factor: float | None


def overcost(probability: float, marginal_cost: float, outage_cost: float) -> Overcost:
    """`probability` is transmission's share of the LOLP."""
    equivalent = marginal_cost * (1 - probability) + outage_cost * probability
    return Overcost(equivalent, equivalent / marginal_cost if marginal_cost > 0 else None)
