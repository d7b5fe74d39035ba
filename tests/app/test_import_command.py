import pytest

from running import run
from siteshade.formats.problem_file import load


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stops.csv").write_text("Stops\nStop;East;North;People\nHome;1,5;2;30\nShop;9;9;4\n")
    (tmp_path / "block.csv").write_text('wkt\n"POLYGON ((1 0, 5 0, 5 5, 1 5, 1 0))"\n')
    (tmp_path / "out.geojson").write_text("old")
    return tmp_path


def run_import(capsys, words):
    return run(capsys, f"import --demands stops.csv -o out.geojson {words}")


def test_it_writes_a_problem_and_tells_its_notices(capsys):
    code, out, err = run_import(
        capsys, "--barriers block.csv --weight people --snap --objective minisum --crs EPSG:27700"
    )
    assert (code, out) == (0, "Wrote out.geojson, in EPSG:27700. Features: 2 demand, 1 barrier.\n")
    assert "Notice: stops.csv: Left out as a title" in err
    problem = load("out.geojson")
    assert (problem.objective, problem.distance, problem.crs) == ("minisum", "euclidean", "EPSG:27700")
    assert problem.features[0].geometry.coords[0] == (1, 2)
    assert problem.features[0].properties == {"name": "Home", "weight": 30}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--barriers block.csv", "--snap"),
        ("--weight size", "no column 'size'"),
        ("--feasible missing.shp", "Can't read missing.shp"),
        ("--crs EPSG:0", "Unknown crs"),
        ("--objective best", "Unknown objective"),
        ("--encoding morse", "Unknown encoding"),
        ("--join nan", "--join"),
        ("--forbidden 'LINESTRING (0 0, 9 0)'", "--clearance"),
        ("--forbidden 'POINT (0 0)'", "--clearance"),
        ("--forbidden 'LINESTRING (0 0, 9)' --clearance 1", "no valid WKT"),
        ("--forbidden block.csv --clearance -1", "0 or more"),
        ("--clearance 1", "--forbidden"),
        ("--radius 20000", "names a column"),
        ("-o out.gpkg", ".geojson"),
        ("--feasible out.geojson", "one of the sources"),
    ],
)
def test_a_failed_import_says_why_and_changes_nothing(capsys, folder, words, message):
    code, out, err = run_import(capsys, words)
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert message in err
    assert (folder / "out.geojson").read_text() == "old"


def test_a_clearance_widens_the_forbidden_shapes_alone(capsys, folder):
    (folder / "wells.csv").write_text("x,y,zone\n20,20,3\n")
    run_import(capsys, "--forbidden wells.csv --forbidden 'LINESTRING (0 0, 9 0)' --radius zone --clearance 2")
    assert [feature.properties.get("radius") for feature in load("out.geojson").features] == [None, None, 5, 2]
