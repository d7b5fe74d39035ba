"""Messages, questions, and waiting for work that the user asked for."""

import threading
from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMessageBox, QProgressBar, QVBoxLayout, QWidget

from siteshade_app.panels.widgets.basic import having, label
from siteshade_app.session.lanes import Job

Result = TypeVar("Result")
Button = QMessageBox.StandardButton


def message_box(
    parent: QWidget, text: str, buttons: Button = Button.Ok, icon: QMessageBox.Icon = QMessageBox.Icon.Warning
) -> QMessageBox:
    box = QMessageBox(icon, "Siteshade", text, buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    return box


class _Waiting(QDialog):
    """Stays until the work has really ended, so that nothing is written behind the user's back."""

    def __init__(self, parent: QWidget, title: str, job: Job, can_cancel: bool) -> None:
        super().__init__(parent)
        having(self, windowTitle="Siteshade", minimumWidth=340)
        self._job, self._can_cancel, self._text, self._bar = (
            job,
            can_cancel,
            label(title),
            QProgressBar(maximum=0, textVisible=False),
        )
        buttons, layout, poll = (
            QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel, self),
            QVBoxLayout(self),
            QTimer(self),
        )
        for widget in (self._text, self._bar, buttons):
            layout.addWidget(widget)
        buttons.setVisible(can_cancel)
        buttons.rejected.connect(self.reject)
        poll.timeout.connect(lambda: self.accept() if job.finished.is_set() else None)
        poll.start(30)

    def reject(self) -> None:
        if self._can_cancel:
            self._job.cancelled.set()
            self._text.setText("Stopping…")


def wait_for(parent: QWidget, title: str, work: Callable[[Job], Result], can_cancel: bool = True) -> Result:
    """Do work off the GUI thread, with a dialog if it is slow. Raises what the work raises, or `Cancelled`."""
    job = Job(work)
    threading.Thread(target=job.execute, daemon=True).start()
    if not job.finished.wait(0.2):
        dialog = _Waiting(parent, title, job, can_cancel)
        dialog.exec()
        dialog.deleteLater()
        job.finished.wait()
    if job.error:
        raise job.error
    job(1)
    return job.result
