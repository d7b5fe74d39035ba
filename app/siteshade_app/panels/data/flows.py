"""The from-to table: a row for each flow."""

import csv
import io
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QEvent, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QPushButton,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from siteshade.answers import words
from siteshade.errors import ProblemError
from siteshade.formats.sheets import FORMULA_STARTS
from siteshade.plans.flows.routes import travels
from siteshade.problem.flows import ENDS
from siteshade_app.panels.data.demands import ROOT, Index, Role
from siteshade_app.panels.data.table import Sheet
from siteshade_app.panels.widgets import basic
from siteshade_app.session.session import Session

KEYS = (*ENDS, "weight", "length")
WEIGHT, LENGTH = 2, 3
Keys = QKeySequence.StandardKey


class FlowRows(QAbstractTableModel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session, self.flows = session, session.document.problem.flows
        self.order = list(range(len(self.flows)))
        """The flow of each row."""
        self._lengths: dict[int, float] = {}
        session.document.restated.connect(self._follow_problem)
        session.lingered.connect(self._follow_plan)
        self._follow_plan()

    def _follow_problem(self) -> None:
        flows = self.session.document.problem.flows
        if len(flows) == len(self.flows):
            self.flows = flows
            self._announce(0)
        else:
            self.beginResetModel()
            self.flows, self.order, self._lengths = flows, list(range(len(flows))), {}
            self.endResetModel()

    def _follow_plan(self) -> None:
        plan = self.session.scene.plan
        self._lengths = {own.flow: own.length for own in travels(plan)} if plan else {}
        self._announce(LENGTH)

    def _announce(self, first: int) -> None:
        if self.flows:
            self.dataChanged.emit(self.index(0, first), self.index(len(self.flows) - 1, LENGTH))

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.flows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(KEYS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        is_heading = role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        return KEYS[section].capitalize() if is_heading else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.TextAlignmentRole and index.column() >= WEIGHT:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role not in (Role.DisplayRole, Role.EditRole):
            return None
        if index.column() != LENGTH:
            return words.exact(self.flows[self.order[index.row()]].get(KEYS[index.column()], 1))
        length = self._lengths.get(self.order[index.row()])
        return "" if length is None else words.length(length, self.session.document.drawing.plane.unit)

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return flags if index.column() == LENGTH else flags | Qt.ItemFlag.ItemIsEditable

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if value == self.data(index, Role.EditRole):
            return True
        if index.column() == WEIGHT:
            return self.weigh({index.row(): value})
        return self.session.flows.change({self.order[index.row()]: {KEYS[index.column()]: value}})

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        def key(place: int) -> Any:
            if column == LENGTH:
                return self._lengths.get(place, 0)
            value = self.flows[place].get(KEYS[column], 1)
            return value if column == WEIGHT else words.sorting_key(str(value))

        if column >= 0:
            self.beginResetModel()
            self.order.sort(key=key, reverse=order == Qt.SortOrder.DescendingOrder)
            self.endResetModel()

    def weigh(self, texts: dict[int, str]) -> bool:
        try:
            return self.session.flows.change(
                {self.order[row]: {"weight": words.read_number(text)} for row, text in texts.items()}
            )
        except ProblemError as error:
            self.session.refuse(f"The flow's weight: {error}")
            return False


class _Names(QStyledItemDelegate):
    """An end is picked from a list."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        names = QComboBox(parent)
        names.addItems(list(dict.fromkeys([*self.session.flows.names, index.data()])))
        names.activated.connect(lambda: self.commitData.emit(names))
        names.activated.connect(lambda: self.closeEditor.emit(names))
        return names


class FlowTable(Sheet):
    """Copy, paste and delete act on its rows, and not on the map's shapes."""

    def __init__(self, session: Session) -> None:
        super().__init__("Flows")
        self.session, self.rows, self._names = session, FlowRows(session), _Names(session)
        self._came_from: QWidget | None = None
        self.setModel(self.rows)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.horizontalHeader().setResizeContentsPrecision(1000)
        for column in range(WEIGHT):
            self.setItemDelegateForColumn(column, self._names)
        self.sort_by_heading()
        for signal in (self.rows.modelReset, self.rows.dataChanged):
            signal.connect(self._fit)
        self._commands = {
            Keys.Copy: self.copy,
            Keys.Paste: self.paste,
            Keys.Delete: self.remove,
            Keys.Backspace: self.remove,
            Keys.SelectAll: self.selectAll,
        }

    def _fit(self) -> None:
        """Each column is as wide as its cells, and the names share what is left."""
        if not self.isVisible() or self.session.sites.drag:
            return
        header = self.horizontalHeader()
        widths = [max(self.sizeHintForColumn(own) + 4, header.sectionSizeHint(own)) for own in range(len(KEYS))]
        spare = max(0, self.viewport().width() - sum(widths)) // len(ENDS)
        for column, width in enumerate(widths):
            self.setColumnWidth(column, width + spare if column < WEIGHT else width)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        QTimer.singleShot(0, self, self._fit)

    def event(self, event: QEvent) -> bool:
        is_key = event.type() in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress)
        if is_key and isinstance(event, QKeyEvent) and (keys := next(filter(event.matches, self._commands), None)):
            if event.type() == QEvent.Type.KeyPress:
                self._commands[keys]()
            event.accept()
            return True
        return super().event(event)

    def weigh_next(self, flow: int) -> None:
        """What is typed next is this flow's weight. After that the keys go back to where they were."""
        self.setCurrentIndex(self.rows.index(self.rows.order.index(flow), WEIGHT))
        self._came_from = QApplication.focusWidget()
        self.setFocus()

    def currentChanged(self, current: Index, previous: Index) -> None:
        self._came_from = None
        super().currentChanged(current, previous)

    def closeEditor(self, editor: QWidget, hint: QStyledItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        if self._came_from and self.hasFocus():
            self._came_from.setFocus()
        self._came_from = None

    def copy(self) -> None:
        text = io.StringIO()
        writer = csv.writer(text, "excel-tab", lineterminator="\n")
        writer.writerow(key.capitalize() for key in KEYS)
        for row in self.chosen_rows or range(self.rows.rowCount()):
            cells = (self.rows.index(row, column).data() for column in range(len(KEYS)))
            writer.writerow(f"'{cell}" if cell.lstrip().startswith(FORMULA_STARTS) else cell for cell in cells)
        QApplication.clipboard().setText(text.getvalue())

    def paste(self) -> None:
        """A chart, or a column of weights from the current row down."""
        text, top = QApplication.clipboard().text(), self.currentIndex().row()
        lines = text.split()
        if top >= 0 and 0 < len(lines) == len(text.strip().splitlines()) and all(map(_is_number, lines)):
            if top + len(lines) > self.rows.rowCount():
                self.session.refuse("Nothing was pasted. There are more weights than flows from this row down.")
            else:
                self.rows.weigh(dict(enumerate(lines, top)))
        else:
            self.session.flows.paste(text)

    def remove(self) -> None:
        self.session.flows.remove(self.rows.order[row] for row in self.chosen_rows)


def _is_number(text: str) -> bool:
    return text.count(",") <= 1 and not text.strip("0123456789.,+-eE")


class FlowPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.table = FlowTable(session)
        self.buttons: dict[str, QPushButton] = {
            text: basic.button(text, act, tip=tip)
            for text, act, tip in (
                ("Add", session.flows.add, "A flow to the active site. Double-click a cell to change it."),
                ("Remove", self.table.remove, "The selected flows."),
                ("Paste", self.table.paste, "A from-to chart copied from a spreadsheet, as rows or as a matrix."),
            )
        }
        basic.column(self.table, basic.row(*self.buttons.values()), on=self).setStretch(0, 1)
