"""Carries shapes from longitude and latitude into the plane, so that what touches in the file still touches.

The shapes are healed in the file's coordinates, where their edges are straight. Shapes that meet then have vertices and
edges in common, and those are projected alike.
"""

import math

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, Shapes
from siteshade.geometry.earth.chords import Chords, bows, halved
from siteshade.geometry.earth.plane import EARTH_RADIUS, Plane
from siteshade.geometry.earth.wrapping import leaping, unwrapped
from siteshade.geometry.healing import heal, is_tangled
from siteshade.geometry.paths import Paths
from siteshade.tolerances import BLUR

STRAY = 1e-7
"""How far a chord may be from its edge, as a share of the extent: the default tolerance of a proof."""
WIDE_STRAY = 1e-6
"""The same on a map so wide that the projection errs by more. It is still finer than a circle's sides."""
SPARE_VERTICES = 20_000
"""Chords may double the vertices and add this many. Past that they are made coarser."""
LONGEST = 1 / 720
"""As a share of a turn. A longer edge may bend both ways, as across the equator, and its middle doesn't show that."""
NEAR = 1e-4
"""As a share of the extent, the most that an edge is bent to hold a vertex that it holds on the ground."""


def laid_out(paths: Paths, plane: Plane) -> Paths:
    """With x running on past the 180° meridian, where the data straddle it or surround a pole."""
    turn, middle = plane.turn, plane.unproject((0, 0))[0]
    x, next_x = paths.points[:, 0], paths.ends[:, 0]
    # An edge that passes the middle of the data when drawn across the sheet is meant so, however long it is.
    is_across = np.cos(((x + next_x) / 2 - middle) * math.tau / turn) > 0
    paths = unwrapped(paths, turn, (abs(next_x - x) < turn * (1 - 1e-12)) & (plane.is_polar | ~is_across))
    count = np.maximum(np.bincount(paths.path), 1)
    laps = np.round((np.bincount(paths.path, paths.points[:, 0]) / count - middle) / turn)
    return paths.moved(paths.points - laps[paths.path, None] * (turn, 0))


def taken_short_way(shapes: Shapes, plane: Plane) -> Indices:
    """Which shapes have an edge that `laid_out` takes across the 180° meridian."""
    if not len(long := leaping(shapes, plane.turn)):
        return long
    paths = Paths.of(shapes[long])
    laid = laid_out(paths, plane)
    is_turned = abs((laid.ends - laid.points) - (paths.ends - paths.points))[:, 0] > plane.turn / 2
    return np.unique(long[paths.owner[paths.path[is_turned]]])


def holding_far_side(shapes: Shapes, plane: Plane) -> Indices:
    """Which shapes, in the file's coordinates, hold the point opposite the plane's centre."""
    x, y = plane.unproject((0, 0))
    opposite = shapely.multipoints([(x + lap * plane.turn, -y) for lap in (-0.5, 0.5)])
    spread = np.flatnonzero(shapely.get_dimensions(shapes) > 0)
    return spread[shapely.dwithin(laid_out(Paths.of(shapes[spread]), plane).rebuilt(), opposite, 1e-6 * plane.turn)]


def projected(shapes: Shapes, plane: Plane, extent: float, touch: float, is_firm: Mask) -> Chords:
    """`extent` and `touch` are in metres. `is_firm` is as for `heal`. Shapes too tangled for that are only carried."""
    paths = laid_out(Paths.of(shapes), plane)
    error = plane.error_within(np.array([(extent / 2, 0)]))
    stray = max(extent * min(max(error, STRAY), WIDE_STRAY), BLUR * touch)
    placed = paths.moved(plane.project(paths.points))
    bow = _bows(paths, placed, plane, stray)
    # A chord's bow goes with the square of its length, and halving overshoots by half on average.
    while np.sum(1.5 * np.sqrt(bow[bow > stray] / stray)) > len(bow) + SPARE_VERTICES:
        stray *= 4
    if not is_tangled(paths):
        unit = plane.turn / math.tau / EARTH_RADIUS
        stationed = _stationed(paths, placed, np.minimum(2 * bow, NEAR * extent), stray, touch, unit)
        healed = heal(stationed, touch * unit, is_firm, every_crossing=True)
        if not np.array_equal(healed.points, paths.points):
            paths, placed = healed, healed.moved(plane.project(healed.points))

    def is_astray(stated: Floats, placed: Floats) -> Mask:
        return (bows(placed) > stray) | (abs(stated[2] - stated[0]).max(axis=1) > LONGEST * plane.turn)

    paths, placed = halved(paths, placed, _most_bows(paths, placed, plane) > stray, plane.project, is_astray)
    return Chords(paths, placed, stray, touch, plane.turn, is_firm)


def _most_bows(paths: Paths, placed: Paths, plane: Plane) -> Floats:
    """A limit that spares most edges a projection. A parallel curves by tan(latitude) / radius."""
    assert plane.centre
    reach = np.hypot(*placed.points.T).max(initial=0) / EARTH_RADIUS
    latitude = min(math.radians(abs(plane.centre[1])) + reach, math.pi / 2)
    bend = (math.tan(latitude) + 2 * reach) / (3 * EARTH_RADIUS)
    is_long = abs(paths.ends - paths.points).max(axis=1) > LONGEST * plane.turn
    return np.where(is_long, np.inf, bend * ((placed.ends - placed.points) ** 2).sum(axis=1))


def _bows(paths: Paths, placed: Paths, plane: Plane, stray: float) -> Floats:
    """How far each edge is from its chord, or for one that is within `stray`, the most that it can be."""
    bow = _most_bows(paths, placed, plane)
    long = np.flatnonzero(bow > stray)
    middles = plane.project((paths.points[long] + paths.ends[long]) / 2)
    bow[long] = np.maximum(bows(np.stack([placed.points[long], middles, placed.ends[long]])), stray)
    return bow


def _stationed(paths: Paths, placed: Paths, reach: Floats, stray: float, touch: float, unit: float) -> Paths:
    """With a vertex in each edge wherever another vertex is so close that a chord could pass on its wrong side.

    A vertex that lies on the straight line over the ground is itself put in: it was meant to touch.
    """
    bent = np.flatnonzero(reach > touch)
    edge, vertex = shapely.STRtree(shapely.points(placed.points)).query(placed.boxes(reach[bent], bent))
    edge = bent[edge]
    along, off = paths.feet(edge, vertex)
    chosen = (along > 0) & (along < 1) & (abs(off) > touch * unit)
    edge, vertex, along = edge[chosen], vertex[chosen], along[chosen]
    is_on_ground = abs(placed.feet(edge, vertex)[1]) <= touch
    # In the file a metre is `unit` long at the equator, and at most ten times that short of the poles.
    is_close = abs(off[chosen]) <= 10 * unit * np.minimum(reach[edge], 2 * stray)
    points = np.where(is_on_ground[:, None], paths.points[vertex], paths.at(edge, along))
    chosen = is_on_ground | is_close
    return paths.split(edge[chosen], along[chosen], points[chosen])
