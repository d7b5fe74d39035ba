"""Seeded problems with capacities and money, and their values by trying every sharing or by a linear program."""

import itertools
import math
from dataclasses import replace

import numpy as np
import shapely
from scipy.optimize import linprog

from making import SIZE, feature, half_lattice, lattice_barriers, lattice_points
from reference import Reference
from refusals import accepted
from siteshade import Problem

OBJECTIVES = ["minisum", "minimax", "cover:4", "total-cost:2", "total-cost:1.5,0.7"]
DISTANCES = ["euclidean", "rectilinear", "wind:30,0.4"]
WEIGHTS = [(1, 2, 3), (0.1, 1 / 3, 2.7), (1e-3, 1, 1e4)]


def split_total(cost, load, room, is_optional):
    """Infinite if no sharing fits."""
    (sites, terms), is_open = cost.shape, np.isfinite(cost)
    once, filled = np.tile(np.eye(terms), sites), np.kron(np.eye(sites), load)
    limits = {"A_ub": np.vstack([filled, once]), "b_ub": np.append(np.minimum(room, 2 * load.sum()), np.ones(terms))}
    needs = {} if is_optional else {"A_eq": once, "b_eq": np.ones(terms)}
    bounds = [(0, int(own)) for own in is_open.ravel()]
    found = linprog(np.where(is_open, cost, 0).ravel(), bounds=bounds, **limits, **needs)
    return found.fun if found.status == 0 else math.inf


def whole_costs(cost, load, room, is_optional):
    """Each term's cost in every sharing that fits."""
    if is_optional:
        cost, room = np.vstack([cost, np.zeros(len(load))]), np.append(room, math.inf)
    servers = np.indices((len(room),) * len(load)).reshape(len(load), -1).T
    fits = ((servers[:, None] == np.arange(len(room))[:, None]) @ load <= room + 1e-9).all(axis=1)
    return cost[servers[fits], np.arange(len(load))]


def shared_problem(seed, count, only_candidates=False):
    rng, objective = np.random.default_rng(seed), OBJECTIVES[seed % len(OBJECTIVES)]
    while True:
        weights, loads = rng.choice(WEIGHTS[rng.integers(3)], 6), rng.integers(0, 6, 6)
        features = [
            feature("demand", tuple(at), weight=float(weight), load=int(load), addend=float(rng.choice([0, 0, 0.5])))
            for at, weight, load in zip(lattice_points(rng, 6), weights, loads, strict=True)
        ]
        built = int(rng.integers(count == 1, 3 if count == 1 else 2))
        each = max(5, math.ceil(loads.sum() / (built + (2 if count == "best" else count)))) + int(rng.integers(2))
        features += [feature("facility", tuple(at + 0.25), capacity=each) for at in lattice_points(rng, built)]
        features += [feature("supplier", tuple(at + 0.3)) for at in lattice_points(rng, 2 * ("," in objective))]
        features += [
            feature("candidate", tuple(at), capacity=each + int(rng.integers(-1, 2)), opening_cost=rng.uniform(0, 9))
            for at in np.unique(half_lattice(rng, 5 * only_candidates), axis=0)
        ]
        if rng.random() < 0.4:
            features += [*lattice_barriers(rng), feature("feasible", (0, 0, SIZE, SIZE))]
        plain = Problem(features, "minisum", str(rng.choice(DISTANCES)), sites=2)
        fixed = [own.geometry.coords[0] for own in features if own.role in ("facility", "supplier")]
        if accepted(plain) and all(len(Reference(plain).sides(at)) == 1 for at in fixed):
            return replace(
                plain,
                objective=objective,
                sites=count,
                candidates_only=only_candidates,
                capacity=None if "cost" in objective and rng.random() < 0.3 else each,
                split=bool(rng.integers(2)),
                opening_cost=6 if "cost" in objective else None,
            )


class Sharings:
    """Losses are values, negated under cover."""

    def __init__(self, problem):
        self.problem, (self.name, _, tail) = problem, problem.objective.partition(":")
        self.numbers = [*map(float, filter(None, tail.split(","))), 0]
        self.sign = -1 if self.name == "cover" else 1
        stated = [own.properties for own in self.of("demand")]
        self.weight, self.load, self.addend = (
            np.array([own[key] for own in stated]) for key in ("weight", "load", "addend")
        )
        ends = [replace(own, role="demand") for own in self.of("supplier")]
        self.reference, self._known = Reference(replace(problem, features=[*problem.features, *ends])), {}
        self.built = [
            (self.sides(own.geometry.coords[0])[0], own.properties["capacity"], 0) for own in self.of("facility")
        ]

    def of(self, role):
        return [own for own in self.problem.features if own.role == role]

    def sides(self, site):
        """Each demand's cost, for each side of the site that some demand can reach."""
        if (site := tuple(site)) not in self._known:
            rows = self.reference.distances(np.array(site))
            self._known[site] = [self._costs(np.array(row)) for row in rows if np.isfinite(row[: len(self.load)]).any()]
        return self._known[site] or [np.full(len(self.load), math.inf)] * any(
            own.geometry.coords[0] == site for own in self.of("facility")
        )

    def _costs(self, row):
        away, inbound = row[: len(self.load)], row[len(self.load) :]
        if self.name == "cover":
            return np.where(away + self.addend <= self.numbers[0] + 1e-6, -self.weight, math.inf)
        cost = self.weight * away + self.addend
        if self.name != "total-cost":
            return cost
        return self.numbers[0] * cost + (self.numbers[1] * self.weight * inbound.min() if len(inbound) else 0)

    def is_permitted(self, site):
        return all(own.geometry.dwithin(shapely.Point(site), 1e-7) for own in self.of("feasible"))

    def loss(self, sites):
        problem, plots = self.problem, {own.geometry.coords[0]: own.properties for own in self.of("candidate")}
        usual = {"capacity": problem.capacity or math.inf, "opening_cost": problem.opening_cost}
        stated = [plots[tuple(site)] if problem.candidates_only else usual for site in sites]
        options = [
            [
                (cost, own["capacity"], own["opening_cost"] if self.name == "total-cost" else 0)
                for cost in self.sides(site)
            ]
            for site, own in zip(sites, stated, strict=True)
        ]
        return min((self._shared([*new, *self.built]) for new in itertools.product(*options)), default=math.inf)

    def _shared(self, sites):
        if not sites:
            return math.inf
        cost, room, opening = map(np.array, zip(*sites, strict=True))
        is_cover = self.name == "cover"
        if not self.problem.split:
            costs = whole_costs(cost, self.load, room, is_cover)
            return (costs.max(axis=1) if self.name == "minimax" else costs.sum(axis=1)).min(
                initial=math.inf
            ) + opening.sum()
        if self.name != "minimax":
            return split_total(cost, self.load, room, is_cover) + opening.sum()
        # Hall's condition: every set of sites holds the demands that can go to no other.
        subsets = np.indices((2,) * len(room)).reshape(len(room), -1).T.astype(bool)
        for level in np.unique(cost[np.isfinite(cost) & (cost >= cost.min(axis=0).max())]):
            if all(self.load[(cost[~own] > level).all(axis=0)].sum() <= room[own].sum() for own in subsets):
                return level
        return math.inf

    def least(self, plans):
        return min(map(self.loss, plans), default=math.inf)
