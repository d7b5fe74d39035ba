"""What the problem's numbers stand for: the unit of plain coordinates, and what the weights count."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from siteshade.problem.plane import METRES
from siteshade.problem.weights import meaning_of_weights, with_meaning_of_weights
from siteshade_app.panels.widgets import Choice, Field, form
from siteshade_app.session.document import Document


class UnitSettings(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.unit, self.weights = Choice("Unit"), Field(self._name_weights)
        self.unit.addItems(["Not stated", *METRES])
        self.unit.setToolTip("What one step of the coordinates is. It names the numbers, and converts none.")
        self.weights.setPlaceholderText("such as residents")
        self.weights.setToolTip("What the weights count, for the report.")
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
        is_weighted = any(f.properties.get("weight", 1) != 1 for f in problem.features if f.role == "demand")
        self._form.setRowVisible(self.unit, problem.crs is None)
        self._form.setRowVisible(self.weights, is_weighted)
        self.setVisible(problem.crs is None or is_weighted)
