"""The sentence along the top, and the fields behind it."""

from dataclasses import replace

import pytest
from PySide6.QtTest import QTest

from driving import LEFT, PLAIN, retype
from making import problem
from siteshade import load
from siteshade.problem.costs import COSTS
from siteshade.problem.gauges import GAUGES
from siteshade.problem.objectives import OBJECTIVES
from siteshade_app.panels.question import phrases


def test_a_limit_reads_as_part_of_the_sentence_and_is_taken_out_again(start):
    user = start("example:warehouse")
    before = user.window.question.text
    assert before == "Place 1 new site to minimise total travel measured along a street grid"
    retype(user.adds("A clearance").field, "40 cm")
    assert user.window.question.text == f"{before} keeping 0.4 m clear of barriers" and user.canvas.hasFocus()
    user.pushes(user.opens_part("Route clearance").remove)
    assert user.window.question.text == before and user.document.problem.route_clearance is None


def test_the_number_of_sites_is_there_from_the_first(start):
    user = start("example:river")
    user.pushes(user.opens_part("New sites").quick[3])
    assert len(user.waits().plan.sites) == 3 and user.window.question.text.startswith("Place 3 new sites to")


@pytest.mark.parametrize(
    ("name", "shown", "typed", "spec", "refused"),
    [("clinics", "2.5 km", "1 mi", "cover:1609.344", "5 min"), ("bridges", "5 min", "90 s", "cover:1.5", "2 km")],
)
def test_a_reach_shows_its_unit_and_takes_any_other(start, name, shown, typed, spec, refused):
    user = start(f"example:{name}")
    user.asks("Objective", "Reach as many")
    [field, *_] = user.opens_part("Reach").editor.fields
    assert field.hasFocus() and field.text() == shown
    retype(field, refused)
    assert refused in user.window.question.popover.refusal.text() and field.isVisible() and field.text() == shown
    retype(field, typed)
    assert user.document.problem.objective == spec and not field.isVisible()


def test_a_speed_takes_miles_per_hour(start):
    user = start("example:bridges")
    retype(user.opens_part("Distance").editor.fields[0], "25 mph")
    assert user.document.problem.distance == "drive-from:40.2336"


def test_a_reach_in_metres_is_not_carried_over_as_minutes(start):
    user = start(replace(load("example:bridges"), objective="cover:900", distance="roads"))
    user.asks("Distance", "Minutes by car, from")
    assert "within 5 min" in user.window.question.text


def test_a_click_beside_the_choices_only_closes_them(start):
    user = start()
    user.opens_part("Objective")
    spot = user.canvas.mapTo(user.window, user.spot((15.4, 3)))
    QTest.mouseClick(user.window.windowHandle(), LEFT, PLAIN, spot)
    assert user.window.question.popover.isHidden() and not user.document.search.clicks and user.canvas.hasFocus()
    QTest.mouseClick(user.window.windowHandle(), LEFT, PLAIN, user.canvas.mapTo(user.window, user.spot((15.4, 18.4))))
    assert len(user.document.search.clicks) == 1


def test_the_question_is_changed_by_keys_alone(start):
    user = start(problem("maximin", "euclidean", [(0, 0), (4, 0)]))
    user.presses("Ctrl+2", "Tab", "Space", "Down", "Return")
    assert user.document.problem.objective == "minimax" and user.canvas.hasFocus()


def test_every_kind_has_its_phrase():
    for worded, kinds in ((phrases.AIMS, OBJECTIVES), (phrases.WAYS, GAUGES), (phrases.HARMS, COSTS)):
        assert worded.keys() == kinds.keys()
