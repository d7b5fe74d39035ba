import csv
import json
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely
from PIL import Image

import siteshade
from making import feature, problem
from running import run
from siteshade.api import solving
from siteshade_app import startup

SHOP = feature("demand", (0, 0), name="=1+1")
PAIR = problem("minimax", "rectilinear", [SHOP, (6, 0)], barrier=[(2, -1, 4, 9)], feasible=[(-5, -5, 10, 10)])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, qapp):
    """`qapp` comes first, since the application that `render` would start can't hold the other tests' widgets."""
    monkeypatch.chdir(tmp_path)
    siteshade.save(PAIR, "pair.geojson")


def answer(capsys, line):
    code, out, _ = run(capsys, f"{line} --json")
    assert code == 0
    return json.loads(out)


def test_the_version_and_the_help(capsys):
    assert run(capsys, "--version") == (0, f"Siteshade {version('siteshade')}\n", "")
    code, out, _ = run(capsys, "--help")
    assert code == 0 and all(name in out for name in ("examples", "evaluate", "shade", "solve", "render", "import"))


def test_examples_are_listed_as_they_are_opened(capsys):
    names = list(siteshade.examples())
    assert [line.split()[0] for line in run(capsys, "examples")[1].splitlines()] == [f"example:{n}" for n in names]
    assert [example["name"] for example in answer(capsys, "examples")["examples"]] == names


def test_evaluate_gives_each_site(capsys):
    sites = answer(capsys, "evaluate pair.geojson --at -1.5,2 --at 3,0 --at 11,0")["sites"]
    assert [site.pop("summary")["mean"] for site in sites] == [7.5, None, 9]
    assert sites == [
        {"site": [-1.5, 2], "feasible": True, "value": 11.5, "distances": [3.5, 11.5], "critical": [1], "reason": None},
        {
            "site": [3, 0],
            "feasible": False,
            "value": None,
            "distances": [None, None],
            "critical": [],
            "reason": "inside a barrier",
        },
        {
            "site": [11, 0],
            "feasible": False,
            "value": 13,
            "distances": [13, 5],
            "critical": [0],
            "reason": "outside the feasible region",
        },
    ]
    assert run(capsys, "evaluate pair.geojson --at -1.5,2")[1] == (
        "-1.5, 2: 11.5 at most. Mean trip 7.5. Value 11.5. Decided by demand 2.\n"
    )


def test_the_objective_and_the_distance_can_be_overridden(capsys):
    (site,) = answer(capsys, "evaluate pair.geojson --at 0,-1 --objective minisum --distance chebyshev")["sites"]
    assert site["value"] == pytest.approx(1 + 6)


def test_snap_moves_a_demand_out_of_a_barrier(capsys):
    siteshade.save(problem("minimax", "rectilinear", [(2.5, 0)], barrier=[(2, -1, 4, 9)]), "in.geojson")
    assert answer(capsys, "evaluate in.geojson --at 0,0 --snap")["sites"][0]["value"] == 2


def test_shade_writes_one_feature_for_each_region(capsys):
    siteshade.save(problem("maximin", "rectilinear", [(4, 1)], feasible=[(0, 0, 10, 2)]), "strip.geojson")
    found = answer(capsys, "shade strip.geojson --click 5,1 --click 7,1 --click 6,1 -o out.geojson")
    assert found["level"] == 3
    assert [(row["region"], row["area"]) for row in found["regions"]] == [(1, pytest.approx(7)), (2, pytest.approx(3))]
    written = Path("out.geojson").read_bytes()
    assert shapely.area(shapely.from_geojson(written).geoms) == pytest.approx([7, 3])
    run(capsys, "shade strip.geojson --level 3 -o out.geojson")
    assert Path("out.geojson").read_bytes() == written


def test_shade_within_gives_each_region_its_best_site(capsys):
    run(capsys, "shade example:barriers --within 30 -o out.csv")
    with Path("out.csv").open(encoding="utf-8-sig") as file:
        values = [float(row["best_value"]) for row in csv.DictReader(file)]
    assert len(values) > 1 and values == sorted(values, reverse=True)
    assert values[0] == pytest.approx(7.902778) and values[-1] >= 0.7 * values[0]


def test_solve_gives_the_site_the_bound_and_the_ties(capsys):
    found = answer(capsys, "solve pair.geojson")
    assert list(found) == [
        "site",
        "value",
        "bound",
        "critical",
        "optimal_set",
        "proven",
        "sites",
        "served_by",
        "summary",
    ]
    assert (found["site"], found["value"]) == (pytest.approx([3, -1]), pytest.approx(4))
    assert (found["critical"], found["proven"]) == ([0, 1], True)
    assert 4 * (1 - 1e-7) <= found["bound"] <= 4
    assert answer(capsys, "solve example:ties")["optimal_set"]["type"] == "LineString"
    assert run(capsys, "solve pair.geojson")[1].startswith("Best site: 3, -1\nAnswer:    4 at most\n")


def test_solve_writes_layers_and_a_table(capsys):
    assert run(capsys, "solve pair.geojson -o out.gpkg -o out.csv")[0] == 0
    assert shapely.length(shapely.from_wkb(pyogrio.raw.read("out.gpkg", layer="routes")[2])) == pytest.approx([4, 4])
    assert shapely.from_wkb(pyogrio.raw.read("out.gpkg", layer="site")[2][0]).coords[0] == pytest.approx((3, -1))
    assert Path("out.csv").read_text(encoding="utf-8-sig").splitlines()[1] == "0,'=1+1,0.0,0.0,1,0,4.0,True"


@pytest.mark.parametrize(("file", "title"), [("pair.geojson", "pair"), ("example:ties", "ties")])
def test_a_report_is_titled_after_the_problem(capsys, monkeypatch, file, title):
    from siteshade_app.reports import report

    titles, write = [], report.write_report
    monkeypatch.setattr(report, "write_report", lambda *own, **more: (titles.append(own[2]), write(*own, **more)))
    run(capsys, f"solve {file} -o out.pdf")
    assert (titles, Path("out.pdf").read_bytes()[:5]) == ([title], b"%PDF-")


def check_stopped_early(capsys, line):
    code, out, err = run(capsys, line)
    found = json.loads(out)
    assert (code, found["proven"]) == (0, False) and "Stopped early" in err
    assert found["value"] <= 7.902778 <= found["bound"]
    assert siteshade.evaluate(siteshade.load("example:barriers"), [found["site"]])[0].value == found["value"]


def test_a_time_limit_gives_the_best_so_far(capsys):
    check_stopped_early(capsys, "solve example:barriers --time-limit 0 --json")


def test_ctrl_c_gives_the_best_so_far(capsys, monkeypatch):
    find, usual = solving.find_first_best, signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(solving, "find_first_best", lambda *given: signal.raise_signal(signal.SIGINT) or find(*given))
    check_stopped_early(capsys, "solve example:barriers --json")
    assert signal.getsignal(signal.SIGINT) is usual


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_render_writes_the_format_that_is_named(capsys, name, start):
    assert run(capsys, f"render pair.geojson --click 0,0 --solve --size 400x300 -o {name}")[0] == 0
    assert Path(name).read_bytes().startswith(start)


def test_a_mask_is_white_just_where_sites_are_as_good_as_the_click(capsys):
    run(capsys, "render pair.geojson --click 0.1,0 --view -2,-6,8,2 --size 10x8 --mask -o a.png")
    found = siteshade.evaluate(PAIR, [(x - 1.5, 1.5 - y) for y in range(8) for x in range(10)])
    expected = np.reshape([site.feasible and site.value <= 7.9 for site in found], (8, 10))
    with Image.open("a.png") as picture:
        assert expected.any() and (np.array(picture.convert("L")) == 255 * expected).all()


def test_missing_system_libraries_are_named_with_the_line_that_installs_them(capsys, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(startup, "FOR_PAINTING", {"libabsent.so.0": "libabsent0"})
    code, _, err = run(capsys, "render pair.geojson -o a.png")
    assert code == 2 and "sudo apt-get install libabsent0" in err


def in_new_process(line):
    """The output, and the modules that were loaded."""
    script = "import atexit, sys, siteshade_app.cli as cli; atexit.register(lambda: print(*sys.modules)); cli.main()"
    lines = subprocess.check_output([sys.executable, "-c", script, *line.split()], text=True).splitlines()
    return lines[:-1], set(lines[-1].split())


@pytest.mark.parametrize("line", ["solve example:barriers --json", "shade example:ontario --within 5 -o a.csv --json"])
def test_a_new_process_gives_the_same_output_and_loads_nothing_heavy(capsys, line):
    lines, modules = in_new_process(line)
    assert lines == run(capsys, line)[1].splitlines()
    assert not modules & {"numba", "PySide6", "pyqtgraph", "pyproj", "pyogrio", "ezdxf"}
    assert {name.split(".")[2] for name in modules if name.startswith("siteshade.importing.")} <= {"choices", "roles"}


def test_a_new_install_solves_the_town_without_the_compiler(capsys, monkeypatch, tmp_path):
    line = "solve example:town --json"
    compiled = run(capsys, line)[1].splitlines()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    lines, modules = in_new_process(line)
    assert lines == compiled and "numba" not in modules


def test_importing_a_table_loads_no_other_reader():
    Path("a.csv").write_text("x,y\n1,2\n")
    modules = in_new_process("import --demands a.csv -o a.geojson")[1]
    assert not modules & {"numba", "PySide6", "pyogrio", "ezdxf", "openpyxl", "python_calamine"}


def test_a_name_that_the_output_can_not_hold_is_escaped(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    siteshade.save(problem("minimax", "euclidean", [feature("demand", (0, 0), name="Řepy")]), "a.geojson")
    assert in_new_process("evaluate a.geojson --at 3,4")[0] == [
        r"3, 4: 5 at most. Mean trip 5. Value 5. Decided by \u0158epy."
    ]
