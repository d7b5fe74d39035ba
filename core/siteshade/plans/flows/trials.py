"""Places to try the sites at.

Under rectilinear travel round right-angled shapes, a total is concave while no site crosses a line through a vertex or
another site. Some best plan therefore stands on the crossings of the vertices' lines (Larson and Sadiq, 1983).
"""

from collections.abc import Iterable

import numpy as np
import shapely

from siteshade.arrays import Floats, Point
from siteshade.plans.flows.ruler import Ruler, Spots
from siteshade.problem.gauges import AxisGauge
from siteshade.shapes import Geometry, segments_of

TRIALS = 240
"""Enough to start near every part of a plan, and few enough for a table of all their pairs."""
MOST_CROSSINGS = 2_500
"""Their table has the square of this many distances."""


def trial_spots(
    ruler: Ruler, ground: Geometry, others: Floats, kept: Iterable[Point], rng: np.random.Generator
) -> Spots:
    """Some of the fixed ends, the corners and the `others`, and all that are `kept`."""
    ends = np.unique(shapely.get_coordinates(shapely.point_on_surface(ruler.model.terms.shape)), axis=0)
    groups = [_on(ground, points, ruler.touch) for points in (ends, ruler.corners, others)]
    points = np.vstack([*(rng.permutation(points)[: TRIALS // 3] for points in groups), *kept])
    point, triangle, _ = ruler.field.measure(points)
    return ruler.spots(points[point], triangle)


def crossings(ruler: Ruler, ground: Geometry, pins: Iterable[Point]) -> Spots | None:
    """Every side of each crossing, if some best plan is sure to stand on them and they are few enough."""
    model, barriers = ruler.model, ruler.barriers
    edges = np.concatenate([barriers.edges, segments_of(ground)[0]])
    is_square = (abs(edges[:, 1] - edges[:, 0]).min(axis=1) <= model.drawing.noise).all()
    is_along_axes = all(isinstance(gauge, AxisGauge) for gauge in ruler.links.gauges)
    if not (model.objective.is_sum and ruler.is_exact and model.terms.all_points and is_square and is_along_axes):
        return None
    vertices = np.vstack([edges.reshape(-1, 2), barriers.doors, shapely.get_coordinates(model.terms.shape), *pins])
    xs, ys = map(np.unique, vertices.T)
    if len(xs) * len(ys) > MOST_CROSSINGS:
        return None
    points = _on(ground, np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2), ruler.touch)
    point, triangle = ruler.field.tree.query(shapely.points(points), "dwithin", ruler.touch)
    is_kept = np.diff(point, prepend=-1) > 0
    is_kept |= shapely.dwithin(barriers.seams.own, shapely.points(points), ruler.touch)[point]
    is_kept &= ruler.field.is_reached[triangle]
    return ruler.spots(points[point[is_kept]], triangle[is_kept])


def _on(ground: Geometry, points: Floats, touch: float) -> Floats:
    return points[shapely.dwithin(ground, shapely.points(points), touch)]
