"""What helps to read the map: scale bar, wind arrow, legend, colour bar and axis numbers."""

import math
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor

from siteshade.model import Model
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.plane import Plane
from siteshade.problem.problem import places
from siteshade_app import words
from siteshade_app.drawing import colours
from siteshade_app.drawing.features import paint_hospital
from siteshade_app.drawing.landscape import level_text, round_step
from siteshade_app.drawing.scene import Scene
from siteshade_app.drawing.sketcher import Sketcher, font, pen, polygon

LEGEND_HEIGHT = 28
PLATE = colours.see_through(colours.OPEN, 215)


def paint_furniture(sketcher: Sketcher, scene: Scene, levels: tuple[float, ...]) -> None:
    _paint_scale_bar(sketcher, scene.drawing.plane.unit)
    if any(drift := parse_gauge(scene.drawing.problem.distance).drift):
        _paint_wind(sketcher, np.array(drift))
    if scene.is_landscape and scene.model and levels:
        _paint_colour_bar(sketcher, scene.model, levels)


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


def _paint_colour_bar(sketcher: Sketcher, model: Model, levels: tuple[float, ...]) -> None:
    texts = [level_text(model, levels, level) for level in levels]
    sketcher.painter.setFont(font(11))
    width = 36 + max(sketcher.painter.fontMetrics().horizontalAdvance(text) for text in [*texts, "be"])
    step = min(17.0, (sketcher.grid.height - 60) / (len(levels) + 1))
    left, top = sketcher.grid.width - width - 8, 30
    _plate(sketcher, QRectF(left, 8, width, step * (len(levels) + 1) + 44))
    sketcher.text(left + width / 2, 19, "better", align=0.5)
    sketcher.text(left + width / 2, top + step * (len(levels) + 1) + 11, "worse", align=0.5)
    for number, fill in enumerate(colours.landscape(len(levels) + 1)[::-1]):
        sketcher.painter.fillRect(QRectF(left + 8, top + number * step, 16, step + 0.5), fill)
    for number, text in enumerate(texts[::-1], 1):
        sketcher.text(left + 29, top + number * step, text)


def paint_legend(sketcher: Sketcher, scene: Scene, ink: QColor) -> None:
    """One row across the sketcher's rectangle, with as many entries as fit."""
    painter, problem, middle = sketcher.painter, scene.drawing.problem, sketcher.rect.center().y()

    def swatch(*fills: QColor, line: QColor = colours.FAINT_INK, hatched: bool = False) -> Callable[[QPointF], None]:
        def paint(at: QPointF) -> None:
            for k, fill in enumerate(fills):
                painter.fillRect(QRectF(at.x() - 8 + 16 * k / len(fills), at.y() - 6, 16 / len(fills), 12), fill)
            sketcher.style(pen(colours.FAINT_INK, 0.7))
            for shift in (-8, -2, 4) if hatched else ():
                painter.drawLine(QLineF(at.x() + shift, at.y() + 6, at.x() + shift + 4, at.y() - 6))
            sketcher.style(pen(line))
            painter.drawRect(QRectF(at.x() - 8, at.y() - 6, 16, 12))

        return paint

    def dot(fill: QColor, line: QColor) -> Callable[[QPointF], None]:
        def paint(at: QPointF) -> None:
            sketcher.style(pen(line, 1.3), fill)
            painter.drawEllipse(at, 4.5, 4.5)

        return paint

    def route(at: QPointF) -> None:
        sketcher.style(pen(colours.DEMAND, 2.2, (3, 1.4)))
        painter.drawLine(at - QPointF(8, 0), at + QPointF(8, 0))

    entries: list[tuple[object, str, Callable[[QPointF], None]]] = [
        (not scene.is_landscape, "still open", swatch(colours.OPEN, line=colours.OPEN_EDGE)),
        (scene.levels and not scene.is_landscape, "ruled out", swatch(*colours.bands(3))),
        (True, "infeasible", swatch(colours.INFEASIBLE, hatched=True)),
        (len(places(problem, "barrier")), "barrier", swatch(colours.BARRIER)),
        (True, "demand", dot(colours.DEMAND, colours.OPEN)),
        (len(places(problem, "hospital")), "hospital", lambda at: paint_hospital(sketcher, at)),
        (scene.replay.best or scene.optimum, "deciding route", route),
        (len(places(problem, "passage")), "passage", dot(colours.OPEN, colours.PASSAGE)),
        (
            len(places(problem, "forbidden")),
            "forbidden",
            swatch(colours.INFEASIBLE, line=colours.FORBIDDEN, hatched=True),
        ),
    ]
    painter.setFont(font(12))
    left = 4.0
    for is_shown, text, paint in entries:
        if is_shown and left + 22 + painter.fontMetrics().horizontalAdvance(text) <= sketcher.rect.width():
            paint(QPointF(left + 8, middle))
            left += 36 + sketcher.text(left + 22, middle, text, ink)


def axis_ticks(low: float, high: float, pixels: float, plane: Plane) -> list[tuple[float, str]]:
    """Round places along an axis, with their numbers. On a projected map they count from its centre."""
    digits = math.log10(max(abs(low), abs(high)) / (high - low) + 1) + max(0.0, -math.log10(high - low))
    step = round_step((high - low) * (60 + 7 * digits) / max(pixels, 1))
    scale, unit = (1, "") if plane.centre is None else (1000, " km") if step >= 500 else (1, " m")
    decimals = max(0, -math.floor(math.log10(step / scale) + 1e-9))
    ticks = (k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1))
    return [(tick, f"{tick / scale + 0.0:.{decimals}f}{unit}") for tick in ticks]
