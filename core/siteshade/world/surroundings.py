"""The part of the world round a problem's data."""

from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Mask, box_of, grown, size_of
from siteshade.geometry.earth.plane import Plane
from siteshade.problem.globe import is_on_globe
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem, columns
from siteshade.shapes import Geometry, area_of, parts_of
from siteshade.world.degrees import WGS84, has_degrees, to_degrees
from siteshade.world.packages import FROM_WORLD

MARGIN, LEAST_MARGIN = 0.08, 3_000
"""As a share of the data's size, and in metres."""
WIDEST = 12e6
"""The surroundings of data that reach so many metres from their middle are the whole world."""
FAR_SIDE = 18.5e6
"""A flat map tears opposite its middle, so its world ends so many metres out."""
WORLD = shapely.box(-180, -90, 180, 90)


class Vicinity(NamedTuple):
    area: Geometry
    """In longitude and latitude, and cut at the date line."""

    @property
    def boxes(self) -> list[Box]:
        """They don't overlap."""
        boxes = [part.bounds for part in parts_of(self.area, 2)]
        return (
            boxes
            if len(boxes) == 2 and not shapely.intersects(*shapely.box(*np.transpose(boxes)))
            else [self.area.bounds]
        )

    def hold(self, degrees: Floats) -> Mask:
        return np.asarray(shapely.intersects_xy(self.area, *degrees.T))


def surroundings(problem: Problem) -> Vicinity | None:
    """A margin round all but what is only drawn or came from the world. None if that has no place on the Earth."""
    table, stated = columns(problem), Plane(problem.crs)
    is_own = (table.roles != "reference") & (table.values(FROM_WORLD, "") == "")
    is_own = is_own if is_own.any() else table.roles == "demand"
    if not (is_own.any() and has_degrees(stated)):
        return None
    degrees = to_degrees(stated, shapely.get_coordinates(table.geometries[is_own]))
    if not len(degrees := degrees[np.isfinite(degrees).all(axis=1)]):
        return None
    # A box in this projection holds the great circles between the data, which a box of degrees would not.
    plane = Plane.around(WGS84, degrees)
    box = box_of(plane.project(degrees))
    box = grown(box, max(MARGIN * size_of(box), LEAST_MARGIN))
    is_wide = np.hypot(*abs(np.reshape(box, (2, 2))).max(axis=0)) > WIDEST
    if is_on_globe(problem) and (is_wide or parse_objective(problem.objective).repels):
        return Vicinity(WORLD)
    area = plane.result_to_file(shapely.box(*box) & shapely.Point(0, 0).buffer(FAR_SIDE))
    return Vicinity(area_of(shapely.simplify(area, 1e-9 * size_of(box))))
