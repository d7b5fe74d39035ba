"""The candidates side by side, and a field to add more."""

from collections.abc import Callable, Mapping

from PySide6.QtGui import QAction, QHideEvent, QKeyEvent, QKeySequence, QShowEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from siteshade.answers import answer_words
from siteshade.answers.comparing import Measured
from siteshade.errors import ProblemError
from siteshade_app.panels.widgets.basic import STRETCH, ActionButton, column, having, row
from siteshade_app.panels.widgets.listing import Listing
from siteshade_app.session.proposals import Proposals

MOST_ROWS = 300
NONE_YET = "No candidate yet. Type one above, or click the map and keep that click."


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
    def __init__(self, proposals: Proposals, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self.proposals, self.session = proposals, proposals.session
        self.table, self.entry = Listing("Candidates", self._select, first_rows=10), _Entry(self._add)
        self.table.setToolTip("Click a candidate to select it, and double-click to try it.")
        self.table.kept_column = "Behind"
        self.table.doubleClicked.connect(lambda index: self._try(index.row()))
        names = {"Keep last click": "Keep the last click as a candidate", "Export…": "Export the comparison"}
        self.buttons = {text: ActionButton(commands[name], text) for text, name in names.items()}
        self._listed: list[Measured] = []
        column(self.entry, row(*self.buttons.values(), STRETCH), self.table, on=self)
        proposals.changed.connect(self._refresh)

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
            waiting = "See the note on the map." if self.session.preparation.trouble else "Working…"
            self.table.show_message(NONE_YET if compared else waiting)
            return
        header, rows = answer_words.comparison_table(compared.model, self._listed, compared.best)
        if more := len(compared.found) - len(rows):
            rows.append([f"and {more:,} more"])
        self.table.strong_row = 0 if self._listed[0].proposal.feature is None else None
        self.table.show_rows(header, rows)
