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
from siteshade.model import Model, Visit
from siteshade.shading.routes import route_of
from siteshade.shading.search import visit_stated
from siteshade.summary import Summary, summary_of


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
    summary: Summary | None = field(default=None, kw_only=True, compare=False, repr=False)


@dataclass(frozen=True)
class Route:
    """The shortest way from a demand to the site that is nearest to it."""

    demand: int
    geometry: BaseGeometry
    length: float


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
    distances = tuple(map(finite, model.demand_distances(visit).tolist()))
    value = finite(model.value(visit.loss))
    on_road = model.plane.point_to_file(visit.site) if model.field.by_road else None
    second = finite(model.second.value(visit.losses[1])) if model.second else None
    critical, summary = model.critical(visit), summary_of(model, visit.distances)
    return Evaluation(
        site, visit.refusal is None, value, distances, critical, visit.refusal, on_road, second, summary=summary
    )


def routes(
    problem: AnyProblem, site: Point | shapely.Point, *, others: Sites | None = None, move: str | int | None = None
) -> list[Route]:
    """One for each demand that has a way. Where a demand counts by its farthest point, the route is from there."""
    (point,) = points_of([site])
    model = held(problem, others, move).model(point)
    visit = visit_stated(model, point)
    reached = np.flatnonzero(visit.server >= 0)
    reached = reached[np.argsort(visit.distances[reached], kind="stable")]
    farthest = dict(zip(model.terms.demand[reached].tolist(), reached.tolist(), strict=True))
    found = {demand: route_of(model, visit, term) for demand, term in sorted(farthest.items())}
    return [
        Route(demand, model.plane.result_to_file(shapely.LineString(route.points)), route.length)
        for demand, route in found.items()
    ]
