"""Small conversions between shapely geometries and arrays."""

from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Array

Geometry = Any
"""A shapely geometry. shapely ships no type information."""


def parts_of(geometries: Any, dimension: int) -> Array:
    """The single, non-empty points (0), lines (1) or polygons (2) in the geometries."""
    parts = shapely.get_parts(shapely.get_parts(geometries))
    return parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]


def area_of(geometries: Any) -> Geometry:
    """The polygons of an overlay's result, without its stray lines and points."""
    return shapely.MultiPolygon(list(parts_of(geometries, 2)))


def segments_of(geometries: Any) -> tuple[Array, Array]:
    """Every straight piece of the lines and outlines, as (n, 2, 2), and the geometry that each came from."""
    parts, owner = shapely.get_parts(geometries, return_index=True)
    is_line = shapely.get_dimensions(parts) == 1
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    owner = np.concatenate([owner[is_line], owner[ring_part]])
    points, line = shapely.get_coordinates(np.concatenate([parts[is_line], rings]), return_index=True)
    real = (line[1:] == line[:-1]) & (points[1:] != points[:-1]).any(axis=1)
    return np.stack([points[:-1][real], points[1:][real]], axis=1), owner[line[1:][real]]


def widened(corners: Array, margin: float) -> Array:
    """Convex polygons (n, k, 2) as geometries, each swept by a tiny square, so that even a flat one has area."""
    square = margin * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    cloud = (corners[:, :, None] + square).reshape(len(corners), 4 * corners.shape[1], 2)
    return shapely.convex_hull(shapely.linestrings(cloud))
