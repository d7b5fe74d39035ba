"""A shape widened by its radius.

The result is the union of the shape, a rectangle along each edge and a sector at each vertex. The sectors' sides lie
just inside the true arcs, or for a feasible region just outside.
"""

import math
from functools import lru_cache

import numpy as np
import shapely

from siteshade.arrays import Floats
from siteshade.shapes import Geometry, parts_of, segments_of

CIRCLE_SIDES = 1024
"""Enough to stay within 5e-6 of the radius."""


def widened_for(role: str, shape: Geometry, radius: float) -> Geometry:
    # A site on the true circle must be feasible, so a feasible region's polygon goes outside it.
    return _buffered(shape, radius / math.cos(math.pi / CIRCLE_SIDES) if role == "feasible" else radius)


@lru_cache(maxsize=256)
def _buffered(shape: Geometry, radius: float) -> Geometry:
    """GEOS's own buffer first smooths away dents of up to 1 % of the radius, so build it from exact pieces."""
    pieces = [*parts_of(shape, 2), *shapely.buffer(parts_of(shape, 0), radius, quad_segs=CIRCLE_SIDES // 4)]
    edges = segments_of(shape)[0]
    steps = edges[:, 1] - edges[:, 0]
    left = np.arctan2(steps[:, 0], -steps[:, 1])
    offsets = radius * np.stack([np.cos(left), np.sin(left)], axis=1)

    def sector(centre: Floats, first: Floats, last: Floats, turn: float) -> Geometry:
        angles = math.atan2(first[1], first[0]) + np.linspace(0, turn, 2 + int(turn * CIRCLE_SIDES / math.tau))[1:-1]
        arc = radius * np.stack([np.cos(angles), np.sin(angles)], axis=1)
        return shapely.Polygon(centre + np.vstack([(0, 0), first, arc, last]))

    for k, ((start, end), offset) in enumerate(zip(edges, offsets, strict=True)):
        pieces.append(shapely.Polygon([start - offset, end - offset, end, end + offset, start + offset, start]))
        if k == 0 or (edges[k - 1, 1] != start).any():
            pieces.append(sector(start, offset, -offset, math.pi))
        if k + 1 == len(edges) or (edges[k + 1, 0] != end).any():
            pieces.append(sector(end, -offset, offset, math.pi))
        elif (turn := (left[k + 1] - left[k] + math.pi) % math.tau - math.pi) > 0:
            pieces.append(sector(end, -offset, -offsets[k + 1], turn))
        else:
            pieces.append(sector(end, offsets[k + 1], offset, -turn))
    whole = shapely.union_all([piece for piece in pieces if piece.is_valid])
    crack = max(1e-8 * radius, 64 * math.ulp(max(map(abs, shape.bounds))))
    return shapely.MultiPolygon([_without_cracks(part, crack) for part in parts_of(whole, 2)])


def _without_cracks(polygon: Geometry, width: float) -> Geometry:
    """Rounding leaves holes between the pieces. In a forbidden region each would be a feasible site."""
    holes = [ring for ring in polygon.interiors if shapely.Polygon(ring).area > width * ring.length]
    return shapely.Polygon(polygon.exterior, holes)
