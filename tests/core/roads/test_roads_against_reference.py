from dataclasses import replace

import numpy as np
import pytest
import shapely

import siteshade
from road_reference import RoadReference, moved, seeds, town
from siteshade.model import Model
from siteshade.shading.pixels import OPEN, Shading
from siteshade.shading.raster import Grid
from siteshade.shading.regions import open_regions
from siteshade.shading.routes import routes
from siteshade.solver.solve import find_optimum


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", seeds(24))
def test_values_shading_and_the_optimum_match_brute_force(seed):
    problem = town(seed)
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
    assert best.floor <= losses.min() + 1e-7 * abs(best.floor) + 1e-9
    points = shapely.points(sites)
    assert shapely.dwithin(best.ties, points[losses <= best.visit.loss + 1e-12], 1e-4).all()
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


@pytest.mark.parametrize("seed", seeds(3))
def test_a_pixel_is_open_if_a_click_there_would_be(seed):
    model = Model.of(town(300 + seed, "minisum", extras=False))
    grid, level = Grid((-0.5, -0.5, 6.5, 6.5), 350, 350), 1.3 * find_optimum(model).visit.loss
    tones = Shading(model, grid).tones([level])
    pixels = np.random.default_rng(seed).permutation(np.argwhere(tones >= OPEN))[:150]
    is_open = [model.visit(tuple(site)).loss <= level for site in grid.to_plane(pixels[:, ::-1] + 0.5)]
    # The rest lie between two roads, or beside two that overlap.
    assert np.mean((tones[tuple(pixels.T)] == OPEN) == is_open) > 0.93
