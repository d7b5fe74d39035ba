"""Layers of results, for a GIS."""

import json
import math
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Array
from siteshade.errors import ProblemError
from siteshade.formats import geojson
from siteshade.formats.files import write_bytes
from siteshade.problem.plane import distorts_lengths, parse_crs
from siteshade.shapes import Geometry, parts_of, segments_of

Layers = Mapping[str, Sequence[tuple[Geometry, Mapping[str, Any]]]]

_MERCATOR_WIDTH = 2 * math.pi * 6_378_137


def write_layers(path: Path, layers: Layers, crs: str | None) -> None:
    """Write named layers of (geometry, properties), all in `crs`, as GeoJSON or GeoPackage, in one step."""
    encode = {".geojson": _geojson, ".json": _geojson, ".gpkg": _geopackage}.get(path.suffix.lower())
    if encode is None:
        raise ProblemError(f"Can't write {path.name}: a map's name must end in .geojson, .json or .gpkg.")
    placed = {}
    for name, features in layers.items():
        shapes = np.array([geometry for geometry, _ in features], dtype=object)
        shapes = shapely.orient_polygons(_cut_at_date_line(shapes, crs))
        properties = [{key: _finite(value) for key, value in stated.items()} for _, stated in features]
        placed[name] = list(zip(shapes, properties, strict=True))
    write_bytes(path, encode(placed, crs))


def _finite(value: Any) -> Any:
    return None if isinstance(value, float | np.floating) and not math.isfinite(value) else value


def _cut_at_date_line(shapes: Array, crs: str | None) -> Array:
    """A GIS draws an edge that crosses the 180° meridian the long way round the Earth, unless it is cut there."""
    if crs is None or not distorts_lengths(crs):
        return shapes
    width = 360 if parse_crs(crs).is_geographic else _MERCATOR_WIDTH
    edges, owner = segments_of(shapes)
    step = abs(edges[:, 1, 0] - edges[:, 0, 0])
    for index in np.unique(owner[(step > width / 2) & (step < width)]).tolist():
        whole: Geometry = shapely.transform(shapes[index], lambda at: at + (at[:, :1] < 0) * [width, 0])
        whole = shapely.make_valid(whole)
        west = whole.intersection(shapely.box(0, -width, width / 2, width))
        east = whole.intersection(shapely.box(width / 2, -width, width, width))
        dimension = int(shapely.get_dimensions(whole))
        parts = parts_of([west, shapely.transform(east, lambda at: at - [width, 0])], dimension)
        shapes[index] = shapely.multipolygons(parts) if dimension == 2 else shapely.multilinestrings(parts)
    return shapes


def _geojson(layers: Layers, crs: str | None) -> bytes:
    features: list[tuple[Geometry, Mapping[str, Any], Mapping[str, Any]]] = [
        (geometry, {**properties, "layer": name} if len(layers) > 1 else properties, {})
        for name, layer in layers.items()
        for geometry, properties in layer
    ]
    return geojson.encode({"crs": geojson.crs_member(crs)} if crs else {}, features)


def _geopackage(layers: Layers, crs: str | None) -> bytes:
    import pyogrio

    # GDAL gives some characters in a path a meaning, so it works in a folder of its own.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        scratch = Path(folder, "layers.gpkg")
        try:
            for name, features in (layers or {"empty": []}).items():
                _add_layer(scratch, name, features, crs)
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            raise ProblemError(f"Can't write the GeoPackage: {error}") from None
        return scratch.read_bytes()


def _add_layer(path: Path, name: str, features: Sequence[tuple[Geometry, Mapping[str, Any]]], crs: str | None) -> None:
    from pyogrio import raw

    shapes = shapely.force_2d(np.array([geometry for geometry, _ in features], dtype=object))
    keys = list(dict.fromkeys(key for _, properties in features for key in properties))
    columns = [[properties.get(key) for _, properties in features] for key in keys]
    kind = _layer_type(shapes)
    raw.write(
        path,
        shapely.to_wkb(shapes),
        [_field(column) for column in columns],
        _field_names(keys),
        field_mask=[np.array([value is None for value in column]) for column in columns],
        layer=name,
        driver="GPKG",
        geometry_type=kind,
        promote_to_multi=kind.startswith("Multi"),
        crs=crs and parse_crs(crs).to_wkt(),
        # Later versions make an older QGIS warn, and add nothing that is used here.
        dataset_options={"VERSION": "1.2"},
    )


def _layer_type(shapes: Array) -> str:
    kinds = {shape.geom_type for shape in shapes}
    if len({kind.removeprefix("Multi") for kind in kinds}) != 1:
        return "Unknown"
    return max(kinds, key=len)


def _field_names(keys: list[str]) -> list[str]:
    """A GeoPackage ignores letter case, and keeps two columns for itself."""
    taken, names = {"fid", "geom"}, []
    for name in keys:
        while name.lower() in taken:
            name += "_"
        taken.add(name.lower())
        names.append(name)
    return names


def _field(column: list[Any]) -> Array:
    given = [value for value in column if value is not None]
    for kind, dtype in (((bool, np.bool_), bool), (Integral, np.int64), (Real, float)):
        if given and all(isinstance(value, kind) for value in given):
            return np.array([0 if value is None else value for value in column], dtype)
    return np.array([_text(value) for value in column], dtype=object)


def _text(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value, default=lambda other: np.asarray(other).tolist())
    return text.encode(errors="replace").decode()
