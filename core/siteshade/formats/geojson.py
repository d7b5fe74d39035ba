"""GeoJSON text to and from shapely geometries."""

import json
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import shapely

from siteshade.errors import ProblemError
from siteshade.shapes import Geometry
from siteshade.text import quoted


def decode(content: bytes) -> Any:
    """The JSON value in a file's bytes."""
    advice = ""
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        # Older Windows editors save in this code page.
        text = content.decode("cp1252", errors="replace")
        advice = " It is not Unicode text, which may be why: save it as UTF-8."
    if not text.strip():
        raise ProblemError("The file is empty.")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cut_off = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "is cut off" if cut_off else f"is not valid JSON: {error.msg.lower()}"
        raise ProblemError(f"The file {cause} at line {error.lineno}, column {error.colno}.{advice}") from None
    except RecursionError:
        raise ProblemError("The file is nested too deeply to be a map.") from None
    except ValueError:
        raise ProblemError("The file holds a number that is too long to read.") from None


def read_geometries(stated: list[Any]) -> list[Geometry]:
    """Raises a `ProblemError` that holds the place of the first bad one."""
    geometries: list[Geometry] = [None] * len(stated)
    plain_points = {}
    for index, geometry in enumerate(stated):
        match geometry:
            case {"type": "Point", "coordinates": [float(x), float(y)]}:
                plain_points[index] = x, y
            case _:
                try:
                    with np.errstate(invalid="ignore"):
                        geometries[index] = _geometry(geometry)
                except ProblemError as error:
                    raise ProblemError(str(error), [index]) from None
    with np.errstate(invalid="ignore"):
        points = shapely.points(np.reshape(list(plain_points.values()), (-1, 2)))
    for index, point in zip(plain_points, points, strict=True):
        geometries[index] = point
    return geometries


def _geometry(stated: Any, nested: bool = False) -> Geometry:
    match stated:
        case {"type": "Point", "coordinates": position}:
            return shapely.Point(_positions([position], 1)[0])
        case {"type": "LineString", "coordinates": positions}:
            return shapely.LineString(_positions(positions, 2))
        case {"type": "Polygon", "coordinates": [shell, *holes]}:
            return shapely.Polygon(_positions(shell, 3), [_positions(hole, 3) for hole in holes])
        case {"type": "MultiPoint" | "MultiLineString" | "MultiPolygon" as kind, "coordinates": [*parts]}:
            return getattr(shapely, kind)([_geometry({"type": kind[5:], "coordinates": part}) for part in parts])
        case {"type": "GeometryCollection", "geometries": [*parts]} if not nested:
            return shapely.GeometryCollection([_geometry(part, nested=True) for part in parts])
        case {"type": kind}:
            raise ProblemError(f"its geometry {quoted(kind)} is of an unknown type, or has no coordinates.")
    raise ProblemError("it has no geometry.")


def _positions(stated: Any, fewest: int) -> Any:
    if not isinstance(stated, list) or len(stated) < fewest:
        raise ProblemError(f"its line or ring needs at least {fewest} points.")
    for position in stated:
        if not isinstance(position, list) or len(position) < 2 or not {*map(type, position)} <= {int, float}:
            raise ProblemError("each of its positions must be a list of two numbers, x and y.")
        if not all(abs(number) <= 1e308 for number in position):
            raise ProblemError("it has a coordinate that is NaN or infinite.")
    width = min(3, *map(len, stated))
    return np.array([position[:width] for position in stated], float)


def crs_member(crs: str) -> dict[str, Any]:
    """The member from which QGIS and GDAL learn the coordinate system."""
    code = re.fullmatch(r"(?:EPSG:)?(\d+)", crs.strip(), re.IGNORECASE)
    name = f"urn:ogc:def:crs:EPSG::{code[1]}" if code else crs
    name = "urn:ogc:def:crs:OGC:1.3:CRS84" if name.endswith("::4326") else name
    return {"type": "name", "properties": {"name": name}}


def encode(
    members: Mapping[str, Any], features: Iterable[tuple[Geometry, Mapping[str, Any], Mapping[str, Any]]]
) -> bytes:
    """A FeatureCollection with one line for each (geometry, properties, other members)."""
    text = json.JSONEncoder(ensure_ascii=False, default=_plain).encode
    listed = list(features)
    points = shapely.get_type_id([feature[0] for feature in listed]) == shapely.GeometryType.POINT
    points &= ~shapely.has_z([feature[0] for feature in listed])
    positions = iter(shapely.get_coordinates([f[0] for f, plain in zip(listed, points, strict=True) if plain]).tolist())
    lines = [
        text({"type": "Feature", **_with_true_box(others, [geometry]), "properties": properties, "geometry": stated})
        for (geometry, properties, others), plain in zip(listed, points, strict=True)
        for stated in [{"type": "Point", "coordinates": next(positions)} if plain else geometry.__geo_interface__]
    ]
    members = _with_true_box(members, [feature[0] for feature in listed])
    head = "".join(f"{text(key)}: {text(value)},\n" for key, value in members.items())
    body = ",\n".join(lines)
    return f'{{"type": "FeatureCollection",\n{head}"features": [\n{body}\n]}}\n'.encode(errors="backslashreplace")


def _with_true_box(members: Mapping[str, Any], shapes: list[Geometry]) -> Mapping[str, Any]:
    """A reader may trust `bbox` to skip shapes, so one that is there is worked out afresh."""
    if "bbox" not in members:
        return members
    stated = members["bbox"] if isinstance(members["bbox"], list | tuple) else ()
    has_heights = len(stated) == 6 and shapely.has_z(shapes).all()
    points = shapely.get_coordinates(shapes, include_z=bool(has_heights))
    if not len(points):
        return {key: value for key, value in members.items() if key != "bbox"}
    low, high, x = points.min(axis=0), points.max(axis=0), points[:, 0]
    # A box that crosses the 180° meridian starts at the larger x.
    is_across = stated and all(isinstance(side, Real) for side in stated) and stated[0] > stated[len(stated) // 2]
    if is_across and low[0] < 0 <= high[0]:
        low[0], high[0] = x[x >= 0].min(), x[x < 0].max()
    return {**members, "bbox": [*low.tolist(), *high.tolist()]}


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
