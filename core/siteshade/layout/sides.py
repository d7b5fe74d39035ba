"""The sides of a point on a wall, and the corners that routes bend round.

Phase I spreads from a point on a wall to both sides. To spread to one, it starts a hair's breadth out on that side.
"""

import math

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, Point
from siteshade.layout.barriers import Barriers

HAIR = 6
"""In touches: just enough that nothing takes the point to be on the wall."""
STRAIGHT = 1e-12
"""In radians. A route that bends by less is longer than the straight line by nothing that rounding shows."""


def sides_at(barriers: Barriers, site: Point, touch: float) -> list[Point]:
    """A point on each side of a site: the site itself if it has just one, and none in a barrier."""
    point = np.array(site, float)
    if not len(barriers.edges):
        return [site]
    if barriers.swallows(point[None], touch)[0]:
        return []
    if not _is_parted(barriers, point[None], touch)[0]:
        return [site]
    edges = barriers.edges[shapely.dwithin(shapely.linestrings(barriers.edges), shapely.Point(site), touch)]
    rays = edges.reshape(-1, 2) - point
    rays = rays[np.hypot(*rays.T) > touch]
    sides, _, _ = _sectors(barriers, point[None], np.zeros(len(rays), int), rays, touch)
    return [(x, y) for x, y in sides.tolist()] if len(sides) > 1 else [site]


def corners_of(barriers: Barriers, touch: float) -> Floats:
    """The doors, and each vertex with more than half a turn of open ground round it, taken on that side."""
    if not len(barriers.edges):
        return np.empty((0, 2))
    vertices, start = np.unique(barriers.edges.reshape(-1, 2), axis=0, return_inverse=True)
    rays = (barriers.edges[:, ::-1] - barriers.edges).reshape(-1, 2)
    sides, vertex, angle = _sectors(barriers, vertices, start.ravel(), rays, touch)
    is_alone = (np.bincount(vertex)[vertex] == 1)[:, None]
    return np.vstack([np.where(is_alone, vertices[vertex], sides)[angle > math.pi + STRAIGHT], barriers.doors])


def _is_parted(barriers: Barriers, points: Floats, touch: float) -> Mask:
    spots = shapely.points(points)
    is_door = shapely.dwithin(shapely.MultiPoint(barriers.doors), spots, touch)
    return shapely.dwithin(barriers.seams.own, spots, touch) & ~is_door


def _sectors(
    barriers: Barriers, points: Floats, owner: Indices, rays: Floats, touch: float
) -> tuple[Floats, Indices, Floats]:
    """For each open sector between the rays that leave a point: a place just inside it, the point, and its angle."""
    heading = np.arctan2(rays[:, 1], rays[:, 0])
    order = np.lexsort((heading, owner))
    owner, heading = owner[order], heading[order]
    is_last = np.diff(owner, append=-1) != 0
    angle = np.where(is_last, heading[np.searchsorted(owner, owner)] + 2 * math.pi, np.roll(heading, -1)) - heading
    # In a narrower sector, a place a hair from both rays would be far from the point.
    is_wide = angle > 1e-6
    owner, middle, angle = owner[is_wide], (heading + angle / 2)[is_wide], angle[is_wide]
    away = HAIR * touch / np.sin(np.minimum(angle, math.pi) / 2)
    sides = points[owner] + away[:, None] * np.stack([np.cos(middle), np.sin(middle)], axis=1)
    is_open = ~barriers.holds(*sides.T)
    return sides[is_open], owner[is_open], angle[is_open]
