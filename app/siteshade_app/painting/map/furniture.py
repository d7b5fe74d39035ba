"""What helps to read the map: the scale bar, the credit and the wind arrow."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFontMetricsF

from siteshade.answers import words
from siteshade.problem.gauges import parse_gauge
from siteshade_app.painting import colours
from siteshade_app.painting.landscape import round_step
from siteshade_app.painting.map.underlay import credit_of
from siteshade_app.painting.room import BOTTOM_LEFT, BOTTOM_RIGHT, TOP_LEFT, Corner, near_corner
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, font, pen, polygon

PLATE = colours.see_through(colours.OPEN, 240)
WRAPPED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap


def paint_furniture(sketcher: Sketcher, scene: Scene) -> None:
    _paint_scale_bar(sketcher, scene.drawing.plane.unit)
    if credit := credit_of(scene):
        _paint_credit(sketcher, credit)
    if any(drift := parse_gauge(scene.drawing.problem.distance).drift):
        _paint_wind(sketcher, np.array(drift))


def _plate(sketcher: Sketcher, size: QSizeF, corner: Corner) -> QRectF:
    place = near_corner(sketcher.rect, sketcher.covers, size, corner)
    sketcher.style(None, PLATE)
    sketcher.painter.drawRoundedRect(place, 6, 6)
    sketcher.painter.setFont(font(11))
    sketcher.covers.append(place)
    sketcher.taken.append(place)
    return place


def _paint_scale_bar(sketcher: Sketcher, unit: str) -> None:
    length = round_step(50 * sketcher.grid.pixel)
    bar = _plate(sketcher, QSizeF(length / sketcher.grid.pixel + 20, 30), BOTTOM_LEFT).adjusted(10, 0, -10, -7)
    left, right, y = bar.left(), bar.right(), bar.bottom()
    sketcher.style(pen(colours.INK, 1.4))
    sketcher.painter.drawPolyline(polygon(np.array([(left, y - 4), (left, y), (right, y), (right, y - 4)])))
    sketcher.text((left + right) / 2, y - 11, words.length(length, unit), align=0.5)


def _paint_credit(sketcher: Sketcher, text: str) -> None:
    room = QRectF(0, 0, max(sketcher.grid.width - 40, 60), sketcher.grid.height)
    size = QFontMetricsF(font(11)).boundingRect(room, WRAPPED, text).size()
    place = _plate(sketcher, size + QSizeF(14, 6), BOTTOM_RIGHT)
    sketcher.painter.setPen(colours.FAINT_INK)
    sketcher.painter.drawText(place.adjusted(4, 0, -4, 0), WRAPPED, text)


def paint_arrow(sketcher: Sketcher, start: QPointF, end: QPointF, colour: QColor) -> None:
    shaft = QLineF(end, start)
    sketcher.style(pen(colour, 2.2))
    sketcher.painter.drawLine(shaft)
    for turn in (-28, 28):
        sketcher.painter.drawLine(QLineF.fromPolar(10, shaft.angle() + turn).translated(end))


def _paint_wind(sketcher: Sketcher, drift: np.ndarray) -> None:
    place = _plate(sketcher, QSizeF(70, 76), TOP_LEFT)
    strength, centre = float(np.hypot(*drift)), place.topLeft() + QPointF(35, 30)
    half = QPointF(drift[0], -drift[1]) * (22 / strength)
    paint_arrow(sketcher, centre - half, centre + half, colours.OPEN_EDGE)
    sketcher.text(centre.x(), place.bottom() - 11, f"wind {words.number(strength, 2)}", align=0.5)
