"""The table of demands. Its selection is the map's."""

import csv
import io
import re

import numpy as np
import shapely
from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QSizePolicy, QTableView

from siteshade_app.panels.demands import COLUMNS, KEYS, DemandRows
from siteshade_app.panels.widgets import having
from siteshade_app.session.session import Session


class Sheet(QTableView):
    """A compact table in which typing edits the cell, rather than choosing a tool."""

    def __init__(self, name: str) -> None:
        super().__init__()
        having(self, accessibleName=name, wordWrap=False, tabKeyNavigation=False, alternatingRowColors=True)
        self.setCornerButtonEnabled(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(96)
        self.verticalHeader().setMinimumSectionSize(0)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            # Highlighting asks after every row.
            header.setHighlightSections(False)
            header.setResizeContentsPrecision(30)

    @property
    def chosen_rows(self) -> list[int]:
        selection = self.selectionModel().selection()
        spans = map(selection.at, range(selection.count()))
        return sorted({row for span in spans for row in range(span.top(), span.bottom() + 1)})

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            is_bare = not event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier)
            if is_bare and event.text() and event.text().isprintable():
                event.accept()
                return True
        return super().event(event)


class DemandTable(Sheet):
    def __init__(self, session: Session) -> None:
        super().__init__("Demands")
        self.document, self.rows = session.document, DemandRows(session)
        self._is_following = False
        self.setModel(self.rows)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setMaximumSectionSize(120)
        self.horizontalHeader().setSortIndicatorShown(False)
        self.horizontalHeader().setSectionsClickable(True)
        self.horizontalHeader().sortIndicatorChanged.connect(self._sort)
        self.selectionModel().selectionChanged.connect(self._lead)
        self.document.selected.connect(self._follow)
        self.rows.modelReset.connect(self._renew)
        self.document.restated.connect(self._show_second)

    def _show_second(self) -> None:
        column, is_hidden = KEYS.index("second_weight"), not self.document.problem.second
        if self.isColumnHidden(column) != is_hidden:
            self.setColumnHidden(column, is_hidden)
            self.resizeColumnToContents(column)

    def _sort(self, column: int, order: Qt.SortOrder) -> None:
        self.rows.sort(column, order)
        self.horizontalHeader().setSortIndicatorShown(True)
        self.resizeColumnToContents(column)

    def _renew(self) -> None:
        self.horizontalHeader().setSortIndicatorShown(False)
        self.resizeColumnsToContents()
        for key, longest in (("x", "00.00"), ("y", "00.00"), ("to site", "0.000 km")):
            column = KEYS.index(key)
            self.setColumnWidth(
                column, max(self.columnWidth(column), self.fontMetrics().horizontalAdvance(longest) + 8)
            )
        kinds = shapely.get_type_id(self.document.drawing.outlines[self.rows.features])
        for key in "xy":
            self.setColumnHidden(KEYS.index(key), bool(len(kinds)) and shapely.GeometryType.POINT not in kinds)
        self._show_second()
        self._follow()
        # When the row numbers change width, Qt can leave a scrap of the header outside the table.
        self.window().update()

    def _lead(self) -> None:
        if not self._is_following:
            self.document.select(self.rows.features[self.chosen_rows].tolist())

    def _follow(self) -> None:
        is_chosen = np.isin(self.rows.features, self.document.selection)
        if np.flatnonzero(is_chosen).tolist() == self.chosen_rows:
            return
        spans, selection = (
            np.flatnonzero(np.diff(is_chosen, prepend=False, append=False)).reshape(-1, 2),
            QItemSelection(),
        )
        # Qt compares every span with every other.
        for top, end in spans[:500].tolist():
            selection.select(self.rows.index(top, 0), self.rows.index(end - 1, len(KEYS) - 1))
        self._is_following = True
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if len(spans):
            first = self.rows.index(int(spans[0, 0]), max(0, self.currentIndex().column()))
            self.selectionModel().setCurrentIndex(first, QItemSelectionModel.SelectionFlag.NoUpdate)
        self._is_following = False

    def copied(self) -> str:
        """The selected rows, for a spreadsheet."""
        text, rows = io.StringIO(), np.flatnonzero(np.isin(self.rows.features, self.document.selection)).tolist()
        writer = csv.writer(text, "excel-tab", lineterminator="\n")
        writer.writerow(COLUMNS[key].removeprefix("Own ") for key in self.rows.keys)
        writer.writerows(map(self.rows.exported, rows))
        return text.getvalue() if rows else ""

    def paste_over(self, text: str) -> bool:
        """Overwrite cells with one column, or with as many rows as are selected. Anything else is new demands."""
        cells, rows = list(csv.reader(io.StringIO(text.rstrip("\r\n")), "excel-tab")), self.chosen_rows
        if not (cells and rows):
            return False
        if len(cells) != len(rows):
            is_csv = len(cells) > 1 and re.match(r"[^\W\d].*[,;].*\n.*[,;]", text)
            if is_csv or max(map(len, cells)) > 1 or rows[0] + len(cells) > self.rows.rowCount():
                return False
            if len(cells) == 1:
                cells *= len(rows)
            else:
                rows = list(range(rows[0], rows[0] + len(cells)))
        self.rows.fill(rows, max(0, self.currentIndex().column()), cells)
        return True
