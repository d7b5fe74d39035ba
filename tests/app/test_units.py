"""Wherever a length or a time is typed, it may have a unit."""

import json
from dataclasses import replace
from pathlib import Path

import ezdxf
import pytest
from shapely import LineString, Point, union_all

import siteshade
from running import run
from siteshade import Feature, Problem

TOWNS = Problem(
    [
        *(Feature("demand", Point(x, 0)) for x in (0, 4000, 20_000)),
        Feature("road", LineString([(0, 0), (20_000, 0)])),
    ],
    unit="m",
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    siteshade.save(TOWNS, "towns.geojson")
    Path("towns.csv").write_text("lon,lat\n7,43\n7.1,43\n")


def written(settings, **properties):
    document = json.loads(Path("towns.geojson").read_text())
    document["siteshade"] |= settings
    document["features"][0]["properties"] |= properties
    Path("typed.geojson").write_text(json.dumps(document))
    return "typed.geojson"


@pytest.mark.parametrize(
    ("line", "typed", "plain"),
    [
        ("evaluate --at 2000,0 --objective cover:{}", "2.5km", "2500"),
        ("evaluate --at 2000,0 --unit mm --objective 'cover:{}'", "2.5 m", "2500"),
        ("solve --distance drive-to:60 --objective cover:{}", "150s", "2.5"),
        ("evaluate --at 2000,0 --second cover:{}", "9km", "9000"),
        ("evaluate --at 2000,0 --with 0,0 --spacing {}", "3km", "3000"),
        ("evaluate --at 1,1 --route-clearance {}", "50cm", "0.5"),
        ("shade -o open.csv --level {}", "11km", "11000"),
        ("solve --second minisum --second-limit {}", "21km", "21000"),
        ("solve --time-limit {}", "2min", "120"),
    ],
)
def test_a_flag_with_a_unit_is_its_plain_number(capsys, line, typed, plain):
    ours, theirs = (run(capsys, f"{line.format(own)} towns.geojson --json") for own in (typed, plain))
    assert ours == theirs and ours[0] == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--objective cover:3min", "The objective 'cover:3min': '3min' is a time, but a length is needed"),
        ("--objective cover:3km --distance drive-to:30", "is a length, but a time is needed"),
        ("--objective cover:3furlongs", "unknown unit"),
        ("--objective cover:-3km", "R must be 0 or more"),
        ("--objective centdian:1km", "must be written centdian:K"),
        ("--spacing 3s", "The spacing: '3s' is a time"),
        ("--spacing 3km --unit parsec", "unit"),
        ("--time-limit 3km", "a time is needed"),
        ("--time-limit soon", "'soon' is not a number"),
        ("--second cover:5 --second-limit 3km", "without a unit"),
        ("--second-limit 3km", "no second objective"),
    ],
)
def test_a_unit_that_does_not_suit_is_refused(capsys, flags, cause):
    code, _, err = run(capsys, f"solve towns.geojson {flags}")
    assert code == 2 and cause in err


def test_a_file_may_have_units_and_is_saved_without():
    settings = {"objective": "cover:3km", "spacing": "1 mi", "cost": "linear:2,1km"}
    settings["second"] = {"objective": "cover:90s", "distance": "drive-to:30"}
    problem = siteshade.load(written(settings, radius="0.1 km", addend="20000 cm", cost="linear:1, 2 km"))
    assert (problem.objective, problem.spacing, problem.cost) == ("cover:3000", 1609.344, "linear:2,1000")
    assert problem.second["objective"] == "cover:1.5"
    assert problem.features[0].properties == {"radius": 100, "addend": 200, "cost": "linear:1,2000"}
    siteshade.save(replace(TOWNS, objective="cover:3km"), "saved.geojson")
    assert json.loads(Path("saved.geojson").read_text())["siteshade"]["objective"] == "cover:3000"


def test_a_files_unit_keeps_its_meaning_under_a_flag(capsys):
    file = written({"objective": "cover:3km", "unit": None})
    assert "typed.geojson: The objective 'cover:3km': This problem's unit is not" in run(capsys, f"solve {file}")[2]
    assert "2 of 3 demands within 3 km" in run(capsys, f"evaluate {file} --at 2000,0 --unit m")[1]
    assert "All 3 demands within 3 km" in run(capsys, f"evaluate {file} --at 2000,0 --unit mm")[1]
    assert "a time is needed" in run(capsys, f"solve {file} --unit m --distance drive-to:30")[2]
    assert "typed.geojson: Demand" in run(capsys, f"solve {written({}, addend='2 min')} --sites 2")[2]


@pytest.mark.parametrize(("crs", "reach"), [("EPSG:4326", 3000), ("EPSG:3857", 3000), ("EPSG:2263", 9842.5)])
def test_the_unit_is_that_of_the_map(crs, reach):
    problem = Problem([Feature("demand", Point(7, 43))], "cover:3km", crs=crs)
    siteshade.save(problem, "saved.geojson")
    assert float(siteshade.load("saved.geojson").objective.partition(":")[2]) == pytest.approx(reach, rel=1e-12)
    assert siteshade.evaluate(problem, [(7, 43)])[0].value == 1


def test_an_import_takes_units(capsys):
    flags = "--objective cover:3km --spacing 1km --forbidden 'POINT (7 43.5)' --clearance 20km"
    assert run(capsys, f"import --demands towns.csv {flags} -o out.geojson")[0] == 0
    problem = siteshade.load("out.geojson")
    assert (problem.objective, problem.spacing) == ("cover:3000", 1000)
    assert problem.features[-1].properties["radius"] == 20_000


@pytest.mark.parametrize(("join", "is_closed"), [("2cm", True), ("0.2cm", False)])
def test_the_gaps_of_a_plan_are_joined_in_its_own_unit(join, is_closed):
    plan = ezdxf.new(units=ezdxf.units.MM)
    for ends in ([(0, -5000), (0, 0)], [(0, 10), (0, 5000)]):
        plan.modelspace().add_line(*ends)
    plan.saveas("plan.dxf")
    problem = siteshade.import_problem(Point(-1, 0), barriers="plan.dxf", join=join, unit="m", objective="minisum")
    walls = union_all([own.geometry for own in problem.features if own.role == "barrier"])
    assert walls.length == pytest.approx(10 if is_closed else 9.99)
