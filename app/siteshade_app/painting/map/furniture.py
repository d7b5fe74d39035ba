"""What helps to read the map: the scale bar, the credit and the wind arrow."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor

from siteshade.answers import words
from siteshade.problem.gauges import parse_gauge
from siteshade_app.painting import colours
from siteshade_app.painting.landscape import round_step
from siteshade_app.painting.map.underlay import paint_credit
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, font, pen, polygon

PLATE = colours.see_through(colours.OPEN, 240)


def paint_furniture(sketcher: Sketcher, scene: Scene) -> None:
    _paint_scale_bar(sketcher, scene.drawing.plane.unit)
    paint_credit(sketcher, scene)
    if any(drift := parse_gauge(scene.drawing.problem.distance).drift):
        _paint_wind(sketcher, np.array(drift))


def _plate(sketcher: Sketcher, rect: QRectF) -> None:
    sketcher.style(None, PLATE)
    sketcher.painter.drawRoundedRect(rect, 4, 4)
    sketcher.painter.setFont(font(11))
    sketcher.taken.append(rect)


def _paint_scale_bar(sketcher: Sketcher, unit: str) -> None:
    length = round_step(50 * sketcher.grid.pixel)
    left, right, y = 16.0, 16 + length / sketcher.grid.pixel, sketcher.grid.height - 14
    _plate(sketcher, QRectF(left - 8, y - 20, right - left + 16, 26))
    sketcher.style(pen(colours.INK, 1.4))
    sketcher.painter.drawPolyline(polygon(np.array([(left, y - 5), (left, y), (right, y), (right, y - 5)])))
    sketcher.text((left + right) / 2, y - 11, words.length(length, unit), align=0.5)


def paint_arrow(sketcher: Sketcher, start: QPointF, end: QPointF, colour: QColor) -> None:
    shaft = QLineF(end, start)
    sketcher.style(pen(colour, 2.2))
    sketcher.painter.drawLine(shaft)
    for turn in (-28, 28):
        sketcher.painter.drawLine(QLineF.fromPolar(10, shaft.angle() + turn).translated(end))


def _paint_wind(sketcher: Sketcher, drift: np.ndarray) -> None:
    _plate(sketcher, QRectF(8, 8, 70, 76))
    strength, centre = float(np.hypot(*drift)), QPointF(43, 38)
    half = QPointF(drift[0], -drift[1]) * (22 / strength)
    paint_arrow(sketcher, centre - half, centre + half, colours.OPEN_EDGE)
    sketcher.text(43, 73, f"wind {words.number(strength, 2)}", align=0.5)
