"""Circuits that have a topology and little else."""

import random

from tests.reference import make_case


def typed(*lines):
    """Each line is an element, those that it lists, and its type."""
    topology = [{"id": w[0], "fed_by": " ".join(w[1:-1]), "type": w[-1]} for w in map(str.split, lines)]
    return make_case("distribution", topology=topology)


def unfinished(seed):
    """With unknown, empty and repeated names, bad types, circles, and perhaps no source or no row."""
    pick = random.Random(seed)
    names, types = [*"abcdefghijkl", ""], ["SE", "ST", "TD", "SF", "DB", "BO", "LA", "LA", "??", ""]
    topology = [
        {
            "id": pick.choice(names),
            "fed_by": " ".join(pick.choices(names, k=pick.choice((0, 1, 1, 1, 2, 3)))).strip(),
            "type": pick.choice(types),
        }
        for _row in range(pick.randint(0, 16))
    ]
    return make_case("distribution", topology=topology, feeders=[{"id": pick.choice(names)}])
