import csv
import json
import threading
from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtTest import QTest

import siteshade
from driving import LEFT, PLAIN, naming, retype, wait_until
from making import feature, problem
from siteshade.plans import finding
from siteshade_app.painting import colours

PAIRS = [(1, 1), (1, 3), (9, 1), (9, 3), (5, 7)]


def two_sites(objective="minisum", **changes):
    stated = problem(objective, "euclidean", PAIRS, feasible=[(0, 0, 10, 8)])
    return replace(stated, **{"sites": 2, "plan": ((3, 4), (7, 4)), **changes})


def places(user):
    return [number for site in user.waits().plan.sites for number in site]


def near(*numbers):
    return pytest.approx(numbers, abs=0.03)


def true_value(user):
    first, *others = user.waits().plan.sites
    return siteshade.evaluate(user.document.problem, [first], others=others)[0].value


def pushes(user, name):
    user.pushes(user.unfolds("how_many" if name == "Fewest" else "sites").buttons[name])
    user.waits()


def test_controls_appear_only_when_the_problem_needs_them(start):
    user = start()
    question, built = user.window.question.buttons, user.window.commands["Built"]
    parts = (question["Spacing"], question["Candidates"], user.window.side.answer.sites)
    assert question["New sites"].isVisible() and question["New sites"].text() == "1 new site"
    assert not any(part.isVisible() for part in parts) and user.session.scene.plan is None
    on_show = len(built.associatedObjects())
    user.presses("Ins")
    assert len(user.waits().plan.sites) == 2 and user.document.problem.spacing > 0
    assert [part.isVisible() for part in parts] == [True, False, True]
    assert len(built.associatedObjects()) > on_show
    user.presses("Ctrl+Z")
    assert user.waits().plan is None and not any(part.isVisible() for part in parts)


def test_a_click_shades_where_the_active_site_would_do_worse(start):
    user = start(two_sites())
    assert user.sees((2, 6.5)) != user.sees((8, 6.5))
    user.clicks((7, 4))
    assert user.waits().active == 1 and places(user) == near(3, 4, 7, 4)
    assert (user.sees((8.3, 2.3)), user.sees((2, 6.5))) == (colours.OPEN, colours.bands(1)[0])
    user.clicks((8.3, 2.3), (2, 6.5))
    assert places(user) == near(3, 4, 8.3, 2.3) and len(user.session.scene.levels) == 2
    assert user.value == pytest.approx(true_value(user))
    user.presses(".")
    assert (user.waits().active, len(user.session.scene.levels)) == (0, 1)
    user.presses("Shift+F5")
    wait_until(lambda: len(user.document.search.clicks) == 2)
    assert places(user)[0] < 2 and places(user)[2:] == near(8.3, 2.3)
    user.presses("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert places(user) == near(3, 4, 7, 4)


def test_the_value_and_the_areas_follow_a_drag_which_is_one_step(start):
    user = start(two_sites())
    west, east = user.sees((2, 6.5)), user.sees((5.6, 6.2))
    end = user.grabs((7, 4), (9, 2))
    assert user.sees((5.6, 6.2)) == west != east
    mean = float(user.window.side.answer.head.headline.text().split()[0])
    assert mean == pytest.approx(true_value(user) / len(PAIRS), abs=0.005)
    QTest.mouseRelease(user.canvas, LEFT, PLAIN, end)
    assert places(user) == near(3, 4, 9, 2) and user.document.history.count() == 1
    user.grabs((3, 4), (1, 2))
    user.presses("Esc")
    assert places(user) == near(3, 4, 9, 2) and user.document.history.count() == 1
    user.drags((9, 2), (10.3, 2))
    assert 9 < places(user)[2] <= 10
    user.presses("Ctrl+Z", "Ctrl+Z")
    assert places(user) == near(3, 4, 7, 4)


def test_the_best_plan_keeps_a_pinned_site_and_a_site_can_be_built(start):
    user = start(two_sites())
    pushes(user, "Pin")
    user.presses("F5")
    assert places(user)[:2] == near(3, 4) and places(user)[2] > 8 and user.session.scene.plan.is_proven
    assert "pinned" in user.head
    user.presses("K")
    assert not user.waits().plan.is_proven
    user.presses("F5")
    best = user.waits().plan
    assert best.is_proven and best.loss == pytest.approx(siteshade.solve(two_sites()).value)
    pushes(user, "Built")
    assert (user.document.problem.sites, user.features[-1].role) == (1, "facility")
    assert user.waits().plan.loss == pytest.approx(best.loss) and "Today" in user.head
    assert sorted(row[1] for row in user.unfolds("sites").list.rows) == ["2", "3"]


@pytest.mark.parametrize("ending", ["stop", "edit"])
def test_a_search_is_seen_improving_and_can_be_ended(start, monkeypatch, ending):
    find_plan, is_released = finding.find_plan, threading.Event()

    def slowly(model, watcher, pinned):
        def lingering(plan):
            while plan and watcher(plan) and not is_released.wait(0.01):
                pass
            return not plan

        return find_plan(model, watcher=lingering, pinned=pinned)

    monkeypatch.setattr(finding, "find_plan", slowly)
    user = start(two_sites())
    before = user.session.scene.plan.loss
    try:
        user.presses("F5")
        wait_until(lambda: user.window.banner.button.text() == "Stop" and user.session.planner.glimpse, 30)
        seen = user.session.scene.plan
        assert seen.loss < before and user.document.history.count() == 0
        if ending == "stop":
            QTest.mouseClick(user.window.banner.button, LEFT)
            assert user.waits().plan.loss == pytest.approx(seen.loss) and user.document.history.count() == 1
        else:
            retype(user.opens_part("New sites").count, "3")
            assert places(user)[:4] == near(3, 4, 7, 4) and user.document.history.count() == 1
    finally:
        is_released.set()


def test_sites_keep_to_free_candidates(start):
    user = start(two_sites())
    user.presses("O")
    user.clicks((1, 2), (9, 2), (5, 6))
    user.adds("Sites on candidates only")
    assert places(user) == near(1, 2, 9, 2)
    user.presses("S")
    user.drags((9, 2), (2, 2))
    assert places(user) == near(1, 2, 5, 6)
    user.waits()
    assert [row[0] for row in user.window.side.scenarios.compare.table.rows] == [
        "The plan on the map",
        "Plot 2",
        "Plot 1",
        "Plot 3",
    ]
    user.clicks((7.5, 1))
    assert places(user) == near(1, 2, 9, 2)


def test_the_plot_shows_each_plan_and_the_fewest_cover_all(start):
    stated = two_sites("cover:1.5", sites=1, plan=())
    user = start(replace(stated, features=[*stated.features, feature("facility", (5, 6))]))
    assert "It reaches 20\N{NO-BREAK SPACE}%" in user.unfolds("trips").text.text()
    plot = user.unfolds("how_many").plot
    retype(user.window.side.answer.how_many.most, "2")
    user.presses("F8")
    user.waits()
    assert [list(row) for row in plot.points.getData()] == [[0, 1, 2], [20, 60, 100]]
    for count, covered in ((2, 5), (1, 3)):
        spot = plot.mapFromScene(plot.plotItem.vb.mapViewToScene(plot.points.points()[count].pos()))
        QTest.mouseClick(plot.viewport(), LEFT, PLAIN, spot)
        assert (len(user.waits().plan.sites), -user.session.scene.plan.loss) == (count, covered)
    pushes(user, "Fewest")
    assert user.document.problem.sites == 2 and "No fewer will do" in user.banner


def test_a_plan_is_saved_recovered_and_exported(start):
    user = start(two_sites())
    user.presses("T")
    user.clicks((5, 6))
    user.presses("S")
    user.drags((7, 4), (9, 2))
    user.presses("K")
    shown, copy = places(user), user.window.files.recovery.copy
    wait_until(lambda: not user.window.files.recovery.lane.job)
    assert copy.read()[0].plan == user.document.search.plan
    for command, name in (
        ("Best site and routes", "out.geojson"),
        ("Demands and distances", "out.csv"),
        ("Report", "out.pdf"),
        ("Picture", "out.svg"),
    ):
        user.answering(user.window.commands[command].trigger, naming(name))
    rows = [item["properties"] for item in json.loads(Path("out.geojson").read_text())["features"]]
    assert sum(row.get("area", 0) for row in rows) == pytest.approx(80, rel=1e-4)
    servers = [row["served_by"] for row in csv.DictReader(Path("out.csv").read_text().splitlines())]
    assert servers == ["Site 1", "Site 1", "Site 2", "Site 2", "Built 1"]
    assert Path("out.pdf").read_bytes().startswith(b"%PDF")
    assert "<image" not in (svg := Path("out.svg").read_text()) and colours.service(2).name() in svg
    user.saves("plan.geojson")
    again = start("plan.geojson")
    assert (places(again), again.session.scene.active, again.session.scene.pinned) == (shown, 1, (1,))


def test_a_site_that_an_edit_has_buried_is_named_and_can_be_freed(start):
    user = start(two_sites())
    user.presses("B")
    user.drags((6, 3), (8, 5))
    user.waits()
    assert "inside a barrier" in user.banner
    user.presses("S")
    user.drags((7, 4), (9, 2))
    assert places(user) == near(3, 4, 9, 2) and "barrier" not in user.banner
