"""The first start, the start page, Open beside Import, and exercises."""

import json
from pathlib import Path

import pytest
from PySide6.QtTest import QTest

from driving import naming, pressing
from siteshade.formats.examples import EXAMPLES
from siteshade_app.panels.start.tiles import thumbnail_path


def test_the_first_start_says_what_is_sited_and_offers_the_tour(start):
    user = start()
    brief = user.window.side.answer.brief
    assert brief.isVisible() and "landfill" in brief.title.text() and "homes" in brief.text.text()
    user.pushes(brief.tour)
    assert user.window.tour.isVisible()


def test_the_start_page_leaves_the_problem_alone_until_something_is_chosen(start):
    user = start()
    user.document.select([1])
    before = user.document.problem
    user.presses("Ctrl+N", "Del", "Backspace", "Ins")
    assert not user.canvas.isVisible() and user.document.problem is before
    user.presses("Esc")
    assert user.canvas.hasFocus() and user.document.problem is before
    user.presses("Ctrl+N")
    user.pushes(user.window.start_page.examples["ties"])
    assert user.canvas.isVisible() and user.document.title == "ties"
    assert [name for name in EXAMPLES if not thumbnail_path(name).is_file()] == []


def test_a_later_start_offers_the_last_file(start, tmp_path):
    start("example:ties").saves(tmp_path / "mine.geojson")
    user = start()
    user.window.show_start(carries_on=True)
    user.presses("Return")
    assert user.document.path == tmp_path / "mine.geojson" and user.canvas.isVisible()


def test_open_starts_anew_and_import_adds(start, tmp_path):
    (table := tmp_path / "stops.csv").write_text("name,x,y\nA,1,2\nB,3,4\n")
    user = start("example:ties")
    user.saves(tmp_path / "mine.geojson")
    before = len(user.features)
    user.answering(lambda: user.presses("Ctrl+I"), naming(table), pressing("Import"))
    assert len(user.features) == before + 2
    user.answering(lambda: user.presses("Ctrl+O"), naming(table), pressing("Import"), pressing("Don't save"))
    assert len(user.features) == 2 and user.document.path is None


@pytest.mark.parametrize("tells_gap", [False, True])
def test_an_exercise_has_its_task_and_hides_the_optimum(start, tells_gap):
    teacher = start()
    teacher.clicks((15.4, 18.4))
    teacher.presses("F5")
    teacher.waits()
    teacher.presses("Ctrl+B")

    def set_task(form):
        QTest.keyClicks(form.task, "Site the <b>landfill</b>.")
        form.tells_gap.setChecked(tells_gap)
        pressing("OK")(form)

    teacher.answering(lambda: teacher.chooses("Save as an exercise"), set_task, naming("homework.geojson"))
    saved = json.loads(Path("homework.geojson").read_text())["siteshade"]
    assert saved.keys() == {"version", "objective", "distance", "exercise"} and saved["version"] == 1
    assert teacher.waits().optimum and teacher.document.path is None

    student = start("homework.geojson")
    assert student.window.side.answer.brief.text.text() == "Site the <b>landfill</b>."
    student.clicks((10.5, 2.6))
    student.presses("F5", "F6", "F7", "F8", "L", "Ctrl+P", "Ctrl+K")
    scene = student.waits()
    assert len(scene.levels) == 1 and not (scene.optimum or scene.is_landscape or student.session.planner.curve)
    assert [row[0] for row in student.turns_to("Scenarios").compare.table.rows] == ["Plot 1"]
    assert ("behind the best" in student.head) is tells_gap
    student.chooses("End the exercise")
    student.presses("F5")
    assert student.waits().optimum.is_proven
