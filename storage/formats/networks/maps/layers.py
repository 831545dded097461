"""The layers of shapefiles, GeoPackages, file geodatabases and GeoJSON."""

import re
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from confia.locale import message
from confia.model.geodesy import LONGITUDE_LATITUDE, NEEDS_GIS_EXTRA
from confia.model.problems import DataError
from confia.model.tables import MAX_ROWS
from confia.storage.formats.cells.files import cannot_read, too_many_rows
from confia.storage.formats.import_log import about
from confia.storage.formats.networks.maps.shapes import Shape, from_geojson, from_wkb

# GDAL goes by content, and some of its formats lead to other files or to the web. It is shown none of those.
_STARTS = {".shp": b"\0\0\x27\x0a", ".gpkg": b"SQLite format 3\0"}


@dataclass
class Layer:
    name: str
    columns: dict[str, list[Any]]
    # Of each feature: its number in the layer, from 1, and its shape.
    rows: list[int]
    shapes: list[Shape]
    crs: str = ""


# Reads a layer. `fields` may limit it to the columns with these names in capitals; `where` is OGR SQL.
LayerReader = Callable[..., Layer]


def is_geodatabase(path: Path) -> bool:
    return (path / "a00000001.gdbtable").is_file()


@contextmanager
def gdal(source: str) -> Iterator[Any]:
    """pyogrio, whose errors are of many classes, and which warns of much that does not matter here."""
    if find_spec("pyogrio") is None:
        raise DataError(NEEDS_GIS_EXTRA)
    with warnings.catch_warnings(action="ignore"):
        pyogrio = import_module("pyogrio")

        try:
            yield pyogrio
        except (RuntimeError, ValueError, OSError) as error:
            reason = message("It cannot be read as map layers. Check that it is whole, or export it again.")
            raise DataError(about(source, reason)) from error


def _read(path: Path, name: str, fields: Collection[str] | None = None, where: str | None = None) -> Layer:
    with gdal(path.name) as pyogrio:
        info = pyogrio.read_info(path, layer=name)
        if where is None and info["features"] > MAX_ROWS:
            raise too_many_rows(name)
        wanted = [field for field in info["fields"] if fields is None or field.upper() in fields]
        meta, numbers, shapes, values = pyogrio.raw.read(
            path, name, columns=wanted, where=where, force_2d=True, return_fids=True, datetime_as_string=True
        )
    if len(numbers) > MAX_ROWS:
        raise too_many_rows(name)
    return Layer(
        name,
        {field: column.tolist() for field, column in zip(meta["fields"], values, strict=True)},
        (numbers + (path.suffix.lower() == ".shp")).tolist(),
        [()] * len(numbers) if shapes is None else list(map(from_wkb, shapes)),
        meta["crs"] or "",
    )


def layers_of(path: Path) -> dict[str, LayerReader]:
    path = path.absolute()
    if not path.is_dir():
        try:
            with path.open("rb") as file:
                start = file.read(100)
        except OSError as error:
            raise cannot_read(path, error) from error
    with gdal(path.name) as pyogrio:
        if not path.is_dir() and not start.startswith(_STARTS[path.suffix.lower()]):
            raise ValueError(path)
        return {name: partial(_read, path, name) for name, _ in pyogrio.list_layers(path)}


def geojson_layers(name: str, data: dict[str, Any]) -> list[Layer]:
    """Its lines and its points are two layers, if it has both."""
    code = re.search(r"EPSG\W+(?:0\W+)?(\d+)", str(data.get("crs")), re.IGNORECASE)
    crs = f"EPSG:{code[1]}" if code else LONGITUDE_LATITUDE
    features = data.get("features", [data])
    groups: dict[bool, list[tuple[int, dict[str, Any], Shape]]] = {}
    for number, feature in enumerate(features if isinstance(features, list) else (), 1):
        if isinstance(feature, dict):
            shape, fields = from_geojson(feature.get("geometry")), feature.get("properties")
            fields = fields if isinstance(fields, dict) else {}
            if "id" in feature and "id" not in map(str.lower, fields):
                fields["id"] = feature["id"]
            groups.setdefault(bool(shape) and len(shape[0]) == 1, []).append((number, fields, shape))
    layers = []
    for are_points, group in sorted(groups.items()):
        if len(group) > MAX_ROWS:
            raise too_many_rows(name)
        keys = list(dict.fromkeys(key for _, fields, _ in group for key in fields))[:500]
        layers.append(
            Layer(
                name if len(groups) == 1 else f"{name}-{'points' if are_points else 'lines'}",
                {key: [fields.get(key) for _, fields, _ in group] for key in keys},
                [number for number, _, _ in group],
                [shape for _, _, shape in group],
                crs,
            )
        )
    return layers
