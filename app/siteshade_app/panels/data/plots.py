"""The table of built facilities and candidates, with their capacities and opening costs."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTableView

from siteshade.answers import figures, words
from siteshade.errors import ProblemError
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem, describe_all, places
from siteshade.problem.specs import is_number
from siteshade.problem.supply.capacities import shares_out
from siteshade_app.panels.data.demands import ROOT, Index, Role
from siteshade_app.panels.data.table import Sheet
from siteshade_app.panels.style import theme
from siteshade_app.session.document import Document
from siteshade_app.session.session import Session

COLUMNS = {"name": "Name", "capacity": "Capacity", "opening_cost": "Opening cost"}
KEYS = list(COLUMNS)


def _plots(problem: Problem) -> list[int]:
    return (
        [*places(problem, "facility").tolist(), *places(problem, "candidate").tolist()] if shares_out(problem) else []
    )


def has_plot_table(problem: Problem) -> bool:
    return bool(_plots(problem))


class PlotRows(QAbstractTableModel):
    """An empty cell shows, faintly, what holds in its place."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document, self._problem = document, document.problem
        self.features = _plots(self._problem)
        document.restated.connect(self._follow)

    def _follow(self) -> None:
        if (features := _plots(self.document.problem)) != self.features:
            self.beginResetModel()
            self._problem, self.features = self.document.problem, features
            self.endResetModel()
        elif features:
            self._problem = self.document.problem
            self.dataChanged.emit(self.index(0, 0), self.index(len(features) - 1, len(KEYS) - 1))

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.features)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(KEYS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        return COLUMNS[KEYS[section]] if role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal else None

    def _is_built(self, index: Index) -> bool:
        return self._problem.features[self.features[index.row()]].role == "facility"

    def _usual(self, index: Index) -> str:
        problem, key = self._problem, KEYS[index.column()]
        if key == "opening_cost":
            return "built" if self._is_built(index) else figures.count(problem.opening_cost or 0, digits=6)
        if key == "name":
            return describe_all(problem, [self.features[index.row()]])
        if self._is_built(index) or not isinstance(problem.capacity, int | float):
            return "no limit"
        return figures.count(problem.capacity, digits=6)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        key = KEYS[index.column()]
        stated = self._problem.features[self.features[index.row()]].properties.get(key)
        stated = None if key == "opening_cost" and self._is_built(index) else stated
        if role == Role.TextAlignmentRole and key != "name":
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == Role.ForegroundRole and stated is None:
            return QColor(theme().faint)
        if role == Role.DisplayRole and stated is None:
            return self._usual(index)
        if role == Role.DisplayRole and key != "name" and is_number(stated):
            return figures.count(stated or 0, digits=6)
        return figures.exact(stated) if role in (Role.DisplayRole, Role.EditRole) else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        is_fixed = KEYS[index.column()] == "opening_cost" and self._is_built(index)
        return super().flags(index) if is_fixed else super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        key, feature, text = KEYS[index.column()], self.features[index.row()], str(value).strip()
        try:
            stated = None if not text else text if key == "name" else words.read_count(text)
        except ProblemError as error:
            self.document.refused.emit(f"{describe_all(self._problem, [feature])}, {COLUMNS[key]}: {error}")
            return False
        return self.document.set_property([feature], key, stated)


class PlotTable(Sheet):
    def __init__(self, session: Session) -> None:
        super().__init__("Built facilities and candidates")
        self.document, self.rows = session.document, PlotRows(session.document)
        self.setModel(self.rows)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.selectionModel().selectionChanged.connect(self._lead)
        self.document.restated.connect(self._fit)
        self._fit()

    def _fit(self) -> None:
        self.setColumnHidden(KEYS.index("opening_cost"), not parse_objective(self.document.problem.objective).is_money)

    def _lead(self) -> None:
        if self.hasFocus():
            self.document.select(self.rows.features[row] for row in self.chosen_rows)
