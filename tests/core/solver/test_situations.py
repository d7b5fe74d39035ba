import numpy as np
import pytest
import shapely

import siteshade
from making import OBJECTIVES, feature, moved, problem
from siteshade.model.model import Model
from siteshade.solver import branch
from siteshade.solver.alternatives import what_if
from siteshade.solver.solve import find_optimum

COST = "linear:10,20"
ENGINES = [("euclidean", []), ("rectilinear", [(6, 0, 7, 1)]), ("euclidean", [(6, 0, 7, 1)])]


def solved(*arguments, **roles):
    found = siteshade.solve(problem(*arguments, **roles))
    assert found.proven
    assert found.bound == pytest.approx(found.value, rel=1e-7, abs=1e-9)
    return found


@pytest.mark.parametrize("copies", [1, 3])
@pytest.mark.parametrize(("distance", "barrier"), ENGINES)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_one_demand_and_coincident_demands(objective, distance, barrier, copies):
    found = solved(objective, distance, [(1, 2)] * copies, COST, barrier=barrier, feasible=[(0, 0, 8, 8)])
    assert found.site == ((8, 8) if objective in ("maximin", "nuisance") else (1, 2))
    assert found.optimal_set == shapely.Point(found.site)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_one_demand_and_nothing_else(objective):
    assert solved(objective, "euclidean", [(3, 4)], COST).site == pytest.approx((3, 4))


@pytest.mark.parametrize(("distance", "barrier"), ENGINES)
@pytest.mark.parametrize("region", [(3, 2, 3 + 1e-10, 2 + 1e-10), "POLYGON ((3 2, 9 8, 9 8.000000001, 3 2))"])
def test_a_region_with_almost_no_area(region, distance, barrier):
    assert solved("minimax", distance, [(1, 2)], barrier=barrier, feasible=[region]).value == pytest.approx(2)


@pytest.mark.parametrize("distance", ["euclidean", "rectilinear"])
@pytest.mark.parametrize(
    ("roles", "cause"),
    [
        ({"forbidden": [(2, 2, 6, 6)]}, "forbidden regions cover"),
        ({"barrier": [(2, 2, 6, 6)]}, "barriers and forbidden regions cover"),
        ({"barrier": ["LINESTRING (2 2, 6 2, 6 6, 2 6, 2 2)"]}, "barriers cut the feasible ground off"),
    ],
)
def test_no_feasible_site_says_why(distance, roles, cause):
    with pytest.raises(siteshade.ProblemError, match=cause):
        siteshade.solve(problem("minimax", distance, [(0, 0)], feasible=[(3, 3, 5, 5)], **roles))


def test_the_bound_closes_where_a_patch_is_centred_on_the_kink_below_an_edge():
    demands = [
        feature("demand", "POLYGON ((6 1, 2 0, 1 0, 1 1, 6 1))", weight=0.5),
        feature("demand", (3, 2), weight=2),
        feature("demand", "POLYGON ((4 8, 8 8, 5 7, 4 8))", weight=2, addend=1),
        feature("demand", (2, 6), weight=2),
        feature("demand", "LINESTRING (8 8, 3 5, 8 6)", weight=2),
    ]
    found = solved("centdian:0.3", "rectilinear", demands, feasible=["POLYGON ((6 5, 3 2, 6 4, 6 5))"])
    assert found.value == pytest.approx(15.79)


def test_a_valley_of_ties_along_the_edge_of_a_shadow():
    walls = ["LINESTRING (4 7, 0 6, 3 4)", "LINESTRING (6 5, 2 6, 4 3)", "POLYGON ((2 2, 5 6, 3 6, 2 2))"]
    found = solved("minisum", "orientations:0,60,120", [(1, 5), "LINESTRING (8 8, 8 6)"], barrier=walls)
    assert found.optimal_set.distance(shapely.Point(2, 7)) < 1e-5


@pytest.mark.parametrize("degrees", [0, 23, 208])
@pytest.mark.parametrize("shift", [(0, 0), (612345.67, 5438764.37)])
def test_a_smooth_optimum_is_one_point(degrees, shift):
    stated, move = moved(problem("minimax", "euclidean", [(1, 4), (5, 7)], barrier=[(6, 0, 7, 1)]), degrees, 37, shift)
    found = siteshade.solve(stated)
    assert found.optimal_set == shapely.Point(found.site)
    assert found.site == pytest.approx(move([(3, 5.5)])[0], abs=0.02)


@pytest.mark.parametrize(
    ("objective", "distance", "ties"),
    [
        ("minimax", "rectilinear", "LINESTRING (1 2, 3 0)"),
        ("minisum", "euclidean", "LINESTRING (0 0, 4 2)"),
        ("minisum", "rectilinear", "POLYGON ((0 0, 4 0, 4 2, 0 2, 0 0))"),
    ],
)
def test_the_site_is_the_middle_of_its_ties(objective, distance, ties):
    found = solved(objective, distance, [(0, 0), (4, 2)])
    assert shapely.hausdorff_distance(found.optimal_set, shapely.from_wkt(ties)) < 1e-3
    assert found.site == pytest.approx((2, 1), abs=1e-3)


@pytest.mark.parametrize("shift", [(0, 0), (612345.67, 5438764.37)])
@pytest.mark.parametrize(
    ("distance", "demands", "ties"),
    [
        ("chebyshev", [(1, 4)], "LINESTRING (8 0, 8 8)"),
        ("rectilinear", [feature("demand", (0, 8), cost="exponential:50,3"), (8, 0)], None),
    ],
)
def test_a_line_of_ties_under_a_curved_cost_is_whole(distance, demands, ties, shift):
    stated = problem("nuisance", distance, demands, "inverse-square:40,2", feasible=[(0, 0, 8, 8)])
    found = siteshade.solve(moved(stated, 0, 1, shift)[0])
    line = shapely.transform(found.optimal_set, lambda xy: xy - shift)
    # Between two opposite corners the ties run diagonally through the site, from side to side.
    gap = found.site[1] - shift[1] - found.site[0] + shift[0]
    diagonal = shapely.LineString([(0, gap), (8, 8 + gap)]).intersection(shapely.box(0, 0, 8, 8))
    assert shapely.hausdorff_distance(line, shapely.from_wkt(ties) if ties else diagonal) < 0.01


def test_separate_optima_are_each_listed_once():
    found = solved("maximin", "euclidean", [(4, 4)], feasible=[(0, 0, 8, 8)])
    assert sorted(shapely.get_coordinates(found.optimal_set).round(6).tolist()) == [[0, 0], [0, 8], [8, 0], [8, 8]]


def test_a_plateau_is_returned_whole():
    found = solved("nuisance", "euclidean", [(0, 0)], "linear:10,4", feasible=[(0, 0, 8, 8)])
    assert found.value == 0
    assert found.optimal_set.area == pytest.approx(64 - 4 * np.pi, rel=1e-3)


def test_stopped_early_it_gives_a_feasible_site_and_a_true_bound():
    stated = siteshade.load("example:barriers")
    early, best = siteshade.solve(stated, time_limit=0), siteshade.solve(stated)
    assert not early.proven
    assert early.value <= best.value < early.bound
    assert siteshade.evaluate(stated, [early.site])[0].feasible


def test_a_search_that_outgrows_its_memory_ends_unproven(monkeypatch):
    monkeypatch.setattr(branch, "MOST_PATCHES", 3)
    found = siteshade.solve(siteshade.load("example:ontario"))
    assert not found.proven
    assert found.value <= 26.732751 < found.bound


def test_alternatives_come_best_first_each_with_its_own_site():
    stated = problem("maximin", "euclidean", [(4.1, 0)], feasible=[(0, -1e-3, 8, 0)])
    assert [region.value for region in siteshade.alternatives(stated, 10)] == pytest.approx([4.1, 3.9])


def test_what_if_a_deciding_demand_were_gone():
    model = Model.of(problem("minimax", "euclidean", [(0, 0), (2, 0), (10, 0)]))
    found = sorted(what_if(model, find_optimum(model), 5), key=lambda without: without.feature)
    assert [(one.feature, one.moved, one.gain) for one in found] == [
        pytest.approx((0, 1, 1), abs=1e-3),
        pytest.approx((2, 4, 4), abs=1e-3),
    ]
