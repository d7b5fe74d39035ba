"""Keeps the panels whole on a small screen."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from siteshade_app.panels.widgets.basic import having

FEWEST_LINES = 14
"""The least width, in heights of a line."""


class SidePanel(QScrollArea):
    """Scrolls up and down, and is never narrower than what it holds, with its scroll bar."""

    def __init__(self, panel: QWidget) -> None:
        super().__init__()
        having(self, widgetResizable=True, focusPolicy=Qt.FocusPolicy.NoFocus, frameShape=QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWidget(panel)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if (
            event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Show)
            and isinstance(watched, QWidget)
            and watched is self.widget()
        ):
            needed = watched.minimumSizeHint().width() + self.verticalScrollBar().sizeHint().width()
            self.setMinimumWidth(max(needed, FEWEST_LINES * self.fontMetrics().height()))
        return super().eventFilter(watched, event)
