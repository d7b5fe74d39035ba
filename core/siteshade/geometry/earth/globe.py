"""The planes of great circles. Each is a map of the whole sphere, on which nothing is measured.

The engine cuts the map into triangles and paints it. For its bounds it needs only that the way from the map to the
sphere is smooth: no step grows longer on it, and a straight line bends by at most `BEND`. That holds beyond the map's
edge too, where the places repeat.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from shapely.affinity import translate

from siteshade.arrays import Array, Box, Floats, Point, common, size_of
from siteshade.errors import ProblemError
from siteshade.geometry.earth import sphere
from siteshade.geometry.earth.chords import carried_whole
from siteshade.geometry.earth.plane import Plane, from_degrees, middle_of, to_degrees
from siteshade.geometry.earth.sphere import RADIUS
from siteshade.geometry.earth.wrapping import RIM, STRAY, folded, leaping, written
from siteshade.shapes import Geometry, Prepared, area_of, parts_of, segments_of

HALF_WAY = math.pi * RADIUS
BEND = 1.2
"""The largest second derivative of a unit vector along a line of either map, in radians. It is 1 and √(4/3)."""
WIDEST_CAP = math.radians(65)
"""Data that reach farther than this from their middle get the world map."""
WIDEST_PACIFIC = 260
"""In degrees of longitude. Wider data get the usual world map, with Greenwich in the middle."""
INSIDE = 1 - 1e-9
"""Of the way to the map's edge: so far in, a point has no double."""
SHORT = 2e4
"""In metres: an edge of the map that is as good as straight on the ground."""
ARC_STRAY = 1e-5
"""How far the chords of a route may be from its great circle, as a share of its length."""


@dataclass(frozen=True)
class Globe(Plane):
    centre: Point = (0.0, 0.0)

    @staticmethod
    def suiting(crs: str, shapes: Array, is_worldwide: bool = False) -> "Globe":
        """The map for these geometries of the file. If `is_worldwide`, the far side matters as much as they do."""
        centre, degrees = middle_of(crs, shapes)
        reach = sphere.angles(sphere.vectors(*np.radians(degrees).T), sphere.axes_at(*centre)[2, :, None])
        regional = Azimuthal(crs, centre)
        # An outline may run round the pole only on the pole's own map.
        if is_worldwide and regional.is_polar and regional.is_cylindrical and shapes.ndim == 1:
            is_worldwide = not len(leaping(shapes, regional.turn))
        if not is_worldwide and reach.max(initial=0) <= WIDEST_CAP and not regional.is_torn_by(shapes):
            return regional
        east = (degrees[:, 0] - centre[0] + 180) % 360 - 180
        straddles = abs(centre[0] + east).max(initial=0) > 180 and np.ptp(east) <= WIDEST_PACIFIC
        return WorldMap(crs, (15.0 * round(centre[0] / 15) if straddles and not regional.is_polar else 0.0, 0.0))

    def vectors(self, x: Floats, y: Floats) -> Floats:
        """The places of the sphere, (3, …), that points of the map stand for."""
        raise NotImplementedError

    def placed(self, degrees: Floats) -> Floats:
        """The points of the map for longitudes and latitudes, (…, 2)."""
        raise NotImplementedError

    def angles_at(self, points: Floats) -> Floats:
        """The opposite of `placed`."""
        raise NotImplementedError

    def _equal_area(self, points: Floats) -> Floats:
        raise NotImplementedError

    def box_within(self, box: Box, reach: float) -> Box:
        """A box that holds every place within `reach` metres of one in this box."""
        return self.sheet.bounds

    def nearest_on_sheet(self, points: Floats) -> Floats:
        """Points beyond the map's edge, brought onto it."""
        raise NotImplementedError

    @cached_property
    def sheet(self) -> Geometry:
        """The whole sphere."""
        raise NotImplementedError

    def on_sheet(self, box: Box) -> Box | None:
        return common(box, self.sheet.bounds)

    def reaches(self, corners: Floats, centres: Floats) -> Floats:
        """For triangles (2, 3, n) and a point (2, n) of each: no part is farther from it on the ground than this."""
        return np.asarray(np.hypot(*(corners - centres[:, None])).max(axis=0))

    def swerves(self, corners: Floats) -> Floats:
        """For triangles (2, 3, n): the most of the `BEND` that lies along the ground, and not down into it."""
        raise NotImplementedError

    def seen_from_afar(self, x: Floats, y: Floats) -> Floats:
        """Rows x and y in the orthographic projection about the centre, which both hemispheres share."""
        return np.asarray(RADIUS * sphere.axes_at(*self.centre)[:2] @ self.vectors(x, y))

    def is_torn_by(self, shapes: Array) -> bool:
        """Whether some line or area of the file holds the point that is opposite the centre."""
        assert self.crs
        spread = shapes[shapely.get_dimensions(shapes) > 0] if shapes.ndim == 1 else shapes[:0]
        opposite = from_degrees(self.crs, np.array([(self.centre[0] % 360 - 180, -self.centre[1])]))[0]
        return bool(len(spread) and shapely.intersects_xy(spread, *opposite).any())

    def _moved(self, points: Any, direction: str) -> Floats:
        assert self.crs
        points = np.asarray(points, float)
        with np.errstate(invalid="ignore"):
            if direction == "FORWARD":
                return self.placed(to_degrees(self.crs, points.reshape(-1, 2))).reshape(points.shape)
            return from_degrees(self.crs, self.angles_at(points.reshape(-1, 2))).reshape(points.shape)

    def shapes_from_file(self, geometries: Any) -> Any:
        # A ring that starts off the Earth must still close, and NaN is not equal to itself.
        return shapely.transform(geometries, lambda points: np.nan_to_num(self.from_file(points), nan=np.inf))

    def degrees(self, points: Any) -> Floats:
        return self.angles_at(np.asarray(points, float))

    def box_to_file(self, box: Box) -> Box:
        # Beyond the map's edge a corner would come back as another point.
        x0, y0, x1, y1 = self._held(np.reshape(box, (2, 2))).ravel().tolist()
        return super().box_to_file((x0, y0, x1, y1))

    def _held(self, points: Floats) -> Floats:
        return np.asarray(points * np.minimum(1, INSIDE * HALF_WAY / np.maximum(np.hypot(*points.T), 1))[:, None])

    def error_within(self, points: Floats) -> float:
        return 0.0

    def apart(self, a: Any, b: Any) -> Floats:
        a, b = np.broadcast_arrays(np.asarray(a, float), np.asarray(b, float))
        return RADIUS * sphere.angles(self.vectors(a[..., 0], a[..., 1]), self.vectors(b[..., 0], b[..., 1]))

    def area_of(self, shape: Geometry) -> float:
        return float(shapely.transform(_shortened(shape), self._equal_area).area) if shape.area else 0.0

    def length_of(self, shape: Geometry) -> float:
        runs = map(shapely.get_coordinates, parts_of(_shortened(shape.boundary if shape.area else shape), 1))
        return float(sum(self.apart(points[1:], points[:-1]).sum() for points in runs))

    def way(self, start: Any, end: Any) -> Floats:
        ends = self.vectors(*np.array([start, end], float).T).T
        shares, stray = np.linspace(0, 1, 5), max(ARC_STRAY * float(self.apart(start, end)), 1e-6)
        while True:
            points = self._along(sphere.arc(ends[0], ends[1], shares), np.array(end, float))
            middles = (shares[1:] + shares[:-1]) / 2
            drawn = self.vectors(*((points[1:] + points[:-1]) / 2).T)
            if not (is_astray := RADIUS * sphere.angles(drawn, sphere.arc(ends[0], ends[1], middles)) > stray).any():
                return points
            if not (is_astray := is_astray & (np.diff(shares) > ARC_STRAY)).any():
                return points
            shares = np.sort(np.concatenate([shares, middles[is_astray]]))

    def _along(self, vectors: Floats, end: Floats) -> Floats:
        """A path of the sphere on the map, where it is to end at this very point."""
        return np.vstack([self.placed(sphere.degrees_of(vectors[:, :-1])), end])

    def result_to_file(self, shape: Any) -> Any:
        if shape.is_empty:
            return shape
        with np.errstate(invalid="ignore"):
            stated = self._written(shape)
            if not (self.is_cylindrical or self._is_faithful(stated, shape)):
                raise ProblemError(
                    "The result reaches farther round the globe than this crs can hold. "
                    "Add a feasible region, or give the data in longitude and latitude."
                )
        return stated if stated.is_valid else shapely.make_valid(stated, method="structure")

    def _written(self, shape: Geometry) -> Geometry:
        raise NotImplementedError

    def _is_faithful(self, stated: Geometry, shape: Geometry) -> bool:
        """A grid has no date line. Far outside its zone it tears, or has no coordinates at all."""
        if not np.isfinite(shapely.get_coordinates(stated)).all():
            return False
        edges = segments_of(stated)[0]
        middles = self.project(edges.mean(axis=1))
        if not np.isfinite(middles).all():
            return False
        outline = Prepared(shape.boundary if shape.geom_type.endswith("Polygon") else shape).own
        is_near = shapely.dwithin(outline, shapely.points(middles), 1e-3 * size_of(shape.bounds) + 1)
        inner = self.unproject(shapely.get_coordinates(shape.point_on_surface()))[0]
        return bool(
            is_near.all() and (size_of(shape.bounds) < SHORT or not shape.area or shapely.intersects_xy(stated, *inner))
        )


@dataclass(frozen=True)
class Azimuthal(Globe):
    """Distances and directions from the centre are true. The far side is a rim, half way round the Earth."""

    @cached_property
    def _axes(self) -> Floats:
        return sphere.axes_at(*self.centre)

    @cached_property
    def sheet(self) -> Geometry:
        # These sides lie just outside the rim.
        return shapely.Point(0, 0).buffer(HALF_WAY / math.cos(math.pi / 256), quad_segs=64)

    def vectors(self, x: Floats, y: Floats) -> Floats:
        angle = np.hypot(x, y) / RADIUS
        share = np.sinc(angle / math.pi) / RADIUS
        east, north, up = share * x, share * y, np.cos(angle)
        return np.stack([a * east + b * north + c * up for a, b, c in self._axes.T])

    def placed(self, degrees: Floats) -> Floats:
        # 180° east and west must come out the same to the last digit, or a region that is cut there would have a crack.
        longitude = np.where(degrees[..., 0] == -180, 180, degrees[..., 0])
        points = sphere.vectors(np.radians(longitude), np.radians(degrees[..., 1]))
        east, north, up = (sphere.dot(axis, points) for axis in self._axes)
        heading, away = np.arctan2(north, east), RADIUS * np.arctan2(np.hypot(east, north), up)
        return np.stack([away * np.cos(heading), away * np.sin(heading)], axis=-1)

    def angles_at(self, points: Floats) -> Floats:
        return sphere.degrees_of(self.vectors(points[..., 0], points[..., 1]))

    def _equal_area(self, points: Floats) -> Floats:
        return np.asarray(points * np.sinc(np.hypot(*points.T) / (2 * HALF_WAY))[:, None])

    def swerves(self, corners: Floats) -> Floats:
        # At the angle r from the centre it is at most 2r/3 outwards and r/3 sideways.
        return np.asarray(0.75 * np.hypot(*corners).max(axis=0) / RADIUS)

    def box_within(self, box: Box, reach: float) -> Box:
        radius = math.hypot(max(-box[0], box[2]), max(-box[1], box[3])) + reach
        return self.on_sheet((-radius, -radius, radius, radius)) or box

    def _written(self, shape: Geometry) -> Geometry:
        if not self.is_cylindrical:
            return carried_whole(np.array([shape]), self.unproject)[0]
        inside = shapely.Point(0, 0).buffer(0.999 * RIM, quad_segs=64)
        if not (shape.area and shape.covers(inside.exterior)):
            return written(shape, self)
        # An area that goes right round the rim holds the far side.
        world = WorldMap(self.crs)
        return area_of(world.result_to_file(world.sheet) - written(area_of(inside - shape), self))

    def nearest_on_sheet(self, points: Floats) -> Floats:
        away = np.hypot(points[:, :1], points[:, 1:])
        return np.where(away > HALF_WAY * (1 + 1e-4), points * (HALF_WAY / np.maximum(away, 1)), points)


@dataclass(frozen=True)
class WorldMap(Globe):
    """Longitude and latitude, to one scale. Its two sides are one meridian, and its top and bottom are the poles."""

    runs_on: bool = field(default=False, compare=False)
    """Whether longitudes go on past the sides, as the edges of a shape must until it is `cut`."""

    @cached_property
    def sheet(self) -> Geometry:
        return shapely.box(-HALF_WAY, -HALF_WAY / 2, HALF_WAY, HALF_WAY / 2)

    def vectors(self, x: Floats, y: Floats) -> Floats:
        return sphere.vectors(x / RADIUS + math.radians(self.centre[0]), y / RADIUS)

    def placed(self, degrees: Floats) -> Floats:
        east = degrees[..., 0] - self.centre[0]
        return np.stack([east if self.runs_on else _within(east, 180), degrees[..., 1]], axis=-1) / 180 * HALF_WAY

    def angles_at(self, points: Floats) -> Floats:
        east, north = np.moveaxis(points / HALF_WAY * 180, -1, 0)
        return np.stack([_within(east + self.centre[0], 180), north.clip(-90, 90)], axis=-1)

    def _equal_area(self, points: Floats) -> Floats:
        return np.column_stack([points[:, 0], RADIUS * np.sin(points[:, 1] / RADIUS)])

    def nearest_on_sheet(self, points: Floats) -> Floats:
        # Rounding may leave a site a hair past a side, and it should not leap to the other.
        x = np.where(abs(points[:, 0]) < HALF_WAY + 1, points[:, 0].clip(-HALF_WAY, HALF_WAY), points[:, 0])
        return np.column_stack([_within(x, HALF_WAY), points[:, 1].clip(-HALF_WAY / 2, HALF_WAY / 2)])

    def reaches(self, corners: Floats, centres: Floats) -> Floats:
        across, up = corners - centres[:, None]
        narrowing = np.minimum(abs(np.cos(centres[1] / RADIUS)) + abs(up).max(axis=0) / RADIUS, 1)
        return np.asarray(np.hypot(across * narrowing, up).max(axis=0))

    def swerves(self, corners: Floats) -> Floats:
        return np.asarray(BEND * np.sin(np.minimum(abs(corners[1]).max(axis=0) / RADIUS, math.pi / 2)))

    def _along(self, vectors: Floats, end: Floats) -> Floats:
        points = super()._along(vectors, end)
        # At a pole any longitude will do, so a route leaves it along its own meridian.
        if abs(points[0, 1]) > HALF_WAY / 2 - 1e-6:
            points[0, 0] = points[1, 0]
        points[::-1, 0] = np.unwrap(points[::-1, 0], period=2 * HALF_WAY)
        return points

    def _held(self, points: Floats) -> Floats:
        return points.clip((-INSIDE * HALF_WAY, -HALF_WAY / 2), (INSIDE * HALF_WAY, HALF_WAY / 2))

    def unbroken(self) -> Plane:
        return replace(self, runs_on=True)

    def cut(self, shape: Any) -> Any:
        x0, y0, x1, y1 = shape.bounds
        if shape.is_empty or max(-x0, x1, -2 * y0, 2 * y1) <= HALF_WAY:
            return shape
        return folded(shape, 2 * HALF_WAY) & self.sheet

    def from_grid(self, shape: Geometry) -> Geometry:
        """A shape of a file that has no date line. It may lie across the map's sides, or hold a pole."""
        assert self.crs
        grid = _Grid(self.crs, np.reshape(shape.bounds, (2, 2)).mean(axis=0), Plane(self.crs).metres or 1)
        in_degrees = written(shapely.transform(shape, grid.from_file), grid)
        return self.cut(shapely.transform(in_degrees, replace(self, runs_on=True).placed))

    def _written(self, shape: Geometry) -> Geometry:
        # With Greenwich in the middle the map's sides are the date line, and no edge crosses it.
        usual = replace(self, centre=(0.0, 0.0))
        shape = usual.cut(translate(shape, self.centre[0] / 180 * HALF_WAY))
        if self.is_mercator or not self.is_cylindrical:
            shape = shapely.segmentize(shape, max(math.sqrt(STRAY * size_of(shape.bounds) * RADIUS), 1))
        return shapely.transform(shape, usual.unproject)


@dataclass(frozen=True, eq=False)
class _Grid:
    """A projected system, in metres from an origin, as a plane whose shapes are to be written in degrees."""

    crs: str
    origin: Floats
    metres: float
    turn: float = 360

    def from_file(self, points: Floats) -> Floats:
        return (points - self.origin) * self.metres

    def project(self, points: Any) -> Floats:
        return self.from_file(from_degrees(self.crs, points))

    def unproject(self, points: Any) -> Floats:
        return to_degrees(self.crs, points / self.metres + self.origin)

    to_file = unproject


def _within(values: Floats, half: float) -> Floats:
    """From −half to half. Those that are there already stay as they are, at both ends."""
    return np.where(abs(values) > half * (1 + 1e-15), (values + half) % (2 * half) - half, values)


def _shortened(shape: Geometry) -> Geometry:
    return shapely.segmentize(shape, SHORT)
