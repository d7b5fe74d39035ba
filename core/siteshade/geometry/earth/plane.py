"""The plane that distances are measured in, and the way between it and the file's coordinates."""

import copy
import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Array, Box, Floats, Point, box_of, lattice
from siteshade.errors import ProblemError
from siteshade.geometry.earth.chords import Chords
from siteshade.geometry.earth.wrapping import written
from siteshade.text import quoted

DEGREES = "EPSG:4326"
EARTH_RADIUS = 6_371_000.0
POLAR = 30
"""Data all round the Earth and wholly beyond this latitude are nearer to the pole than to any other middle."""
METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "km": 1000.0, "in": 0.0254, "ft": 0.3048, "mi": 1609.344}
"""The units that plain coordinates may be in."""
_UNIT_SYMBOLS = {
    "millimetre": "mm",
    "centimetre": "cm",
    "metre": "m",
    "kilometre": "km",
    "inch": "in",
    "foot": "ft",
    "US survey foot": "ft",
}


@lru_cache(maxsize=32)
def parse_crs(crs: str) -> Any:
    """The `pyproj.CRS` that a text names."""
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise ProblemError(f"Unknown crs {quoted(crs)}. Give a code such as EPSG:4326, or WKT.") from None


@lru_cache(maxsize=32)
def distorts_lengths(crs: str) -> bool:
    """Whether the system is longitude/latitude or Web Mercator."""
    system = parse_crs(crs).to_2d()
    if system.is_geographic:
        return True
    method = system.coordinate_operation.method_name if system.coordinate_operation else ""
    words = f"{method} {system.name}".lower().replace("_", " ").replace("-", " ")
    on_sphere = "mercator" in words and "transverse" not in words and system.ellipsoid.inverse_flattening == 0
    return on_sphere or any(name in words for name in ("pseudo mercator", "web mercator", "auxiliary sphere"))


@dataclass(frozen=True)
class Plane:
    """The file's own coordinates, or, given a centre, the azimuthal equidistant projection about it, in metres."""

    crs: str | None = None
    centre: Point | None = None
    """Longitude and latitude, in degrees whatever the file's unit."""
    chords: Chords | None = field(default=None, compare=False, repr=False)
    """The drawing's edges. A point that is on one stays on it, going either way."""
    plain_unit: str | None = field(default=None, compare=False)
    """Without a `crs`, the unit that the problem states."""

    @classmethod
    def around(cls, crs: str | None, shapes: Array) -> "Plane":
        """`shapes` are geometries, or points as (n, 2)."""
        if crs is None or not distorts_lengths(crs):
            return cls(crs)
        return cls(crs, middle_of(crs, shapes)[0])

    @property
    def is_polar(self) -> bool:
        return self.centre is not None and abs(self.centre[1]) == 90

    @property
    def is_mercator(self) -> bool:
        """Whether the file's coordinates are Web Mercator's, which are neither degrees nor true lengths."""
        return bool(self.crs and self.is_cylindrical and not parse_crs(self.crs).is_geographic)

    @property
    def is_cylindrical(self) -> bool:
        """Whether the file's x goes round the Earth, and so has a date line."""
        return bool(self.crs and self.centre and distorts_lengths(self.crs))

    def degrees(self, points: Any) -> Floats:
        """The longitude and latitude of points of the plane, which must have a `crs`."""
        assert self.crs
        return to_degrees(self.crs, self.unproject(points).reshape(-1, 2)).reshape(np.shape(points))

    def from_degrees(self, angles: Point) -> Point:
        """In the file's coordinates. They are not finite for a place that is not on the Earth."""
        way, unit = _way_to_angles(self.crs)
        if way is None or abs(angles[1]) > 90 or abs(angles[0]) > 360:
            return math.nan, math.nan
        x, y = _carried(way, np.array([angles]) / unit, "INVERSE")[0].tolist()
        return x, y

    @cached_property
    def turn(self) -> float:
        """Once round the equator, in the file's unit."""
        assert self.crs
        system = parse_crs(self.crs).to_2d()
        radius = 1 if system.is_geographic else system.ellipsoid.semi_major_metre
        turn = math.tau * radius / system.axis_info[0].unit_conversion_factor
        return round(turn, 6) if system.is_geographic else turn

    @property
    def unit(self) -> str:
        """The symbol for lengths; empty if it is not known."""
        if self.crs is None:
            return self.plain_unit or ""
        name = "metre" if self.centre else parse_crs(self.crs).axis_info[0].unit_name
        return _UNIT_SYMBOLS.get(name, name)

    @property
    def metres(self) -> float | None:
        """The size of the unit, if it is known."""
        if self.crs is None:
            return METRES.get(self.plain_unit or "")
        return 1.0 if self.centre else float(parse_crs(self.crs).axis_info[0].unit_conversion_factor)

    def _moved(self, points: Any, direction: str) -> Floats:
        points = np.asarray(points, float)
        if self.centre is None:
            return points
        return _carried(_way_to_plane(self.crs, self.centre), points.reshape(-1, 2), direction).reshape(points.shape)

    def project(self, points: Any) -> Floats:
        """`from_file` for points that have nothing to do with what is drawn, such as pixels."""
        return self._moved(points, "FORWARD")

    def unproject(self, points: Any) -> Floats:
        return self._moved(points, "INVERSE")

    def from_file(self, points: Any) -> Floats:
        placed = self.project(points)
        return self.chords.kept_in_plane(np.asarray(points, float), placed) if self.chords else placed

    def to_file(self, points: Any) -> Floats:
        stated = self.unproject(points)
        return self.chords.kept_in_file(stated, np.asarray(points, float)) if self.chords else stated

    def point_to_file(self, point: Any) -> Point:
        x, y = self.to_file(point).tolist()
        return x, y

    def box_from_file(self, box: Box) -> Box:
        return box_of(self.project(np.reshape(box, (2, 2))))

    def view_from_file(self, box: Box) -> Box:
        """The box of the plane that holds all of a view, which must be fit to look at."""
        x0, y0, x1, y1 = view = box_of(self.project(lattice(self.eastward(box), 16)))
        if not (min(x1 - x0, y1 - y0) > max(1e-100, 1e-14 * max(map(abs, view))) and box[1] < box[3]):
            raise ProblemError("A view is X0,Y0,X1,Y1: its lower left corner on the map, then its upper right.")
        return view

    def eastward(self, box: Box) -> Box:
        """A box of the file with x rising, which for one that straddles the 180° meridian goes on past that."""
        x0, y0, x1, y1 = box
        if self.centre and x0 - x1 > self.turn / 2:
            x1 += self.turn
        return min(x0, x1), y0, max(x0, x1), y1

    def box_to_file(self, box: Box) -> Box:
        """The same two corners. They are not sorted, since the box may straddle the 180° meridian."""
        return (*self.point_to_file(box[:2]), *self.point_to_file(box[2:]))

    def shapes_from_file(self, geometries: Any) -> Any:
        if self.centre:
            return shapely.transform(geometries, self.from_file)
        is_flat = not np.any(shapely.get_coordinate_dimension(geometries) > 2)
        return copy.copy(geometries) if is_flat and isinstance(geometries, np.ndarray) else shapely.force_2d(geometries)

    def shapes_to_file(self, geometries: Any) -> Any:
        return shapely.transform(geometries, self.to_file) if self.centre else geometries

    def result_to_file(self, shape: Any) -> Any:
        """As `shapes_to_file`, for a GIS: long edges are kept in place, and the shape is cut at the 180° meridian."""
        return written(shape, self) if self.centre else shape

    def apart(self, a: Any, b: Any) -> Floats:
        """How far points (…, 2) are from others as the crow flies. This and the next three differ on a `Globe`."""
        steps = np.subtract(a, b)
        return np.asarray(np.hypot(steps[..., 0], steps[..., 1]))

    def area_of(self, shape: Any) -> float:
        return float(shape.area)

    def length_of(self, shape: Any) -> float:
        return float(shape.length)

    def way(self, start: Any, end: Any) -> Floats:
        """The points of the crow's flight. It may run on past a side of the map, until it is `cut`."""
        return np.array([start, end], float)

    def unbroken(self) -> "Plane":
        """The same plane, in which a shape that crosses a side of the map runs on past it."""
        return self

    def cut(self, shape: Any) -> Any:
        """With what lies past a side of the map brought in at the other."""
        return shape

    def error_within(self, points: Floats) -> float:
        """The largest relative error of a length among these points of the plane."""
        if self.centre is None or not len(points):
            return 0.0
        angle = min(float(np.hypot(*points.T).max()) / EARTH_RADIUS, 3.0)
        return angle / math.sin(angle) - 1 if angle else 0.0

    def scale_error(self, points: Floats) -> float:
        """For a system that is used as it is: the most that a length at these points differs from the ground's."""
        if self.crs is None or self.centre or not len(points) or not (system := parse_crs(self.crs)).is_projected:
            return 0.0
        x, y = points.T
        # Scale strays furthest at the rim of the data.
        spots = points[[extreme(key) for key in (x, y, x + y, x - y) for extreme in (np.argmin, np.argmax)]]
        angles = np.radians([0, 45, 90, 135])
        steps = np.column_stack([np.cos(angles), np.sin(angles)]) / system.axis_info[0].unit_conversion_factor
        starts, ends = np.repeat(spots, len(steps), axis=0), (spots[:, None] + steps).reshape(-1, 2)
        metres = np.array(system.get_geod().inv(*to_degrees(self.crs, starts).T, *to_degrees(self.crs, ends).T)[2])
        return float(abs(1 / metres[metres > 0] - 1).max(initial=0))


def _carried(transformer: Any, points: Floats, direction: str = "FORWARD") -> Floats:
    # pyproj takes an array of one number for a scalar, which NumPy warns of.
    x, y = points.T.copy() if len(points) > 1 else points.T.tolist()
    return np.stack(transformer.transform(x, y, direction=direction), axis=1)


@lru_cache(maxsize=16)
def _way_to_plane(crs: str, centre: Point) -> Any:
    """Making a transformer takes a tenth of a second, and every edit makes a new `Plane`."""
    import pyproj
    from pyproj.crs.coordinate_operation import AzimuthalEquidistantConversion

    system = parse_crs(crs).to_2d()
    # Some Web Mercator definitions name a sphere, but their degrees are those of WGS 84.
    earth = DEGREES if is_on_earth(crs) and not system.ellipsoid.inverse_flattening else system.geodetic_crs
    local = pyproj.crs.ProjectedCRS(AzimuthalEquidistantConversion(centre[1], centre[0]), geodetic_crs=earth)
    return pyproj.Transformer.from_crs(system, local, always_xy=True)


@lru_cache(maxsize=8)
def _way_to_angles(crs: str) -> tuple[Any, float]:
    """The transformer to the system's own longitude and latitude, and the degrees in their unit, such as the grad."""
    import pyproj

    system = parse_crs(crs).to_2d()
    unit = math.degrees(system.geodetic_crs.axis_info[0].unit_conversion_factor)
    try:
        return pyproj.Transformer.from_crs(system, system.geodetic_crs, always_xy=True), round(unit, 12)
    except pyproj.exceptions.ProjError:
        return None, unit


def to_degrees(crs: str, points: Floats) -> Floats:
    """Longitudes and latitudes; not finite for a point that is not on the Earth."""
    way, unit = _way_to_angles(crs)
    if way is None or not 0 < unit <= 360:
        return np.full(points.shape, np.nan)
    is_angles = parse_crs(crs).is_geographic and not parse_crs(crs).is_derived
    degrees = unit * (points if is_angles else _carried(way, points))
    return np.where(abs(degrees[:, 1:]) <= 90, degrees, np.nan)


def is_on_earth(crs: str | None) -> bool:
    """A floor plan may have a `crs` that only names its unit, and a map may be of Mars."""
    if crs is None or parse_crs(crs).geodetic_crs is None or _way_to_angles(crs)[0] is None:
        return False
    return math.isclose(parse_crs(crs).ellipsoid.semi_major_metre, EARTH_RADIUS, rel_tol=0.01)


def from_degrees(crs: str, degrees: Floats) -> Floats:
    way, unit = _way_to_angles(crs)
    if way is None or not len(degrees):
        return np.full(degrees.shape, np.nan)
    is_angles = parse_crs(crs).is_geographic and not parse_crs(crs).is_derived
    return degrees / unit if is_angles else _carried(way, degrees / unit, "INVERSE")


def middle_of(crs: str, shapes: Array) -> tuple[Point, Floats]:
    """The centre for a map of geometries, or of points as (n, 2), and the degrees of those that are on the Earth."""
    shapes = np.asarray(shapely.points(shapes)) if shapes.ndim == 2 else shapes
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    degrees = to_degrees(crs, points)
    if not (is_known := np.isfinite(degrees).all(axis=1)).any():
        return (0.0, 0.0), degrees[is_known]
    leaps = abs(np.diff(degrees[is_known, 0]))
    has_edges = shapely.get_dimensions(shapes)[owner[is_known][1:]] > 0
    return _middle(degrees[is_known], leaps[has_edges & (np.diff(owner[is_known]) == 0)]), degrees[is_known]


def _middle(degrees: Floats, leaps: Floats) -> Point:
    """The middle of the data's box, or a pole that they surround. `leaps` are the edges' changes of longitude."""
    longitude, latitude = degrees.T
    # The data begin after their widest gap in longitude, which keeps those that straddle the 180° meridian together.
    around = np.unique((longitude + 180) % 360 - 180)
    gaps = np.diff(around, prepend=around[-1] - 360)
    west, width = around[gaps.argmax()], 360 - gaps.max()
    if width >= 180 or leaps.max(initial=0) >= 360:
        if latitude.min() >= POLAR or latitude.max() <= -POLAR:
            return 0.0, math.copysign(90, latitude[0])
        if leaps.max(initial=0) > 180:
            west, width = longitude.min(), np.ptp(longitude)
    # A rounded centre stays put under small edits, so that earlier work can be reused.
    step = 2.0 ** math.floor(math.log2(max(width, np.ptp(latitude), 0.5) / 32))
    x, y = (round(middle / step) * step for middle in (west + width / 2, (latitude.min() + latitude.max()) / 2))
    return (x + 180) % 360 - 180, min(90.0, max(-90.0, y))
