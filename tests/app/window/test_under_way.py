"""What the user does while work is under way, and that nothing stale is ever left on show."""

import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from driving import LEFT, PLAIN, SHIFT, Key, pixels_of, wait_until
from making import problem
from seeds import seeds
from siteshade.jit import compiling
from siteshade.plans.plan import plan_at
from siteshade.problem.gauges import GAUGES, GreatCircle
from siteshade.problem.objectives import OBJECTIVES
from siteshade.solver.branch import BranchAndBound
from siteshade_app.painting import colours
from siteshade_app.painting.map.shaded_map import ShadedMap
from siteshade_app.session import findings, preparation

FIELD = problem("maximin", "rectilinear", [(2, 2), (15, 9)], feasible=[(0, 0, 20, 14)], barrier=[(8, 4, 10, 10)])
PLANNED = replace(FIELD, objective="minisum", sites=2, plan=((4, 5), (14, 11)))


@pytest.fixture
def gate(monkeypatch):
    """Phase I waits while this is clear."""
    gate, usual = threading.Event(), preparation._phase_one

    def held(drawing, earlier, job):
        while not gate.wait(0.005):
            job(0.5)
        return usual(drawing, earlier, job)

    gate.set()
    monkeypatch.setattr(preparation, "_phase_one", held)
    yield gate
    gate.set()


def test_a_wait_for_the_compiler_is_named_while_it_lasts(start, gate, monkeypatch):
    user = start(FIELD)
    gate.clear()
    user.presses("V")
    with monkeypatch.context() as waiting:
        waiting.setattr(compiling._process, "compiling_threads", {0})
        user.drags((2, 2), (2, 12))
        wait_until(lambda: user.banner == compiling.COMPILING)
    wait_until(lambda: user.banner == "Working out the distances…")


def test_no_stale_shading_is_shown_and_fast_clicks_are_kept(start, gate):
    user = start(FIELD)
    user.clicks((5, 3))
    [band] = colours.bands(1)
    assert user.sees((3, 1)) == band
    gate.clear()
    user.presses("V")
    user.drags((2, 2), (2, 12))
    user.presses("S")
    user.clicks((9, 7), (6, 12), (1, 1))
    wait_until(lambda: "Working out" in user.banner)
    assert user.window.side.answer.head.headline.text() == "Working…"
    assert user.canvas.grab().toImage().pixelColor(user.spot((3, 1))) not in (band, colours.OPEN)
    gate.set()
    assert user.value == pytest.approx(12, abs=0.1) and len(user.document.search.clicks) == 4


def test_old_shading_is_veiled_though_the_new_picture_is_slow_too(start, gate, monkeypatch):
    user, usual = start(FIELD), ShadedMap.frame
    user.clicks((5, 3))
    band = user.sees((3, 1))
    monkeypatch.setattr(ShadedMap, "frame", lambda *given: (gate.wait(60), usual(*given))[1])
    gate.clear()
    user.presses("D")
    user.clicks((5, 12))
    user.presses("S")
    for site in (9, 12), (6, 13):
        user.canvas.grab()
        wait_until(lambda: "Working out" in user.banner)
        assert user.canvas.grab().toImage().pixelColor(user.spot((3, 1))) not in (band, colours.OPEN)
        user.clicks(site)
    gate.set()
    assert user.sees((3, 1)) in colours.bands(len(user.waits().levels))


def test_phase_one_is_cancelled_and_resumed(start, gate):
    user = start(FIELD)
    gate.clear()
    user.presses("D")
    user.clicks((5, 12))
    button = user.window.banner.button
    wait_until(lambda: button.isVisible() and button.text() == "Cancel")
    QTest.mouseClick(button, LEFT)
    assert user.waits().model is None and button.text() == "Resume"
    gate.set()
    QTest.mouseClick(button, LEFT)
    assert len(user.waits().model.terms) == 3


def test_opening_or_closing_during_phase_one_drops_its_result(start, gate):
    user = start(FIELD)
    gate.clear()
    user.presses("D")
    user.clicks((5, 12))
    user.presses("Ctrl+Z")
    user.window.open("example:ties")
    gate.set()
    assert user.waits().model.drawing.problem is user.document.problem
    gate.clear()
    user.window.open("example:slope")
    job = user.session.preparation.lane.job
    user.window.close()
    assert job.finished.wait(30) and job.result is None


@pytest.mark.parametrize("keys", [". .", "Ctrl+Z"])
def test_a_command_amid_a_drag_moves_no_other_site(start, keys):
    user = start(PLANNED)
    end = user.grabs((14, 11), (17, 12))
    user.presses(*keys.split())
    QTest.mouseRelease(user.canvas, LEFT, PLAIN, end)
    assert user.waits().plan.sites == PLANNED.plan


def test_a_move_that_was_given_up_is_not_made_later(start, monkeypatch):
    user, usual, hurry = start(PLANNED), findings.find_optimum, threading.Event()
    monkeypatch.setattr(findings, "find_optimum", lambda *given, **more: (hurry.wait(60), usual(*given, **more))[1])
    user.presses("Shift+F5", ".")
    hurry.set()
    user.waits()
    QTest.keyClick(user.unfolds("near_best").is_on, Key.Key_Space)
    assert user.waits().plan.sites == PLANNED.plan and user.session.scene.optimum


def test_a_trade_off_is_not_left_on_the_next_file(start, gate):
    user = start(replace(FIELD, second={"objective": "minisum"}))
    assert user.waits().trade
    gate.clear()
    user.window.open("example:ties")
    assert user.session.scene.trade is None


def test_a_refused_pair_of_objectives_shows_no_name_of_the_last(start):
    user = start(replace(FIELD, second={"objective": "minisum"}))
    labels = user.window.side.answer.trade.findChildren(QLabel)
    assert any("nearest" in own.text() for own in labels)
    user.asks("Objective", OBJECTIVES["ambulance"].title)
    assert user.waits().model is None and not any("nearest" in own.text() for own in labels)


@pytest.mark.parametrize("step", ["Ctrl+Z", "Ins"])
def test_a_search_that_a_step_has_ended_leaves_no_plan_on_show(start, gate, monkeypatch, step):
    def endless(model, watcher, pinned):
        while watcher(plan_at(model, [(1, 1), (19, 1)])):
            time.sleep(0.01)

    monkeypatch.setattr("siteshade.plans.finding.find_plan", endless)
    user = start(PLANNED)
    user.presses("K")
    user.waits()
    user.presses("F5")
    wait_until(lambda: user.session.planner.glimpse)
    gate.clear()
    user.presses(step)
    assert (shown := user.session.scene.plan) is None or shown.sites == PLANNED.plan


def test_cancelling_the_solver_gives_the_best_so_far_with_its_gap(start, monkeypatch):
    user, usual, hurry = start("example:ontario"), BranchAndBound.prove, threading.Event()
    monkeypatch.setattr(BranchAndBound, "prove", lambda *given: (usual(*given), hurry.wait(60))[0])
    user.presses("F5")
    wait_until(lambda: user.window.banner.button.text() == "Cancel")
    QTest.mouseClick(user.window.banner.button, LEFT)
    hurry.set()
    stopped = user.waits().optimum
    assert not stopped.is_proven and "Not proven" in user.head
    user.presses("F5")
    assert (
        stopped.lower_bound <= user.waits().optimum.visit.loss <= stopped.visit.loss
        and user.session.scene.optimum.is_proven
    )


def play(user, rng):
    def place():
        grid = user.window.view.grid
        return grid.to_plane(rng.uniform(0.05, 0.95, 2) * (grid.width, grid.height))

    def draw(tool, act):
        user.presses(tool)
        act()

    def move():
        points = [f.geometry.coords[0] for f in user.features if f.geometry.geom_type == "Point"]
        user.presses("Ctrl+1", "Home", "V")
        if points:
            user.drags(points[rng.integers(len(points))], place())

    def switch(part, kinds):
        user.asks(part, str(rng.choice([kind.title for kind in kinds.values() if kind.name != "ambulance"])))
        user.presses("Ctrl+1")

    steps = [
        *[lambda: draw("S", lambda: user.clicks(place()))] * 5,
        lambda: draw("D", lambda: user.clicks(place())),
        lambda: draw(str(rng.choice(["B", "W", "X", "Z"])), lambda: user.drags(place(), place())),
        lambda: draw("Z", lambda: user.drags(place(), place(), SHIFT)),
        lambda: draw("V", lambda: (user.clicks(place()), user.presses("Del"))),
        lambda: user.presses(str(rng.choice(["A", "N", "U", "Home"]))),
        lambda: user.scrolls(place(), int(rng.integers(-2, 3))),
        lambda: user.presses("Ctrl+Z"),
        lambda: user.presses("Ctrl+Z", "Ctrl+Z", "Ctrl+Y"),
        lambda: switch("Objective", OBJECTIVES),
        lambda: switch(
            "Distance", {name: kind for name, kind in GAUGES.items() if not kind.by_road and kind is not GreatCircle}
        ),
        move,
        user.waits,
        user.waits,
    ]
    for step in rng.integers(len(steps), size=45):
        steps[step]()


@pytest.mark.parametrize("seed", seeds(7))
def test_after_random_work_the_picture_is_that_of_the_saved_file(start, tmp_path, monkeypatch, seed):
    user = start(FIELD)
    play(user, np.random.default_rng(seed))
    user.saves(tmp_path / "played.geojson")
    fresh = start(str(tmp_path / "played.geojson"))
    assert fresh.document.search == user.document.search and fresh.features == user.features
    assert fresh.session.scene.levels == pytest.approx(user.waits().levels, rel=1e-9)
    # The line of help tells what was last done, so its size differs, and a fitted view keeps clear of it.
    monkeypatch.setattr(type(user.window.view), "covers", [])
    pictures = []
    for one in (user, fresh):
        one.returns()
        one.presses("Ctrl+1", "S", "Ctrl+Shift+A", "Home")
        one.window.view.setFixedSize(600, 500)
        one.waits()
        one.presses("Home")
        one.waits()
        pictures.append(pixels_of(one.canvas.picture.frame.image))
    assert (pictures[0] != pictures[1]).any(axis=2).sum() == 0
