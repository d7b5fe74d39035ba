"""A site is unshaded exactly when its value is at least as good as the level."""

import os

import numpy as np
import pytest
import shapely

from making import SIZE, lattice_problem, problem
from siteshade.model import Model
from siteshade.shading.pixels import INFEASIBLE, OPEN, Shading
from siteshade.shading.raster import Grid
from siteshade.shading.regions import open_regions
from siteshade.shading.search import replay
from siteshade.shading.sweeps import swept_rings

SEEDS = range(int(os.environ.get("SITESHADE_SEEDS", 30)))
KINDS = [
    {"barriers": False, "spread": True},
    {"distance": "rectilinear", "right_angled": True},
    {},
    {"spread": True},
    {"distance": "rectilinear", "right_angled": True, "objective": "minimax"},
]


def searched(seed):
    rng = np.random.default_rng(seed)
    model = Model.of(lattice_problem(seed, **KINDS[seed % len(KINDS)]))
    inside = model.ground(model.drawing.bounds).point_on_surface().coords[0]
    return model, replay(model, [inside, *map(tuple, rng.uniform(0, SIZE, (4, 2)))]), rng


def tone(model, levels, site):
    visit = model.visit(tuple(site))
    beaten = [k for k, level in enumerate(levels, 1) if visit.loss > level + model.slack(level)]
    return INFEASIBLE if visit.refusal else OPEN + min(beaten, default=0)


def assert_right_to_a_pixel(model, levels, grid, rng, count=60):
    tones = Shading(model, grid).tones(levels)
    edges = np.argwhere(tones[1:] != tones[:-1])
    chosen = np.vstack([rng.integers(0, grid.width, (count, 2)), edges[rng.permutation(len(edges))[: count // 2]]])
    ring = [(0, 0), *((np.cos(angle), np.sin(angle)) for angle in np.arange(24) * np.pi / 12)]
    for row, column in chosen:
        near = (tone(model, levels, grid.to_plane(np.add((column + 0.5, row + 0.5), step))) for step in ring)
        assert tones[row, column] in near, (row, column)


@pytest.mark.parametrize("seed", SEEDS)
def test_pixels(seed):
    model, played, rng = searched(seed)
    assert_right_to_a_pixel(model, played.levels, Grid((-1, -1, 9, 9), 300, 300), rng)


@pytest.mark.parametrize("seed", SEEDS)
def test_pixels_at_a_million_times(seed):
    model, played, rng = searched(seed)
    x, y = played.best.site
    assert_right_to_a_pixel(model, played.levels, Grid((x - 4e-6, y - 5e-6, x + 6e-6, y + 5e-6), 300, 300), rng, 20)


@pytest.mark.parametrize("seed", SEEDS)
def test_regions(seed):
    model, played, rng = searched(seed)
    regions = open_regions(model, played.level)
    left = shapely.union_all(regions)
    assert all(region.is_valid and region.geom_type == "Polygon" for region in regions)
    assert left.distance(shapely.Point(played.best.site)) < 1e-4 * SIZE
    outline = shapely.get_coordinates(left)
    close = outline[rng.integers(len(outline), size=40)] + rng.normal(0, 3e-3, (40, 2))
    for site in np.vstack([rng.uniform(0, SIZE, (40, 2)), close]):
        if left.boundary.distance(shapely.Point(site)) > 1e-4 * SIZE:
            assert shapely.intersects_xy(left, *site) == (tone(model, played.levels, site) == OPEN), site


@pytest.mark.parametrize("distance", ["euclidean", "wind:200,0.5", "orientations:0,60,120"])
def test_swept_balls_for_many_demands(distance):
    rng = np.random.default_rng(1)
    model = Model.of(
        problem("maximin", distance, list(map(tuple, rng.uniform(0, 8, (900, 2)))), feasible=[(0, 0, 8, 8)])
    )
    grid = Grid((0, 0, 8, 8), 400, 400)
    assert swept_rings(model, -0.15, grid.box, grid.pixel / 3) is not None
    assert_right_to_a_pixel(model, (-0.08, -0.15), grid, rng)


@pytest.mark.parametrize("objective", ["minimax", "minisum"])
def test_a_speck_is_found_and_measured(objective):
    model = Model.of(
        problem(objective, "rectilinear", [(0, 1), (2, 1), (1, 0), (1, 2), (1, 1)], feasible=[(-50, -70, 90, 60)])
    )
    [speck] = open_regions(model, model.visit((1 + 1e-5, 1)).loss)
    assert speck.area == pytest.approx(2e-10, rel=0.02)


def test_there_are_no_seams_where_pixel_centres_lie_on_cell_lines():
    model = Model.of(problem("maximin", "rectilinear", [(4, 4)], barrier=[(1, 1, 2, 2)], feasible=[(0, 0, 8, 8)]))
    tones = Shading(model, Grid((-0.125, -0.125, 8.125, 8.125), 33, 33)).tones((-1.0, -2.0, -30.0))
    assert not (tones == OPEN).any()
