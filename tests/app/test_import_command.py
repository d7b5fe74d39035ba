import pytest

from siteshade.formats.problem_file import load
from siteshade_app.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stops.csv").write_text("Stops\nStop;East;North;People\nHome;1,5;2;30\nShop;9;9;4\n")
    (tmp_path / "block.csv").write_text('wkt\n"POLYGON ((1 0, 5 0, 5 5, 1 5, 1 0))"\n')
    (tmp_path / "out.geojson").write_text("old")
    return tmp_path


def run(capsys, words):
    with pytest.raises(SystemExit) as ending:
        main(["import", "--demands", "stops.csv", "-o", "out.geojson", *words.split()])
    return ending.value.code, *capsys.readouterr()


def test_it_writes_a_problem_and_tells_its_notices(capsys):
    code, out, err = run(capsys, "--barriers block.csv --weight people --snap --objective minisum --crs EPSG:27700")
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
        ("--feasible out.geojson", "one of the sources"),
    ],
)
def test_a_failed_import_says_why_and_changes_nothing(capsys, folder, words, message):
    code, out, err = run(capsys, words)
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert message in err
    assert (folder / "out.geojson").read_text() == "old"
