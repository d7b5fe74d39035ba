"""A problem is frozen, but its dictionaries are not. What a script changes in them counts in the next answer."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from shapely import LineString, Point, box

import siteshade
from siteshade import Feature, Problem, ProblemError


def town(objective="minimax", distance="euclidean", **settings):
    features = [
        Feature("demand", Point(0, 0), {"name": "A", "weight": 1}),
        Feature("demand", Point(8, 0), {"name": "B"}),
        Feature("barrier", box(3, 2, 5, 3), {}),
        Feature("road", LineString([(0, 0), (4, 0)]), {"speed": 30}),
        Feature("road", LineString([(4, 0), (8, 0)]), {}),
        Feature("feasible", box(-1, -4, 9, 4)),
    ]
    return Problem(features, objective, distance, unit="km", **settings)


def setting(place, key, value):
    return lambda problem: problem.features[place].properties.update({key: value})


FLOWS = [{"from": "A", "to": "Saw", "weight": 1}, {"from": "Saw", "to": "B", "weight": 2}]
CHANGES = {
    "a weight": (town(), setting(0, "weight", 3)),
    "a new property": (town(), setting(1, "addend", 2)),
    "one with a unit": (town(), setting(1, "addend", "500 m")),
    "a weight of 0": (town("minisum"), setting(0, "weight", 0)),
    "a distance": (town(), setting(0, "distance", "directional:2,1,1,1")),
    "a radius": (town(), setting(2, "radius", 2.5)),
    "a cost": (town("nuisance", cost="linear:1,20"), setting(0, "cost", "linear:3,20")),
    "a speed": (town(distance="drive-to:30"), setting(3, "speed", 60)),
    "a length": (town(distance="roads"), setting(4, "length", 6)),
    "a flow": (town("minisum", sites=["Saw"], flows=FLOWS), lambda problem: problem.flows[0].update(weight=5)),
    "a second weight": (town(second="minisum"), setting(0, "second_weight", 2)),
    "a second objective": (town(second="minisum"), lambda problem: problem.second.update(objective="maximin")),
}


@pytest.mark.parametrize("way", ["as it is", "prepared", "lent"])
@pytest.mark.parametrize("name", CHANGES)
def test_a_change_counts_in_the_next_answer(name, way):
    def answer(problem):
        best = siteshade.solve(problem)
        return pytest.approx((best.value, best.second_value or 0), rel=1e-6)

    problem, change = copy.deepcopy(CHANGES[name])
    asked = problem if way == "as it is" else siteshade.prepare(problem)
    before = answer(asked)
    change(problem)
    after = answer(siteshade.prepare(problem, reusing=asked) if way == "lent" else asked)
    assert after.expected == answer(copy.deepcopy(replace(problem))) and after.expected != before


def test_a_bad_change_is_refused_until_it_is_mended(tmp_path):
    ready = siteshade.prepare(town())
    properties = ready.problem.features[0].properties
    properties["weight"] = -1
    for ask in (siteshade.solve, siteshade.solve, lambda own: siteshade.save(own, tmp_path / "town.geojson")):
        with pytest.raises(ProblemError, match="Its weight is"):
            ask(ready)
    properties["weight"] = 3
    assert siteshade.solve(ready).value == pytest.approx(6)


def test_the_distances_are_kept_where_they_still_hold():
    problem = town()
    problem.features[0].properties["counts"] = np.arange(3)
    ready = siteshade.prepare(problem)
    model = ready._model
    siteshade.solve(ready)
    assert ready._model is model
    problem.features[0].properties.update(counts=np.arange(3), weight=3)
    assert siteshade.solve(ready).value == pytest.approx(6) and ready._model.field is model.field
