"""Linked sites from the shell: importing a chart, solving, and what is written."""

import json

import pytest

import siteshade
from running import run
from siteshade.formats.sheets import write_sheet

WANTED = [("Dock", "Saw", 12), ("Saw", "Press", 2.5), ("Press", "Dock", 4)]


@pytest.fixture(autouse=True)
def docks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "docks.csv").write_text("name,x,y\nDock,0,0\nGate,9,4\n")


def imported(capsys, chart, flags=""):
    code, _, told = run(capsys, f"import --demands docks.csv --flows {chart} {flags} -o plant.geojson")
    stated = None if code else siteshade.load("plant.geojson")
    return stated and [(flow["from"], flow["to"], flow["weight"]) for flow in stated.flows], told


@pytest.mark.parametrize(
    "chart",
    [
        "from,to,weight\nDock,Saw,12\nSaw,Press,2.5\nPress,Dock,4\n",
        "Weekly moves\n\nPart;Trips per day;To;From\n7;12;Saw;dock\n8;2,5;Press;Saw\n9;4;Dock;Press\n",
        "```csv\nfrom,to,weight\nDock,Saw,12\nSaw,Press,2.5\nPress,Dock,4\n```\n",
        "Dock\tSaw\t12\nSaw\tPress\t2.5\nPress\tDock\t4\n",
        ",Dock,Saw,Press\nDock,-,12,\nSaw,0,-,2.5\nPress,4,,-\n",
        "From/To\tSaw\tPress\tDock\tSum\nDock\t12\t\t\t12\nSaw\t\t2.5\t\t2.5\nPress\t\t\t4\t4\nSum\t12\t2.5\t4\t18.5\n",
    ],
)
def test_a_chart_is_read_as_rows_or_as_a_matrix(capsys, tmp_path, chart):
    (tmp_path / "chart.csv").write_text(chart)
    found, told = imported(capsys, "chart.csv")
    assert found == WANTED
    assert "the new sites: 'Saw', 'Press'" in told
    assert json.loads((tmp_path / "plant.geojson").read_text())["siteshade"]["version"] == 2


def test_a_name_is_the_same_however_its_accents_are_stored(capsys, tmp_path):
    (tmp_path / "docks.csv").write_text("name,x,y\nCaf\xe9,0,0\n", encoding="utf-8")
    (tmp_path / "chart.csv").write_text("from,to\nCafe\u0301,Sci\xe9\nScie\u0301,Caf\xe9\0\n", encoding="utf-8")
    assert imported(capsys, "chart.csv")[0] == [("Caf\xe9", "Sci\xe9", 1), ("Sci\xe9", "Caf\xe9", 1)]


def test_a_matrix_in_a_workbook(capsys, tmp_path):
    rows = [["Dock", None, 12, None], ["Saw", None, None, 2.5], ["Press", 4, None, None]]
    write_sheet(tmp_path / "chart.xlsx", ["", "Dock", "Saw", "Press"], rows)
    assert imported(capsys, "chart.xlsx")[0] == WANTED


@pytest.mark.parametrize(
    ("chart", "flags", "message"),
    [
        ("from,to,weight\nDock,Saw,many\n", "", "'many' in row 2"),
        ("from,to,weight\nDock,Saw,1\nDock,,3\n", "", "row 3 lacks the name of one end"),
        (",Dock,Saw\nDock,,1\nSaw,,5\n", "", "row 3, column 3 runs from 'Saw' to itself"),
        ("from,to,weight\nDock,Sow,1\n", "--sites Saw,Press", "No site or demand is named 'Sow'"),
        ("from,to,a,b\nDock,Saw,1,2\n", "", "Several columns"),
        ("to,trips\nSaw,12\nPress,3\n", "", "no column 'from'"),
        ("", "", "needs rows of from, to and weight"),
    ],
)
def test_a_bad_chart_is_refused_by_its_row(capsys, tmp_path, chart, flags, message):
    (tmp_path / "chart.csv").write_text(chart)
    found, told = imported(capsys, "chart.csv", flags)
    assert found is None
    assert message in told


def test_a_solved_plan_is_written_with_its_flows(capsys, tmp_path, qapp):
    code, out, _ = run(capsys, "solve example:workshop --json -o flows.csv -o plan.geojson -o report.pdf")
    found = json.loads(out)
    assert (code, found["proven"], "served_by" in found) == (0, True, False)
    written = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    total = sum(item["properties"].get("weighted_length") or 0 for item in written)
    assert total == pytest.approx(found["value"])
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    assert len(imported(capsys, "flows.csv")[0]) == len(found["flow_lengths"]) == 11
    assert "can't be varied" in run(capsys, "solve example:workshop --sites 1-3")[2]
    assert run(capsys, "render example:workshop --with 14,14 --with 41,14 --move Press --level 2400 -o map.png")[0] == 0
