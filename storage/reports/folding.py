"""A large circuit reduced to the symbols that a one-line diagram has room for."""

from collections.abc import Collection
from dataclasses import dataclass, field

from confia.model.distribution.element_types import LINE_TYPES
from confia.studies.presentation.element_values import ElementValues


@dataclass(slots=True, eq=False)
class Symbol:
    type: str
    # The elements that it stands for.
    members: list[int]
    parent: "Symbol | None" = None
    children: list["Symbol"] = field(default_factory=list)
    # It repeats an element that is drawn elsewhere: a tie on its far side, or the head of a feeder.
    is_echo: bool = False

    def add(self, type_: str, members: list[int], is_echo: bool = False) -> "Symbol":
        self.children.append(Symbol(type_, members, self, is_echo=is_echo))
        return self.children[-1]


def unfolded(elements: ElementValues) -> list[Symbol]:
    """The roots, with a symbol for every element."""
    symbols: list[Symbol] = []
    for at, (type_, parent) in enumerate(zip(elements.types, elements.parents, strict=True)):
        symbols.append(symbols[parent].add(type_, [at]) if parent >= 0 else Symbol(type_, [at]))
    return [symbol for symbol in symbols if symbol.parent is None]


def folded(
    elements: ElementValues, members: list[int], echoes: dict[int, list[int]], hidden: Collection[str] = ()
) -> list[Symbol]:
    """The roots of a feeder, with one symbol for all the line between devices, and one for its load points.

    A load point's own fuse goes with it, and devices of the `hidden` types count as line. Sites stay apart.
    `echoes` gives, by element, the ties and the heads of other feeders that are to be repeated at it.
    """
    roots: list[Symbol] = []
    symbol_of: dict[int, Symbol] = {}
    shared: dict[tuple[Symbol, bool], Symbol] = {}
    for at in members:
        type_, above = elements.types[at], symbol_of.get(elements.parents[at])
        guards_a_load = type_ == "SF" and elements.ends[at] == at + 2 and elements.types[at + 1] == "TD"
        is_load = type_ == "TD" or (guards_a_load and at + 1 not in elements.sites)
        is_line = not is_load and (type_ in LINE_TYPES or type_ in hidden)
        if above is None:
            symbol = Symbol(type_, [at])
            roots.append(symbol)
        elif at in elements.sites or not (is_load or is_line):
            symbol = above.add(type_, [at])
        else:
            continues = above.type == "TD" if is_load else above.type in LINE_TYPES
            if continues and above.members[0] not in elements.sites:
                symbol = above
            elif (found := shared.get((above, is_load))) is not None:
                symbol = found
            else:
                drawn_as = "TD" if is_load else type_ if type_ in LINE_TYPES else LINE_TYPES[0]
                symbol = shared[above, is_load] = above.add(drawn_as, [])
            symbol.members.append(at)
        symbol_of[at] = symbol
        for other in echoes.get(at, ()):
            symbol.add(elements.types[other], [other], is_echo=True)
    return roots


def flattened(roots: list[Symbol]) -> list[Symbol]:
    """Depth first, each symbol before those that it feeds."""
    symbols, waiting = [], roots[::-1]
    while waiting:
        symbols.append(waiting.pop())
        waiting += symbols[-1].children[::-1]
    return symbols
