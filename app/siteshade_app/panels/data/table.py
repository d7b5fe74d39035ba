"""The table of demands. Its selection is the map's."""

import csv
import io
import re

import numpy as np
import shapely
from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QTableView

from siteshade.problem.problem import columns
from siteshade_app.panels.data.demands import COLUMNS, KEYS, DemandRows
from siteshade_app.panels.widgets.basic import having
from siteshade_app.session.session import Session

ALWAYS, SPARE = ("name", "weight", "second_weight", "load", "to site"), ("addend", "distance", "cost")
LONGEST = {"x": "00.00", "y": "00.00", "to site": "0.000 km"}
"""Room for what is yet to come."""
WIDEST, WIDEST_NAME = 160, 600
"""In pixels."""
MOST_MEASURED = 5_000


class Sheet(QTableView):
    """A compact table in which typing edits the cell, rather than choosing a tool."""

    def __init__(self, name: str) -> None:
        super().__init__()
        having(self, accessibleName=name, wordWrap=False, tabKeyNavigation=False)
        self.setCornerButtonEnabled(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(96)
        self.verticalHeader().setMinimumSectionSize(0)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            # Highlighting asks after every row.
            header.setHighlightSections(False)
            header.setResizeContentsPrecision(30)

    def sort_by_heading(self) -> None:
        """A click on one sorts the rows once. They stay put when a cell is then edited."""
        header = self.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        having(header, sortIndicatorShown=False, sectionsClickable=True)
        header.sortIndicatorChanged.connect(self._sort)
        self.model().modelReset.connect(lambda: header.setSortIndicatorShown(False))

    def _sort(self, column: int, order: Qt.SortOrder) -> None:
        self.model().sort(column, order)
        self.horizontalHeader().setSortIndicatorShown(True)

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
        self._fitted: object = None
        self._width = 0
        self.setModel(self.rows)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.sort_by_heading()
        self.selectionModel().selectionChanged.connect(self._lead)
        self.document.selected.connect(self._follow)
        self.rows.modelReset.connect(self._renew)
        self.document.restated.connect(self._fit_if_needed)
        self._follow()

    def _fit_if_needed(self) -> None:
        if (self._needed(), self._longest_name()) != self._fitted:
            self._fit()

    def _needed(self) -> list[str]:
        stated = columns(self.document.problem).keys
        return [key for key in self.rows.keys if key in ALWAYS or (key in SPARE and key in stated)]

    def _longest_name(self) -> str:
        stated = self.document.problem.features
        names = (str(stated[place].properties.get("name", "")) for place in self.rows.features[:MOST_MEASURED].tolist())
        return max(names, key=len, default="")

    def _fit(self) -> None:
        """Show the needed columns, with whole names, then as many others as fit. Selection has them all."""
        measure, header = self.fontMetrics().horizontalAdvance, self.horizontalHeader()
        shown = list(needed := self._needed())
        self._fitted, widths = (needed, longest := self._longest_name()), {}
        for column, key in enumerate(KEYS):
            self.showColumn(column)
            heading = self.rows.headerData(column, header.orientation())
            least = max(measure(heading) + 12, measure(LONGEST.get(key, "")) + 8)
            widths[key] = min(max(self.sizeHintForColumn(column) + 4, least), WIDEST)
        widths["name"] = min(max(widths["name"], round(1.1 * measure(longest)) + 12), WIDEST_NAME)
        # The scroll bar and the row numbers may not be laid out yet.
        taken = self.verticalHeader().sizeHint().width() + self.verticalScrollBar().sizeHint().width()
        room = self.contentsRect().width() - taken - sum(widths[key] for key in shown)
        kinds = shapely.get_type_id(self.document.drawing.outlines[self.rows.features])
        groups = [[key] for key in SPARE if key not in shown]
        if not len(kinds) or shapely.GeometryType.POINT in kinds:
            groups.insert(0, ["x", "y"])
        for group in groups:
            if (width := sum(widths[key] for key in group)) > room:
                break
            shown, room = [*shown, *group], room - width
        widths["name"] += max(0, room)
        for column, key in enumerate(KEYS):
            self.setColumnWidth(column, widths[key])
            self.setColumnHidden(column, key not in shown)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self.document.selection:
            QTimer.singleShot(0, self, lambda: self.scrollTo(self.currentIndex()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.width() != self._width:
            self._width = self.width()
            self._fit()

    def _renew(self) -> None:
        self._fit()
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
