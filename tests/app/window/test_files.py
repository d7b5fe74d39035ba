import errno
import os
from dataclasses import replace
from pathlib import Path

import pyogrio
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QColor, QDragEnterEvent, QDropEvent, QImage
from PySide6.QtWidgets import QApplication, QMenu

import siteshade
from driving import LEFT, PLAIN, naming, pressing, retype, wait_until
from making import problem
from siteshade import Problem
from siteshade.formats.background import background_of


def drop(user, path):
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(str(path))])
    for kind, point in (QDragEnterEvent, QPoint), (QDropEvent, QPointF):
        QApplication.sendEvent(user.window, kind(point(700, 400), Qt.DropAction.CopyAction, content, LEFT, PLAIN))
    QApplication.processEvents()


def edited(start):
    user = start()
    user.presses("D")
    user.clicks((14, 18))
    return user


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ('{"type": "FeatureCollection", "features": [', "cut off"),
        ("[" * 100_000, "nested"),
        ('{"siteshade": {"objective": "best", "distance": "euclidean"}, "features": []}', "'best'"),
        ('{"siteshade": {"objective": "minimax", "distance": "euclidean", "clicks": 3}, "features": []}', "clicks"),
    ],
    ids=["empty", "cut off", "nested", "objective", "clicks"],
)
def test_a_bad_file_leaves_the_open_problem_as_it_was(start, tmp_path, content, cause):
    user, path = edited(start), tmp_path / "bad.geojson"
    path.write_text(content)
    before = user.document.problem
    _, said = user.answering(lambda: user.presses("Ctrl+O"), naming(path), pressing("OK"))
    assert cause in said and user.document.problem is before and path.read_text() == content


def test_closing_asks_before_losing_changes(start, tmp_path):
    user = edited(start)
    user.answering(user.window.close, pressing("Cancel"))
    user.answering(user.window.close, pressing("Save"), pressing("Cancel"))
    assert user.window.isVisible()
    user.answering(user.window.close, pressing("Save"), naming(tmp_path / "kept.geojson"))
    assert not user.window.isVisible() and siteshade.load(tmp_path / "kept.geojson").features == user.features


def test_clicks_on_an_example_need_no_prompt(start):
    user = start()
    user.clicks((15.4, 18.4))
    user.answering(lambda: user.presses("Ctrl+N", "Return"))
    assert user.features == ()


def test_a_full_disk_keeps_the_old_file_and_the_new_work(start, tmp_path, monkeypatch):
    user, path = edited(start), tmp_path / "plan.geojson"
    user.saves(path)
    saved = path.read_bytes()
    user.clicks((4, 18))

    def fail(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fail)
    _, said = user.answering(user.window.close, pressing("Save"), pressing("OK"))
    assert (
        "No space" in said and path.read_bytes() == saved and user.window.isVisible() and user.window.isWindowModified()
    )


def test_recent_files_reopen(start, tmp_path):
    user = edited(start)
    user.saves(tmp_path / "R&D.geojson")
    user.presses("Ctrl+N", "Return")
    # In older PySide, `QAction.menu` hands the menu to Python, which then deletes it.
    recent = next(menu for menu in user.window.findChildren(QMenu) if "recent" in menu.title())
    recent.popup(QPoint())
    user.presses("Down", "Return")
    assert user.document.path == tmp_path / "R&D.geojson" and len(user.features) == 36


def test_unsaved_work_is_offered_after_a_crash_but_not_while_its_window_lives(start, tmp_path):
    user = edited(start)
    user.presses("S")
    user.clicks((17, 18))
    recovery = user.window.files.recovery
    wait_until(lambda: not recovery.lane.job)
    other = start()
    other.answering(other.window.files.offer_recovery)
    # A crash leaves the copy, and a lock that nobody holds.
    recovery.copy.lock.unlock()
    other.answering(other.window.files.offer_recovery, pressing("Recover"))
    assert (other.document.whole, other.window.isWindowModified()) == (user.document.whole, True)
    other.saves(tmp_path / "safe.geojson")
    wait_until(lambda: not list((tmp_path / "unsaved").glob("*.geojson")))


def test_a_dropped_table_takes_the_place_of_the_example_and_the_next_is_added(start, tmp_path):
    user, table = start(), tmp_path / "stops.csv"
    table.write_text("name;lat;lon\nA;50,1;14,4\nB;50,1;14,5\n")
    user.answering(lambda: drop(user, table), pressing("Import"))
    user.presses("F5")
    assert len(user.features) == 2 and user.value == pytest.approx(3577, abs=5)
    user.answering(lambda: drop(user, table), pressing("Import"))
    assert len(user.features) == 4


def test_results_are_exported_for_other_programs(start, tmp_path):
    user = start()
    user.clicks((15.4, 18.4))
    user.waits()
    for command, name in (
        ("Open regions", "r.gpkg"),
        ("Best site and routes", "s.gpkg"),
        ("Demands and distances", "d.csv"),
        ("Report", "r.pdf"),
    ):
        user.answering(lambda command=command: user.chooses(command), naming(tmp_path / name))
    assert pyogrio.read_info(tmp_path / "r.gpkg")["features"] == len(user.session.scene.regions)
    assert pyogrio.read_info(tmp_path / "s.gpkg", "site")["total_bounds"][:2] == pytest.approx(
        user.document.search.clicks[0]
    )
    assert len((tmp_path / "d.csv").read_text().splitlines()) == 31
    assert (tmp_path / "r.pdf").read_bytes().count(b"/Type /Page\n") == 2
    QApplication.clipboard().clear()
    user.answering(lambda: user.presses("Ctrl+Shift+C"))
    assert QApplication.clipboard().image().width() > user.canvas.width()


@pytest.fixture
def plan(tmp_path):
    """A picture 200 by 100, black on the left."""
    image = QImage(200, 100, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    for x in range(100):
        for y in range(100):
            image.setPixel(x, y, 0)
    image.save(str(tmp_path / "plan.png"))
    return tmp_path / "plan.png"


def test_a_background_is_placed_by_its_world_file(start, plan):
    plan.with_suffix(".pgw").write_text("2\n0\n0\n-2\n1001\n4999\n")
    user = start()
    drop(user, plan)
    wait_until(lambda: background_of(user.document.problem))
    assert user.sees((1101, 4901)).lightness() < 180 < user.sees((1301, 4901)).lightness()


def test_a_background_is_scaled_by_two_clicks_and_a_length(start, plan, tmp_path):
    user = start(Problem())
    user.answering(lambda: user.chooses("Open a picture"), naming(plan))
    first, second = background_of(user.document.problem).place([(0, 100), (100, 100)])
    user.clicks(first)

    def fill_in(form):
        for field, text in ((form.across, "0"), (form.up, "0")):
            retype(field, text, Qt.Key.Key_Tab)
        retype(form.length, "25 m")

    user.answering(lambda: user.clicks(second), fill_in)
    assert background_of(user.document.problem).place([(200, 0)])[0] == pytest.approx((50, 25), abs=0.3)
    assert user.document.drawing.plane.unit == "m"
    user.saves(tmp_path / "traced.geojson")
    Path(plan).unlink()
    again = start(str(tmp_path / "traced.geojson"))
    wait_until(lambda: "plan.png is missing" in again.banner)


def test_a_cell_that_is_being_typed_is_saved_too(start, tmp_path):
    user = edited(start)
    user.saves(tmp_path / "plan.geojson")
    table = user.turns_to("Data").table
    table.setFocus()
    table.setCurrentIndex(table.rows.index(0, 1))
    user.presses("7", "Ctrl+S")
    assert siteshade.load(tmp_path / "plan.geojson").features[table.rows.features[0]].properties["weight"] == 7


def test_a_saved_click_that_is_off_the_earth_can_be_forgotten(start):
    user = start(
        replace(problem("minimax", "euclidean", [(14, 50)], crs="EPSG:4326"), settings={"clicks": [[14, 500]]})
    )
    assert "not a place on this map" in user.banner
    user.presses("Ctrl+R")
    assert user.waits().model
