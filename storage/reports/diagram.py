"""The one-line diagram of a circuit, as inline SVG. A large one is folded, and drawn feeder by feeder."""

import math
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from confia.locale import _
from confia.model.distribution.element_types import (
    FUSE_TYPES,
    INTERMEDIATE_BUS,
    LINE_TYPES,
    SOURCE,
    TIE,
    TRANSFORMER,
    codes_where,
)
from confia.storage.reports import symbols
from confia.storage.reports.diagram_layout import Layout
from confia.storage.reports.folding import Symbol, flattened, folded, unfolded
from confia.storage.reports.markup import picture, tag
from confia.studies.presentation.colourings import Colouring
from confia.studies.presentation.element_values import CUSTOMERS, HOURS, LENGTH, TYPE_NAMES, ElementValues
from confia.studies.presentation.fixed_width import shortened
from confia.studies.presentation.wording import show_number

MOST_UNFOLDED, MOST_IN_A_FEEDER, MOST_IN_ALL = 300, 600, 4000

_WIDTH, _MARGIN, _ROW = 920, 76, 27
_LETTERS, _NAMED = 10, 8
_FUSES_AND_BUSES = (*FUSE_TYPES, INTERMEDIATE_BUS.code)
_PLAIN_SWITCHES = codes_where(lambda each: each.is_plain_switch)
# What is given up, in turn, until a feeder fits.
_HIDDEN = ((), _FUSES_AND_BUSES, _FUSES_AND_BUSES + _PLAIN_SWITCHES)

Point = tuple[int, int]


def feeder_diagram(elements: ElementValues, colouring: Colouring) -> Iterator[Element]:
    drawing = _Drawing(elements, colouring)
    entries = symbols.type_entries(elements.types)
    yield tag("p", *entries, symbols.site_entry() if elements.sites else None, class_="legend")
    if colouring.quantity == HOURS:
        yield tag("p", *symbols.colour_entries(colouring), class_="legend")
    if len(elements.ids) <= MOST_UNFOLDED:
        yield drawing.of(unfolded(elements), _("One-line diagram"))
        return
    how = _(
        "All the line between devices is drawn as one, and so are its load points (×5), with their own fuses "
        "and the hours of the worst. A tie appears on both its sides. Point at a symbol to see what it holds."
    )
    yield tag("p", how, class_="note")
    yield from _feeders(elements, drawing)


def _feeders(elements: ElementValues, drawing: "_Drawing") -> Iterator[Element]:
    """Those with sites come first, then the worst, for as long as there is room."""
    names, places = elements.feeders
    feeder: list[int] = places.tolist()
    echoes: dict[int, list[int]] = {}
    parents = np.array(elements.tree.parents)
    for head in np.flatnonzero((parents >= 0) & (places[parents] != places)).tolist():
        echoes.setdefault(elements.tree.parents[head], []).append(head)
    ties = elements.of_type(TIE.code)
    for tie in ties.tolist():
        for far_side in elements.tree.links.get(tie, ()):
            echoes.setdefault(far_side, []).append(tie)
    with_sites = {feeder[at] for at in elements.sites}
    order = sorted(set(feeder), key=lambda place: (place not in with_sites, place < 0, place))
    room = MOST_IN_ALL
    for number, place in enumerate(order):
        if room <= 0 and place not in with_sites:
            left_out = _("Further feeders, which are not drawn: {count}.", count=len(order) - number)
            yield tag("p", left_out, class_="note")
            return
        title = (
            _("Feeder {name}", name=names[place]) if place >= 0 else _("Supply") if names else _("Circuit")
        )
        members = np.flatnonzero(places == place)
        for hidden in _HIDDEN:
            roots = folded(elements, members.tolist(), echoes, hidden)
            if (size := len(flattened(roots))) <= MOST_IN_A_FEEDER:
                break
        if size > MOST_IN_ALL:
            parts = [tag("p", _("The circuit is too large to draw on a page."), class_="note")]
        else:
            room -= size
            types = ", ".join(_(TYPE_NAMES[type_]) for type_ in hidden if type_ in elements.types)
            parts = [tag("p", _("Drawn as line: {types}.", types=types), class_="note")] if types else []
            parts.append(drawing.of(roots, title))
        far_ties = [at for side, others in echoes.items() if feeder[side] == place for at in others]
        with_ties = np.union1d(members, np.intersect1d(far_ties, ties).astype(np.int64))
        about = tag("span", " " + elements.size_in_words(with_ties), class_="note")
        details = tag("details", tag("summary", title, about), *parts)
        if number < 2 or place in with_sites:
            details.set("open", "")
        yield details


class _Drawing:
    def __init__(self, elements: ElementValues, colouring: Colouring) -> None:
        self._elements, self._colours, self._levels = elements, colouring.colours, colouring.levels()
        self._is_folded = len(elements.ids) > MOST_UNFOLDED

    def of(self, roots: list[Symbol], title: str) -> Element:
        labels, sites = {symbol: self._label(symbol) for symbol in flattened(roots)}, self._elements.sites
        column = max(36, 6 * max(map(len, labels.values())) + 16)
        layout = Layout(roots, (_WIDTH - _MARGIN) // column)
        centres = {s: (_MARGIN + column * x, 24 + _ROW * y) for s, (x, y) in layout.places.items()}
        shapes = list(self._wires(centres, layout.trunks))
        for symbol, (x, y) in centres.items():
            if site := sites.get(symbol.members[0]):
                shapes.append(tag("circle", cx=x, cy=y - 3, r=16, class_="added"))
                if site.step is not None:
                    shapes.append(tag("text", site.mark, x=x - 13, y=y + 15, class_="step"))
        shapes += [self._group(s, labels[s], *centre, s in layout.trunks) for s, centre in centres.items()]
        width, height = (max(centre[axis] for centre in centres.values()) for axis in (0, 1))
        return tag("div", picture(width + 70, height + 20, title, *shapes), class_="wide diagram")

    def _wires(self, centres: dict[Symbol, Point], trunks: set[Symbol]) -> Iterator[Element]:
        elements = self._elements
        drawn_at = {at: centre for s, centre in centres.items() if not s.is_echo for at in s.members}
        echoed = {symbol.members[0] for symbol in centres if symbol.is_echo}
        for symbol, (x, y) in centres.items():
            if symbol.parent:
                from_x, from_y = centres[symbol.parent]
                turn_x = from_x if symbol.parent in trunks else (from_x + x) // 2
                turn_y = y - _ROW // 2 if symbol in trunks else y
                yield tag("path", d=f"M{from_x} {from_y}H{turn_x}V{turn_y}H{x}V{y}", class_="wire")
            others = (
                other
                for at in symbol.members
                if at not in echoed
                for other in elements.tree.links.get(at, ())
            )
            for to_x, to_y in dict.fromkeys(drawn_at.get(other, (x, y)) for other in others):
                if (to_x, to_y) != (x, y):
                    curve = f"M{x} {y}Q{max(x, to_x) + 30} {(y + to_y) // 2} {to_x} {to_y}"
                    yield tag("path", d=curve, class_="wire link")

    def _main(self, symbol: Symbol) -> list[int]:
        """Its members, less the devices that are folded into it."""
        types = LINE_TYPES if symbol.type.is_line else (symbol.type.code,)
        return [at for at in symbol.members if self._elements.types[at] in types] or symbol.members

    def _label(self, symbol: Symbol) -> str:
        main = self._main(symbol)
        is_length = self._is_folded and symbol.type.is_line and main[0] not in self._elements.sites
        if len(main) == 1 and not is_length:
            name = self._elements.ids[main[0]]
            # A utility's ids begin alike.
            return name if len(name) <= _LETTERS else "…" + name[1 - _LETTERS :]
        if symbol.type is TRANSFORMER:
            return f"×{len(main)}"
        return f"{show_number(float(self._elements.columns[LENGTH][main].sum()), 2)} km"

    def _tip(self, symbol: Symbol, main: list[int]) -> str:
        elements = self._elements
        names = ", ".join(shortened(elements.ids[at]) for at in main[:_NAMED])
        names += f" (+{len(main) - _NAMED})" if len(main) > _NAMED else ""
        parts = [f"{names}: {_(symbol.type.label)}"]
        if symbol.type is TRANSFORMER:
            parts.append(f"{_(CUSTOMERS.label)}: {elements.columns[CUSTOMERS][main].sum():.0f}")
        if site := elements.sites.get(main[0]):
            parts.append(str(site))
        return " · ".join(parts)

    def _other_feeder(self, symbol: Symbol) -> str:
        """The one that a tie leads to, or that an echoed head begins."""
        (names, feeder), at = self._elements.feeders, symbol.members[0]
        if symbol.parent is None or not (symbol.is_echo or symbol.type is TIE):
            return ""
        sides = (at, *self._elements.tree.links.get(at, ()))
        others = [
            feeder[side] for side in sides if feeder[side] not in (-1, feeder[symbol.parent.members[0]])
        ]
        return f"→ {shortened(names[others[0]], _LETTERS)}" if others and self._is_folded else ""

    def _group(self, symbol: Symbol, label: str, x: int, y: int, is_upright: bool) -> Element:
        main, hours = self._main(symbol), self._elements.columns[HOURS]
        worst = max(main, key=hours.__getitem__)
        has_hours = symbol.type is TRANSFORMER and math.isfinite(hours[worst])
        shape = symbols.symbol(symbol.type, self._colours[self._levels[worst]] if has_hours else None)
        name = tag("text", label, y=-10 if symbol.type is SOURCE else -8, text_anchor="middle")
        beside = show_number(float(hours[worst]), 3) if has_hours else self._other_feeder(symbol)
        if is_upright:
            shape.set("transform", "" if symbol.type is SOURCE else "rotate(90)")
            name = tag("text", label, x=-10, y=3, text_anchor="end")
        return tag(
            "g",
            tag("title", self._tip(symbol, main)),
            shape,
            name,
            tag("text", beside, x=10, y=3.5, class_="hours") if beside else None,
            transform=f"translate({x} {y})",
        )
