"""Switching among the kinds of problem while Phase I, a solve, a plan or a front is under way."""

import itertools
import random
import threading

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

import siteshade
from driving import LEFT, PLAIN, Key, retype, wait_until
from making import feature
from seeds import seeds
from siteshade import Problem, ProblemError
from siteshade.errors import Cancelled
from siteshade.problem.gauges import GAUGES
from siteshade.problem.objectives import OBJECTIVES
from siteshade_app.panels.widgets.listing import Listing
from siteshade_app.session.lanes import Job, Lane

HOMES = {"A": (2, 2), "B": (2, 8), "C": (8, 8), "D": (8.5, 2)}
TOWN = Problem(
    [
        *(
            feature("demand", place, name=name, weight=1 + number / 4)
            for number, (name, place) in enumerate(HOMES.items())
        ),
        feature("feasible", (0, 0, 10, 10)),
        feature("barrier", (4, 2, 6, 4)),
        feature("hospital", (3, 9)),
        feature("road", "LINESTRING (1 1, 1 5, 1 9, 9 9, 9 5, 9 1, 1 1)"),
        feature("road", "LINESTRING (1 5, 9 5)"),
        *(feature("candidate", place) for place in ((1, 4), (9, 6), (3, 9))),
    ],
    "minisum",
    "rectilinear",
    unit="km",
)
STEPS = 40


class Brake:
    """Holds each of the session's jobs part of the way through, or with its result in hand, until it is let off."""

    def __init__(self, monkeypatch, session):
        self.off, self.faults = threading.Event(), []
        self.off.set()
        usual_run, usual_report, budgets, left = Lane.run, Job.__call__, itertools.cycle([1, 4, 10**9, 20, 10**9]), {}

        def report(job, share):
            if job in left:
                left[job] -= 1
                while left[job] < 0 and not job.cancelled.is_set() and not self.off.wait(0.01):
                    pass
            usual_report(job, share)

        def run(lane, work, *given, **more):
            def held(job, budget=next(budgets)):  # noqa: B008
                left[job] = budget
                try:
                    return work(job)
                except Exception as error:
                    # That of a cancelled job would go unseen.
                    self.faults += [] if isinstance(error, ProblemError | Cancelled) else [error]
                    raise
                finally:
                    self.off.wait(60)

            usual_run(lane, held if lane in session.findChildren(Lane) else work, *given, **more)

        monkeypatch.setattr(Lane, "run", run)
        monkeypatch.setattr(Job, "__call__", report)


def watch_for_stale_scenes(session, faults):
    def look():
        scene, drawing = session.scene, session.document.drawing
        models = [scene.model, scene.plan and scene.plan.model]
        if any(model and model.drawing.problem is not drawing.problem for model in models):
            faults.append("A scene holds another problem's model.")
        if not scene.model and (scene.optimum or scene.levels or scene.regions or scene.trade):
            faults.append("A scene holds a result, though Phase I is not done.")

    session.changed.connect(look)


def play(user, chance, brake):
    parts, commands = user.window.question.buttons, user.window.commands

    def place():
        return chance.randint(1, 19) / 2, chance.randint(1, 19) / 2

    def on_map(*keys):
        user.presses("Ctrl+1", "Home", *keys)

    def choose(name):
        if commands[name].isEnabled():
            user.chooses(name)

    def switch(part, kinds, names=None):
        if parts[part].isVisible():
            user.asks(part, kinds[chance.choice(names or list(kinds))].title)

    def recount():
        retype(user.opens_part("New sites").count, chance.choice("1123"))

    def keep_to_candidates():
        if parts["Candidates"].isVisible():
            QTest.keyClick(user.opens_part("Candidates").box, Key.Key_Space)
            user.presses("Esc")
        else:
            user.adds("Sites on candidates only")

    def drag(tool, start, end):
        on_map(tool)
        user.drags(start, end)

    def site():
        return chance.choice(plan.sites) if (plan := user.session.scene.plan) and plan.sites else place()

    def interrupt_a_drag():
        on_map("S")
        end = user.grabs(site(), place())
        user.presses(*chance.choices(["Ctrl+Z", "Ctrl+Y", "Ins", "F5", "Shift+F5", ".", "Esc", "K"], k=2))
        QTest.mouseMove(user.canvas, end + QPoint(9, 9))
        QTest.mouseRelease(user.canvas, LEFT, PLAIN, end)

    def draw_area():
        on_map("D", "C", "C")
        x, y = chance.choice([(6.5, 5.5), (1.5, 5.5), (6.5, 0.5)])
        user.drags((x, y), (x + 2, y + 1))
        user.presses("C", "C")

    def reopen():
        user.presses("Ctrl+S")
        user.window.open(str(user.document.path))

    def move_on():
        brake.off.set()
        turns = iter(range(chance.randint(1, 30)))
        wait_until(lambda: next(turns, None) is None)
        brake.off.clear()

    def settle():
        check_against_fresh_work(user, brake)
        brake.off.clear()

    steps = {
        lambda: switch("Objective", OBJECTIVES): 2,
        lambda: switch("Objective", OBJECTIVES, ["minisum", "minimax"]): 1,
        lambda: switch("Distance", GAUGES, [name for name in GAUGES if name != "great-circle"]): 2,
        lambda: switch("Distance", GAUGES, ["rectilinear", "euclidean"]): 1,
        lambda: switch("Second objective", OBJECTIVES): 1,
        lambda: choose("Remove the second objective" if user.document.problem.second else "Add a second objective"): 2,
        recount: 3,
        keep_to_candidates: 1,
        draw_area: 1,
        interrupt_a_drag: 2,
        lambda: choose("Mark as built"): 1,
        lambda: choose("Remove the site"): 1,
        lambda: (on_map("T"), user.clicks(place())): 1,
        lambda: drag("J", chance.choice(list(HOMES.values())), site()): 1,
        lambda: drag("S", site(), place()): 1,
        lambda: (on_map("S"), user.clicks(place())): 3,
        lambda: on_map("F5"): 6,
        lambda: on_map(chance.choice(["Shift+F5", "F7", "F8", "K", ".", "Ctrl+.", "Ctrl+B", "F6", "L"])): 4,
        lambda: on_map("Ctrl+Z"): 3,
        lambda: on_map("Ctrl+Z", "Ctrl+Z", "Ctrl+Y"): 1,
        lambda: user.presses("Ctrl+S"): 0.5,
        reopen: 1,
        move_on: 8,
        settle: 3,
    }
    brake.off.clear()
    for step in chance.choices(list(steps), list(steps.values()), k=STEPS):
        step()
        QApplication.processEvents()


def come_to_rest(user, brake):
    """A search for a plan may go on for long, so it is stopped as a user would stop it."""
    brake.off.set()
    if user.window.commands["Watch it search"].isChecked():
        user.presses("Ctrl+1", "F6")
    wait_until(lambda: not user.session.preparation.lane.job)
    if user.session.planner.lane.job:
        user.presses("Ctrl+1", "Ctrl+.")
    return user.waits()


def check_against_fresh_work(user, brake):
    scene, session, rounds = come_to_rest(user, brake), user.session, iter(range(30))
    try:
        ready = siteshade.prepare(user.document.problem)
    except ProblemError as error:
        assert scene.model is None and str(session.preparation.trouble) == str(error)
        return
    if not (model := scene.model):
        assert session.preparation.trouble
        return
    is_plan = session.sites.count > 1
    if shown := scene.plan if is_plan else scene.starred:
        site, *others = shown.sites if is_plan else [shown.site]
        [there] = siteshade.evaluate(ready, [site], others=others or None)
        assert there.value is None or there.value == pytest.approx(model.value(shown.loss), rel=1e-6, abs=1e-9)
    floor = scene.plan.lower_bound if is_plan else scene.optimum.lower_bound if scene.optimum else None
    if floor is not None and floor > -1e300:
        fresh = siteshade.solve(ready, tolerance=1e-3, until=lambda: next(rounds, None) is None)
        loss = model.objective.sign * fresh.value
        assert floor <= loss + 1e-6 * abs(loss) + 1e-9
        assert not (scene.plan if is_plan else scene.optimum).is_proven or shown.loss <= loss + 2e-4 * abs(loss) + 1e-9
    if front := session.trading.front:
        [there] = siteshade.evaluate(ready, front.sites[:1])
        assert (there.value, there.second_value) == pytest.approx(tuple(front.values(model)[0]), rel=1e-6, abs=1e-9)


def texts_of(user):
    user.returns()
    user.presses("Ctrl+1", "S", "Ctrl+Shift+A")
    labels, listings = [], []
    for tab in ("Answer", "Scenarios"):
        panel = user.turns_to(tab)
        for section in panel.sections if tab == "Answer" else ():
            section.unfold()
        user.waits()
        labels += [own.text() for own in panel.findChildren(QLabel) if own.isVisible()]
        listings += [(own.accessibleName(), own.rows) for own in panel.findChildren(Listing) if own.isVisible()]
    return labels, listings


@pytest.mark.parametrize("seed", seeds(1))
def test_after_switching_under_way_the_answer_is_that_of_fresh_work(start, monkeypatch, tmp_path, seed):
    user = start(TOWN)
    user.saves(tmp_path / "played.geojson")
    brake = Brake(monkeypatch, user.session)
    watch_for_stale_scenes(user.session, brake.faults)
    try:
        play(user, random.Random(seed), brake)
        check_against_fresh_work(user, brake)
    finally:
        brake.off.set()
    assert not brake.faults
    # What was proven with pins is not saved.
    for place in user.document.search.pinned:
        user.session.sites.pin(place, False)
    user.presses("Ctrl+S")
    fresh = start(str(tmp_path / "played.geojson"))
    if fresh.session.scene.model and not user.session.scene.model:
        QTest.mouseClick(user.window.banner.button, LEFT)
    assert texts_of(user) == texts_of(fresh)
