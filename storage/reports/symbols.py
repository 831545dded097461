"""The symbols and the legend that the map and the one-line diagram share."""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from confia.locale import _
from confia.model.distribution.element_types import LINE_TYPES
from confia.storage.reports.markup import tag
from confia.studies.presentation.colourings import Colouring
from confia.studies.presentation.element_values import TYPE_NAMES

# Paths around the element's centre.
_BREAKER, _BUS, _SWITCH = "M-5-5h10v10h-10z", "M-1.5-6h3v12h-3z", "M-7-4l14 8v-8l-14 8z"
PATHS = {
    "SE": "M-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0M-5 0q2.5-6 5 0t5 0",
    "DA": _BREAKER,
    "DB": _BREAKER,
    "RC": "M-6 0l6-6l6 6l-6 6z",
    "SF": "M-7-3h14v6h-14zM-7 0h14",
    "BO": _SWITCH,
    "ST": _SWITCH,
    "BI": _BUS,
    "BC": _BUS,
    "TS": "M-8 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0M-2 0a5 5 0 1 0 10 0a5 5 0 1 0-10 0",
    "TD": "M-5-6l11 6l-11 6z",
    **dict.fromkeys(LINE_TYPES, "M-12 0h24"),
}
SOLID = ("DA", "DB", "RC", "BO", "BI", "BC")


def symbol(type_: str, colour: str | None = None) -> Element:
    style = "stretch" if type_ in LINE_TYPES else "solid" if type_ in SOLID else "tie" * (type_ == "ST")
    drawn = tag("path", d=PATHS.get(type_, _BUS), class_=f"symbol {style}")
    if colour:
        drawn.set("style", f"fill:{colour}")
    return drawn


def entry(shape: Element, text: str) -> Element:
    return tag("span", tag("svg", shape, viewBox="-13 -9 26 18", width=26, aria_hidden="true"), text)


def type_entries(types: Iterable[str]) -> list[Element]:
    present = set(types)
    return [entry(symbol(code), _(label)) for code, label in TYPE_NAMES.items() if code in present]


def site_entry() -> Element:
    return entry(tag("circle", r=8, class_="added"), _("proposed"))


def swatch(colour: str, text: str) -> Element:
    return entry(tag("rect", x=-12, y=-5, width=24, height=10, rx=2, fill=colour), text)


def colour_entries(colouring: Colouring) -> Iterator[Element]:
    yield tag("b", colouring.quantity.heading)
    yield from map(swatch, colouring.colours, colouring.labels())
