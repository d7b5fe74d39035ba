"""Rows that lie alone and far from the rest, as a failed geocode or a slipped digit leaves them.

Places are ranked by their distance from the median place. The last few are outliers if the nearest of them is many
times as far out as any other. On a map the origin needs less: geocoders put there whatever they can't find.
So does a place on another continent, which the size of the Earth keeps from being many times as far out as a country.
"""

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, Shapes
from siteshade.geometry.earth.plane import EARTH_RADIUS, Plane
from siteshade.importing.layer import listed
from siteshade.importing.rows.reading import Rows
from siteshade.importing.systems import is_degrees, metres_in
from siteshade.world.degrees import on_sphere

_TIMES = 10
"""An outlying town of a region is a few times as far out as the rest; a slipped digit is far more."""
_MOST = 5
"""More places than this and than a twentieth of all, or than a quarter of all, are a part of the data."""
_OCEAN = 2e6 / EARTH_RADIUS
"""A gap must be this wide, and twice the radius that holds most places, to part continents."""
_MOST_ABROAD = 0.15
_OPEN_SEA = np.radians(4)
"""No land lies this near to 0°, 0°."""


def without_outliers(rows: Rows, shapes: Shapes, good: Indices, crs: str | None) -> Indices:
    """The `good` places. Outliers among them are named, and left out only if the user says so."""
    boxes = shapely.bounds(shapes[good])
    points = (boxes[:, :2] + boxes[:, 2:]) / 2
    is_far = find_outliers(points, crs)
    if not is_far.any():
        return good
    far, (x, y) = good[is_far].tolist(), points[is_far][0]
    which = listed([rows.layer.describe(place) for place in far], 30)
    where = f"{'it lies' if len(far) == 1 else 'the first lies'} at {x:.9g}, {y:.9g}"
    where += ", where failed geocodes land" if crs and x == y == 0 else ""
    if rows.choices.skip_far:
        rows.notices.append(f"Left out as far from all the rest: {which}; {where}.")
        return good[~is_far]
    them = "it" if len(far) == 1 else "them"
    rows.notices.insert(0, f"Far from all the rest: {which}; {where}. To go on without {them}, set --skip-far.")
    return good


def find_outliers(points: Floats, crs: str | None) -> Mask:
    """Which of the (n, 2) points are outliers. Points in one spot count as one place."""
    spots, owner = np.unique(points @ (1, 1j), return_inverse=True)
    places = np.stack([spots.real, spots.imag], axis=1)
    if is_degrees(crs):
        places = on_sphere(places)
    is_far = np.zeros(len(spots), bool)
    if crs and len(spots) > 2 and (is_origin := spots == 0).any():
        nearest = np.linalg.norm(places[~is_origin] - places[is_origin], axis=1).min()
        is_far = is_origin & (nearest > (_OPEN_SEA if is_degrees(crs) else _reaches(places[~is_origin]).max()))
    rest = np.flatnonzero(~is_far)
    if len(rest) >= 4:
        reaches = _reaches(places[rest])
        order = np.argsort(-reaches)[: min(max(_MOST, len(rest) // 20), len(rest) // 4) + 1]
        if len(gaps := np.flatnonzero(reaches[order[:-1]] > _TIMES * reaches[order[1:]])):
            is_far[rest[order[: gaps[-1] + 1]]] = True
        if is_degrees(crs):
            is_far[rest] |= _abroad(places[rest])
        elif crs and reaches.max() * metres_in(crs) > _OCEAN * EARTH_RADIUS:
            is_far[rest] |= _abroad(on_sphere(np.nan_to_num(Plane(crs).degrees(places[rest]))))
    return is_far[owner]


def _abroad(places: Floats) -> Mask:
    """The few places on the unit sphere that no chain of steps short of an ocean joins to the main body."""
    reaches = _reaches(places)
    radius = np.quantile(reaches, 0.75, method="lower")
    gap, is_far = max(_OCEAN, 2 * radius), reaches > radius
    if reaches.max() > gap:
        from scipy.spatial import KDTree

        joined = places[~is_far]
        while len(joined) and is_far.any():
            outer = np.flatnonzero(is_far)
            near = outer[KDTree(joined).query(places[outer], eps=0.05, distance_upper_bound=gap)[0] <= gap]
            is_far[near], joined = False, places[near]
        # Many in one region are a part of the data, but wrong geocodes land all over the world.
        is_strewn = is_far.any() and _reaches(places[is_far]).max() > 2 * _OCEAN
        if is_far.sum() <= len(places) // 4 and (is_strewn or is_far.sum() <= max(_MOST, _MOST_ABROAD * len(places))):
            return is_far
    return np.zeros(len(places), bool)


def _reaches(places: Floats) -> Floats:
    return np.linalg.norm(places - np.median(places, axis=0), axis=1)
