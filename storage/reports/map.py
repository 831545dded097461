"""The map of an HTML report: its controls, its legend, and the data that map.js draws."""

from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import orjson

from confia.engine.arrays import Floats
from confia.locale import _
from confia.model.distribution.element_types import (
    LINE_TYPES,
    SOURCE,
    SUBSTATION_TRANSFORMER,
    TIE,
    TRANSFORMER,
    ElementType,
    element_type,
)
from confia.storage.reports import symbols
from confia.storage.reports.markup import picture, tag
from confia.studies.presentation.colourings import NO_VALUE, Colouring
from confia.studies.presentation.element_values import CUSTOMERS, HOURS, ElementValues
from confia.studies.presentation.geography import Geography
from confia.studies.presentation.wording import show_number, visible

# The first view is so many whole units across, which is 1 cm in 100 km.
_UNITS = 10_000_000
_STILL_WIDTH, _WORST, _LISTED_SITES = 900, 5, 30
_MOST_MINOR_IN_VIEW = 50


def network_map(elements: ElementValues, geography: Geography, colourings: list[Colouring]) -> Element:
    data = tag("script", type="application/json")
    # No name can end the element, or open a comment in it.
    data.text = _as_json(_data(elements, geography, colourings)).replace("<", "\\u003c")
    views = [tag("button", _(each.quantity.label), data_view=str(at)) for at, each in enumerate(colourings)]
    zooms = (("in", "+", _("Zoom in")), ("out", "−", _("Zoom out")), ("all", "⌂", _("Whole network")))
    stage = tag(
        "div",
        tag("canvas", tabindex="0", role="img", aria_label=_("Map")),
        tag(
            "div",
            *(tag("button", s, data_zoom=key, title=t, aria_label=t) for key, s, t in zooms),
            class_="zoom",
        ),
        tag("div", class_="scale") if geography.ground.unit_m else None,
        tag("div", "↑ N", class_="north") if geography.ground.is_degrees or geography.ground.crs else None,
        tag("div", class_="tip", role="status", hidden=""),
        class_="stage",
    )
    find = tag("input", type="search", placeholder=_("Find an element"), aria_label=_("Find an element"))
    devices = symbols.type_entries(set(elements.types) - {TRANSFORMER.code, *LINE_TYPES})
    remarks = geography.remarks + ([] if geography.ground.unit_m else [_("The coordinates give no scale.")])
    how = _("Drag to move, scroll to zoom, and point at anything. Small devices appear as you come closer.")
    return tag(
        "div",
        tag("p", elements.size_in_words(np.arange(len(elements.ids)))),
        tag("div", *views, find, class_="controls"),
        *(_key(each, at) for at, each in enumerate(colourings)),
        stage,
        tag("noscript", _still(geography, colourings[0])),
        tag("p", *devices, symbols.site_entry() if elements.sites else None, class_="legend"),
        *_shortcuts(elements, geography),
        tag("p", how, class_="note how"),
        *(tag("p", remark, class_="note") for remark in remarks),
        data,
        class_="map",
    )


def _key(colouring: Colouring, number: int) -> Element:
    grey = symbols.swatch(NO_VALUE, _("no value")) if np.isnan(colouring.values).any() else None
    legend = tag("p", *symbols.colour_entries(colouring), grey, class_="legend")
    key = tag("div", legend, tag("p", colouring.explanation, class_="note"), class_="key")
    if number:
        key.set("hidden", "")
    return key


def _shortcuts(elements: ElementValues, geography: Geography) -> Iterator[Element]:
    """Buttons that go to the sites, and to the load points that fare worst."""

    def row(title: str, labels: dict[int, str]) -> Element:
        buttons = (tag("button", label, data_element=str(at)) for at, label in labels.items())
        return tag("p", tag("b", title), *buttons, class_="places")

    if sites := [at for at in elements.sites if geography.counts[at]][:_LISTED_SITES]:
        yield row(_("Proposal"), {at: f"{elements.sites[at].mark} {elements.ids[at]}" for at in sites})
    hours, loads = elements.columns[HOURS], elements.load_points
    loads = loads[np.isfinite(hours[loads]) & (geography.counts[loads] > 0)]
    if worst := elements.worst_served(loads)[:_WORST]:
        labels = {
            at: f"{elements.ids[at]} · {show_number(float(hours[at]), 3)} {_(HOURS.unit)}" for at in worst
        }
        yield row(_("Worst served"), labels)


def _as_json(data: dict[str, Any]) -> str:
    return orjson.dumps(data, default=np.ndarray.tolist, option=orjson.OPT_SERIALIZE_NUMPY).decode()


def _to_four_digits(values: Floats) -> Floats:
    with np.errstate(all="ignore"):
        power = 10 ** np.clip(3 - np.floor(np.log10(np.abs(values))), 0, 15)
    rounded: Floats = np.round(values * power) / power
    return rounded


def _kind(type_: ElementType) -> dict[str, Any]:
    return {
        "name": _(type_.label),
        "path": type_.drawn_as.path,
        "isSolid": type_.drawn_as.is_solid,
        "isLine": type_.is_line,
        "isLoad": type_ is TRANSFORMER,
        "isSource": type_ is SOURCE,
        "isTie": type_ is TIE,
        "isMain": _most_in_view(type_) > _MOST_MINOR_IN_VIEW,
        "mostInView": _most_in_view(type_),
    }


def _most_in_view(type_: ElementType) -> int:
    """A type of device is drawn once no more than so many of it are in view."""
    if type_ is SOURCE:
        return 500
    if (type_.clears_faults and type_.is_switchgear) or type_ is SUBSTATION_TRANSFORMER:
        return 200
    return 120 if type_ is TIE else _MOST_MINOR_IN_VIEW


def _data(elements: ElementValues, geography: Geography, colourings: list[Colouring]) -> dict[str, Any]:
    """Lists by element. Points are whole numbers, y downwards, each as a step from the one before."""
    (low, high), (names, feeder) = geography.frame, elements.feeders
    unit = (high - low).max() / _UNITS
    points = np.round(np.clip((geography.plane - (low[0], high[1])) / (unit, -unit), -1e14, 1e14))
    kinds = {code: at for at, code in enumerate(dict.fromkeys(elements.types))}
    columns = {q: values for q, values in elements.columns.items() if np.isfinite(values).any()}
    return {
        "size": np.round((high - low) / unit),
        "metres": float(unit),
        "steps": np.diff(points.astype(np.int64), axis=0, prepend=0).ravel(),
        "counts": geography.counts,
        "links": geography.links,
        "ids": list(map(visible, elements.ids)),
        "kind": [kinds[code] for code in elements.types],
        "kinds": [_kind(element_type(code)) for code in kinds],
        "feeder": feeder,
        "feeders": list(map(visible, names)),
        "columns": [
            {"label": _(q.label), "unit": _(q.unit), "values": _to_four_digits(values)}
            for q, values in columns.items()
        ],
        "customers": list(columns).index(CUSTOMERS),
        "views": [{"colours": [NO_VALUE, *each.colours], "levels": each.levels() + 1} for each in colourings],
        "sites": [[at, site.mark, visible(str(site))] for at, site in elements.sites.items()],
        "words": {
            "feeder": _("Feeder"),
            "farSide": _("Other side"),
            "also": _("Also here (click for the next):"),
            "missing": _("No element on the map has this name."),
        },
    }


def _still(geography: Geography, colouring: Colouring) -> Element:
    """The lines alone, for a viewer that runs no script, as in a mail program."""
    (low, high), (firsts, owners) = geography.frame, geography.segments
    unit = (high - low).max() / _STILL_WIDTH
    pixels = np.clip((geography.plane - (low[0], high[1])) / (unit, -unit), -9999, 9999).astype(np.int64)
    pieces = np.hstack([pixels[firsts], pixels[firsts + 1] - pixels[firsts]])
    is_seen, levels = pieces[:, 2:].any(axis=1), colouring.levels()[owners]
    paths = []
    for level, colour in enumerate((NO_VALUE, *colouring.colours), -1):
        moves = ("M{} {}l{} {}".format(*piece) for piece in pieces[is_seen & (levels == level)].tolist())
        paths.append(tag("path", d="".join(dict.fromkeys(moves)), stroke=colour, class_="still"))
    width, height = ((high - low) / unit).tolist()
    return picture(width, height, _("Map"), *paths)
