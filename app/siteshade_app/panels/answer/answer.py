"""The head of the Search panel: the answer as a person would say it, and the weight within each distance."""

import math

from PySide6.QtCore import QEvent, QRectF
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from siteshade.answers import answer_words
from siteshade.model.model import Model
from siteshade.model.summary import Trips
from siteshade.problem.objectives import Maximin, parse_objective
from siteshade.problem.problem import columns
from siteshade_app.painting.charts.reach import ReachPlot
from siteshade_app.panels.question.units import is_weighted
from siteshade_app.panels.widgets.basic import having, label
from siteshade_app.session.proposals import Proposals


class _Plot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        title = "The share of the weight within each distance"
        having(self, accessibleName=title, toolTip=f"{title}. Point at it to read it off.", mouseTracking=True)
        self.setFixedHeight(72)
        self.shown: tuple[Model, Trips] | None = None
        self._pointer: float | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.shown:
            plot = ReachPlot(*self.shown, QRectF(self.rect()))
            with QPainter(self) as painter:
                probe = None if self._pointer is None else plot.distance_at(self._pointer)
                plot.paint(painter, self.palette().windowText().color(), probe)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position().x()
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self.update()


class Answer(QWidget):
    def __init__(self, proposals: Proposals) -> None:
        super().__init__()
        self.proposals = proposals
        self.headline, self.trips, self.change = label("–", bold=True, scale=1.6), label(), label(bold=True)
        self.plot = _Plot()
        self._wish: bool | None = None
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        for widget in (self.headline, self.trips, self.change, self.plot):
            layout.addWidget(widget)
        proposals.session.lingered.connect(self._refresh)
        proposals.document.opened.connect(lambda: self.show_spread(None))
        self._refresh()

    @property
    def shows_spread(self) -> bool:
        """Whether the mean trip and the plot are given. They say little if only the nearest demand counts."""
        problem = self.proposals.document.problem
        is_telling = not isinstance(parse_objective(problem.objective), Maximin) or is_weighted(problem)
        return is_telling if self._wish is None else self._wish

    @property
    def is_the_value(self) -> bool:
        """Whether the headline is the objective's very value, which then needs no line of its own."""
        problem = self.proposals.document.problem
        is_plain = not is_weighted(problem) and "addend" not in columns(problem).keys
        return isinstance(parse_objective(problem.objective), Maximin) and is_plain

    def show_spread(self, wish: bool | None) -> None:
        """None leaves it to the problem."""
        self._wish = wish
        self._refresh()

    def _refresh(self) -> None:
        plan, session = self.proposals.answer, self.proposals.session
        baseline, is_working = session.document.search.baseline, bool(session.preparation.lane.job)
        trips = plan and Trips.of(plan.model, plan.distances)
        self.plot.shown = (plan.model, trips) if plan and trips else None
        digits = 7 if self.is_the_value else answer_words.DIGITS
        self.headline.setText(answer_words.headline(plan.model, trips.summary, digits) if plan and trips else "–")
        self.trips.setText("\n".join(answer_words.sentences(plan.model, trips)) if plan and trips else "")
        has_change = plan and baseline and math.isfinite(plan.loss)
        self.change.setText(answer_words.against_baseline(baseline, plan) if plan and baseline and has_change else "")
        # While an edit is worked out the parts keep their room, so that the buttons below stay put.
        if not is_working:
            is_spread = bool(plan) and self.shows_spread
            self.trips.setVisible(is_spread)
            self.change.setVisible(bool(has_change))
            self.plot.setVisible(bool(is_spread and trips and len(trips.weights) >= answer_words.FEW))
        self.plot.update()
