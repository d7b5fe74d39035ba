"""Stubs, kinds and levels, and how files of each version hold them."""

import json
from dataclasses import replace

import pytest
import shapely

import siteshade
from making import feature
from road_reference import road
from running import imported, noticed
from siteshade import Problem, ProblemError
from siteshade.editing.picking import crossing_roads
from siteshade.model.model import Model
from siteshade.plans.plan import plan_at
from siteshade.plans.service.roads import ServedRoads
from siteshade.problem.drawing import Drawing
from siteshade.problem.roads import reversed_road

STREET, STUB, HOME = road((0, 0), (1000, 0)), road((890, 25), (910, 25)), feature("demand", (0, 0))


def stated(*features, distance="roads"):
    return Problem(features, "minisum", distance, unit="m")


def test_a_place_joins_past_a_stub_unless_that_is_its_only_road():
    problem = stated(STREET, STUB, feature("demand", (900, 20), name="Quay"))
    [there], notices = noticed(siteshade.evaluate, problem, [(0, 0)])
    assert there.value == pytest.approx(920) and "'Quay': joined to the main roads" in notices[0]
    with pytest.raises(ProblemError, match="Demand 3: cut off"):
        siteshade.solve(stated(STREET, road((890, 300), (910, 300)), HOME, HOME, feature("demand", (900, 290))))


def test_what_a_flood_cuts_off_is_no_stub():
    problem = stated(STREET, HOME, feature("demand", (990, 5)), feature("barrier", (950, -9, 960, 9)))
    with pytest.raises(ProblemError, match="cut off"):
        siteshade.solve(problem)


@pytest.mark.parametrize("stub", [STUB, road((890, 0), (890, 25), (910, 25), oneway=True)])
def test_a_station_joins_the_roads_that_it_can_drive_out_on(stub):
    problem = stated(
        STREET, stub, feature("demand", (800, 0)), feature("facility", (900, 20)), distance="drive-from:60"
    )
    assert siteshade.evaluate(problem, [(0, 0)])[0].value == pytest.approx(0.12)
    new, built = ServedRoads(plan_at(Model.of(problem), [(0, 0)])).polygons()
    assert new.bounds[2] == pytest.approx(460) == built.bounds[0]


def test_a_station_on_roads_of_its_own_is_named():
    problem = stated(STREET, road((0, 900), (600, 900)), HOME, feature("facility", (9, 905), name="North"))
    assert "'North': on roads that lead to no demand" in noticed(siteshade.solve, problem)[1][0]


def test_the_best_site_is_not_on_the_bridge():
    banks = road((0, 0), (400, 0)), road((700, 0), (1000, 0))
    problem = stated(*banks, road((400, 0), (700, 0), road_kind="bridge"), HOME, feature("demand", (1000, 0)))
    best = siteshade.solve(replace(problem, objective="minimax"))
    assert (best.site, best.value, best.proven) == (pytest.approx((400, 0)), pytest.approx(600), True)


def test_edits_keep_levels_and_kinds():
    assert reversed_road(road((0, 0), (1, 0), road_level=[0, 0, 1])).properties == {"road_level": [1, 0, 0]}
    problem = stated(STREET, road((0, 5), (1000, 5), road_kind="tunnel"), road((0, 9), (1000, 9), road_level=1))
    assert list(crossing_roads(Drawing(problem), shapely.LineString([(5, -20), (5, 20)]))[1]) == [0]


@pytest.mark.parametrize(
    "wrong", [{"road_kind": "lane"}, {"road_level": [0, 1]}, {"road_level": "1"}, {"speed_back": 0}]
)
def test_a_wrong_property_is_refused(wrong):
    with pytest.raises(ProblemError, match=f"Road 1: Its {next(iter(wrong))}"):
        siteshade.solve(stated(road((0, 0), (1, 0), **wrong), HOME))


def test_in_an_earlier_version_the_names_mean_nothing(tmp_path):
    def saved(problem):
        siteshade.save(problem, path)
        document = json.loads(path.read_text())
        return document["siteshade"]["version"], document["features"][1]["properties"]

    path, own = tmp_path / "old.geojson", {"road_kind": "tunnel", "road_level": 1, "speed_back": 1}
    problem = stated(STREET, road((2000, 0), (1000, 0), **own), HOME, distance="drive-to:60")
    assert saved(problem)[0] == 3
    path.write_text(path.read_text().replace('"version": 3', '"version": 2').replace('"tunnel"', '"lane"'))
    old, again = (
        siteshade.load(path),
        imported(f"{path}::demand", roads=f"{path}::road", distance="drive-to:60", unit="m")[0],
    )
    for problem in (old, again):
        assert siteshade.evaluate(problem, [(2000, 0)])[0].value == pytest.approx(2)
    assert saved(old) == (2, {"role": "road", **own, "road_kind": "lane"})
    version, kept = saved(replace(old, features=(*old.features, road((0, 0), (0, 9), road_kind="bridge"))))
    assert (version, kept["road_kind (version 2)"]) == (3, "lane")
    assert siteshade.evaluate(siteshade.load(path), [(2000, 0)])[0].value == pytest.approx(2)
