"""The efficient set on the map, coloured along the front."""

import numpy as np
import shapely
from PySide6.QtCore import Qt

from siteshade.model.model import Model
from siteshade.shapes import parts_of
from siteshade_app.painting import colours
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.painting.trade import Trade


def paint_efficient_set(sketcher: Sketcher, trade: Trade) -> None:
    if not trade.front:
        return
    for hue in trade.hues:
        sketcher.areas(hue.areas, hue.colour, pen(hue.colour, 0.6))
    sketcher.areas(trade.front.efficient, None, pen(colours.INK, 1.2))
    strokes = [(trade.front.efficient, pen(colours.INK, 7.5)), *((hue.lines, pen(hue.colour, 5)) for hue in trade.hues)]
    for lines, line in strokes:
        line.setCapStyle(Qt.PenCapStyle.RoundCap)
        sketcher.lines(lines, line)
    for hue in trade.hues:
        sketcher.dots(hue.points, 5.5, hue.colour, pen(colours.INK, 1.3))
        sketcher.keep_clear(hue.points, 6)
    sketcher.spare(parts_of(trade.front.efficient, 1))
    sketcher.spare_small(parts_of(trade.front.efficient, 2))


def second_only(model: Model) -> np.ndarray:
    """The features that count in the second objective alone."""
    return np.setdiff1d(model.each[-1].terms.feature, model.terms.feature)


def paint_second_demands(sketcher: Sketcher, model: Model) -> None:
    """They have a weight of 0, but are not left out."""
    shapes = model.drawing.shapes[second_only(model)]
    sketcher.areas(shapes, colours.see_through(colours.SECOND, 60), pen(colours.SECOND, 1.6))
    sketcher.lines(shapes, pen(colours.SECOND, 3))
    points = shapely.get_coordinates(parts_of(shapes, 0))
    sketcher.dots(points, 5 if len(points) <= 200 else 3, colours.SECOND, pen(colours.OPEN, 1.2))
    sketcher.keep_clear(points, 5.5)
