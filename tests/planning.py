"""Seeded problems with several sites, and the best of all plans on some places, by trying every one."""

import itertools
import math
from dataclasses import replace

import numpy as np
import shapely

from making import SIZE, feature, half_lattice, lattice_points, lattice_problem
from reference import Reference, cost
from refusals import accepted

OBJECTIVES = ["minisum", "minimax", "cover:3", "maximin", "centdian:0.3", "ordered:3,1,2", "nuisance", "cover:2.5"]


def plan_problem(seed, count, only_candidates=False):
    rng, objective = np.random.default_rng(seed), OBJECTIVES[seed % len(OBJECTIVES)]
    for attempt in itertools.count():
        stated = lattice_problem(1000 * attempt + seed, "nuisance", barriers=seed % 3 > 0, right_angled=seed % 5 == 0)
        more = [feature("demand", tuple(at), weight=int(rng.integers(1, 4))) for at in lattice_points(rng, 3)]
        more += [feature("facility", tuple(at + 0.25)) for at in lattice_points(rng, rng.integers(0, 2))]
        more += [feature("candidate", tuple(at)) for at in half_lattice(rng, 9 * only_candidates)]
        kept = [item for item in stated.features if item.role != "feasible" or seed % 7 or objective in REPELLING]
        made = replace(
            stated,
            features=[*kept, *more],
            objective=objective,
            cost="linear:20,12",
            sites=count,
            candidates_only=only_candidates,
            spacing=float(rng.choice([1, 2, 3])) if objective in REPELLING else None,
        )
        model = accepted(made)
        if model and all(len(Reference(made).sides(at)) == 1 for at in model.layout.built.points):
            return made


REPELLING = ("maximin", "nuisance")
LATTICE = np.mgrid[: SIZE + 1, : SIZE + 1].reshape(2, -1).T.astype(float)


class Plans:
    """Losses are values, negated where the larger is the better."""

    def __init__(self, problem):
        self.problem, self.reference = problem, Reference(problem)
        self.name, _, self.tail = problem.objective.partition(":")
        self.sign = -1 if self.name in ("maximin", "cover") else 1
        self.stated = [demand.properties for demand in self.reference.demands]
        self.built = shapely.get_coordinates(self.reference.shapes("facility"))
        served = [] if self.name in REPELLING else [self.reference.distances(at)[0] for at in self.built]
        self.today = np.min([np.full(len(self.stated), np.inf), *served], axis=0)

    def is_permitted(self, site):
        point, allowed = shapely.Point(site), self.reference.shapes("feasible")
        ground = shapely.union_all(allowed) if allowed else shapely.box(-99, -99, 99, 99)
        is_clear = (np.hypot(*(self.built - site).T) >= (self.problem.spacing or 0) - 1e-7).all()
        return is_clear and ground.difference(shapely.union_all(self.reference.shapes("forbidden"))).dwithin(
            point, 1e-7
        )

    def losses(self, distances):
        distances = np.minimum(distances, self.today)
        weight, addend = (
            np.array([own.get(key, usual) for own in self.stated]) for key, usual in (("weight", 1), ("addend", 0))
        )
        if self.name == "cover":
            return (distances + addend <= float(self.tail) + 1e-6) @ -weight
        if self.name == "nuisance":
            harms = [
                np.array([cost(own.get("cost", self.problem.cost), d) for d in distinct])[which]
                for own, column in zip(self.stated, distances.T, strict=True)
                for distinct, which in [np.unique(column, return_inverse=True)]
            ]
            return (weight * np.transpose(harms)).max(axis=1)
        t = -np.sort(-(weight * distances + addend), axis=1)
        if self.name == "maximin":
            return -t[:, -1]
        numbers = [float(word) for word in self.tail.split(",") if word]
        factors = {"minisum": [1] * t.shape[1], "minimax": [1], "ordered": numbers}.get(self.name)
        factors = np.array(factors or [1] + numbers * (t.shape[1] - 1))[: t.shape[1]]
        return np.where(np.isinf(t[:, 0]), np.inf, np.nan_to_num(t, posinf=0)[:, : len(factors)] @ factors)

    def least(self, places, count):
        """The least loss of any plan on these places, one site on each at most."""
        rows = [
            (number, row)
            for number, site in enumerate(places)
            if self.is_permitted(site)
            for row in self.reference.distances(site)
            if np.isfinite(row).any()
        ]
        if len(rows) < count:
            return math.inf
        place, distances = (np.array(column) for column in zip(*rows, strict=True))
        plans = np.array(list(itertools.combinations(range(len(rows)), count)))
        for a, b in itertools.combinations(range(count), 2):
            first, second = place[plans[:, a]], place[plans[:, b]]
            apart = np.hypot(*(np.take(places, first, axis=0) - np.take(places, second, axis=0)).T)
            plans = plans[(first != second) & (apart >= (self.problem.spacing or 0) - 1e-7)]
        return self.losses(distances[plans].min(axis=1)).min() if len(plans) else math.inf
