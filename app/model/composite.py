"""The tables of a composite case."""

from confia.locale import N_
from confia.model.tables import Kind

COMPOSITE = Kind(key="composite", label=N_("Composite"), tables=(), marker="buses", rules=lambda data: ())
