"""The Problem panel: the objective, the distance, the costs and the demands."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from siteshade.answers import words
from siteshade.problem.costs import COSTS
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.objectives import OBJECTIVES, Nuisance, parse_objective
from siteshade.problem.problem import places
from siteshade_app.painting.landscape import round_step
from siteshade_app.panels.data.flows import FlowPanel
from siteshade_app.panels.data.selection import SelectionEditor
from siteshade_app.panels.data.table import DemandTable
from siteshade_app.panels.question.clearance import ClearanceSetting
from siteshade_app.panels.question.costs import CostPlot
from siteshade_app.panels.question.counting import SiteSettings
from siteshade_app.panels.question.second import SecondSettings
from siteshade_app.panels.question.units import UnitSettings
from siteshade_app.panels.widgets.basic import having, label, scrolled
from siteshade_app.panels.widgets.setting import DistanceEditor, SettingEditor, typical_cost
from siteshade_app.session.flows import may_link
from siteshade_app.session.session import Session
from siteshade_app.session.sites import with_spacing

TWO_WEIGHTS = "Each demand now has a weight for each objective. In the table, type 0 to leave it out of one."
MINUTES_ACROSS = 40
"""Stands in for the map's extent where distances are minutes."""


class ProblemPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.document = document = session.document
        self.objective = SettingEditor(document, "objective", OBJECTIVES)
        self._meaning = label(scale=0.9)
        self.sites = SiteSettings(session)
        self.distance = DistanceEditor(document)
        self.units = UnitSettings(document)
        self.clearance = ClearanceSetting(document)
        self.cost = SettingEditor(document, "cost", COSTS, "Each demand has its own")
        self.cost_plot = CostPlot(session)
        self._harm = (label("Harm by distance", bold=True), self.cost, self.cost_plot)
        self.second = SecondSettings(document)
        self.second.added.connect(lambda: session.tell(TWO_WEIGHTS))
        self.table, self.selection = DemandTable(session), SelectionEditor(document)
        self.tabs = having(QTabWidget(), minimumHeight=150)
        self.tabs.addTab(self.table, "Demands")
        self.tabs.addTab(scrolled(self.selection), "Selection")
        self.flows = FlowPanel(session)
        self.tabs.addTab(self.flows, "Flows")
        session.flows.added.connect(self._show_flow)

        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 4, 4, 4)
        layout.setSpacing(4)
        layout.addWidget(label("Objective", bold=True))
        layout.addWidget(self.objective)
        layout.addWidget(self._meaning)
        layout.addWidget(self.sites)
        for widget in (
            label("Distance", bold=True),
            self.distance,
            self.units,
            self.clearance,
            *self._harm,
            self.second,
        ):
            layout.addWidget(widget)
        layout.addSpacing(4)
        layout.addWidget(self.tabs, 1)

        for editor in (self.objective, self.distance, self.cost):
            editor.edited.connect(partial(self._set, editor.what))
        document.restated.connect(self._refresh)
        document.selected.connect(self._follow_selection)

    def use_harm(self) -> None:
        self._set("objective", Nuisance.name, None)

    def _set(self, key: str, spec: str | None, drag: object) -> None:
        changes: dict[str, Any] = {key: spec}
        problem = replace(self.document.problem, **changes)
        if key == "objective" and parse_objective(problem.objective).uses_costs and problem.cost is None:
            span = MINUTES_ACROSS if parse_gauge(problem.distance).is_timed else self.document.drawing.extent
            problem = replace(problem, cost=typical_cost(span))
        if key == "objective":
            objective, extent = parse_objective(problem.objective), self.document.drawing.extent
            is_length = not parse_gauge(problem.distance).is_timed
            if objective.has_steps and is_length and not parse_objective(self.document.problem.objective).has_steps:
                problem = replace(problem, objective=objective.spelled(round_step(extent / 8)))
            problem = with_spacing(problem, extent)
        self.document.edit(problem, f"change the {key}", drag)

    def _refresh(self) -> None:
        problem = self.document.problem
        for editor in (self.objective, self.distance, self.cost):
            editor.show_spec(getattr(problem, editor.what))
        objective = parse_objective(problem.objective)
        self._meaning.setText(f"{objective.name.capitalize()}: {words.goal(objective)}")
        for widget in self._harm:
            widget.setVisible(objective.uses_costs)
        self.tabs.setTabText(0, f"Demands ({len(places(problem, 'demand')):,})")
        self.tabs.setTabText(2, f"Flows ({len(problem.flows):,})" if problem.flows else "Flows")
        self.tabs.setTabVisible(2, may_link(problem) or self.flows.table.hasFocus())

    def _show_flow(self, row: int) -> None:
        self.tabs.setCurrentWidget(self.flows)
        self.flows.table.weigh_next(row)

    def _follow_selection(self) -> None:
        """The table can't show what is not a point demand."""
        features = [self.document.problem.features[index] for index in self.document.selection[:50]]
        if not features:
            self.tabs.setCurrentIndex(2 if self.document.problem.flows else 0)
        elif self.tabs.currentWidget() is self.flows and all(f.role == "demand" for f in features):
            self.tabs.setCurrentIndex(0)
        elif not self.table.hasFocus() and any(f.role != "demand" or f.geometry.geom_type != "Point" for f in features):
            self.tabs.setCurrentIndex(1)
