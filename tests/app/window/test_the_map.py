"""The map in the window: what floats on it, its labels, its themes and its slides."""

import numpy as np
import pytest
import shapely
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPalette
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from driving import Key, naming, pressing, retype, wait_until
from making import problem
from siteshade_app.painting import colours
from siteshade_app.painting.framing import whole_map
from siteshade_app.painting.sketcher import Sketcher
from siteshade_app.painting.teaching.cells import study_of


def test_the_whole_map_and_its_labels_keep_clear_of_a_floating_widget(start):
    user = start("example:town")
    view, card = user.window.view, QLabel(user.window.view)
    assert user.canvas.size() == view.size()
    card.setGeometry(0, view.height() // 2 - 100, 150, 200)
    card.show()
    view.avoid(card)
    user.waits()
    corners = view.grid.to_pixels(np.reshape(whole_map(user.document.drawing), (2, 2)))
    assert corners[0, 0] >= 149 and view.rect().adjusted(-1, -1, 1, 1).contains(QPointF(*corners[1]).toPoint())
    view.hold_still()
    names = {own.placed.label.text: own.placed.rect for own in user.canvas.picture.composed().labels}
    card.setGeometry(names["Old Town"].toRect())
    moved = {own.placed.label.text: own.placed.rect for own in user.canvas.picture.composed().labels}
    assert not moved["Old Town"].intersects(QRectF(card.geometry()))
    view.show_axes(True)
    user.waits()
    assert user.canvas.x() > 30 and user.canvas.height() < view.height()


def test_a_name_that_gave_way_is_shown_under_the_pointer(start, monkeypatch):
    user, written, paint = start(), [], Sketcher.text
    monkeypatch.setattr(Sketcher, "text", lambda *given, **named: written.append(given[3]) or paint(*given, **named))
    user.canvas.grab()
    assert "P14" not in written
    before = user.window.view.grid
    user.presses("V")
    user.waits()
    assert user.window.view.grid == before
    user.hovers((19, 14))
    user.canvas.grab()
    assert "P14" in written


def test_in_a_dark_theme_open_ground_stays_white(start):
    user = start(problem("minimax", "euclidean", [(1, 1)], feasible=[(0, 0, 10, 10)], forbidden=[(20, 20, 21, 21)]))
    assert user.sees((15, 8)) == colours.INFEASIBLE
    user.window.view.setPalette(QPalette(QColor("#333333"), QColor("#222222")))
    assert (user.sees((15, 8)), user.sees((5, 5))) == (colours.DARK.infeasible, colours.OPEN)


def test_a_slide_is_cropped_to_the_map(start, tmp_path):
    user = start()

    def entitle(dialog):
        retype(dialog.title, "Landfill", then=Key.Key_End)
        pressing("OK")(dialog)

    user.answering(lambda: user.chooses("Slide"), naming(tmp_path / "slide.png"), entitle)
    image = QImage(str(tmp_path / "slide.png"))
    assert image.height() == 1080 and image.width() < 1350


@pytest.mark.parametrize("vertices", [5, 900])
def test_delete_never_takes_one_vertex_of_a_road_in_silence(start, vertices):
    road = shapely.LineString(np.linspace((0, 5), (20, 5), vertices))
    user = start(problem("minimax", "euclidean", [(0, 0), (20, 10)], road=[road]))
    user.presses("V")
    for _ in range(2):
        user.clicks((10, 5))
        user.canvas.grab()
    user.presses("Del")
    # Of so many vertices none is drawn, and so none can be meant.
    if vertices == 5:
        assert len(user.features[-1].geometry.coords) == 4 and "one vertex of the road" in user.banner
        user.presses("Del")
    assert [own.role for own in user.features] == ["demand"] * 2
    user.presses("Ctrl+Z", "Ctrl+Shift+A")
    user.clicks((5, 5), (5, 5))
    user.presses("Esc", "Backspace")
    assert len(user.features) == 2


def test_the_view_makes_room_for_the_stars_cell(start):
    user = start()
    user.clicks((16, 17))
    user.waits()
    user.presses("F4")
    scene = user.waits()
    top = study_of(scene).working(scene.starred.site).box[3]
    assert user.window.view.grid.box[3] > top > whole_map(scene.drawing)[3]


def test_the_thumbnails_follow_the_theme(start):
    user = start()
    user.clicks((10.5, 2.6))
    for theme, tones in (("Dark theme", colours.DARK), ("Light theme", colours.LIGHT)):
        user.chooses(theme)
        user.waits()
        assert user.canvas.thumbnails.frames[None].image.pixelColor(0, 0) == tones.infeasible
    user.chooses("As the desktop")


def test_a_form_takes_what_is_typed_at_once(start, tmp_path):
    user = start()

    def types(dialog):
        wait_until(dialog.isActiveWindow)
        QTest.keyClicks(dialog.focusWidget(), "Site the landfill")
        pressing("OK")(dialog)

    user.answering(user.window.commands["Save as an exercise"].trigger, types, naming(path := tmp_path / "a.geojson"))
    assert "Site the landfill" in path.read_text()
