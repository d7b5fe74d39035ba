"""Small conversions between shapely geometries and arrays."""

import threading
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Indices, Shapes, cross, size_of

Geometry = Any
"""A shapely geometry. shapely ships no type information."""


class Prepared(threading.local):
    """Geometries indexed for fast predicates. GEOS's index is not safe to share, so each thread gets a copy."""

    def __init__(self, geometries: Any) -> None:
        self._original = geometries

    @cached_property
    def own(self) -> Any:
        copy = shapely.force_2d(self._original)
        shapely.prepare(copy)
        return copy


def parts_of(geometries: Any, dimension: int) -> Shapes:
    """The single, non-empty points (0), lines (1) or polygons (2) in the geometries."""
    parts = single_parts(geometries)[0]
    return parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]


def area_of(geometries: Any) -> Geometry:
    """The polygons of an overlay's result, without its stray lines and points."""
    return shapely.MultiPolygon(list(parts_of(geometries, 2)))


def valid_area(geometry: Geometry) -> Geometry:
    """As `area_of`, mended where rounding has made an outline cross itself."""
    area = area_of(geometry)
    return area if area.is_valid else area_of(shapely.make_valid(area, method="structure"))


def collected(shapes: list[Geometry]) -> Geometry:
    """Single points, lines and polygons as one geometry, of the plainest type that holds them."""
    kinds = {shape.geom_type for shape in shapes}
    collect = getattr(shapely, f"Multi{kinds.pop()}") if len(kinds) == 1 else shapely.GeometryCollection
    return collect(shapes) if len(shapes) > 1 else shapes[0]


def nearest_on(geometry: Geometry, points: Floats) -> Floats:
    """The point of a geometry, or of one geometry for each, that is nearest to each of some points (n, 2)."""
    return np.asarray(shapely.get_coordinates(shapely.shortest_line(geometry, shapely.points(points)))[::2])


def origin_near(box: Box) -> Floats:
    """A point to measure from that loses no digit: the box's corner, in each coordinate that is far from 0."""
    corner = np.array(box[:2])
    return np.where(abs(corner) > 64 * size_of(box), corner, 0.0)


def shifted(geometries: Any, step: Floats) -> Any:
    return shapely.transform(geometries, lambda points: points + step) if step.any() else geometries


def segments_of(geometries: Any) -> tuple[Floats, Indices]:
    """Every straight piece of the lines and outlines, as (n, 2, 2), and the geometry that each came from."""
    parts, owner = single_parts(geometries)
    is_line = shapely.get_dimensions(parts) == 1
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    owner = np.concatenate([owner[is_line], owner[ring_part]])
    points, line = shapely.get_coordinates(np.concatenate([parts[is_line], rings]), return_index=True)
    real = (line[1:] == line[:-1]) & (points[1:] != points[:-1]).any(axis=1)
    return np.stack([points[:-1][real], points[1:][real]], axis=1), owner[line[1:][real]]


def widened(corners: Floats, margin: float) -> Shapes:
    """Convex polygons (n, k, 2) as geometries, each swept by a tiny square, so that even a flat one has area."""
    square = margin * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    cloud = (corners[:, :, None] + square).reshape(len(corners), 4 * corners.shape[1], 2)
    return shapely.convex_hull(shapely.linestrings(cloud))


def pieces_of(geometries: Shapes) -> tuple[Floats, Indices]:
    """As `segments_of`, with each lone point as a segment of no length."""
    is_point = shapely.get_type_id(geometries) == shapely.GeometryType.POINT
    others = np.flatnonzero(~is_point)
    parts, owner = single_parts(geometries[others])
    lone = shapely.get_dimensions(parts) == 0
    points = shapely.get_coordinates(np.concatenate([geometries[is_point], parts[lone]]))
    segments, segment_owner = segments_of(geometries[others])
    owners = [np.flatnonzero(is_point), others[owner[lone]], others[segment_owner]]
    return np.concatenate([np.stack([points, points], axis=1), segments]), np.concatenate(owners)


def single_parts(geometries: Any) -> tuple[Shapes, Indices]:
    # A collection may hold multi-geometries, so unpack twice.
    members, owner = shapely.get_parts(geometries, return_index=True)
    parts, member = shapely.get_parts(members, return_index=True)
    return parts, owner[member]


def shrunken(triangles: Floats, margin: float) -> Floats:
    """Triangles (n, 3, 2) with each side moved in by `margin`, but no more than half way to the middle."""
    opposite = np.hypot(*np.moveaxis(np.roll(triangles, 1, axis=1) - np.roll(triangles, -1, axis=1), -1, 0))
    perimeter = np.maximum(opposite.sum(axis=1), 1e-300)
    spokes = triangles - triangles[:, :1]
    inward = (spokes * opposite[..., None]).sum(axis=1, keepdims=True) / perimeter[:, None, None] - spokes
    radius = abs(cross(spokes[:, 1], spokes[:, 2])) / perimeter
    return triangles + inward * (margin / np.maximum(radius, 2 * margin))[:, None, None]
