"""Programs written against releases 0e29060 and 06e40a9, with every function, keyword, field and flag they offered.

Each part passes on its commit, and must never be changed to suit later code.
"""

import copy
import dataclasses
import json
import pickle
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


# What 06e40a9 added.

VILLAGES = """place,name,people,votes,kind
"0, 0",Ash,3,1,village
"0, 4",Birch,1,1,village
"0, 20",Cedar,2,5,village
"3, 20",Dale,1,1,village
"9, 9",Mill,1,1,ruin
"1, 50",Outside,1,1,village
"""
STREETS = 'wkt,limit,way\n"LINESTRING (-1 0, 21 0)",60,no\n"LINESTRING (20 -1, 20 4)",30,no\n'
NEW_OPTIONS = {
    "wkt": "place",
    "order": "yx",
    "weight": "people",
    "second_weight": "votes",
    "where": "demands:kind = village",
    "clip": box(-5, -5, 25, 10),
    "merge_to": 10,
    "unit": "km",
    "facilities": Point(10, 0),
    "candidates": Point(4, 0),
    "reference": LineString([(0, 5), (20, 5)]),
    "spacing": 1.5,
    "route_clearance": 0.25,
}
NEW_SWITCHES = ["centres", "close_gaps", "skip_far", "candidates_only"]


def saved(name):
    return SAVED.with_name(f"version-2{name}.geojson")


def towns(**settings):
    rows = [("Ash", 0, 0, 3), ("Birch", 4, 0, 1), ("Cedar", 20, 0, 2), ("Dale", 20, 3, 1)]
    features = [Feature("demand", Point(x, y), {"name": name, "weight": weight}) for name, x, y, weight in rows]
    return Problem(features, settings.pop("objective", "minisum"), "rectilinear", **settings)


def fields(result, names):
    return tuple(getattr(result, name) for name in names.split())


def test_plans():
    problem = towns(sites=2, candidates_only=False, spacing=1, unit="km", route_clearance=None, second=None, flows=())
    problem = dataclasses.replace(problem, plan=[(1, 0), (19, 0)], active=1, pinned=[0])
    ready = siteshade.prepare(problem=problem, reusing=siteshade.prepare(towns()))
    assert isinstance(ready, siteshade.PreparedProblem) and ready.problem == problem
    assert siteshade.prepare(ready) is ready

    best = siteshade.solve(ready, tolerance=1e-6, time_limit=60, until=lambda: False, second_limit=None)
    assert fields(best, "site sites value served_by proven") == ((0, 0), ((0, 0), (20, 0)), 7, (0, 0, 1, 1), True)
    assert fields(best, "flow_lengths fewest_bound second_value second_limit") == (None,) * 4
    assert best.summary == siteshade.Summary(1, 4, 7, 0, None)
    assert fields(best.summary, "mean longest weight shortest covered") == (1, 4, 7, 0, None)
    assert list(dataclasses.asdict(best))[:6] == ["site", "value", "bound", "critical", "optimal_set", "proven"]

    # A solution is a value: it can be pickled, changed or made anew, and then be saved.
    anew = Solution(**{own.name: getattr(best, own.name) for own in dataclasses.fields(best)})
    assert anew == best == pickle.loads(pickle.dumps(best)) == copy.deepcopy(best) and hash(anew) == hash(best)
    moved = dataclasses.replace(best, site=(1, 0), sites=((1, 0), (20, 0)))
    for solution, first in ((best, [0, 0]), (anew, [0, 0]), (moved, [1, 0])):
        siteshade.save_solution(problem=problem, solution=solution, path="plan.geojson")
        written = json.loads(Path("plan.geojson").read_text())["features"]
        assert written[0]["geometry"]["coordinates"] == first and written[0]["properties"]["name"] == "Site 1"
    siteshade.save_solution(ready, best, "plan.csv")
    header, first, *_ = Path("plan.csv").read_text(encoding="utf-8-sig").splitlines()
    assert header.startswith("demand,name,x,y,weight,addend,distance_to_site,critical,served_by")
    assert first.startswith("0,Ash,0.0,0.0,3,0,0.0,True,Site 1")

    each = siteshade.solve_each(problem=towns(), counts=[1, 2], tolerance=1e-5, time_limit=60, until=lambda: False)
    assert [own.value for own in each] == pytest.approx([63, 7])
    fewest = siteshade.solve_fewest(problem=towns(objective="cover:2"), time_limit=60, until=lambda: False)
    assert (len(fewest.sites), fewest.fewest_bound, fewest.proven, fewest.summary.covered) == (2, 2, True, 1)

    held = {"others": [(20, 0)], "move": "Site 1"}
    (found,) = siteshade.evaluate(ready, [(1, 0)], **held)
    assert fields(found, "value on_road second_value flow_lengths") == (9, None, None, None)
    assert found.summary.longest == 3
    route = siteshade.routes(problem=ready, site=(1, 0), **held)[1]
    assert fields(route, "demand length flow") == (1, 3, None) and route == siteshade.Route(1, route.geometry, 3, None)
    regions = siteshade.shade(ready, [(1, 0)], within=50, **held)
    assert (regions.level, regions.crs, regions[0].length) == (9, None, None)
    assert siteshade.alternatives(ready, 10, others=[(20, 0)], move=1)[0].value == pytest.approx(7)
    assert siteshade.mask(ready, (-1, -1, 1, 1), (2, 2), [(2, 0)], **held).sum() == 2


def test_comparing():
    best = siteshade.solve(towns())
    first, last = siteshade.compare(problem=towns(), sites={"Far": (20, 0), "Near": (4, 0)}, against=best)
    assert fields(first, "name site feasible value behind") == ("Near", (4, 0), True, 63, 0)
    assert fields(last, "behind reason on_road replaces second_value") == (pytest.approx(16 / 63), *[None] * 4)
    assert first == siteshade.Candidate("Near", (4, 0), True, 63, 0, first.summary, None, None, None, None)
    (swapped,) = siteshade.compare(towns(sites=["West", "East"]), [(1, 0)], others=[(20, 0)], move="West")
    assert (swapped.value, swapped.replaces) == (9, "West")
    siteshade.save_comparison(candidates=[first, last], path="both.csv")
    header = "name,x,y,feasible,value,mean,longest,shortest,behind"
    assert Path("both.csv").read_text(encoding="utf-8-sig").startswith(header)


def test_two_objectives_and_pictures(qapp):
    from siteshade_app.pictures import plot, render, report

    problem = towns(second="minimax")
    assert problem.second == {"objective": "minimax"}
    found = siteshade.tradeoff(problem=problem, tolerance=1e-2)
    assert found.proven and found == siteshade.Tradeoff(found.front, found.efficient_set, True)
    start = found.front[0]
    assert start == siteshade.Compromise(start.site, start.values) and start.values == pytest.approx((63, 32))
    limited = siteshade.solve(problem, second_limit=28)
    assert fields(limited, "value second_value second_limit") == pytest.approx((65, 28, 28))
    siteshade.save_tradeoff(problem=problem, found=found, path="front.csv")
    plot(problem=problem, found=found, path="front.svg")
    keywords = {"level": 90, "others": [(20, 0)], "move": 1, "view": (0, 0, 9, 9), "size": (300, 200), "solve": False}
    keywords |= {"landscape": False, "mask": False, "basemap": "none", "credit": "", "cells": 0, "without": ["routes"]}
    render(problem=towns(sites=2), path="map.png", clicks=[(1, 0)], **keywords)
    best = pickle.loads(pickle.dumps(siteshade.solve(towns())))
    report(problem=towns(), solution=best, path="report.pdf", title="Towns", basemap=None, credit="")
    assert all(Path(name).stat().st_size for name in ("front.csv", "front.svg", "map.png", "report.pdf"))


def test_mending_a_map():
    walls = [Feature("barrier", LineString(ends)) for ends in ([(5, -9), (5, 0)], [(5, 1e-4), (5, 9)])]
    leaky = dataclasses.replace(hall(), features=[*hall().features, *walls])
    with pytest.warns(Notice):
        assert siteshade.evaluate(siteshade.close_gaps(problem=leaky), [(8, 0)])[0].value == pytest.approx(26)
    assert siteshade.close_windows(problem=hall()) == hall()


def test_the_newer_import():
    Path("villages.csv").write_text(VILLAGES)
    Path("streets.csv").write_text(STREETS)
    Path("chart.csv").write_text("from,to,weight\nA,Saw,2\nSaw,B,1\n")
    keywords = NEW_OPTIONS | dict.fromkeys(NEW_SWITCHES, True) | {"second": {"objective": "maximin"}, "sites": 1}
    problem = siteshade.import_problem("villages.csv", crs="none", **keywords)
    assert [own.role for own in problem.features] == [*["demand"] * 4, "facility", "candidate", "reference"]
    assert fields(problem, "unit spacing route_clearance candidates_only") == ("km", 1.5, 0.25, True)
    assert (problem.features[2].geometry, problem.features[2].properties["second_weight"]) == (Point(20, 0), 5)
    streets = {"roads": "streets.csv", "speed": "limit", "oneway": "way", "join_crossings": True}
    town = siteshade.import_problem([Point(0, 0), Point(20, 3)], unit="km", distance="drive-from:30", **streets)
    assert siteshade.solve(town).value == pytest.approx(13)
    linked = siteshade.import_problem("towns.csv", flows="chart.csv", skip_bad=True, **COLUMNS, **OPTIONS)
    assert linked.sites == ("Saw",) and len(linked.flows) == 2


@pytest.mark.parametrize(("name", "value"), [("", 3), ("-search", 7), ("-flows", 15), ("-roads", 5.5)])
def test_the_files_that_it_saved(name, value):
    problem = siteshade.load(saved(name))
    assert siteshade.solve(problem).value == pytest.approx(value)
    Path("copy.geojson").write_bytes(saved(name).read_bytes())
    siteshade.save(siteshade.load("copy.geojson"), "again.geojson")
    again, stated = (path.read_text().splitlines() for path in (Path("again.geojson"), saved(name)))
    # The features keep their very text, since saved bounds go with a digest of it.
    assert json.loads("".join(again)) == json.loads("".join(stated)) and again[2:] == stated[2:]


def test_flows_and_roads():
    linked = siteshade.load(saved("-flows"))
    assert siteshade.solve(linked).flow_lengths == pytest.approx((0, 15, 0), abs=1e-6)
    assert siteshade.evaluate(linked, [(1, 0)], others=[(10, 0)])[0].flow_lengths == pytest.approx((1, 14, 0))
    assert [own.flow for own in siteshade.routes(linked, (1, 0), others=[(9, 0)])] == [0, 1, 2]
    town = siteshade.load(saved("-roads"))
    (found,) = siteshade.evaluate(town, [(3000, 9)])
    assert found.on_road == (3000, 0) and (found.value, found.second_value) == pytest.approx((8, 10_000))
    assert siteshade.shade(town, level=8)[0].length == pytest.approx(1875)


def test_the_newer_command_line(capsys, qapp):
    def run(line):
        with pytest.raises(SystemExit) as ending:
            main(shlex.split(line))
        assert ending.value.code == 0
        return capsys.readouterr().out

    def result(line):
        return json.loads(run(f"{line} --json"))

    Path("villages.csv").write_text(VILLAGES)
    Path("streets.csv").write_text(STREETS)
    Path("chart.csv").write_text("from,to,weight\nAsh,Saw,2\nSaw,Dale,1\n")
    flags = " ".join(f"--{key.replace('_', '-')} '{own}'" for key, own in NEW_OPTIONS.items())
    switches = " ".join(f"--{key.replace('_', '-')}" for key in NEW_SWITCHES)
    run(f"import --demands villages.csv --crs none {flags} {switches} --sites 1 --second maximin -o v.geojson")
    streets = "--roads streets.csv --speed limit --oneway way --join-crossings --distance roads"
    run(f"import --demands 'POINT (0 0)' --demands 'POINT (20 3)' {streets} -o r.geojson")
    run("import --demands villages.csv --crs none --wkt place --order yx --flows chart.csv -o f.geojson")
    assert result("evaluate r.geojson --at 5,1")["sites"][0]["on_road"] == [5, 0]
    assert "served_by" not in (linked := result("solve f.geojson")) and len(linked["flow_lengths"]) == 2
    assert result("solve v.geojson --candidates-only")["candidates"][0]["behind"] == 0

    siteshade.save(towns(), "t.geojson")
    common = "t.geojson --sites West,East --no-candidates-only --spacing 1 --route-clearance 0 --unit km"
    common += " --close-gaps --close-windows"
    held = f"{common} --with 20,0 --move West"
    best = result(f"solve {common} -o plan.dxf -o plan.pdf --basemap none --credit Us")
    summary = {"mean": 1, "longest": 4, "weight": 7, "shortest": 0, "covered": None}
    assert {"sites": [[0, 0], [20, 0]], "served_by": [0, 0, 1, 1], "summary": summary}.items() <= best.items()
    assert [own["value"] for own in result("solve t.geojson --sites 1-2")["plans"]] == pytest.approx([63, 7])
    assert result("solve t.geojson --objective cover:2 --sites fewest")["fewest_bound"] == 2
    assert result(f"evaluate {held} --at 0,0")["sites"][0]["summary"] == summary
    (one,) = result(f"compare {held} --at 0,0 -o table.xlsx")["candidates"]
    stated = {"name": "0, 0", "site": [0, 0], "feasible": True, "value": 7, "behind": 0, "summary": summary}
    stated |= {"reason": None, "on_road": None, "replaces": "West", "second_value": None}
    assert stated.items() <= one.items()
    assert result(f"shade {held} --click 1,0 -o open.dxf")["level"] == 9
    run(f"render {held} --size 300x200 --cells 0 --without routes --without labels --basemap none --credit Us -o m.png")

    paired = "t.geojson --second minimax"
    limited = result(f"solve {paired} --second-limit 28")
    assert (limited["second_value"], limited["second_limit"]) == pytest.approx((28, 28))
    assert result(f"evaluate {paired} --at 4,0")["sites"][0]["second_value"] == 32
    front = result(f"tradeoff {paired} --tolerance 0.01 -o front.gpkg --output front.png")
    assert front["proven"] and {"site", "values"} <= front["front"][0].keys() and "type" in front["efficient_set"]
    written = ("plan.dxf", "plan.pdf", "table.xlsx", "open.dxf", "m.png", "front.gpkg", "front.png")
    assert all(Path(name).stat().st_size for name in written)
