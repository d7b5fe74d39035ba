"""Demands and hospitals join the roads."""

from dataclasses import replace

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Floats, Indices, Shapes
from siteshade.errors import ProblemError
from siteshade.geometry.middles import middles
from siteshade.layout.barriers import Barriers
from siteshade.layout.roads.access import Way
from siteshade.layout.roads.graph import Graph
from siteshade.layout.roads.roadmap import RoadMap
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import DriveFrom, DriveTo, Gauge
from siteshade.problem.objectives import Objective
from siteshade.problem.problem import describe_all, places
from siteshade.problem.terms import Terms

_ENDS = ("demand", "hospital", "supplier")
"""The roles that trips start or end at."""


def go_by_road(drawing: Drawing, terms: Terms) -> bool:
    by_road = np.array([gauge.by_road for gauge in terms.gauges])[terms.gauge]
    if by_road.any() and not by_road.all():
        odd = terms.feature[by_road != (by_road.mean() >= 0.5)]
        raise ProblemError(
            f"{describe_all(drawing.problem, odd)}: measured in another way than the rest. "
            "Either every demand's distance is by road, or none is.",
            odd,
        )
    return bool(by_road.all())


def joined_to_roads(
    drawing: Drawing, barriers: Barriers, objective: Objective, terms: Terms, earlier: Graph | None
) -> tuple[Graph, Terms]:
    """The terms as points, and the graph in which each is an origin. The hospitals are one more, the last."""
    roads = RoadMap.of(drawing, barriers, earlier.roads if earlier else None)
    terms = _paced(_as_points(drawing, objective, terms), roads, starts_at_site=objective.uses_hospitals)
    points, origin = shapely.get_coordinates(terms.shape, return_index=True)
    if objective.uses_hospitals:
        if not len(hospitals := shapely.get_coordinates(drawing.of("hospital"))):
            raise ProblemError("The ambulance objective needs a hospital. Add at least one point with that role.")
        points, origin = np.vstack([points, hospitals]), np.append(origin, np.full(len(hospitals), len(terms)))
    # With the same junctions whoever counts, two objectives have the same cells.
    every = np.vstack([shapely.get_coordinates(marks(drawing, places(drawing.problem, role))) for role in _ENDS])
    stops = every[~np.isin(every @ (1, 1j), points @ (1, 1j))]
    if earlier and earlier.roads is roads and earlier.starts_from(points, origin, stops):
        graph = earlier
    else:
        graph = Graph(roads, points, origin, stops)
    what = "junctions × demands (for fewer demands, import with --merge-to)"
    limits.require_within(len(graph.junctions) * len(terms), limits.JUNCTIONS_TIMES_DEMANDS, what)
    return graph, _with_hospitals(drawing, graph, terms) if objective.uses_hospitals else objective.expand(
        terms, drawing
    )


def built_way(gauge: Gauge) -> Way:
    """The way that cars must be able to go at a built facility, for it to serve anyone."""
    if not isinstance(gauge, DriveTo):
        return "either"
    return "out" if gauge.starts_at_site else "in"


def marks(drawing: Drawing, features: Indices) -> Shapes:
    """A line or area joins from its middle."""
    shapes = drawing.outlines[features]
    is_spread = shapely.get_dimensions(shapes) > 0
    shapes[is_spread] = middles(shapes[is_spread])
    return shapes


def _as_points(drawing: Drawing, objective: Objective, terms: Terms) -> Terms:
    """A demand of several points is its nearest, or each of them where all count."""
    is_supplier = np.isin(terms.feature, places(drawing.problem, "supplier"))
    shapes = np.where(is_supplier, terms.shape, marks(drawing, terms.feature))
    if not objective.counts_farthest:
        return replace(terms, shape=shapes)
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    return replace(terms.take(owner), shape=shapely.points(points))


def _paced(terms: Terms, roads: RoadMap, starts_at_site: bool) -> Terms:
    """With just the distances that are used. An ambulance drives from the site whichever way is stated."""
    used, number = np.unique(terms.gauge, return_inverse=True)
    gauges: list[Gauge] = [terms.gauges[place] for place in used]
    if starts_at_site:
        gauges = [DriveFrom(gauge.speed) if isinstance(gauge, DriveTo) else gauge for gauge in gauges]
    usual = max(roads.pace_off_road(gauge) for gauge in gauges)
    pace = max(usual, *(float(roads.paces(gauge).max()) for gauge in gauges))
    least_pace = min(float(roads.paces(gauge).min(initial=roads.pace_off_road(gauge))) for gauge in gauges)
    # What touches the edge of a reach is judged at the usual pace, or one very slow road would widen every reach.
    touch = max(terms.touch * usual / pace, terms.touch / 1e3)
    return replace(terms, gauges=tuple(gauges), gauge=number, pace=pace, least_pace=least_pace, touch=touch)


def to_hospital(graph: Graph, gauge: Gauge) -> tuple[Floats, Indices]:
    """By term: the distance to the nearest hospital, and the junction where that trip joins the roads."""
    lead, junction = graph.arrival(gauge, graph.spread(gauge, graph.origin[-1:])[0])
    return lead[:-1], junction[:-1]


def _with_hospitals(drawing: Drawing, graph: Graph, terms: Terms) -> Terms:
    lead = np.empty(len(terms))
    for gauge, chosen in terms.by_gauge(np.arange(len(terms))):
        lead[chosen] = to_hospital(graph, gauge)[0][chosen]
    if len(lost := np.unique(terms.feature[np.isinf(lead)])):
        raise ProblemError(f"{describe_all(drawing.problem, lost)}: cut off, with no road to any hospital.", lost)
    return replace(terms, lead=lead)
