"""Which shapes can't see each other at all.

A *screen* is a segment that no straight way can cross but at a barrier's corner. Two convex shapes are parted if one
screen crosses every line from a vertex of the one to a vertex of the other. Shapes that only several screens together
part are missed, which can only make a way seem shorter than it is.
"""

import numpy as np
import shapely

from siteshade.arrays import Floats, Mask
from siteshade.layout.barriers import Barriers
from siteshade.shapes import parts_of, segments_of


class Screens:
    def __init__(self, barriers: Barriers) -> None:
        self.segments = _segments_in(barriers)
        """(screens, 2, 2)."""
        self._tree = shapely.STRtree(shapely.linestrings(self.segments))

    def part(self, here: Floats, there: Floats) -> Mask:
        """(here, there): for each two shapes, given as (shapes, vertices, 2), whether one screen parts them."""
        is_parted = np.zeros((len(here), len(there)), bool)
        if not is_parted.size:
            return is_parted
        between = shapely.convex_hull(shapely.linestrings(np.vstack([*here.swapaxes(0, 1), *there.swapaxes(0, 1)])))
        near = self.segments[self._tree.query(between, "intersects" if between.area else None)]
        ours, theirs = _cotangents(near, here), _cotangents(near, there)
        for first, second in ((ours[0], theirs[1]), (ours[1], theirs[0])):
            # A way passes inwards of a screen's end if the cotangents of its two ends from there sum above 0.
            may_part = (first >= -second.max(axis=2, keepdims=True)).all(axis=0)
            for screen in np.flatnonzero(may_part.any(axis=1)).tolist():
                rows = np.flatnonzero(may_part[screen])
                own, least = first[:, screen, rows, None], -second[:, screen]
                is_parted[rows] |= (own[0] >= least[0]) & (own[1] >= least[1])
        return is_parted


def _cotangents(screens: Floats, shapes: Floats) -> Floats:
    """(hands, ends, screens, shapes): the least cotangent of a shape's angle to a screen, seen from each end of that.

    The hands are left and right. It is −inf unless the shape lies wholly on that hand.
    """
    (start_x, start_y), (step_x, step_y) = screens[:, 0].T[..., None], (screens[:, 1] - screens[:, 0]).T[..., None]
    x, y = np.ascontiguousarray(shapes.T)[:, :, None]
    x, y = x - start_x, y - start_y
    aside, along = step_x * y - step_y * x, step_x * x + step_y * y
    hands = np.array([aside.min(axis=0) > 0, aside.max(axis=0) < 0])
    with np.errstate(divide="ignore", invalid="ignore"):
        least = [(own / abs(aside)).min(axis=0) for own in (along, step_x**2 + step_y**2 - along)]
    return np.where(hands[:, None], least, -np.inf)


def _segments_in(barriers: Barriers) -> Floats:
    """Walls, outlines and lines across barriers."""
    blocks = parts_of(barriers.solid, 2)
    # Ways that pass either side of a vertex cross different edges, but the same line through the middle.
    middles, reach = shapely.get_coordinates(shapely.point_on_surface(blocks)), shapely.length(blocks)[:, None]
    ends = [np.stack([middles - reach * way, middles + reach * way], axis=1) for way in np.eye(2)]
    across = parts_of(np.concatenate([shapely.intersection(blocks, shapely.linestrings(own)) for own in ends]), 1)
    inner = [*shapely.constrained_delaunay_triangles(blocks), *across, shapely.simplify(barriers.walls, 0)]
    screens = np.concatenate([barriers.edges, segments_of(np.array(inner))[0]])
    screens = np.unique(np.sort(screens[..., 0] + 1j * screens[..., 1], axis=1), axis=0)
    return np.stack([screens.real, screens.imag], axis=-1)
