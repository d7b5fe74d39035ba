"""What helps to read the map: the scale bar, the credit and the wind arrow."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QImage

from siteshade.answers import figures
from siteshade.arrays import lattice
from siteshade.geometry.earth.globe import Globe, WorldMap
from siteshade.geometry.earth.plane import Plane
from siteshade.problem.gauges import parse_gauge
from siteshade.shading.raster import Grid
from siteshade_app.painting.labels.ground import Ground
from siteshade_app.painting.landscape import round_step
from siteshade_app.painting.map.underlay import credit_of
from siteshade_app.painting.map.world import world_credit
from siteshade_app.painting.room import BOTTOM_LEFT, BOTTOM_RIGHT, CORNERS, TOP_LEFT, Corner, near_corner
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, edges_of, font, pen, polygon

LARGEST_BAR = QSizeF(140, 24)
EVEN_SCALE = 0.03
"""The share by which the scale may vary in view before the bar says where it holds."""
WRAPPED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap


def paint_furniture(sketcher: Sketcher, scene: Scene, scale_corner: Corner = BOTTOM_LEFT) -> None:
    if credit := " · ".join(filter(None, [credit_of(scene), world_credit(scene, sketcher.grid)])):
        _paint_credit(sketcher, credit)
    if any(drift := parse_gauge(scene.drawing.problem.distance).drift):
        _paint_wind(sketcher, np.array(drift))
    _paint_scale_bar(sketcher, scene.drawing.plane, scale_corner)


def emptiest_corner(sketcher: Sketcher, image: QImage) -> Corner:
    """For the scale bar of a picture that does not move."""
    ground = Ground(image, sketcher.grid.width, sketcher.tones.barrier, False)
    return min(
        CORNERS, key=lambda own: round(ground.clutter(edges_of(near_corner(sketcher.rect, [], LARGEST_BAR, own))))
    )


def _plate(sketcher: Sketcher, size: QSizeF, corner: Corner) -> QRectF:
    place = near_corner(sketcher.rect, sketcher.wanted.covers, size, corner)
    sketcher.style(None, sketcher.tones.plate)
    sketcher.painter.drawRoundedRect(place, 6, 6)
    sketcher.painter.setFont(font(11))
    sketcher.wanted.covers.append(place)
    return place


def _paint_scale_bar(sketcher: Sketcher, plane: Plane, corner: Corner) -> None:
    """Round in the unit that it is told in, which may be miles for a map in feet."""
    unit, (pixel, where) = plane.unit, _pixel_on_ground(plane, sketcher.grid)
    least = 50 * pixel
    told = figures.in_usual_unit(least, unit)[0] or least
    length = least * round_step(told) / told
    text, width = figures.length(length, unit) + where, length / pixel
    margin = 8 + max(0, QFontMetricsF(font(11)).horizontalAdvance(text) + 8 - width) / 2 if where else 8
    bar = _plate(sketcher, QSizeF(width + 2 * margin, 24), corner).adjusted(margin, 0, -margin, -5)
    left, right, y = bar.left(), bar.right(), bar.bottom()
    sketcher.style(pen(sketcher.tones.ink, 1.4))
    sketcher.painter.drawPolyline(polygon(np.array([(left, y - 4), (left, y), (right, y), (right, y - 4)])))
    sketcher.text((left + right) / 2, y - 9, text, sketcher.tones.ink, 0.5)


def _pixel_on_ground(plane: Plane, grid: Grid) -> tuple[float, str]:
    """Its width at the middle of the view, and words for that if the scale differs elsewhere in view."""
    if not (isinstance(plane, Globe) and (seen := plane.on_sheet(grid.box))):
        return grid.pixel, ""
    points = np.vstack([np.reshape(seen, (2, 2)).mean(axis=0), lattice(seen, 2).reshape(-1, 2)])
    widths = np.maximum(plane.apart(points, np.add(points, (grid.pixel, 0))), 1e-9 * grid.pixel)
    if abs(widths / widths[0] - 1).max() < EVEN_SCALE:
        return float(widths[0]), ""
    if not isinstance(plane, WorldMap):
        return float(widths[0]), " at the centre"
    latitude = round(plane.degrees(points[0])[1])
    return float(widths[0]), f" along {abs(latitude)}° {'NS'[latitude < 0]}" if latitude else " at the equator"


def _paint_credit(sketcher: Sketcher, text: str) -> None:
    room = QRectF(0, 0, max(sketcher.grid.width - 40, 60), sketcher.grid.height)
    size = QFontMetricsF(font(11)).boundingRect(room, WRAPPED, text).size()
    place = _plate(sketcher, size + QSizeF(14, 6), BOTTOM_RIGHT)
    sketcher.painter.setPen(sketcher.tones.ink)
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
    paint_arrow(sketcher, centre - half, centre + half, sketcher.tones.ink)
    sketcher.text(centre.x(), place.bottom() - 11, f"wind {figures.number(strength, 2)}", sketcher.tones.ink, 0.5)
