"""The rules of a distribution circuit that span several tables."""

from collections.abc import Iterator
from itertools import compress

from confia.locale import Message, message
from confia.model.columns import CaseColumns
from confia.model.distribution.element_types import PROTECTIVE_TYPES, SOURCE, TIE, TRANSFORMER, codes_where
from confia.model.fields import Type
from confia.model.problems import Problem


def _misplaced(
    data: CaseColumns, table: str, column: str, allowed: tuple[str, ...], text: Message
) -> Iterator[Problem]:
    """A cell that only some types of element can have. A "no" is harmless anywhere."""
    rows, types = data.rows_by("topology", "id"), data.texts("topology", "type")
    names, cells = data.texts(table, "id"), data.texts(table, column)
    is_flag = data.spec(table).column(column).type is Type.FLAG
    for row in compress(range(len(names)), cells):
        if (
            names[row] in rows
            and types[rows[names[row]]] not in allowed
            and not (is_flag and cells[row] == "0")
        ):
            yield data.problem(table, row, column, text)


def circuit_problems(data: CaseColumns) -> Iterator[Problem]:
    only_ties = message("Only a tie (ST) has a capacity. Empty this cell.")
    yield from _misplaced(data, "switches", "capacity_kva", (TIE.code,), only_ties)
    only_protection = message("Only an SF, RC, DA or DB clears faults. Empty this cell.")
    yield from _misplaced(data, "switches", "recloses", PROTECTIVE_TYPES, only_protection)
    only_breakers = message("Only an RC, DA or DB can save fuses. Empty this cell.")
    fuse_savers = codes_where(lambda each: each.can_save_fuses)
    yield from _misplaced(data, "switches", "saves_fuses", fuse_savers, only_breakers)
    yield from _misplaced(data, "overrides", "clearing_probability", PROTECTIVE_TYPES, only_protection)
    no_direction = message(
        "A tie (ST) has no normal direction of flow, so it cannot be a voltage regulator. Empty this cell, "
        "and give it to an element beside the tie."
    )
    all_but_ties = codes_where(lambda each: each is not TIE)
    yield from _misplaced(data, "overrides", "regulates_pu", all_but_ties, no_direction)
    types = data.rows_by("topology", "type")
    if SOURCE.code not in types:
        yield data.problem("topology", None, None, message("There is no source. Add an element of type SE."))
    if TRANSFORMER.code not in types:
        yield data.problem(
            "topology", None, None, message("There is no load point. Add an element of type TD.")
        )
