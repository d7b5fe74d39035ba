"""Plans whose answers are known, and the problems that have none."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import siteshade
from making import feature, problem
from running import noticed
from siteshade import ProblemError
from siteshade.model.model import Model
from siteshade.plans import crowds
from siteshade.plans.finding import find_plan

TOWNS = [(0, 0), (2, 0), (10, 0), (14, 0), (30, 0)]
ROOMS = [f"LINESTRING ({x} 0, {x + 4} 0, {x + 4} 4, {x} 4, {x} 0)" for x in (0, 10, 20)]
IN_ROOMS = [(1, 1), (3, 1), (11, 2), (21, 2)]


def planned(objective, sites, demands=TOWNS, spacing=None, only=False, distance="euclidean", **roles):
    stated = problem(objective, distance, demands, **roles)
    return replace(stated, sites=sites, spacing=spacing, candidates_only=only)


def test_a_range_starts_from_today_and_names_who_serves_whom():
    found = siteshade.solve_each(planned("minimax", 1, facility=[(30, 0)]), range(4))
    assert [own.value for own in found] == pytest.approx([30, 7, 2, 1])
    assert [len(own.sites) for own in found] == [0, 1, 2, 3] and all(own.proven for own in found)
    assert found[2].sites == ((1, 0), (12, 0)) and found[2].served_by == (0, 0, 1, 1, 2)


@pytest.mark.parametrize("distance", ["euclidean", "rectilinear"])
@pytest.mark.parametrize(("radius", "fewest"), [(15, 1), (14.999, 2), (7, 2), (6.999, 3), (2, 3), (1, 4), (0, 5)])
def test_reaches_that_just_touch_cover_both(radius, fewest, distance):
    found = siteshade.solve_fewest(planned(f"cover:{radius}", 1, distance=distance))
    assert (len(found.sites), found.fewest_bound, found.proven, found.value) == (fewest, fewest, True, 5)


@pytest.mark.parametrize("distance", ["euclidean", "rectilinear", "lp:3"])
@pytest.mark.parametrize(("radius", "covered"), [(2, 4), (2 - 1e-6, 3)])
def test_cover_finds_the_one_point_where_two_reaches_meet(radius, covered, distance):
    found = siteshade.solve(planned(f"cover:{radius}", 2, distance=distance, feasible=[(-3, -3, 33, 5)]))
    assert (found.value, found.proven) == (covered, True) and found.served_by.count(None) == 5 - covered


@pytest.mark.parametrize(("scale", "bound"), [(1, 33800), (0.02, 676), (0.003, None)])
def test_whole_weights_give_a_whole_bound_on_what_is_covered(scale, bound):
    city = replace(siteshade.load("example:stations"), objective="cover:2000", sites=2)
    weighed = [
        replace(own, properties=own.properties | {"weight": round(own.properties["weight"] * scale, 9)})
        if own.role == "demand"
        else own
        for own in city.features
    ]
    found = siteshade.solve(replace(city, features=weighed))
    assert found.value == pytest.approx(33800 * scale) and found.proven
    assert found.bound == bound if bound else found.value <= found.bound <= found.value * 1.0001


def test_each_island_gets_a_site():
    assert siteshade.solve(planned("minisum", 3, IN_ROOMS, barrier=ROOMS)).value == pytest.approx(2)
    assert siteshade.solve(planned("minimax", 2, IN_ROOMS, barrier=ROOMS, facility=[(22, 2)])).value == pytest.approx(1)
    assert siteshade.solve(planned("cover:9", 2, IN_ROOMS, barrier=ROOMS)).value == 3


def test_sites_on_a_wall_take_the_sides_that_are_best_together():
    stated = planned("minisum", 2, [(-1, 0), (1, 0)], barrier=["LINESTRING (0 -9, 0 9)"])
    assert siteshade.evaluate(stated, [(0, 0)], others=[(0, 0)])[0].value == pytest.approx(2)


@pytest.mark.parametrize("objective", ["minisum", "minimax", "centdian:0.5", "ordered:0,1"])
def test_more_sites_than_demands_is_a_proven_nothing(objective):
    found = siteshade.solve(planned(objective, 7))
    assert (found.value, found.proven, len(found.sites)) == (0, True, 7)


def test_the_spacing_from_a_built_facility_is_a_true_circle():
    stated = planned("maximin", 1, [(0, 0)], spacing=3, feasible=[(0, 0, 10, 1)], facility=[(10, 0.3)])
    found = siteshade.solve(stated)
    assert found.proven and found.value == pytest.approx(np.hypot(10 - np.sqrt(9 - 0.7**2), 1), rel=2e-7)
    assert "spacing" in siteshade.evaluate(stated, [(7.001, 0.3)])[0].reason


def test_a_pinned_site_keeps_its_place():
    plan = find_plan(Model.of(planned("minimax", 3)), pinned={1: (29.0, 0.0)})
    assert plan.sites == ((1, 0), (29, 0), (12, 0)) and plan.loss == pytest.approx(2)


def test_one_site_on_candidates_only():
    stated = planned("minimax", 1, only=True, candidate=[(14, 0), (16, 0), (15, 8), (0, 0)])
    found = siteshade.solve(stated)
    assert (found.value, found.proven) == (16, True)
    assert found.optimal_set.equals(shapely.MultiPoint([(14, 0), (16, 0)]))
    assert [region.site for region in siteshade.alternatives(stated, 10)] == [(14, 0), (16, 0), (15, 8)]
    assert siteshade.evaluate(stated, [(15, 0)])[0].reason == "not on a candidate"


def test_a_crowd_is_planned_from_a_sample_with_a_true_bound(monkeypatch):
    stated = planned("minisum", 3, map(tuple, np.random.default_rng(0).random((400, 2))))
    exact = siteshade.solve(stated, tolerance=1e-3)
    monkeypatch.setattr(crowds, "FEWEST_TERMS", 0)
    monkeypatch.setattr(crowds, "SAMPLE", 100)
    rough = siteshade.solve(stated)
    assert 0.7 * exact.value < rough.bound <= exact.value and exact.bound <= rough.value < 1.02 * exact.value


def test_the_same_problem_gives_the_same_plan_and_a_stopped_search_a_true_bound():
    stated = planned("minisum", 4, map(tuple, np.random.default_rng(1).random((40, 2))))
    found, stopped = siteshade.solve(stated), siteshade.solve(stated, time_limit=0)
    assert found == siteshade.solve(stated) and found.proven
    assert not stopped.proven and len(stopped.sites) == 4 and stopped.bound <= found.value <= stopped.value


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        (planned("minisum", 3, only=True, candidate=[(1, 1), (2, 2)]), "2 candidates for 3 new sites"),
        (planned("minisum", 2, only=True, candidate=[(1, 1), (5, 5)], forbidden=[(4, 4, 6, 6)]), "1 of 2"),
        (planned("minisum", 2, IN_ROOMS, barrier=ROOMS), "at least 3 new sites, not 2"),
        (planned("minimax", 3, IN_ROOMS, barrier=ROOMS, feasible=[(0, 0, 15, 4)]), "Demand 4: cut off"),
        (planned("maximin", 2, feasible=[(0, 0, 3, 4)]), "Set a spacing"),
        (planned("maximin", 2, spacing=5.01, feasible=[(0, 0, 3, 4)]), "no room for 2 new sites"),
        (planned("maximin", 5, spacing=3, feasible=[(0, 0, 3, 4)]), "no room for 5 new sites"),
        (planned("maximin", 31, spacing=1), "the limit is 30"),
        (planned("minisum", 201), "the limit is 200"),
        (planned("minisum", 0), "whole number"),
        (planned("minisum", ("A", "A")), "Two sites are named 'A'"),
        (planned("minisum", 2, barrier=[(4, 4, 6, 6)], facility=[(5, 5)]), "Facility 1: inside a barrier"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(stated, words):
    with pytest.raises(ProblemError, match=words):
        siteshade.solve(stated)


def test_a_demand_that_no_site_can_cover_is_named():
    far = feature("demand", (50, 0), name="Farm")
    with pytest.raises(ProblemError, match="Demand 6 'Farm': beyond the reach"):
        siteshade.solve_fewest(planned("cover:3", 1, [*TOWNS, far], feasible=[(0, -1, 31, 1)]))


def test_without_others_the_sites_are_held_where_the_file_or_the_solver_puts_them():
    stated = planned("minimax", ("West", "Middle", "East"))
    (found,), notices = noticed(siteshade.evaluate, stated, [(27, 0)], move="East")
    assert found.value == pytest.approx(3) and "solver" in notices[0]
    (found,), notices = noticed(siteshade.evaluate, replace(stated, plan=((9, 9), (7, 0), (30, 0))), [(1, 0)])
    assert found.value == pytest.approx(7) and "file" in notices[0]
    assert [
        (route.demand, route.length) for route in siteshade.routes(stated, (1, 0), others=[(11, 0), (30, 4)])
    ] == list(enumerate([1, 1, 1, 3, 4]))
    with pytest.raises(ProblemError, match="give 2 to hold still"):
        siteshade.evaluate(stated, [(1, 0)], others=[(2, 2)])
    with pytest.raises(ProblemError, match="No new site is named 'North'"):
        siteshade.evaluate(stated, [(1, 0)], move="North")
