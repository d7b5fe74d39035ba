"""A site is unshaded exactly when its value is at least as good as the level."""

import numpy as np
import pytest
import shapely

from making import SIZE, lattice_problem, problem
from seeds import seeds
from siteshade.fields.cells import CellField
from siteshade.model.model import Model
from siteshade.shading.clicks import replay
from siteshade.shading.direct.balls import too_near
from siteshade.shading.direct.sweeps import swept_rings
from siteshade.shading.pixels import INFEASIBLE, OPEN, Shading
from siteshade.shading.raster import Grid
from siteshade.shading.regions import open_regions

SEEDS = seeds(30)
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


@pytest.mark.parametrize("seed", SEEDS)
def test_swept_lines_and_areas(seed):
    model = Model.of(lattice_problem(seed, ["maximin", "nuisance"][seed % 2], barriers=False, spread=True))
    rng, grid = np.random.default_rng(seed), Grid((-1, -1, 9, 9), 300, 300)
    levels = sorted({model.visit(tuple(site)).loss for site in rng.uniform(0, SIZE, (3, 2))}, reverse=True)
    for level in levels:
        assert swept_rings(model, level, grid.box, grid.pixel / 3) is not None or isinstance(model.field, CellField)
        assert_right_to_a_pixel(model, [level], grid, rng, 30)


@pytest.mark.parametrize("distance", ["euclidean", "chebyshev", "wind:200,0.5"])
def test_swept_holes_hairpins_and_mixed_parts(distance):
    shapes = [
        "POLYGON ((0 0, 5 0, 5 5, 0 5, 0 0), (1 1, 4 1, 4 4, 2.5 1.5, 1 4, 1 1))",
        "GEOMETRYCOLLECTION (POINT (7 1), LINESTRING (6 3, 7.3 4.1, 6 3, 6 3, 6 2), MULTIPOINT (1 7, 1.2 7))",
        "LINESTRING (3 7, 4 7, 5 7, 7 7, 5 7.0000000001)",
    ]
    model = Model.of(problem("maximin", distance, shapes, feasible=[(0, 0, 8, 8)]))
    assert_right_to_a_pixel(model, (-0.2, -0.5, -0.9), Grid((0, 0, 8, 8), 300, 300), np.random.default_rng(0), 300)


@pytest.mark.parametrize("seed", SEEDS)
def test_facets_round_any_barriers(seed):
    distance = ["rectilinear", "orientations:0,60,120", "ball:2,0,0,1,-0.5,0.5,-0.5,-1"][seed % 3]
    model = Model.of(lattice_problem(seed, ["maximin", "nuisance"][seed % 2], distance))
    rng, grid = np.random.default_rng(seed), Grid((-1, -1, 9, 9), 300, 300)
    losses = {model.visit(tuple(site)).loss for site in rng.uniform(0, SIZE, (8, 2))}
    levels = sorted(losses - {np.inf}, reverse=True)
    assert too_near(model, levels[0], grid.box) is not None or isinstance(model.field, CellField)
    assert_right_to_a_pixel(model, levels, grid, rng, 30)


def test_regions_among_many_points():
    places = np.random.default_rng(1).uniform(0, 8, (600, 2))
    model = Model.of(problem("maximin", "euclidean", list(map(tuple, places)), feasible=[(0, 0, 8, 8)]))
    left = shapely.box(0, 0, 8, 8).difference(
        shapely.union_all(shapely.buffer(shapely.points(places), 0.2, quad_segs=64))
    )
    assert shapely.union_all(open_regions(model, -0.2)).symmetric_difference(left).area < 4e-4 * left.length


def test_a_tie_along_a_smooth_valley_is_one_hairline():
    model = Model.of(problem("minisum", "euclidean", [(1, 1), (7, 4.3)]))
    [hairline] = open_regions(model, model.visit((1, 1)).loss)
    assert shapely.hausdorff_distance(hairline, shapely.LineString([(1, 1), (7, 4.3)])) < 1e-4 * 6


def test_a_smooth_optimum_is_a_speck_at_its_own_level():
    model = Model.of(problem("minimax", "euclidean", [(1, 1), (7, 4.3)], feasible=[(0, 0, 8, 9)]))
    [speck] = open_regions(model, model.visit((4, 2.65)).loss)
    assert shapely.hausdorff_distance(speck, shapely.Point(4, 2.65)) < 1e-4 * 9


def test_the_far_face_of_a_barrier_is_open_where_it_is_flush_with_the_feasible_region():
    model = Model.of(problem("maximin", "euclidean", [(4, 1)], barrier=[(1, 6, 7, 8)], feasible=[(0, 0, 8, 8)]))
    [face] = open_regions(model, -10)
    along = 10 - (34**0.5 + 2)
    assert face.bounds == pytest.approx((1 + along, 8, 7 - along, 8), abs=1e-3)


def test_where_many_reaches_cross_no_open_pixel_is_shaded():
    places = np.random.default_rng(0).uniform(0, SIZE, (40, 2))
    model = Model.of(problem("cover:3", "euclidean", list(map(tuple, places)), feasible=[(0, 0, SIZE, SIZE)]))
    grid = Grid((0, 0, SIZE, SIZE), 240, 240)
    centres = grid.to_plane(np.indices((240, 240))[::-1].reshape(2, -1).T + 0.5)
    is_open = (np.linalg.norm(centres[:, None] - places, axis=2) <= 3 - grid.pixel / 2).sum(axis=1) >= 12
    assert (Shading(model, grid).tones([-12.0]).ravel()[is_open] == OPEN).all()
