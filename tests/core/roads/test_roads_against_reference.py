from dataclasses import replace

import numpy as np
import pytest
import shapely

import siteshade
from road_reference import RoadReference, moved, town
from seeds import seeds
from siteshade.model.model import Model
from siteshade.shading.pixels import OPEN, Shading
from siteshade.shading.raster import Grid
from siteshade.shading.regions import open_regions
from siteshade.shading.routes import routes
from siteshade.solver.solve import find_optimum

SHARES = (0.13, 0.37, 0.61, 0.89)


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("seed", "raised"), [*((seed, False) for seed in seeds(24)), *((seed, True) for seed in seeds(12))]
)
def test_values_shading_and_the_optimum_match_brute_force(seed, raised):
    problem = town(seed, raised=raised)
    model, reference = Model.of(problem), RoadReference(problem)
    sites, distances = reference.samples()
    losses = reference.losses(distances)
    # Where roads cross or overlap, a site is on the better one.
    losses = np.where(
        np.ptp(np.stack(np.broadcast_arrays(sites[:, None], sites)), axis=0).max(axis=2) < 1e-9, losses, np.inf
    ).min(axis=1)
    for site in sites[:: len(sites) // 12 + 1]:
        assert model.visit(tuple(site)).loss == close(reference.loss(site))

    best = find_optimum(model)
    assert best.is_proven and best.visit.refusal is None
    assert best.visit.loss == close(reference.loss(best.visit.site))
    assert best.lower_bound <= losses.min() + 1e-7 * abs(best.lower_bound) + 1e-9
    points = shapely.points(sites)
    assert shapely.dwithin(best.ties, points[losses <= best.visit.loss + 1e-12], 1e-6).all()
    for part in shapely.get_parts(best.ties)[:4]:
        tie = part if part.geom_type == "Point" else part.interpolate(0.37, normalized=True)
        assert reference.loss(tie.coords[0]) == close(best.visit.loss)

    level = float(np.median(losses[np.isfinite(losses)])) + 0.0137
    left = shapely.GeometryCollection(open_regions(model, level))
    assert shapely.dwithin(left, points[losses < level - 1e-3], 1e-6).all()
    inner = sites[(losses > level + 1e-3) & (sites % 0.5 != 0).any(axis=1)]
    assert all(
        reference.loss(site) <= level + 1e-3 for site in inner[shapely.dwithin(left, shapely.points(inner), 1e-9)]
    )


@pytest.mark.parametrize("seed", seeds(8))
def test_turning_shifting_and_reordering_change_nothing(seed):
    problem = town(100 + seed)
    other, _ = moved(problem, 0.3 + seed, (4e5, 6e6) if seed % 2 else (0, 0))
    ours, theirs = siteshade.solve(problem), siteshade.solve(other)
    assert theirs.proven and theirs.value == pytest.approx(ours.value, rel=1e-5, abs=1e-5)
    assert theirs.optimal_set.length == pytest.approx(ours.optimal_set.length, abs=1e-3)


@pytest.mark.parametrize("seed", seeds(6))
def test_routes_keep_to_the_roads_and_are_as_long_as_the_distance(seed):
    problem = town(200 + seed, "minisum", "roads", extras=False)
    problem = replace(problem, features=[replace(own, properties={}) for own in problem.features])
    model = Model.of(problem)
    roads = shapely.union_all(model.drawing.of("road")).buffer(1e-6)
    for site in np.random.default_rng(seed).integers(0, 25, (6, 2)) / 4:
        if (visit := model.visit(tuple(site))).refusal is None:
            for route in routes(model, visit):
                assert shapely.LineString(route.points).length == close(route.length)
                assert roads.covers(shapely.LineString(route.points[1:]))
                assert tuple(route.points[0]) == problem.features[route.feature].geometry.coords[0]


@pytest.mark.parametrize("objective", ["minisum", "maximin", "cover:5"])
def test_a_pixel_is_open_if_a_click_there_would_be(objective):
    model = Model.of(replace(siteshade.load("example:bridges"), objective=objective))
    grid = Grid((-200, -200, 6200, 4600), 640, 480)
    pixels = np.random.default_rng(0).permutation(np.argwhere(Shading(model, grid).tones([]) == OPEN))[:150]
    losses = np.array([model.visit(tuple(site)).loss for site in grid.to_plane(pixels[:, ::-1] + 0.5)])
    tones = Shading(model, grid).tones([level := np.median(losses)])[tuple(pixels.T)]
    # The rest lie half way between two roads, to within a pixel.
    assert np.mean((tones == OPEN) == (losses <= level)) > 0.97 and 0.2 < np.mean(tones == OPEN) < 0.9


def second_losses(problem, sites):
    """Of the second objective, which is maximin."""
    if problem.second["distance"] != "euclidean":
        reference = RoadReference(
            replace(
                problem,
                objective="maximin",
                distance=problem.second["distance"],
                features=[replace(own, properties={**own.properties, "addend": 0}) for own in problem.features],
            )
        )
        return reference.losses(reference.samples(SHARES)[1])
    demands = [own for own in problem.features if own.role == "demand"]
    away = shapely.distance(shapely.points(sites)[:, None], [own.geometry for own in demands])
    return -(away * [own.properties["weight"] for own in demands]).min(axis=1)


@pytest.mark.parametrize("seed", seeds(4))
def test_two_objectives_by_road(seed):
    second = {"objective": "maximin", "distance": ["euclidean", "roads"][seed % 2]}
    problem = replace(town(400 + seed, "minisum", extras=False), second=second)
    reference = RoadReference(problem)
    sites, distances = reference.samples(SHARES)
    losses = np.column_stack([reference.losses(distances), second_losses(problem, sites)])
    is_alone = shapely.dwithin(shapely.points(sites)[:, None], reference.lines, 1e-3).sum(axis=1) == 1
    is_clear = is_alone & np.isfinite(losses).all(axis=1)
    click = np.flatnonzero(is_clear)[is_clear.sum() // 2]
    left = shapely.GeometryCollection([own.geometry for own in siteshade.shade(problem, [tuple(sites[click])])])
    margin = (losses - losses[click]).min(axis=1)
    is_clear &= abs(margin) > 1e-2
    assert (shapely.dwithin(left, shapely.points(sites), 1e-6) == (margin < 0))[is_clear].all()

    front = siteshade.tradeoff(problem).front
    ours, known = np.array([point.values for point in front]) * (1, -1), losses[np.isfinite(losses).all(axis=1)]
    behind = (ours[:, None] - known) / np.maximum(np.ptp(ours, axis=0), 1e-3)
    assert behind.max(axis=2).min(axis=0).max() <= 1.1e-3
    for point, there in zip(front, siteshade.evaluate(problem, [point.site for point in front]), strict=True):
        assert there.on_road == pytest.approx(point.site) and there.value <= point.values[0] + 1e-6


@pytest.mark.parametrize("seed", seeds(6))
def test_no_pair_of_sampled_sites_beats_the_plan(seed):
    problem = replace(town(500 + seed, ["minisum", "minimax", "cover"][seed // 2 % 3]), sites=2)
    reference, plan = RoadReference(problem), siteshade.solve(problem)
    distances = reference.samples()[1]
    least = reference.losses(np.minimum(distances[:, None], distances)).min()
    assert type(plan.proven) is bool
    sign = -1 if problem.objective.startswith("cover") else 1
    assert sign * plan.bound <= least + 1e-6 and sign * plan.value <= least + 2e-4 * abs(least)
    first, second = (reference.distances(reference.feet(shapely.Point(site))[0]) for site in plan.sites)
    assert reference.losses(np.minimum(first[:, None], second)).min() == close(sign * plan.value)
