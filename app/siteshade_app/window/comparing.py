"""The commands that compare, and the panel that they open."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu

from siteshade.api.comparing import save_comparison
from siteshade.errors import ProblemError
from siteshade.problem.problem import places
from siteshade_app.panels.answer.comparison import ComparePanel
from siteshade_app.session.proposals import Proposals
from siteshade_app.window.actions import Actions
from siteshade_app.window.exports import Exports

LINES = 11


class CompareDock(QDockWidget):
    """It opens by itself when a problem gets its first candidate."""

    def __init__(self, window: QMainWindow, proposals: Proposals) -> None:
        super().__init__("Compare", features=QDockWidget.DockWidgetFeature.DockWidgetClosable)
        self.main, self.proposals, self.panel = window, proposals, ComparePanel(proposals)
        self._had_candidates = False
        self.setWidget(self.panel)
        window.setCorner(Qt.Corner.BottomLeftCorner, Qt.DockWidgetArea.LeftDockWidgetArea)
        window.setCorner(Qt.Corner.BottomRightCorner, Qt.DockWidgetArea.RightDockWidgetArea)
        window.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self)
        self.hide()
        proposals.document.opened.connect(self._start_afresh)
        proposals.document.restated.connect(self._follow_problem)

    def _start_afresh(self) -> None:
        self._had_candidates = False
        self.hide()

    def _follow_problem(self) -> None:
        has_candidates = len(places(self.proposals.document.problem, "candidate")) > 0
        if has_candidates and not self._had_candidates:
            self._open()
        self._had_candidates = has_candidates

    def _open(self) -> None:
        if self.isHidden():
            self.show()
            self.main.resizeDocks([self], [LINES * self.fontMetrics().height()], Qt.Orientation.Vertical)

    def _ask_for_more(self) -> None:
        self._open()
        self.panel.entry.setFocus()

    def _export(self, exports: Exports) -> None:
        if not ((compared := self.proposals.comparison) and self.proposals.found):
            raise ProblemError("There is nothing to compare yet. Add a candidate.")
        exports.table("Export the comparison", "-candidates", partial(save_comparison, compared.candidates))

    def fill(self, menu: QMenu, commands: Actions, exports: Exports) -> None:
        add, proposals, session = commands.add, self.proposals, self.proposals.session
        menu.addSeparator()
        add(
            menu,
            "&Compare proposals",
            self._ask_for_more,
            "Type or paste sites, and see them side by side.",
            keys="F9",
            icon="compare",
        )
        keep = add(
            menu,
            "Keep the &last click as a candidate",
            self.panel.keep_click,
            "Any click will do, even a worse one. It takes the name that is typed in the Compare panel.",
            keys="Ctrl+K",
            when=lambda: proposals.last_click,
        )
        baseline = add(
            menu,
            "Keep the result as a baseli&ne",
            proposals.keep_baseline,
            "After an edit, the Search panel shows the change.",
            keys="Ctrl+B",
            when=lambda: proposals.answer,
        )
        add(menu, "Forget the baseline", proposals.forget_baseline, when=lambda: session.document.search.baseline)
        export = add(menu, "E&xport the comparison…", lambda: self._export(exports), when=lambda: proposals.found)
        for signal in (proposals.changed, session.rebuffed):
            signal.connect(commands.refresh)
        self.panel.offer({"Keep last click": keep, "Keep as baseline": baseline, "Export…": export})
