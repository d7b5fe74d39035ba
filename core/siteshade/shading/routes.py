"""The routes that decide a site's value."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from siteshade.arrays import Floats, cross
from siteshade.editing.walls.openings import ways_out
from siteshade.layout.gaps import Gap, gaps_on
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.problem.gauges import Gauge
from siteshade.shading.roads.spans import road_field
from siteshade.shading.trips import WorstTrip, worst_trips
from siteshade.tolerances import BLUR

MOST_EXAMINED = 2_000
"""Of more deciding routes than this, only the heaviest are searched for gaps."""
ALONG_A_WALL = 100
"""In touches. Legs that are beside walls for longer run along one, and don't just pass its end."""


@dataclass(frozen=True)
class Route:
    feature: int
    points: Floats
    """From the demand to the site."""
    length: float
    onward: Floats | None = None
    """An ambulance's second leg, from the accident to the hospital."""
    onward_length: float = 0.0
    is_marked: bool = False
    """Whether it begins at the worst-served point of a line or area, which nothing else on the map shows."""


def routes(model: Model, visit: Visit, most: int | None = None) -> list[Route]:
    """Those of the deciding demands; if there are more than `most`, the heaviest."""
    if model.field.is_whole:
        return [_whole_route(model, trip) for trip in worst_trips(model, visit, most)]
    return [route_of(model, visit, term) for term in model.ranked(visit)[:most]]


def gaps_at(model: Model, visits: Sequence[Visit]) -> tuple[Gap, ...]:
    """The near misses, and the openings in outer walls, that the values of these sites rest on."""
    feasible = [visit for visit in visits if visit.refusal is None]
    ways = [np.array([visit.site]) for visit in feasible]
    if len(model.layout.barriers.edges) and not model.field.by_road:
        most = max(1, MOST_EXAMINED // max(1, len(feasible)))
        if model.field.is_whole:
            trips = [trip for visit in feasible for trip in worst_trips(model, visit, most)]
            ways += [way for trip in trips for way in (trip.there, trip.onward) if way is not None]
        else:
            ways += [_way_of(model, visit, term) for visit in feasible for term in model.ranked(visit)[:most]]
    return (*gaps_on(model.drawing, model.layout.barriers.drawn, ways), *ways_out(model.drawing, ways))


def _way_of(model: Model, visit: Visit, term: int) -> Floats:
    server = (visit.stand, *model.others)[visit.server[term]]
    return server.field.route(server.ruling[term], np.array(server.site))


def route_of(model: Model, visit: Visit, term: int) -> Route:
    """To the site that serves a term: the visit's own, or one that stands still."""
    if model.field.is_whole:
        return _whole_route(model, worst_trips(model, visit, 1, term)[0])
    terms, points = model.terms, _way_of(model, visit, term)
    gauge, lead = terms.gauges[terms.gauge[term]], float(terms.lead[term])
    onward = None
    if model.field.by_road and model.objective.uses_hospitals:
        onward = road_field(model).onward(term)
    elif not np.isnan(terms.onward[term, 0]):
        onward = as_travelled(model, gauge, model.plane.way(terms.onward[term], points[0]))[::-1]
    length = float(visit.distances[term]) - lead
    feature = int(terms.feature[term])
    return Route(feature, as_travelled(model, gauge, points), length, onward, lead, _is_marked(model, term))


def _whole_route(model: Model, trip: WorstTrip) -> Route:
    feature, gauge = int(model.terms.feature[trip.term]), model.terms.gauges[model.terms.gauge[trip.term]]
    route = Route(
        feature,
        as_travelled(model, gauge, trip.there),
        _length(gauge, trip.there),
        is_marked=_is_marked(model, trip.term),
    )
    if trip.onward is None:
        return route
    return replace(
        route, onward=as_travelled(model, gauge, trip.onward)[::-1], onward_length=_length(gauge, trip.onward)
    )


def _length(gauge: Gauge, points: Floats) -> float:
    return float(gauge.length(*np.diff(points, axis=0).T).sum())


def _is_marked(model: Model, term: int) -> bool:
    """A line or area that counts by its worst point is either whole, or has points that stand for it."""
    is_spread = shapely.get_dimensions(model.drawing.shapes[model.terms.feature[term]]) > 0
    return bool(is_spread and (model.field.is_whole or model.terms.is_point[term]))


def as_travelled(model: Model, gauge: Gauge, points: Floats) -> Floats:
    """Under a polygonal ball a slanting leg is as long as an elbow along the ball's corners. Show that, if it fits."""
    if not len(gauge.faces):
        return points
    corners, path = gauge.outline(0), [points[0]]
    for start, end in itertools.pairwise(points):
        face = int((gauge.faces @ (end - start)).argmax())
        a, b = corners[face], corners[(face + 1) % len(corners)]
        steps = np.array([a * cross(end - start, b), b * cross(a, end - start)]) / cross(a, b)
        if np.hypot(*steps.T).min() > model.drawing.touch:
            leg = np.array([start, end])
            path += [elbow for elbow in start + steps if _can_swing(model, leg, elbow)][:1]
        path.append(end)
    return _with_fewer_bends(model, _bends_only(np.array(path), model.drawing.touch))


def _with_fewer_bends(model: Model, path: Floats) -> Floats:
    """Turning an elbow inside out keeps its length. Do so wherever that lines it up with a neighbouring leg."""
    for k in range(1, len(path) - 1):
        flipped = path.copy()
        flipped[k] = path[k - 1] + path[k + 1] - path[k]
        simpler = _bends_only(flipped, model.drawing.touch)
        if len(simpler) < len(path) and _can_swing(model, path[k - 1 : k + 2], flipped[k]):
            return _with_fewer_bends(model, simpler)
    return path


def _bends_only(path: Floats, touch: float) -> Floats:
    return shapely.get_coordinates(shapely.simplify(shapely.LineString(path), touch, preserve_topology=False))


def _can_swing(model: Model, legs: Floats, elbow: Floats) -> bool:
    """Whether a route can leave these legs for a way by `elbow`, and pass over no barrier as it moves."""
    barriers, touch = model.layout.barriers, model.drawing.touch
    swept = shapely.Polygon([*legs, elbow]).buffer(-BLUR * touch, join_style="mitre")
    if barriers.quick_solid.own.intersects(swept) or barriers.quick_linework.own.intersects(swept):
        return False
    # Legs that run along a wall may be on its far side.
    return (
        barriers.walls.intersection(shapely.LineString(legs).buffer(touch, quad_segs=1)).length < ALONG_A_WALL * touch
    )
