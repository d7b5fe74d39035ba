"""A control appears when its problem needs it, so that the first example stays easy to take in."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox, QLineEdit, QSlider, QWidget

from driving import LEFT, Key, naming, retype, wait_until
from siteshade import Problem, load
from siteshade.formats.examples import example_path
from siteshade_app.panels.answer.summary import AnswerPage
from siteshade_app.session.starts import STARTS

FIRST_TOOLS = ["Shade", "Zoom box", "Select", "Demand", "Barrier", "Wall", "Passage", "Feasible", "Forbidden"]


def on_bar(user):
    bar = user.window.toolbox.rail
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
        assert on_bar(user) == FIRST_TOOLS
        assert controls(window.question) == {"_PartButton": 3, "QPushButton": 2, "ActionButton": 1, "QToolButton": 4}
        shown = controls(window.side.answer)
        assert shown.pop("_Heading") <= 7 and shown == {"ActionButton": 3, "IconButton": 1, "TextBox": 1}
        assert not any(section.is_open and section.isVisible() for section in window.side.answer.sections)
    assert window.side.answer.head.headline.text() == "7.9 or more away"
    assert "Value: 7.9027778 " in user.unfolds("figures").text.text()
    user.chooses("Spread of the distances")
    assert window.side.answer.trips.plot.isVisible()


@pytest.mark.parametrize(
    ("setting", "title", "tool"), [("objective", "Fastest", "Hospital"), ("distance", "Minutes", "Road")]
)
def test_a_tool_joins_the_bar_with_its_setting_or_its_key(start, setting, title, tool):
    user = start("example:river")
    user.presses(user.window.commands[tool].shortcut().toString())
    assert on_bar(user) == [*FIRST_TOOLS, tool]
    user.presses("S")
    assert on_bar(user) == FIRST_TOOLS
    user.asks(setting.capitalize(), title)
    assert on_bar(user) == [*FIRST_TOOLS, tool]


@pytest.mark.parametrize("begun", STARTS, ids=lambda own: own.problem.objective + own.problem.distance)
def test_a_starting_point_leads_to_an_answer(start, begun):
    user = start()
    user.presses("Ctrl+N")
    user.pushes(user.window.start_page.starts[begun.title])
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
    user.presses("F5")
    scene = user.waits()
    assert user.banner not in [step.advice for step in begun.steps]
    if "Flow" in begun.tools:
        assert np.array(scene.plan.sites) == pytest.approx(np.roll(corners, -1, axis=0), abs=1e-3)
    else:
        assert scene.optimum.is_proven


def test_no_tool_falls_off_the_bar_of_a_small_screen(start):
    user = start("example:workshop")
    bar = user.window.toolbox.rail
    roomy = bar.iconSize().height()
    user.window.resize(1366, user.window.height() - (bar.height() - bar.sizeHint().height()))
    user.presses("H")
    user.waits()
    wait_until(lambda: all(bar.widgetForAction(action).isVisible() for action in bar.actions()), 30)
    assert "Hospital" in on_bar(user) and bar.iconSize().height() < roomy


def test_flows_are_not_offered_by_road(start):
    user = start("example:bridges")
    user.presses("Ins")
    assert "Built" in on_bar(user) and "Flow" not in on_bar(user)
    assert not user.turns_to("Data").tabs.isTabVisible(1)


def test_a_long_name_does_not_push_the_figures_out_of_the_list_of_sites(start):
    user = start(replace(load("example:river"), sites=("Caserne des Sapeurs-Pompiers de la Condamine", "Port")))
    sites = user.window.side.answer.sites.list
    assert sites.columnCount() == 4 and sites.header().length() <= sites.viewport().width()


def test_a_worse_click_is_told_with_the_digits_of_the_headline_unless_it_takes_more(start):
    user = start()

    def types(place):
        retype(user.turns_to("Answer").place.field, place)
        user.waits()

    types("13, 18.2345")
    assert "3.73 or more away" in user.head
    types("13, 17.4567")
    assert "2.95 does not beat 3.73." in user.banner
    types("13, 18.2312")
    assert "3.731 does not beat 3.734." in user.banner


def test_a_problem_opens_with_its_headline_in_sight(start):
    user = start("example:clinics", size=(1366, 600))
    user.unfolds("assumptions")
    bar = user.window.side.findChild(AnswerPage).area.verticalScrollBar()
    QTest.keyClick(bar, Key.Key_End)
    assert bar.value() > 0
    user.answering(lambda: user.presses("Ctrl+O"), naming(example_path("stations")))
    user.waits()
    assert bar.maximum() > 0 == bar.value()


def test_an_empty_map_offers_the_demand_tool_only_until_it_is_taken(start):
    user = start(Problem())
    user.presses("S")
    user.waits()
    assert user.window.banner.button.text() == "Place demands"
    user.pushes(user.window.banner.button)
    user.waits()
    assert user.banner.startswith("There is no demand yet. Click to place a demand")
    assert not user.window.banner.button.isVisible()


def test_the_list_of_sites_says_when_it_has_none(start):
    user = start("example:river")
    user.asks("Objective", "Reach as many")
    assert user.turns_to("Answer").sites.list.rows == [["None yet. Click the map to try one."]]
