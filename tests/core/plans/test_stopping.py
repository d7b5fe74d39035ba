"""A search that is stopped at any step gives a feasible plan and a true bound, and leaves nothing running."""

import itertools
import os
import subprocess
from dataclasses import replace

import numpy as np
import pytest

import siteshade
from flow_reference import linked_problem
from making import problem
from planning import LATTICE, OBJECTIVES, Plans, plan_problem
from road_reference import town
from seeds import seeds
from siteshade.model.model import Model
from siteshade.plans.common import highs, programs
from siteshade.solver.first_bound import first_bound


def after(steps):
    counter = itertools.count()
    return lambda: next(counter) >= steps


@pytest.mark.parametrize("seed", seeds(len(OBJECTIVES)))
def test_a_stop_at_any_step_leaves_a_feasible_plan_and_a_true_bound(seed):
    stated = plan_problem(seed + len(OBJECTIVES), 2)
    plans, prepared = Plans(stated), siteshade.prepare(stated)
    least = plans.least(LATTICE, 2)
    for steps in (0, 1, 5, 30):
        found = siteshade.solve(prepared, until=after(steps))
        assert plans.least(found.sites, 2) == pytest.approx(plans.sign * found.value, abs=2e-5)
        assert -np.inf < plans.sign * found.bound <= least + 2e-5


@pytest.mark.parametrize("objective", ["minisum", "minimax", "centdian:0.5", "ordered:2,1", "ordered:0,0,1"])
@pytest.mark.parametrize("sites", [1, 6])
def test_a_search_that_is_stopped_at_once_still_has_a_bound_worth_the_name(objective, sites):
    points = map(tuple, np.random.default_rng(1).random((400, 2)))
    found = siteshade.solve(replace(problem(objective, "euclidean", points), sites=sites), time_limit=0)
    assert len(found.sites) == sites and found.value / 6 < found.bound <= found.value


@pytest.mark.parametrize("seed", seeds(12))
def test_the_first_bound_is_true_under_any_distance(seed):
    objective, count = ["minisum", "minimax"][seed % 2], 1 + seed % 3
    if seed % 4 > 1:
        stated = replace(town(seed, objective), sites=count)
    else:
        stated = plan_problem(len(OBJECTIVES) * seed + seed % 2, count)
    assert first_bound(Model.of(stated), count) <= siteshade.solve(stated).value + 1e-12


def test_towns_that_lie_far_apart_have_a_first_bound_too():
    points = np.random.default_rng(1).random((400, 2))
    value = np.hypot(*(points - 0.5).T).sum()
    points[200:] += 1e4
    assert value / 6 < first_bound(Model.of(problem("minisum", "euclidean", map(tuple, points))), 2) < value


def test_a_whole_area_has_a_bound_at_once():
    found = siteshade.solve(replace(problem("minimax", "euclidean", [(0, 0, 1, 1)]), sites=4), time_limit=0)
    assert 0.2 < found.bound <= 2**0.5 / 4


@pytest.mark.parametrize(
    ("objective", "more", "best"),
    [
        ("minisum", {"feasible": [(3, 4, 9, 9)]}, 5),
        ("ambulance", {"hospital": [(3, 4)], "barrier": [(5, 5, 6, 6)]}, 5),
        ("ordered:0,1", {"demand": [(10, 0), (30, 0), (90, 0)]}, 5),
    ],
)
def test_what_no_site_can_save_is_in_the_first_bound(objective, more, best):
    model = Model.of(replace(problem(objective, "euclidean", [(0, 0)], **more), sites=2))
    assert 0.98 * best < first_bound(model, 2) <= best


@pytest.mark.parametrize("objective", ["minisum", "minimax"])
@pytest.mark.parametrize("count", [1, 3])
def test_linked_sites_have_a_bound_at_once(objective, count):
    stated = linked_problem(3, objective, count)
    assert 0 < siteshade.solve(stated, time_limit=0).bound <= siteshade.solve(stated).value


def test_a_stop_among_the_ties_is_heeded_and_never_says_that_there_are_none():
    prepared = siteshade.prepare(problem("minisum", "rectilinear", [(0, 0), (3, 4)]))
    chances = itertools.count()
    whole = siteshade.solve(prepared, until=lambda: next(chances) < 0)
    assert whole.optimal_set.area == pytest.approx(12) and "1 area" in str(siteshade.explain(prepared, whole))
    for steps in np.linspace(0, next(chances) - 1, 6).round():
        found = siteshade.solve(prepared, until=after(steps))
        told = str(siteshade.explain(prepared, found))
        assert found.optimal_set.geom_type == "Point" and "No other site" not in told
        assert found.proven == ("Other sites may be as good" in told)
    assert found.proven


@pytest.fixture
def helpers(monkeypatch):
    """Every program goes to a helper process, and each that is started is listed."""
    started, usual = [], subprocess.Popen
    monkeypatch.setattr(highs, "MOST_ENTRIES_HERE", 0)
    monkeypatch.setattr(highs, "_idle", [])
    monkeypatch.setattr(subprocess, "Popen", lambda *own, **more: started.append(usual(*own, **more)) or started[-1])
    yield started
    for helper in started:
        helper.communicate()


TRIANGLE = ~np.eye(3, dtype=bool)


def test_a_long_program_is_solved_by_one_helper_which_a_stop_kills(helpers):
    for _ in range(2):
        assert len(programs.covering(TRIANGLE, 3, lambda: None, fewest=True).chosen) == 2
    [helper] = helpers

    def stop():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        programs.covering(np.random.default_rng(0).random((2000, 600)) < 0.03, 2000, stop, fewest=True)
    assert helper.poll() is not None


@pytest.mark.skipif(not hasattr(os, "fork"), reason="Only a fork inherits the helper's pipes.")
@pytest.mark.filterwarnings("ignore")
def test_a_forked_worker_does_not_share_the_helper(helpers):
    programs.covering(TRIANGLE, 3, lambda: None, fewest=True)
    if not (child := os.fork()):
        os._exit(len(highs._idle))
    assert os.waitpid(child, 0)[1] == 0 and highs._idle == helpers


def test_a_program_is_solved_where_no_helper_can_start(helpers, monkeypatch):
    monkeypatch.setattr("sys.executable", "qgis")
    assert len(programs.covering(TRIANGLE, 3, lambda: None, fewest=True).chosen) == 2 and not helpers


def test_under_a_second_limit_no_site_is_said_to_be_alone():
    """Every site from (2, 0) to (6, 0) has the least total and is within the limit."""
    stated = replace(problem("minisum", "euclidean", [(0, 0), (8, 0)]), second={"objective": "minimax"})
    told = str(siteshade.explain(stated, siteshade.solve(stated, second_limit=6)))
    assert "No other site" not in told
