"""The demands as the rows of a table. Nothing is held for each row but its place, so any number stays smooth."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from siteshade.answers import words
from siteshade.arrays import Floats, Indices
from siteshade.errors import ProblemError
from siteshade.formats.sheets import FORMULA_STARTS
from siteshade.plans.plan import served_by
from siteshade.problem.later_properties import with_property
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Feature, describe_all, places
from siteshade.problem.second import second_weight
from siteshade.problem.specs import is_number
from siteshade.problem.supply.capacities import shares_out
from siteshade_app.painting.map.services import colours_demands
from siteshade_app.session.session import Session

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()

COLUMNS = {
    "name": "Name",
    "weight": "Weight",
    "second_weight": "Second weight",
    "load": "Load",
    "to site": "To site",
    "x": "x",
    "y": "y",
    "addend": "Addend",
    "distance": "Own distance",
    "cost": "Own cost",
}
KEYS = list(COLUMNS)
DEFAULTS = {"weight": 1, "addend": 0}
NUMBERS = ("x", "y", "weight", "second_weight", "load", "addend", "to site")


class DemandRows(QAbstractTableModel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session, self.document = session, session.document
        self._problem = self.document.problem
        self.features: Indices = np.empty(0, int)
        """The feature of each row."""
        self._demands = self.features
        self._visit: object = None
        self._distances: Floats | None = None
        self.document.restated.connect(self._follow_problem)
        session.lingered.connect(self._follow_site)
        self._follow_problem()
        self._follow_site()

    @property
    def keys(self) -> list[str]:
        """Of the columns that the problem has a use for."""
        is_needed = {"second_weight": bool(self._problem.second), "load": shares_out(self._problem)}
        return [key for key in KEYS if is_needed.get(key, True)]

    def _follow_problem(self) -> None:
        demands = places(self.document.problem, "demand")
        if np.array_equal(demands, self._demands):
            self._problem, self._distances, self._visit = self.document.problem, None, None
            self._announce(0, len(KEYS) - 1)
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(KEYS) - 1)
        else:
            self.beginResetModel()
            self._problem, self._distances, self._visit = self.document.problem, None, None
            self.features = self._demands = demands
            self.endResetModel()

    def _follow_site(self) -> None:
        if self.session.sites.drag:
            # Repainting the table would take as long as the map.
            return
        scene = self.session.scene
        visit, plan = scene.starred, scene.plan if colours_demands(scene.plan) else None
        if (shown := (plan.model, plan.sites) if plan else visit) != self._visit:
            self._visit = shown
            self._distances = scene.model.demand_distances(visit) if scene.model and visit else None
            self._distances = served_by(plan)[1] if plan else self._distances
            self._announce(KEYS.index("to site"), KEYS.index("to site"))

    def _announce(self, first: int, last: int) -> None:
        if len(self.features):
            self.dataChanged.emit(self.index(0, first), self.index(len(self.features) - 1, last))

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.features)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(KEYS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role != Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Horizontal:
            is_trip = KEYS[section] == "to site" and parse_objective(self._problem.objective).uses_hospitals
            return "Rescue" if is_trip else COLUMNS[KEYS[section]].replace("Second", "2nd")
        return str(self._demands.searchsorted(self.features[section]) + 1) if section < len(self.features) else None

    def _value(self, place: int, key: str) -> Any:
        feature = self._problem.features[place]
        if key in ("x", "y"):
            return getattr(feature.geometry, key) if feature.geometry.geom_type == "Point" else None
        if key == "to site":
            distance = (
                math.nan if self._distances is None else float(self._distances[self._demands.searchsorted(place)])
            )
            return None if math.isnan(distance) else distance
        if key == "second_weight":
            return second_weight(feature) if self._problem.second else None
        if key == "load":
            load = feature.properties.get("load")
            return load if is_number(load) else feature.properties.get("weight", 1) if load is None else None
        return feature.properties.get(key, DEFAULTS.get(key))

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        key = KEYS[index.column()]
        if role == Role.TextAlignmentRole and key in NUMBERS:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role not in (Role.DisplayRole, Role.EditRole):
            return None
        value = self._value(self.features[index.row()], key)
        if role == Role.EditRole or value is None or key not in NUMBERS:
            return words.exact(value)
        model = self.session.scene.model
        if not model or key != "to site":
            return words.number(value)
        return words.trip(model, value)

    def exported(self, row: int) -> list[str]:
        """A name such as =1+1 must stay text."""
        texts = {key: words.exact(self._value(self.features[row], key)) for key in self.keys}
        return [
            f"'{text}" if key not in NUMBERS and text.lstrip().startswith(FORMULA_STARTS) else text
            for key, text in texts.items()
        ]

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return flags if KEYS[index.column()] == "to site" else flags | Qt.ItemFlag.ItemIsEditable

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        return value == self.data(index, Role.EditRole) or self.fill([index.row()], index.column(), [[value]])

    def fill(self, rows: Sequence[int], column: int, cells: Sequence[Sequence[str]]) -> bool:
        """Write a block of cells in one step, or refuse it whole."""
        changes = {}
        for place, texts in zip(self.features[list(rows)].tolist(), cells, strict=True):
            changes[place] = self._problem.features[place]
            for key, text in zip((key for key in KEYS[column:] if key in self.keys), texts, strict=False):
                try:
                    changes[place] = _with_cell(changes[place], key, text.strip())
                except ProblemError as error:
                    self.session.refuse(f"{describe_all(self._problem, [place])}, {COLUMNS[key]}: {error}")
                    return False
        return self.document.change(changes, "edit the table")

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        if column < 0:
            return
        key = KEYS[column]
        if key in ("x", "y"):
            values = getattr(shapely, f"get_{key}")([self._problem.features[place].geometry for place in self._demands])
        elif key in NUMBERS:
            values = np.array([self._value(place, key) for place in self._demands.tolist()], float)
        else:
            values = np.array(
                [words.sorting_key(words.exact(self._value(place, key))) for place in self._demands.tolist()]
            )
        ranked = self._demands[np.argsort(values, kind="stable")]
        self.beginResetModel()
        self.features = ranked if order == Qt.SortOrder.AscendingOrder else ranked[::-1]
        self.endResetModel()


def _with_cell(feature: Feature, key: str, text: str) -> Feature:
    if key == "to site" or (key in ("x", "y") and not text and feature.geometry.geom_type != "Point"):
        return feature
    if key not in ("x", "y"):
        return with_property(feature, key, None if not text else words.read_number(text) if key in NUMBERS else text)
    if feature.geometry.geom_type != "Point":
        raise ProblemError("it is not a point. Its vertices are listed under Selection.")
    coordinates = {"x": feature.geometry.x, "y": feature.geometry.y, key: words.read_number(text)}
    return replace(feature, geometry=shapely.Point(*coordinates.values()))
