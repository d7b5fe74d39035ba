"""The barriers that are so thin on the screen that a route or a label over one would look like a doorway."""

from functools import lru_cache

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Shapes, grown
from siteshade.layout.barriers import Barriers
from siteshade.shapes import Geometry, parts_of

THIN_PIXELS = 16
"""A solid that is thicker than this on average loses nothing that shows."""
LEGIBLE_PIXELS = 6
"""A thicker one would hide a label's letters, so it only shows through the tag."""
DOOR_PIXELS = 6
"""The mark of a door, or of a demand on a wall, stays on top."""
MOST_MENDED = 400
"""A route past more solids than this crosses a town, where no one of them can be made out."""


def line_width(barriers: object) -> float:
    """In pixels, for walls of no thickness."""
    return 3 if len(parts_of(barriers, 1)) < 100 else 1.6


@lru_cache(maxsize=2)
def _measured(tree: shapely.STRtree) -> tuple[Floats, Floats, float]:
    """Each part's mean thickness and its box, (4, n); and the width of the lines."""
    parts = tree.geometries
    return 2 * shapely.area(parts) / shapely.length(parts), shapely.bounds(parts).T.copy(), line_width(parts)


class ThinWalls:
    def __init__(self, barriers: Barriers, pixel: float) -> None:
        self.barriers, self.pixel = barriers.drawn, pixel
        self._tree = self.barriers.parts
        self._thickness, self._boxes, self.width = _measured(self._tree)
        self._thinnest = float(self._thickness.min(initial=np.inf))

    def _meeting(self, shapes: object, reach: float, thin: float = THIN_PIXELS) -> Shapes:
        found = np.unique(self._tree.query(np.atleast_1d(np.array(shapes, object)), "dwithin", reach)[1])
        return self._tree.geometries[found[self._thickness[found] < thin * self.pixel]]

    def _are_clear_of(self, box: Box, thin: float) -> bool:
        """By their boxes alone, which settles most labels at a tenth of the cost."""
        if self._thinnest >= thin * self.pixel:
            return True
        (x0, y0, x1, y1), (left, low, right, high) = grown(box, 2 * self.pixel), self._boxes
        return not ((self._thickness < thin * self.pixel) & (left < x1) & (right > x0) & (low < y1) & (high > y0)).any()

    def within(self, box: Box) -> Shapes:
        if self._are_clear_of(box, LEGIBLE_PIXELS):
            return np.empty(0, object)
        return shapely.intersection(self._meeting(tag := shapely.box(*box), self.pixel, LEGIBLE_PIXELS), tag)

    def beside(self, routes: list[Geometry], pixels: float) -> Shapes:
        """The pieces that lines of this half width would paint over."""
        near = self._meeting(routes, pixels * self.pixel)
        if not 0 < len(near) <= MOST_MENDED:
            return near[:0]
        spared = shapely.multipoints(np.vstack([self.barriers.doors, [route.coords[0] for route in routes]]))
        lanes = shapely.union_all(shapely.buffer(routes, (pixels + 2) * self.pixel, quad_segs=1))
        return shapely.intersection(near, lanes.difference(spared.buffer(DOOR_PIXELS * self.pixel, quad_segs=3)))

    def cleared(self, route: Floats) -> Floats:
        """With each bend round the end of a line set a little outward, or the wall would hide a leg along it."""
        if len(route) < 3 or self.barriers.walls.is_empty:
            return route
        bends, legs = shapely.points(route[1:-1]), np.diff(route, axis=0)
        legs /= np.maximum(np.hypot(*legs.T), 1e-300)[:, None]
        outward = legs[:-1] - legs[1:]
        outward /= np.maximum(np.hypot(*outward.T), 1e-9)[:, None]
        near = 1e-3 * self.pixel
        is_at_door = shapely.dwithin(bends, shapely.multipoints(self.barriers.doors), near)
        # Where the wall goes on past a bend, the route only leaves it, and belongs on the side that it leaves to.
        for beyond, inward in ((legs[:-1], legs[1:]), (-legs[1:], -legs[:-1])):
            goes_on = shapely.dwithin(shapely.points(route[1:-1] + self.pixel * beyond), self.barriers.walls, near)
            outward[goes_on] = inward[goes_on]
        is_set = shapely.dwithin(bends, self.barriers.walls, near) & ~is_at_door
        shifts = np.pad(outward * is_set[:, None], ((1, 1), (0, 0)))
        return route + _kept_square(shifts, legs) * (self.width + 1) * self.pixel


def _kept_square(shifts: Floats, legs: Floats) -> Floats:
    """Give both ends of a leg that runs along an axis the same sideways shift, so that it does not slant."""
    for leg in [*range(len(legs)), *reversed(range(len(legs)))]:
        for axis in np.flatnonzero(abs(legs[leg]) < 1e-9):
            ends = shifts[leg : leg + 2, axis]
            ends[ends == 0] = ends.sum()
    return shifts
