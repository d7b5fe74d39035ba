"""Keeps the search on permitted ground.

A patch outside is dropped, and one inside is marked feasible for good. One that the outline crosses is split further,
until it can be cut into a few feasible triangles. Nothing within the noise of the ground is lost.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, Shapes, size_of
from siteshade.shapes import Geometry, Prepared, segments_of, widened
from siteshade.subdivision.patches import Patches
from siteshade.tolerances import CRACK

FEW_EDGES = 4
"""A patch is cut to the outline once no more of its edges cross it. Sooner, a long outline would make slivers."""
MANY_EDGES = 500
"""An outline with more is long."""
LARGE_PATCHES = 32
"""So many of the largest patches that have their crossings counted would span the ground."""
TINY = 1e3
"""In noises. A patch this small is cut however many edges cross it: they meet in a vertex, and no split parts them."""


class Fence:
    def __init__(self, permitted: Geometry, noise: float) -> None:
        self.permitted, self.noise = Prepared(permitted).own, noise
        self.outline = Prepared(permitted.boundary).own
        self.large = (
            size_of(permitted.bounds) / LARGE_PATCHES if shapely.get_num_coordinates(permitted) > MANY_EDGES else np.inf
        )
        """Counting the edges across a patch larger than this would take longer than splitting it."""

    @cached_property
    def _edges(self) -> Geometry:
        return shapely.STRtree(shapely.linestrings(segments_of(self.permitted)[0]))

    def holds(self, x: Floats, y: Floats) -> Mask:
        return shapely.intersects_xy(self.permitted, x, y)

    def restrict(self, patches: Patches) -> Patches:
        """Drop the patches outside, mark those inside, and cut those that the outline crosses simply."""
        doubtful = np.flatnonzero(~patches.is_feasible)
        if not len(doubtful):
            return patches
        # Widened, a patch keeps the ground that only its side touches, such as the far face of a wall.
        shapes = widened(patches.triangles[doubtful], self.noise)
        crossings = MANY_EDGES * shapely.intersects(self.outline, shapes)
        if len(counted := np.flatnonzero((crossings > 0) & (patches.size[doubtful] <= self.large))):
            crossings[counted] = np.bincount(self._edges.query(shapes[counted], "intersects")[0], None, len(counted))
        is_inside = (crossings == 0) & self.holds(*patches.corners[:, 0, doubtful])
        is_simple = (crossings > 0) & ((crossings <= FEW_EDGES) | (patches.size[doubtful] < TINY * self.noise))
        is_feasible, is_kept = patches.is_feasible.copy(), np.ones(len(patches), bool)
        is_feasible[doubtful], is_kept[doubtful] = is_inside | is_simple, is_inside | (crossings > 0) & ~is_simple
        patches = replace(patches, is_feasible=is_feasible)
        if not is_simple.any():
            return patches.take(is_kept)
        triangles, parent = self._cut(shapes[is_simple])
        return Patches.join([patches.take(is_kept), patches.take(doubtful[is_simple][parent], triangles.T.copy())])

    def _cut(self, shapes: Shapes) -> tuple[Floats, Indices]:
        parts, parent = shapely.get_parts(shapely.intersection(shapes, self.permitted), return_index=True)
        triangles: list[Floats] = [np.empty((0, 3, 2))]
        parents = [parent[:0]]
        # Widening left several vertices at each corner, and each would add a sliver.
        for part, whole, owner in zip(shapely.simplify(parts, CRACK * self.noise), parts, parent, strict=True):
            if whole.geom_type == "Polygon" and not whole.is_empty:
                # But simplifying may flatten a sliver, which then keeps its vertices.
                triangles.append(_triangles(part if part.area > 0.99 * whole.area else whole))
                parents.append(np.full(len(triangles[-1]), owner))
        return np.concatenate(triangles), np.concatenate(parents)


def _triangles(polygon: Geometry) -> Floats:
    ring = shapely.get_coordinates(polygon)[:-1]
    # What is convex but for rounding needs only a fan.
    if polygon.convex_hull.area <= polygon.area * (1 + 1e-12) or len(ring) == 3:
        return np.stack([np.broadcast_to(ring[0], ring[2:].shape), ring[1:-1], ring[2:]], axis=1)
    return shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon)).reshape(-1, 4, 2)[:, :3]
