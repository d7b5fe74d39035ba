import pytest
from PySide6.QtTest import QTest

import siteshade
from driving import LEFT, retype
from making import feature, problem
from road_reference import road
from siteshade_app.painting import colours


def test_roads_are_drawn_joined_and_made_one_way_by_mouse(start):
    user = start(problem("minisum", "euclidean", [(2, 6)], feasible=[(0, 0, 20, 14)]))
    user.presses("E")
    user.drags((2, 6), (18, 6))
    user.waits()
    assert "only drawn" in user.banner
    user.drags((10, 2), (10, 12))
    assert [len(own.geometry.coords) for own in user.features[-2:]] == [3, 3]

    panel = user.window.side.data
    user.asks("Distance", "Minutes by car, to the site")
    user.waits()
    assert "needs the unit" in user.banner
    user.pushes(user.window.banner.button)
    user.picks(panel.units.unit, "km")
    user.turns_to("Data", "Selection")
    retype(panel.selection.fields["speed"], "60")
    user.waits()
    user.window.canvas.setFocus()
    user.presses("S")
    user.clicks((11, 10))
    assert user.value == pytest.approx(16 + 4, abs=0.1)
    assert user.sees((6, 6.3)) == colours.OPEN and user.sees((15, 6.3)) != colours.OPEN

    user.pushes(user.turns_to("Data", "Selection").selection.oneway)
    user.waits()
    assert user.features[-1].properties == {"speed": 60, "oneway": True} and user.session.scene.levels
    QTest.mouseClick(panel.selection.reverse, LEFT)
    user.waits()
    assert "cut off" in user.session.scene.replay.visits[0].refusal


def test_a_gap_is_closed_from_the_banner_and_a_ramp_keeps_its_levels(start):
    ramp = road((10, 2), (10, 12), road_level=[0, 0, 1], speed_back=20, oneway=True)
    roads = road((0, 2), (9.9995, 2)), road((10, 2), (20, 2)), ramp
    user = start(siteshade.Problem((feature("demand", (1, 2)), *roads), distance="roads"))
    assert "1 gap" in user.banner and "--" not in user.banner
    user.pushes(user.window.banner.button)
    user.waits()
    user.window.canvas.setFocus()
    user.clicks((15, 2))
    assert user.value == pytest.approx(14, abs=0.1)

    user.presses("V")
    user.clicks((10, 7))
    editor = user.turns_to("Data", "Selection").selection
    assert [editor.fields[key].text() for key in ("road_level", "speed_back")] == ["0, 0, 1", "20 km/h"]
    user.picks(editor.kind, "Bridge")
    QTest.mouseClick(editor.reverse, LEFT)
    assert user.features[-1].properties == {**ramp.properties, "road_level": [1, 0, 0], "road_kind": "bridge"}


def test_deleting_a_bridge_moves_the_answer(start):
    user = start("example:bridges")
    user.presses("F5")
    before = user.value
    user.presses("V")
    user.clicks((3020, 805))
    assert user.features[user.document.selection[0]].properties["name"] in ("Mill Bridge", "Mill Road")
    user.presses("Delete", "F5")
    assert before < user.value == pytest.approx(siteshade.solve(user.document.problem).value)
