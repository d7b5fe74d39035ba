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
from siteshade.tolerances import CRACK


def fence_for(model: Model, permitted: Geometry) -> Fence:
    return SpacedFence(model, permitted) if len(model.feasible.spaced_from) else Fence(permitted, model.drawing.noise)


class SpacedFence(Fence):
    def __init__(self, model: Model, permitted: Geometry) -> None:
        super().__init__(permitted, model.drawing.noise)
        self.plane, self.globe = model.plane, model.drawing.globe
        self.centres, self.radius = model.feasible.spaced_from, model.layout.spacing - CRACK * model.drawing.noise

    def _is_near(self, x: Floats, y: Floats) -> Mask:
        return self.plane.apart(np.stack([x, y], axis=-1)[..., None, :], self.centres) < self.radius

    def _covered_and_met(self, patches: Patches) -> tuple[Mask, Mask]:
        """Which patches lie within one circle, and which may meet one."""
        if self.globe:
            # On its map a circle need not be convex.
            middles = patches.corners.mean(axis=1)
            nearest = self.globe.apart(middles.T[:, None], self.centres).min(axis=1)
            reach = self.globe.reaches(patches.corners, middles)
            return nearest + reach < self.radius, nearest - reach <= self.radius
        shapes, is_met = shapely.STRtree(shapely.polygons(patches.triangles)), np.zeros(len(patches), bool)
        is_met[shapes.query(shapely.points(self.centres), "dwithin", self.radius)[1]] = True
        return np.asarray(self._is_near(*patches.corners).all(axis=0).any(axis=-1)), is_met

    def holds(self, x: Floats, y: Floats) -> Mask:
        return super().holds(x, y) & ~self._is_near(x, y).any(axis=-1)

    def restrict(self, patches: Patches) -> Patches:
        is_covered, is_met = self._covered_and_met(patches)
        crossed = patches.take(is_met & ~is_covered)
        # A circle's patches are only halved: cutting them to the outline at every step would pile up slivers.
        crossed = crossed.take(shapely.dwithin(self.permitted, shapely.polygons(crossed.triangles), self.noise))
        clear = super().restrict(patches.take(~is_met & ~is_covered))
        return Patches.join([clear, replace(crossed, is_feasible=np.zeros(len(crossed), bool))])
