"""The selected shapes' role, properties and exact coordinates."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtWidgets import QCheckBox, QHeaderView, QPushButton, QVBoxLayout, QWidget

from siteshade.answers import words
from siteshade.arrays import Floats
from siteshade.editing import picking
from siteshade.editing.walls import doors
from siteshade.errors import ProblemError
from siteshade.problem.attributes import ROAD_PROPERTIES
from siteshade.problem.costs import COSTS
from siteshade.problem.gauges import DriveTo, parse_gauge
from siteshade.problem.later_properties import in_force
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import ROLES, Feature, describe_all
from siteshade.problem.roads import KINDS, reversed_road
from siteshade.problem.supply.capacities import OWN, shares_out
from siteshade.problem.units import read_speed
from siteshade_app.panels.data.demands import DEFAULTS, ROOT, Index, Role
from siteshade_app.panels.data.table import Sheet
from siteshade_app.panels.widgets.basic import Choice, TextBox, form, label, scroll_to
from siteshade_app.panels.widgets.setting import DistanceEditor, SettingEditor
from siteshade_app.session.document import Document

FIELDS = {
    "name": "What the map and the results call it.",
    "radius": "Widens the shape by this much: a point becomes a circle, and a line a strip.",
    "width": "From one side of the door to the other, along its wall.",
    "weight": "Multiplies this demand's distance. 0 leaves it out.",
    "addend": "Is added to this demand's weighted distance, such as a fixed time to get ready.",
    "load": "What it takes of a site's capacity. Left empty, it is the weight.",
    "capacity": "The most load that a site here takes.",
    "opening_cost": "What a new site here costs. Left empty, it is the question's.",
    "speed": "In km/h. Left empty, it is the usual speed that the distance states.",
    "speed_back": "In km/h, against the direction that the road is drawn in. Left empty, it is the speed.",
    "road_level": "Roads meet only on one level. Give one, or three: at its start, along it and at its end.",
    "length": "In place of the drawn length, for a road that winds or climbs more than is drawn.",
}
TITLES = {"speed_back": "Speed back", "road_level": "Level"}
"""Of the fields that appear only for a road that has them."""
LENGTHS = ("radius", "length")
TALLEST = 16_000_000
"""Qt has no taller widget."""


def _title(key: str) -> str:
    return TITLES.get(key, key.replace("_", " ").capitalize())


class VertexRows(QAbstractTableModel):
    """In the file's coordinates."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document = document
        self._vertices: Floats = np.empty((0, 2))

    def refresh(self) -> None:
        selection, features = self.document.selection, self.document.problem.features
        vertices = picking.vertices_of(features[selection[0]].geometry) if len(selection) == 1 else np.empty((0, 2))
        if len(vertices) != len(self._vertices):
            self.beginResetModel()
            self._vertices = vertices
            self.endResetModel()
        elif not np.array_equal(vertices, self._vertices):
            self._vertices = vertices
            self.dataChanged.emit(self.index(0, 0), self.index(len(vertices) - 1, 1))

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self._vertices)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else 2

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        return (
            ("xy"[section] if orientation == Qt.Orientation.Horizontal else section + 1)
            if role == Role.DisplayRole
            else None
        )

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        coordinate = float(self._vertices[index.row(), index.column()])
        return (
            f"{coordinate:.10g}"
            if role == Role.DisplayRole
            else words.exact(coordinate)
            if role == Role.EditRole
            else None
        )

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if value == self.data(index, Role.EditRole):
            return True
        vertex, place = self._vertices[index.row()], self.document.selection[0]
        to, feature = vertex.tolist(), self.document.problem.features[place]
        try:
            to[index.column()] = words.read_number(value)
        except ProblemError as error:
            self.document.refused.emit(f"Vertex {index.row() + 1}: {error}")
            return False
        shape = picking.with_vertex_moved(feature.geometry, vertex, (to[0], to[1]))
        changes = {place: replace(feature, geometry=shape)}
        try:
            picking.require_whole(self.document.problem, changes)
        except ProblemError as error:
            self.document.refused.emit(str(error))
            return False
        return self.document.change(changes, "move a vertex")


class VertexTable(Sheet):
    """As tall as its rows, since the form above it scrolls with it."""

    def __init__(self, rows: VertexRows) -> None:
        super().__init__("Vertices")
        self.setModel(rows)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)

    def fit(self) -> None:
        needed = self.horizontalHeader().sizeHint().height() + self.verticalHeader().length() + 2
        self.setFixedHeight(min(needed, TALLEST))

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        if self.hasFocus():
            scroll_to(self.viewport(), self.visualRect(current))


class SelectionEditor(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self._shown: tuple[int, ...] = ()
        self.title, self.role = label(), Choice("Role")
        self.role.addItems(list(ROLES))
        self.fields = {key: TextBox(partial(self._type, key)) for key in FIELDS}
        self.kind = Choice("Kind")
        self.kind.setToolTip("Only an ordinary road can be joined from the side, or hold a new site.")
        for kind in (None, *KINDS):
            self.kind.offer((kind or "ordinary").capitalize(), kind)
        self.oneway, self.reverse = QCheckBox("One-way"), QPushButton("Reverse")
        self.oneway.setToolTip("Cars may go only in the direction that the road is drawn in.")
        self.reverse.setToolTip("Turn the road round, so that it is one-way in the other direction.")
        self.distance = DistanceEditor(document, "The problem's distance")
        self.cost = SettingEditor(document, "cost", COSTS, "The problem's cost")
        self._rows = VertexRows(document)
        self.vertices = VertexTable(self._rows)

        self._form, layout = form(), QVBoxLayout(self)
        self._form.addRow("Role", self.role)
        for key, field in self.fields.items():
            field.setToolTip(FIELDS[key])
            self._form.addRow(_title(key), field)
        self._form.addRow("Kind", self.kind)
        self._form.addRow(self.oneway, self.reverse)
        self.oneway.setMinimumHeight(self.reverse.sizeHint().height())
        self._form.addRow(self.distance)
        self._form.addRow(self.cost)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addWidget(self.title)
        layout.addLayout(self._form)
        layout.addWidget(self.vertices)
        layout.addStretch()

        self.role.activated.connect(self._recast)
        self.kind.chosen.connect(lambda: document.set_property(self._shown, "road_kind", self.kind.key))
        self.oneway.clicked.connect(self._set_oneway)
        self.reverse.clicked.connect(self._reverse)
        self.distance.edited.connect(lambda spec, drag: document.set_property(self._shown, "distance", spec, drag))
        self.cost.edited.connect(lambda spec, drag: document.set_property(self._shown, "cost", spec))
        document.restated.connect(self._refresh)
        document.selected.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        problem, self._shown = self.document.problem, self.document.selection
        features = [problem.features[index] for index in self._shown]
        roles = {feature.role for feature in features}
        self.title.setText(
            describe_all(problem, self._shown, 2) or "Nothing is selected. Click a shape with the Select tool."
        )
        self.role.setCurrentIndex(list(ROLES).index(features[0].role) if len(roles) == 1 else -1)

        def shared(key: str) -> Any:
            """None where the features differ."""
            first = in_force(features[0], key) if features else None
            return first if all(in_force(feature, key) == first for feature in features[:2000]) else None

        is_demand, is_road = roles == {"demand"}, roles == {"road"}
        suits = {"radius": bool(features) and "road" not in roles, "speed": is_road, "length": is_road}
        suits |= {key: is_road and any(in_force(own, key) for own in features[:2000]) for key in TITLES}
        suits["load"] = is_demand and shares_out(problem)
        suits["capacity"] = bool(roles) and roles <= {"facility", "candidate"} and shares_out(problem)
        suits["opening_cost"] = roles == {"candidate"} and parse_objective(problem.objective).is_money
        self._form.setRowVisible(self.role, bool(features))
        for key, field in self.fields.items():
            self._form.setRowVisible(field, is_demand if key in DEFAULTS else suits.get(key, bool(features)))
            value, unit = shared(key), self.document.drawing.plane.unit
            value = value if is_road or key not in ROAD_PROPERTIES else None
            if key == "road_level" and isinstance(value, list | tuple):
                value = ", ".join(map(words.exact, value))
            text = words.exact_length(value, unit) if key in LENGTHS and value else words.exact(value)
            field.show_text(f"{text} km/h" if key.startswith("speed") and value else text)
            field.setPlaceholderText(words.exact(DEFAULTS.get(key)) if len(features) == 1 else "")
        self.fields["radius"].setPlaceholderText(f"0 {self.document.drawing.plane.unit}")
        is_limited = roles == {"candidate"} and problem.capacity not in (None, OWN)
        self.fields["capacity"].setPlaceholderText(words.exact(problem.capacity) if is_limited else "No limit")
        self.fields["opening_cost"].setPlaceholderText(words.exact(problem.opening_cost or 0))
        self.fields["load"].setPlaceholderText("The weight")
        self._show_width(roles == {"passage"})
        self._form.setRowVisible(self.oneway, is_road)
        self._form.setRowVisible(self.kind, is_road)
        if is_road:
            self._show_roads(features)
        self._form.setRowVisible(self.distance, is_demand)
        self._form.setRowVisible(self.cost, is_demand and parse_objective(problem.objective).uses_costs)
        self.distance.show_spec(shared("distance") if is_demand else None)
        self.cost.show_spec(shared("cost") if is_demand else None)
        self._rows.refresh()
        self.vertices.fit()
        self.vertices.setVisible(len(features) == 1)

    def _show_width(self, are_passages: bool) -> None:
        """A door's width is no property, but a measure of its shape."""
        drawing, field = self.document.drawing, self.fields["width"]
        widths = {doors.width_of(drawing, index) for index in self._shown[:200]} if are_passages else {None}
        self._form.setRowVisible(field, None not in widths)
        width = widths.pop() if len(widths) == 1 else None
        field.show_text(words.exact_length(width, drawing.plane.unit) if width else "")

    def _set_width(self, text: str) -> None:
        drawing = self.document.drawing
        width = words.read_length(text, drawing.plane.unit)
        changes = {
            index: replace(drawing.problem.features[index], geometry=doors.with_width(drawing, index, width))
            for index in self._shown
        }
        self.document.change(changes, "change the width")

    def _show_roads(self, roads: list[Feature]) -> None:
        ways, drawing = {bool(road.properties.get("oneway")) for road in roads}, self.document.drawing
        self.oneway.setChecked(ways == {True})
        kinds = {in_force(road, "road_kind") for road in roads}
        self.kind.setCurrentIndex((None, *KINDS).index(kinds.pop()) if len(kinds) == 1 else -1)
        self.reverse.setEnabled(True in ways)
        gauge = parse_gauge(drawing.problem.distance)
        self.fields["speed"].setPlaceholderText(f"{gauge.speed:g} km/h" if isinstance(gauge, DriveTo) else "km/h")
        if len(roads) == 1:
            drawn = drawing.shapes[self._shown[0]].length
            self.fields["length"].setPlaceholderText(f"{words.length(drawn, drawing.plane.unit)}, as drawn")

    def _set_oneway(self, is_on: bool) -> None:
        self.document.set_property(self._shown, "oneway", is_on or None)

    def _reverse(self) -> None:
        roads = {index: self.document.problem.features[index] for index in self._shown}
        turned = {index: reversed_road(road) for index, road in roads.items()}
        self.document.change(turned, "reverse a road")

    def _type(self, key: str, text: str) -> None:
        try:
            if key == "width":
                self._set_width(text)
                return
            value: Any = text.strip() or None
            if value and key == "road_level":
                levels = [words.read_number(own) for own in text.replace(",", " ").split()]
                value = levels[0] if len(levels) == 1 else levels
            elif value and key in LENGTHS:
                value = words.read_length(text, self.document.drawing.plane.unit)
            elif value and key in ("capacity", "opening_cost"):
                value = words.read_count(text)
            elif value and key != "name":
                value = read_speed(text) if key.startswith("speed") else words.read_number(text)
            self.document.set_property(self._shown, key, value)
        except ProblemError as error:
            self.document.refused.emit(f"{_title(key)}: {error}")
        self._refresh()

    def _recast(self) -> None:
        role, features = self.role.currentText(), self.document.problem.features
        if changes := {
            index: replace(features[index], role=role) for index in self._shown if features[index].role != role
        }:
            self.document.change(changes, "change the role")
        self._refresh()
