"""The life of the window's process."""

import os
import sys
import traceback
from types import TracebackType
from typing import NoReturn

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication

from siteshade_app import precompiling
from siteshade_app.session.document import Opened
from siteshade_app.session.lanes import fault_message
from siteshade_app.window.main import Window


def start(opened: Opened, source: str | None) -> Window:
    QApplication.setOrganizationName("Siteshade")
    QApplication.setApplicationName("Siteshade")
    # Painting hands the interpreter's lock to a busy worker at every call, and must get it back soon.
    sys.setswitchinterval(0.0003)
    window = Window()
    window.files.show(opened, source)
    window.show()
    return window


def run(opened: Opened, source: str | None, data: str | None, is_unasked: bool = False) -> NoReturn:
    """Show a problem, then offer unsaved work, and then bring in `data`.

    If the problem `is_unasked`, a user who has files of their own gets the start page instead.
    """
    # A widget must not be freed by a worker, so cycles are collected here and never by themselves.
    collector = GarbageCollector()
    window = start(opened, source)
    if is_unasked and window.files.recent:
        window.show_start(carries_on=True)

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, KeyboardInterrupt):
            QTimer.singleShot(0, window.close)
            return
        traceback.print_exception(error)
        window.session.refuse(fault_message(error))

    def begin() -> None:
        window.commands.attempt(window.files.offer_recovery)
        if data:
            window.open(data)

    sys.excepthook = report
    QTimer.singleShot(50, begin)
    # By then the first map is painted.
    QTimer.singleShot(500, precompiling.start)
    status = QApplication.exec()
    collector.timer.stop()
    QSettings().sync()
    # A worker may be deep in work that can't be interrupted, and nothing of it is wanted.
    os._exit(status)
