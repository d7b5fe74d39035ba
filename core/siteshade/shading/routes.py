"""The routes that decide a site's value."""

import itertools
from dataclasses import dataclass

import numpy as np
import shapely

from siteshade.arrays import Array, cross
from siteshade.model import Model, Visit
from siteshade.problem.gauges import Gauge
from siteshade.shapes import shrunken


@dataclass(frozen=True)
class Route:
    feature: int
    points: Array
    """From the demand to the site."""
    length: float
    onward: Array | None = None
    """An ambulance's second leg, from the accident to the hospital."""
    onward_length: float = 0.0


def routes(model: Model, visit: Visit, most: int | None = None) -> list[Route]:
    """Those of the deciding demands; if there are more than `most`, the heaviest."""
    terms, found = model.terms, []
    for term in model.ranked(visit)[:most]:
        gauge, lead = terms.gauges[terms.gauge[term]], float(terms.lead[term])
        points = visit.field.route(visit.ruling[term], np.array(visit.site))
        onward = (
            None
            if np.isnan(terms.onward[term, 0])
            else _as_travelled(model, gauge, np.array([points[0], terms.onward[term]]))
        )
        length = float(visit.distances[term]) - lead
        found.append(Route(int(terms.feature[term]), _as_travelled(model, gauge, points), length, onward, lead))
    return found


def _as_travelled(model: Model, gauge: Gauge, points: Array) -> Array:
    """Under a polygonal ball a slanting leg is as long as an elbow along the ball's corners. Show that, if it fits."""
    if not len(gauge.faces):
        return points
    corners, path = gauge.outline(0), [points[0]]
    for start, end in itertools.pairwise(points):
        face = int((gauge.faces @ (end - start)).argmax())
        a, b = corners[face], corners[(face + 1) % len(corners)]
        steps = np.array([a * cross(end - start, b), b * cross(a, end - start)]) / cross(a, b)
        if np.hypot(*steps.T).min() > model.drawing.touch:
            path += [elbow for elbow in start + steps if _is_clear(model, np.array([start, elbow, end]))][:1]
        path.append(end)
    return np.array(path)


def _is_clear(model: Model, triangle: Array) -> bool:
    inner, barriers = shapely.Polygon(shrunken(triangle[None], 4 * model.drawing.touch)[0]), model.layout.barriers
    return not (barriers.quick_solid.own.intersects(inner) or barriers.quick_linework.own.intersects(inner))
