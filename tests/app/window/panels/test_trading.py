import csv

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

import siteshade
from driving import LEFT, PLAIN, naming
from siteshade_app.painting import colours
from siteshade_app.panels.data.demands import KEYS


def on_plot(user, losses):
    view = user.window.side.answer.trade.view
    return view, QPoint(*view.plot.pixels(losses).round().astype(int).tolist())


def test_a_second_objective_is_added_and_undone_with_its_column_and_plot(start):
    user = start("example:river")
    second, table = user.window.question.buttons["Second objective"], user.turns_to("Data").table
    trade = user.turns_to("Answer").trade

    def shown():
        user.waits()
        return [trade.isVisible(), second.isVisible(), not table.isColumnHidden(KEYS.index("second_weight"))]

    assert shown() == [False] * 3
    first = user.window.question.text
    user.adds("A second aim")
    assert user.window.question.text == f"{first} and to keep far from everyone measured the same way"
    assert shown() == [True] * 3
    user.pushes(user.opens_part("Second distance").over_barriers)
    assert user.document.problem.second == {"objective": "maximin", "over_barriers": True}
    assert table.rows.setData(table.rows.index(0, KEYS.index("second_weight")), "0")
    assert len(user.waits().model.second.terms) == len(user.session.scene.model.terms) - 1
    user.canvas.setFocus()
    user.presses("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert shown() == [False] * 3


def test_clicks_add_up_and_one_that_gains_nothing_is_refused(start):
    user = start("example:river-tradeoff")
    user.clicks((5.3, 3), (10.5, 7))
    assert len(user.waits().levels) == 2
    assert [user.sees(at) == colours.OPEN for at in ((8.6, 4.6), (2.6, 0.6), (12.6, 8.5))] == [True, False, False]
    user.clicks((3, 1))
    assert "beats neither" in user.banner and len(user.document.search.clicks) == 2
    user.presses("Ctrl+Z")
    assert len(user.waits().levels) == 1


def test_the_plot_and_the_map_are_linked_and_the_chosen_site_is_exported(start, tmp_path):
    user = start("example:river-tradeoff")
    user.presses("F5")
    front, panel = user.waits().trade.front, user.window.side.answer.trade
    view, spot = on_plot(user, front.losses[-1])
    QTest.mouseMove(view, spot)
    user.waits()
    assert user.canvas.probe[1].site == pytest.approx((9, 7), abs=0.05)
    QTest.mouseClick(view, LEFT, PLAIN, spot)
    assert user.waits().starred.site == pytest.approx((9, 7), abs=0.05)

    panel.slider.setFocus()
    user.presses("End")
    user.waits()
    assert panel.details.text() == "36.6 % less second total distance costs 21.2 % more first total distance."
    QTest.mouseClick(panel.shade, LEFT)
    assert user.waits().levels == (pytest.approx((160, 45)),)

    for command, name in (("Trade-off", "front.csv"), ("Trade-off", "plot.svg"), ("Report", "report.pdf")):
        user.answering(lambda command=command: user.chooses(command), naming(tmp_path / name))
    rows = list(csv.DictReader((tmp_path / "front.csv").read_text("utf-8-sig").splitlines()))
    assert (len(rows), float(rows[-1]["second_value"])) == (len(front.sites), pytest.approx(45))
    assert "second total distance" in (tmp_path / "plot.svg").read_text("utf-8")
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    user.saves(tmp_path / "saved.geojson")
    assert siteshade.load(tmp_path / "saved.geojson").second == {"objective": "minisum"}


def test_far_from_a_town_is_a_straight_line_to_any_home_whatever_its_weight(start):
    user = start("example:bridges")
    table = user.turns_to("Data").table
    assert table.rows.setData(table.rows.index(0, KEYS.index("weight")), "500")
    user.chooses("Add a second objective")
    model = user.waits().model
    assert user.document.problem.second == {"objective": "maximin", "distance": "euclidean"}
    assert (model.terms.weight.max() >= 500, set(model.second.terms.weight)) == (True, {1})
    assert "a weight for each objective" in user.banner
