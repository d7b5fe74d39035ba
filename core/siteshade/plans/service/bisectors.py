"""Service areas under straight-line travel with no barrier, where they are Voronoi polygons and need no search.

Each is the box, clipped by the bisector towards every other site, nearest first. Those borders are exact. Under `cover`
it is also cut to the reach, whose circle is drawn to within the tolerance.
"""

import math

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Shapes, size_of
from siteshade.plans.plan import Plan

MOST_ZOOM = 1e3
"""In a closer view than this, the whole circle of a reach would need too many sides."""


def voronoi_areas(plan: Plan, box: Box, tolerance: float) -> Shapes | None:
    """Each site's area in a box; None where the short cut does not hold."""
    model, points = plan.model, np.array([stand.site for stand in (*plan.stands, *plan.model.others)])
    reach = math.inf if model.objective.stated_reach is None else model.objective.stated_reach
    is_straight = not len(model.layout.barriers.edges) and model.terms.all_euclidean
    is_straight = is_straight and not (plan.sharing and plan.sharing.handicaps.any())
    if not is_straight or (reach < math.inf and reach > MOST_ZOOM * size_of(box)):
        return None
    areas = np.full(len(points), shapely.Polygon(), object)
    for site in np.unique(points, axis=0, return_index=True)[1].tolist():
        if len(corners := _nearest_part(points - points[site], np.reshape(box, (2, 2)) - points[site])) > 2:
            areas[site] = shapely.convex_hull(shapely.multipoints(corners + points[site]))
    if reach == math.inf:
        return areas
    # A chord that spans the angle a sags by reach × a² / 8.
    quarter = min(4096, 2 + math.ceil(math.pi / 2 * math.sqrt(reach / (8 * tolerance))))
    return np.asarray(shapely.intersection(areas, shapely.buffer(shapely.points(points), reach, quad_segs=quarter)))


def _nearest_part(others: Floats, box: Floats) -> Floats:
    """The corners (k, 2) of the part of a box that is no nearer to any of the others than to the origin."""
    (x0, y0), (x1, y1) = box.tolist()
    corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
    for x, y in others[np.argsort(np.hypot(*others.T))].tolist():
        heights, cut = [(u - x / 2) * x + (v - y / 2) * y for u, v in corners], []
        if max(heights, default=0) <= 0:
            continue
        for k, ((u, v), height) in enumerate(zip(corners, heights, strict=True)):
            if (height > 0) != (heights[k - 1] > 0):
                share = height / (height - heights[k - 1])
                cut.append((u + share * (corners[k - 1][0] - u), v + share * (corners[k - 1][1] - v)))
            if height <= 0:
                cut.append((u, v))
        corners = cut
    return np.reshape(corners, (-1, 2))
