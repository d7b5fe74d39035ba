"""A program written against release 0e29060, with every function, keyword, field and flag that it offered.

It passes on that commit, and must never be changed to suit later code.
"""

import dataclasses
import json
import shlex
import warnings
from pathlib import Path

import pytest
from shapely import LineString, Point, box

import siteshade
from siteshade import Evaluation, Feature, Notice, Problem, ProblemError, Region, Solution
from siteshade_app.cli import main

SAVED = Path(__file__).parent / "files" / "version-1.geojson"
TABLE = """label;east;north;people;delay;size;way;harm
A;0;0;2;0,5;0;rectilinear;linear:9,20
B;8;0;1;0;0;rectilinear;linear:9,20
C;?;0;1;0;0;;
"""
COLUMNS = {"x": "east", "y": "north", "name": "label", "weight": "people", "addend": "delay", "radius": "size"}
OPTIONS = {
    "distance_column": "way",
    "cost_column": "harm",
    "crs": "none",
    "decimal": "comma",
    "encoding": "utf-8",
    "join": 0.01,
}
SHAPES = {
    "barriers": LineString([(4, -3), (4, 3)]),
    "passages": Point(4, 1),
    "feasible": box(-1, -4, 9, 4),
    "forbidden": LineString([(0, 4), (1, 4)]),
    "hospitals": Point(1, 1),
}
SETTINGS = {"clearance": 0.5, "objective": "minisum", "distance": "euclidean", "cost": "linear:1,2"}
SWITCHES = ["skip_bad", "hollow", "fill", "snap"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("towns.csv").write_text(TABLE)
    Path("shapes.csv").write_text("outline\nPOINT (1 2)\n")


def hall():
    dock = Feature("demand", Point(0, 0), {"name": "Dock"}, members={"id": 7})
    features = [dock, Feature(role="demand", geometry=Point(8, 0), properties={})]
    return Problem(features, "minimax", "rectilinear", None, None, settings={"mine": 1}, members={"title": "Hall"})


def test_the_functions():
    assert "barriers" in siteshade.examples() and siteshade.load(source="example:barriers").objective == "maximin"
    siteshade.save(problem=hall(), path="hall.geojson")
    problem = siteshade.load(Path("hall.geojson"))
    assert problem == hall() and json.loads(Path("hall.geojson").read_text())["siteshade"]["version"] == 1
    assert (problem.cost, problem.crs, problem.settings, problem.members) == (
        None,
        None,
        {"mine": 1},
        {"title": "Hall"},
    )
    assert problem.features[0].members == {"id": 7} and dataclasses.replace(problem, distance="euclidean") != problem

    (found,) = siteshade.evaluate(problem=problem, sites=[Point(4, 1)])
    assert (found.site, found.feasible, found.value, found.distances) == ((4, 1), True, 5, (5, 5))
    assert (found.critical, found.reason) == ((0, 1), None)
    assert found == Evaluation((4, 1), True, 5, (5, 5), (0, 1), None)

    best = siteshade.solve(problem=problem, tolerance=1e-6, time_limit=60)
    assert (best.site, best.value, best.critical, best.proven) == ((4, 0), 4, (0, 1), True)
    assert best.bound == pytest.approx(4) and best.optimal_set.equals(Point(4, 0))
    assert Solution((4, 0), 4, 4, (0, 1), Point(4, 0), True).proven

    (region,) = regions = siteshade.shade(problem=problem, clicks=[(4, 2)], level=5)
    assert (
        isinstance(regions, list)
        and region.area == pytest.approx(2)
        and (region.crs, region.site, region.value) == (None,) * 3
    )
    assert region == Region(region.geometry, None, region.area)
    assert siteshade.mask(problem=problem, view=(3, -1, 5, 1), size=(4, 4), clicks=[(4, 2)], level=4.6).sum() == 4
    (near,) = siteshade.alternatives(problem=problem, percent=25)
    assert (near.site, near.value) == (pytest.approx((4, 0), abs=1e-5), pytest.approx(4))
    siteshade.save_regions(regions=[near], path="near.csv")
    assert Path("near.csv").read_text(encoding="utf-8-sig").startswith("region,area,best_x,best_y,best_value")

    trapped = dataclasses.replace(problem, features=[*problem.features, Feature("barrier", box(-1, -2, 2, 2))])
    with pytest.raises(ProblemError) as refusal:
        siteshade.solve(trapped)
    assert refusal.value.features == (0,) and isinstance(refusal.value, ValueError)
    with pytest.warns(Notice):
        assert siteshade.snap(problem=trapped).features[0].geometry == Point(-1, 0)


def test_the_import():
    shares = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
        keywords = COLUMNS | OPTIONS | SHAPES | SETTINGS | dict.fromkeys(SWITCHES, True)
        problem = siteshade.import_problem(demands="towns.csv", progress=shares.append, **keywords)
        assert siteshade.import_problem([Path("shapes.csv")], wkt="outline").features[0].geometry == Point(1, 2)
    assert shares and [own.role for own in problem.features].count("demand") == 2
    assert siteshade.evaluate(problem, [(4, 1)])[0].value == pytest.approx(15.5)


def test_a_file_that_it_saved():
    problem = siteshade.load(SAVED)
    siteshade.save(problem, "again.geojson")
    assert siteshade.load("again.geojson") == problem and siteshade.solve(problem).proven


def test_the_command_line(capsys, qapp):
    def run(line):
        with pytest.raises(SystemExit) as ending:
            main(shlex.split(line))
        assert ending.value.code == 0
        return capsys.readouterr().out

    flags = " ".join(
        f"--{key.replace('_', '-')} '{own}'" for key, own in (COLUMNS | OPTIONS | SHAPES | SETTINGS).items()
    )
    run(f"import --demands towns.csv {flags} --skip-bad --hollow --fill --snap --output p.geojson")
    run("import --demands shapes.csv --wkt outline -o q.geojson")
    assert run("--version").startswith("Siteshade ") and "solve" in run("-h") and "--snap" in run("open --help")
    assert {"name", "description"} <= json.loads(run("examples --json"))["examples"][0].keys()
    common = "p.geojson --objective minimax --distance rectilinear --snap"
    (found,) = json.loads(run(f"evaluate {common} --at 4,1 --json"))["sites"]
    stated = {"site": [4, 1], "feasible": True, "value": 10.5, "distances": [5, 5], "critical": [0], "reason": None}
    assert stated.items() <= found.items()
    shaded = json.loads(run(f"shade {common} --click 4,1 --level 10 --within 20 --output left.gpkg --json"))
    assert shaded["level"] == pytest.approx(8.2) and {"region", "area", "best_value"} <= shaded["regions"][0].keys()
    best = json.loads(
        run(f"solve {common} --tolerance 1e-6 --time-limit 60 -o s.geojson -o s.xlsx --output s.pdf --json")
    )
    assert (
        best["value"] == pytest.approx(41 / 6) and {"site", "bound", "critical", "optimal_set", "proven"} <= best.keys()
    )
    run(f"render {common} --click 4,1 --level 9 --view 0,-2,8,2 --size 300x200 --landscape --solve -o map.svg")
    run(f"render {common} --level 9 --size 30x20 --mask --output mask.png")
    assert all(
        Path(name).stat().st_size for name in ("left.gpkg", "s.geojson", "s.xlsx", "s.pdf", "map.svg", "mask.png")
    )
