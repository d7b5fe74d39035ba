"""The map with the cards that float on it, each kept in its place."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, QPoint, QSize, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QWidget

from siteshade_app.canvas.legend import Legend
from siteshade_app.canvas.view import View
from siteshade_app.panels.widgets.basic import column, having, rule, tool_button

INSET, BETWEEN = 10, 6
WIDEST_LINES = 52
"""Of the cards along the top, in heights of a line."""


class MapButtons(QFrame):
    def __init__(self, *groups: Sequence[QAction]) -> None:
        super().__init__()
        layout = column(on=having(self, "card", accessibleName="Map buttons"), margin=2, gap=1)
        for group in groups:
            for widget in map(tool_button, group):
                layout.addWidget(widget)
            if group is not groups[-1]:
                layout.addWidget(rule())


class MapArea(QWidget):
    """The cards are the map's siblings, so that what they leave unhandled never reaches the map as a click."""

    def __init__(self, view: View, surface: QWidget) -> None:
        super().__init__(minimumSize=QSize(360, 260))
        self.view, self._surface = view, surface
        self._along_top: Sequence[QWidget] = ()
        self._corners: tuple[QWidget, QWidget, QWidget, Legend] | None = None
        view.setParent(self)
        surface.installEventFilter(self)

    def hold(
        self, along_top: Sequence[QWidget], options: QWidget, buttons: QWidget, zooms: QWidget, legend: Legend
    ) -> None:
        self._along_top, self._corners = along_top, (options, buttons, zooms, legend)
        for card in (*self._corners, *along_top):
            is_hidden = card.testAttribute(Qt.WidgetAttribute.WA_WState_ExplicitShowHide) and card.isHidden()
            card.setParent(self)
            card.setHidden(is_hidden)
        self.view.avoid(*self._corners, *along_top)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest, QEvent.Type.Show):
            self.arrange()
        return super().event(event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The axes take room from the map."""
        if event.type() == QEvent.Type.Resize:
            QTimer.singleShot(0, self, self.arrange)
        return False

    def arrange(self) -> None:
        self.view.setGeometry(self.rect())
        if not self._corners:
            return
        ground = self._surface.geometry() if self.view.shows_axes else self.rect()
        inner, (options, buttons, zooms, legend) = ground.adjusted(INSET, INSET, -INSET, -INSET), self._corners
        self._put(buttons, QPoint(inner.right() + 1 - buttons.sizeHint().width(), inner.top()), buttons.sizeHint())

        room = min(WIDEST_LINES * self.fontMetrics().height(), inner.width() - 2 * (buttons.width() + BETWEEN))
        top = inner.top()
        for card in self._along_top:
            if not card.isHidden():
                width = min(room, card.sizeHint().width())
                height = card.heightForWidth(width) if card.hasHeightForWidth() else card.sizeHint().height()
                self._put(card, QPoint(inner.center().x() - width // 2, top), QSize(width, height))
                top += height + BETWEEN
        self._put(options, QPoint(inner.left(), top), options.sizeHint())

        size = zooms.sizeHint().boundedTo(QSize(inner.width() * 9 // 20, inner.height()))
        self._put(zooms, QPoint(inner.left(), inner.bottom() + 1 - size.height()), size)
        # The scale bar needs the corner, if the zoom stack doesn't.
        if (widest := inner.width() - (130 if zooms.isHidden() else size.width() + INSET)) != legend.maximumWidth():
            legend.setMaximumWidth(widest)
            legend.refresh()
        size = legend.sizeHint()
        self._put(legend, inner.bottomRight() - QPoint(size.width() - 1, size.height() - 1), size)

    @staticmethod
    def _put(card: QWidget, at: QPoint, size: QSize) -> None:
        card.setGeometry(at.x(), at.y(), size.width(), size.height())
