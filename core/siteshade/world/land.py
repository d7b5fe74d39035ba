"""The land, less its large lakes, and how far a place is from it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Point
from siteshade.geometry.earth.plane import EARTH_RADIUS
from siteshade.shapes import Geometry, area_of, parts_of, segments_of
from siteshade.world.degrees import boxes_between, boxes_round, on_sphere
from siteshade.world.outlines import COARSENESS, FINEST, ISLAND_IN_LAKE, LAKE, outlines

LARGE_LAKE = 25
"""In km². Smaller lakes, and rivers, are placed too roughly to keep a site from."""
SOUGHT = 20_000
"""How many metres from a place the shore is looked for."""


class Afloat(NamedTuple):
    is_lake: bool
    metres: float
    """To the nearest land; infinite beyond `SOUGHT`."""


def _land_and_lakes(box: Box, coarseness: int) -> tuple[Geometry, Geometry]:
    shores = outlines("gshhs", coarseness)
    near = shores.meeting(box)
    near = near[(shores.level[near] != LAKE) | (shores.area[near] >= LARGE_LAKE)]
    shapes, level = shapely.make_valid(shores.cut(near, box), method="structure"), shores.level[near]
    land, lakes, islands = (
        shapely.union_all(parts_of(shapes[chosen], 2))
        for chosen in (~np.isin(level, (LAKE, ISLAND_IN_LAKE)), level == LAKE, level == ISLAND_IN_LAKE)
    )
    lakes = area_of(lakes - islands)
    return area_of(land - lakes), lakes


def land_in(boxes: list[Box], coarseness: int = FINEST) -> Geometry:
    """In longitude and latitude."""
    return area_of([_land_and_lakes(box, coarseness)[0] for box in boxes])


def fitting_coarseness(boxes: list[Box], most_vertices: int) -> int:
    """The finest copy whose shores in these boxes have no more vertices, or else the crudest."""
    for coarseness in COARSENESS:
        if sum(outlines("gshhs", coarseness).vertices_in(box) for box in boxes) <= most_vertices:
            return coarseness
    return max(COARSENESS)


@lru_cache(maxsize=256)
def _round_square(longitude: int, latitude: int) -> tuple[Geometry, Geometry]:
    """The land and lakes within `SOUGHT` of a square degree. A click seldom leaves the square of the last."""
    corners = [box for x in (0, 1) for y in (0, 1) for box in boxes_round(np.array([x, latitude + y]), SOUGHT)]
    west, south, _, _ = np.min(corners, axis=0).tolist()
    _, _, east, north = np.max(corners, axis=0).tolist()
    found = [_land_and_lakes(box, FINEST) for box in boxes_between(longitude + west, south, longitude + east, north)]
    return area_of([land for land, _ in found]), area_of([lakes for _, lakes in found])


def afloat(place: Point) -> Afloat | None:
    """None for a longitude and latitude on land."""
    land, lakes = _round_square(int(place[0] // 1), min(int(place[1] // 1), 89))
    spot = shapely.Point(place)
    if land.intersects(spot):
        return None
    metres = _distance(np.array(place), land) if not land.is_empty else np.inf
    return Afloat(bool(lakes.intersects(spot)), metres if metres <= SOUGHT else np.inf)


def _distance(place: Floats, land: Geometry) -> float:
    """To the chords of its edges, which are short enough to lie within metres of the ground."""
    edges = segments_of(shapely.segmentize(land, 0.1))[0]
    starts, ends = (on_sphere(edges[:, end]) - on_sphere(place) for end in (0, 1))
    steps = ends - starts
    along = (-(starts * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-30)).clip(0, 1)
    return EARTH_RADIUS * float(np.linalg.norm(starts + along[:, None] * steps, axis=1).min())
