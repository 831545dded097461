"""A study as GeoJSON: a feature for each element, with its results. Keys are the same in every language."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import orjson

from confia.locale import message
from confia.model.distribution.element_types import LINE_TYPES
from confia.model.problems import OptionError
from confia.storage.atomic import replacing
from confia.studies.presentation.colourings import NO_VALUE, Colouring, colourings, on_common_scales
from confia.studies.presentation.element_values import CUSTOMERS, ElementValues
from confia.studies.presentation.geography import Geography, geography_of, has_map
from confia.studies.presentation.ground import Ground
from confia.studies.presentation.plots import is_numeric
from confia.studies.presentation.wording import visible
from confia.studies.results import Study, plain

_CODE = re.compile(r"(?:(EPSG|ESRI):+)?(\d+)", re.IGNORECASE)
_DEFINITION = re.compile(r"[A-Z_]+\[|\+proj=|urn:ogc:def:crs:")
# Without this, a reader would take any numbers for degrees.
_UNKNOWN = 'LOCAL_CS["Unknown",UNIT["metre",1]]'


def write_geojson(study: Study, path: Path) -> None:
    """A comparison gives the features of each of its studies, told apart by `study`."""
    parts = [(part, ElementValues(part)) for part in study.parts or (study,) if has_map(part.case)]
    placed = [(part, elements, found) for part, elements in parts if (found := geography_of(elements))]
    if not placed:
        raise OptionError(
            message("A GeoJSON report needs a circuit with a table of coordinates. Write .html instead.")
        )
    systems = {_crs_name(geography.ground) for _part, _elements, geography in placed}
    if len(systems) > 1:
        raise OptionError(message("These studies differ in their coordinate system. Write a file for each."))
    head: dict[str, Any] = {"type": "FeatureCollection", "name": visible(study.name)}
    if name := systems.pop():
        head["crs"] = {"type": "name", "properties": {"name": name}}
    for key in ("lead", "warnings", "notes"):
        head[key] = [visible(str(text)) for s in (study, *study.parts) for text in getattr(s.result, key)]
    head["notes"] += [visible(text) for _part, _elements, geography in placed for text in geography.remarks]
    # GDAL keeps this member as the layer's description.
    head["description"] = " ".join(head["lead"] + head["warnings"] + head["notes"])
    scales = on_common_scales(colourings(elements) for _part, elements, _geography in placed)
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(orjson.dumps(head)[:-1] + b',"features":[')
        separator = b"\n"
        for (part, elements, geography), (colouring, *_others) in zip(placed, scales, strict=True):
            columns = _properties(elements, colouring)
            if study.parts:
                columns["study"] = [visible(part.name)] * len(elements.ids)
            for geometry, *values in zip(_geometries(elements, geography), *columns.values(), strict=True):
                properties = {
                    key: value for key, value in zip(columns, values, strict=True) if value is not None
                }
                file.write(
                    separator
                    + orjson.dumps({"type": "Feature", "properties": properties, "geometry": geometry})
                )
                separator = b",\n"
        file.write(b"\n]}\n")


def _crs_name(ground: Ground) -> str | None:
    """None for longitude and latitude, which GeoJSON assumes. Text that is no system is not passed on."""
    if code := _CODE.fullmatch(ground.crs):
        return None if code[2] == "4326" else f"urn:ogc:def:crs:{(code[1] or 'EPSG').upper()}::{code[2]}"
    if _DEFINITION.match(ground.crs):
        return visible(" ".join(ground.crs.split()))
    return None if ground.is_degrees else _UNKNOWN


def _properties(elements: ElementValues, colouring: Colouring) -> dict[str, list[Any]]:
    (names, feeder), ids = elements.feeders, list(map(visible, elements.ids))
    names, colours = [*map(visible, names), ""], (*colouring.colours, NO_VALUE)
    zone_names = {zone: visible(zone) or None for zone in set(elements.tree.zones)}
    columns: dict[str, list[Any]] = {
        "id": ids,
        "type": elements.types,
        "feeder": [names[at] or None for at in feeder.tolist()],
        "zone": [zone_names[zone] for zone in elements.tree.zones],
        **{quantity.key: plain(values) for quantity, values in elements.columns.items()},
    }
    columns[CUSTOMERS.key] = list(map(round, columns[CUSTOMERS.key]))
    for key, prefix in (("load_points", ""), ("contributions", "caused_")):
        table = elements.result.shown_table(key)
        for column in table.columns[1:] if table else ():
            if table and prefix + column.key not in columns and is_numeric(table.data[column.key]):
                columns[prefix + column.key] = plain(elements.from_result(key, column.key))
    sites = list(map(elements.sites.get, range(len(elements.ids))))
    return columns | {
        "action": [site and site.action for site in sites],
        "step": [site and site.step for site in sites],
        "colour": [colours[level] for level in colouring.levels().tolist()],
    }


def _geometries(elements: ElementValues, geography: Geography) -> Iterator[dict[str, Any] | None]:
    points = geography.points.tolist()
    for type_, start, count in zip(
        elements.types, geography.starts.tolist(), geography.counts.tolist(), strict=True
    ):
        if not count:
            yield None
        elif type_ in LINE_TYPES and count > 1:
            yield {"type": "LineString", "coordinates": points[start : start + count]}
        else:
            yield {"type": "Point", "coordinates": points[start + count - 1]}
