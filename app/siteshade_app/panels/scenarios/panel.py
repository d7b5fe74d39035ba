"""The Scenarios tab: proposals side by side, and a kept result to measure edits against."""

from collections.abc import Mapping

from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QWidget

from siteshade_app.panels.scenarios.comparison import ComparePanel
from siteshade_app.panels.style import MARGIN
from siteshade_app.panels.widgets.basic import STRETCH, ActionButton, column, label, row, rule
from siteshade_app.session.proposals import Proposals

NO_BASELINE = "Keep the result as it is now. After any edit you are told what has changed."


class ScenariosPanel(QWidget):
    def __init__(self, proposals: Proposals, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self.session, self.compare, self.change = proposals.session, ComparePanel(proposals, commands), label()
        self.keep = ActionButton(commands["Keep the result as a baseline"], "Keep as baseline")
        self.forget = ActionButton(commands["Forget the baseline"], "Forget it")
        baseline = column(label("Baseline", "strong"), self.change, row(self.keep, self.forget, STRETCH), margin=MARGIN)
        proposed = column(label("Proposals", "strong"), self.compare, margin=MARGIN)
        column(baseline, rule(), proposed, STRETCH, on=self, gap=0)
        self.session.lingered.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        answer, is_kept = self.session.answer, self.session.document.search.baseline is not None
        change = answer.against_baseline if answer else ""
        self.change.setText(
            (change or "A baseline is kept. There is no result to hold against it.") if is_kept else NO_BASELINE
        )
        self.forget.setVisible(is_kept)
