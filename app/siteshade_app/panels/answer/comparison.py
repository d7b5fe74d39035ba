"""The Compare panel, under the map: the candidates side by side, and a field to add more."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QHideEvent, QKeyEvent, QKeySequence, QShowEvent
from PySide6.QtWidgets import QApplication, QHBoxLayout, QLineEdit, QToolButton, QVBoxLayout, QWidget

from siteshade.answers import answer_words
from siteshade.answers.comparing import Measured
from siteshade.errors import ProblemError
from siteshade_app.painting.sketcher import plain
from siteshade_app.panels.widgets.basic import Listing, action_button, having, plain_tip
from siteshade_app.session.proposals import Proposals

MOST_ROWS = 300
NONE_YET = "No candidate yet. Type one below, or click the map and keep that click."


class _Entry(QLineEdit):
    """A paste of several lines is added at once, since one line can't show it."""

    def __init__(self, add: Callable[[str], object]) -> None:
        super().__init__(placeholderText="Name, x, y, then Enter")
        self._add = add
        having(self, accessibleName="New candidate", toolTip="Type a place, or paste one to a line.")
        self.returnPressed.connect(lambda: add(self.text()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste) and "\n" in (text := QApplication.clipboard().text()).strip():
            self._add(text)
        else:
            super().keyPressEvent(event)


class ComparePanel(QWidget):
    def __init__(self, proposals: Proposals) -> None:
        super().__init__()
        self.proposals, self.session = proposals, proposals.session
        self.table, self.entry = Listing("Candidates", self._select), _Entry(self._add)
        self.table.header().setMaximumSectionSize(190)
        self.table.setToolTip("Click a candidate to select it, and double-click to try it.")
        self.table.doubleClicked.connect(lambda index: self._try(index.row()))
        self.buttons: dict[str, QToolButton] = {}
        self._listed: list[Measured] = []
        self._row = QHBoxLayout()
        self._row.addWidget(self.entry, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 0, 2, 2)
        layout.setSpacing(3)
        layout.addWidget(self.table, 1)
        layout.addLayout(self._row)
        proposals.changed.connect(self._refresh)

    def offer(self, actions: dict[str, QAction]) -> None:
        for text, action in actions.items():
            self.buttons[text] = action_button(text, action)
            self._row.addWidget(self.buttons[text])

    def keep_click(self) -> None:
        """Under the name that waits in the field, if one does."""
        if self.proposals.keep_click(self.entry.text().strip()):
            self.entry.clear()

    def showEvent(self, event: QShowEvent) -> None:
        self.proposals.is_wanted = True
        self.proposals.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.proposals.is_wanted = False

    def _add(self, text: str) -> None:
        try:
            if self.proposals.add_typed(text):
                self.entry.clear()
        except ProblemError as error:
            self.session.refuse(str(error))

    def _select(self, row: int) -> None:
        for one in self._listed[row : row + 1]:
            self.session.document.select([] if one.proposal.feature is None else [one.proposal.feature])
            if one.proposal.feature is not None:
                self.session.sought.emit(one.site)

    def _try(self, row: int) -> None:
        for one in self._listed[row : row + 1]:
            if one.proposal.feature is not None:
                self.proposals.try_out(one)

    def _refresh(self) -> None:
        if not self.proposals.is_wanted:
            return
        crs, compared = self.session.document.drawing.plane.centre, self.proposals.comparison
        self.entry.setPlaceholderText(f"Name, {'longitude, latitude' if crs else 'x, y'}")
        self._listed = compared.found[:MOST_ROWS] if compared and self.proposals.found else []
        if not (compared and self._listed):
            note = NONE_YET if compared else "See the note above the map." if self.session.preparation.trouble else "…"
            self.table.show_rows(["Name"], [[note]])
            return
        header, rows = answer_words.comparison_table(compared.model, self._listed, compared.best)
        more = [[f"and {left:,} more"] for left in [len(compared.found) - len(rows)] if left]
        self.table.show_rows(header, [list(map(plain, row)) for row in rows] + more)
        for row, one in enumerate(self._listed):
            item, font = self.table.topLevelItem(row), self.table.font()
            assert item
            font.setBold(one.proposal.feature is None)
            item.setFont(0, font)
            item.setToolTip(len(header) - 1, plain_tip(rows[row][-1]))
            for column in range(1, len(header) - 1):
                for cell in (item, self.table.headerItem()):
                    cell.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
