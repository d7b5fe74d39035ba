"""`compare`, and what the other commands and the report say to a planner."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtCore import QDate

import siteshade
from making import feature, problem
from running import run
from siteshade.problem.weights import with_meaning_of_weights


@pytest.fixture(autouse=True)
def towns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    demands = [feature("demand", (0, 0), weight=3000), feature("demand", (10, 0), weight=1000)]
    plots = [feature("candidate", at, name=name) for name, at in {"Far": (6, 0), "Near": (2, 0)}.items()]
    stated = problem("minisum", "euclidean", demands + plots, road=["LINESTRING (0 0, 10 0)"])
    stated = replace(stated, unit="km", settings={"clicks": [[1, 0]]})
    siteshade.save(with_meaning_of_weights(stated, "residents"), "towns.geojson")


def test_compare_lists_the_candidates_best_first(capsys):
    listed = json.loads(run(capsys, "compare towns.geojson --at 4,0 --json -o table.xlsx")[1])["candidates"]
    assert [[one[key] for key in ("name", "site", "feasible", "value", "behind")] for one in listed] == [
        ["Near", [2, 0], True, 14000, 0],
        ["4, 0", [4, 0], True, 18000, pytest.approx(2 / 7)],
        ["Far", [6, 0], True, 22000, pytest.approx(4 / 7)],
    ]
    assert Path("table.xlsx").stat().st_size
    assert (
        " ".join(run(capsys, "compare towns.geojson")[1].splitlines()[2].split())
        == "Far 6, 0 22,000 5.5 km 6 km 57.1 %"
    )


def test_solve_gives_the_summary_and_measures_the_candidates_from_its_answer(capsys):
    found = json.loads(run(capsys, "solve towns.geojson --json")[1])
    assert [found["summary"][key] for key in ("mean", "longest", "weight")] == pytest.approx([2.5, 10, 4000])
    assert [one["behind"] for one in found["candidates"]] == pytest.approx([0.4, 1.2])


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("", "2.5 km on average"),
        ("--distance drive-to:30", "5 min on average"),
        ("--objective cover:2", "3,000 of 4,000 residents within 2 km"),
        ("--sites 2", "0 m on average"),
    ],
)
def test_solve_leads_with_what_a_person_would_say(capsys, flags, said):
    printed = run(capsys, f"solve towns.geojson {flags}")[1]
    assert printed.splitlines()[1] == f"Answer:    {said}"
    assert "Near" in printed


def test_a_web_mercator_site_is_given_in_degrees_too(capsys):
    stated = problem("minimax", "euclidean", [(-13636737.6, 4537132.1), (-13636537.6, 4537132.1)], crs="EPSG:3857")
    siteshade.save(stated, "web.geojson")
    assert re.search(
        r"\(122\.(50000|49999)\d*° W, 37\.(70000|69999)\d*° N\)$", run(capsys, "solve web.geojson")[1].splitlines()[0]
    )


def test_an_import_remembers_what_the_weights_are():
    Path("towns.csv").write_text("x,y,POP2000\n0,0,5\n1,1,7\n")
    assert siteshade.import_problem("towns.csv", weight="POP2000").settings == {"weights_are": "POP2000"}


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("", ["2.5 km on average", "The clicked site", "Runners-up"]),
        ("--distance drive-to:30", ["5 min on average", "in minutes"]),
        ("--sites 2", ["2 new sites", "Replaces"]),
    ],
)
def test_the_report_states_the_question_the_answer_and_the_candidates(qapp, capsys, monkeypatch, flags, said):
    from siteshade_app.reports.page import Page

    written, write, table = [], Page.write, Page.table
    monkeypatch.setattr(Page, "write", lambda *own, **more: (written.append(own[1]), write(*own, **more)))
    monkeypatch.setattr(Page, "table", lambda *own: (written.append(str(own[1:])), table(*own)))
    assert run(capsys, f"solve towns.geojson {flags} -o report.pdf")[0] == 0
    always = [str(QDate.currentDate().year()), "weighted by residents", "total 4,000", "Near", "Far"]
    assert [text for text in always + said if text not in " ".join(written)] == []
