import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

import siteshade
from making import feature, on_earth
from road_reference import road
from siteshade import Problem, ProblemError
from siteshade.layout.layout import Layout
from siteshade.model.model import Model
from siteshade.plans.plan import plan_at
from siteshade.plans.service.roads import ServedRoads
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import with_features
from siteshade.shading.raster import Grid
from siteshade.shading.routes import routes

STREET, DETOUR = road((0, 0), (10, 0)), road((0, 0), (0, 5), (10, 5), (10, 0))
RING = road((0, 0), (10, 0), (10, 5), (0, 5), (0, 0), oneway=True)
HOME = feature("demand", (0, 0))


def stated(*features, objective="minisum", distance="roads", **settings):
    return Problem(features, objective, distance, **{"unit": "km", **settings})


def value(problem, site=(10, 0)):
    return siteshade.evaluate(problem, [site])[0].value


@pytest.mark.parametrize(
    ("barriers", "expected"),
    [
        ([], 10),
        ([("barrier", (4, -1, 6, 1))], 20),
        ([("barrier", (4, 0, 6, 1))], 10),
        ([("barrier", (4, 0, 6, 1)), ("barrier", (5, -1, 7, 0))], 20),
        ([("barrier", (4, 0, 5, 1)), ("barrier", (5, -1, 7, 0))], 20),
        ([("barrier", (4, -1, 6, 1)), ("passage", (3, -0.1, 7, 0.1))], 10),
        ([("barrier", "LINESTRING (5 -1, 5 1)")], 20),
        ([("barrier", "LINESTRING (5 -1, 5 0, 6 1)")], 20),
        ([("barrier", "LINESTRING (5 -1, 5 1)"), ("passage", (5, 0))], 10),
        ([("barrier", "LINESTRING (5 0, 5 1)")], 10),
        ([("barrier", "LINESTRING (4 1, 5 0, 6 1)")], 10),
        ([("barrier", "LINESTRING (4 1, 4 0, 6 0, 6 1)")], 10),
        ([("barrier", "LINESTRING (4 -1, 4 0, 6 0, 6 -1)")], 10),
        ([("barrier", "LINESTRING (4 1, 4 0, 6 0, 6 -1)")], 20),
    ],
)
@pytest.mark.parametrize("turn", [0, 0.7])
def test_a_barrier_closes_a_road_that_runs_through_it_but_not_one_that_touches_it(barriers, expected, turn):
    features = [STREET, DETOUR, HOME, *(feature(*own) for own in barriers)]
    turned = [replace(own, geometry=shapely.affinity.rotate(own.geometry, turn, (0, 0), True)) for own in features]
    assert value(stated(*turned), (10 * math.cos(turn), 10 * math.sin(turn))) == pytest.approx(expected)


def test_speed_length_and_the_way_to_the_road_all_count():
    problem = stated(road((0, 0), (10, 0), speed=60, length=20), feature("demand", (2, 3)), distance="drive-to:30")
    (there,) = siteshade.evaluate(problem, [(7, -4)])
    assert (there.on_road, there.value) == ((7, 0), pytest.approx(6 + 10))
    assert value(replace(problem, unit="mi"), (7, 0)) == pytest.approx(16 * 1.609344)
    assert value(replace(problem, distance="roads"), (7, 0)) == pytest.approx(3 + 10)


def test_one_way_roads_bind_cars_alone():
    values = [value(stated(RING, HOME, distance=own)) for own in ("roads", "drive-to:60", "drive-from:60")]
    assert values == pytest.approx([10, 10, 20])


def test_the_farthest_site_on_a_one_way_ring_is_just_before_the_demand():
    problem = stated(RING, feature("demand", (4, 0)), objective="maximin", distance="drive-to:60")
    best = siteshade.solve(problem)
    assert best.proven and best.value == pytest.approx(30) == value(problem, best.site)
    assert value(problem, (4, 0)) == value(problem, (4, -1)) == 0


def test_an_area_joins_from_its_middle_and_several_points_from_the_nearest_or_the_farthest():
    assert value(stated(STREET, feature("demand", (1, 1, 3, 5)))) == pytest.approx(3 + 8)
    several = feature("demand", "MULTIPOINT (1 0, 4 0)")
    assert [value(stated(STREET, several, objective=own)) for own in ("minisum", "minimax")] == [6, 9]


def test_an_ambulance_drives_to_the_accident_and_on():
    features = RING, feature("demand", (4, -1)), feature("hospital", (2, 6))
    model = Model.of(stated(*features, objective="ambulance", distance="drive-to:60"))
    (route,) = routes(model, model.visit((1, 0)))
    assert (route.length, route.onward_length) == pytest.approx((3 + 1, 1 + 19 + 1))
    assert shapely.LineString(route.onward).equals(
        shapely.LineString([(4, -1), (4, 0), (10, 0), (10, 5), (2, 5), (2, 6)])
    )


def test_a_candidate_moves_to_the_road_and_a_built_facility_is_reached_from_it():
    features = STREET, HOME, feature("demand", (10, 0)), feature("facility", (9, 2)), feature("candidate", (3, 1))
    best = siteshade.solve(stated(*features, candidates_only=True))
    assert (best.site, best.value) == ((3, 0), pytest.approx(3 + 3))


def test_ties_and_near_best_stretches_are_lines():
    problem = stated(
        STREET, DETOUR, feature("demand", (2, 0)), feature("demand", (8, 0)), feature("forbidden", (4, -1, 5, 1))
    )
    assert siteshade.solve(problem).optimal_set.equals(shapely.from_wkt("MULTILINESTRING ((2 0, 4 0), (5 0, 8 0))"))
    near = sorted(siteshade.alternatives(problem, 50), key=lambda region: region.site)
    assert np.ravel([region.geometry.bounds for region in near]) == pytest.approx([0.5, 0, 4, 0, 5, 0, 9.5, 0])
    assert [region.value for region in near] == pytest.approx([6, 6]) and near[0].site[0] <= 4 < near[1].site[0]


def test_spaced_sites_keep_to_the_roads():
    best = siteshade.solve(stated(STREET, HOME, objective="maximin", sites=2, spacing=3))
    assert best.value == pytest.approx(7, rel=1e-4) and [y for _, y in best.sites] == [0, 0]
    (left,) = siteshade.shade(stated(STREET, HOME, objective="maximin", sites=2, spacing=3), level=1, others=[(9, 0)])
    assert left.geometry.bounds == pytest.approx((1, 0, 6, 0))


def test_roads_are_shared_out_by_the_way_that_cars_go():
    model = Model.of(stated(RING, HOME, objective="cover:12", distance="drive-from:60", sites=2))
    served = ServedRoads(plan_at(model, [(1, 0), (5, 0)]))
    first, second = served.polygons()
    assert first.bounds == pytest.approx((1, 0, 5, 0)) and second.bounds == pytest.approx((5, 0, 10, 5))
    assert second.length == pytest.approx(12)
    grid = Grid((-1, -1, 11, 6), 240, 140)
    column, row = grid.to_pixels(np.array([(0.5, 0), (3, 0), (7, 0), (8.2, 5), (7.8, 5)])).astype(int).T
    assert served.pixels(grid)[row, column].tolist() == [-1, 0, 1, 1, -1]


@pytest.mark.parametrize("crs", [4326, 3857])
def test_a_town_on_the_earth_has_the_same_minutes(crs):
    town = siteshade.load("example:bridges")
    there, _ = on_earth(replace(town, unit=None), (7.4, 43.7), 1, crs)
    assert siteshade.solve(there).value == pytest.approx(siteshade.solve(town).value, rel=2e-3)


def test_an_edit_keeps_the_distances_just_if_they_still_hold():
    problem = stated(STREET, DETOUR, HOME, distance="drive-to:60")
    model = Model.of(problem)
    for changes, expected in (
        ({2: feature("demand", (0, 0), weight=3)}, 30),
        ({0: road((0, 0), (10, 0), speed=40)}, 15),
    ):
        later = Model(Layout(Drawing(with_features(problem, changes)), model.layout), model)
        assert later.visit((10, 0)).loss == pytest.approx(expected)
        assert (later.field.table is model.field.table) == (2 in changes)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (stated(HOME), "no road yet"),
        (stated(STREET, HOME, distance="drive-to:30", unit=None), "needs the unit"),
        (
            stated(STREET, HOME, HOME, feature("demand", (1, 1), distance="euclidean")),
            "Demand 3: measured in another way",
        ),
        (stated(STREET, road((0, 3), (1, 3)), HOME, HOME, feature("demand", (0, 3))), "Demand 3: cut off by road"),
        (stated(STREET, feature("demand", (0, 3)), feature("barrier", (-1, -1, 11, 1))), "No road is open"),
        (stated(STREET, HOME, feature("feasible", (0, 1, 5, 5))), "no open road runs over the feasible"),
        (
            stated(
                road((0, 0), (9, 0), oneway=True),
                feature("demand", (5, 0)),
                feature("hospital", (1, 0)),
                objective="ambulance",
                distance="drive-to:9",
            ),
            "Demand 1: cut off, with no road to any hospital",
        ),
        (
            stated(STREET, HOME, distance="euclidean", second={"objective": "minimax", "distance": "roads"}),
            "Swap the two",
        ),
    ],
)
def test_what_cannot_be_worked_is_told(problem, message):
    with pytest.raises(ProblemError, match=message):
        siteshade.solve(problem)


def test_each_demand_may_have_its_own_distance_by_road():
    demands = [feature("demand", (0, 0), distance=own) for own in ("roads", "drive-to:30", "drive-from:60")]
    problem = stated(RING, *demands)
    assert siteshade.evaluate(problem, [(10, 2)])[0].distances == pytest.approx((12, 24, 18))
    assert siteshade.solve(problem).value == 0
    farthest = siteshade.solve(replace(problem, objective="maximin"))
    assert farthest.value == pytest.approx(15) and farthest.site == pytest.approx((10, 5))


def test_an_area_among_barriers_still_counts_by_its_middle():
    features = STREET, DETOUR, feature("demand", (1, -3, 3, -1)), feature("barrier", (4, -1, 6, 1))
    assert value(stated(*features, objective="minimax")) == pytest.approx(2 + 2 + 20)


def test_a_second_objective_that_ignores_a_flood_shades_the_same_roads():
    features = STREET, DETOUR, HOME, feature("barrier", (4, -1, 6, 1))
    problem = stated(*features, second={"objective": "maximin", "over_barriers": True})
    # Past the flood a site is far by the detour, and yet near for what passes over it.
    left = shapely.union_all([region.geometry for region in siteshade.shade(problem, [(10, 5)])])
    assert left.hausdorff_distance(shapely.LineString([(4, 0), (0, 0), (0, 5), (10, 5)])) < 1e-6
