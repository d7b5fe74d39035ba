"""The rules for maps, as docs/file-format.md states them."""

from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely

import siteshade
from making import EARTH, feature, problem
from running import noticed
from siteshade import ProblemError
from siteshade.geometry.earth.plane import Plane
from siteshade.importing.systems import reprojected
from siteshade.problem.drawing import Drawing

TO_MERCATOR = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform
PRAGUE, BRNO = (14.42, 50.09), (16.61, 49.2)


def measured(start, end, crs):
    return siteshade.evaluate(problem("minimax", "euclidean", [start, end], crs=crs), [end])[0].value


def metres(start, end):
    return EARTH.inv(*start, *end)[2]


@pytest.mark.parametrize("crs", [None, "EPSG:27700", "EPSG:2263", 'LOCAL_CS["Plan",UNIT["metre",1]]'])
def test_plain_and_projected_coordinates_are_used_as_they_are(crs):
    assert measured((10, 20), (13, 24), crs) == 5


@pytest.mark.parametrize(("start", "end"), [(PRAGUE, BRNO), ((179.5, -17), (-179.2, -16)), ((20, 78), (25, 79))])
def test_longitude_latitude_and_web_mercator_give_true_metres(start, end):
    truth = pytest.approx(metres(start, end), rel=1e-5)
    assert measured(start, end, "EPSG:4326") == truth
    assert measured(TO_MERCATOR(*start), TO_MERCATOR(*end), "EPSG:3857") == truth


def test_a_radius_on_a_map_is_in_metres():
    stated = problem("minimax", "euclidean", [PRAGUE, feature("forbidden", PRAGUE, radius=500)], crs="EPSG:4326")
    assert metres(PRAGUE, siteshade.solve(stated).site) == pytest.approx(500, rel=1e-5)


@pytest.mark.parametrize(("end", "is_told"), [(BRNO, False), ((-9.1, 38.7), True)])
def test_an_error_above_half_a_percent_is_told(end, is_told):
    assert any("may be off" in notice for notice in noticed(measured, (24, 55), end, "EPSG:4326")[1]) is is_told


def test_results_are_in_the_coordinates_of_the_file():
    (middle,) = EARTH.npts(*PRAGUE, *BRNO, 1)
    stated = problem("minimax", "euclidean", [TO_MERCATOR(*PRAGUE), TO_MERCATOR(*BRNO)], crs="EPSG:3857")
    assert siteshade.solve(stated).site == pytest.approx(TO_MERCATOR(*middle), abs=100)
    assert siteshade.alternatives(stated, 1)[0].geometry.centroid.coords[0] == pytest.approx(
        TO_MERCATOR(*middle), abs=100
    )


def test_a_place_off_the_earth_is_named():
    with pytest.raises(ProblemError, match="Demand 2: not on the Earth"):
        measured((37, 50), (37.7, -122.4), "EPSG:4326")


COLORADO = (-109.05, 37, -102.05, 41)


def quietly(work, *arguments, **keywords):
    return noticed(lambda: work(*arguments, **keywords))[0]


def test_a_border_along_a_parallel_follows_it():
    stated = problem("minisum", "euclidean", [(-104.82, 41.14)], crs="EPSG:4326", feasible=[COLORADO])
    best = siteshade.solve(stated)
    assert best.value == pytest.approx(metres((-104.82, 41.14), (-104.82, 41)), rel=3e-4)
    assert best.site[1] == pytest.approx(41, abs=1e-8)
    sites = [(x, y) for y in (41 - 1e-7, 41, 41 + 1e-7) for x in np.linspace(-109, -103, 9)]
    assert [site.feasible for site in siteshade.evaluate(stated, sites)] == [True] * 18 + [False] * 9
    [region] = siteshade.shade(stated)
    assert shapely.hausdorff_distance(region.geometry, shapely.box(*COLORADO), densify=0.1) < 2e-5


@pytest.mark.parametrize("overshoot", [0, 1e-10, 1e-9, 1e-6])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_wall_that_reaches_another_in_the_file_leaves_no_way(overshoot, side):
    walls = [
        "LINESTRING (14.4 50, 14.42 50)",
        f"LINESTRING (14.4107 {50 + side * 0.01}, 14.4107 {50 - side * overshoot})",
    ]
    start, end = ((x, 50 + side * 0.001) for x in (14.405, 14.415))
    stated = problem("minisum", "euclidean", [start], crs="EPSG:4326", barrier=walls)
    assert siteshade.evaluate(stated, [end])[0].value > 2000


def test_a_door_on_the_straight_line_over_the_ground_is_in_its_wall():
    plane = Plane("EPSG:4326", (14.40625, 50))
    door = tuple(plane.unproject(plane.project([(14.405, 50), (14.407, 50)]).mean(axis=0)))
    wall = "LINESTRING (14.405 50, 14.407 50)"
    stated = problem("minisum", "euclidean", [(14.406, 50.0001)], crs="EPSG:4326", barrier=[wall], passage=[door])
    assert siteshade.evaluate(stated, [(14.406, 49.9999)])[0].value == pytest.approx(22.25, abs=0.01)


def test_a_town_gains_few_vertices():
    blocks = [(14 + x, 50 + y, 14.0004 + x, 50.0003 + y) for x, y in np.mgrid[:0.03:1e-3, :0.02:1e-3].reshape(2, -1).T]
    stated = problem(
        "minisum", "euclidean", [], crs="EPSG:4326", barrier=blocks, feasible=[(13.99, 49.99, 14.04, 50.03)]
    )
    assert shapely.get_num_coordinates(Drawing(stated).shapes).sum() < 5 * len(blocks) + 150


def test_a_system_that_is_far_from_true_scale_is_told():
    to_mercator = pyproj.Transformer.from_crs(4326, 3395, always_xy=True).transform
    [notice] = noticed(measured, to_mercator(10.7, 59.9), to_mercator(10.71, 59.9), "EPSG:3395")[1]
    assert "scale of this crs is off by up to 98.9 %" in notice


def test_grads_are_not_degrees():
    to_grads = pyproj.Transformer.from_crs(4326, 4807, always_xy=True).transform
    start, end = (-1.55, 47.2), (-1.5, 47.25)
    assert measured(to_grads(*start), to_grads(*end), "EPSG:4807") == pytest.approx(metres(start, end), rel=2e-5)


def test_on_a_world_map_the_order_of_the_demands_changes_nothing():
    cities = [(-74, 40.7), (139.7, 35.7), (151.2, -33.9), (-0.1, 51.5), (18.4, -33.9)]
    orders = [problem("minisum", "euclidean", cities[k:] + cities[:k], crs="EPSG:4326") for k in range(5)]
    assert len({Drawing(stated).plane for stated in orders}) == 1


@pytest.mark.parametrize(
    "demands",
    [
        [(166.67, -77.85), (106.8, -78.5), (-83.3, -79.8), (0.07, -75)],
        [(10, 88), (60, 86)],
        [(179, -17), (-179, -16)],
        [(-150, 70), (-30, 75), (100, 72)],
    ],
)
@pytest.mark.parametrize("hole", [False, True])
def test_a_written_region_holds_just_the_sites_that_are_open(demands, hole):
    stated = problem("minimax", "euclidean", demands, crs="EPSG:4326")
    best = quietly(siteshade.solve, stated)
    if hole:
        stated = replace(stated, features=(*stated.features, feature("forbidden", best.site, radius=best.value / 2)))
    regions = [region.geometry for region in quietly(siteshade.shade, stated, level=4 * best.value)]
    assert all(region.is_valid and shapely.box(-180, -90, 180, 90).covers(region) for region in regions)
    rng = np.random.default_rng(0)
    sites = np.column_stack(
        EARTH.fwd(*np.tile(best.site, (60, 1)).T, rng.uniform(0, 360, 60), rng.uniform(0, 5 * best.value, 60))[:2]
    )
    is_open = [site.feasible and site.value <= 4 * best.value for site in quietly(siteshade.evaluate, stated, sites)]
    assert 5 < sum(is_open) < 55
    assert shapely.contains_xy(shapely.union_all(regions), *sites.T).tolist() == is_open


@pytest.mark.parametrize(
    "cap",
    [(-180, -90, 180, -80), "POLYGON ((0 -80, 90 -80, 180 -80, -90 -80, 0 -80))"],
    ids=["as a GIS has it", "a ring"],
)
def test_a_region_round_a_pole_has_no_seam(cap):
    stated = problem("minisum", "euclidean", [(180, -89), (0, -89)], crs="EPSG:4326", forbidden=[cap])
    best, notices = noticed(siteshade.solve, stated)
    assert best.site[1] == pytest.approx(-80)
    assert not any("repaired" in notice for notice in notices)


def test_regions_cut_at_the_180th_meridian_meet_there():
    halves = "MULTIPOLYGON (((179 -1, 180 -1, 180 1, 179 1, 179 -1)), ((-180 -1, -179 -1, -179 1, -180 1, -180 -1)))"
    best, notices = noticed(
        siteshade.solve, problem("minisum", "euclidean", [(180, 0)], crs="EPSG:4326", forbidden=[halves])
    )
    assert best.value == pytest.approx(metres((180, 0), (180, 1)), rel=1e-5)
    assert [notice.partition(",")[0] for notice in notices] == ["The site is at sea"]


def test_a_shape_that_holds_the_far_side_of_the_earth_is_refused():
    stated = problem("minisum", "euclidean", [PRAGUE], crs="EPSG:4326", feasible=[(-180, -60, 180, 80)])
    with pytest.raises(ProblemError, match=r"Feasible region 1: .* far side of the Earth"):
        siteshade.solve(stated)


@pytest.mark.parametrize(
    ("view", "demand"),
    [((8, 58, 20, 66), (14, 62)), ((175, -20, -175, -12), (180, -16)), ((-180, -90, 180, -70), (30, -87))],
)
def test_a_mask_fills_the_view_that_was_stated(view, demand):
    stated = problem("minimax", "euclidean", [demand], crs="EPSG:4326")
    found = siteshade.mask(stated, view, (600, 200), level=4e5)
    west, south, east, north = view
    x, y = np.meshgrid(
        west + (np.arange(600) + 0.5) / 600 * ((east - west) % 360 or 360), np.linspace(north, south, 401)[1::2]
    )
    away = EARTH.inv(x, y, *np.broadcast_arrays(*demand, x)[:2])[2]
    is_clear = abs(away - 4e5) > 4e3
    assert (found == (away < 4e5))[is_clear].all()


def test_a_layer_from_another_system_keeps_its_junctions_and_its_long_edges():
    shapes = shapely.from_wkt(["LINESTRING (-109 41, -102 41)", "LINESTRING (-104.3 40, -104.3 41)"])
    border, wall = reprojected(shapes, "EPSG:4326", "EPSG:32613")
    assert border.intersects(wall)
    assert border.distance(reprojected(shapely.points([(-106.1, 41)]), "EPSG:4326", "EPSG:32613")[0]) < 6
