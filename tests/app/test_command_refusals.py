"""Bad input ends with exit code 2 and one message that names the cause, and changes no file."""

import json
from pathlib import Path

import pytest

from running import run

RING = [[2, -1], [4, -1], [4, 1], [2, 1], [2, -1]]


def shape(role, coordinates, kind="Point", **properties):
    return {"properties": {"role": role, **properties}, "geometry": {"type": kind, "coordinates": coordinates}}


def text(*features, **settings):
    settings = {"version": 1, "objective": "minimax", "distance": "rectilinear", **settings}
    return json.dumps({"siteshade": settings, "features": [shape("demand", [0, 0]), *features]})


BLOCK = shape("barrier", [RING], "Polygon")
SHOP = shape("demand", [3, 0], name="Shop")
BAD_FILES = {
    "is empty": "",
    "is cut off": text()[:-9],
    "nested too deeply": "[" * 200_000,
    "not valid JSON": "x,y\n1,2\n",
    "not a GeoJSON FeatureCollection": "[1]",
    "Import it": '{"features": []}',
    "unknown role 'depot'": text(shape("depot", [1, 1])),
    "Unknown objective 'best'": text(objective="best"),
    "Unknown crs": text(crs="EPSG:0"),
    "format version 4": text(version=4),
    "'Shop': inside a barrier, where nothing can go. Add --snap": text(BLOCK, SHOP),
    "'Shop': cut off by barriers": text(shape("barrier", RING, "LineString"), SHOP, shape("demand", [9, 0])),
    "Demand 2 has the coordinate nan": text(shape("demand", [float("nan"), 0.5])),
    "Feature 2: it has a coordinate that is NaN": text(shape("barrier", [[0, 1], [float("nan"), 1]], "LineString")),
    "Demand 2 has the coordinate 1e+300": text(shape("demand", [1e300, 0])),
    "P must be 1 or more": text(distance="lp:0.5"),
    "at least 0 and below 1": text(distance="wind:90,1"),
    "must be convex": text(distance="ball:2,0,0.1,0.1,0,2,-2,-2"),
    "must hold the origin": text(distance="ball:1,1,2,1,1,2"),
    "no cost": text(objective="nuisance"),
    "needs a hospital": text(objective="ambulance"),
    "No site is feasible": text(shape("feasible", [RING], "Polygon"), shape("forbidden", [RING], "Polygon")),
}
BAD_LINES = {
    "solve missing.geojson": "Can't read missing.geojson",
    "solve example:missing": "no example 'missing'",
    "solve a.geojson --objective centdian:2": "K must be from 0 to 1",
    "solve a.geojson --objective ''": "Unknown objective",
    "solve a.geojson --distance crow": "Unknown distance",
    "solve a.geojson --tolerance 0": "tolerance must be",
    "solve a.geojson --time-limit nan": "time limit must be",
    "solve a.geojson --time-limit -1": "time limit must be",
    "solve a.geojson -o out.geojson -o out.doc": "out.doc",
    "solve a.geojson -o a.geojson": "one of the sources",
    "evaluate a.geojson --at 1": "X,Y",
    "evaluate a.geojson --at nan,1": "finite",
    "evaluate a.geojson --at 1e300,1": "finite",
    "shade a.geojson -o out.geojson": "whole plane",
    "shade a.geojson --click 3,0 -o out.geojson": "3,0 is inside a barrier",
    "shade a.geojson --level nan -o out.geojson": "level must be",
    "shade a.geojson --within -1 -o out.geojson": "0 or more",
    "shade a.geojson --level 1 -o ./a.geojson": "one of the sources",
    "shade a.geojson --level 1 -o missing/out.geojson": "folder does not exist",
    "render a.geojson --size 0x5 -o out.png": "at least 1 pixel",
    "render a.geojson --size 99999x99999 -o out.png": "pixels",
    "render a.geojson --size big -o out.png": "WIDTHxHEIGHT",
    "render a.geojson --view 1,1,1,2 -o out.png": "lower left",
    "render a.geojson -o out.geojson": ".png",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, qapp):
    monkeypatch.chdir(tmp_path)
    for name in ("out.geojson", "out.png"):
        Path(name).write_text("old")


def refusal(capsys, content, line):
    Path("a.geojson").write_text(content)
    code, out, err = run(capsys, line)
    assert (code, out, err.count("Error: ")) == (2, "", 1)
    files = {path.name: path.read_text() for path in Path().iterdir()}
    assert files == {"a.geojson": content, "out.geojson": "old", "out.png": "old"}
    return err


@pytest.mark.parametrize("cause", BAD_FILES)
@pytest.mark.parametrize(
    "command", ["evaluate --at 9,9", "shade --level 3 -o out.geojson", "solve -o out.geojson", "render -o out.png"]
)
def test_a_bad_file(capsys, command, cause):
    (message,) = refusal(capsys, BAD_FILES[cause], f"{command} a.geojson").splitlines()
    assert cause in message


@pytest.mark.parametrize("line", BAD_LINES)
def test_a_bad_command_line(capsys, line):
    assert BAD_LINES[line] in refusal(capsys, text(BLOCK), line)


def test_a_passage_on_no_barrier_is_only_a_notice(capsys):
    Path("a.geojson").write_text(text(BLOCK, shape("passage", [9, 9], name="Gate")))
    code, out, err = run(capsys, "solve a.geojson --json")
    assert (code, json.loads(out)["value"]) == (0, 0)
    assert err.startswith("Notice: Passage 1 'Gate'")
