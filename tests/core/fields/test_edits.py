"""After an edit, a model borrows what it can from the one before, and answers as a fresh one would."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from making import feature, half_lattice, lattice_problem, problem
from refusals import confirm
from siteshade import ProblemError
from siteshade.fields import cells
from siteshade.fields.barriers import around
from siteshade.layout.layout import Layout
from siteshade.model.model import Model
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import places, with_features
from siteshade.shading.routes import routes


def edited(model, changes, added=()):
    return Model(Layout(Drawing(with_features(model.drawing.problem, changes, added)), model.layout), model)


@pytest.mark.parametrize(
    ("distance", "module", "work"), [("euclidean", around, "make_wave"), ("rectilinear", cells, "Grids")]
)
def test_moving_one_demand_recomputes_that_demand_alone(distance, module, work, monkeypatch):
    stated = problem("minisum", distance, [(0, 0), (8, 1), (7, 7)], barrier=[(3, 2, 5, 6)], feasible=[(0, 0, 8, 8)])
    model, calls, usual = Model.of(stated), [], getattr(module, work)
    monkeypatch.setattr(module, work, lambda *arguments: calls.append(arguments) or usual(*arguments))
    edited(model, {1: feature("demand", (6, 3)), 2: feature("demand", (7, 7), weight=5)})
    [call] = calls
    assert call[2] == 1 if module is around else call[1].tolist() == [[6, 3]]


@pytest.mark.parametrize("seed", range(9))
def test_any_run_of_edits_gives_what_a_fresh_model_would(seed):
    kind = [{}, {"spread": True}, {"distance": "rectilinear", "right_angled": True}][seed % 3]
    models, rng = [Model.of(lattice_problem(seed, "maximin", **kind))], np.random.default_rng(seed)
    for _ in range(25):
        model = models[-rng.integers(1, min(3, len(models)) + 1)]
        index = int(rng.choice(places(model.drawing.problem, "demand")))
        demand = model.drawing.problem.features[index]
        elsewhere = replace(demand, geometry=shapely.Point(half_lattice(rng, 1)[0]))
        edit = [({index: elsewhere}, []), ({index: None}, [elsewhere]), ({index: None}, []), ({}, [demand])]
        changes = edit[rng.integers(4)]
        try:
            models.append(edited(model, *changes))
        except ProblemError as error:
            confirm(with_features(model.drawing.problem, *changes), error)
    for model in models:
        fresh = Model.of(model.drawing.problem)
        for site in map(tuple, rng.uniform(0, 8, (4, 2))):
            visit = model.visit(site)
            assert visit.distances == pytest.approx(fresh.visit(site).distances, abs=1e-7)
            for route in routes(model, visit):
                assert model.drawing.shapes[route.feature].distance(shapely.Point(route.points[0])) < 1e-6
