"""The field for many points, and the compiled sum, forced onto maps small enough for the reference."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import siteshade
from making import SIZE, feature, half_lattice, has_room, lattice_barriers, lattice_problem, moved, problem
from reference import ERROR, Reference, length
from seeds import seeds
from siteshade import ProblemError, limits
from siteshade.errors import unwatched
from siteshade.fields import choose
from siteshade.fields.barriers import around
from siteshade.fields.barriers.bends import field as bends
from siteshade.fields.barriers.bends.field import BendField
from siteshade.jit.compiling import Kernel
from siteshade.layout.layout import Layout
from siteshade.model.model import Model
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import with_features
from siteshade.shading.contours import open_pieces
from siteshade.shading.routes import routes
from siteshade.subdivision import bent_sums


@pytest.fixture(autouse=True)
def forced(monkeypatch):
    for module, name in ((around, "FEWEST_TERMS"), (around, "FEWEST_PAIRS"), (bent_sums, "FEWEST_PAIRS")):
        monkeypatch.setattr(module, name, 0)
    monkeypatch.setattr(around, "CONES_PER_PAIR", 1_000)
    monkeypatch.setattr(choose, "MOST_CELLS", 0)


def by_waves(monkeypatch, work):
    with monkeypatch.context() as patch:
        patch.setattr(around, "FEWEST_TERMS", np.inf)
        patch.setattr(bent_sums, "FEWEST_PAIRS", np.inf)
        return work()


def prepared(stated):
    model = Model.of(stated)
    assert isinstance(model.field, BendField) or not len(model.layout.barriers.edges)
    return model


def within(pieces, sites):
    tree = shapely.STRtree(shapely.polygons(pieces))
    return np.isin(np.arange(len(sites)), tree.query(shapely.points(sites), "dwithin", 1e-9)[0])


def crowd(seed, objective="minisum"):
    """Sixty weighted points that all reach the open ground round some barriers."""
    rng = np.random.default_rng(seed)
    barriers = lattice_barriers(rng)
    ground = Model.of(siteshade.Problem([feature("demand", (-1, -1)), *barriers], "minisum")).ground((0, 0, SIZE, SIZE))
    points = np.vstack([half_lattice(rng, 60), rng.uniform(0, SIZE, (200, 2))])
    points = rng.permutation(points[shapely.intersects_xy(ground, *points.T)])[:60]
    demands = [feature("demand", tuple(at), weight=1.0 + k % 3, addend=k % 2) for k, at in enumerate(points)]
    return siteshade.Problem([*demands, *barriers, feature("feasible", (0, 0, SIZE, SIZE))], objective)


@pytest.mark.parametrize("seed", seeds(24))
def test_values_and_routes_are_those_of_the_reference(seed):
    stated, rng = lattice_problem(seed), np.random.default_rng(seed)
    model, reference = prepared(stated), Reference(stated)
    sites = np.vstack([half_lattice(rng, 12), rng.uniform(-1, 9, (4, 2))])
    ours = [np.nan if found.value is None else found.value for found in siteshade.evaluate(stated, sites)]
    theirs = [np.nan if value is None else value for value in map(reference.value, sites)]
    assert ours == pytest.approx(theirs, abs=ERROR, nan_ok=True)
    core = model.layout.barriers.solid.buffer(-1e-6)
    for route in (route for site in sites[::4] for route in routes(model, model.visit(tuple(site)))):
        demand = stated.features[route.feature]
        spec = demand.properties.get("distance", stated.distance)
        assert length(spec, np.diff(route.points, axis=0)).sum() == pytest.approx(route.length, abs=1e-6)
        assert demand.geometry.distance(shapely.Point(route.points[0])) < 1e-6
        assert not core.intersects(shapely.LineString(route.points))


@pytest.mark.parametrize("seed", seeds(30))
def test_every_triangle_has_the_distances_of_the_waves_within_its_limits(seed, monkeypatch):
    """Demands are a hair off the lattice, and every other map is turned and far from the origin."""
    stated, rng = lattice_problem(seed, "maximin"), np.random.default_rng(seed)
    hair = [0, 1e-14, 1e-10, 1e-8, 2.5e-8][seed % 5]

    def shaken(item):
        return replace(item, geometry=shapely.transform(item.geometry, lambda xy: xy + rng.uniform(-hair, hair, 2)))

    # A hair may put a demand inside a barrier.
    tries = ([shaken(item) if item.role == "demand" else item for item in stated.features] for _ in range(20))
    stated = next(filter(has_room, (replace(stated, features=features) for features in tries)), stated)
    stated = moved(stated, 17.0 * seed, 37.3, (612345.67, 5438764.37))[0] if seed % 2 else stated
    waves = by_waves(monkeypatch, lambda: Model.of(stated)).field
    field, blur = prepared(stated).field, 1e-7 * waves.drawing.extent
    every = np.arange(len(field.triangles)).repeat(5)
    sites = (field.triangles[every] * rng.dirichlet([0.3] * 3, len(every))[..., None]).sum(axis=1)
    distances, (near, far) = field.distances(sites, every)[0], field.limits(every)
    np.testing.assert_allclose(distances, waves.distances(sites, every)[0], rtol=0, atol=blur)
    assert (near <= distances + blur).all() and (distances <= far + blur).all()


@pytest.mark.parametrize("seed", seeds(12))
def test_the_optimum_is_that_of_the_waves(seed, monkeypatch):
    objective = ["minisum", "minimax", "maximin", "cover:2.5"][seed % 4]
    stated = crowd(seed, objective) if seed % 3 == 0 else lattice_problem(seed, objective)
    if objective.startswith("cover"):
        stated = replace(stated, features=[siteshade.Feature(item.role, item.geometry) for item in stated.features])
    prepared(stated)
    ours, theirs = siteshade.solve(stated), by_waves(monkeypatch, lambda: siteshade.solve(stated))
    assert ours.proven and ours.value == pytest.approx(theirs.value, rel=2e-7, abs=1e-9)


@pytest.mark.parametrize("seed", seeds(8))
def test_a_sum_is_open_just_where_it_is_below_the_level(seed):
    model, rng, tolerance = prepared(crowd(seed)), np.random.default_rng(seed), 0.002
    sites = rng.uniform(0, SIZE, (400, 2))
    sites = sites[shapely.contains_xy(model.ground(model.drawing.bounds), *sites.T)]
    model = model.holding([tuple(sites[0])]) if seed % 4 > 1 else model
    assert model.roots.is_bent_sum
    site, triangle, distances = model.field.measure(sites)
    losses = model.question.losses(slice(None), distances).sum(axis=1)
    level = float(np.median(losses))
    is_open = within(open_pieces(model, level, (0, 0, SIZE, SIZE), tolerance, bool(seed % 2), unwatched), sites[site])
    is_clear = abs(losses - level) > 2 * tolerance * model.terms.weight.sum()
    assert is_clear.mean() > 0.5 and (is_open == (losses <= level))[is_clear].all()
    root = np.searchsorted(model.roots.triangle, triangle)
    model.roots.sharpen(np.unique(root))
    by_corners = model.field.sum_limits(triangle, model.terms.weight, model.terms.cap) + model.terms.addend.sum()
    for floor, ceiling in (by_corners, model.roots.limits(root, level)):
        assert (floor <= losses + 1e-9).all() and (losses <= ceiling + 1e-9).all()


@pytest.mark.parametrize("seed", seeds(6))
def test_a_cover_is_open_just_where_it_reaches_the_level(seed):
    model, rng, tolerance = prepared(crowd(seed, "cover:3.3")), np.random.default_rng(seed), 0.004
    sites = rng.uniform(0, SIZE, (400, 2))
    sites = sites[shapely.contains_xy(model.ground(model.drawing.bounds), *sites.T)]
    model = model.holding([tuple(sites[0])]) if seed % 2 else model
    assert bent_sums.can_trace(model.question, thorough=False)
    site, _, distances = model.field.measure(sites)
    best, worst = (model.question.losses(slice(None), distances + by).sum(axis=1) for by in (-tolerance, tolerance))
    level = float(np.median(best)) + 0.1
    is_open = within(open_pieces(model, level, (0, 0, SIZE, SIZE), tolerance, False, unwatched), sites[site])
    assert (worst <= level).any() and is_open[worst <= level].all() and not is_open[best > level].any()


@pytest.mark.parametrize(("seed", "distance"), [(1, "euclidean"), (2, "rectilinear")])
def test_plain_python_gives_the_very_same_distances_and_pieces(seed, distance, monkeypatch):
    stated = replace(crowd(seed), distance=distance)
    stated = replace(stated, features=stated.features[45:])

    def worked():
        model = prepared(replace(stated))
        visit = model.visit(model.ground(model.drawing.bounds).point_on_surface().coords[0])
        return visit.distances, open_pieces(model, visit.loss, (0, 0, SIZE, SIZE), 0.5, False, unwatched)

    compiled = worked()
    monkeypatch.setattr(Kernel, "__call__", lambda kernel, *arguments: kernel._run_plain(arguments))
    for ours, theirs in zip(worked(), compiled, strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_an_edit_settles_only_the_demand_that_moved(monkeypatch):
    stated = problem("minisum", "euclidean", [(0, 0), (8, 1), (7, 7)], barrier=[(3, 2, 5, 6)], feasible=[(0, 0, 8, 8)])
    model, calls, usual = prepared(stated), [], bends.settle
    monkeypatch.setattr(bends, "settle", lambda *arguments: calls.append(arguments) or usual(*arguments))
    changed = with_features(stated, {0: None, 1: feature("demand", (6, 3))}, [feature("demand", (0, 0), weight=5)])
    edited = Model(Layout(Drawing(changed), model.layout), model)
    assert len(calls) == 1 and edited.field.graph is model.field.graph
    assert edited.visit((2, 4)).distances == pytest.approx([2**0.5 + 2 + 5**0.5, 17**0.5 + 5**0.5, 20**0.5])
    assert edited.only(np.array([0, 2])).visit((2, 4)).distances == pytest.approx([2**0.5 + 2 + 5**0.5, 20**0.5])
    assert len(calls) == 1


@pytest.mark.parametrize("objective", ["minisum", "minimax", "cover:3"])
def test_a_plan_is_as_good_as_by_waves(objective, monkeypatch):
    demands = [(0, 0), (8, 1), (7, 7), (1, 6), (2, 3), (6, 4)]
    stated = problem(objective, "euclidean", demands, barrier=[(3, 2, 5, 6)], feasible=[(0, 0, 8, 8)])
    stated = replace(stated, sites=2)
    ours = siteshade.solve(stated)
    theirs = by_waves(monkeypatch, lambda: siteshade.solve(stated))
    assert ours.proven and ours.value == pytest.approx(theirs.value, rel=2e-4)


def test_a_map_on_which_the_bends_see_too_much_goes_to_the_waves_and_their_limit(monkeypatch):
    stated = problem("minisum", "euclidean", [(0, 0), (8, 1)], barrier=[(3, 2, 5, 6), (6, 3, 7, 4)])
    monkeypatch.setattr(around, "CONES_PER_PAIR", 1)
    assert isinstance(Model.of(stated).field, around.AroundField)
    monkeypatch.setattr(limits, "WAVES_TIMES_BARRIER_VERTICES", 10)
    with pytest.raises(ProblemError, match="16 demands × barrier vertices on so open a map"):
        Model.of(stated)
