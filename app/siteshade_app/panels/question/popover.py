"""A card that opens under a part of the question. It lies within the window, and the map follows each choice."""

from PySide6.QtCore import QEvent, QPoint, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QFrame, QWidget

from siteshade_app.panels.question.editor import Editor
from siteshade_app.panels.style import GAP
from siteshade_app.panels.widgets.basic import column, having, label, say

SHADOW = 10


class Popover(QWidget):
    """It covers all below the bar unseen, so that a click beside the card closes it and does nothing else."""

    closed = Signal()

    def __init__(self, bar: QWidget) -> None:
        super().__init__(bar.parentWidget())
        self.editor: Editor | None = None
        self.refusal = label(look="refusal")
        self.card = having(QFrame(self), "popover")
        self.card.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self._bar, self._left = bar, 0
        self._content = column(self.refusal, on=self.card, margin=12)
        self.hide()
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._follow_focus)

    def open(self, editor: Editor, under: QWidget) -> None:
        self.dismiss()
        self.editor, self._left = editor, under.mapTo(self._bar, QPoint()).x()
        self._content.insertWidget(0, editor)
        say(self.refusal, "")
        editor.refresh()
        editor.show()
        self.show()
        self.raise_()
        self.place()
        editor.setFocus(Qt.FocusReason.TabFocusReason)

    def dismiss(self) -> None:
        if not (editor := self.editor):
            return
        self.editor = None
        self.closed.emit()
        self._content.removeWidget(editor)
        editor.hide()
        self.hide()

    def place(self) -> None:
        if whole := self.parentWidget():
            self.setGeometry(whole.rect().adjusted(0, self._bar.geometry().bottom() - GAP // 2, 0, 0))
        width = max(self.card.sizeHint().width(), self.card.minimumSizeHint().width())
        height = self.card.heightForWidth(width) if self.card.hasHeightForWidth() else self.card.sizeHint().height()
        self.card.setGeometry(max(0, min(self._left, self.width() - width - GAP)), 0, width, height)
        self.update()

    def _follow_focus(self, old: QWidget | None, new: QWidget | None) -> None:
        if self.editor and new and new.window() is self.window() and not self.isAncestorOf(new):
            self.dismiss()

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self.place()
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        """The card's shadow."""
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(0, 0, 0, 5))
            for spread in range(1, SHADOW):
                shadow = self.card.geometry().adjusted(-spread, SHADOW - spread, spread, spread + 3)
                painter.drawRoundedRect(shadow, 10 + spread, 10 + spread)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.dismiss()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter arrives once a field has taken it. A refusal keeps the card open."""
        is_entered = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.refusal.isHidden()
        if is_entered or event.key() == Qt.Key.Key_Escape:
            self.dismiss()
