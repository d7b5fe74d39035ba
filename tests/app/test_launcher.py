"""The launcher, with no standard streams, as under pythonw on Windows."""

import os
import subprocess
import sys
import tomllib
from importlib.metadata import EntryPoint
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from siteshade_app import launcher

OPEN_AND_CLOSE = """
import sys, warnings
from pathlib import Path
from PySide6.QtWidgets import QApplication
import siteshade
from siteshade_app import launcher, precompiling

def in_place_of_the_helper():
    warnings.warn("Something to tell.", siteshade.Notice)
    [window] = [widget for widget in QApplication.topLevelWidgets() if widget.isVisible()]
    Path("title").write_text(window.windowTitle(), "utf-8")
    window.close()

precompiling.start, sys.stdout, sys.stderr = in_place_of_the_helper, None, None
launcher.main()
"""


def test_it_is_installed_as_a_script_with_no_console():
    scripts = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]["gui-scripts"]
    assert EntryPoint("", scripts["siteshade-window"], "gui_scripts").load() is launcher.main


def test_the_window_opens_asks_for_the_helper_and_closes(tmp_path):
    home = {f"XDG_{kind}_HOME": str(tmp_path) for kind in ("CONFIG", "DATA")}
    command = [sys.executable, "-c", OPEN_AND_CLOSE, "example:ties"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | home, check=True, timeout=180)
    assert (tmp_path / "title").read_text("utf-8").startswith("ties")


@pytest.mark.parametrize(
    ("arguments", "told", "code"),
    [(["example:<b>"], "There is no example", 2), (["--sits"], "No such option", 2), (["--help"], "Usage:", 0)],
)
def test_what_keeps_it_from_opening_is_shown_in_a_box(qapp, monkeypatch, arguments, told, code):
    boxes = []
    monkeypatch.setattr(QMessageBox, "exec", lambda box: boxes.append((box.text(), box.textFormat())))
    with monkeypatch.context() as bare, pytest.raises(SystemExit) as ending:
        for name, value in ("argv", ["siteshade-window", *arguments]), ("stdout", None), ("stderr", None):
            bare.setattr(sys, name, value)
        launcher.main()
    [(text, style)] = boxes
    assert told in text and style == Qt.TextFormat.PlainText and ending.value.code == code
