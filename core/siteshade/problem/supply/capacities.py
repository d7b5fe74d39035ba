"""Loads, capacities and opening costs, as the problem states them.

Their properties count only under the setting `capacity` or the objective `total-cost`. Elsewhere, as in any file of an
earlier format version, they are only attributes, and may hold anything.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Floats, Indices, Mask, Shapes
from siteshade.errors import ProblemError
from siteshade.problem.objectives import Objective, parse_objective
from siteshade.problem.problem import Problem, columns, describe_all, places
from siteshade.problem.second import NOT_WITH_OTHERS
from siteshade.problem.specs import is_number
from siteshade.problem.terms import Terms
from siteshade.shapes import Geometry
from siteshade.text import counted, quoted
from siteshade.tolerances import OVERFULL

OWN = "own"
"""The capacity that sets no limit itself, and lets those of the features count."""


def shares_out(problem: Problem) -> bool:
    """Whether more than nearness decides who goes where, or what a plan costs."""
    return problem.capacity is not None or parse_objective(problem.objective).is_money


def check_capacity(capacity: Any) -> None:
    if capacity != OWN and not (is_number(capacity) and capacity > 0):
        raise ProblemError(f"The capacity must be a number above 0, or the word own, not {quoted(capacity)}.")


def numbers_of(problem: Problem, key: str, feature: Indices, usual: Floats | float) -> Floats:
    """A property of these features. Those that leave it off, or null, have the usual value."""
    numbers = np.broadcast_to(usual, len(feature)).astype(float)
    if key in columns(problem).keys:
        for place, stated in enumerate(columns(problem).values(key, None)[feature].tolist()):
            if stated is None:
                continue
            if not is_number(stated, least=0):
                raise ProblemError(
                    f"{describe_all(problem, feature[[place]])}: Its {key} is {quoted(stated)}, "
                    "but must be a finite number from 0 to 1e15.",
                    feature[[place]],
                )
            numbers[place] = stated
    return numbers


def loads_of(problem: Problem, terms: Terms) -> Floats:
    return numbers_of(problem, "load", terms.feature, terms.weight)


@dataclass(frozen=True)
class Supply:
    """A capacity is infinite where there is no limit."""

    load: Floats
    """By term."""
    is_split: bool
    capacities: Floats
    """Of a new site: on each candidate point if sites keep to those, and otherwise just one. So is the next."""
    opening_costs: Floats
    """All 0 unless the objective is `total-cost`."""
    built_capacities: Floats

    @classmethod
    def of(cls, problem: Problem, terms: Terms, candidates: Indices, built: Indices) -> "Supply":
        """`candidates` and `built` are the feature of each point."""
        capacity = math.inf if problem.capacity in (None, OWN) else float(problem.capacity or 0)
        is_money = parse_objective(problem.objective).is_money
        cost = float(problem.opening_cost or 0) if is_money else 0.0
        capacities, costs = np.array([capacity]), np.array([cost])
        if problem.candidates_only and len(candidates):
            capacities = numbers_of(problem, "capacity", candidates, capacity)
            costs = numbers_of(problem, "opening_cost", candidates, cost) if is_money else np.zeros(len(candidates))
        supply = cls(
            loads_of(problem, terms), problem.split, capacities, costs, numbers_of(problem, "capacity", built, math.inf)
        )
        if supply.has_limits:
            limits.require_within(len(terms), limits.DEMANDS_UNDER_CAPACITIES, "demands under capacities")
        return supply

    @property
    def has_limits(self) -> bool:
        return bool(np.isfinite(self.capacities).any() or np.isfinite(self.built_capacities).any())

    def room_with(self, count: int) -> float:
        """The most that so many new sites and the built facilities hold."""
        if len(self.capacities) == 1:
            new = count * float(self.capacities[0]) if count else 0.0
        else:
            new = float(np.sort(self.capacities)[::-1][:count].sum())
        return new + float(self.built_capacities.sum())

    def fewest_sites(self, most: int) -> int | None:
        """The fewest new sites that have room for all the load, if `most` have."""
        needed = self.load.sum() / (1 + OVERFULL)
        least = 0 if len(self.built_capacities) else 1
        return next((count for count in range(least, most + 1) if self.room_with(count) >= needed), None)

    def require_room(self, problem: Problem, terms: Terms, count: int, most: int) -> None:
        """For every demand, with `count` new sites. There can be `most` of those."""
        total, room = float(self.load.sum()), self.room_with(count)
        if room * (1 + OVERFULL) < total:
            sites = [counted(count, "new site")] if count else []
            if len(self.built_capacities):
                sites.append(counted(len(self.built_capacities), "built facility"))
            fewest = self.fewest_sites(most)
            advice = f"Raise a capacity, or ask for at least {fewest} new sites." if fewest else "Raise a capacity."
            raise ProblemError(
                f"There is too little room: the load is {_figure(total)}, and {' and '.join(sites)} can take "
                f"{_figure(room)}, so {_figure(total - room)} is missing. {advice}"
            )
        if (is_large := self.is_too_large(count)).any():
            raise ProblemError(self.too_large_message(problem, terms, count), terms.feature[is_large])

    def _largest(self, count: int) -> float:
        return float(max(self.capacities.max() if count else 0.0, self.built_capacities.max(initial=0)))

    def is_too_large(self, count: int = 1) -> Mask:
        """By term: whether it must go whole, and fits in no site, of so many new ones and the built."""
        return (self.load > self._largest(count) * (1 + OVERFULL)) & (not self.is_split)

    def too_large_message(self, problem: Problem, terms: Terms, count: int = 1) -> str:
        large = terms.feature[self.is_too_large(count)]
        return (
            f"{describe_all(problem, large)}: larger than any site, with a load of "
            f"{'up to ' if len(large) > 1 else ''}{_figure(self.load.max())} against a capacity of "
            f"{_figure(self._largest(count))}. Raise a capacity, or let demands be split."
        )


def _figure(amount: float) -> str:
    return f"{amount:,.12g}"


def require_sharable(problem: Problem, objective: Objective, terms: Terms) -> None:
    """Refuse what can't go with capacities or money."""
    if not objective.takes_capacities:
        raise ProblemError(
            "Capacities work under minisum, minimax, cover and total-cost only. Use one of those, or set none."
        )
    if problem.flows or problem.second:
        raise ProblemError(NOT_WITH_OTHERS)
    if objective.counts_farthest and len(spread := terms.feature[~terms.is_point]):
        raise ProblemError(
            f"{describe_all(problem, spread)}: under minimax with capacities, a demand must be a single point.", spread
        )


def require_alike_on_one_spot(problem: Problem, points: Floats, feature: Indices, rows: Floats, what: str) -> None:
    """A plan is its sites' places, so it could not tell which of two such features is meant. `rows` go by point."""
    _, first, spot = np.unique(points @ (1, 1j), return_index=True, return_inverse=True)
    if len(odd := np.flatnonzero((rows != rows[first[spot]]).any(axis=1))):
        pair = feature[[first[spot[odd[0]]], odd[0]]]
        raise ProblemError(f"{describe_all(problem, pair)}: on one spot, but differing in {what}. Move one.", pair)


def suppliers_shape(shapes: Shapes) -> Geometry:
    """All the suppliers as one shape, whose distance is that of the nearest."""
    return shapely.multipoints(shapely.get_coordinates(shapes))


def supply_notices(problem: Problem) -> list[str]:
    """Of what is stated and has no effect."""
    objective, told = parse_objective(problem.objective), []
    has_suppliers = len(places(problem, "supplier")) > 0
    if has_suppliers and not objective.inbound_rate:
        told.append("Suppliers have no effect: they count only under total-cost:R,S, with a rate S above 0.")
    if objective.inbound_rate and not has_suppliers:
        told.append("There is no supplier, so the inbound rate has no effect.")
    if problem.opening_cost and not objective.is_money:
        told.append("The opening cost has no effect: it counts only under total-cost.")
    if problem.split and not shares_out(problem):
        told.append("Splitting demands has no effect without a capacity.")
    if shares_out(problem) and not problem.candidates_only:
        own = (problem.features[index].properties for index in places(problem, "candidate").tolist())
        if any(each.get("capacity") is not None or each.get("opening_cost") is not None for each in own):
            told.append("The candidates' own capacities and opening costs count only if sites keep to candidates.")
    return told
