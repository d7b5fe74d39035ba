"""The way between a problem's plane and the world's longitude and latitude, which are those of WGS 84."""

from functools import lru_cache
from typing import Any

import numpy as np

from siteshade.arrays import Box, Floats, lattice
from siteshade.geometry.earth import sphere
from siteshade.geometry.earth.plane import Plane, parse_crs

WGS84 = "EPSG:4326"
METRES_A_DEGREE = 111_195
_STEPS = 24
_HEMISPHERE = 1e7
"""A view that is so many metres wide and reaches the rim of the map may show any part of the world."""


@lru_cache(maxsize=8)
def _way(crs: str) -> Any:
    """None for a system with no place on the Earth. `Plane.degrees` won't do: its meridian may be that of Paris."""
    import pyproj

    try:
        return pyproj.Transformer.from_crs(parse_crs(crs).to_2d(), WGS84, always_xy=True)
    except pyproj.exceptions.ProjError:
        return None


def has_degrees(plane: Plane) -> bool:
    return plane.crs is not None and (plane.crs == WGS84 or _way(plane.crs) is not None)


def _carried(plane: Plane, points: Floats, direction: str) -> Floats:
    if plane.crs == WGS84 or not len(points):
        return points
    # pyproj takes an array of one number for a scalar, which NumPy warns of.
    x, y = points.T.copy() if len(points) > 1 else points.T.tolist()
    return np.stack(_way(plane.crs).transform(x, y, direction=direction), axis=1)


def to_degrees(plane: Plane, points: Any) -> Floats:
    """Shaped (n, 2), and NaN for a point that is off the Earth."""
    degrees = _carried(plane, plane.unproject(np.reshape(points, (-1, 2))), "FORWARD")
    degrees = np.where((abs(degrees) <= (720, 90)).all(axis=1, keepdims=True), degrees, np.nan)
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    return degrees


def to_plane(plane: Plane, degrees: Floats) -> Floats:
    """NaN for a place that the projection can't hold."""
    if not len(degrees):
        return np.empty((0, 2))
    points = plane.project(_carried(plane, degrees, "INVERSE"))
    return np.where(np.isfinite(points), points, np.nan)


def on_sphere(degrees: Floats) -> Floats:
    """Unit vectors."""
    return sphere.vectors(*np.radians(degrees).T).T


def boxes_under(plane: Plane, box: Box) -> list[Box]:
    """Boxes of longitude and latitude that hold all that a box of the plane shows. None crosses the date line."""
    points = lattice(box, _STEPS).reshape(-1, 2)
    degrees, step = to_degrees(plane, points), max(box[2] - box[0], box[3] - box[1]) / _STEPS
    # Beyond its rim a projection may give a place all the same, but that place lies elsewhere on the map.
    is_shown = np.hypot(*(to_plane(plane, degrees) - points).T) < max(step / 4, 1 / (plane.metres or 1))
    if not is_shown.all() and plane.centre and step * _STEPS > _HEMISPHERE:
        return [(-180, -90, 180, 90)]
    if not is_shown.any():
        return []
    longitude, latitude = degrees[is_shown].T
    spare = np.ptp(latitude) / _STEPS
    south, north = max(latitude.min() - spare, -90), min(latitude.max() + spare, 90)
    poles = to_plane(plane, np.array([(0, -90.0), (0, 90.0)]))
    has_south, has_north = np.ravel(((poles >= box[:2]) & (poles <= box[2:])).all(axis=1))
    around = np.sort(longitude)
    gaps = np.diff(around, prepend=around[-1] - 360)
    if has_south or has_north or gaps.max() < 90:
        return [(-180, -90 if has_south else south, 180, 90 if has_north else north)]
    west, width = around[gaps.argmax()], 360 - gaps.max()
    return boxes_between(west - width / _STEPS, south, west + width + width / _STEPS, north)


def boxes_round(place: Floats, metres: float) -> list[Box]:
    """Those that hold all within a distance of a place."""
    (longitude, latitude), reach = place.tolist(), metres / METRES_A_DEGREE
    south, north = max(latitude - reach, -90), min(latitude + reach, 90)
    across = reach / max(np.cos(np.radians(max(-south, north))), 1e-9)
    return boxes_between(longitude - across, south, longitude + across, north)


def boxes_between(west: float, south: float, east: float, north: float) -> list[Box]:
    """A box whose sides may lie past the date line, cut there."""
    if east - west >= 360:
        return [(-180, south, 180, north)]
    laps = [(max(west + lap, -180), south, min(east + lap, 180), north) for lap in (-360, 0, 360)]
    return [box for box in laps if box[0] < box[2]]
