"""Whole areas on maps whose answers can be worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

import siteshade
from making import feature, problem
from running import noticed
from siteshade import ProblemError
from siteshade.model.model import Model
from siteshade.plans.plan import plan_at, served_by
from siteshade.shading.pixels import OPEN, Shading
from siteshade.shading.raster import Grid
from siteshade.shading.regions import open_regions
from siteshade.shading.routes import routes
from siteshade.solver.solve import find_optimum

RING = "POLYGON ((4 4, 8 4, 8 8, 4 8, 4 4), (5 5, 7 5, 7 7, 5 7, 5 5))"


def value(stated, site):
    return siteshade.evaluate(stated, [site])[0].value


def test_the_worst_point_is_where_the_ways_round_a_lake_meet():
    stated = problem("minimax", "euclidean", [(0, -2, 5, 2)], barrier=[(2, -3, 4, 3)])
    model = Model.of(stated)
    (route,) = routes(model, model.visit((0, 0)))
    assert value(stated, (0, 0)) == pytest.approx(math.sqrt(13) + 2 + math.sqrt(10), rel=1e-11)
    assert route.is_marked
    assert route.points[0] == pytest.approx([5, 0], abs=1e-3)
    assert route.length == pytest.approx(value(stated, (0, 0)))


def test_between_built_facilities_the_worst_point_is_inside_the_area():
    stated = problem("minimax", "euclidean", [(0, 0, 2, 2)], facility=[(0, 0), (2, 0), (2, 2)])
    assert value(stated, (0, 2)) == pytest.approx(math.sqrt(2), rel=1e-11)


def test_a_model_for_one_site_takes_the_area_whole_once_another_is_held():
    model = Model.of(problem("minimax", "euclidean", ["LINESTRING (0 0, 10 0)"]))
    assert model.holding([(0, 0)]).visit((10, 0)).loss == pytest.approx(5)
    plan = plan_at(model, [(3, 0), (6, 0)])
    assert (plan.loss, served_by(plan)[0].tolist()) == (pytest.approx(4), [1])


def test_every_point_of_a_multipoint_goes_to_its_own_site():
    stated = problem("minimax", "euclidean", ["MULTIPOINT (0 0, 5 0, 10 0)"], facility=[(0, 0)])
    assert value(stated, (10, 0)) == 5


def test_a_line_along_a_wall_is_reached_from_either_side_but_an_area_from_its_own():
    wall = ["LINESTRING (0 -3, 0 3)"]
    assert value(problem("minimax", "euclidean", ["LINESTRING (0 -1, 0 0)"], barrier=wall), (-1, 0)) == pytest.approx(
        2**0.5
    )
    behind = problem("minimax", "rectilinear", [(0, -1, 1, 1)], barrier=wall)
    assert (value(behind, (1, 0)), value(behind, (-1, 0))) == pytest.approx((2, 8))


def test_a_courtyard_is_left_out_with_a_notice_until_it_has_a_way_in():
    stated = problem("minimax", "euclidean", [(3.5, 3.5, 8.5, 8.5)], barrier=[RING])
    (outside, inside), notices = noticed(siteshade.evaluate, stated, [(4, 4), (6, 6)])
    assert (outside.value, inside.feasible) == (pytest.approx(4 + math.hypot(0.5, 4.5)), False)
    assert ["closed courtyard" in notice for notice in notices] == [True]
    opened = replace(stated, features=(*stated.features, feature("passage", (5.5, 6.5, 6.5, 8.5))))
    (outside, inside), notices = noticed(siteshade.evaluate, opened, [(4, 4), (6, 6)])
    assert (outside.value, inside.feasible, notices) == (pytest.approx(5.5 + math.hypot(1.5, 3)), True, [])


def test_an_ambulance_drives_out_and_on_each_at_its_own_cost():
    # The step from the accident to a site west of it costs 1, and from a hospital east of it as well.
    stated = problem("ambulance", "directional:3,1,1,1", ["LINESTRING (2 0, 4 0)"], hospital=[(10, 0)])
    assert (value(stated, (0, 0)), value(stated, (5, 0))) == pytest.approx((10, 9 + 8))
    lone = problem("ambulance", "directional:3,1,1,1", [(2, 0)], hospital=[(10, 0)])
    assert (
        value(lone, (5, 0))
        == value(replace(lone, features=(*lone.features, feature("barrier", (0, 5, 1, 6)))), (5, 0))
        == 17
    )


@pytest.mark.parametrize(("hospital", "words"), [((6, 6), "from every hospital"), ((4.5, 6), "inside a barrier")])
def test_a_hospital_that_nobody_can_reach_is_refused(hospital, words):
    with pytest.raises(ProblemError, match=words):
        Model.of(problem("ambulance", "euclidean", [(0, 0, 2, 2)], barrier=[RING], hospital=[hospital]))


def test_where_a_built_facility_decides_a_whole_region_ties():
    stated = problem("minimax", "euclidean", [(0, 0, 2, 2), (20, 0, 21, 1)], facility=[(0, 0)])
    stated = replace(stated, features=(*stated.features, feature("feasible", (15, -5, 25, 5))))
    best = find_optimum(Model.of(stated))
    assert (best.is_proven, best.visit.loss) == (True, pytest.approx(math.sqrt(8)))
    assert best.ties.contains(shapely.Point(20.5, 2.5))
    assert not best.ties.contains(shapely.Point(20.5, 3))


@pytest.mark.parametrize("objective", ["minimax", "ambulance"])
def test_pixels_and_regions_agree_with_the_values(objective):
    model = Model.of(replace(siteshade.load("example:lakes"), objective=objective))
    level, grid = 1.15 * find_optimum(model, 1e-3, with_ties=False).visit.loss, Grid(model.drawing.bounds, 400, 280)
    tones, regions = Shading(model, grid).tones([level]), shapely.union_all(open_regions(model, level, 5e-4))
    verdicts = []
    for column, row in np.random.default_rng(0).integers((100, 60), (300, 220), (120, 2)):
        visit = model.visit(site := tuple(grid.to_plane(np.array([column, row]) + 0.5)))
        if not visit.refusal and abs(visit.loss / level - 1) > 3e-3:
            verdicts.append(visit.loss < level)
            assert (tones[row, column] == OPEN) == regions.contains(shapely.Point(site)) == verdicts[-1]
    assert len(set(verdicts)) == 2
