"""Where each symbol of a one-line diagram goes, so that it keeps to the width of a page."""

from confia.storage.reports.folding import Symbol, flattened

# A branch this short always runs across.
_SHORT = 4


class Layout:
    """A branch that fits runs across. A longer one is a trunk: it runs down, branching to its right."""

    def __init__(self, roots: list[Symbol], columns: int) -> None:
        # (column, row)
        self.places: dict[Symbol, tuple[int, int]] = {}
        self.trunks: set[Symbol] = set()
        self._columns = columns
        # By column, the lowest row in use: a short branch tucks in under whatever is above it.
        self._lowest: dict[int, int] = {}
        self._length: dict[Symbol, int] = {}
        self._size: dict[Symbol, int] = {}
        for symbol in reversed(flattened(roots)):
            symbol.children.sort(key=lambda child: -self._length[child])
            self._length[symbol] = 1 + (self._length[symbol.children[0]] if symbol.children else 0)
            self._size[symbol] = 1 + sum(self._size[child] for child in symbol.children)
        for root in roots:
            self._branch(root, 0, 1 + max(self._lowest.values(), default=-1))

    def _fits(self, symbol: Symbol, x: int) -> bool:
        return self._length[symbol] <= max(_SHORT, self._columns - x)

    def _put(self, symbol: Symbol, x: int, y: int) -> None:
        self.places[symbol], self._lowest[x] = (x, y), y

    def _free_row(self, x: int, columns: int, least: int) -> int:
        return max(least, *(1 + self._lowest.get(x + step, -1) for step in range(columns)))

    def _branch(self, first: Symbol, x: int, least: int) -> int:
        """Places all that `first` feeds, no higher than row `least`, and gives the row on which it starts."""
        if self._fits(first, x):
            self._across(first, x, least)
        else:
            self._down(first, x, self._free_row(x, 1, least + bool(first.parent)))
        return self.places[first][1]

    def _across(self, first: Symbol, x: int, least: int) -> None:
        """The longest branch runs straight on, and the others hang below it."""
        for symbol in flattened([first]):
            above = None if symbol is first else symbol.parent
            column, y = self.places[above] if above else (x - 1, least - 1)
            if above is None or symbol is not above.children[0]:
                y = self._free_row(column + 1, self._length[symbol] + 2, y + 1)
            self._put(symbol, column + 1, y)

    def _down(self, symbol: Symbol, x: int, y: int) -> None:
        """The trunk follows the branch with most symbols, so trunks nest only a few deep."""
        while True:
            self.trunks.add(symbol)
            self._put(symbol, x, y)
            branches = sorted(symbol.children, key=self._size.__getitem__)
            goes_on = branches and not self._fits(branches[-1], x + 1)
            for branch in branches[: -1 if goes_on else None]:
                y = self._lowest[x] = self._branch(branch, x + 1, y if symbol.type.is_line else y + 1)
            if not goes_on:
                return
            symbol, y = branches[-1], y + 1
