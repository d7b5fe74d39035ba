import inspect
import math
from dataclasses import replace

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely

import siteshade
from making import problem
from siteshade import ProblemError
from siteshade.fields import choose
from siteshade_app.cli.importing import import_command

PAIR = problem("minimax", "euclidean", [(0, 0), (6, 0)])


def test_the_promised_names_are_all_there():
    functions = """
        alternatives close_gaps close_windows compare evaluate examples explain import_problem load mask prepare routes
        save save_comparison save_regions save_solution save_tradeoff shade snap solve solve_each solve_fewest tradeoff
    """
    classes = """
        Answer Candidate Compromise Evaluation Feature Notice PreparedProblem Problem ProblemError Region Route Solution
        Summary Tradeoff
    """
    assert siteshade.__all__ == f"{classes} {functions}".split()
    assert all(getattr(siteshade, name).__doc__ for name in siteshade.__all__)


def test_the_keywords_of_an_import_are_the_flags_of_the_command():
    keywords = set(inspect.signature(siteshade.import_problem).parameters) - {"progress"}
    assert keywords == {flag.name for flag in import_command.params} - {"output"}


@pytest.mark.parametrize("sites", [[(3, 4)], np.array([[3, 4]]), iter([[3.0, 4.0]]), [shapely.Point(3, 4)]])
def test_sites_may_come_in_any_usual_form(sites):
    assert siteshade.evaluate(PAIR, sites) == [siteshade.Evaluation((3, 4), True, 5, (5, 5), (0, 1), None)]


@pytest.mark.parametrize("sites", [(3, 4), [(3, 4, 5)], ["ab"], 3, [(math.nan, 0)], [shapely.box(0, 0, 1, 1)]])
def test_bad_sites_are_refused(sites):
    with pytest.raises(ProblemError, match=r"[Ss]ite"):
        siteshade.evaluate(PAIR, sites)


def test_a_click_and_its_level_leave_the_same_lens():
    (lens,) = siteshade.shade(PAIR, [(3, 9), (3, 4), (3, 5)])
    assert lens.area == pytest.approx(50 * math.acos(0.6) - 24, rel=1e-3)
    assert siteshade.shade(PAIR, level=5) == [lens]


def test_the_whole_plane_is_no_region():
    with pytest.raises(ProblemError, match="whole plane"):
        siteshade.shade(PAIR)


def test_a_mask_runs_from_the_top_left():
    stated = problem("minimax", "chebyshev", [(1, 3)])
    assert siteshade.mask(stated, (0, 0, 6, 4), (3, 2), level=1).tolist() == [[True, False, False], [False] * 3]


def test_a_search_that_is_stopped_gives_a_true_bound():
    stated = siteshade.load("example:barriers")
    stopped, best = siteshade.solve(stated, time_limit=0), siteshade.solve(stated)
    assert (stopped.proven, best.proven) == (False, True)
    assert stopped.value <= best.value <= stopped.bound


def test_a_notice_points_at_the_caller():
    with pytest.warns(siteshade.Notice, match="no feasible region") as caught:
        siteshade.solve(problem("maximin", "euclidean", [(0, 0), (6, 6)]))
    assert caught[0].filename == __file__


def test_regions_of_different_systems_are_not_mixed(tmp_path):
    regions = [siteshade.Region(shapely.box(0, 0, 1, 1), crs, 1) for crs in (None, "EPSG:4326")]
    with pytest.raises(ProblemError, match="different coordinate systems"):
        siteshade.save_regions(regions, tmp_path / "out.gpkg")


@pytest.mark.parametrize("name", ["out.gpkg", "out.geojson"])
def test_from_files_to_the_near_best_sites_away_from_a_line(tmp_path, name):
    (tmp_path / "towns.csv").write_text("lon,lat\n14,50\n16,50\n")
    pipeline = shapely.LineString([(15, 49), (15, 51)])
    stated = siteshade.import_problem(tmp_path / "towns.csv", forbidden=pipeline, clearance=20_000)
    siteshade.save_regions(siteshade.alternatives(stated, 5), tmp_path / name)

    meta, _, shapes, (ranks, _, best_x, best_y, _) = pyogrio.raw.read(tmp_path / name)
    assert (meta["crs"], ranks.tolist(), sorted(best_x > 15)) == ("EPSG:4326", [1, 2], [False, True])
    assert (shapely.distance(shapely.from_wkb(shapes), shapely.points(best_x, best_y)) < 1e-6).all()
    x, y = shapely.get_coordinates(shapely.from_wkb(shapes)).T
    assert pyproj.Geod(ellps="WGS84").inv(x, y, np.full(len(x), 15), y)[2].min() == pytest.approx(20_000, rel=1e-4)


def test_a_prepared_problem_does_no_phase_one_again(monkeypatch, tmp_path):
    stated = siteshade.load("example:barriers")
    ready, best = siteshade.prepare(stated), siteshade.solve(stated)
    monkeypatch.setattr(choose, "CellField", None)
    assert siteshade.solve(ready) == best and siteshade.prepare(ready) is ready
    assert siteshade.evaluate(ready, [best.site])[0].value == best.value
    assert min(route.length for route in siteshade.routes(ready, best.site)) == pytest.approx(best.value)
    assert siteshade.shade(ready, level=7) and siteshade.alternatives(ready, 1)
    assert siteshade.mask(ready, (0, 0, 20, 20), (40, 40), level=5).any()
    siteshade.save(ready, tmp_path / "again.geojson")
    siteshade.save_solution(ready, best, tmp_path / "best.csv")
    assert siteshade.load(tmp_path / "again.geojson") == siteshade.snap(ready) == stated
    other = siteshade.prepare(replace(stated, objective="minimax", sites=2), reusing=ready)
    assert siteshade.solve(other, tolerance=0.05).value < 21.5
