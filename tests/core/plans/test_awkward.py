"""Ordinary inputs that are awkward for arithmetic: reaches that touch, weights far apart, and places that repeat."""

import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from scipy.optimize import minimize

import siteshade
from flow_reference import flows
from making import feature, moved, problem
from reference import length
from seeds import seeds
from siteshade.plans import crowds
from siteshade.solver import squares
from siteshade.subdivision import convex, steps

GRID = (451_000.0, 5_412_000.0)
BOXY = ["rectilinear", "chebyshev", "directional:1,2,2,1"]


def stated(objective, distance, points, weights, sites, shift=(0, 0), **roles):
    shapes = shapely.points(np.add(points, shift))
    demands = [feature("demand", shape, weight=float(own)) for shape, own in zip(shapes, weights, strict=True)]
    boxes = {role: [tuple(np.add(box, shift * 2)) for box in own] for role, own in roles.items()}
    return replace(problem(objective, distance, demands, **boxes), sites=sites)


def without_ties(made):
    """Tracing a lone site's ties takes far longer than proving it."""
    return siteshade.solve_each(made, [made.sites or 1])[0]


def check(found, best, sign=1, within=1e-4):
    """The bound is true, the value is the best, and `proven` says no more than the two do."""
    assert sign * (found.bound - best) <= 1e-9 * abs(best) + 1e-8
    assert found.value == pytest.approx(best, rel=within, abs=1e-6)
    assert not found.proven or found.bound == pytest.approx(found.value, rel=1.001e-4, abs=1e-6)


def distinct(sets):
    packed = np.ascontiguousarray(np.packbits(sets, axis=1))
    return sets[np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True)[1]]


def reach_sets(distance, points, radius):
    """Every corner that reaches can have: on a fine lattice under the boxy distances, or where circles meet."""
    if distance == "euclidean":
        z = np.unique(points @ (1, 1j))
        a, b = z[np.array(np.triu_indices(len(z), 1))]
        aside = 1j * (b - a) / abs(b - a) * np.sqrt(np.maximum(radius**2 - abs(b - a) ** 2 / 4, 0))
        z = np.concatenate([z, (a + b) / 2 + aside, (a + b) / 2 - aside])
        sites = np.column_stack([z.real, z.imag])
    else:
        sites = np.mgrid[-12 : 12 * points.max() + 13, -12 : 12 * points.max() + 13].reshape(2, -1).T / 12
    return distinct(length(distance, sites[:, None] - points) <= radius + 1e-9)


def covered_by(sets, count):
    unions = sets
    for _ in range(count - 1):
        unions = distinct((unions[:, None] | sets).reshape(-1, sets.shape[1]))
    return unions


def touching(seed):
    """Even steps and whole radii, so that reaches touch in points and along lines. Triangles of 3, 4 and 5 too."""
    rng = np.random.default_rng(seed)
    distance = "euclidean" if seed % 2 else BOXY[seed // 2 % 3]
    points = rng.integers(0, 6, (rng.integers(4, 11), 2)) * 2.0
    ground = {"forbidden": [(40, 40, 41, 41)]} if seed % 3 == 0 else {}
    radius = rng.choice([1, 2, 3, 5] if distance == "euclidean" else [1, 2, 3])
    return distance, points, radius, GRID if seed % 4 > 1 else (0, 0), ground


@pytest.mark.parametrize("seed", seeds(12))
def test_reaches_that_just_touch_are_all_found(seed):
    (distance, points, radius, shift, ground), count = touching(seed), 1 + seed % 5 % 3
    weights = np.random.default_rng(seed).integers(1, 4, len(points))
    made, sets = (
        stated(f"cover:{radius}", distance, points, weights, count, shift, **ground),
        reach_sets(distance, points, radius),
    )
    check(found := siteshade.solve(made), (covered_by(sets, count) @ weights).max(), -1, within=0)
    assert found.proven
    fewest = siteshade.solve_fewest(replace(made, sites=1))
    assert fewest.proven and fewest.value == weights.sum()
    assert len(fewest.sites) == 1 or not covered_by(sets, len(fewest.sites) - 1).all(axis=1).any()


@pytest.mark.parametrize("degrees", [0, 17])
def test_a_lattice_on_a_national_grid_needs_half_as_many_sites_as_it_has_points(degrees):
    made = stated("cover:5", "euclidean", np.mgrid[:40:10, :40:10].reshape(2, -1).T, np.ones(16), 1)
    found = siteshade.solve_fewest(moved(made, degrees, 1, GRID)[0])
    assert (len(found.sites), found.fewest_bound, found.value) == (8, 8, 16)


def far_apart(rng, count):
    """One huge weight or two, or weights that span twelve decades."""
    if rng.random() < 0.4:
        return np.round(10 ** rng.uniform(0, 12, count))
    weights = rng.integers(1, 4, count) * 1.0
    weights[: rng.integers(1, 3)] = 10.0 ** rng.choice([4, 6, 8, 10, 12])
    return weights


def best_alone(objective, distance, points, weights):
    """The least loss of one site, from the demands' own places, the pairs' balances, and a descent from the best."""

    def loss(site):
        return (np.sum if objective == "minisum" else np.max)(weights * length(distance, site - points), axis=-1)

    if distance == "rectilinear" and objective == "minisum":
        return loss(np.array(list(itertools.product(*points.T)))[:, None]).min()
    if objective == "minimax" and distance == "rectilinear":
        # Turned by 45°, the two coordinates are independent, and on a line the worst pair decides.
        return (length(distance, points[:, None] - points) / (1 / weights[:, None] + 1 / weights)).max()
    if objective == "minisum" and 2 * weights.max() >= weights.sum():
        # A demand with half of the weight or more is the best site (Witzgall's majority theorem).
        return loss(points[weights.argmax()])
    if objective == "minimax" and len(points) == 2:
        return length(distance, points[1] - points[0]) / (1 / weights).sum()
    # From the heaviest demand, the smallest step is still told exactly.
    points = points - points[weights.argmax()]
    starts = [*points, *(points * (weights / (weights + weights.max()))[:, None])]
    best = min(starts, key=loss)
    for _ in range(3):
        step = max(loss(best) / weights.max(), 1e-30) / 4
        options = {"initial_simplex": best + step * np.array([(0, 0), (1, 0.3), (-0.4, 1)]), "xatol": step * 1e-7}
        best = minimize(loss, best, method="Nelder-Mead", options=options | {"fatol": np.inf}).x
    return loss(best)


def best_shared(objective, distance, points, weights, count):
    @cache
    def alone(group):
        return best_alone(objective, distance, points[list(group)], weights[list(group)]) if len(group) > 1 else 0

    return min(
        (sum if objective == "minisum" else max)(
            alone(tuple(np.flatnonzero(np.equal((0, *sides), side)))) for side in range(count)
        )
        for sides in itertools.product(range(count), repeat=len(points) - 1)
    )


@pytest.mark.parametrize("seed", seeds(12))
def test_weights_far_apart_get_the_best_plan_and_a_true_bound(seed):
    rng, objective = np.random.default_rng(seed), ["minimax", "minisum"][seed % 2]
    distance, count = ["euclidean", "rectilinear"][seed // 2 % 2], int(rng.choice([1, 2, 2, 3]))
    points = rng.permutation(np.mgrid[:9, :9].reshape(2, -1).T)[:5] * 20.0
    weights = far_apart(rng, len(points))
    ground = {"forbidden": [(400, 400, 410, 410)]} if seed % 5 == 0 else {}
    found = siteshade.solve(stated(objective, distance, points, weights, count, GRID if seed % 3 else (0, 0), **ground))
    check(found, best_shared(objective, distance, points, weights, count), within=2e-4)
    assert found.bound > 0


@pytest.mark.parametrize("seed", seeds(8))
def test_a_demand_that_must_be_covered_does_not_hide_the_rest(seed):
    (distance, points, radius, shift, ground), rng = touching(seed), np.random.default_rng(seed)
    weights, count = rng.integers(1, 4, len(points)) * 1.0, 1 + seed % 3
    weights[0] = 10.0 ** rng.choice([6, 9, 11])
    found = without_ties(stated(f"cover:{radius}", distance, points, weights, count, shift, **ground))
    assert found.proven and found.bound >= found.value
    assert found.value == (covered_by(reach_sets(distance, points, radius), count) @ weights).max()


@pytest.mark.parametrize(
    ("objective", "tied", "best"),
    [("minisum", "Dock", 100), ("minimax", "Dock", 75), ("minimax", "Press", 80)],
)
def test_a_flow_of_huge_weight_keeps_its_ends_together_and_hides_no_other(objective, tied, best):
    docks = [feature("demand", at, name=name) for name, at in [("Dock", (0, 0)), ("Gate", (60, 80))]]
    stated = flows(("Dock", "Saw", 4), ("Saw", "Press", 3), ("Press", "Gate", 1), ("Saw", tied, 1e12))
    made = replace(problem(objective, "euclidean", docks), sites=("Saw", "Press"), flows=stated)
    check(found := siteshade.solve(made), best)
    assert found.proven


def test_a_huge_weight_that_is_served_makes_no_false_ties():
    points, roles = [(0, 0), (100, 0), (100, 60), (160, 0)], [(0, 0), (130, 20), (120, 20)]
    made = stated("minimax", "euclidean", points, [1e10, 1, 1, 1], 1, GRID)
    built, *plots = map(tuple, np.add(roles, GRID))
    more = [feature("facility", built), *(feature("candidate", at) for at in plots)]
    found = siteshade.solve(replace(made, features=[*made.features, *more], candidates_only=True))
    assert found.optimal_set == shapely.Point(plots[1]) and found.critical == (2, 3)


@pytest.mark.parametrize("heavy", [1e3, 1e9, 1e12])
def test_a_front_keeps_its_ends_beside_a_huge_weight(heavy):
    demands = [feature("demand", at, weight=own, second_weight=1) for at, own in [((0, 0), heavy), ((-5, 0), 1)]]
    made = problem("cover:3", "euclidean", [*demands, feature("demand", (9, 0))])
    found = siteshade.tradeoff(replace(made, second={"objective": "minimax"}))
    assert found.proven and [own.values[0] for own in found.front] == [heavy + 1, heavy]
    assert [own.values[1] for own in found.front] == pytest.approx([11, 7], abs=1e-2)


@pytest.mark.parametrize(
    "size",
    [steps.MOST_STEPS + 1, convex.FEWEST_FOR_CUTS + 1, squares.FEWEST_POINTS, crowds.FEWEST_TERMS],
)
@pytest.mark.parametrize("objective", ["cover:2", "minisum", "minimax"])
def test_many_demands_on_few_places_are_those_places(objective, size):
    rng = np.random.default_rng(size)
    places, distance = rng.permutation(np.mgrid[:5, :2].reshape(2, -1).T)[:5] * 2.0, "rectilinear"
    home = np.resize(np.arange(len(places)), size)
    for count, below in (1, 1), (1, 0), (2, 0), (5, 0):
        weights = np.bincount(home[below:]) if objective != "minimax" else np.ones(len(places))
        made = stated(objective, distance, places[home[below:]], np.ones(size - below), count)
        found = without_ties(made) if below else siteshade.solve(made)
        if objective == "cover:2":
            check(found, (covered_by(reach_sets(distance, places, 2), count) @ weights).max(), -1)
        else:
            check(found, best_shared(objective, distance, places, weights, count))
        assert found.proven


def test_steps_that_coincide_make_no_more_shards_than_one_does():
    heights = np.tile([[0.3], [-0.7], [0.11]], steps.MOST_STEPS)
    shards = steps.cut_into_shards(np.zeros(steps.MOST_STEPS, int), heights, -np.ones(steps.MOST_STEPS), np.zeros(1))
    assert sorted(shards.loss) == [-steps.MOST_STEPS, 0]


def test_a_stray_does_not_make_every_patch_of_a_town_worth_cutting(monkeypatch):
    """Beside the stray's distance every patch is small, and may have many steps. One go must still be short."""
    works, usual = [], steps.cut_into_shards
    monkeypatch.setattr(steps, "MOST_WORK", 3e5)
    monkeypatch.setattr(steps, "cut_into_shards", lambda *own: works.append(np.bincount(own[0]) ** 3) or usual(*own))
    points = np.vstack([np.random.default_rng(0).random((70, 2)), [(1e4, 0)]])
    found = without_ties(stated("cover:0.3", "euclidean", points, np.ones(len(points)), 1))
    assert found.proven and found.value == reach_sets("euclidean", points, 0.3).sum(axis=1).max()
    assert 1e5 < max(map(np.sum, works)) <= 3e5


@pytest.mark.parametrize("odd", ["stray", "heavy"])
@pytest.mark.parametrize("objective", ["minisum", "minimax"])
@pytest.mark.parametrize("threshold", [600, 602])
def test_a_crowd_minds_its_one_odd_demand(objective, odd, threshold, monkeypatch):
    """Two towns and one more demand, on either side of the size from which only a sample is searched."""
    monkeypatch.setattr(crowds, "FEWEST_TERMS", threshold)
    monkeypatch.setattr(crowds, "SAMPLE", 200)
    rng = np.random.default_rng(0)
    points = np.vstack(
        [rng.random((300, 2)), np.add(rng.random((300, 2)), (1e3, 0)), [(500, 1e6 if odd == "stray" else 9)]]
    )
    weights = np.append(np.ones(600), 1 if odd == "stray" else 1e9)
    obvious = np.array([(0.5, 0.5), (1000.5, 0.5), points[-1]])
    losses = weights * length("euclidean", points[:, None] - obvious).min(axis=1)
    obvious = losses.sum() if objective == "minisum" else losses.max()
    found = siteshade.solve(stated(objective, "euclidean", points, weights, 3))
    assert 0.75 * found.value <= found.bound <= found.value <= 1.001 * obvious


SLIVER = problem(
    "maximin",
    "euclidean",
    [
        feature("demand", (20, 40, 60, 80), weight=3.7),
        feature("demand", (40, 70)),
        feature("demand", "LINESTRING (60 80, 100 80)", weight=2.1),
        feature("demand", "LINESTRING (60 60, 100 60)", weight=3.7),
    ],
    barrier=[(80, 0, 100, 20), (80, 60, 100, 100)],
    feasible=[(0, 0, 100, 100)],
)


@pytest.mark.parametrize("turn", seeds(8))
def test_the_best_site_on_a_rim_is_among_the_alternatives_however_the_map_is_turned(turn):
    made = moved(SLIVER, 120.2 + 9 * turn, 1, GRID if turn % 4 == 3 else (0, 0))[0]
    best, regions = siteshade.solve(made), siteshade.alternatives(made, 25)
    assert best.value == pytest.approx(99.362537) and regions[0].value == best.value
    assert regions[0].area > 1, "the rim leads to open ground"


@pytest.mark.parametrize("turn", seeds(3))
def test_a_plateau_with_a_cusp_has_no_crumbs(turn):
    made = problem("nuisance", "euclidean", [(20, 20), (70, 60)], "linear:1,30", feasible=[(0, 0, 100, 100)])
    parts = shapely.get_parts(siteshade.solve(moved(made, 31 * turn, 1, (0, 0))[0]).optimal_set)
    assert shapely.area(parts) == pytest.approx([4961.7], rel=1e-3)
