"""The kinds of case."""

from confia.model.composite import COMPOSITE
from confia.model.distribution import DISTRIBUTION
from confia.model.generation import GENERATION

KINDS = {kind.key: kind for kind in (DISTRIBUTION, GENERATION, COMPOSITE)}
