"""What holds at a site."""

from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from siteshade.api.holding import held
from siteshade.api.notices import warn_of_gaps
from siteshade.api.preparing import AnyProblem, Sites, points_of
from siteshade.arrays import Point
from siteshade.formats.results import finite
from siteshade.model.linked import LinkedModel
from siteshade.model.model import Model
from siteshade.model.summary import Summary, summary_of
from siteshade.model.visits import Visit
from siteshade.plans.flows.routes import flow_lengths, route_by
from siteshade.shading.clicks import visit_stated
from siteshade.shading.routes import route_of


@dataclass(frozen=True)
class Evaluation:
    """What holds at one site."""

    site: Point
    feasible: bool
    value: float | None
    """None in a barrier, and where the demands can't reach."""
    distances: tuple[float | None, ...]
    """By demand, to the nearest site. None where there is no way, and for a weight of 0."""
    critical: tuple[int, ...]
    """The demands that decide the value, counted from 0."""
    reason: str | None
    """Why the site is not feasible."""
    on_road: Point | None = None
    """Under a distance by road, the place that the site was moved to."""
    second_value: float | None = None
    """That of a second objective."""
    flow_lengths: tuple[float | None, ...] | None = None
    """By flow, if there are any. A demand's distance is then the length of its longest flow."""
    summary: Summary | None = field(default=None, kw_only=True, compare=False, repr=False)


@dataclass(frozen=True)
class Route:
    """The shortest way from a demand to the site that is nearest to it, or from a flow's start to its end."""

    demand: int | None
    """None only for a flow that has no demand at either end."""
    geometry: BaseGeometry
    length: float
    flow: int | None = None
    """Its place among the problem's flows."""


def evaluate(
    problem: AnyProblem, sites: Sites, *, others: Sites | None = None, move: str | int | None = None
) -> list[Evaluation]:
    """The value at each site. In a plan of several, that is for the first or for `move`, with the `others` held."""
    holding, points = held(problem, others, move), points_of(sites)
    models = [holding.model(site) for site in points] if holding.is_torn else [holding.model()] * len(points)
    visits = [visit_stated(model, site) for model, site in zip(models, points, strict=True)]
    for model in dict.fromkeys(models):
        warn_of_gaps(model, [visit for own, visit in zip(models, visits, strict=True) if own is model])
    return [_evaluation(*each) for each in zip(models, points, visits, strict=True)]


def _evaluation(model: Model, site: Point, visit: Visit) -> Evaluation:
    by_demand = model.demand_distances(visit)
    distances = tuple(np.where(np.isfinite(by_demand), by_demand, np.array(None)).tolist())
    value = finite(model.value(visit.loss))
    on_road = model.plane.point_to_file(visit.site) if model.field.by_road else None
    second = finite(model.second_value(visit))
    critical, summary = model.critical(visit), summary_of(model, visit.distances, visit.sharing)
    lengths = flow_lengths(model, visit)
    return Evaluation(
        site,
        visit.refusal is None,
        value,
        distances,
        critical,
        visit.refusal,
        on_road,
        second,
        lengths,
        summary=summary,
    )


def routes(
    problem: AnyProblem, site: Point | shapely.Point, *, others: Sites | None = None, move: str | int | None = None
) -> list[Route]:
    """One for each demand, or flow, that has a way. A demand that counts by its farthest point starts there."""
    (point,) = points_of([site])
    model = held(problem, others, move).model(point)
    visit = visit_stated(model, point)
    if isinstance(model, LinkedModel):
        return _flow_routes(model, visit)
    reached = np.flatnonzero(visit.server >= 0)
    reached = reached[np.argsort(visit.distances[reached], kind="stable")]
    farthest = dict(zip(model.terms.demand[reached].tolist(), reached.tolist(), strict=True))
    found = {demand: route_of(model, visit, term) for demand, term in sorted(farthest.items())}
    return [
        Route(demand, model.plane.result_to_file(shapely.LineString(route.points)), route.length)
        for demand, route in found.items()
    ]


def _flow_routes(model: LinkedModel, visit: Visit) -> list[Route]:
    found, demands = [], model.demands.max(axis=1).tolist()
    for term, trip in enumerate(model.trips_at(visit.stand)):
        if len(points := route_by(model, trip, term)):
            line, demand = model.plane.result_to_file(shapely.LineString(points)), demands[term]
            length, flow = float(visit.distances[term]), int(model.links.flow[term])
            found.append(Route(None if demand < 0 else demand, line, length, flow))
    return found
