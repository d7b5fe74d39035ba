"""Every feature's shape in the plane: projected, repaired, widened by its radius, and healed."""

import copy
import math
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Box, Floats, Indices, Mask, Shapes, box_of, size_of
from siteshade.errors import ProblemError
from siteshade.geometry.clearance import WIDEST
from siteshade.geometry.earth.globe import Globe, WorldMap
from siteshade.geometry.earth.plane import Plane
from siteshade.geometry.earth.projecting import holding_far_side, taken_short_way
from siteshade.geometry.shaping import Stated, shaped
from siteshade.geometry.widening import CIRCLE_SIDES
from siteshade.problem.globe import globe_for, is_on_globe, with_great_circles, with_radii
from siteshade.problem.problem import Problem, columns, describe_all, places
from siteshade.shapes import Geometry, area_of
from siteshade.text import quoted
from siteshade.tolerances import ARITHMETIC, CRACK, LAST_DIGIT, TOUCH

EARTH_NOISE_SCALE = 2e7
"""A trip through longitude and latitude rounds a point as if its coordinates were this large."""
NOTABLE_ERROR = 0.005
"""A map whose lengths may be off by more than this share gets a notice."""
USE_GREAT_CIRCLES = "For true distances, use great circles (--distance great-circle)."


class Drawing:
    """What can be shown of a problem even when it can't be worked yet."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.notices: list[str] = []
        stated = columns(problem).geometries.copy()
        radii = np.nan_to_num(columns(problem).values("radius", 0).astype(float))
        is_worked = np.ones(len(stated), bool)
        is_worked[places(problem, "reference")] = False
        self.counted = is_worked if is_worked.any() else ~is_worked
        """The features that the bounds are of. Those for reference count only while there is no other."""
        drawn, grown = stated, np.empty(0, int)
        if is_on_globe(problem):
            _require_few_circles(radii)
            grown = np.flatnonzero(radii)
            stated, radii = with_radii(problem, stated, radii, is_worked), np.zeros(len(radii))
            plane: Plane = globe_for(problem, stated[self.counted])
        else:
            plane = Plane.around(problem.crs, stated[self.counted])
        self.plane = replace(plane, plain_unit=problem.unit)
        if problem.crs and problem.unit not in (None, self.plane.unit):
            self.notices.append(f"The unit '{problem.unit}' has no effect: the crs gives lengths in {self.plane.unit}.")
        self.outlines: Shapes = self.plane.shapes_from_file(drawn)
        """The geometries with just the vertices that were drawn, before repair, radius and healing."""
        self._require_on_earth(stated)
        self.shapes = self.outlines.copy()
        self.shapes[grown] = self.plane.shapes_from_file(stated[grown])
        boxes = shapely.bounds(self.shapes) if self.plane.centre else columns(problem).boxes.copy()
        self._measure(boxes + radii[:, None] * (-1, -1, 1, 1) if radii.any() else boxes)
        changed = self._shape(stated, np.where(is_worked, radii, 0), is_worked)
        boxes[changed] = shapely.bounds(self.shapes[changed])
        self.clearance = float(problem.route_clearance or 0)
        """The bounds take it in, since routes may go right round it."""
        boxes[places(problem, "barrier")] += WIDEST * self.clearance * np.array([-1, -1, 1, 1])
        self._measure(boxes)
        self.distortion = self._distortion()
        """The share by which a length in the plane may differ from that on the ground; 0 if it is of no note."""

    def restated(self, problem: Problem) -> "Drawing":
        """The same shapes in the same plane, for a problem whose features have other roles or properties."""
        other = copy.copy(self)
        other.problem, other.notices = problem, []
        return other

    @property
    def globe(self) -> Globe | None:
        """The plane, if distances are along great circles and it is only their map."""
        return self.plane if isinstance(self.plane, Globe) else None

    def of(self, role: str) -> Shapes:
        return self.shapes[places(self.problem, role)]

    @cached_property
    def tree(self) -> Geometry:
        return shapely.STRtree(self.shapes)

    @cached_property
    def allowed(self) -> Geometry | None:
        """The union of the feasible regions, if there are any."""
        return _merged(regions) if len(regions := self.of("feasible")) else None

    @cached_property
    def forbidden(self) -> Geometry:
        return _merged(self.of("forbidden"))

    def _measure(self, boxes: Floats) -> None:
        if not (is_counted := self.counted & ~np.isnan(boxes[:, 0])).all():
            boxes = boxes[is_counted]
        self.bounds: Box = box_of(boxes) if len(boxes) else (0.0, 0.0, 20.0, 14.0)
        magnitude = EARTH_NOISE_SCALE if self.plane.centre else max(map(abs, self.bounds))
        self.extent = size_of(self.bounds) or max(1.0, magnitude * 1e-6)
        if self.extent < 1e-100:
            raise ProblemError(f"Everything drawn lies within {self.extent:g}, which is too small to measure.")
        self.noise = max(ARITHMETIC * self.extent, math.ulp(magnitude) / LAST_DIGIT)
        """What arithmetic on these coordinates may be off by."""
        self.touch = max(TOUCH * self.extent, CRACK * self.noise)
        """Things nearer than this to each other are taken to touch."""

    def _shape(self, stated: Shapes, radii: Floats, is_worked: Mask) -> Indices:
        """Returns the features whose shapes it may have changed.

        A point other than a door is left out. No overlay sees it, and whatever is within `touch` of it is met.
        """
        problem = self.problem
        _require_few_circles(radii)
        is_point = (shapely.get_dimensions(stated) == 0) & (radii == 0)
        is_point[places(problem, "passage")] = False
        chosen = np.flatnonzero(is_worked & ~is_point)
        self.steady_sizes = _stepped(self.extent), _stepped(self.touch)
        """The extent and `touch` in steps of a fifth, so that moving a point seldom makes the other shapes anew."""
        if not len(chosen):
            return chosen
        roles = tuple(problem.features[index].role for index in chosen.tolist())
        made = shaped(
            Stated(tuple(stated[chosen]), roles, tuple(radii[chosen].tolist())), self.plane, *self.steady_sizes
        )
        if len(hollow := chosen[made.hollow][:1]):
            raise ProblemError(f"{describe_all(problem, hollow)} has no area or length.", hollow)
        self.shapes[chosen], changed = made.shapes, chosen
        if made.chords:
            self.plane = replace(self.plane, chords=made.chords)
            points = np.flatnonzero(is_worked & is_point)
            near = points[made.chords.may_move(self.outlines[points])]
            self.shapes[near] = self.plane.shapes_from_file(stated[near])
            changed = np.append(chosen, near)
        is_world = made.chords and isinstance(self.plane, WorldMap)
        if is_world and len(turned := chosen[taken_short_way(stated[chosen], self.plane)]):
            self.notices.append(
                f"{describe_all(problem, turned)}: an edge is taken the short way, across the 180° meridian. "
                "If it should go the long way round, add a vertex in its middle."
            )
        if made.repaired.any():
            self.notices.append(
                f"{describe_all(problem, chosen[made.repaired])}: repaired an outline that meets itself."
            )
        if not made.is_healed:
            self.notices.append("So many edges overlap that rounding may leave slivers between regions that meet.")
        return changed

    def _require_on_earth(self, stated: Shapes) -> None:
        if self.plane.centre is None:
            return
        points, owner = shapely.get_coordinates(self.outlines, return_index=True)
        if len(lost := np.unique(owner[~np.isfinite(points).all(axis=1)])):
            raise ProblemError(
                f"{describe_all(self.problem, lost)}: not on the Earth in the crs {quoted(self.problem.crs)}. "
                "Is x the longitude and y the latitude?",
                lost,
            )
        # The projection tears at the point opposite its centre, and would turn an area round that inside out.
        if self.plane.error_within(points) > 0.1 and len(torn := holding_far_side(stated[self.counted], self.plane)):
            torn = np.flatnonzero(self.counted)[torn]
            raise ProblemError(
                f"{describe_all(self.problem, torn)}: reaches the far side of the Earth, which no flat map can hold. "
                "Cut it down to the part that matters.",
                torn,
            )

    def _offer(self) -> str:
        return f" {USE_GREAT_CIRCLES}" if with_great_circles(self.problem, self.shapes) else ""

    def _distortion(self) -> float:
        if self.plane.crs is None:
            return 0.0
        points = shapely.get_coordinates(self.shapes[self.counted])
        if self.plane.centre:
            if (error := self.plane.error_within(points)) > NOTABLE_ERROR:
                self.notices.append(
                    f"The map is so wide that distances may be off by up to {100 * error:.1f} %.{self._offer()}"
                )
            return error
        if (error := self.plane.scale_error(points)) <= NOTABLE_ERROR:
            return 0.0
        self.notices.append(
            f"The scale of this crs is off by up to {100 * error:.1f} % here, and distances are measured as drawn. "
            f"For true metres, give the data in longitude and latitude or in a local grid.{self._offer()}"
        )
        return error


def _require_few_circles(radii: Floats) -> None:
    circles = int(np.count_nonzero(radii))
    limits.require_within(circles * CIRCLE_SIDES, limits.VERTICES, "vertices in circles (1,024 for each)")


def _stepped(length: float) -> float:
    return 2 ** (math.ceil(4 * math.log2(length)) / 4)


def _merged(regions: Shapes) -> Geometry:
    """A lone region is valid already, and an overlay of a long outline is slow."""
    if len(regions) == 1 and not isinstance(regions[0], shapely.GeometryCollection):
        return area_of(regions)
    return area_of(shapely.union_all(regions))
