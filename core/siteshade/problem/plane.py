"""The plane that distances are measured in, and the way between it and the file's coordinates."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Array, Box, Point, box_of
from siteshade.errors import ProblemError
from siteshade.problem.specs import quoted

EARTH_RADIUS = 6_371_000.0
_UNIT_SYMBOLS = {"metre": "m", "foot": "ft", "US survey foot": "ft"}


@lru_cache(maxsize=32)
def parse_crs(crs: str) -> Any:
    """The `pyproj.CRS` that a text names."""
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise ProblemError(f"Unknown crs {quoted(crs)}. Give a code such as EPSG:4326, or WKT.") from None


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

    @classmethod
    def around(cls, crs: str | None, points: Array) -> "Plane":
        if crs is None or not distorts_lengths(crs):
            return cls(crs)
        if not len(points):
            return cls(crs, (0.0, 0.0))
        import pyproj

        system = parse_crs(crs)
        sample = points[:: max(1, len(points) // 5000)]
        to_degrees = pyproj.Transformer.from_crs(system, system.geodetic_crs, always_xy=True)
        longitude, latitude = np.nan_to_num(to_degrees.transform(sample[:, 0], sample[:, 1]), posinf=0, neginf=0)
        # Unwrapping about one point keeps data that straddle the 180° meridian together.
        longitude = (longitude - longitude[0] + 180) % 360 - 180 + longitude[0]
        # A rounded centre stays put under small edits, so that earlier work can be reused.
        step = 2.0 ** math.floor(math.log2(max(np.ptp(longitude), np.ptp(latitude), 0.5) / 32))
        middle = [round((angles.min() + angles.max()) / 2 / step) * step for angles in (longitude, latitude)]
        return cls(crs, ((middle[0] + 180) % 360 - 180, min(90.0, max(-90.0, middle[1]))))

    @cached_property
    def _transformer(self) -> Any:
        import pyproj
        from pyproj.crs.coordinate_operation import AzimuthalEquidistantConversion

        assert self.crs and self.centre
        system = parse_crs(self.crs).to_2d()
        conversion = AzimuthalEquidistantConversion(self.centre[1], self.centre[0])
        # Some Web Mercator definitions name a sphere, but their degrees are those of WGS 84.
        earth = system.geodetic_crs if system.ellipsoid.inverse_flattening else "EPSG:4326"
        local = pyproj.crs.ProjectedCRS(conversion, geodetic_crs=earth)
        return pyproj.Transformer.from_crs(system, local, always_xy=True)

    @property
    def unit(self) -> str:
        """The symbol for lengths; empty for plain units."""
        if self.crs is None:
            return ""
        name = "metre" if self.centre else parse_crs(self.crs).axis_info[0].unit_name
        return _UNIT_SYMBOLS.get(name, name)

    def _moved(self, points: Any, direction: str) -> Array:
        points = np.asarray(points, float)
        if self.centre is None:
            return points
        flat = points.reshape(-1, 2)
        x, y = self._transformer.transform(flat[:, 0].tolist(), flat[:, 1].tolist(), direction=direction)
        return np.stack([x, y], axis=1).reshape(points.shape)

    def from_file(self, points: Any) -> Array:
        return self._moved(points, "FORWARD")

    def to_file(self, points: Any) -> Array:
        return self._moved(points, "INVERSE")

    def point_to_file(self, point: Any) -> Point:
        x, y = self.to_file(point).tolist()
        return x, y

    def box_from_file(self, box: Box) -> Box:
        return box_of(self.from_file(np.reshape(box, (2, 2))))

    def view_from_file(self, box: Box) -> Box:
        """As `box_from_file`, for a box that must be fit to look at."""
        x0, y0, x1, y1 = view = self.box_from_file(box)
        if not (min(x1 - x0, y1 - y0) > max(1e-100, 1e-14 * max(map(abs, view))) and box[1] < box[3]):
            raise ProblemError("A view is X0,Y0,X1,Y1: its lower left corner on the map, then its upper right.")
        return view

    def box_to_file(self, box: Box) -> Box:
        """The same two corners. They are not sorted, since the box may straddle the 180° meridian."""
        return (*self.point_to_file(box[:2]), *self.point_to_file(box[2:]))

    def shapes_from_file(self, geometries: Any) -> Any:
        return shapely.transform(geometries, self.from_file) if self.centre else shapely.force_2d(geometries)

    def shapes_to_file(self, geometries: Any) -> Any:
        return shapely.transform(geometries, self.to_file) if self.centre else geometries

    def result_to_file(self, shape: Any) -> Any:
        """As `shapes_to_file`, with long edges kept in place and the shape cut at the 180° meridian."""
        if self.centre is None or self.crs is None:
            return shape
        stated = self.shapes_to_file(shapely.segmentize(shape, 5_000))
        half = 180.0 if parse_crs(self.crs).is_geographic else math.pi * 6_378_137
        x0, y0, x1, y1 = stated.bounds
        if not x1 - x0 > half:
            return stated
        unwrapped = shapely.make_valid(shapely.transform(stated, lambda xy: xy + (xy[:, :1] < 0) * (2 * half, 0)))
        west, east = (unwrapped & shapely.box(x, y0 - 1, x + half, y1 + 1) for x in (0, half))
        return west | shapely.transform(east, lambda xy: xy - (2 * half, 0))

    def error_within(self, points: Array) -> float:
        """The largest relative error of a length among these points of the plane."""
        if self.centre is None or not len(points):
            return 0.0
        angle = min(float(np.hypot(*points.T).max()) / EARTH_RADIUS, 3.0)
        return angle / math.sin(angle) - 1 if angle else 0.0
