"""Trust regions: convex pieces of the ground that a site can move about in, without crossing a wall.

Each is a square round the site, less a half plane for each edge that comes into it. It need not be the largest such
piece, since a descent that ends at its border starts again from there.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Floats
from siteshade.plans.flows.ruler import Ruler, Spots
from siteshade.shapes import Geometry, Prepared, segments_of

NEARBY = 1e3
"""In touches: how far round a site to look for ground."""


class TrustRegion(NamedTuple):
    """Where a site may go: within `radius` of its start along each axis, and where normals · step ≤ limits."""

    radius: float
    normals: Floats
    """(n, 2), of unit length."""
    limits: Floats
    inside: Floats
    """A point of it that is clear of every wall."""


class TrustRegions:
    def __init__(self, ruler: Ruler, ground: Geometry) -> None:
        self.ruler, self.ground, self._outline = ruler, ground, Prepared(ground.boundary)
        self._fences = segments_of(ground)[0]
        self.edges = np.concatenate([ruler.barriers.edges, self._fences])

    def hull(self, point: Floats, radius: float) -> TrustRegion:
        """The convex hull of the ground, whatever the barriers."""
        edges = segments_of(shapely.orient_polygons(self.ground.convex_hull))[0]
        steps = edges[:, 1] - edges[:, 0]
        normals = steps[:, ::-1] * (1, -1) / np.hypot(*steps.T)[:, None]
        return TrustRegion(radius, normals, np.maximum(((edges[:, 0] - point) * normals).sum(axis=1), 0), point)

    def round(self, sites: Spots, radii: Sequence[float]) -> list[TrustRegion]:
        insides = self.ruler.inside(sites.points, sites.triangle)
        return [self._round(*site) for site in zip(sites.points, insides, sites.triangle, radii, strict=True)]

    def _round(self, point: Floats, inside: Floats, triangle: int, radius: float) -> TrustRegion:
        touch = self.ruler.touch
        if not shapely.dwithin(self._outline.own, shapely.Point(point), NEARBY * touch / 2):
            return _cut_off(point, inside, self.edges, radius)
        near = shapely.Point(point).buffer(NEARBY * touch, quad_segs=1).intersection(self.ground)
        if (shared := near.intersection(self.ruler.field.polygons[triangle])).area > NEARBY * touch**2:
            return _cut_off(point, np.array(shared.representative_point().coords[0]), self.edges, radius)
        # The ground lies across a wall from the site's side, and they share only the wall's face.
        beyond = np.array(near.representative_point().coords[0]) if near.area else inside
        walls, fences = (
            _cut_off(point, inside, self.ruler.barriers.edges, radius),
            _cut_off(point, beyond, self._fences, radius),
        )
        return walls._replace(
            normals=np.vstack([walls.normals, fences.normals]), limits=np.append(walls.limits, fences.limits)
        )


def _cut_off(point: Floats, inside: Floats, edges: Floats, radius: float) -> TrustRegion:
    """One that no edge (n, 2, 2) enters: the nearest edge is cut off by a line, and so on with those that are left."""
    starts, steps = edges[:, 0] - inside, edges[:, 1] - edges[:, 0]
    along = (-(starts * steps).sum(axis=1) / np.maximum((steps * steps).sum(axis=1), 1e-300)).clip(0, 1)
    feet = starts + along[:, None] * steps
    away, normals, limits = np.hypot(*feet.T), [], []
    left = np.argsort(away, kind="stable")[: (away < 1.5 * radius).sum()]
    while len(left):
        edge, normal = left[0], feet[left[0]]
        if 0 < along[edge] < 1 or not away[edge]:
            # So near an edge, the way to its foot is mostly rounding.
            normal = steps[edge, ::-1] * (1, -1)
            normal = normal * math.copysign(1, normal @ starts[edge])
        normal = normal / np.hypot(*normal)
        normals.append(normal)
        limits.append(max(0.0, float(((edges[edge] - point) @ normal).min())))
        left = left[1:][((edges[left[1:]] - point) @ normal).min(axis=1) < limits[-1] - 1e-12 * radius]
    return TrustRegion(radius, np.reshape(normals, (-1, 2)), np.array(limits), inside)
