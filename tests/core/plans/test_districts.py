"""Several sites for whole areas: known coverings, and every choice of candidates."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from making import feature, lattice_points, problem
from reference import ERROR
from reference_areas import WholeReference, whole_problem
from seeds import seeds
from siteshade.model.model import Model
from siteshade.plans.finding import find_plan
from siteshade.plans.plan import plan_at, refusal_of, services

SEEDS = seeds(2)
SQUARE = problem("minimax", "euclidean", [(0, 0, 1, 1)])


@pytest.mark.parametrize(("count", "radius"), [(2, math.sqrt(5) / 4), (3, math.sqrt(65) / 16)])
def test_a_square_is_covered_by_the_least_circles(count, radius):
    plan = find_plan(Model.of(SQUARE), count, 0.05)
    assert plan.lower_bound <= radius
    assert plan.loss == pytest.approx(radius, rel=1e-6)
    assert plan.is_proven


def test_each_site_has_its_share_of_an_area():
    model = Model.of(problem("minimax", "rectilinear", [feature("demand", (0, 0, 4, 1), weight=8)]))
    west, east = services(plan_at(model, [(0, 0), (2, 0)]))
    assert (west.weight, west.mean, east.weight, east.mean) == pytest.approx((2, 1, 6, 4 / 3), rel=0.04)
    assert (west.longest, east.longest) == pytest.approx((2, 3), rel=1e-3)


def test_a_pinned_site_keeps_its_share_of_a_line():
    plan = find_plan(Model.of(problem("minimax", "euclidean", ["LINESTRING (0 0, 10 0)"])), 3, 0.05, pinned={0: (0, 0)})
    assert np.array(plan.sites) == pytest.approx(np.array([(0, 0), (4, 0), (8, 0)]), abs=1e-3)
    assert plan.lower_bound <= 2 == pytest.approx(plan.loss)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_pair_of_candidates_beats_the_plan(seed):
    stated = whole_problem(seed, sites=2)
    points = [
        tuple(point)
        for point in np.unique(lattice_points(np.random.default_rng(seed), 8) * 0.93 + 0.21, axis=0).tolist()
    ]
    model = Model.of(
        replace(stated, features=(*stated.features, *(feature("candidate", p) for p in points)), candidates_only=True)
    )
    pairs = [plan_at(model, pair) for pair in itertools.combinations(points, 2)]
    if (least := min(pair.loss for pair in pairs if not refusal_of(pair))) == math.inf:
        pytest.skip("no two candidates reach everything")
    plan = find_plan(model)
    assert plan.is_proven
    assert plan.lower_bound <= least * (1 + 1e-12)
    assert plan.loss == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_serves_every_point_and_no_other_beats_its_bound(seed):
    stated = whole_problem(seed, sites=2)
    model, reference = Model.of(stated), WholeReference(stated)
    plan = find_plan(model, tolerance=0.1)
    sides = [side for site in plan.sites for side in reference.sides(site)]
    losses = np.concatenate([reference.losses(k, sides) for k in range(len(reference.whole))])
    assert losses[np.isfinite(losses)].max() <= plan.loss + 10 * ERROR
    others = [plan_at(model, list(map(tuple, pair))) for pair in np.random.default_rng(seed).uniform(0, 8, (40, 2, 2))]
    assert plan.lower_bound <= min(other.loss for other in (plan, *others) if not refusal_of(other))
