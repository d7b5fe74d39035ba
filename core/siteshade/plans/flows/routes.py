"""A plan's flows as they travel."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from siteshade.arrays import Floats, Point
from siteshade.fields.field import Field
from siteshade.model.linked import FlowTrips, LinkedModel, Trip, lengths_of
from siteshade.model.model import Model
from siteshade.model.visits import TIE, Visit
from siteshade.plans.plan import LinkedPlan, Plan
from siteshade.shading.routes import as_travelled


@dataclass(frozen=True)
class Travel:
    """What one flow does in a plan."""

    flow: int
    """Its index in the problem's list."""
    start: str
    end: str
    weight: float
    length: float
    """Infinite where there is no way."""
    is_deciding: bool


def trips_of(plan: Plan) -> FlowTrips:
    """None at all unless the plan has flows, and a place for every site."""
    if isinstance(plan, LinkedPlan):
        return plan.trips
    if isinstance(plan.model, LinkedModel) and len(plan.stands) == plan.model.links.count == 1:
        return plan.model.trips_at(plan.stands[0])
    return ()


def travels(plan: Plan) -> list[Travel]:
    """By term."""
    if not (trips := trips_of(plan)) or not (links := plan.model.layout.links):
        return []
    stated, lengths = plan.model.drawing.problem.flows, lengths_of(trips)
    is_deciding = (links.weight * lengths >= (1 - 10 * TIE) * plan.loss) | plan.model.objective.is_sum
    return [
        Travel(flow, stated[flow]["from"], stated[flow]["to"], *rest)
        for flow, *rest in zip(*(own.tolist() for own in (links.flow, links.weight, lengths, is_deciding)), strict=True)
    ]


def flow_lengths(model: Model, visit: Visit) -> tuple[float | None, ...] | None:
    """In the problem's order, with None for a weight of 0 or no way. None if the problem has no flows."""
    if not (links := model.layout.links):
        return None
    lengths = {
        flow: own for flow, own in zip(links.flow.tolist(), visit.distances.tolist(), strict=True) if own < np.inf
    }
    return tuple(map(lengths.get, range(len(model.drawing.problem.flows))))


def flow_route(plan: Plan, term: int) -> Floats:
    return route_by(plan.model, trips_of(plan)[term], term)


def route_by(model: Model, trip: Trip | None, term: int) -> Floats:
    """From the flow's start to its end; no points where there is no way."""
    if not trip or np.isinf(trip.stand.distances[term]):
        return np.empty((0, 2))
    way = _way(model, trip.stand.field, term, int(trip.stand.ruling[term]), trip.stand.site)
    return way[:: -1 if trip.is_backward else 1]


@lru_cache(maxsize=400)
def _way(model: Model, field: Field, term: int, source: int, site: Point) -> Floats:
    """A drag repaints every flow, but changes only those of one site."""
    return as_travelled(model, field.terms.gauges[field.terms.gauge[term]], field.route(source, np.array(site)))
