"""`siteshade-window [FILE]`: the window with no console behind it, as a shortcut on Windows wants."""

import contextlib
import io
import sys
import traceback

from siteshade_app import cli
from siteshade_app.startup import start_with_display


def main() -> None:
    """With no console there are no standard streams, so whatever keeps the window from opening is shown in a box."""
    arguments = ["open", *sys.argv[1:]]
    if sys.stdout and sys.stderr:
        cli.main(arguments)
        return
    said = io.StringIO()
    # Once the window has opened, the process ends with it and never comes back here.
    try:
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
            cli.main(arguments)
    except Exception:
        traceback.print_exc(file=said)
        sys.exit(1)
    finally:
        _show(said.getvalue().strip())


def _show(text: str) -> None:
    start_with_display()
    from PySide6.QtCore import Qt
    from PySide6.QtWidgets import QMessageBox

    box = QMessageBox(QMessageBox.Icon.Warning, "Siteshade", text)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.exec()
