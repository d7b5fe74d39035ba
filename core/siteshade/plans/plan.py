"""A plan: where all the new sites stand, and what follows from that."""

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from siteshade.arrays import Floats, Indices, Point
from siteshade.errors import ProblemError
from siteshade.model.assignment import NOBODY, Assignment, Sharing
from siteshade.model.linked import FlowTrips, LinkedModel, Trip, lengths_of
from siteshade.model.model import Model
from siteshade.model.stands import Stand
from siteshade.model.summary import Summary, summary_of
from siteshade.model.visits import Visit
from siteshade.plans.flow_trips import placement_at, side_of
from siteshade.problem.problem import describe_all
from siteshade.solver.proof import TOLERANCE, proves, relative_gap

Sites = Sequence[Point] | Floats
"""Points, or an array (sites, 2)."""


@dataclass(frozen=True, eq=False)
class Plan:
    model: Model
    """With none of these sites held."""
    stands: tuple[Stand, ...]
    """With none, the plan is today's: the built facilities alone."""
    lower_bound: float = -math.inf
    """No plan of as many sites has a smaller loss."""
    is_proven: bool = False

    @property
    def sites(self) -> tuple[Point, ...]:
        return tuple(stand.site for stand in self.stands)

    @cached_property
    def assignment(self) -> Assignment:
        return self.model.assigned(self.stands)

    @property
    def distances(self) -> Floats:
        """By term, to the site that serves it."""
        return self.assignment.distances

    @property
    def server(self) -> Indices:
        """By term, that site's number in the plan followed by the built facilities, or `NOBODY`."""
        return self.assignment.server

    @cached_property
    def server_in_reach(self) -> Indices:
        """As `server`, but `NOBODY` for a term that is beyond the objective's reach."""
        if self.sharing:
            return self.server
        return np.where(self.model.objective.in_reach(self.model.terms, self.distances), self.server, NOBODY)

    @property
    def summary(self) -> Summary:
        return summary_of(self.model, self.distances, self.sharing)

    @property
    def sharing(self) -> Sharing | None:
        """Under capacities or money: the loads, shares, prices and costs."""
        return self.assignment.sharing

    @cached_property
    def loss(self) -> float:
        """Infinite if a demand that must be served is cut off, or finds no room."""
        if self.sharing:
            return self.sharing.loss
        if self.model.objective.needs_all and np.isinf(self.distances).any():
            return math.inf
        if not self.model.objective.goes_to_nearest:
            return self.model.question.loss_of([stand.distances for stand in self.stands])
        return float(self.model.objective.combine(self.model.question.losses(slice(None), self.distances)))

    @property
    def gap(self) -> float:
        return relative_gap(self.loss, self.lower_bound)

    def bounded(self, lower_bound: float, is_proven: bool) -> "Plan":
        """A copy that keeps what was worked out."""
        other = copy.copy(self)
        vars(other).update(lower_bound=float(lower_bound), is_proven=bool(is_proven))
        return other

    def moved(self, index: int, stand: Stand) -> "Plan":
        return Plan(self.model, (*self.stands[:index], stand, *self.stands[index + 1 :]))

    def about(self, index: int) -> tuple[Model, Visit]:
        """The question of where one site should go while the others stand still, and what holds where it is now."""
        model = self.model.standing(self.stands[:index] + self.stands[index + 1 :])
        return model, model.visit(self.stands[index].site)


@dataclass(frozen=True, eq=False, kw_only=True)
class LinkedPlan(Plan):
    """Its terms are flows. Their distances are the flows' lengths, and no site is their server."""

    model: LinkedModel
    sides: tuple[Point, ...]
    trips: FlowTrips

    @cached_property
    def assignment(self) -> Assignment:
        return Assignment(lengths_of(self.trips), np.full(len(self.trips), NOBODY))

    @cached_property
    def loss(self) -> float:
        return float(self.model.objective.combine(self.model.links.weight * self.distances))

    def moved(self, index: int, stand: Stand) -> Plan:
        """The stand is one of the model that `about` gives for that site."""
        stands, sides, ends = list(self.stands), list(self.sides), self.model.links.site.tolist()
        stands[index], sides[index] = stand, side_of(self.model, stand)
        trips = (
            Trip(stand, own[0] == index) if index in own else trip for own, trip in zip(ends, self.trips, strict=True)
        )
        return LinkedPlan(model=self.model, stands=tuple(stands), sides=tuple(sides), trips=tuple(trips))

    def about(self, index: int) -> tuple[Model, Visit]:
        model = self.model.about(index, self.sides, self.trips)
        return model, model.visit(self.sites[index])


PlanWatcher = Callable[[Plan | None], bool]
"""Told the best plan so far, with its bound, after each step. If it answers False, the search ends with that plan."""


def plan_at(model: Model, where: Sites) -> Plan:
    """Sites on walls take the sides that are best together. One inside a barrier serves nobody."""
    sites = [(x, y) for x, y in np.asarray(where, float).tolist()]
    if isinstance(model, LinkedModel) and len(sites) == model.links.count:
        stands, sides, trips = placement_at(model, sites)
        return LinkedPlan(model=model, stands=stands, sides=sides, trips=trips)
    model = model.for_several() if len(sites) > 1 else model
    options = [model.sides(*site) or [model.visit(site).stand] for site in sites]
    return Plan(model, tuple(model.best_sides(options)))


def today(model: Model) -> Plan:
    """The built facilities alone."""
    plan, problem = Plan(model, ()), model.drawing.problem
    if model.objective.repels:
        raise ProblemError("With no new site there is nothing to keep far from, so give 1 or more.")
    if not model.built:
        raise ProblemError("With no built facility there must be at least 1 new site.")
    model.layout.require_room_for(0)
    if math.isinf(plan.loss):
        if plan.sharing and len(left := model.terms.feature[plan.sharing.lacks_room]):
            raise ProblemError(f"{describe_all(problem, left)}: no room was found in the built facilities.", left)
        cut_off = np.unique(model.terms.feature[np.isinf(plan.distances)])
        raise ProblemError(f"{describe_all(problem, cut_off)}: cut off from every built facility.", cut_off)
    floor = plan.sharing.lower_bound if plan.sharing else plan.loss
    return plan.bounded(floor, proves(model, plan.loss, floor, TOLERANCE))


def refusal_of(plan: Plan) -> str | None:
    """Why some site of a plan can't stand where it does, to follow "The site is"."""
    model = plan.model
    for index, stand in enumerate(plan.stands):
        if not np.isfinite(stand.distances).any():
            return model.visit(stand.site).refusal
        if refusal := model.feasible.refusal_at(stand.site, plan.sites[:index]):
            return refusal
    return None


@dataclass(frozen=True)
class Service:
    """What one site does for the demands that are its own. Under `cover`, those are the ones that it covers."""

    demands: int
    weight: float
    mean: float
    """Weighted. NaN if it serves nobody, as is the next."""
    longest: float


def served_by(plan: Plan) -> tuple[Indices, Floats]:
    """By demand: its site's number or `NOBODY`, and the distance. A demand of several terms goes by its farthest."""
    model, terms = plan.model, plan.model.terms
    if model.takes_flows:
        return np.full(model.layout.demand_count, -1), np.full(model.layout.demand_count, np.nan)
    index, distance = np.full(model.layout.demand_count, -1), np.full(model.layout.demand_count, np.nan)
    order = np.argsort(plan.distances, kind="stable")
    index[terms.demand[order]], distance[terms.demand[order]] = plan.server_in_reach[order], plan.distances[order]
    return index, distance


def services(plan: Plan) -> list[Service]:
    """For the plan's sites, and then for the built facilities that serve. With flows, those count as the demands."""
    if links := plan.model.layout.links:
        owned = [(links.site == index).any(axis=1) for index in range(len(plan.stands))]
        return [_carrying(links.weight[own], plan.distances[own]) for own in owned]
    if plan.model.field.is_whole:
        # Its kernels are slow to load.
        from siteshade.plans.shares import shares_of

        return [Service(*row) for row in shares_of(plan.model, plan.stands)]
    (index, distance), terms = served_by(plan), plan.model.terms
    weight = np.zeros(len(index))
    weight[terms.demand] = terms.weight
    if sharing := plan.sharing:
        ways = np.reshape([stand.distances for stand in (*plan.stands, *plan.model.others)], (-1, len(terms)))
        index, distance = sharing.site, ways[sharing.site, sharing.term]
        weight = terms.weight[sharing.term] * sharing.share
    count, is_served = len(plan.stands) + len(plan.model.others), index >= 0
    index, distance, weight = index[is_served], distance[is_served], weight[is_served]
    heads, totals, travel = (np.bincount(index, amount, count) for amount in (None, weight, weight * distance))
    longest = np.full(count, np.nan)
    np.fmax.at(longest, index, distance)
    return [
        Service(int(head), float(total), float(trip / total) if total else math.nan, float(far))
        for head, total, trip, far in zip(heads, totals, travel, longest, strict=True)
    ]


def _carrying(weight: Floats, length: Floats) -> Service:
    if not len(weight):
        return Service(0, 0.0, math.nan, math.nan)
    return Service(len(weight), float(weight.sum()), float(np.average(length, weights=weight)), float(length.max()))
