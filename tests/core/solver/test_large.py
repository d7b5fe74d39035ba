"""The short cuts for large problems agree with the general way, and with plain arithmetic."""

import math

import numpy as np
import pytest
import shapely
from scipy.optimize import minimize

import siteshade
from making import DISTANCES, feature, problem
from reference import length
from siteshade.model import Model
from siteshade.problem import objectives
from siteshade.solver import branch, shortlist
from siteshade.solver.solve import find_optimum
from siteshade.subdivision import sums


@pytest.fixture
def steps(monkeypatch):
    """Those that the shortlist takes."""
    taken, usual = [], branch.shortlist
    monkeypatch.setattr(branch, "shortlist", lambda *given: (taken.append(step) or step for step in usual(*given)))
    return taken


def crowd(seed, count, distances):
    rng = np.random.default_rng(seed)
    return [
        feature("demand", (x, y), weight=weight, addend=addend, distance=str(rng.choice(distances)))
        for x, y, weight, addend in rng.uniform(0.1, 8, (count, 4))
    ]


@pytest.mark.parametrize("objective", ["minisum", "centdian:0.002"])
@pytest.mark.parametrize("distances", [["euclidean"], ["chebyshev"], ["wind:30,0.6"], DISTANCES])
def test_a_long_sum(objective, distances, monkeypatch):
    model = Model.of(problem(objective, "euclidean", crowd(0, 301, distances), forbidden=[(3.5, 3.5, 4.4, 4.5)]))
    monkeypatch.setattr(sums, "BLOCK", 128)
    assert sums.is_long_sum(model.question)
    quick = find_optimum(model, with_ties=False)
    monkeypatch.setattr(sums, "FEWEST_TERMS", math.inf)
    usual = find_optimum(model, with_ties=False)
    assert quick.is_proven
    assert quick.visit.loss == pytest.approx(usual.visit.loss, rel=1e-7)
    assert quick.floor <= usual.visit.loss


@pytest.mark.parametrize("factors", [(3, 2, 1), (0, 0, 1, 0), (1, 0, 0, 0, 4)])
def test_a_few_ranks_of_many_demands(factors):
    demands = crowd(1, 200, ["euclidean"])
    places = shapely.get_coordinates([demand.geometry for demand in demands])
    weight, addend = (np.array([demand.properties[key] for demand in demands]) for key in ("weight", "addend"))

    def value(site):
        return np.sort(weight * length("euclidean", site - places) + addend)[::-1][: len(factors)] @ factors

    found = siteshade.solve(problem(f"ordered:{','.join(map(str, factors))}", "euclidean", demands))
    starts = np.random.default_rng(0).uniform(2, 6, (12, 2))
    assert found.proven
    assert found.value == pytest.approx(value(np.array(found.site)))
    assert found.bound <= min(minimize(value, start, method="Nelder-Mead").fun for start in starts)


@pytest.mark.parametrize("factors", [(1,), (3, 2, 1), (0, 0, 1, 0), (1, 0, 0, 0, 4), range(700)])
def test_cutting_long_rows_keeps_ranked_values_and_their_bounds(factors, monkeypatch):
    ordered, planes = objectives.Ordered(*factors), np.random.default_rng(0).integers(0, 180, (3, 4, 600)) * 1.0
    shares = np.vstack([np.eye(3), np.random.default_rng(1).dirichlet([1, 1, 1], 50)])
    losses = np.tensordot(shares, planes, 1)
    values = -np.sort(-losses)[..., : len(factors)] @ factors[:600]
    assert ordered.combine(losses) == pytest.approx(values, rel=1e-12)
    low, high = quick = np.array(ordered.combine_planes(planes, planes))
    assert (shares @ low <= values * (1 + 1e-12)).all() and (shares @ high >= values * (1 - 1e-12)).all()
    # Demands that tie at the centre give different planes, which meet there.
    monkeypatch.setattr(objectives, "LONG_ROW", math.inf)
    assert quick.sum(axis=1) == pytest.approx(np.sum(ordered.combine_planes(planes, planes), axis=1), rel=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_the_farthest_point_from_a_long_shore(seed, steps):
    rng, angles = np.random.default_rng(seed), np.linspace(0, math.tau, 3000, endpoint=False)
    radii = 10 + sum(rng.uniform(0, 4 / k) * np.sin(k * angles + rng.uniform(0, 6)) for k in (2, 3, 5, 17, 90))
    lake = shapely.Polygon(np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]))
    lake = lake.difference(shapely.MultiPoint(rng.uniform(-6, 6, (5, 2))).buffer(0.02))
    found = siteshade.solve(problem("maximin", "euclidean", [lake.boundary], feasible=[lake]))
    assert steps[-1][1] is not None
    assert found.proven
    assert found.value == pytest.approx(shapely.maximum_inscribed_circle(lake, 1e-8).length, rel=2e-7)


@pytest.mark.parametrize("objective", ["maximin", "nuisance"])
@pytest.mark.parametrize(("seed", "distance"), [(0, "euclidean"), (1, "wind:30,0.6"), (2, "chebyshev")])
def test_the_largest_gap_among_many_points(objective, seed, distance, steps, monkeypatch):
    places = np.random.default_rng(seed).uniform((0, 0, 1), (8, 8, 1.5), (4000, 3))
    demands = [feature("demand", (x, y), weight=weight) for x, y, weight in places]
    region = "POLYGON ((0.5 0.2, 7.7 1, 7 7.5, 4 4, 1 7.8, 0.5 0.2))"
    model = Model.of(problem(objective, distance, demands, "exponential:9,0.1", feasible=[region]))
    usual = find_optimum(model, with_ties=False)
    monkeypatch.setattr(shortlist, "FEWEST_POINTS", 0)
    quick = find_optimum(model, with_ties=False)
    assert steps[-1][1] is not None
    assert quick.is_proven
    assert quick.visit.loss == pytest.approx(usual.visit.loss, rel=1e-7)
