"""The shores, borders and towns that suit one view of a plane.

Outlines are cut to boxes of longitude and latitude, which end wherever the projection tears, and are then projected
with their edges halved until they are straight enough on the screen.
"""

from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Mask, Shapes, common, rows_of
from siteshade.geometry.earth.chords import bows, halved
from siteshade.geometry.earth.plane import Plane
from siteshade.geometry.paths import Paths
from siteshade.shapes import parts_of
from siteshade.world.degrees import METRES_A_DEGREE, boxes_between, boxes_under, to_degrees, to_plane
from siteshade.world.outlines import COARSENESS, FINEST, LAKE, Kind, outlines
from siteshade.world.towns import Towns, towns_in

COARSEST = 1.6
"""How many pixels an outline may be off by, if a finer one is to be had. All but the last of these are pixels."""
LEAST_ISLAND, LEAST_LAKE = 2.5, 7
STRAY = 0.4
STATES_FROM, VILLAGES_FROM = 12_000, 300
"""In metres to the pixel."""
MOST_TOWNS = 2_500
FAR_SIDE = 2
"""The degrees round the point opposite an azimuthal map's centre that are left out."""
SEAM = 1e-7


class WorldLines(NamedTuple):
    """In the plane."""

    water: Shapes
    """Closed lines. Water is what lies within an odd number of them."""
    coasts: Shapes
    countries: Shapes
    states: Shapes


def lines_in(plane: Plane, box: Box, pixel: float) -> WorldLines:
    metres = pixel * (plane.metres or 1)
    coarseness = max((own for own in COARSENESS if own <= COARSEST * metres), default=FINEST)
    boxes = [part for own in boxes_under(plane, box) for whole in _untorn(plane) if (part := common(own, whole))]
    degree = metres / METRES_A_DEGREE

    def borders(kind: Kind) -> Shapes:
        table = outlines(kind, coarseness)
        lines = parts_of([line for own in boxes for line in table.cut(table.meeting(own), own)], 1)
        # Borders have many more vertices than their copy's coarseness needs.
        lines = shapely.simplify(lines, STRAY * degree, preserve_topology=False)
        stated, placed = _projected(lines, plane, pixel)
        return _runs(placed, ~_is_torn(stated, placed, pixel))

    shores = outlines("gshhs", coarseness)
    areas = list(shapely.box(*np.reshape(boxes, (-1, 4)).T))
    for own in boxes:
        near = shores.meeting(own, LEAST_ISLAND * degree)
        near = near[(shores.level[near] != LAKE) | (shores.area[near] >= (LEAST_LAKE * metres / 1000) ** 2 / 2)]
        areas += list(shores.cut(near, own))
    stated, placed = _projected(shapely.get_rings(parts_of(areas, 2)), plane, pixel)
    is_torn = _is_torn(stated, placed, pixel)
    return WorldLines(
        _runs(placed, np.full(len(is_torn), not is_torn.any())),
        _runs(placed, ~is_torn & ~_is_cut(stated, boxes)),
        borders("countries"),
        borders("states") if metres <= STATES_FROM else np.empty(0, object),
    )


def _untorn(plane: Plane) -> list[Box]:
    """Boxes that the projection carries whole, and that together are as good as all the world."""
    if not plane.centre:
        return [(-180, -90, 180, 90)]
    longitude, latitude = to_degrees(plane, (0, 0))[0].tolist()
    aside = 45 if latitude > 0 else -45
    sides = to_plane(plane, np.array([((longitude + turn) % 360 - 180, aside) for turn in (-0.01, 0.01)]))
    if np.hypot(*(sides[1] - sides[0])) > 1e6:
        return boxes_between(longitude - 180 + SEAM, -90, longitude, 90) + boxes_between(
            longitude, -90, longitude + 180 - SEAM, 90
        )
    south, north, opposite = max(-latitude - FAR_SIDE, -90), min(FAR_SIDE - latitude, 90), longitude % 360 - 180
    bands = [(-180.0, low, 180.0, high) for low, high in ((-90, south), (north, 90)) if low < high]
    if len(bands) == 1:
        return list(bands)
    return [*bands, *boxes_between(opposite + FAR_SIDE, south, opposite + 360 - FAR_SIDE, north)]


def _projected(lines: Shapes, plane: Plane, pixel: float) -> tuple[Paths, Paths]:
    stated = Paths.of(lines)
    placed = stated.moved(to_plane(plane, stated.points))
    steps = abs(stated.ends - stated.points).max(axis=1, initial=0)
    is_long = (np.hypot(*(placed.ends - placed.points).T) > 12 * pixel) | (steps > 10)

    def is_astray(before: Floats, after: Floats) -> Mask:
        return (bows(after) > STRAY * pixel) | (abs(before[2] - before[0]).max(axis=1, initial=0) > 10)

    return halved(stated, placed, is_long, lambda degrees: to_plane(plane, degrees), is_astray)


def _is_torn(stated: Paths, placed: Paths, pixel: float) -> Mask:
    """By edge: whether it has an end off the map, or leaps across it though it has been halved to nothing."""
    lengths = np.hypot(*(placed.ends - placed.points).T)
    is_tiny = abs(stated.ends - stated.points).max(axis=1, initial=0) < 1e-6
    return np.asarray(np.isnan(lengths) | (is_tiny & (lengths > 20 * pixel)))


def _is_cut(stated: Paths, boxes: list[Box]) -> Mask:
    """By edge: whether it is no shore, but a box's side or the meridian that parts the halves of Antarctica."""
    (x, y), is_level, sides = stated.points.T, stated.points == stated.ends, np.reshape(boxes, (-1, 2))
    is_side = np.isin(x, sides[:, 0]) | ((x == 0) & (y < -60))
    return np.asarray((is_level[:, 0] & is_side) | (is_level[:, 1] & np.isin(y, sides[:, 1])))


def _runs(placed: Paths, is_kept: Mask) -> Shapes:
    """The lines that the kept edges make."""
    is_kept = is_kept & (placed.following != np.arange(len(is_kept)))
    if not is_kept.any():
        return np.empty(0, object)
    is_reached = np.roll(is_kept, 1)
    line, is_used = np.cumsum(is_kept & ~is_reached) - 1, is_kept | is_reached
    return np.asarray(shapely.linestrings(placed.points[is_used], indices=line[is_used]))


def towns_seen(plane: Plane, box: Box, pixel: float) -> tuple[Towns, Floats]:
    """The largest first, and their points of the plane."""
    with_villages = pixel * (plane.metres or 1) <= VILLAGES_FROM
    towns = rows_of(towns_in(boxes_under(plane, box), with_villages), slice(MOST_TOWNS))
    points = to_plane(plane, towns.places)
    is_seen = np.flatnonzero(((points >= box[:2]) & (points <= box[2:])).all(axis=1))
    return rows_of(towns, is_seen), points[is_seen]
