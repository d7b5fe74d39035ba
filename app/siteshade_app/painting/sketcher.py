"""Draws plane geometry with a QPainter. Coordinates become pixels here, in double precision, and are cut to the
view first, so Qt and the exported files only ever see small numbers."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QPainter, QPainterPath, QPen, QPolygonF

from siteshade.arrays import Box, Floats, Shapes, grown
from siteshade.shading.raster import Grid
from siteshade.shapes import parts_of
from siteshade_app.painting import colours
from siteshade_app.painting.walls import ThinWalls

LONGEST_LABEL = 48


def pen(colour: QColor, width: float = 1, dashes: Sequence[float] = ()) -> QPen:
    made = QPen(colour, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap, Qt.PenJoinStyle.RoundJoin)
    if dashes:
        made.setDashPattern(list(dashes))
    return made


def font(size: int = 12, bold: bool = False) -> QFont:
    made = QFont()
    made.setPixelSize(size)
    made.setBold(bold)
    return made


def polygon(pixels: Floats) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in pixels.tolist()])


def plain(text: object) -> str:
    """A user's text on one line, without the control characters that SVG can't hold."""
    line = "".join(letter if letter.isprintable() else " " for letter in str(text)[: LONGEST_LABEL + 1])
    return line[: LONGEST_LABEL - 1] + "…" if len(line) > LONGEST_LABEL else line


class Sketcher:
    MOST_DOTS = 2_000

    def __init__(self, painter: QPainter, grid: Grid, shows_labels: bool = True) -> None:
        self.painter, self.grid = painter, grid
        self.rect = QRectF(0, 0, grid.width, grid.height)
        self.window: Box = grown(grid.box, 12 * grid.pixel)
        self.taken: list[QRectF] = []
        """Where labels and marks are, so that later labels avoid them."""
        self.covers: list[QRectF] = []
        self.names: list[QRectF] = []
        """Where the demands' names are. A strong label may cover one if it must."""
        self.walls: ThinWalls | None = None
        """Labels keep off these where they can, and routes and labels leave them whole."""
        self.shows_labels = shows_labels
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def at(self, point: Any) -> QPointF:
        return QPointF(*self.grid.to_pixels(np.asarray(point, float)).clip(-1e6, 1e6))

    def sees(self, points: Any) -> Any:
        return ((np.asarray(points) >= self.window[:2]) & (np.asarray(points) <= self.window[2:])).all(axis=-1)

    def style(self, line: QPen | None, fill: QColor | None = None) -> None:
        self.painter.setPen(line if line is not None else Qt.PenStyle.NoPen)
        self.painter.setBrush(QBrush(fill) if fill is not None else Qt.BrushStyle.NoBrush)

    def _cut(self, shapes: Any, dimension: int) -> Shapes:
        # Most layers of most maps are empty.
        if not (np.size(shapes) and len(parts := parts_of(shapes, dimension))):
            return np.empty(0, object)
        bounds = shapely.bounds(parts)
        meets = (bounds[:, :2] <= self.window[2:]).all(axis=1) & (bounds[:, 2:] >= self.window[:2]).all(axis=1)
        parts, crossing = parts[meets], ~self.sees(bounds[meets].reshape(-1, 2, 2)).all(axis=1)
        if not crossing.any():
            return parts
        if dimension == 1:
            parts[crossing] = shapely.clip_by_rect(parts[crossing], *self.window)
        else:
            parts[crossing] = shapely.intersection(shapely.make_valid(parts[crossing]), shapely.box(*self.window))
        return parts_of(parts, dimension)

    def _polylines(self, lines: Shapes) -> Iterable[QPolygonF]:
        points, owner = shapely.get_coordinates(lines, return_index=True)
        pixels = self.grid.to_pixels(points)
        # Vertices that fall on the same quarter pixel add nothing.
        spots, is_end, is_new = np.round(4 * pixels), np.ones(len(owner) + 1, bool), np.ones(len(owner), bool)
        is_end[1:-1], is_new[1:] = owner[1:] != owner[:-1], (spots[1:] != spots[:-1]).any(axis=1)
        kept = is_end[1:] | is_end[:-1] | is_new
        corners = [QPointF(x, y) for x, y in pixels[kept].tolist()]
        starts = np.flatnonzero(is_end[:-1][kept]).tolist()
        return (QPolygonF(corners[start:end]) for start, end in pairwise([*starts, len(corners)]))

    def areas(self, shapes: Any, fill: QColor | None, line: QPen | None = None) -> None:
        if not len(parts := self._cut(shapes, 2)):
            return
        self.style(line, fill)
        rings, owner = shapely.get_rings(parts, return_index=True)
        paths = [QPainterPath() for _ in parts]
        for index, ring in zip(owner.tolist(), self._polylines(rings), strict=True):
            paths[index].addPolygon(ring)
            paths[index].closeSubpath()
        for path in paths:
            self.painter.drawPath(path)

    def lines(self, shapes: Any, *pens: QPen) -> None:
        """With each pen in turn, so that an earlier one can be a halo."""
        if not len(parts := self._cut(shapes, 1)):
            return
        polylines = list(self._polylines(parts))
        for line in pens:
            self.style(line)
            for polyline in polylines:
                self.painter.drawPolyline(polyline)

    def barriers(self, shapes: Any, line_width: float) -> None:
        self.areas(shapes, colours.BARRIER)
        self.lines(shapes, pen(colours.BARRIER, line_width))

    def mend_walls(self, routes: list[Any], pixels: float) -> None:
        """Paint again the thin walls beside routes of this half width."""
        if self.walls and routes:
            self.barriers(self.walls.beside(routes, pixels), self.walls.width)

    def outlines(self, shapes: Any, line: QPen, radius: float = 7) -> None:
        """Any shapes, traced: points as rings."""
        shapes = np.atleast_1d(shapes)
        is_point = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
        spread = shapes[~is_point]
        self.lines([*parts_of(spread, 1), *shapely.get_rings(parts_of(spread, 2))], line)
        self.dots(shapely.get_coordinates([*shapes[is_point], *parts_of(spread, 0)]), radius, None, line)

    def dots(self, points: Any, radius: float, fill: QColor | None, line: QPen | None) -> None:
        points = np.reshape(points, (-1, 2))
        pixels = self.grid.to_pixels(points[self.sees(points)])
        self.style(line, fill)
        if len(pixels) <= self.MOST_DOTS:
            for x, y in pixels.tolist():
                self.painter.drawEllipse(QPointF(x, y), radius, radius)
            return
        self._crowd(pixels, fill if fill is not None else self.painter.pen().color())

    def beads(self, points: Floats, radius: float, fill: QColor, among: int) -> None:
        """Dots in view with no outline, which are much quicker. They are some of `among` dots."""
        if among > self.MOST_DOTS:
            self._crowd(self.grid.to_pixels(points), fill)
        else:
            self.painter.setPen(QPen(fill, 2 * radius, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
            self.painter.drawPointsNp(*self.grid.to_pixels(points).T.copy())

    def _crowd(self, pixels: Floats, colour: QColor) -> None:
        """Small squares, the smaller and fainter the denser, so that the shading shows through."""
        room = math.sqrt(np.prod(np.ptp(pixels, axis=0) + 60) / len(pixels))
        size = min(3, max(1, round(room / 3.5)))
        spots = np.unique(np.floor(pixels) @ (1, 1j))
        faint = colours.see_through(colour, int(np.clip(35 * room * room, 60, 255)))
        self.specks(np.stack([spots.real, spots.imag], axis=1) + 0.5, size, faint)

    def specks(self, pixels: Floats, size: float, colour: QColor) -> None:
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        self.painter.setPen(QPen(colour, size))
        self.painter.drawPointsNp(*pixels.T.copy())
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def box(self, box: Box, line: QPen) -> None:
        self.lines(shapely.box(*box).exterior, line)

    def star(self, centre: QPointF, radius: float, fill: QColor) -> None:
        angles, reach = np.arange(10) * np.pi / 5, radius * np.tile([1, 0.42], 5)
        self.style(pen(colours.INK, 1.1), fill)
        self.painter.drawPolygon(
            polygon(np.stack([centre.x() + reach * np.sin(angles), centre.y() - reach * np.cos(angles)], 1))
        )
        self.taken.append(QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius))

    def cross(self, centre: QPointF, radius: float, line: QPen) -> None:
        self.style(line)
        for step in (QPointF(radius, 0), QPointF(0, radius)):
            self.painter.drawLine(centre - step, centre + step)

    def text(self, left: float, middle: float, text: str, colour: QColor = colours.INK, align: float = 0) -> float:
        """Write in the painter's font and return the width. `align` is 0 for left, 0.5 for centre, 1 for right."""
        metrics = self.painter.fontMetrics()
        width = metrics.horizontalAdvance(text)
        self.painter.setPen(colour)
        self.painter.drawText(QPointF(left - align * width, middle + (metrics.ascent() - metrics.descent()) / 2), text)
        return width

    def keep_clear(self, centre: QPointF, radius: float) -> None:
        """Keep later labels off a mark."""
        self.taken.append(QRectF(centre.x() - radius, centre.y() - radius, 2 * radius, 2 * radius))

    def spare(self, box: Box) -> None:
        """Keep later labels off a box of the plane."""
        self.taken.append(self.rect_of(box))

    def rect_of(self, box: Box) -> QRectF:
        return QRectF(self.at(box[:2]), self.at(box[2:])).normalized()

    def _box_of(self, place: QRectF) -> Box:
        (left, top), (right, bottom) = self.grid.to_plane(np.array(place.getCoords()).reshape(2, 2)).tolist()
        return left, bottom, right, top

    def _off_the_walls(self, places: Iterable[QRectF]) -> QRectF | None:
        """The first that lies on no thin wall; failing that, the first."""
        first = None
        for place in places:
            if not (self.walls and self.walls.cross(self._box_of(place))):
                return place
            first = first or place
        return first

    def label(
        self, point: Any, text: str, gap: float, colour: QColor = colours.INK, plate: int = 215, strong: bool = False
    ) -> bool:
        """Put a tag beside a point, where there is room. Only a strong one is shown even if there is none."""
        if not (self.shows_labels and self.sees(point)):
            return False
        self.painter.setFont(font(13 if strong else 11, strong))
        metrics, centre = self.painter.fontMetrics(), self.at(point)
        width, height = metrics.horizontalAdvance(text) + (12 if strong else 5), metrics.height() + (5 if strong else 0)
        shifts = [(1, -1), (1, 1), (-1, -1), (-1, 1), (1, 0), (-1, 0), (0, -1), (0, 1)] if gap else [(0, 0)]
        across, down = centre.x(), centre.y()
        places = [
            QRectF(across + x * far + (x - 1) * width / 2, down + y * far + (y - 1) * height / 2, width, height)
            for far in ((gap, 2 * gap, 4 * gap) if strong else (gap, gap + 7) if self.walls else (gap,))
            for x, y in shifts
        ]
        inside = [place for place in places if self.rect.contains(place)]
        ways = (self.taken + self.names, self.taken) if strong else (self.taken + self.names,)
        free = (place for avoided in ways for place in inside if not any(map(place.intersects, avoided)))
        if (place := self._off_the_walls(free) or ((inside + places)[0] if strong else None)) is None:
            return False
        self.style(
            pen(colours.FAINT_INK, 0.8) if strong else None,
            colours.see_through(colours.TAG if strong else colours.OPEN, plate),
        )
        near = QPointF(min(max(across, place.left()), place.right()), min(max(down, place.top()), place.bottom()))
        if strong and (leader := QLineF(near, centre)).length() > 1.5 * gap:
            leader.setLength(leader.length() - gap)
            self.painter.drawLine(leader)
        self.painter.drawRoundedRect(place, 3, 3)
        if self.walls and len(covered := self.walls.within(self._box_of(place.adjusted(-2, -2, 2, 2)))):
            # A strong tag may have no room off the walls, and must be read through them.
            self.painter.setOpacity(0.2 if strong else 1)
            self.barriers(covered, self.walls.width)
            self.painter.setOpacity(1)
        self.text(place.center().x(), place.center().y(), text, colour, 0.5)
        self.taken.append(place)
        return True
