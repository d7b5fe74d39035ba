"""The trips: their mean, their longest, and the weight within each distance."""

from PySide6.QtCore import QEvent, QRectF
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from siteshade.answers import answer_words, figures
from siteshade.answers.answer import Answer
from siteshade.problem.objectives import Maximin, parse_objective
from siteshade_app.painting.charts.reach import ReachPlot
from siteshade_app.panels.data.units import is_weighted
from siteshade_app.panels.style import theme
from siteshade_app.panels.widgets.basic import having, label
from siteshade_app.panels.widgets.section import Section
from siteshade_app.session.session import Session


class _Plot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        title = "The share of the weight within each distance"
        having(self, accessibleName=title, toolTip=f"{title}. Point at it to read it off.", mouseTracking=True)
        self.setFixedHeight(84)
        self.shown: Answer | None = None
        self._pointer: float | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.shown:
            plot = ReachPlot(self.shown.model, self.shown.trips, QRectF(self.rect()))
            with QPainter(self) as painter:
                probe = None if self._pointer is None else plot.distance_at(self._pointer)
                plot.paint(painter, QColor(theme().faint), probe)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position().x()
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self.update()


class Trips(Section):
    def __init__(self, session: Session) -> None:
        super().__init__(
            "Spread of the distances", "The mean and the longest trip, and the weight within each distance."
        )
        self.session, self.text, self.plot = session, label(), _Plot()
        self.hold(self.plot, self.text)
        session.document.opened.connect(self._start)

    def _start(self) -> None:
        """The trips say little if only the nearest demand counts, and a plan needs the room for its sites."""
        problem = self.session.document.problem
        is_telling = not isinstance(parse_objective(problem.objective), Maximin) or is_weighted(problem)
        self.heading.setChecked(is_telling and self.session.sites.count == 1 and not problem.second)

    @property
    def is_needed(self) -> bool:
        """While an edit is worked out it keeps its room."""
        return not self.isHidden() if self.session.preparation.lane.job else self.session.answer is not None

    def fill(self) -> None:
        self.plot.shown = answer = self.session.answer
        self.plot.update()
        self.text.setText(figures.unbroken(" ".join(answer.about_trips)) if answer else "Working…")
        if answer:
            self.plot.setVisible(len(answer.trips.weights) >= answer_words.FEW)
