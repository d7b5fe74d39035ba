"""A control appears when its problem needs it, so that the first example stays easy to take in."""

from collections import Counter

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox, QLineEdit, QSlider, QToolBar, QWidget

from driving import LEFT
from siteshade_app.session.starts import STARTS

FIRST_TOOLS = ["Shade", "Zoom box", "Select", "Demand", "Barrier", "Wall", "Passage", "Feasible", "Forbidden"]


def on_bar(user, title="Tools"):
    bar = next(bar for bar in user.window.findChildren(QToolBar) if bar.windowTitle() == title)
    return [action.iconText() for action in bar.actions() if action.text() and action.isVisible()]


def controls(panel):
    kinds = QAbstractButton, QComboBox, QLineEdit, QAbstractSpinBox, QSlider
    shown = [own for own in panel.findChildren(QWidget) if own.isVisible() and isinstance(own, kinds)]
    # Less the parts of a table or a spin box.
    return Counter(
        type(own).__name__
        for own in shown
        if not own.objectName().startswith("qt_") and not own.inherits("QTableCornerButton")
    )


def test_the_first_example_has_only_the_controls_that_it_needs(start):
    user = start()
    window = user.window
    for act in (lambda: user.clicks((10.5, 2.6)), lambda: user.presses("F5")):
        act()
        assert not user.waits().numbers_regions
        assert on_bar(user) == FIRST_TOOLS and len(on_bar(user, "Commands")) == 14
        assert controls(window.problem_panel) == {"Choice": 2}
        assert controls(window.search_panel) == {"QToolButton": 2, "QCheckBox": 3, "QDoubleSpinBox": 1, "QSlider": 1}
        assert not window.search_panel.answer.plot.isVisible() and not window.search_panel.answer.trips.isVisible()
    user.chooses("Spread of the distances")
    assert window.search_panel.answer.plot.isVisible()


@pytest.mark.parametrize(
    ("setting", "title", "tool"), [("objective", "Fastest", "Hospital"), ("distance", "Minutes", "Road")]
)
def test_a_tool_joins_the_bar_with_its_setting_or_its_key(start, setting, title, tool):
    user = start("example:river")
    user.presses(user.window.commands[tool].shortcut().toString())
    assert on_bar(user) == [*FIRST_TOOLS, tool]
    user.presses("S")
    assert on_bar(user) == FIRST_TOOLS
    user.picks(getattr(user.window.problem_panel, setting).choice, title)
    assert on_bar(user) == [*FIRST_TOOLS, tool]


@pytest.mark.parametrize("begun", STARTS, ids=lambda own: own.problem.objective + own.problem.distance)
def test_a_starting_point_leads_to_an_answer(start, begun):
    user = start()
    user.chooses(f"{begun.title} – {begun.aim}".replace("&", ""))
    user.waits()
    assert user.document.problem == begun.problem and not user.window.isWindowModified()
    assert user.banner == begun.steps[0].advice and set(on_bar(user)) >= {*FIRST_TOOLS, *begun.tools}
    corners = [(2, 2), (8, 2), (5, 6)]
    user.clicks(*corners)
    if "Flow" in begun.tools:
        user.waits()
        assert user.banner == begun.steps[-1].advice
        QTest.mouseClick(user.window.banner.button, LEFT)
        for site in range(3):
            user.drags(corners[site], user.waits().plan.sites[site - 1])
    user.waits()
    assert user.banner not in [step.advice for step in begun.steps]
    user.presses("F5")
    scene = user.waits()
    if "Flow" in begun.tools:
        assert np.array(scene.plan.sites) == pytest.approx(np.roll(corners, -1, axis=0), abs=1e-3)
    else:
        assert scene.optimum.is_proven
