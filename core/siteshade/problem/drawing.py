"""Every feature's shape in the plane: projected, repaired and widened by its radius."""

import math
from functools import cached_property, lru_cache

import numpy as np
import shapely

from siteshade.arrays import Array, Box, box_of, size_of
from siteshade.errors import ProblemError
from siteshade.problem import limits
from siteshade.problem.plane import Plane
from siteshade.problem.problem import Problem, describe_all, places
from siteshade.shapes import Geometry, area_of, parts_of, segments_of

CIRCLE_SIDES = 1024
"""Enough to stay within 5e-6 of the radius."""
EARTH_NOISE_SCALE = 2e7
"""A trip through longitude and latitude rounds a point as if its coordinates were this large."""


class Drawing:
    """What can be shown of a problem even when it can't be worked yet."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.notices: list[str] = []
        stated = np.array([feature.geometry for feature in problem.features], dtype=object)
        self.plane = Plane.around(problem.crs, shapely.get_coordinates(stated))
        self.outlines: Array = self.plane.shapes_from_file(stated)
        """The geometries as drawn, before repair and radius."""
        self._check_projection()
        self.shapes = self.outlines.copy()
        self._repair()
        self._widen()
        points = shapely.get_coordinates(self.shapes)
        self.bounds: Box = box_of(points) if len(points) else (0.0, 0.0, 20.0, 14.0)
        magnitude = EARTH_NOISE_SCALE if self.plane.centre else max(map(abs, self.bounds))
        self.extent = size_of(self.bounds) or max(1.0, magnitude * 1e-6)
        if self.extent < 1e-100:
            raise ProblemError(f"Everything drawn lies within {self.extent:g}, which is too small to measure.")
        self.noise = max(1e-13 * self.extent, 4 * math.ulp(magnitude))
        """What arithmetic on these coordinates may be off by."""
        self.touch = max(1e-9 * self.extent, 4 * self.noise)
        """Things nearer than this to each other are taken to touch."""

    def of(self, role: str) -> Array:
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

    def _check_projection(self) -> None:
        if self.plane.centre is None:
            return
        points, owner = shapely.get_coordinates(self.outlines, return_index=True)
        if len(lost := np.unique(owner[~np.isfinite(points).all(axis=1)])):
            raise ProblemError(
                f"{describe_all(self.problem, lost)}: not on the Earth in the crs {self.problem.crs}. "
                "Is x the longitude and y the latitude?",
                lost,
            )
        if (error := self.plane.error_within(points)) > 0.005:
            self.notices.append(f"The map is so wide that distances may be off by up to {100 * error:.1f} %.")

    def _repair(self) -> None:
        broken = np.flatnonzero(~shapely.is_valid(self.shapes))
        for index in broken.tolist():
            shape, role = self.shapes[index], self.problem.features[index].role
            repaired = shapely.make_valid(shape, method="structure", keep_collapsed=True)
            if role != "demand" and not len(parts_of(repaired, 2)) + (role == "barrier") * len(parts_of(repaired, 1)):
                raise ProblemError(f"{describe_all(self.problem, [index])} has no area or length.", [index])
            self.shapes[index] = repaired
        if len(broken):
            self.notices.append(f"{describe_all(self.problem, broken)}: repaired an outline that meets itself.")

    def _widen(self) -> None:
        radii = {
            index: float(feature.properties["radius"])
            for index, feature in enumerate(self.problem.features)
            if feature.properties.get("radius")
        }
        limits.require_within(len(radii) * CIRCLE_SIDES, limits.VERTICES, "vertices in circles (1,024 for each)")
        for index, radius in radii.items():
            # A site on the true circle must be feasible, so a feasible region's polygon goes outside it.
            if self.problem.features[index].role == "feasible":
                radius /= math.cos(math.pi / CIRCLE_SIDES)
            self.shapes[index] = _buffered(self.shapes[index], radius)


def _merged(regions: Array) -> Geometry:
    """A lone region is valid already, and an overlay of a long outline is slow."""
    if len(regions) == 1 and not isinstance(regions[0], shapely.GeometryCollection):
        return area_of(regions)
    return area_of(shapely.union_all(regions))


@lru_cache(maxsize=256)
def _buffered(shape: Geometry, radius: float) -> Geometry:
    """GEOS's own buffer first smooths away dents of up to 1 % of the radius, so build it from exact pieces."""
    pieces = [*parts_of(shape, 2), *shapely.buffer(parts_of(shape, 0), radius, quad_segs=CIRCLE_SIDES // 4)]
    edges = segments_of(shape)[0]
    steps = edges[:, 1] - edges[:, 0]
    left = np.arctan2(steps[:, 0], -steps[:, 1])
    offsets = radius * np.stack([np.cos(left), np.sin(left)], axis=1)

    def sector(centre: Array, first: Array, last: Array, turn: float) -> Geometry:
        angles = math.atan2(first[1], first[0]) + np.linspace(0, turn, 2 + int(turn * CIRCLE_SIDES / math.tau))[1:-1]
        arc = radius * np.stack([np.cos(angles), np.sin(angles)], axis=1)
        return shapely.Polygon(centre + np.vstack([(0, 0), first, arc, last]))

    for k, ((start, end), offset) in enumerate(zip(edges, offsets, strict=True)):
        pieces.append(shapely.Polygon([start - offset, end - offset, end, end + offset, start + offset, start]))
        if k == 0 or (edges[k - 1, 1] != start).any():
            pieces.append(sector(start, offset, -offset, math.pi))
        if k + 1 == len(edges) or (edges[k + 1, 0] != end).any():
            pieces.append(sector(end, -offset, offset, math.pi))
        elif (turn := (left[k + 1] - left[k] + math.pi) % math.tau - math.pi) > 0:
            pieces.append(sector(end, -offset, -offsets[k + 1], turn))
        else:
            pieces.append(sector(end, offsets[k + 1], offset, -turn))
    whole = shapely.union_all([piece for piece in pieces if piece.is_valid])
    crack = max(1e-8 * radius, 64 * math.ulp(max(map(abs, shape.bounds))))
    return shapely.MultiPolygon([_without_cracks(part, crack) for part in parts_of(whole, 2)])


def _without_cracks(polygon: Geometry, width: float) -> Geometry:
    """Rounding leaves holes between the pieces. In a forbidden region each would be a feasible site."""
    holes = [ring for ring in polygon.interiors if shapely.Polygon(ring).area > width * ring.length]
    return shapely.Polygon(polygon.exterior, holes)
