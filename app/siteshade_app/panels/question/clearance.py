"""The clearance that routes keep. It is on show only while someone travels round barriers."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from siteshade.answers import words
from siteshade.errors import ProblemError
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import places
from siteshade_app.panels.widgets.basic import TextBox, form, having
from siteshade_app.session.document import Document


class ClearanceSetting(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document, self.field = document, having(TextBox(self._type), placeholderText="none")
        self.field.setToolTip("How far routes and sites stay from every barrier: half a vehicle's width, or more.")
        form(self).addRow("Route clearance", self.field)
        for signal in (document.restated, document.refused):
            signal.connect(self._refresh)
        self._refresh()

    def _type(self, text: str) -> None:
        try:
            clearance = words.read_length(text, self.document.drawing.plane.unit) if text.strip() else None
            self.document.edit(
                replace(self.document.problem, route_clearance=clearance or None), "change the clearance"
            )
        except ProblemError as error:
            self.document.refused.emit(f"Route clearance: {error}")

    def _refresh(self) -> None:
        problem, unit = self.document.problem, self.document.drawing.plane.unit
        self.field.show_text(words.exact_length(problem.route_clearance, unit) if problem.route_clearance else "")
        has_use = len(places(problem, "barrier")) > 0 and not parse_gauge(problem.distance).by_road
        has_use &= not parse_objective(problem.objective).repels
        self.setVisible(has_use or bool(problem.route_clearance))
