"""A part of a panel that folds away under its heading."""

from PySide6.QtCore import QEvent, QPointF, QRect, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QApplication, QLayout, QWidget

from siteshade_app.panels.style import GAP, MARGIN, theme
from siteshade_app.panels.widgets.basic import column, having, rule, scroll_to


def paint_chevron(painter: QPainter, middle: QPointF, colour: str, points_down: bool) -> None:
    corners = ((-4, -2), (0, 2), (4, -2)) if points_down else ((-2, -4), (2, 0), (-2, 4))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(QColor(colour), 1.6, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
    painter.drawPolyline([middle + QPointF(*corner) for corner in corners])


class _Heading(QAbstractButton):
    def __init__(self, title: str, tip: str) -> None:
        super().__init__()
        having(self, text=title, toolTip=tip, checkable=True, focusPolicy=Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.summary = ""

    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height() + 22)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, font, middle = theme(), self.font(), Qt.AlignmentFlag.AlignVCenter
        inner = self.rect().adjusted(MARGIN, 0, -MARGIN - 18, 0)
        with QPainter(self) as painter:
            if self.hasFocus() or self.underMouse():
                painter.fillRect(self.rect(), QColor(colours.tint if self.hasFocus() else colours.sunken))
            painter.setPen(QColor(colours.faint))
            painter.drawText(inner, middle | Qt.AlignmentFlag.AlignRight, self.summary)
            font.setWeight(font.Weight.DemiBold)
            painter.setFont(font)
            painter.setPen(QColor(colours.ink))
            painter.drawText(inner, middle, self.text())
            at = QPointF(self.width() - MARGIN - 4, self.height() / 2)
            paint_chevron(painter, at, colours.faint, self.isChecked())


class Section(QWidget):
    """A subclass says when it is needed and what its heading sums up. Its body is filled only while it is open."""

    def __init__(self, title: str, tip: str, is_open: bool = False) -> None:
        super().__init__()
        self.heading, self.body = _Heading(title, tip), QWidget()
        self._content = column(on=self.body)
        self._content.setContentsMargins(MARGIN, 0, MARGIN, GAP + 4)
        column(rule(), self.heading, self.body, on=self, gap=0)
        self.heading.setChecked(is_open)
        self.body.setVisible(is_open)
        self.heading.toggled.connect(self._fold)
        self.scrolling = QTimer(self, singleShot=True, interval=30)
        """Brings the section into view once it has its new size."""
        self.scrolling.timeout.connect(self._scroll)
        self.heading.clicked.connect(self._bring_into_view)

    def hold(self, *parts: QWidget | QLayout) -> None:
        self._content.addLayout(column(*parts))

    @property
    def is_open(self) -> bool:
        return self.heading.isChecked()

    @property
    def is_needed(self) -> bool:
        return True

    @property
    def summary(self) -> str:
        return ""

    def fill(self) -> None:
        pass

    def unfold(self) -> None:
        self.heading.setChecked(True)
        self._bring_into_view()

    def refresh(self) -> None:
        self.setVisible(is_needed := self.is_needed)
        if is_needed and (summary := self.summary) != self.heading.summary:
            self.heading.summary = summary
            self.heading.setAccessibleDescription(summary)
            self.heading.update()
        if is_needed and self.is_open:
            self.fill()

    def _fold(self, is_open: bool) -> None:
        self.body.setVisible(is_open)
        self.refresh()

    def _bring_into_view(self) -> None:
        self.scrolling.start()

    def _scroll(self) -> None:
        """Of a tall section, the top matters."""
        # Each layout that takes its new size asks the next one out to follow.
        for _ in range(4):
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        scroll_to(self, QRect(0, 0, self.width(), min(self.height(), 320)))
