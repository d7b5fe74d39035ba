"""The editors of the new sites' number, and of the limits on them."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox

from siteshade.answers import figures
from siteshade.errors import ProblemError
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import BEST
from siteshade.problem.units import read_amount, read_number
from siteshade_app.panels.question.editor import Editor
from siteshade_app.panels.widgets.basic import Count, TextBox, button, column, having, label, row
from siteshade_app.session.numbers import seeks_number, target_of
from siteshade_app.session.session import Session

WIDTH_LINES = 18
USUAL_TARGET = 90
QUICK_COUNTS = range(1, 7)


class SiteCount(Editor):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.count = Count("New sites")
        self.quick = {number: button(str(number), partial(self._pick, number), "quiet") for number in QUICK_COUNTS}
        for own in self.quick.values():
            having(own, checkable=True, minimumWidth=34)
        note = label("Facilities that are already built serve too, and are not counted here.", "small")
        self.best = having(button("As many as cost least", self._seek_best), checkable=True)
        self.fewest = having(button("The fewest that reach", self._seek_fewest), checkable=True)
        self.target = having(TextBox(lambda text: self._seek_fewest()), accessibleName="The share to reach")
        self._other = label("With costs, or with a reach, the number can be found for you.", "small")
        counts, fewest = row(*self.quick.values(), self.count, gap=2), row(self.fewest, self.target)
        fewest.setStretch(1, 1)
        column(label("How many new sites?", "strong"), counts, self.best, fewest, note, self._other, on=self)
        self.count.valueChanged.connect(session.sites.recount)
        self.setFocusProxy(self.count)

    def _pick(self, number: int) -> None:
        self.session.sites.recount(number)
        self.finished.emit()

    def _seek_best(self) -> None:
        self.session.sites.seek_number(None)
        self.finished.emit()

    def _seek_fewest(self) -> None:
        try:
            if not 0 < (percent := read_number(self.target.text().replace("%", ""))) <= 100:
                raise ProblemError("it must be above 0, and 100 % at most.")
        except ProblemError as error:
            self.document.refused.emit(f"The share to reach: {error}")
            return
        self.session.sites.seek_number(percent)
        self.finished.emit()

    def refresh(self) -> None:
        problem = self.document.problem
        objective, target = parse_objective(problem.objective), target_of(problem)
        having(self.best, visible=objective.is_money, checked=problem.sites == BEST)
        having(self.fewest, visible=objective.has_steps, checked=target is not None)
        self.target.setVisible(objective.has_steps)
        self.target.show_text(f"{figures.exact(target or USUAL_TARGET)} %")
        self._other.setVisible(not (objective.is_money or objective.has_steps or objective.repels or problem.flows))
        self.count.blockSignals(True)
        self.count.setValue(self.session.sites.count)
        self.count.blockSignals(False)
        for number, own in self.quick.items():
            own.setChecked(number == self.session.sites.count and not seeks_number(problem))


def keep_to_candidates(session: Session, is_on: bool = True) -> None:
    document = session.document
    document.edit(replace(document.problem, candidates_only=is_on), "change where sites may stand")


class CandidatesOnly(Editor):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.box = QCheckBox("On candidates only")
        column(self.box, label("New sites stand only on candidates, one on each at most.", "small"), on=self)
        self.box.clicked.connect(lambda is_on: keep_to_candidates(session, is_on))
        self.setFocusProxy(self.box)

    def refresh(self) -> None:
        self.box.setChecked(self.document.problem.candidates_only)


class LengthLimit(Editor):
    """A length that the problem may state under `key`."""

    def __init__(self, session: Session, key: str, title: str, meaning: str) -> None:
        super().__init__(session)
        self._key, self._title = key, title
        self.field = having(TextBox(self._type), accessibleName=title)
        self.remove = button("Remove", lambda: self._type(""))
        column(label(title, "strong"), row(self.field, self.remove), label(meaning, "small"), on=self)
        self.setFixedWidth(WIDTH_LINES * self.fontMetrics().height())
        self.setFocusProxy(self.field)

    def _type(self, text: str) -> None:
        plane = self.document.drawing.plane
        try:
            changes: dict[str, Any] = {self._key: read_amount(text.strip() or "0", plane.unit, plane.metres) or None}
        except ProblemError as error:
            self.document.refused.emit(f"{self._title}: {error}")
            return
        if self.document.edit(replace(self.document.problem, **changes), f"change the {self._title.lower()}"):
            self.finished.emit()

    def refresh(self) -> None:
        length, unit = getattr(self.document.problem, self._key), self.document.drawing.plane.unit
        self.field.show_text(figures.exact_length(length, unit) if length else "")
        self.field.setPlaceholderText(f"A length in {unit}" if unit else "A length")
        self.remove.setEnabled(bool(length))
