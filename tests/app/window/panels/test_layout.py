"""The map comes first, nothing is cut short or scrolls twice, and both themes can be read."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractScrollArea, QApplication, QScrollArea

from driving import LEFT, PLAIN, pixels_of, retype, wait_until
from making import feature, problem
from siteshade import load
from siteshade_app.painting import colours
from siteshade_app.panels.answer.summary import Summary
from siteshade_app.panels.widgets.listing import wrapped

LONG = "Caserne des Sapeurs-Pompiers de la Condamine"
WORDY = replace(
    load("example:river"),
    objective="cover:3",
    route_clearance=0.05,
    second={"objective": "nuisance", "cost": "linear:9,4"},
)
KINDS = {"one": "example:barriers", "plan": "example:clinics", "flows": "example:workshop", "wordy": WORDY}


@pytest.mark.parametrize("kind", KINDS)
def test_the_map_comes_first_and_nothing_scrolls_twice(start, kind):
    user = start(KINDS[kind], size=(1366, 768))
    window = user.window
    for section in window.side.answer.sections:
        section.unfold()
    user.document.select([0])
    for tab, page in (("Answer", None), ("Data", "Demands"), ("Data", "Selection"), ("Scenarios", None)):
        user.turns_to(tab, page)
        assert window.size().toTuple() == (1366, 768)
        assert user.canvas.width() * user.canvas.height() >= 0.55 * 1366 * 768
        for outer in window.side.findChildren(QScrollArea):
            inner = [own for own in outer.findChildren(QAbstractScrollArea) if own.isVisible()]
            assert not any(
                own.verticalScrollBar().isVisible() or own.horizontalScrollBar().isVisible() for own in inner
            )
            assert not outer.isVisible() or outer.widget().width() <= outer.viewport().width()


def test_the_cards_on_the_map_keep_apart_and_a_box_keeps_its_name(start):
    user = start(size=(1100, 640))
    user.clicks((10.5, 2.6))
    user.waits()
    zooms = user.window.workspace.zooms.list

    def names():
        user.waits()
        return [zooms.item(row).text() for row in range(zooms.count())]

    user.presses("A")
    first = names()
    assert first[:3] == ["Whole map", "Box 1", "Box 2"]
    for key, current in (("N", "Box 2"), ("N", "Box 3"), ("U", "Box 2"), ("M", "Whole map")):
        user.presses(key)
        assert names() == first and zooms.currentItem().text() == current
    QTest.mouseClick(zooms.viewport(), LEFT, PLAIN, zooms.visualItemRect(zooms.item(1)).center())
    assert names() == first and zooms.currentRow() == 1
    user.presses("B")
    user.waits()
    covers = user.window.view.covers
    assert len(covers) == 5 and not any(one.intersects(other) for one, other in combinations(covers, 2))


def test_taking_a_tool_leaves_the_map_where_it_is(start):
    user = start("example:workshop")
    before = user.window.view.grid
    for key in "BVS":
        user.presses(key)
        user.waits()
        assert user.window.view.grid == before and user.window.toolbox.card.isVisible() is (key != "S")


def test_a_long_name_is_whole_in_the_tables(start):
    user = start(problem("minisum", "euclidean", [feature("demand", (0, 0), name=LONG), (4, 0)]))
    table = user.turns_to("Data").table
    assert table.columnWidth(0) > table.fontMetrics().horizontalAdvance(LONG) + 6
    for text in (LONG, LONG.replace(" ", "_")):
        lines = wrapped(text, table.fontMetrics(), 100)
        assert max(map(table.fontMetrics().horizontalAdvance, lines)) <= 100
        assert "".join(lines).replace(" ", "") == text.replace(" ", "")


def test_the_flows_are_sorted_and_the_row_on_show_is_the_one_edited(start):
    user = start("example:workshop")
    table = user.turns_to("Data", "Flows").flows.table
    table.horizontalHeader().setSortIndicator(2, table.horizontalHeader().sortIndicatorOrder().DescendingOrder)
    start_name, end_name, weight = (table.rows.index(0, column).data() for column in range(3))
    assert float(weight) == max(flow["weight"] for flow in user.document.problem.flows) and table.rows.order[0] != 0
    table.rows.setData(table.rows.index(0, 2), "99")
    assert {"from": start_name, "to": end_name, "weight": 99} in user.document.problem.flows


@pytest.mark.parametrize("theme", ["Light theme", "Dark theme"])
def test_disabled_buttons_and_unticked_boxes_are_plain_to_see(start, theme):
    user = start("example:stations")
    user.chooses(theme)

    def contrast(widget, width=None):
        return np.ptp(pixels_of(widget.grab().toImage())[:, :width].mean(axis=2))

    try:
        assert (user.window.palette().window().color().lightness() < 128) is (theme == "Dark theme")
        buttons = user.unfolds("sites").buttons
        assert not buttons["Remove"].isEnabled() and contrast(buttons["Remove"]) < contrast(buttons["Add"]) / 2
        assert contrast(user.unfolds("near_best").is_on, 17) > 90
    finally:
        user.chooses("As the desktop")


def test_the_open_share_is_that_of_the_ground_which_it_names(start):
    user = start(problem("maximin", "euclidean", [(0, 0)], feasible=[(0, 0, 10, 2), (0, 0, 2, 10)]))
    user.session.click((3, 0.01))
    regions = user.unfolds("regions")
    pixels = pixels_of(user.canvas.picture.frame.image)
    white, shaded = ((pixels == colour.getRgb()[:3]).all(axis=2).sum() for colour in (colours.OPEN, *colours.bands(1)))
    told = regions.share.text()
    assert float(told.split()[2]) == pytest.approx(100 * white / (white + shaded), abs=1.5)
    assert told.endswith("of the ground on which a site may stand.") and white < pixels[..., 0].size / 4


def test_what_if_comes_with_the_best_site_and_not_with_a_plan(start):
    user = start("example:river")
    shown = []
    for key in ("S", "F5", "Ins", "F5"):
        user.presses(key)
        shown.append(user.turns_to("Answer").what_if.isVisible())
    assert shown == [False, True, False, False]


def test_a_site_is_put_at_typed_coordinates(start):
    user = start(problem("minisum", "euclidean", [(1, 1), (9, 1), (5, 7)], barrier=[(4, 3, 6, 4)]))
    field = user.window.side.answer.place.field
    user.presses("Ctrl+G")
    assert field.hasFocus()
    retype(field, "2.125, 1.5")
    assert user.document.search.clicks == ((2.125, 1.5),)
    user.presses("Ctrl+Shift+N")
    user.waits()
    retype(field, "0.25, 6")
    assert user.waits().plan.sites == ((2.125, 1.5), (0.25, 6))
    for text, cause in (("5, 3.5", "inside a barrier"), ("north", "two coordinates")):
        retype(field, text)
        assert user.waits().plan.sites[1] == (0.25, 6) and cause in user.banner


def test_backspace_deletes_a_selection_but_not_the_shape_drawn_last(start):
    user = start(problem("minisum", "euclidean", [(1, 1)], feasible=[(0, 0, 20, 14)]))
    user.presses("B")
    user.drags((4, 4), (8, 8))
    user.clicks((12, 4))
    user.presses("Backspace", "Backspace")
    assert len(user.features) == 3 and not user.canvas.tool.is_drawing
    user.presses("V", "Backspace")
    assert len(user.features) == 2


def test_the_headline_stays_in_sight_down_the_panel_and_on_the_other_tabs(start):
    user = start("example:stations")
    user.presses("F5")
    answer = user.turns_to("Answer")

    def in_sight():
        user.waits()
        return [own.headline.text() for own in user.window.side.findChildren(Summary) if own.isVisible()]

    assert in_sight() == []
    user.unfolds("assumptions")
    wait_until(lambda: in_sight() == [answer.head.headline.text()], 30)
    user.turns_to("Data")
    assert in_sight() == ["1.23 km on average"]


def test_the_tab_key_goes_down_the_side_panel(start):
    user = start()
    side, seen = user.window.side, []
    user.presses("Ctrl+3")
    for _ in range(7):
        user.presses("Tab")
        seen.append(QApplication.focusWidget())
    answer = side.answer
    top = [side.widen, answer.brief.close_button, answer.brief.tour, answer.find_best, answer.watch, answer.place.field]
    assert seen == [*top, answer.clicks.heading]
    user.presses("Ctrl+3", "Right", "Tab", "Tab", "Tab")
    assert side.data.table.hasFocus()
