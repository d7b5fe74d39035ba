"""The second objective in the Problem panel."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from siteshade.problem.costs import COSTS
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.objectives import OBJECTIVES, parse_objective
from siteshade.problem.problem import Problem, places, with_features
from siteshade_app.painting.landscape import round_step
from siteshade_app.panels.widgets.basic import having, label
from siteshade_app.panels.widgets.setting import DistanceEditor, SettingEditor, typical_cost
from siteshade_app.session.document import Document, with_property


class SecondSettings(QWidget):
    added = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.remove = having(QToolButton(), text="Remove", autoRaise=True, accessibleName="Remove the second objective")
        self.objective = SettingEditor(document, "objective", OBJECTIVES)
        self.distance = DistanceEditor(document, "Same distance as the first")
        self.cost = SettingEditor(document, "cost", COSTS, "Same harm as the first")
        self.over_barriers = QCheckBox("Over barriers, as noise and smell go")
        layout, heading = QVBoxLayout(self), QHBoxLayout()
        heading.addWidget(label("Second objective", bold=True), 1)
        heading.addWidget(self.remove)
        layout.addLayout(heading)
        for editor in (self.objective, self.distance, self.cost):
            editor.choice.setAccessibleName(f"Second {editor.what}")
            editor.edited.connect(partial(self._set, editor.what))
            layout.addWidget(editor)
        layout.addWidget(self.over_barriers)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        self.remove.clicked.connect(self.toggle)
        self.over_barriers.clicked.connect(lambda is_on: self._set("over_barriers", is_on or None, None))
        document.restated.connect(self._refresh)
        self._refresh()

    def toggle(self) -> None:
        problem = self.document.problem
        if problem.second:
            self.document.edit(replace(problem, second=None), "remove the second objective")
        elif self.document.edit(_with_second(problem), "add a second objective"):
            self.added.emit()

    def _set(self, key: str, value: Any, drag: object) -> None:
        problem, extent = self.document.problem, self.document.drawing.extent
        before = problem.second or {}
        second = {name: own for name, own in {**before, key: value}.items() if own is not None}
        if key == "objective":
            objective, is_timed = parse_objective(value), parse_gauge(second.get("distance", problem.distance)).is_timed
            if objective.uses_costs and not (problem.cost or second.get("cost")):
                second["cost"] = typical_cost(extent)
            if objective.has_steps and not is_timed and not parse_objective(before["objective"]).has_steps:
                second["objective"] = objective.spelled(round_step(extent / 8))
        self.document.edit(replace(problem, second=second), "change the second objective", drag)

    def _refresh(self) -> None:
        problem, second = self.document.problem, self.document.problem.second
        self.setVisible(bool(second))
        if second:
            for editor in (self.objective, self.distance, self.cost):
                editor.show_spec(second.get(editor.what))
            self.cost.setVisible(parse_objective(second["objective"]).uses_costs)
            self.over_barriers.setChecked(bool(second.get("over_barriers")))
            self.over_barriers.setVisible(self.over_barriers.isChecked() or len(places(problem, "barrier")) > 0)


def _with_second(problem: Problem) -> Problem:
    """It pulls the other way from the first, so that there is something to trade."""
    if parse_objective(problem.objective).repels:
        return replace(problem, second={"objective": "minisum"})
    # Noise and smell don't keep to the roads.
    way = {"distance": "euclidean"} if parse_gauge(problem.distance).by_road else {}
    # A head count would work backwards under maximin, and let the site come nearest to the most people.
    demands = {index: problem.features[index] for index in places(problem, "demand").tolist()}
    evened = {
        index: with_property(own, "second_weight", 1)
        for index, own in demands.items()
        if "second_weight" not in own.properties and own.properties.get("weight", 1) != 1
    }
    return replace(with_features(problem, evened), second={"objective": "maximin", **way})
