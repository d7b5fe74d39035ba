"""The short cuts for large problems agree with the general way, and with plain arithmetic."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.optimize import minimize

import siteshade
from making import DISTANCES, feature, problem
from reference import length
from seeds import seeds
from siteshade.model.model import Model
from siteshade.problem.objectives import combining
from siteshade.shading import contours
from siteshade.shading.direct import stamps
from siteshade.solver import branch, shortlist, squares
from siteshade.solver.solve import find_optimum
from siteshade.subdivision import convex, lumps, sums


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
    assert quick.lower_bound <= usual.visit.loss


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
    ordered, planes = combining.Ranked(factors), np.random.default_rng(0).integers(0, 180, (3, 4, 600)) * 1.0
    shares = np.vstack([np.eye(3), np.random.default_rng(1).dirichlet([1, 1, 1], 50)])
    losses = np.tensordot(shares, planes, 1)
    values = -np.sort(-losses)[..., : len(factors)] @ factors[:600]
    assert ordered.combine(losses) == pytest.approx(values, rel=1e-12)
    low, high = quick = np.array(ordered.planes(planes, planes))
    assert (shares @ low <= values * (1 + 1e-12)).all() and (shares @ high >= values * (1 - 1e-12)).all()
    # Demands that tie at the centre give different planes, which meet there.
    monkeypatch.setattr(combining, "LONG_ROW", math.inf)
    assert quick.sum(axis=1) == pytest.approx(np.sum(ordered.planes(planes, planes), axis=1), rel=1e-12)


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


def plain_values(demands, objective, sites):
    t = np.array(
        [
            own["weight"] * length(own["distance"], sites - demand.geometry.coords[0]) + own["addend"]
            for demand in demands
            for own in [demand.properties]
        ]
    )
    return {"minisum": t.sum(axis=0), "minimax": t.max(axis=0), "maximin": t.min(axis=0)}.get(
        objective, 0.002 * t.sum(axis=0) + 0.998 * t.max(axis=0)
    )


@pytest.mark.parametrize("objective", ["minisum", "centdian:0.002", "minimax"])
@pytest.mark.parametrize("distances", [["euclidean"], ["chebyshev"], ["lp:1.5", "wind:30,0.6"]])
@pytest.mark.parametrize("forbidden", [[], [(3, 3, 5.1, 5)]])
def test_a_crowd_is_narrowed_down_to_the_same_optimum(objective, distances, forbidden, steps, monkeypatch):
    stated = problem(objective, "euclidean", crowd(2, 400, distances), forbidden=forbidden)
    usual = siteshade.solve(stated)
    monkeypatch.setattr(shortlist, "FEWEST_FOR_CUTS", 0)
    monkeypatch.setattr(shortlist, "FEWEST_POINTS", 0)
    quick = siteshade.solve(stated)
    assert quick.proven and (steps or forbidden)
    assert quick.value == pytest.approx(usual.value, rel=1e-7) and quick.bound <= usual.value
    assert shapely.hausdorff_distance(quick.optimal_set, usual.optimal_set) < 0.01


@pytest.mark.parametrize("objective", ["minisum", "centdian:0.002", "maximin"])
@pytest.mark.parametrize("distances", [["euclidean"], ["chebyshev"], DISTANCES])
@pytest.mark.parametrize("view", [(-1, -1, 9, 9), (4.5, 3, 6.5, 4)])
def test_a_crowd_is_shaded_right_to_a_pixel(objective, distances, view, monkeypatch):
    monkeypatch.setattr(contours, "FEWEST_FOR_CUTS", 0)
    monkeypatch.setattr(stamps, "FEWEST_POINTS", 0)
    monkeypatch.setattr(lumps, "FEWEST_IN_A_SQUARE", 1e-3)
    monkeypatch.setattr(lumps, "GRIDS", (8, 32))
    demands = [replace(own, properties={**own.properties, "addend": 0}) for own in crowd(3, 210, distances)]
    stated, sign = (
        problem(objective, "euclidean", demands, feasible=[(-2, -2, 10, 10)]),
        1 - 2 * (objective == "maximin"),
    )
    x, y = ((np.arange(60) + 0.5) / 60 * (end - start) + start for start, end in (view[::2], view[3::-2]))
    sites = np.stack(np.meshgrid(x, y), axis=-1)
    losses = sign * plain_values(demands, objective, sites)
    for level in np.quantile(losses, (0.01, 0.4, 0.9)):
        is_open, shown = losses <= level, siteshade.mask(stated, view, (60, 60), level=sign * level)
        # A wrong pixel must be within a pixel of the true edge.
        near = sites[is_open != shown][:, None] + np.mgrid[-2:3, -2:3].reshape(2, -1).T * (x[1] - x[0]) / 3
        beside = sign * plain_values(demands, objective, near) <= level
        assert (beside.any(axis=1) & ~beside.all(axis=1)).all() if len(near) else is_open.any()
    left = shapely.union_all([region.geometry for region in siteshade.shade(stated, level=sign * level)])
    assert (is_open == shapely.intersects_xy(left, *sites.T).T)[abs(losses / level - 1) > 0.01].all()


def lattice_crowd(seed, distances):
    """Many share a place, or lie on a line of the grid that lumps them. In every third they are all in one row."""
    rng = np.random.default_rng(seed)
    places = rng.integers(0, 33, (300, 2)) / 4 * (1, seed % 3 > 0)
    return [
        replace(own, geometry=shapely.Point(xy)) for own, xy in zip(crowd(seed, 300, distances), places, strict=True)
    ]


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("distances", [["euclidean"], ["lp:1.5"], DISTANCES])
def test_lumps_enclose_the_sum_ever_more_closely(seed, distances):
    demands, sites = lattice_crowd(seed, distances), np.random.default_rng(seed).integers(-8, 41, (60, 2)) / 4
    question, truth = (
        Model.of(problem("minisum", "euclidean", demands)).question,
        plain_values(demands, "minisum", sites),
    )
    gaps = []
    for across in (1, 4, 15):
        below, above = lumps.Lumps(question, across).at(sites.T)
        planes = below[0] + ((sites[:, None] - sites) * below[1:].T).sum(axis=2)
        assert (planes <= truth[:, None] * (1 + 1e-12)).all() and (above >= truth * (1 - 1e-12)).all()
        gaps.append((above / below[0] - 1).mean())
    assert gaps[2] < gaps[1] / 4 < gaps[0] / 16


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("distance", ["euclidean", "rectilinear", "lp:3"])
@pytest.mark.parametrize("heaviest", [1, 2000])
def test_guesses_lose_no_optimum_that_is_sharp_or_in_a_row(seed, distance, heaviest, monkeypatch):
    stated = problem(
        "minisum", distance, [*lattice_crowd(seed, [distance]), feature("demand", (7, 0), weight=heaviest)]
    )
    usual = siteshade.solve(stated)
    monkeypatch.setattr(shortlist, "FEWEST_FOR_CUTS", 0)
    quick = siteshade.solve(stated)
    assert quick.proven and quick.bound <= usual.value
    assert quick.value == pytest.approx(usual.value, rel=1e-9)
    assert shapely.hausdorff_distance(quick.optimal_set, usual.optimal_set) < 0.01


def test_a_smooth_sum_is_proven_from_a_few_dozen_sites(monkeypatch):
    demands, measured, usual = crowd(4, convex.FEWEST_FOR_CUTS, ["euclidean"]), [], sums.summed
    monkeypatch.setattr(sums, "summed", lambda *given: measured.append(given[1].shape[1]) or usual(*given))
    found = siteshade.solve(problem("minisum", "euclidean", demands))
    assert found.proven and sum(measured) < 40
    around = np.array(found.site) + 1e-4 * np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)])
    values = plain_values(demands, "minisum", around)
    assert values.argmin() == 0 and found.value == pytest.approx(values[0], rel=1e-12)


@pytest.mark.parametrize("seed", seeds(8))
def test_squares_lose_no_site_that_reaches_the_most(seed, steps, monkeypatch):
    distance, radius = ["euclidean", "chebyshev", "wind:30,0.6", "lp:1.5"][seed % 4], (1.25, 0.5, 3)[seed % 3]
    demands = [
        replace(own, properties={**own.properties, "addend": k % 3 / 4 * (seed % 2), "weight": 1 + k % 2})
        for k, own in enumerate(lattice_crowd(seed + 1, [distance])[:150])
    ]
    regions = (
        {"forbidden": [(1, -1, 6.1, 7)]} if seed % 5 < 2 else {"feasible": [(2, -1, 5, 4)]} if seed % 5 < 3 else {}
    )
    stated = problem(f"cover:{radius}", "euclidean", demands, **regions)
    usual = siteshade.solve(stated)
    monkeypatch.setattr(squares, "FEWEST_POINTS", 0)
    monkeypatch.setattr(squares, "FEW_IN_DOUBT", 4)
    quick = siteshade.solve(stated)
    assert steps[-1][1] is not None
    assert quick.proven and quick.value == usual.value
    # A lone tie where reaches just touch is found only if a sample lands on it.
    assert shapely.symmetric_difference(*(own.optimal_set.buffer(0) for own in (quick, usual))).area < 1e-3
    places = shapely.get_coordinates([own.geometry for own in demands])
    weight, addend = (np.array([own.properties[key] for own in demands]) for key in ("weight", "addend"))
    for site in shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(quick.optimal_set))):
        assert weight @ (length(distance, site - places) + addend <= radius + 1e-6) == quick.value
