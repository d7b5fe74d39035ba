"""The window offers great circles where they can work, and shows the globe."""

import pytest

import siteshade
from making import problem
from siteshade.arrays import size_of
from siteshade.geometry.earth.globe import HALF_WAY

CITIES = [(-122, 38), (-74, 41), (-80, 26)]


def offered(user):
    choice = user.opens_part("Distance").editor.choice
    titles = [choice.item(row).text() for row in range(choice.count()) if not choice.isRowHidden(row)]
    user.presses("Esc")
    return any("great circle" in title for title in titles)


def test_a_plan_is_not_offered_great_circles(start):
    assert not offered(start(problem("minisum", "euclidean", CITIES)))


def test_a_wide_map_takes_great_circles_in_one_click_and_shows_the_world_for_the_farthest_site(start):
    user = start(problem("minisum", "euclidean", CITIES, crs="EPSG:4326"))
    user.waits()
    banner = user.window.banner
    assert offered(user) and "may be off by" in banner.text.text() and "--distance" not in banner.text.text()
    user.pushes(banner.button)
    assert user.document.problem.distance == "great-circle"
    assert user.waits().model.layout.notices == []
    assert size_of(user.window.view.grid.box) < HALF_WAY / 2

    user.asks("Objective", "Keep it far")
    user.presses("F5")
    assert user.value == pytest.approx(siteshade.solve(user.document.problem).value)
    assert size_of(user.window.view.grid.box) >= 2 * HALF_WAY
