import math

import numpy as np
import pytest
import shapely
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

import siteshade
from driving import LEFT, PLAIN, SHIFT, naming, pixels_of, pressing, retype, wait_until
from making import problem
from siteshade import Problem
from siteshade.formats.examples import EXAMPLES
from siteshade.problem.gauges import GAUGES, GreatCircle, Table
from siteshade.problem.objectives import OBJECTIVES
from siteshade_app.canvas.surface import KEY_PIXELS
from siteshade_app.painting import colours

BEST = 7.9027778


def test_a_whole_job_from_drawing_to_export(start, tmp_path):
    user = start(Problem())
    assert "no demand" in user.banner
    user.asks("Objective", "Keep it far")
    user.asks("Distance", "Along a street grid")
    user.presses("F")
    user.drags((0, 0), (20, 10))
    user.presses("B")
    user.drags((12, 0), (13, 8))
    user.presses("D")
    user.clicks((10, 5))
    assert [f.geometry.bounds for f in user.features] == [(0, 0, 20, 10), (12, 0, 13, 8), (10, 5, 10, 5)]

    user.presses("S")
    user.clicks((16.5, 4))
    x, y = user.document.search.clicks[0]
    # Up 3 to the barrier's top, across, and down again.
    assert user.value == pytest.approx(3 + (x - 10) + (8 - y))
    [band] = colours.bands(1)
    assert [user.sees(at) for at in ((7, 3), (19, 1), (0.5, 0.5), (12.5, 0.7))] == [
        band,
        colours.OPEN,
        colours.OPEN,
        colours.BARRIER,
    ]
    assert len(user.session.scene.regions) == 4

    user.presses("Z")
    user.drags((-0.5, -0.5), (3, 3), SHIFT)
    user.waits()
    user.drags((15, -0.5), (21, 6))
    assert (len(user.document.search.stack), user.window.view.grid.box[0] > 10) == (1, True)
    user.presses("S")
    user.clicks((19.5, 1.5))
    assert user.value == pytest.approx(5 + 9.5 + 1.5, abs=0.05)
    entries = [user.window.workspace.zooms.list.item(row) for row in range(3)]
    assert [(own.text(), own.toolTip()) for own in entries] == [
        ("Whole map", ""),
        ("Box 1", "Ruled out"),
        ("Box 2", ""),
    ]
    user.presses("N")
    assert user.window.view.grid.box[2] < 5 and "ruled out" in user.banner
    assert user.sees((0.5, 0.5)) == colours.bands(2)[1]
    user.presses("Ctrl+Z", "Ctrl+Z")
    assert user.value == pytest.approx(13.5, abs=0.1) and user.sees((19, 1)) == colours.OPEN

    user.saves(tmp_path / "mine")
    assert user.window.windowTitle().startswith("mine") and not user.window.isWindowModified()
    again = start(str(tmp_path / "mine.geojson"))
    assert (again.document.search, again.value) == (user.document.search, user.value)
    assert again.canvas.picture.frame.image == user.canvas.picture.frame.image

    def sized(dialog):
        retype(dialog.sides[0], "900", Qt.Key.Key_Tab)
        retype(dialog.sides[1], "700")

    again.answering(lambda: again.presses("Ctrl+E"), naming(tmp_path / "figure.png"), sized)
    pixels = pixels_of(QImage(str(tmp_path / "figure.png")))
    assert pixels.shape == (700, 900, 3)
    assert (pixels == band.getRgb()[:3]).all(axis=2).mean() > 0.05


def test_clicks_and_zooms_reach_the_optimum_of_the_first_example(start):
    user = start()
    user.clicks((10.5, 2.6))
    for _ in range(14):
        region = user.waits().regions[0]
        user.presses("A")
        user.clicks(shapely.maximum_inscribed_circle(region).coords[0])
    assert 7.9027 <= user.value <= BEST
    assert math.dist(user.session.scene.replay.best.site, (16.25, 19.153)) < 1e-3


@pytest.mark.parametrize(
    ("place", "reason"),
    [((12, 14.5), "inside a barrier"), ((-0.5, 15), "outside the feasible"), ((10.5, 17), "does not beat")],
)
def test_a_click_that_changes_nothing_says_why(start, place, reason):
    user = start()
    user.clicks((15.4, 18.4), place)
    assert reason in user.banner and len(user.document.search.clicks) == 1


def test_the_panel_gives_the_value_under_the_pointer(start):
    user = start(problem("maximin", "euclidean", [(0, 0)], feasible=[(0, 0, 10, 10)]))
    user.hovers((3, 4))
    user.waits()
    assert float(user.window.side.readout.value.text().split()[1]) == pytest.approx(5, abs=0.03)
    assert [float(word) for word in user.window.side.readout.place.text().split(",")] == pytest.approx([3, 4], abs=0.03)


def test_the_wheel_zooms_at_the_pointer_and_the_middle_button_pans(start):
    user = start()
    spot, pixel = user.spot((15, 18)), user.window.view.grid.pixel
    user.scrolls((15, 18), 3)
    assert (user.spot((15, 18)) - spot).manhattanLength() <= 3 and user.window.view.grid.pixel < pixel / 2
    spot = user.spot((13, 16))
    user.drags((15, 18), (13, 16), button=Qt.MouseButton.MiddleButton)
    assert (user.spot((15, 18)) - spot).manhattanLength() <= 2 and not user.document.search.clicks


@pytest.mark.parametrize("distance", ["rectilinear", "euclidean"])
def test_the_edge_is_right_to_a_pixel_at_a_million_times_on_a_national_grid(start, distance):
    east, north = 530_000, 6_180_000
    stated = problem("maximin", distance, [(east, north)], feasible=[(east, north, east + 1000, north + 1000)])
    user = start(stated)
    user.clicks((east + 300, north + 400))
    site, whole = user.document.search.clicks[0], user.window.view.grid.pixel
    while user.window.view.grid.pixel > whole / 1e6:
        user.scrolls(site, 2)
    user.waits()
    frame = user.canvas.picture.frame
    rows, columns = np.mgrid[: frame.grid.height, : frame.grid.width]
    x, y = np.moveaxis(frame.grid.to_plane(np.stack([columns, rows], axis=-1) + 0.5) - (east, north), -1, 0)
    margin = (x + y if distance == "rectilinear" else np.hypot(x, y)) - user.value
    is_white, is_clear = (pixels_of(frame.image) == 255).all(axis=2), abs(margin) > frame.grid.pixel
    assert 0.1 < is_white.mean() < 0.9 and (is_white == (margin > 0))[is_clear].all()


def test_a_speck_is_listed_and_ringed(start):
    user = start(problem("maximin", "rectilinear", [(5, 5)], feasible=[(0, 0, 10, 10)]))
    user.session.click((9.9995, 9.9995))
    assert [region.area for region in user.waits().regions] == pytest.approx([5e-7] * 4, rel=1e-3)
    assert len(user.unfolds("regions").list.rows) == 4
    # Which pixel the thin ring covers best depends on where the map lies.
    across = [np.array([0, 10]) + np.array([step, -12]) * user.window.view.grid.pixel for step in (11, 12, 13)]
    assert min(user.sees(place).lightness() for place in across) < 110


def test_a_crowd_of_specks_shares_one_outline(start):
    row = [(x / 4, 0) for x in range(21)]
    user = start(problem("maximin", "euclidean", row, feasible=[(0, 0, 5, 0.02), (20, 0, 30, 10)]))
    user.session.click((0.1, 0.01))
    assert len(user.waits().regions) == 21
    pixel = user.window.view.grid.pixel
    below = [user.sees((3.625, -step * pixel)).lightness() for step in range(8, 20)]
    # The neighbours' own rings would cross inside the outline.
    assert min(below[:6]) > 150 and min(below[7:]) < 110


def test_the_first_example_can_be_searched_by_keyboard_alone(start):
    user = start()
    across, down = ((user.spot((14.5, 18)) - user.canvas.rect().center()) / KEY_PIXELS).toTuple()
    user.presses("Up", *["Up"] * -down, *["Right"] * across, "Return")
    first = user.value
    for _ in range(12):
        user.presses("A", "Return")
        user.waits()
    assert 4 < first < 7 and 7.9 < user.value < BEST


def test_the_gap_is_told_after_a_click_unless_it_is_hidden(start):
    user = start()
    user.clicks((15.4, 18.4))
    gap = 100 * (1 - user.value / BEST)
    assert f"{gap:.1f}\xa0% behind" in user.head and not user.session.scene.optimum
    user.chooses("Show the gap to the optimum")
    user.waits()
    assert "behind" not in user.head


def test_the_slider_shows_each_near_best_region_and_exports_them(start, tmp_path):
    user = start()
    slider = user.unfolds("near_best").slider
    slider.setFocus()
    user.presses("End")
    scene, expected = user.waits(), siteshade.alternatives(siteshade.load("example:barriers"), 50)
    assert [scene.model.value(best.loss) for best in scene.runners_up] == pytest.approx([one.value for one in expected])
    assert user.sees((17, 17.5)) == colours.OPEN
    user.answering(lambda: user.chooses("Open regions"), naming(tmp_path / "near.csv"))
    assert len((tmp_path / "near.csv").read_text().splitlines()) == len(expected) + 1
    slider.setFocus()
    user.presses("Home")
    assert user.sees((17, 17.5)) != colours.OPEN


def test_what_if_tells_how_far_the_optimum_moves(start):
    user = start(problem("minimax", "euclidean", [(0, 0), (4, 0), (10, 0)]))
    user.presses("F5")
    user.waits()
    assert sorted(user.unfolds("what_if").list.rows) == [
        ["demand 1", "2", "40 %"],
        ["demand 3", "3", "60 %"],
    ]


def test_the_optimum_follows_a_drag_only_while_kept_solved(start):
    user = start(problem("minimax", "euclidean", [(0, 0), (10, 0)]))
    user.presses("F5", "V")
    end = user.grabs((10, 0), (6, 0))
    wait_until(lambda: user.features[1].geometry.x == 6)
    assert user.value == pytest.approx(3)
    QTest.mouseRelease(user.canvas, LEFT, PLAIN, end)
    user.chooses("Keep solved")
    user.drags((6, 0), (8, 0))
    assert user.waits().optimum is None


@pytest.mark.parametrize("name", ["barriers", "ontario", "ties"])
def test_watching_it_search_ends_near_the_optimum(start, name):
    user = start(f"example:{name}")
    user.window.autopilot.timer.setInterval(1)
    user.presses("F6")
    wait_until(lambda: not user.window.autopilot.timer.isActive())
    scene = user.waits()
    assert len(scene.levels) > 2 and scene.replay.level == pytest.approx(scene.optimum.visit.loss, rel=0.01)
    assert not user.window.commands["Watch it search"].isChecked()


def test_every_objective_and_distance_can_be_chosen_by_name(start):
    demands = [(1, 1), (9, 2), (4, 8)]
    user = start(problem("minimax", "euclidean", demands, feasible=[(0, 0, 10, 10)], hospital=[(5, 5)]))
    user.clicks((6, 5))
    user.presses("F5")
    in_the_plane = {
        name: kind for name, kind in GAUGES.items() if not kind.by_road and kind not in (GreatCircle, Table)
    }
    for part, kinds in (("Objective", OBJECTIVES), ("Distance", in_the_plane)):
        for kind in [*kinds.values(), [*kinds.values()][1]]:
            user.asks(part, kind.title)
            assert getattr(user.document.problem, part.lower()).startswith(kind.name)
            assert user.value == pytest.approx(siteshade.solve(user.document.problem).value)
            assert len(user.session.scene.levels) == 1


def test_the_cost_plot_marks_the_level(start):
    user = start("example:ontario-wind")
    user.clicks((52, 46))
    assert user.value == user.opens_part("Harm").plot.level.value()


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_opens_from_the_menu_and_shows_its_landscape(start, name):
    user = start(Problem())
    user.chooses(next(text for text in user.window.commands.named if EXAMPLES[name] in text))
    user.presses("F5", "L")
    scene = user.waits()
    answer = scene.trade.front if scene.model.second else scene.optimum or scene.plan
    assert answer.is_proven and len(user.canvas.picture.frame.levels) >= 4


def test_the_tour_ends_with_the_proven_site(start):
    user = start(Problem())
    user.presses("F1")
    while user.window.tour.isVisible():
        user.waits()
        QTest.mouseClick(user.window.tour.next, LEFT)
    assert user.value == pytest.approx(BEST) and len(user.document.search.clicks) == 2
    assert user.window.side.answer.near_best.percent.value() == 40


def test_the_whole_map_keeps_every_box_that_is_still_open(start):
    user = start()
    user.clicks((10.5, 2.6))
    regions = user.waits().regions
    user.presses("A", "N", "M")
    assert all(any(shapely.box(*box).covers(region) for box in user.waits().boxes) for region in regions)


def test_finding_the_best_site_brings_it_into_view(start):
    user = start()
    user.scrolls((2, 3), 8)
    user.presses("F5")
    assert user.sees(user.waits().optimum.visit.site) == colours.OPTIMUM


def test_help_lists_every_key_and_no_key_is_used_twice(start):
    user = start()
    keys = [key.toString() for action in user.window.commands.named.values() for key in action.shortcuts()]
    assert len(keys) == len(set(keys))

    def read(dialog):
        text = next(child for child in dialog.children() if hasattr(child, "toPlainText")).toPlainText()
        pressing("Close")(dialog)
        return text

    [text] = user.answering(lambda: user.presses("Shift+F1"), read)
    assert all(name in text for name, action in user.window.commands.named.items() if action.shortcuts())
