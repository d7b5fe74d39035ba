"""The editors of the sites' capacity, and of the costs."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox

from siteshade.answers import figures, load_words, words
from siteshade.errors import ProblemError
from siteshade.problem.objectives import TotalCost, parse_objective
from siteshade.problem.problem import places, site_count
from siteshade.problem.supply.capacities import OWN
from siteshade.text import counted
from siteshade_app.panels.question.editor import Editor
from siteshade_app.panels.widgets.basic import TextBox, button, column, form, having, label, row, say
from siteshade_app.panels.widgets.setting import rate_text, read_rate
from siteshade_app.session import aims, numbers
from siteshade_app.session.document import Document
from siteshade_app.session.session import Session

WIDTH_LINES = 21


def restate(document: Document, step: str, **changes: Any) -> bool:
    return document.edit(replace(document.problem, **changes), step)


class Capacity(Editor):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.field = having(TextBox(self._type), accessibleName="Capacity")
        self.remove = button("Remove", partial(self._set, None))
        self.own = button("Only the capacities under Data", partial(self._set, OWN))
        self.own.setToolTip("Built facilities and candidates keep to their own. Any other site has no limit.")
        self.split, self._load = QCheckBox("A demand may be split among sites"), label(look="small")
        title = label("How much can a new site take?", "strong")
        column(title, row(self.field, self.remove), self._load, self.split, self.own, on=self)
        self.split.clicked.connect(lambda is_on: restate(self.document, "change how demands are shared", split=is_on))
        self.setFixedWidth(WIDTH_LINES * self.fontMetrics().height())
        self.setFocusProxy(self.field)

    def _type(self, text: str) -> None:
        noun = load_words.load_noun(self.document.problem)
        try:
            self._set(words.read_count(text.strip().removesuffix(noun)) if text.strip() else None)
        except ProblemError as error:
            self.document.refused.emit(f"Capacity: {error}")

    def _set(self, capacity: float | str | None) -> None:
        problem = self.document.problem
        is_split = problem.split and (capacity is not None or parse_objective(problem.objective).is_money)
        if restate(self.document, "change the capacity", capacity=capacity, split=is_split):
            self.finished.emit()

    def refresh(self) -> None:
        problem = self.document.problem
        self.field.show_text("" if problem.capacity == OWN else figures.exact(problem.capacity))
        noun = load_words.load_noun(problem)
        self.field.setPlaceholderText("No limit" if problem.capacity else f"A number of {noun}" if noun else "A load")
        self.remove.setEnabled(problem.capacity is not None)
        self.split.setChecked(problem.split)
        has_own = len(places(problem, "facility")) + len(places(problem, "candidate")) > 0
        self.own.setVisible(has_own and problem.capacity != OWN)
        load, room, count = numbers.total_load(problem), numbers.built_room(problem), site_count(problem)
        told = [f"The load is {load_words.amount(problem, load)} in all."]
        if math.isinf(room):
            told.append("A built facility has no limit until you select it and give it a capacity.")
        elif room:
            told.append(f"The built facilities take {figures.count(room)}.")
        if count > 1 and load > room:
            told.append(
                f"To take it, {counted(count, 'new site')} need {figures.count((load - room) / count, 'up')} each."
            )
        self._load.setText(" ".join(told))


class Costs(Editor):
    """Its figures are mostly given together, so all are on one card."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        names = {"outbound": "Freight to demands", "inbound": "Freight from suppliers"}
        names |= {"opening": "Opening a site", "currency": "Currency"}
        self.fields, fields = {key: TextBox(partial(self._type, key)) for key in names}, form()
        self._names, self._note = names, label(look="small")
        for key, name in names.items():
            fields.addRow(name, having(self.fields[key], accessibleName=name))
        self.fields["currency"].setPlaceholderText("such as € or USD")
        self.fields["opening"].setPlaceholderText("0")
        column(label("What does it cost?", "strong"), fields, self._note, on=self)
        self.setFixedWidth(WIDTH_LINES * self.fontMetrics().height())
        self.setFocusProxy(self.fields["outbound"])

    def _type(self, key: str, text: str) -> None:
        problem, drawing = self.document.problem, self.document.drawing
        objective, text = parse_objective(problem.objective), text.strip()
        rates = {"outbound": objective.outbound_rate, "inbound": objective.inbound_rate}
        amount = text.replace(problem.currency or "", "").strip() or "0"
        try:
            if key == "currency":
                restate(self.document, "change the currency", currency=text or None)
            elif key == "opening":
                restate(self.document, "change the opening cost", opening_cost=words.read_count(amount) or None)
            else:
                rates[key] = read_rate(amount, aims.distance_unit(drawing), drawing.plane.metres)
                restate(self.document, "change a rate", objective=TotalCost.spelled(*rates.values()))
        except ProblemError as error:
            self.document.refused.emit(f"{self._names[key]}: {error}")

    def refresh(self) -> None:
        problem, unit = self.document.problem, aims.distance_unit(self.document.drawing)
        if not (objective := parse_objective(problem.objective)).is_money:
            self.finished.emit()
            return
        self.fields["outbound"].show_text(rate_text(objective.outbound_rate, unit))
        self.fields["inbound"].show_text(rate_text(objective.inbound_rate, unit))
        self.fields["opening"].show_text(figures.exact(problem.opening_cost))
        self.fields["currency"].show_text(problem.currency or "")
        told = "Freight is for each unit of weight. Give all costs for the same period, such as a year."
        lacks_suppliers = objective.inbound_rate and not len(places(problem, "supplier"))
        say(self._note, f"{told} Place a supplier with its tool, on the left." if lacks_suppliers else told)


class OpeningCost(Costs):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.setFocusProxy(self.fields["opening"])
