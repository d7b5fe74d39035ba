"""A card with a line of text, and controls after it."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QFrame, QLabel, QSizePolicy, QWidget

from siteshade_app.panels.widgets.basic import having, row


class _Text(QLabel):
    """It asks for one line, and wraps only if it gets less."""

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        return QSize(metrics.horizontalAdvance(self.text()) + 4, metrics.height())


class Line(QFrame):
    """With `is_steady` it is as wide as it may be, so that its buttons stay under the pointer as the text changes."""

    def __init__(self, name: str, *controls: QWidget, is_steady: bool = False) -> None:
        super().__init__()
        self._is_steady = is_steady
        having(self, "help", accessibleName=name)
        self.text = having(_Text(), textFormat=Qt.TextFormat.PlainText, wordWrap=True, minimumHeight=22)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        for control in controls:
            control.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        row(self.text, *controls, on=self).setContentsMargins(14, 5, 10, 5)

    def sizeHint(self) -> QSize:
        size = super().sizeHint()
        return QSize(self.maximumWidth(), size.height()) if self._is_steady else size
