"""The summary, the comparison of candidates, the runners-up and typed places."""

import csv
import json
import math
import warnings
from dataclasses import replace

import numpy as np
import pytest

import siteshade
from making import feature, half_lattice, lattice_problem, problem
from reference import Reference
from siteshade import Notice, ProblemError, Summary
from siteshade.importing.typed import typed_places
from siteshade.model.baseline import Baseline
from siteshade.model.model import Model
from siteshade.model.summary import Trips
from siteshade.problem.drawing import Drawing
from siteshade.shading.clicks import Search
from siteshade.solver.alternatives import level_within, regions_at
from siteshade.solver.runners_up import runners_up
from siteshade.solver.solve import find_optimum

pytestmark = pytest.mark.filterwarnings("ignore::siteshade.Notice")
TOWNS = [feature("demand", (0, 0), weight=3), feature("demand", (10, 0), weight=1), feature("demand", (5, 9), weight=0)]


def with_candidates(stated, **sites):
    return replace(stated, features=(*stated.features, *(feature("candidate", at, name=n) for n, at in sites.items())))


def test_the_summary_is_weighted_and_leaves_out_addends_and_idle_demands():
    stated = problem("minisum", "euclidean", [*TOWNS[1:], feature("demand", (0, 0), weight=3, addend=50)])
    assert siteshade.evaluate(stated, [(2, 0)])[0].summary == Summary(3.5, 8, 4, 2)


def test_an_area_counts_once_by_its_farthest_point():
    stated = problem("minimax", "rectilinear", [feature("demand", (0, 0, 2, 2), weight=2), (9, 0)])
    assert siteshade.evaluate(stated, [(3, 0)])[0].summary == Summary(16 / 3, 6, 3, 5)


def test_a_demand_that_is_cut_off_leaves_no_mean():
    stated = problem("cover:3", "euclidean", TOWNS, barrier=["LINESTRING (9 -1, 11 -1, 11 1, 9 1, 9 -1)"])
    assert siteshade.evaluate(stated, [(2, 0)])[0].summary == Summary(None, None, 4, 2, 0.75)


def test_the_reach_for_a_share_of_the_weight():
    trips = Trips(np.array([4, 1, np.inf, 2]), np.array([0.1, 0.7, 0.1, 0.1]), None)
    assert [trips.reach_for(share) for share in (0.5, 0.8, 0.9, 0.95)] == [1, 2, 4, math.inf]


@pytest.mark.parametrize("seed", range(6))
def test_candidates_are_measured_as_the_reference_does(seed):
    stated = lattice_problem(seed, "minisum", barriers=False)
    reference, sites = Reference(stated), half_lattice(np.random.default_rng(seed), 6)
    found = siteshade.compare(stated, sites)
    weights = np.array([own.properties.get("weight", 1) for own in stated.features if own.role == "demand"])
    feasible = [one for one in found if one.feasible]
    assert len(found) == 6
    assert found[: len(feasible)] == sorted(feasible, key=lambda one: one.value)
    for one in feasible:
        assert one.summary.mean == pytest.approx(
            np.average(reference.distances(one.site)[0], weights=weights), abs=1e-5
        )
        assert one.behind == pytest.approx(reference.value(one.site) / feasible[0].value - 1, abs=1e-5)


def test_where_more_is_better_the_largest_value_comes_first_and_the_infeasible_last():
    stated = problem("maximin", "euclidean", [(0, 0)], feasible=[(0, 0, 10, 10)])
    found = siteshade.compare(with_candidates(stated, Out=(20, 0), Near=(4, 0)), {"Far": (5, 0)})
    assert [(one.name, one.feasible, one.value, one.behind) for one in found] == [
        ("Far", True, 5, 0),
        ("Near", True, 4, 0.2),
        ("Out", False, 20, None),
    ]
    assert found[2].reason == "outside the feasible region"


@pytest.mark.parametrize("objective", ["minisum", "minimax", "cover:2", "maximin"])
@pytest.mark.parametrize("seed", range(3))
def test_in_a_plan_a_candidate_takes_the_place_that_suits_best(seed, objective):
    rng = np.random.default_rng(seed)
    towns, plan, sites = (rng.uniform(0, 8, (count, 2)) for count in (9, 3, 4))
    stated = problem(objective, "euclidean", map(tuple, towns), feasible=[(0, 0, 8, 8)])
    stated = replace(stated, sites=3, plan=plan.tolist(), spacing=1e-3 if objective == "maximin" else None)
    combine = {"minisum": np.sum, "minimax": np.max, "maximin": np.min, "cover:2": lambda d: (d <= 2).sum()}[objective]
    for one in siteshade.compare(stated, sites):
        plans = [np.vstack([np.delete(plan, k, axis=0), one.site]) for k in range(3)]
        values = [combine(np.linalg.norm(towns[:, None] - own, axis=2).min(axis=1)) for own in plans]
        assert one.value == pytest.approx((min if objective.startswith("mini") else max)(values))
        assert values[int(one.replaces[-1]) - 1] == pytest.approx(one.value)


def test_the_site_that_moves_can_be_named():
    stated = replace(problem("minisum", "euclidean", [(0, 0), (10, 0)]), sites=2, plan=[(0, 0), (10, 0)])
    assert [siteshade.compare(stated, [(9, 0)], move=move)[0].value for move in (None, 1)] == [1, 9]


def test_by_road_a_candidate_moves_to_the_road_and_trips_are_minutes():
    stated = replace(problem("minisum", "drive-to:60", TOWNS[:2], road=["LINESTRING (0 0, 10 0)"]), unit="km")
    (one,) = siteshade.compare(stated, [(2, 1)])
    assert (one.site, one.on_road, one.summary.mean) == ((2, 1), (2, 0), pytest.approx(3.5))


def test_the_table_keeps_names_as_text(tmp_path):
    stated = problem("minisum", "euclidean", TOWNS)
    found = siteshade.compare(stated, {"=A1": (2, 0)}, against=siteshade.solve(stated))
    siteshade.save_comparison(found, tmp_path / "table.csv")
    (row,) = csv.DictReader((tmp_path / "table.csv").read_text("utf-8-sig").splitlines())
    assert (row["name"], row["value"], row["mean"], float(row["behind"])) == ("'=A1", "14.0", "3.5", pytest.approx(0.4))


def test_nothing_to_compare_is_refused():
    with pytest.raises(ProblemError, match="nothing to compare"):
        siteshade.compare(problem("minisum", "euclidean", TOWNS))


@pytest.mark.parametrize(
    ("objective", "weights", "is_told"),
    [
        ("maximin", (137, 9041), True),
        ("maximin", (1, 3), False),
        ("maximin", (500, 500), False),
        ("minisum", (1, 99), False),
    ],
)
def test_head_counts_under_maximin_get_a_notice(objective, weights, is_told):
    demands = [feature("demand", (k, k), weight=weight) for k, weight in enumerate(weights)]
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always", Notice)
        siteshade.prepare(problem(objective, "euclidean", demands))
    assert any("backwards" in str(one.message) for one in told) == is_told


def test_the_best_region_has_the_optimum_itself():
    model = Model.of(problem("minisum", "euclidean", [(0, 0), (7e6, 1e6), (3e6, 8e6), (9e6, 9e6), (1e6, 4e6)]))
    best = find_optimum(model).visit
    assert regions_at(model, level_within(best.loss, 5), True, optimum=best)[1] == (best,)


def test_a_runner_up_across_a_forbidden_strip_is_found_though_five_percent_makes_one_region():
    stated = problem("minisum", "euclidean", [(0, 10), (0, -10), (10, 0), (-10, 0)], forbidden=[(-1, -1.5, 1.01, 1.5)])
    model = Model.of(stated)
    best = find_optimum(model).visit
    assert len(regions_at(model, level_within(best.loss, 5), False)[0]) == 1
    found = runners_up(model, best, 5, 0.5, 4)
    assert found[0].site == pytest.approx((1.01, 0), abs=0.01)
    sites = [best.site, *(visit.site for visit in found)]
    assert len(found) == 4
    assert min(math.dist(a, b) for k, a in enumerate(sites) for b in sites[:k]) >= 0.5


def test_a_baseline_is_saved_in_a_file_of_version_1(tmp_path):
    search = Search(baseline=Baseline("minisum", "m", 14.0, Summary(3.5, 8.0, 4.0, 2.0), ((2.0, 0.0),)))
    siteshade.save(search.into(problem("minisum", "euclidean", TOWNS)), path := tmp_path / "kept.geojson")
    assert json.loads(path.read_text())["siteshade"]["version"] == 1
    assert Search.of(loaded := siteshade.load(path)) == search
    assert Search().into(loaded).settings == {}


def test_a_foreign_member_named_baseline_is_kept():
    stated = replace(problem("minisum", "euclidean", TOWNS), settings={"baseline": "2019"})
    assert Search.of(stated).into(stated).settings == {"baseline": "2019"}


CITY = Drawing(problem("minisum", "euclidean", [(-122.5, 37.7), (-122.4, 37.8)], crs="EPSG:4326"))
WEB = Drawing(problem("minisum", "euclidean", [(-13636637, 4537132), (-13625505, 4551210)], crs="EPSG:3857"))
PLAIN = Drawing(problem("minisum", "euclidean", TOWNS))


@pytest.mark.parametrize(
    ("drawing", "text", "name", "site"),
    [
        (PLAIN, "3, 4", "", (3, 4)),
        (PLAIN, "(3.5 −4)", "", (3.5, -4)),
        (PLAIN, "Pier 39, 3, 4", "Pier 39", (3, 4)),
        (PLAIN, "3, 4, Old depot", "Old depot", (3, 4)),
        (PLAIN, "name\tx\ty\nYard\t3,5\t4,25\n", "Yard", (3.5, 4.25)),
        (CITY, "Hall, -122.42, 37.78", "Hall", (-122.42, 37.78)),
        (CITY, "37.78, -122.42", "", (-122.42, 37.78)),
        (CITY, "Hall 37°45'00\"N 122°30'00\"W", "Hall", (-122.5, 37.75)),
        (WEB, "122.5° W, 37.7° N", "", (-13636637.6, 4537132.1)),
        (WEB, "-122.5, 37.7", "", (-13636637.6, 4537132.1)),
        (WEB, "-13630000, 4540000", "", (-13630000, 4540000)),
    ],
)
def test_places_are_read_as_they_are_typed(drawing, text, name, site):
    (typed,) = typed_places(text, drawing)
    assert (typed.name, typed.site) == (name, pytest.approx(site, rel=1e-7))


@pytest.mark.parametrize(
    ("drawing", "text", "told"),
    [
        (PLAIN, "Depot", "two coordinates"),
        (PLAIN, "3,5, 4,25", "decimal points"),
        (PLAIN, "Yard, 3,5, 4,25", "decimal points"),
        (PLAIN, "1, 2\n3", "Line 2"),
        (PLAIN, "1e99, 2", "1e15"),
        (PLAIN, "37 N, 122 W", "plain coordinates"),
        (CITY, "122.42, 37.78", "far from this map"),
        (CITY, "37 N, 38 N", "east or west"),
    ],
)
def test_a_place_that_is_not_clear_is_refused(drawing, text, told):
    with pytest.raises(ProblemError, match=told):
        typed_places(text, drawing)
