"""Layers of results, for a GIS."""

import contextlib
import json
import math
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Array, Shapes
from siteshade.errors import ProblemError
from siteshade.formats import dxf, geojson
from siteshade.formats.files import replacing
from siteshade.geometry.earth.plane import parse_crs
from siteshade.problem.drawing import Drawing
from siteshade.shapes import Geometry

Layers = Mapping[str, Sequence[tuple[Geometry, Mapping[str, Any]]]]


def write_layers(path: Path, layers: Layers, crs: str | None, drawing: Drawing | None = None) -> None:
    """Write named layers of (geometry, properties), all in `crs`, as GeoJSON, GeoPackage or DXF, in one step.

    A DXF file also takes the unit, the barriers and the demands of the `drawing` that the results are for.
    Shapes from the plane must come through `Plane.result_to_file`, which cuts them at the 180° meridian.
    """
    encoders: dict[str, Callable[[Layers, str | None], bytes]] = {
        ".geojson": _geojson,
        ".json": _geojson,
        ".gpkg": _geopackage,
        ".dxf": lambda placed, crs: dxf.encode(placed, crs, drawing),
    }
    encode = encoders.get(path.suffix.lower())
    if encode is None:
        raise ProblemError(f"Can't write {path.name}: a map's name must end in .geojson, .json, .gpkg or .dxf.")
    placed = {}
    for name, features in layers.items():
        shapes = shapely.orient_polygons(np.array([geometry for geometry, _ in features], dtype=object))
        properties = [{key: _finite(value) for key, value in stated.items()} for _, stated in features]
        placed[name] = list(zip(shapes, properties, strict=True))
    with replacing(path) as buffer:
        buffer.write(encode(placed, crs))
        if encode is _geopackage:
            _close_journals(path.resolve())


def _close_journals(path: Path) -> None:
    """SQLite would apply an old database's journal to the new one, and so corrupt it.

    It first gets to finish with the old one, which is then whole even if it can't be replaced after all.
    """
    journals = [path.with_name(path.name + ending) for ending in ("-wal", "-shm", "-journal")]
    if path.exists() and any(journal.exists() for journal in journals):
        try:
            with contextlib.closing(sqlite3.connect(path, timeout=0.5)) as database:
                database.execute("PRAGMA journal_mode = DELETE")
                database.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            # Any other failure says that the old one is damaged, and it is to be replaced anyway.
            if error.sqlite_errorname.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
                raise OSError("another program has it open. Close it there, or choose another name") from None
    for journal in journals:
        journal.unlink(missing_ok=True)


def _finite(value: Any) -> Any:
    return None if isinstance(value, float | np.floating) and not math.isfinite(value) else value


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
            # GDAL gives the cause last, after the SQL that failed.
            cause = str(error).rpartition(" failed: ")[2]
            raise OSError(f"GDAL says '{cause}'. Check that there is room in {tempfile.gettempdir()}") from None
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


def _layer_type(shapes: Shapes) -> str:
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
