"""Trade-offs whose answers are known, through the public functions."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

import siteshade
from making import feature, problem
from pairing import paired
from running import imported, noticed
from siteshade import ProblemError
from siteshade.api.preparing import model_of

APART = paired(problem("minisum", "euclidean", [(0, 0), (10, 0)]), "minisum", [0, 1])
"""The first objective is 10 all along the segment, and the second is the distance to its right end."""


def two_ends(first="minimax", second="minimax", distance="euclidean", **roles):
    demands = [feature("demand", (0, 0), second_weight=0), feature("demand", (10, 0), weight=0, second_weight=1)]
    return replace(problem(first, distance, demands, **roles), second={"objective": second})


def test_klamroths_efficient_set_is_two_segments_and_a_square():
    found = siteshade.tradeoff(siteshade.load("example:river-tradeoff"))
    true = shapely.union_all([shapely.box(8, 4, 9, 5), *shapely.linestrings([[(6, 4), (8, 4)], [(9, 5), (9, 7)]])])
    assert [part.geom_type for part in found.efficient_set.geoms] == ["Polygon", "LineString", "LineString"]
    assert shapely.hausdorff_distance(found.efficient_set, true, 0.05) < 0.01
    assert [*found.front[0].values, *found.front[-1].values] == pytest.approx([132, 71, 160, 45])


def test_on_the_open_plane_the_set_is_the_segment_between_two_demands():
    found, notices = noticed(siteshade.tradeoff, two_ends())
    assert shapely.hausdorff_distance(found.efficient_set, shapely.LineString([(0, 0), (10, 0)])) < 0.03
    assert np.sum([own.values for own in found.front], axis=1) == pytest.approx(10, abs=0.005)
    assert notices == []


@pytest.mark.parametrize(("weights", "is_told"), [([1, 1], False), ([137, 9000], True)])
def test_head_counts_in_a_second_objective_that_keeps_away_get_a_notice(weights, is_told):
    stated = paired(problem("minisum", "euclidean", [(0, 0), (10, 0)], feasible=[(0, 0, 9, 9)]), "maximin", weights)
    _, notices = noticed(siteshade.evaluate, stated, [(4, 4)])
    assert [notice.partition(":")[0] for notice in notices] == ["Second weights work backwards"] * is_told


def test_both_of_two_mirrored_ways_round_a_barrier_are_efficient():
    found = siteshade.tradeoff(two_ends(barrier=[(4, -2, 6, 2)]))
    ways = shapely.MultiLineString([[(0, 0), (4, y), (6, y), (10, 0)] for y in (-2, 2)])
    assert shapely.hausdorff_distance(found.efficient_set, ways, 0.1) < 0.1


def test_the_second_objective_breaks_ties_and_two_that_agree_leave_one_point():
    assert siteshade.solve(APART).site == pytest.approx((10, 0), abs=1e-5)
    found = siteshade.tradeoff(APART)
    assert [own.values for own in found.front] == [pytest.approx((10, 0), abs=1e-5)]
    assert found.efficient_set.geom_type == "Point" and found.proven


def test_a_limit_is_met_and_proven_or_refused_with_the_best_that_can_be_had():
    prepared = siteshade.prepare(two_ends(forbidden=[(9, -1, 11, 1)]))
    best = siteshade.solve(prepared, second_limit=4)
    assert best.proven and best.bound <= 6 and (best.value, best.second_value) == pytest.approx((6, 4))
    assert siteshade.solve(prepared, second_limit=50).value == pytest.approx(0, abs=1e-6)
    with pytest.raises(ProblemError, match=r"No site has a second value of 0\.5 or less\. The best .* is 1\."):
        siteshade.solve(prepared, second_limit=0.5)


def test_a_site_on_a_wall_has_both_values_from_one_side():
    walled = two_ends(barrier=["LINESTRING (5 -12, 5 12)"])
    [on] = siteshade.evaluate(walled, [(5, 0)])
    assert (on.value, on.second_value) == pytest.approx((5, 12 + 13))
    best = siteshade.solve(walled, second_limit=5)
    assert siteshade.evaluate(walled, [best.site])[0].second_value == pytest.approx(best.second_value)
    [over] = siteshade.evaluate(replace(walled, second={"objective": "minimax", "over_barriers": True}), [(4, 0)])
    assert over.second_value == pytest.approx(6)


def test_reaches_that_just_touch_are_found():
    found = siteshade.tradeoff(two_ends("cover:5", "cover:5"))
    assert [own.values for own in found.front] == [(1, 1)]
    assert found.front[0].site == pytest.approx((5, 0), abs=1e-3)


def test_candidates_are_compared_one_by_one():
    plots = replace(two_ends(candidate=[(1, 0), (5, 3), (5, -3), (5, 9), (8, 0)]), candidates_only=True)
    found = siteshade.tradeoff(plots)
    assert [own.values[0] for own in found.front] == pytest.approx([1, math.hypot(5, 3), 8])
    assert shapely.get_num_points(shapely.LineString(found.efficient_set.geoms)) == 4
    assert siteshade.solve(plots, second_limit=3).site == (8, 0)
    assert len(siteshade.shade(plots, [(5, 3)])) == 4


def test_a_built_facility_serves_in_both_objectives():
    found = siteshade.tradeoff(two_ends(facility=[(7, 0)]))
    assert [own.values for own in found.front] == [pytest.approx(pair, abs=1e-6) for pair in ((0, 3), (7, 0))]


def test_the_ambulance_and_whole_areas_take_a_second_objective():
    town = problem("ambulance", "euclidean", [(0, 0, 2, 2)], hospital=[(1, 1)], barrier=[(3, -1, 4, 1)])
    prepared, _ = noticed(
        siteshade.prepare,
        paired(replace(town, features=(*town.features, feature("feasible", (0, -3, 7, 4)))), "maximin"),
    )
    found = siteshade.tradeoff(prepared, tolerance=0.01)
    front, sites = (
        np.array([own.values for own in found.front]),
        np.random.default_rng(0).uniform((4, -3), (7, 4), (30, 2)),
    )
    values = np.array([(own.value, own.second_value) for own in siteshade.evaluate(prepared, sites)])
    assert ((front[:, None] - values) * (1, -1) / np.ptp(front, axis=0)).max(axis=2).min(axis=0).max() <= 0.01


def test_objectives_that_measure_alike_share_phase_one():
    model = model_of(siteshade.load("example:river-tradeoff"))
    assert model.second.field is model.field


def test_the_setting_and_its_weights_are_saved_as_version_2_and_imported(tmp_path):
    (tmp_path / "in.csv").write_text("x,y,trips,people\n0,0,2,0\n10,0,0,7\n")
    made, _ = imported(tmp_path / "in.csv", weight="trips", second_weight="people", second="maximin")
    siteshade.save(made, tmp_path / "out.geojson")
    assert json.loads((tmp_path / "out.geojson").read_text())["siteshade"]["version"] == 2
    [found], _ = noticed(siteshade.evaluate, siteshade.load(tmp_path / "out.geojson"), [(4, 0)])
    assert (found.value, found.second_value) == (8, 42)


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        (replace(APART, second=None), "no second objective"),
        (replace(APART, second=["maximin"]), "must name an objective"),
        (replace(APART, second={"objective": "nearest"}), "Second objective: .*nearest"),
        (replace(APART, second={"objective": "maximin", "over_barriers": "yes"}), "true or false"),
        (replace(APART, second={"objective": "nuisance"}), "Second objective: .*no cost"),
        (replace(APART, sites=2), "one new site"),
        (paired(APART, "minisum", [0, 0]), "Second objective: Every demand has a weight of 0"),
        (paired(APART, "minisum", [1, -2]), "Demand 2: Its second_weight is"),
        (two_ends(barrier=["LINESTRING (8 -2, 12 -2, 12 2, 8 2, 8 -2)"]), "feasible for both"),
    ],
)
def test_what_cannot_be_traded_is_refused_by_name(changed, message):
    with pytest.raises(ProblemError, match=message):
        siteshade.tradeoff(changed)


def test_by_road_no_place_is_missed_by_the_front():
    town = replace(siteshade.load("example:bridges"), second={"objective": "maximin", "distance": "euclidean"})
    prepared = siteshade.prepare(town)
    front = np.array([own.values for own in siteshade.tradeoff(prepared).front])
    found = siteshade.evaluate(prepared, np.random.default_rng(0).uniform(0, (6000, 4500), (100, 2)))
    values = np.array([(own.value, own.second_value) for own in found if own.feasible])
    assert ((front[:, None] - values) * (1, -1) / np.ptp(front, axis=0)).max(axis=2).min(axis=0).max() <= 1e-3
