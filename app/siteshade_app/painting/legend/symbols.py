"""The small pictures in a legend."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPen

from siteshade_app.painting import colours
from siteshade_app.painting.legend.legend import Symbol
from siteshade_app.painting.sketcher import Sketcher, pen

RIM = QColor("#9aa0ab")
"""It shows on a light card and on a dark one."""


def swatch(fills: Sequence[QColor], line: QColor = RIM, width: int = 14) -> Symbol:
    """Stripes on white, since some fills are see-through."""

    def paint(sketcher: Sketcher, at: QPointF) -> None:
        whole, stripe = QRectF(at.x() - width / 2, at.y() - 6, width, 12), width / len(fills)
        sketcher.painter.fillRect(whole, colours.OPEN)
        for place, fill in enumerate(fills):
            sketcher.painter.fillRect(QRectF(whole.left() + place * stripe, whole.top(), stripe, 12), fill)
        sketcher.style(pen(line))
        sketcher.painter.drawRoundedRect(whole, 2, 2)

    return paint


def dot(fill: QColor, line: QColor, radius: float = 4.5) -> Symbol:
    def paint(sketcher: Sketcher, at: QPointF) -> None:
        sketcher.style(pen(line, 1.3), fill)
        sketcher.painter.drawEllipse(at, radius, radius)

    return paint


def stroke(*lines: QPen) -> Symbol:
    def paint(sketcher: Sketcher, at: QPointF) -> None:
        for line in lines:
            sketcher.style(line)
            sketcher.painter.drawLine(at - QPointF(8, 0), at + QPointF(8, 0))

    return paint


def star(fill: QColor, radius: float = 7.5, is_ringed: bool = False) -> Symbol:
    return lambda sketcher, at: sketcher.star(at, radius, fill, is_ringed)


def cross(sketcher: Sketcher, at: QPointF) -> None:
    sketcher.cross(at, 5.5, pen(colours.OPEN, 3.5))
    sketcher.cross(at, 4.5, pen(colours.INK, 1.4))
