"""The one side panel, with its tabs. Each is built when it is first wanted."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget

from siteshade_app.canvas.canvas import Canvas
from siteshade_app.panels.answer.panel import AnswerPanel
from siteshade_app.panels.answer.summary import AnswerPage, Summary
from siteshade_app.panels.data.panel import DataPanel
from siteshade_app.panels.readout import Readout
from siteshade_app.panels.scenarios.panel import ScenariosPanel
from siteshade_app.panels.style import GAP, MARGIN
from siteshade_app.panels.widgets.basic import STRETCH, IconButton, column, having, row, rule, scrolled
from siteshade_app.session.proposals import Proposals

TABS = ("Answer", "Data", "Scenarios")
LEAST_LINES, USUAL_LINES, ROOMY_LINES, WIDE_LINES = 21, 23, 27, 46
"""Its widths, in heights of a line."""


class SidePanel(QWidget):
    wanted = Signal()
    """Something in it is to be shown, so it must not stay hidden."""
    widened = Signal(int)
    """The width that it asks for."""

    def __init__(self, canvas: Canvas, proposals: Proposals, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session, self.proposals, self._commands = proposals.session, proposals, commands
        self.tabs = having(QTabBar(), drawBase=False, expanding=False, usesScrollButtons=False)
        having(self.tabs, elideMode=Qt.TextElideMode.ElideNone, focusPolicy=Qt.FocusPolicy.TabFocus)
        self.widen = IconButton("widen", "Widen the panel", self._toggle_width)
        self.readout, self._pages = Readout(canvas), QStackedWidget()
        self.summary = Summary(self.session)
        for title in TABS:
            self.tabs.addTab(title)
            column(on=(holder := QWidget()))
            self._pages.addWidget(holder)
        top = row(self.tabs, STRETCH, self.widen)
        top.setContentsMargins(MARGIN, 0, GAP, 0)
        column(top, rule(), self.summary, self._pages, rule(), self.readout, on=self, gap=0)
        self.setMinimumWidth(self.lines(LEAST_LINES))
        self.tabs.currentChanged.connect(self._turn)

    def lines(self, count: int) -> int:
        return count * self.fontMetrics().height()

    @property
    def usual_width(self) -> int:
        return min(max(self.window().width() // 4, self.lines(USUAL_LINES)), self.lines(ROOMY_LINES))

    @cached_property
    def answer(self) -> AnswerPanel:
        self._hold("Answer", AnswerPage(made := AnswerPanel(self.session, self._commands)))
        return made

    @cached_property
    def data(self) -> DataPanel:
        self._hold("Data", made := DataPanel(self.session))
        return made

    @cached_property
    def scenarios(self) -> ScenariosPanel:
        self._hold("Scenarios", scrolled(made := ScenariosPanel(self.proposals, self._commands)))
        return made

    def _hold(self, tab: str, page: QWidget) -> None:
        holder = self._pages.widget(TABS.index(tab))
        if holder and (layout := holder.layout()):
            layout.addWidget(page)
            page.show()
        # A page that is built late would come last for the Tab key.
        chain: list[QWidget] = [self.widen]
        following = page.nextInFocusChain()
        while following and page.isAncestorOf(following):
            if following.focusPolicy() & Qt.FocusPolicy.TabFocus and not following.focusProxy():
                chain.append(following)
            following = following.nextInFocusChain()
        for first, second in pairwise(chain):
            QWidget.setTabOrder(first, second)

    @property
    def tab(self) -> str:
        return TABS[self.tabs.currentIndex()]

    def turn_to(self, tab: str) -> None:
        self.tabs.setCurrentIndex(TABS.index(tab))
        self._turn()

    def bring_up(self, tab: str) -> None:
        """For a command that is about this tab."""
        self.wanted.emit()
        self.turn_to(tab)

    def _turn(self) -> None:
        getattr(self, self.tab.lower())
        self._pages.setCurrentIndex(self.tabs.currentIndex())
        self.summary.setVisible(self.tab != "Answer")

    @property
    def _is_wide(self) -> bool:
        return self.width() > self.lines(ROOMY_LINES + 2)

    def _toggle_width(self) -> None:
        self.widened.emit(self.usual_width if self._is_wide else self.lines(WIDE_LINES))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.widen.show_as(*(("narrow", "Narrow the panel") if self._is_wide else ("widen", "Widen the panel")))
