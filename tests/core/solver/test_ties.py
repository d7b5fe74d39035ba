"""The proof, the ties and the near-best regions, on lattice maps that are turned, moved far away and weighted."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import shapely

import siteshade
from making import SIZE, feature, half_lattice, lattice_problem, lattice_shape, moved, problem
from reference import Reference
from seeds import seeds
from siteshade.model.model import Model
from siteshade.solver import branch

SEEDS = seeds(10)
GRID = (612345.67, 5438764.37)
OBJECTIVES = ["minisum", "maximin", "ordered:0,1", "nuisance", "minisum", "minimax", "ordered:1,3,0,2"]
DISTANCES = ["euclidean", "rectilinear", "euclidean", "orientations:0,60,120", None]


def tie_prone(seed):
    """Few demands of one weight. Under Euclidean distance the map can also be turned."""
    objective, distance = OBJECTIVES[seed % len(OBJECTIVES)], DISTANCES[seed % len(DISTANCES)]
    made = lattice_problem(seed, objective, distance, barriers=seed % 4 > 0, spread=seed % 3 > 0)
    demands = [item for item in made.features if item.role == "demand"][: 2 + seed % 2]
    plain = [replace(item, properties={"cost": "linear:30,3"}) for item in demands]
    return replace(made, features=(*plain, *(item for item in made.features if item.role != "demand")))


def far_away(stated, seed):
    """With every length 37.3 times as long."""
    features = [
        replace(item, properties={**item.properties, "cost": "linear:30,111.9"}) if item.role == "demand" else item
        for item in stated.features
    ]
    degrees = 23.0 * seed + 5 if stated.distance == "euclidean" else 0
    return moved(replace(stated, features=tuple(features)), degrees, 37.3, GRID if seed % 3 else (3.3, -1.7))


def all_over(ties, rng, count=40):
    """Corners, points along the edges, and points inside."""
    parts = shapely.get_parts(ties)
    outlines = np.where(shapely.area(parts) > 0, shapely.boundary(parts), parts)[shapely.length(parts) > 0]
    along = shapely.line_interpolate_point(outlines[:, None], rng.random(count), normalized=True)
    inside = rng.uniform(ties.bounds[:2], ties.bounds[2:], (count, 2))
    corners = rng.permutation(shapely.get_coordinates(ties))[:count]
    return np.vstack([corners, shapely.get_coordinates(along), inside[shapely.contains_xy(ties, *inside.T)]])


def solved(stated, scale=1):
    """After checking the proof, and that all of the optimal set is feasible and ties."""
    found = siteshade.solve(stated)
    assert found.proven
    assert abs(found.value - found.bound) <= 1e-7 * abs(found.value) or abs(found.value) < 1e-7 * scale
    assert found.optimal_set.is_valid
    assert found.optimal_set.distance(shapely.Point(found.site)) < 1e-6 * scale
    for tie in siteshade.evaluate(stated, all_over(found.optimal_set, np.random.default_rng(0))):
        assert tie.feasible, tie
        assert tie.value == pytest.approx(found.value, rel=1e-6, abs=1e-6 * scale), tie
    return found


def kinds(ties):
    """How many points, how many connected sets of lines, and how many areas that don't touch."""
    parts, near = shapely.get_parts(ties), 1e-3 * np.ptp(np.reshape(ties.bounds, (2, 2)), axis=0).max() + 1e-6
    groups = (parts[shapely.get_dimensions(parts) == dimension] for dimension in range(3))
    return [len(shapely.get_parts(shapely.union_all(shapely.buffer(group, near)))) for group in groups]


@pytest.mark.parametrize("seed", sorted({*SEEDS, 10, 14, 32}))
def test_the_optimal_set_is_the_ties_wherever_the_map_lies(seed):
    stated, rng = tie_prone(seed), np.random.default_rng(seed)
    try:
        here = solved(stated)
    except siteshade.ProblemError:
        pytest.skip("too few demands are left")
    for sample in siteshade.evaluate(stated, half_lattice(rng, 120)):
        if sample.feasible and abs(sample.value - here.value) < 1e-12:
            assert here.optimal_set.distance(shapely.Point(sample.site)) < 1e-3 * SIZE, sample
    reference = Reference(stated)
    for site in rng.permutation(all_over(here.optimal_set, rng))[:3]:
        assert reference.value(site) == pytest.approx(here.value, abs=1e-5)

    far, move = far_away(stated, seed)
    there = solved(far, 37.3)
    assert kinds(there.optimal_set) == kinds(here.optimal_set)
    assert shapely.hausdorff_distance(there.optimal_set, shapely.transform(here.optimal_set, move)) < 37.3 * 0.02
    for ties in (here.optimal_set, there.optimal_set):
        assert len(shapely.get_parts(ties)) <= sum(kinds(ties)) + 3


def test_a_plateau_that_ends_at_an_area_demand_takes_few_patches(monkeypatch):
    monkeypatch.setattr(branch, "MOST_PATCHES", 60_000)
    found = solved(tie_prone(46))
    assert found.value == pytest.approx(Reference(tie_prone(46)).value(found.site)) == 6
    assert found.optimal_set.area == pytest.approx(38 / 3) and shapely.get_num_coordinates(found.optimal_set) < 50


def weighted(seed):
    rng = np.random.default_rng(seed)
    made = lattice_problem(seed, barriers=seed % 4 > 0, spread=seed % 5 == 0)
    features = [
        replace(
            item, properties={**item.properties, "weight": 10 ** rng.uniform(-2, 3), "cost": "inverse-square:40,20"}
        )
        if item.role == "demand"
        else item
        for item in made.features
    ]
    return replace(made, features=tuple(features))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_tolerance_is_met_with_any_weights_on_a_national_grid(seed):
    near, far = (moved(weighted(seed), 0, 12.5, shift)[0] for shift in [(0, 0), (500_000, 5_500_000)])
    truth, found = siteshade.solve(near), solved(far, 100)
    sign = -1 if near.objective == "maximin" else 1
    assert sign * found.bound <= sign * truth.value + 1e-9 * abs(truth.value)
    assert found.value == pytest.approx(truth.value, rel=2e-7, abs=1e-5)


@pytest.mark.parametrize("tolerance", [1e-12, 1e-10, 1e-3])
@pytest.mark.parametrize("seed", SEEDS[:4])
def test_proven_means_within_the_tolerance(seed, tolerance):
    found = siteshade.solve(moved(weighted(seed), 0, 0.01, GRID)[0], tolerance=tolerance)
    assert found.proven == (abs(found.value - found.bound) <= tolerance * abs(found.value))


def with_rims(seed):
    """Barriers and walls that are flush with the feasible region's border."""
    rng = np.random.default_rng(seed)
    while True:
        low, high = np.sort(rng.choice(SIZE + 1, 2, replace=False))
        depth, demands = rng.integers(1, 4), rng.uniform(3.1, SIZE, (rng.integers(1, 3), 2))
        flush = [(0, low, depth, high), f"LINESTRING (0 {low}, 0 {high})", f"POLYGON ((0 {low}, 3 0, 3 8, 0 {low}))"]
        barriers = [flush[seed % 3], lattice_shape(rng, 2, right_angled=True)][: 1 + seed % 2]
        stated = problem("maximin", "euclidean", map(tuple, demands), barrier=barriers, feasible=[(0, 0, SIZE, SIZE)])
        try:
            Model.of(stated)
        except siteshade.ProblemError:
            continue
        return stated


@pytest.mark.parametrize(
    ("seed", "make"),
    [*product(SEEDS, [with_rims]), *product(SEEDS[: len(SEEDS) // 5], [tie_prone, weighted])],
)
def test_the_best_site_is_in_every_near_best_answer(seed, make):
    stated = far_away(make(seed), seed)[0]
    try:
        best = siteshade.solve(stated)
    except siteshade.ProblemError:
        pytest.skip("too few demands are left")
    site, regions = shapely.Point(best.site), siteshade.alternatives(stated, [0, 1e-4, 5][seed // 3 % 3])
    assert regions[0].value == pytest.approx(best.value, rel=2e-7, abs=1e-5)
    for left in (regions, siteshade.shade(stated, [best.site])):
        assert min(region.geometry.distance(site) for region in left) < 1e-4 * 37.3 * SIZE


ROADS = ["LINESTRING (0 0, 10 0)", "LINESTRING (0 4, 10 4)"]
WALL = {"barrier": ["LINESTRING (0 5, 10 5)"]}
SHAPES = {
    "between two roads": (problem("minisum", "euclidean", ROADS), "POLYGON ((0 0, 10 0, 10 4, 0 4, 0 0))"),
    "at zero": (problem("ordered:0,1", "euclidean", [(7, 7), (2, 2.5)]), "MULTIPOINT (7 7, 2 2.5)"),
    "at zero, along roads": (
        problem("ordered:0,1", "euclidean", ROADS),
        "MULTILINESTRING ((0 0, 10 0), (0 4, 10 4))",
    ),
    "up to a wall": (problem("minisum", "euclidean", [(4, 2, 6, 5)], **WALL), "POLYGON ((4 2, 6 2, 6 5, 4 5, 4 2))"),
    "a sharp wedge": (
        problem("minisum", "euclidean", ["POLYGON ((0 0, 9 0, 9 0.2, 0 0))"]),
        "POLYGON ((0 0, 9 0, 9 0.2, 0 0))",
    ),
    "round both sides": (
        problem("minisum", "euclidean", [(0, 0), (10, 0)], barrier=[(4, -1, 6, 1)]),
        "LINESTRING (0 0, 4 1, 6 1, 10 0, 6 -1, 4 -1, 0 0)",
    ),
    "an area with a tail": (
        problem("ordered:0,1", "euclidean", [(0, 0, 2, 2), "LINESTRING (2 1, 6 3, 7 0)"]),
        "GEOMETRYCOLLECTION (POLYGON ((0 0, 2 0, 2 2, 0 2, 0 0)), LINESTRING (2 1, 6 3, 7 0))",
    ),
    "within reach of both": (
        problem("cover:2", "rectilinear", [(0, 0), (2, 0)]),
        "POLYGON ((0 0, 1 -1, 2 0, 1 1, 0 0))",
    ),
    "with a small hole": (
        problem("nuisance", "euclidean", [feature("demand", (3, 3), cost="linear:1,0.02")], feasible=[(0, 0, 8, 8)]),
        shapely.box(0, 0, 8, 8).difference(shapely.Point(3, 3).buffer(0.02, 64)).wkt,
    ),
}


@pytest.mark.parametrize(("degrees", "scale", "shift"), [(0, 1, (0, 0)), (208, 37.3, GRID)])
@pytest.mark.parametrize("name", SHAPES)
def test_ties_come_in_as_few_pieces_as_they_have(name, degrees, scale, shift):
    stated, wanted = SHAPES[name]
    # A reach does not grow with the map, and a street grid does not turn with it.
    scale = 1 if stated.objective in ("nuisance", "cover:2") else scale
    degrees = degrees if stated.distance == "euclidean" else 0
    stated, move = moved(stated, degrees, scale, shift)
    ties, wanted = solved(stated, scale).optimal_set, shapely.transform(shapely.from_wkt(wanted), move)
    assert [part.geom_type for part in shapely.get_parts(ties)] == [
        part.geom_type for part in shapely.get_parts(wanted)
    ]
    assert shapely.hausdorff_distance(ties, wanted, densify=0.1) < 1e-3 * scale
    assert shapely.get_num_coordinates(ties) <= 2 * shapely.get_num_coordinates(wanted) or "hole" in name
