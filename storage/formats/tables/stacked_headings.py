"""Headings of several rows: a group over its members, a name broken in two, a row of units."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from confia.model.fields import Type
from confia.model.tables import TableSpec
from confia.storage.formats.cells.grid import DASHES, VERBATIM, tidy
from confia.storage.formats.tables.spellings import matches, name_and_unit, squash
from confia.storage.formats.values.units import is_unit


def _named(spec: TableSpec, headings: Sequence[str]) -> set[str]:
    return {match.column.key for heading in headings for match in matches(spec, heading)[:1]}


def _joinings(group: str, member: str) -> Iterator[str]:
    name, unit = name_and_unit(group)
    for joined in (f"{name} {member}", f"{member} {name}", member):
        if is_unit(squash(unit)) and not name_and_unit(member)[1]:
            yield f"{joined} ({unit})"
        yield joined


def _fits(spec: TableSpec, heading: str) -> bool:
    return any(match.factor is not None for match in matches(spec, heading))


def _joined(spec: TableSpec, upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """An upper heading also stands over the columns to its right that have none."""
    headings, group = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        group = top or group
        if not bottom or bottom == top:
            headings.append(top)
        elif top and is_unit(squash(bottom)) and not _fits(spec, bottom):
            headings.append(f"{top} ({bottom.strip('()[]')})")
        else:
            fitting = (each for each in _joinings(group, bottom) if _fits(spec, each))
            headings.append(next(fitting, bottom if matches(spec, bottom) else f"{top} {bottom}".strip()))
    return headings


def with_row_above(spec: TableSpec, headings: list[str], above: Sequence[str]) -> list[str] | None:
    """The headings, if the row above adds columns or units to them; a title does neither."""
    upper = list(map(tidy, above))
    if spec.spread or not any(upper):
        return None
    joined = _joined(spec, upper, headings)
    before, after = _named(spec, headings), _named(spec, joined)
    pairs = zip(headings, joined, strict=False)
    adds_unit = sum(map(bool, upper)) > 1 and any(new.startswith(f"{old} (") for old, new in pairs)
    return joined if len(after) > len(before) or (adds_unit and after == before) else None


def _numbers_a_list(spec: TableSpec, headings: list[str], cells: dict[int, str], least: int) -> bool:
    """1 2 3 4 5 under the heading of a list of ids."""
    if len(cells) < least or list(cells.values()) != [str(number + 1) for number in range(len(cells))]:
        return False
    above = [matches(spec, headings[at]) for at in cells if headings[at]]
    return bool(above) and all(each and each[0].column.type is Type.IDS for each in above)


def _gives_units(spec: TableSpec, headings: list[str], cells: dict[int, str]) -> bool:
    if not all(is_unit(squash(cell)) or cell == "A" for cell in cells.values()):
        return False
    above = [matches(spec, headings[at]) for at in cells]
    return all(each[0].column.is_numeric for each in above if each) and bool(spec.spread or any(above))


def with_second_row(spec: TableSpec, headings: list[str], below: Sequence[str]) -> list[str] | None:
    """The headings, if the row below belongs to them."""
    lower = list(map(tidy, below))
    if any(text.startswith(VERBATIM) for text in lower):
        return None
    # A heading that is merged over both rows is in both.
    repeated = {
        at for at, (top, text) in enumerate(zip(headings, lower, strict=False)) if text and text == top
    }
    texts = (text.strip("()[]") for text in lower)
    cells = {at: text for at, text in enumerate(texts) if text and text not in DASHES and at not in repeated}
    headings = headings + [""] * (max(cells, default=0) + 1 - len(headings))
    if not cells or _numbers_a_list(spec, headings, cells, 2 if repeated else 3):
        return headings
    if _gives_units(spec, headings, cells):
        return [f"{text} ({cells[at]})" if at in cells else text for at, text in enumerate(headings)]
    # Confia's own keys need no second row, and trying one would load the catalogues.
    if (
        set(headings) <= set(spec.keys)
        and not repeated
        and not any(text[0] in "([" for text in filter(None, lower))
    ):
        return None
    if spec.spread or any(text[0].isdigit() and not is_unit(squash(text)) for text in cells.values()):
        return None
    joined = _joined(spec, headings, lower)
    before, after = _named(spec, headings), _named(spec, joined)
    # A row of data would spoil the headings that it stands under.
    if any(matches(spec, headings[at]) and not matches(spec, joined[at]) for at in cells):
        return None
    return (
        joined
        if len(after) > len(before) or (before & _named(spec, [lower[at] for at in repeated]))
        else None
    )
