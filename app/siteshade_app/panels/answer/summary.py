"""The answer in two lines, which keeps it in sight wherever the side panel is."""

from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QWidget

from siteshade_app.panels.answer.head import headline_of
from siteshade_app.panels.answer.panel import AnswerPanel
from siteshade_app.panels.style import GAP, MARGIN
from siteshade_app.panels.widgets.basic import column, having, label, scrolled
from siteshade_app.session.session import Session


class Summary(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.title, self.headline = session, label(look="small"), label(look="strong")
        column(self.title, self.headline, on=having(self, "bar"), gap=0).setContentsMargins(MARGIN, GAP, MARGIN, GAP)
        session.lingered.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if self.isVisible():
            for shown, text in zip((self.title, self.headline), headline_of(self.session), strict=True):
                shown.setText(text)


class AnswerPage(QWidget):
    """The Answer tab as it scrolls. Once the headline has gone off the top, the summary lies there in its place."""

    def __init__(self, panel: AnswerPanel) -> None:
        super().__init__()
        self.panel, self.area, self.summary = panel, scrolled(panel), Summary(panel.session)
        self._strip = QWidget(self)
        column(self.area, on=self)
        column(self.summary, on=self._strip)
        self.area.verticalScrollBar().valueChanged.connect(self._follow)
        panel.session.lingered.connect(self._follow)
        panel.session.document.opened.connect(lambda: self.area.verticalScrollBar().setValue(0))
        self._strip.hide()

    def _follow(self) -> None:
        top = self.panel.trade if self.panel.head.isHidden() else self.panel.head
        width = self.area.viewport().width()
        self._strip.setVisible(self.area.verticalScrollBar().value() > top.y() + GAP)
        self._strip.setGeometry(0, 0, width, self._strip.heightForWidth(width))
        self._strip.raise_()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._follow()
