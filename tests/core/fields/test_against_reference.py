from dataclasses import replace

import numpy as np
import pytest
import shapely

import siteshade
from making import half_lattice, lattice_problem, moved
from reference import ERROR, Reference, length
from seeds import seeds
from siteshade.fields import choose
from siteshade.fields.cells import CellField
from siteshade.model.model import Model
from siteshade.shading.routes import routes

SEEDS = seeds(30)


def values(problem, sites):
    return [np.nan if found.value is None else found.value for found in siteshade.evaluate(problem, sites)]


def expected(problem, sites):
    reference = Reference(problem)
    return [np.nan if value is None else value for value in map(reference.value, sites)]


def some_sites(seed, count=24):
    rng = np.random.default_rng(seed)
    return np.vstack([half_lattice(rng, count), rng.uniform(-1, 9, (count // 3, 2))])


@pytest.mark.parametrize("seed", SEEDS)
def test_points_round_any_barriers(seed):
    problem, sites = lattice_problem(seed), some_sites(seed)
    assert values(problem, sites) == pytest.approx(expected(problem, sites), abs=ERROR, nan_ok=True)


@pytest.mark.parametrize("seed", SEEDS)
def test_cells(seed):
    problem, sites = lattice_problem(seed, distance="rectilinear", right_angled=True), some_sites(seed)
    assert values(problem, sites) == pytest.approx(expected(problem, sites), abs=ERROR, nan_ok=True)


@pytest.mark.parametrize("barriers", [False, True])
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_lines_and_areas(seed, barriers):
    problem = lattice_problem(seed, "minimax" if seed % 5 == 0 else "maximin", barriers=barriers, spread=True)
    sites = np.random.default_rng(seed).uniform(-1, 9, (10, 2))
    reference = Reference(problem)
    for site, found in zip(sites, siteshade.evaluate(problem, sites), strict=True):
        ours = [np.inf if distance is None else distance for distance in found.distances]
        [theirs] = reference.distances(site) or [[np.inf] * len(ours)]
        assert ours == pytest.approx(theirs, abs=ERROR)


@pytest.mark.parametrize("seed", SEEDS)
def test_turning_scaling_and_moving_far_away_changes_nothing(seed):
    problem, sites = lattice_problem(seed, "minisum", "euclidean", spread=seed % 3 == 0), some_sites(seed)
    features = [siteshade.Feature(item.role, item.geometry) for item in problem.features]
    problem = siteshade.Problem(features, ["minisum", "maximin"][seed % 2], "euclidean")
    scale = [37.3, 1e-3, 1e4][seed % 3]
    far, move = moved(problem, 17.0 * seed + 1, scale, (612345.67, 5438764.37) if scale > 1 else (3.3, -1.7))
    assert np.divide(values(far, move(sites)), scale) == pytest.approx(values(problem, sites), abs=1e-6, nan_ok=True)


@pytest.mark.parametrize("seed", [*SEEDS, 1411, 3197, 3954, 4239])
def test_moving_the_demands_by_a_hair_changes_nothing(seed):
    problem = lattice_problem(seed, "maximin", spread=seed % 4 > 0, right_angled=seed % 3 == 0)
    rng, hair = np.random.default_rng(seed), [1e-14, 1e-15, 1e-12, 1e-10, 2e-9][seed % 5]

    def shaken(item):
        return replace(item, geometry=shapely.transform(item.geometry, lambda xy: xy + rng.uniform(-hair, hair, 2)))

    features = [shaken(item) if item.role == "demand" else item for item in problem.features]
    model, other = Model.of(problem), Model.of(replace(problem, features=features))
    assert (other.field.near <= other.field.far + 1e-6).all()
    for site in map(tuple, rng.uniform(-1, 9, (12, 2))):
        assert other.visit(site).distances == pytest.approx(model.visit(site).distances, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_cell_method_and_the_general_engine_agree(seed, monkeypatch):
    problem, sites = lattice_problem(seed, distance="rectilinear", right_angled=True), some_sites(seed, 60)
    if not isinstance(Model.of(problem).field, CellField):
        pytest.fail("this problem should go to the cell method")
    by_cells, optimum = values(problem, sites), siteshade.solve(problem).value
    monkeypatch.setattr(choose, "MOST_CELLS", 0)
    monkeypatch.setattr(choose, "MOST_CELLS_IN_THE_OPEN", 0)
    assert not isinstance(Model.of(problem).field, CellField)
    assert values(problem, sites) == pytest.approx(by_cells, abs=1e-9, nan_ok=True)
    assert siteshade.solve(problem).value == pytest.approx(optimum, rel=2e-7, abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_routes_are_as_long_as_they_say_and_enter_no_barrier(seed):
    cells = {"distance": "rectilinear", "right_angled": True} if seed % 2 else {"spread": True}
    problem = lattice_problem(seed, "minisum", **cells)
    model = Model.of(problem)
    core = model.layout.barriers.solid.buffer(-1e-6)
    for visit in map(model.visit, map(tuple, some_sites(seed, 9))):
        for route in routes(model, visit):
            demand = problem.features[route.feature]
            spec = demand.properties.get("distance", problem.distance)
            assert length(spec, np.diff(route.points, axis=0)).sum() == pytest.approx(route.length, abs=1e-6)
            assert demand.geometry.distance(shapely.Point(route.points[0])) < 1e-6
            assert tuple(route.points[-1]) == visit.site
            assert not core.intersects(shapely.LineString(route.points))
