"""Shapes that are widened by a radius on the sphere.

Each is worked out on an azimuthal map about its own middle, where a point's circle is a circle, and is then written in
the file's coordinates. So it may hold a pole or cross the date line.
"""

import math
from functools import lru_cache

import numpy as np
import shapely

from siteshade.arrays import Floats
from siteshade.geometry.earth import sphere
from siteshade.geometry.earth.globe import HALF_WAY, Azimuthal, Globe
from siteshade.geometry.earth.plane import DEGREES, middle_of, to_degrees
from siteshade.geometry.earth.projecting import projected
from siteshade.geometry.earth.sphere import RADIUS
from siteshade.geometry.widening import CIRCLE_SIDES, widened_for
from siteshade.shapes import Geometry, area_of, parts_of, segments_of

FLAT = 3e4
"""In metres. So near its centre, the map's lengths are as true as a circle's sides."""
WIDEST = 0.45 * HALF_WAY
"""Within this of the map's centre, circles are convex on it."""
LARGEST = 0.99 * HALF_WAY
"""A larger circle comes too near the rim of its own map to be written."""
STRAY = 1e-4
"""As a share of the radius, how far the outline round a large line or area may be from the true one."""


class TooWide(Exception):
    pass


@lru_cache(maxsize=256)
def widened_on_sphere(crs: str, role: str, shape: Geometry, radius: float) -> Geometry:
    """From the file's coordinates to the file's coordinates."""
    if len(parts := shapely.get_parts(shape)) > 1:
        return area_of(shapely.union_all([widened_on_sphere(crs, role, part, radius) for part in parts]))
    if not shapely.get_dimensions(shape):
        if radius > LARGEST:
            raise TooWide
        longitude, latitude = to_degrees(crs, shapely.get_coordinates(shape))[0].tolist()
        local = Azimuthal(crs, (longitude, latitude))
        return area_of(local.result_to_file(widened_for(role, shapely.Point(0, 0), radius)))
    local = Azimuthal(crs, middle_of(crs, np.array([shape]))[0])
    [placed] = projected(np.array([shape]), local, radius, 1e-6, np.array([True])).placed.rebuilt()
    placed = shapely.make_valid(placed, method="structure")
    if (reach := np.hypot(*shapely.get_coordinates(placed).T).max() + radius) > WIDEST:
        raise TooWide
    wide = widened_for(role, placed, radius) if reach <= FLAT else _swept(local, placed, radius)
    return area_of(local.result_to_file(wide))


def _swept(local: Globe, shape: Geometry, radius: float) -> Geometry:
    """The hull of the circles at the two ends of each edge. Edges are short, so that they are as good as straight."""
    stray = STRAY * radius
    edges = segments_of(shapely.segmentize(shapely.simplify(shape, stray / 2), 2 * math.sqrt(stray * RADIUS)))[0]
    ends, turns = local.vectors(*edges.reshape(-1, 2).T), np.linspace(0, math.tau, CIRCLE_SIDES // 4, endpoint=False)
    east = sphere.headings(ends, -sphere.axes_at(*local.centre)[0, :, None])
    north = np.cross(ends, east, axis=0)
    outwards = east[..., None] * np.cos(turns) + north[..., None] * np.sin(turns)
    rims = ends[..., None] * math.cos(radius / RADIUS) + outwards * math.sin(radius / RADIUS)
    pairs = local.placed(sphere.degrees_of(rims)).reshape(len(edges), -1, 2)
    return shapely.union_all([*shapely.convex_hull(shapely.linestrings(pairs)), *parts_of(shape, 2)])


def caps(globe: Globe, centres: Floats, radius: float) -> Geometry:
    """What lies within the radius of any of these points of the map, with sides just outside the circles."""
    radius = min(radius, LARGEST)
    places = shapely.points(globe.degrees(centres))
    stated = np.array([widened_on_sphere(DEGREES, "feasible", place, radius) for place in places])
    plain = type(globe)(DEGREES, globe.centre)
    return shapely.union_all([_placed(plain, shape) for shape in stated])


def _placed(plain: Globe, area: Geometry) -> Geometry:
    def carried(own: Geometry) -> Geometry:
        [placed] = projected(np.array([own]), plain.unbroken(), HALF_WAY, 1e-6, np.array([True])).placed.rebuilt()
        return plain.cut(shapely.make_valid(placed, method="structure"))

    if isinstance(plain, Azimuthal) and plain.is_torn_by(np.array([area])):
        rest = area_of(shapely.box(-180, -90, 180, 90) - area)
        return plain.sheet if rest.is_empty else plain.sheet - carried(rest)
    return carried(area)
