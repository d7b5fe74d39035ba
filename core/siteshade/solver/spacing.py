"""Keeps the search at the spacing from other sites. Those are true circles: a polygon would cost the proof digits.

A patch is dropped once all its corners lie in one circle, and is never taken to be feasible while a circle meets it.
"""

from dataclasses import replace

import numpy as np
import shapely

from siteshade.arrays import Floats, Mask
from siteshade.model.model import Model
from siteshade.shapes import Geometry
from siteshade.solver.fence import Fence
from siteshade.subdivision.patches import Patches


def fence_for(model: Model, permitted: Geometry) -> Fence:
    return SpacedFence(model, permitted) if len(model.feasible.spaced_from) else Fence(permitted, model.drawing.noise)


class SpacedFence(Fence):
    def __init__(self, model: Model, permitted: Geometry) -> None:
        super().__init__(permitted, model.drawing.noise)
        self.centres, self.radius = model.feasible.spaced_from, model.layout.spacing - 4 * model.drawing.noise

    def _is_near(self, x: Floats, y: Floats) -> Mask:
        return np.hypot(x[..., None] - self.centres[:, 0], y[..., None] - self.centres[:, 1]) < self.radius

    def holds(self, x: Floats, y: Floats) -> Mask:
        return super().holds(x, y) & ~self._is_near(x, y).any(axis=-1)

    def restrict(self, patches: Patches) -> Patches:
        patches = patches.take(np.flatnonzero(~self._is_near(*patches.corners).all(axis=0).any(axis=-1)))
        shapes = shapely.STRtree(shapely.polygons(patches.triangles))
        is_crossed = np.zeros(len(patches), bool)
        is_crossed[shapes.query(shapely.points(self.centres), "dwithin", self.radius)[1]] = True
        crossed = patches.take(is_crossed)
        # A circle's patches are only halved: cutting them to the outline at every step would pile up slivers.
        crossed = crossed.take(shapely.dwithin(self.permitted, shapes.geometries[is_crossed], self.noise))
        clear = super().restrict(patches.take(~is_crossed))
        return Patches.join([clear, replace(crossed, is_feasible=np.zeros(len(crossed), bool))])
