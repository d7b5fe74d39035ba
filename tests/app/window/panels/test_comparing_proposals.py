"""The planner's job: an answer in human terms, proposals side by side, a baseline, and reopening."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from driving import LEFT, naming, retype
from making import feature, problem
from siteshade_app.painting.map.routes import deciding_routes
from siteshade_app.painting.sizes import demand_scales

TOWNS = [((0, 0), 600), ((8, 0), 100), ((0, 6), 100), ((8, 6), 100), ((4, 3), 100)]


def towns(objective="minisum", **settings):
    demands = [feature("demand", place, weight=weight) for place, weight in TOWNS]
    return replace(problem(objective, "euclidean", demands), **settings)


def table(user):
    user.waits()
    return user.window.side.scenarios.compare.table.rows


def test_the_headline_is_the_mean_trip_in_the_unit_that_is_chosen(start):
    user = start(towns())
    user.presses("F5")
    user.chooses("State the unit")
    assert user.window.side.data.units.unit.hasFocus()
    user.picks(user.window.side.data.units.unit, "km")
    user.waits()
    answer = user.turns_to("Answer")
    assert (user.document.problem.unit, answer.head.headline.text()) == ("km", "2.9 km on average")
    assert "Longest trip 10\N{NO-BREAK SPACE}km" in answer.trips.text.text() and answer.trips.plot.isVisible()


def test_typed_pasted_and_clicked_proposals_are_ranked_and_exported(start):
    user = start(towns())
    panel = user.window.side.scenarios.compare
    user.clicks((1, 1), (7, 5))
    user.presses("F9")
    QTest.keyClicks(panel.entry, "Worse")
    QTest.mouseClick(panel.buttons["Keep last click"], LEFT)
    retype(panel.entry, "Middle, 4, 3")
    QApplication.clipboard().setText("name\tx\ty\nEast\t8\t0\nNorth\t0\t6\n")
    user.presses("Ctrl+V")
    assert [row[0] for row in table(user)] == ["The best site", "Middle", "North", "Worse", "East"]
    assert table(user)[1][1:5] == ["4500", "4.5", "5", "55.2 %"]
    user.answering(lambda: QTest.mouseClick(panel.buttons["Export…"], LEFT), naming("table.csv"))
    rows = list(csv.DictReader(Path("table.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["name"], row["value"]) for row in rows[1:2]] == [("Middle", "4500.0")]
    retype(panel.entry, "Nowhere")
    assert "two coordinates" in user.banner and panel.entry.text() == "Nowhere"


def test_the_change_from_a_baseline_follows_an_edit(start):
    user = start(towns())
    user.presses("F5")
    user.waits()
    user.presses("Ctrl+B")
    user.document.set_property([0], "weight", 0)
    user.waits()
    told = user.window.side.answer.head.change.text()
    assert told == user.turns_to("Scenarios").change.text()
    assert "48.3 % better" in told and "mean 2.9 → 3.75" in told and "the site moves 5" in told


def test_head_counts_under_maximin_are_cured_in_one_click(start):
    user = start(towns("maximin"))
    assert "backwards" in user.banner
    QTest.mouseClick(user.window.banner.button, LEFT)
    user.waits()
    assert user.document.problem.objective == "nuisance" and "backwards" not in user.banner


def test_a_sum_of_many_draws_no_routes_and_dots_show_their_weight(start):
    places = np.random.default_rng(0).uniform(0, 9, (30, 2))
    demands = [feature("demand", tuple(place), weight=4 if k else 1) for k, place in enumerate(places)]
    user = start(problem("minisum", "euclidean", demands))
    user.presses("F5")
    scene = user.waits()
    assert deciding_routes(scene.model, scene.optimum.visit) == [] and "routes" not in user.banner
    assert demand_scales(scene.drawing)[:2] == pytest.approx([0.5, 1])


def test_reopening_brings_back_the_answer_the_shading_and_the_view_in_version_1(start):
    user = start(towns())
    user.presses("F7")
    user.scrolls((1, 1), 3)
    level, view = user.waits().levels, user.window.view.grid.box
    user.saves("kept.geojson")
    assert json.loads(Path("kept.geojson").read_text())["siteshade"]["version"] == 1
    again = start("kept.geojson")
    assert again.waits().levels == pytest.approx(level) and again.value == pytest.approx(2900)
    assert again.window.view.grid.box == pytest.approx(view, abs=0.1)
    assert not again.document.has_unsaved_work


def test_a_plan_keeps_its_proof_through_a_proposal_and_reopening_but_not_through_an_outside_edit(start):
    user = start(towns("minimax", sites=2))
    user.presses("F5")
    user.waits()
    user.presses("F9")
    retype(user.window.side.scenarios.compare.entry, "7, 5")
    assert user.waits().plan.is_proven
    user.saves(path := Path("plan.geojson"))
    assert start(str(path)).waits().plan.is_proven
    path.write_text(path.read_text().replace('"weight": 600', '"weight": 6'))
    stale = start(str(path)).waits().plan
    assert not stale.is_proven and stale.lower_bound == -np.inf
