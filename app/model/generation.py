"""The tables of a generation case."""

from confia.locale import N_
from confia.model.tables import Kind

GENERATION = Kind(key="generation", label=N_("Generation"), tables=(), marker="units", rules=lambda data: ())
