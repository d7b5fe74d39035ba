"""A small plot of how much of the weight lies within each distance, for the window and the report alike."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from siteshade.answers import answer_words
from siteshade.model.model import Model
from siteshade.model.summary import Trips
from siteshade_app.painting import colours
from siteshade_app.painting.landscape import round_step
from siteshade_app.painting.sketcher import font, pen, polygon

_Align = Qt.AlignmentFlag


class ReachPlot:
    def __init__(self, model: Model, trips: Trips, rect: QRectF) -> None:
        self.model, self.trips, self.frame = model, trips, rect.adjusted(36, 6, -6, -16)
        self.distances, self.shares = trips.curve()
        self.reach = model.objective.stated_reach
        self.span = 1.04 * float(self.distances.max(initial=0)) or 1.0

    def distance_at(self, across: float) -> float:
        return float(np.clip((across - self.frame.left()) / self.frame.width(), 0, 1)) * self.span

    def share_within(self, distance: float) -> float:
        return float(np.append(0, self.shares)[np.searchsorted(self.distances, distance, "right")])

    def _at(self, distance: float, share: float) -> QPointF:
        frame = self.frame
        return QPointF(frame.left() + frame.width() * distance / self.span, frame.bottom() - frame.height() * share)

    def paint(self, painter: QPainter, ink: QColor, probe: float | None = None) -> None:
        """`probe` is a distance to read off. Without one, the reach of `cover` is."""
        frame = self.frame
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._paint_axes(painter, ink)
        # Two samples a pixel show every step that can be seen, however many demands there are.
        across = np.linspace(0, 1, 2 * int(max(frame.width(), 1)))
        shares = np.append(0, self.shares)[np.searchsorted(self.distances, across * self.span, "right")]
        line = np.column_stack([frame.left() + across * frame.width(), frame.bottom() - shares * frame.height()])
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colours.see_through(colours.DEMAND, 45))
        painter.drawPolygon(polygon(np.vstack([line, frame.bottomRight().toTuple(), frame.bottomLeft().toTuple()])))
        painter.setPen(pen(colours.DEMAND, 1.6))
        painter.drawPolyline(polygon(line))
        if (distance := self.reach if probe is None else probe) is not None and distance <= self.span:
            painter.setPen(pen(ink, 1, (3, 2)))
            painter.drawLine(QLineF(self._at(distance, 0), self._at(distance, 1)))
        if probe is not None:
            share = answer_words.share(self.share_within(probe))
            corner = _Align.AlignRight | _Align.AlignBottom
            painter.drawText(
                frame.adjusted(0, 0, -3, -1), corner, f"{share} within {answer_words.trip(self.model, probe)}"
            )

    def _paint_axes(self, painter: QPainter, ink: QColor) -> None:
        frame, step = self.frame, round_step(self.span * 52 / max(self.frame.width(), 52))
        painter.setFont(font(10))
        for share in (0, 0.5, 1):
            down = self._at(0, share).y()
            painter.setPen(pen(colours.see_through(ink, 70), 0.6))
            painter.drawLine(QLineF(frame.left(), down, frame.right(), down))
            painter.setPen(ink)
            room = QRectF(frame.left() - 44, down - 8, 41, 16)
            painter.drawText(room, _Align.AlignRight | _Align.AlignVCenter, f"{100 * share:.0f} %")
        for distance in np.arange(0, self.span, step).tolist():
            foot, text = self._at(distance, 0), answer_words.trip(self.model, distance) if distance else "0"
            painter.drawLine(QLineF(foot, foot + QPointF(0, 3)))
            if foot.x() + painter.fontMetrics().horizontalAdvance(text) / 2 <= frame.right() + 6:
                painter.drawText(QRectF(foot.x() - 50, foot.y() + 3, 100, 13), _Align.AlignCenter, text)
