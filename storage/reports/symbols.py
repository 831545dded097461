"""The symbols and the legend that the map and the one-line diagram share."""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from confia.locale import _
from confia.model.distribution.element_types import ELEMENT_TYPES, TIE, ElementType
from confia.storage.reports.markup import tag
from confia.studies.presentation.colourings import Colouring


def symbol(type_: ElementType, colour: str | None = None) -> Element:
    shape = type_.drawn_as
    style = "stretch" if type_.is_line else "solid" if shape.is_solid else "tie" if type_ is TIE else ""
    drawn = tag("path", d=shape.path, class_=f"symbol {style}")
    if colour:
        drawn.set("style", f"fill:{colour}")
    return drawn


def entry(shape: Element, text: str) -> Element:
    return tag("span", tag("svg", shape, viewBox="-13 -9 26 18", width=26, aria_hidden="true"), text)


def type_entries(types: Iterable[str]) -> list[Element]:
    present = set(types)
    return [entry(symbol(each), _(each.label)) for each in ELEMENT_TYPES if each.code in present]


def site_entry() -> Element:
    return entry(tag("circle", r=8, class_="added"), _("proposed"))


def swatch(colour: str, text: str) -> Element:
    return entry(tag("rect", x=-12, y=-5, width=24, height=10, rx=2, fill=colour), text)


def colour_entries(colouring: Colouring) -> Iterator[Element]:
    yield tag("b", colouring.quantity.heading)
    yield from map(swatch, colouring.colours, colouring.labels())
