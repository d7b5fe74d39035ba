"""The marks of new sites, built facilities and candidates."""

import numpy as np
import shapely
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor

from siteshade.arrays import Shapes
from siteshade.plans.plan import Plan
from siteshade.problem.drawing import Drawing
from siteshade_app.painting import colours
from siteshade_app.painting.sketcher import Sketcher, font, pen, polygon

SITE_PIXELS = 11
MOST_DIAMONDS = 2_000
_HOUSE = np.array([(-7.5, 7), (7.5, 7), (7.5, -2), (0, -9), (-7.5, -2)])
_FACTORY = np.array([(-10, 8), (-10, -3), (-4, 1), (-4, -3), (2, 1), (2, -10), (8, -10), (10, 8)])
_DIAMOND = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])


def site_colour(plan: Plan, place: int) -> QColor:
    """By place in `Plan.server`. Built facilities take the first colours, so that adding a site changes none."""
    new = len(plan.stands)
    return colours.service(place + len(plan.model.others) if place < new else place - new)


def paint_built(sketcher: Sketcher, centre: QPointF, fill: QColor, scale: float = 1) -> None:
    outline = polygon(_HOUSE * scale + centre.toTuple())
    for line in (pen(colours.OPEN, 4 * scale), pen(colours.INK, 1.2)):
        sketcher.style(line, fill)
        sketcher.painter.drawPolygon(outline)


def paint_supplier(sketcher: Sketcher, centre: QPointF, scale: float = 1) -> None:
    outline = polygon(_FACTORY * scale + centre.toTuple())
    for line in (pen(colours.OPEN, 4 * scale), pen(colours.INK, 1.2)):
        sketcher.style(line, colours.SUPPLIER)
        sketcher.painter.drawPolygon(outline)


def paint_suppliers(sketcher: Sketcher, suppliers: Shapes) -> None:
    points = shapely.get_coordinates(suppliers)
    for point in (seen := points[sketcher.sees(points)]):
        paint_supplier(sketcher, sketcher.at(point))
    sketcher.keep_clear(seen, 12)


def paint_candidate(sketcher: Sketcher, centre: QPointF, radius: float = 6.5) -> None:
    sketcher.style(pen(colours.INK, 1.3), colours.TAG)
    sketcher.painter.drawPolygon(polygon(_DIAMOND * radius + centre.toTuple()))


def paint_candidates(sketcher: Sketcher, drawing: Drawing) -> None:
    points = shapely.get_coordinates(drawing.of("candidate"))
    if len(seen := points[sketcher.sees(points)]) > MOST_DIAMONDS:
        sketcher.dots(seen, 3, colours.INK, None)
        return
    radius = 6.5 if len(seen) < 100 else 4
    for point in seen:
        paint_candidate(sketcher, sketcher.at(point), radius)
    sketcher.keep_clear(seen, radius)


def paint_facilities(sketcher: Sketcher, drawing: Drawing, plan: Plan | None) -> None:
    points = shapely.get_coordinates(drawing.of("facility"))
    seen = np.flatnonzero(sketcher.sees(points)).tolist()
    scale = 1 if len(seen) < 60 else 0.6
    for number in seen:
        fill = colours.service(number) if plan and plan.model.built else colours.FAINT_INK
        paint_built(sketcher, sketcher.at(points[number]), fill, scale)
    sketcher.keep_clear(points[seen], 10 * scale)


def paint_site(
    sketcher: Sketcher, centre: QPointF, fill: QColor, text: str, radius: float = SITE_PIXELS, is_active: bool = False
) -> float:
    """Returns the radius of the whole mark."""
    painter, rim = sketcher.painter, radius + (4.5 if is_active else 2.6) * radius / SITE_PIXELS
    sketcher.style(pen(colours.INK, 1.1) if is_active else None, colours.STAR if is_active else colours.OPEN)
    painter.drawEllipse(centre, rim, rim)
    sketcher.style(pen(colours.INK, 1.1), fill)
    painter.drawEllipse(centre, radius, radius)
    painter.setFont(font(round(radius * (1.15 if len(text) < 3 else 0.85)), bold=True))
    sketcher.text(centre.x(), centre.y(), text, colours.ink_on(fill), 0.5)
    return rim


def paint_pin(sketcher: Sketcher, centre: QPointF) -> None:
    """A drawing pin, stuck in the mark's shoulder."""
    sketcher.style(pen(colours.INK, 2))
    sketcher.painter.drawLine(centre + QPointF(6, -6), centre + QPointF(13, -13))
    sketcher.style(pen(colours.OPEN, 1.2), colours.INK)
    sketcher.painter.drawEllipse(centre + QPointF(14, -14), 4.5, 4.5)
