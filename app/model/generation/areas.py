"""The areas of a case: their rows in each table, and the groups that ties make of them."""

from collections.abc import Iterable

from confia.model.columns import CaseColumns
from confia.model.generation.series import Series, hourly_loads, rows_by_name

LOAD_TABLES = ("load_levels", "load_series", "load_bands")


def rows_by_table(data: CaseColumns) -> dict[str, dict[str, list[int]]]:
    """Of the tables whose rows make an area exist."""
    return {table: rows_by_name(data, table, "area") for table in ("areas", "units", *LOAD_TABLES)}


def rows_by_area(data: CaseColumns, table: str) -> dict[str, list[int]]:
    return data.derived(rows_by_table)[table]


def area_names(data: CaseColumns) -> list[str]:
    """Every area, in the order of first mention. Ties join areas; they do not create them."""
    return list(dict.fromkeys(area for rows in data.derived(rows_by_table).values() for area in rows))


def tie_ends(data: CaseColumns) -> list[tuple[str, str]]:
    return list(zip(data.texts("ties", "from_area"), data.texts("ties", "to_area"), strict=True))


def tied_groups(areas: Iterable[str], pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """For each area, one name for all those that these ties join to it.

    The rules need it, and the model may not import the engine's `connected_parts`.
    """
    groups = {area: area for area in areas}
    for one, other in pairs:
        if one in groups and other in groups:
            groups = {area: groups[one] if name == groups[other] else name for area, name in groups.items()}
    return groups


def joined_areas(data: CaseColumns) -> dict[str, str]:
    lines = zip(tie_ends(data), data.numbers("ties", "count", 1), strict=True)
    return tied_groups(area_names(data), (ends for ends, count in lines if count != 0))


def hours_of(data: CaseColumns, area: str) -> Series | None:
    """The hourly load whose hours an area follows: its own or, if it has no load, that of a tied area."""
    loads, groups = data.derived(hourly_loads), data.derived(joined_areas)
    if any(area in rows_by_area(data, table) for table in LOAD_TABLES):
        return loads.get(area)
    return next((series for other, series in loads.items() if groups[other] == groups.get(area)), None)
