"""What the problem's numbers stand for: the unit of plain coordinates, and what the weights count."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from siteshade.geometry.earth.plane import METRES
from siteshade.problem.problem import Problem
from siteshade.problem.weights import meaning_of_weights, with_meaning_of_weights
from siteshade_app.panels.widgets.basic import Choice, TextBox, form
from siteshade_app.session.document import Document


def is_weighted(problem: Problem) -> bool:
    return any(own.properties.get("weight", 1) != 1 for own in problem.features if own.role == "demand")


class UnitSettings(QWidget):
    """The unit is on show where no coordinate system states it."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.unit, self.weights = Choice("Unit"), TextBox(self._name_weights)
        self.unit.addItems(["Not stated", *METRES])
        self.unit.setToolTip("What one step of the coordinates is. It names the numbers, and converts none.")
        self.weights.setPlaceholderText("such as residents")
        self.weights.setToolTip("What the weights count. The answer then calls them so.")
        self._form = form(self)
        self._form.addRow("Unit", self.unit)
        self._form.addRow("Weights are", self.weights)
        self.unit.activated.connect(self._choose_unit)
        for signal in (document.restated, document.refused):
            signal.connect(self._refresh)
        self._refresh()

    def _choose_unit(self, row: int) -> None:
        if (unit := self.unit.itemText(row) if row else None) != self.document.problem.unit:
            self.document.edit(replace(self.document.problem, unit=unit), "change the unit")

    def _name_weights(self, text: str) -> None:
        self.document.edit(with_meaning_of_weights(self.document.problem, text.strip()), "say what the weights are")

    def _refresh(self) -> None:
        problem = self.document.problem
        self.unit.setCurrentIndex(max(0, self.unit.findText(problem.unit or "")))
        self.weights.show_text(meaning_of_weights(problem))
        has_unit, has_weights = problem.crs is None, is_weighted(problem)
        self._form.setRowVisible(self.unit, has_unit)
        self._form.setRowVisible(self.weights, has_weights)
