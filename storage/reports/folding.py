"""A large circuit reduced to the symbols that a one-line diagram has room for."""

from collections.abc import Collection
from dataclasses import dataclass, field

from confia.model.distribution.element_types import OVERHEAD_LINE, TRANSFORMER, ElementType
from confia.studies.presentation.element_values import ElementValues


@dataclass(slots=True, eq=False)
class Symbol:
    type: ElementType
    # The elements that it stands for.
    members: list[int]
    parent: "Symbol | None" = None
    children: list["Symbol"] = field(default_factory=list)
    # It repeats an element that is drawn elsewhere: a tie on its far side, or the head of a feeder.
    is_echo: bool = False

    def add(self, type_: ElementType, members: list[int], is_echo: bool = False) -> "Symbol":
        self.children.append(Symbol(type_, members, self, is_echo=is_echo))
        return self.children[-1]


def unfolded(elements: ElementValues) -> list[Symbol]:
    """The roots, with a symbol for every element."""
    symbols: list[Symbol] = []
    for at, (type_, parent) in enumerate(zip(elements.tree.types, elements.tree.parents, strict=True)):
        symbols.append(symbols[parent].add(type_, [at]) if parent >= 0 else Symbol(type_, [at]))
    return [symbol for symbol in symbols if symbol.parent is None]


def folded(
    elements: ElementValues, members: list[int], echoes: dict[int, list[int]], hidden: Collection[str] = ()
) -> list[Symbol]:
    """The roots of a feeder, with one symbol for all the line between devices, and one for its load points.

    A load point's own fuse goes with it, and devices of the `hidden` types count as line. Sites stay apart.
    `echoes` gives, by element, the ties and the heads of other feeders that are to be repeated at it.
    """
    tree = elements.tree
    roots: list[Symbol] = []
    symbol_of: dict[int, Symbol] = {}
    shared: dict[tuple[Symbol, bool], Symbol] = {}
    for at in members:
        type_, above = tree.types[at], symbol_of.get(tree.parents[at])
        guards_a_load = type_.is_fuse and len(tree.all_below(at)) == 2 and tree.types[at + 1] is TRANSFORMER
        is_load = type_ is TRANSFORMER or (guards_a_load and at + 1 not in elements.sites)
        is_line = not is_load and (type_.is_line or type_.code in hidden)
        if above is None:
            symbol = Symbol(type_, [at])
            roots.append(symbol)
        elif at in elements.sites or not (is_load or is_line):
            symbol = above.add(type_, [at])
        else:
            continues = above.type is TRANSFORMER if is_load else above.type.is_line
            if continues and above.members[0] not in elements.sites:
                symbol = above
            elif (found := shared.get((above, is_load))) is not None:
                symbol = found
            else:
                drawn_as = TRANSFORMER if is_load else type_ if type_.is_line else OVERHEAD_LINE
                symbol = shared[above, is_load] = above.add(drawn_as, [])
            symbol.members.append(at)
        symbol_of[at] = symbol
        for other in echoes.get(at, ()):
            symbol.add(tree.types[other], [other], is_echo=True)
    return roots


def flattened(roots: list[Symbol]) -> list[Symbol]:
    """Depth first, each symbol before those that it feeds."""
    symbols, waiting = [], roots[::-1]
    while waiting:
        symbols.append(waiting.pop())
        waiting += symbols[-1].children[::-1]
    return symbols
