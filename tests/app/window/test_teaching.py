"""Seeing the method: cells, the search step by step, bare pictures and the manual."""

import re

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox

from driving import LEFT, Key, naming, pressing, retype, wait_until
from making import problem
from siteshade_app.dialogs.manual import Manual
from siteshade_app.painting.sketcher import Sketcher
from siteshade_app.painting.teaching.cells import study_of


@pytest.fixture
def written(monkeypatch):
    """Every text that is painted on a map."""
    texts, paint = [], Sketcher.text
    monkeypatch.setattr(Sketcher, "text", lambda *given, **named: texts.append(given[3]) or paint(*given, **named))
    return texts


def walled(objective="maximin", distance="rectilinear"):
    return problem(objective, distance, [(1, 5), (9, 9)], feasible=[(0, 0, 10, 10)], barrier=[(3, 2, 5, 7)])


def test_the_cell_under_the_pointer_is_worked_out(start, written):
    user = start(walled())
    user.clicks((1, 3), (4, 1))
    user.waits()
    plain = user.sees((6.5, 8))
    user.presses("F4")
    user.clicks((9, 9))
    assert user.waits().studied == 1 and len(user.document.search.clicks) == 2
    assert user.sees((6.5, 8)) != plain and "trapezoids" in user.window.cell_strip.text.text()
    user.clicks((1, 5))
    user.hovers((6, 6))
    user.waits()
    written.clear()
    user.canvas.grab()
    # Round the barrier's north side, (5, 7) is 6 away and (5, 5) is 8.
    sums = {name: written[written.index(name) + 1 :][:7] for name in ("SW", "NW")}
    assert [float(sums[name][0]) for name in sums] == [8, 6]
    assert float(sums["NW"][-1]) == pytest.approx(8, abs=0.06)
    retype(user.window.cell_strip.demand, "2")
    assert user.waits().studied == 1
    QTest.mouseClick(user.window.cell_strip.close_button, LEFT)
    assert user.sees((6.5, 8)) == plain and not user.window.commands["Cells"].isChecked()


def test_other_problems_show_level_curves_and_survive_edits(start, written):
    user = start(walled("minisum", "euclidean"))
    user.chooses("Cells")
    user.waits()
    user.hovers((7, 6))
    assert not study_of(user.waits()).has_cells
    user.canvas.grab()
    assert {"2.828", "4.828"} <= set(written) and any("with 2 bends" in text for text in written)
    user.presses("Ctrl+A", "Del")
    assert user.waits().studied is None and user.window.cell_strip.isHidden()


def test_the_search_pauses_and_steps(start):
    user = start()
    autopilot, strip = user.window.autopilot, user.window.watch_strip
    autopilot.timer.setInterval(1)
    user.presses("Shift+F6")
    for count in (1, 2, 3):
        wait_until(lambda count=count: strip.text.text().startswith(f"Step {count}."))
        user.waits()
        assert len(user.document.search.clicks) + len(user.document.search.trail) == count
        QTest.mouseClick(strip.step if count < 3 else strip.pause, LEFT)
    assert re.search(r"improves [\d.]+ to [\d.]+|boxed", strip.text.text())
    wait_until(strip.isHidden)
    assert user.waits().optimum


def test_a_picture_leaves_out_routes_labels_and_boxes(start, tmp_path):
    user = start()
    user.clicks(user.session.scene.model.ground(user.document.drawing.bounds).point_on_surface().coords[0])
    user.waits()
    user.presses("A", "M")

    def exported():
        user.waits()
        user.answering(lambda: user.presses("Ctrl+E"), naming(tmp_path / (name := f"{len(drawings)}.svg")))
        drawings.append((tmp_path / name).read_text())

    drawings = []
    exported()
    for name, sign in (("routes", 'stroke="#c44e00"'), ("labels", "best so far"), ("zoom boxes", '"1.68,2.8"')):
        assert sign in drawings[-1]
        user.chooses(f"With {name}")
        exported()
        assert sign not in drawings[-1]

    def tick(dialog):
        boxes = dialog.findChildren(QCheckBox)
        assert [box.isChecked() for box in boxes] == [False] * 3
        QTest.keyClick(boxes[0], Key.Key_Space)
        pressing("OK")(dialog)

    user.answering(lambda: user.presses("Ctrl+E"), naming(tmp_path / "map.png"), tick)
    assert user.window.commands["With routes"].isChecked() and not user.session.scene.hidden


def test_the_manual_opens_and_its_links_work(start):
    user = start()
    user.presses("Ctrl+F1")
    manual = user.window.findChild(Manual)
    QTest.keyClick(manual.contents, Key.Key_Down)
    page = manual.page
    assert page.toPlainText().startswith("The window") and page.find("narrow gap")
    cursor = page.textCursor()
    cursor.setPosition(cursor.selectionStart() + 3)
    QTest.mouseClick(page.viewport(), LEFT, pos=page.cursorRect(cursor).center())
    assert manual.paths[manual.contents.currentRow()].name == "file-format.md"
    assert page.textCursor().block().text() == "Rules of the plane"
    manual.close()


def test_the_banner_follows_the_tool_and_regions_are_numbered(start, written):
    user = start(problem("maximin", "rectilinear", [(5, 5)], feasible=[(0, 0, 10, 10)]))
    user.clicks((8, 8))
    user.waits()
    user.canvas.grab()
    assert "#1" not in written
    user.unfolds("regions").list.setFocus()
    user.waits()
    user.canvas.grab()
    assert {"#1", "#2", "#3", "#4"} <= set(written)
    user.canvas.setFocus()
    user.presses("Z")
    assert user.banner.startswith("Drag a box")
    user.presses("S")
    assert "Click in it" in user.banner


@pytest.mark.parametrize("size", [(1440, 870), (960, 520)])
def test_nothing_is_cut_short(start, size):
    demands = np.array([(1, 1), (9, 2), (4, 8)]) * 1234.567 + (553_000, 4_180_000)
    user = start(problem("minisum", "euclidean", list(map(tuple, demands.tolist()))), size=size)
    user.presses("F7")
    user.waits()
    assert user.window.width() == size[0] and user.canvas.width() > 450
    regions = user.unfolds("regions").list
    assert user.window.side.answer.width() <= user.window.side.answer.parentWidget().width()
    assert regions.header().length() <= regions.width() and len(regions.rows[0]) == 3
    table = user.turns_to("Data").table
    assert user.window.rect().contains(user.window.side.geometry())
    assert table.model().headerData(0, table.verticalHeader().orientation()) == "1"
    assert table.horizontalScrollBar().maximum() == 0


def test_the_landscape_speaks_of_billions(start, written):
    user = start(problem("minimax", "euclidean", [(0, 0), (9e9, 2e9)]))
    user.presses("L")
    user.waits()
    user.window.grab()
    assert any(re.fullmatch(r"worse: [\d.]+ billion", text) for text in written)
