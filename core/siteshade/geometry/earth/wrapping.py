"""The round Earth and the file's flat sheet: paths across the 180° meridian, and areas round a pole.

A result's edges are halved until they are straight enough in the file. It is then unwrapped, closed over any pole that
it holds, and cut at the meridian.
"""

import math
from typing import Any, Protocol

import numpy as np
import shapely
from shapely.affinity import translate

from siteshade.arrays import Floats, Indices, Mask, Shapes, run_starts, size_of
from siteshade.geometry.earth.chords import halved
from siteshade.geometry.paths import Paths
from siteshade.shapes import Geometry, area_of, parts_of

STRAY = 1e-6
"""How far a written edge may lie from the true one, as a share of the shape's size."""
LEAST_STRAY = 1e-6
"""In metres: well above the rounding of a longitude."""
RIM = 1.99e7
"""Just short of half way round the Earth, where the plane ends."""


class Projection(Protocol):
    @property
    def turn(self) -> float: ...
    def project(self, points: Any) -> Floats: ...
    def unproject(self, points: Any) -> Floats: ...
    def to_file(self, points: Any) -> Floats: ...


def leaping(shapes: Shapes, turn: float) -> Indices:
    """Which shapes have an edge that is shorter across the 180° meridian. One of a whole turn is meant so."""
    paths = Paths.of(shapes)
    steps = abs(paths.ends[:, 0] - paths.points[:, 0]) / turn
    return np.unique(paths.owner[paths.path[(steps > 0.5) & (steps < 1 - 1e-12)]])


def unwrapped(paths: Paths, turn: float, is_short: Mask | bool = True) -> Paths:
    """With x running on past the 180° meridian along each path, for the edges that go the short way round."""
    leaps = np.where(is_short, np.round((paths.points[:, 0] - paths.ends[:, 0]) / turn), 0)
    laps = np.cumsum(leaps) - leaps
    laps -= laps[np.searchsorted(paths.path, paths.path)]
    return paths.moved(paths.points + laps[:, None] * (turn, 0))


def written(shape: Geometry, plane: Projection) -> Geometry:
    """A shape of the plane as a GIS must be given it, to draw it in the right place with straight edges."""
    if shape.is_empty:
        return shape
    if np.hypot(*shapely.get_coordinates(shape).T).max() > RIM:
        shape = shape & shapely.Point(0, 0).buffer(RIM, quad_segs=256)
    turn, stray = plane.turn, max(STRAY * size_of(shape.bounds), LEAST_STRAY)

    def is_astray(placed: Floats, stated: Floats) -> Mask:
        middle = (stated[0] + stated[2] + np.round((stated[0] - stated[2]) / turn) * (turn, 0)) / 2
        missed = np.hypot(*(plane.project(middle) - placed[1]).T)
        # An edge across the equator bends both ways, and its middle doesn't show that.
        return (missed > stray) | (np.hypot(*(placed[2] - placed[0]).T) > 5e4)

    placed = Paths.of(np.array([shape]))
    stated, is_edge = placed.moved(plane.unproject(placed.points)), (placed.points != placed.ends).any(axis=1)
    placed, stated = halved(placed, stated, is_edge, plane.unproject, is_astray)
    stated = stated.moved(plane.to_file(placed.points))
    whole = unwrapped(stated, turn)
    poles = _poles(plane)
    if (whole.points == stated.points).all() and not shapely.contains_xy(shape, *plane.project(poles).T).any():
        [result] = stated.rebuilt()
        return result if result.is_valid else shapely.make_valid(result, method="structure")

    firsts = run_starts(whole.path)
    runs = zip(np.split(whole.points, firsts[1:]), np.split(placed.points, firsts[1:]), strict=True)
    pieces = []
    for part in shapely.get_parts(shapely.get_parts(shape)):
        if isinstance(part, shapely.Polygon) and not part.is_empty:
            outer, *holes = (_within(*next(runs), plane) for _ in shapely.get_rings(part))
            pieces.append(area_of(outer - shapely.union_all(holes)) if holes else outer)
        elif not part.is_empty:
            points = next(runs)[0]
            pieces.append(folded(shapely.LineString(points), turn) if len(points) > 1 else shapely.Point(points[0]))
    return shapely.union_all(pieces)


def _poles(plane: Projection) -> Floats:
    """South and north. Mercator has none, but two turns up its sheet is within 50 m of one."""
    top = plane.turn / 4 if plane.turn < 1e3 else 2 * plane.turn
    return np.array([(0, -top), (0, top)])


def _within(ring: Floats, placed: Floats, plane: Projection) -> Geometry:
    """What a ring of the plane encloses, given its unwrapped points in the file."""
    turn, poles = plane.turn, _poles(plane)
    is_held = shapely.contains_xy(shapely.Polygon(placed), *plane.project(poles).T)
    if lap := round((ring[-1, 0] - ring[0, 0]) / turn) * turn:
        pole = poles[is_held.argmax() if is_held.sum() == 1 else int(ring[:, 1].mean() > 0), 1]
        # From the vertex nearest to the pole, the way there crosses nothing.
        start = int(abs(ring[:-1, 1] - pole).argmin())
        ring = np.vstack([ring[start:-1], ring[: start + 1] + np.array([lap, 0])])
        ring = np.vstack([ring, (ring[-1, 0], pole), (ring[0, 0], pole)])
    area = area_of(folded(shapely.make_valid(shapely.Polygon(ring), method="structure"), turn))
    is_inside_out = is_held.all() and not lap
    return shapely.box(-turn / 2, poles[0, 1], turn / 2, poles[1, 1]) - area if is_inside_out else area


def folded(shape: Geometry, turn: float) -> Geometry:
    """Cut at each 180° meridian, with the pieces laid on the one sheet."""
    if shape.is_empty:
        return shape
    x0, y0, x1, y1 = shape.bounds
    pieces = []
    for lap in range(math.floor(x0 / turn + 0.5), math.floor(x1 / turn + 0.5) + 1):
        piece = shape & shapely.box((lap - 0.5) * turn, y0 - 1, (lap + 0.5) * turn, y1 + 1)
        pieces += [translate(part, -lap * turn) for part in parts_of(piece, shapely.get_dimensions(shape))]
    # Adding a turn and taking it off again rounds, and the two sides of a cut to the pole must meet.
    return shapely.union_all(pieces, grid_size=4 * math.ulp(turn))
