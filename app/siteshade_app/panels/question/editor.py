"""What opens under a part of the question."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from siteshade_app.session.session import Session


class Editor(QWidget):
    """It is made when its part is first opened, and follows the problem while it is on show."""

    finished = Signal()
    """Nothing is left to fill in."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.document = session, session.document

    def refresh(self) -> None:
        raise NotImplementedError
