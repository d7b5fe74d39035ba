"""The rules of the plane, as docs/file-format.md states them."""

import math
from itertools import pairwise

import pytest
import shapely

import siteshade
from making import feature, moved, problem
from running import noticed
from siteshade import ProblemError

BLOCK = (2, -1, 4, 1)
WALL = "LINESTRING (2 -3, 2 3)"
COURTYARD = "POLYGON ((2 -3, 8 -3, 8 3, 2 3, 2 -3), (4 -1, 6 -1, 6 1, 4 1, 4 -1))"


@pytest.fixture(params=["rectilinear", "euclidean"])
def distance(request):
    """One for the cell method, and one for the general engine."""
    return request.param


def at(site, demands=((0, 0),), objective="minisum", distance="rectilinear", **roles):
    return siteshade.evaluate(problem(objective, distance, demands, **roles), [site])[0]


def along(distance, *points):
    return pytest.approx(
        sum(
            math.dist(a, b) if distance == "euclidean" else abs(a[0] - b[0]) + abs(a[1] - b[1])
            for a, b in pairwise(points)
        )
    )


def notices(*arguments, **options):
    return " ".join(noticed(at, *arguments, **options)[1])


def test_travel_demands_and_sites_may_touch_an_outline(distance):
    assert at((4, 1), [(2, 1)], distance=distance, barrier=[BLOCK]).value == pytest.approx(2)


def test_a_site_in_a_barrier_has_no_value(distance):
    found = at((3, 0), distance=distance, barrier=[BLOCK])
    assert (found.feasible, found.value, found.distances, found.reason) == (False, None, (None,), "inside a barrier")


@pytest.mark.parametrize(
    ("role", "x", "feasible"),
    [
        ("feasible", 1.9, False),
        ("feasible", 2, True),
        ("feasible", 3, True),
        ("forbidden", 1.9, True),
        ("forbidden", 2, True),
        ("forbidden", 3, False),
    ],
)
def test_the_outlines_of_regions_are_feasible(role, x, feasible):
    assert at((x, 0), **{role: [BLOCK]}).feasible is feasible


def test_an_outline_that_two_forbidden_regions_share_is_not_feasible():
    assert not at((4, 0), forbidden=[BLOCK, (4, -1, 6, 1)]).feasible


def test_regions_do_not_restrict_travel():
    assert at((6, 0), forbidden=[BLOCK], feasible=[(5, -1, 7, 1)]).value == 6


@pytest.mark.parametrize(
    "barriers",
    [
        pytest.param([(2, -9, 3, 1), (2, -1, 3, 3)], id="overlap"),
        pytest.param([(2, -9, 3, 0), (2, 0, 3, 3)], id="shared edge"),
        pytest.param([(1, -9, 2, 0), (2, 0, 3, 3)], id="one point"),
        pytest.param([(2, -9, 3, -1e-10), (2, 0, 3, 3)], id="rounding"),
        pytest.param(["LINESTRING (1 -9, 1 0, 2 0, 2 3, 3 3)"], id="bend"),
        pytest.param(["LINESTRING (2 -9, 2 0)", "LINESTRING (2 0, 2 3, 3 3)", "LINESTRING (1 0, 2 0)"], id="junction"),
        pytest.param(["LINESTRING (2 -9, 2 0)", (2, 0, 3, 3)], id="wall on a block"),
    ],
)
def test_barriers_that_meet_leave_no_way_between(distance, barriers):
    assert at((5, 0), distance=distance, barrier=barriers).value == along(distance, (0, 0), (2, 3), (3, 3), (5, 0))


def test_a_site_on_a_wall_stands_on_the_better_side(distance):
    far = along(distance, (0, 0), (2, 3), (2, 0))
    assert at((2, 0), distance=distance, barrier=[WALL]).value == pytest.approx(2)
    assert at((2, 0), objective="maximin", distance=distance, barrier=[WALL]).value == far


def test_a_site_where_barriers_touch_stands_on_one_side(distance):
    found = at((0, 0), [(-1, 0), (2, 0)], distance=distance, barrier=[(-3, -3, 0, 0), (0, 0, 3, 3)])
    assert min(found.distances) <= 2 and max(found.distances) > 9


def test_a_passage_belongs_to_both_sides(distance):
    assert at((2, 0), [(0, 0), (5, 0)], distance=distance, barrier=[WALL], passage=[(2, 0)]).value == pytest.approx(5)


def test_a_bridge_is_cut_out_of_the_barriers(distance):
    assert at((6, 0), distance=distance, barrier=[BLOCK], passage=[(1, -0.1, 5, 0.1)]).value == pytest.approx(6)


def test_a_point_demand_on_a_wall_sees_both_sides(distance):
    assert [at((x, 0), [(2, 0)], distance=distance, barrier=[WALL]).value for x in (1, 3)] == pytest.approx([1, 1])


def test_an_area_demand_flush_with_a_wall_stays_on_its_side(distance):
    assert at((3, 0), [(0, -1, 2, 1)], distance=distance, barrier=[WALL]).value == along(
        distance, (2, 1), (2, 3), (3, 0)
    )


@pytest.mark.parametrize("objective", ["maximin", "minisum"])
def test_a_closed_courtyard_is_not_feasible(distance, objective):
    assert "cut off" in at((5, 0), objective=objective, distance=distance, barrier=[COURTYARD]).reason


@pytest.mark.parametrize(("objective", "value"), [("maximin", 0.5), ("nuisance", 9.5)])
def test_one_reachable_demand_is_enough_to_keep_away_from(distance, objective, value):
    found = at((5.5, 0), [(0, 0), (5, 0)], objective, distance, cost="linear:10,10", barrier=[COURTYARD])
    assert (found.feasible, found.value, found.distances[0]) == (True, pytest.approx(value), None)


def test_other_objectives_name_the_demands_that_are_cut_off(distance):
    with pytest.raises(ProblemError, match=r"^Demand 2 'Well': cut off") as caught:
        at((0, 0), [(0, 0), feature("demand", (5, 0), name="Well"), (9, 0)], distance=distance, barrier=[COURTYARD])
    assert caught.value.features == (1,)


def test_with_no_feasible_region_maximin_keeps_to_the_bounding_box_and_says_so():
    assert not at((5, 1), [(0, 0), (4, 4)], "maximin").feasible
    assert "box round everything" in notices((1, 1), [(0, 0), (4, 4)], "maximin")


def test_with_no_feasible_region_other_objectives_have_the_whole_plane(distance):
    assert at((-1000, 0), distance=distance, barrier=[BLOCK]).value == pytest.approx(1000)


def test_a_demand_in_a_barrier_is_named_and_can_be_moved_out():
    stated = problem("minisum", "euclidean", [feature("demand", (2.25, 0), name="Shop")], barrier=[BLOCK])
    with pytest.raises(ProblemError, match="'Shop': inside a barrier"):
        siteshade.solve(stated)
    snapped, told = noticed(siteshade.snap, stated)
    assert snapped.features[0].geometry.equals(shapely.Point(2, 0)) and "'Shop': moved" in told[0]


def test_a_weight_of_0_leaves_the_demand_out_with_a_notice():
    demands = [feature("demand", (1, 0), weight=0), (5, 0)]
    assert at((1, 0), demands, "maximin").value == 4
    assert "Demand 1: left out" in notices((1, 0), demands)


@pytest.mark.parametrize("key", ["weight", "addend", "radius"])
@pytest.mark.parametrize("number", [-1, None, math.nan, math.inf, "2", True])
def test_a_bad_number_names_its_feature(key, number):
    with pytest.raises(ProblemError, match=f"^Demand 2 'Shop': Its {key}"):
        at((0, 0), [(0, 0), feature("demand", (1, 1), name="Shop", **{key: number})])


def test_ring_direction_and_repeated_points_do_not_matter(distance):
    block = "POLYGON ((2 -1, 2 1, 2 1, 3 1, 4 1, 4 -1, 2 -1, 2 -1))"
    assert at((6, 0), distance=distance, barrier=[block]).value == along(distance, (0, 0), (2, 1), (4, 1), (6, 0))


def test_a_ring_that_crosses_itself_is_repaired_with_a_notice():
    bow = ["POLYGON ((0 0, 4 4, 4 0, 0 4, 0 0))"]
    assert [at(site, feasible=bow).feasible for site in [(1, 2), (3, 2), (2, 1)]] == [True, True, False]
    assert "repaired" in notices((1, 2), feasible=bow)


@pytest.mark.parametrize(("scale", "shift"), [(1, (4e6, 6e6)), (1e-6, (0, 0)), (1e6, (-3e9, 0))])
def test_the_origin_and_the_unit_do_not_matter(distance, scale, shift):
    stated = problem("minimax", distance, [(0, 0), (7, 0.5), (3, 4)], barrier=[BLOCK])
    elsewhere, _ = moved(stated, 0, scale, shift)
    assert siteshade.solve(elsewhere).value == pytest.approx(scale * siteshade.solve(stated).value, rel=2e-7)


def test_a_circle_is_within_1e_5_of_the_true_one():
    stated = problem("minisum", "euclidean", [(-2, 0), feature("barrier", (0, 0), radius=1)])
    assert siteshade.evaluate(stated, [(2, 0)])[0].value == pytest.approx(2 * math.sqrt(3) + math.pi / 3, rel=1e-5)


@pytest.mark.parametrize(("objective", "value"), [("minisum", 2), ("maximin", 2), ("minimax", 5)])
def test_an_area_is_measured_to_its_nearest_point_but_under_minimax_to_its_farthest(objective, value):
    assert at((0, 0), [BLOCK], objective).value == pytest.approx(value)


@pytest.mark.parametrize("place", [(1, float("nan")), (float("nan"), 1), (float("inf"), 1), (1, -1e16)])
def test_a_point_with_one_bad_coordinate_is_named(place):
    points = [shapely.Point(0, 0), shapely.LineString([(0, 1), (2, 3)]), shapely.Point(place)]
    with pytest.raises(siteshade.ProblemError, match="Demand 3 has the coordinate"):
        siteshade.solve(siteshade.Problem([siteshade.Feature("demand", point) for point in points], "minisum"))
