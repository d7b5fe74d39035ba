"""A plan's flows as they travel."""

from dataclasses import dataclass

import numpy as np

from siteshade.arrays import Array
from siteshade.linked import LinkedModel, Trips, lengths_of
from siteshade.model import TIE
from siteshade.plans.plan import LinkedPlan, Plan
from siteshade.shading.routes import as_travelled


@dataclass(frozen=True)
class Travel:
    """What one flow does in a plan."""

    flow: int
    """Its place in the problem's list."""
    start: str
    end: str
    weight: float
    length: float
    """Infinite where there is no way."""
    is_deciding: bool


def trips_of(plan: Plan) -> Trips:
    """None at all unless the plan has flows, and a place for every site."""
    if isinstance(plan, LinkedPlan):
        return plan.trips
    is_lone = isinstance(plan.model, LinkedModel) and len(plan.stands) == plan.model.links.count == 1
    return plan.model.trips_at(plan.stands[0]) if is_lone and isinstance(plan.model, LinkedModel) else ()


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


def flow_route(plan: Plan, term: int) -> Array:
    """From the flow's start to its end; no points where there is no way."""
    if not (trip := trips_of(plan)[term]) or np.isinf(trip.stand.distances[term]):
        return np.empty((0, 2))
    stand, terms = trip.stand, trip.stand.field.terms
    way = stand.field.route(stand.ruling[term], np.array(stand.site))
    return as_travelled(plan.model, terms.gauges[terms.gauge[term]], way)[:: -1 if trip.is_backward else 1]
