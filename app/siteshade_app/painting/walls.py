"""The barriers that are so thin on the screen that a route or a label over one would look like a doorway."""

import numpy as np
import shapely

from siteshade.arrays import Array, Box
from siteshade.problem.barriers import Barriers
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


class ThinWalls:
    def __init__(self, barriers: Barriers, pixel: float) -> None:
        self.barriers, self.pixel = barriers.drawn, pixel
        self._tree, self.width = self.barriers.parts, line_width(self.barriers.walls)

    def _meeting(self, shapes: object, reach: float, thin: float = THIN_PIXELS) -> Array:
        found = self._tree.query(np.atleast_1d(np.array(shapes, object)), "dwithin", reach)[1]
        near = self._tree.geometries[np.unique(found)]
        return near[2 * shapely.area(near) < thin * self.pixel * shapely.length(near)]

    def cross(self, box: Box) -> bool:
        return len(self._meeting(shapely.box(*box), self.pixel)) > 0

    def within(self, box: Box) -> Array:
        return shapely.intersection(self._meeting(shapely.box(*box), self.pixel, LEGIBLE_PIXELS), shapely.box(*box))

    def beside(self, routes: list[Geometry], pixels: float) -> Array:
        """The pieces that lines of this half width would paint over."""
        near = self._meeting(routes, pixels * self.pixel)
        if not 0 < len(near) <= MOST_MENDED:
            return near[:0]
        spared = shapely.multipoints(np.vstack([self.barriers.doors, [route.coords[0] for route in routes]]))
        lanes = shapely.union_all(shapely.buffer(routes, (pixels + 2) * self.pixel, quad_segs=1))
        return shapely.intersection(near, lanes.difference(spared.buffer(DOOR_PIXELS * self.pixel, quad_segs=3)))

    def cleared(self, route: Array) -> Array:
        """With each bend round the end of a line set a little outward, or the wall would hide a leg along it."""
        if len(route) < 3 or self.barriers.walls.is_empty:
            return route
        bends, legs = shapely.points(route[1:-1]), np.diff(route, axis=0)
        legs /= np.maximum(np.hypot(*legs.T), 1e-300)[:, None]
        outward = legs[:-1] - legs[1:]
        outward /= np.maximum(np.hypot(*outward.T), 1e-9)[:, None]
        near = 1e-3 * self.pixel
        is_at_door = shapely.dwithin(bends, shapely.multipoints(self.barriers.doors), near)
        is_set = shapely.dwithin(bends, self.barriers.walls, near) & ~is_at_door
        return route + np.pad(outward * is_set[:, None], ((1, 1), (0, 0))) * (self.width + 1) * self.pixel
