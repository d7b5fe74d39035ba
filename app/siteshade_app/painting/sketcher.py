"""Draws plane geometry with a QPainter. Coordinates become pixels here, in double precision, and are cut to the
view first, so Qt and the exported files only ever see small numbers."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QPainter, QPainterPath, QPen, QPolygonF

from siteshade.arrays import Box, Floats, Shapes, grown, size_of
from siteshade.shading.raster import Grid
from siteshade.shapes import Geometry, parts_of
from siteshade_app.painting import colours
from siteshade_app.painting.walls import ThinWalls
from siteshade_app.painting.wanted import Kind, Label, Wanted

LONGEST_LABEL = 48
SMALL_PIXELS = 200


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


def room_of(pixels: Floats) -> float:
    """The mean distance between neighbours in a crowd."""
    return math.sqrt(np.prod(np.ptp(pixels, axis=0) + 60) / len(pixels))


def edges_of(rect: QRectF) -> Box:
    return rect.left(), rect.top(), rect.right(), rect.bottom()


def plain(text: object, longest: int = LONGEST_LABEL) -> str:
    """A user's text on one line, without the control characters that SVG can't hold."""
    line = "".join(letter if letter.isprintable() else " " for letter in str(text)[: longest + 1])
    return line[: longest - 1] + "…" if len(line) > longest else line


class Sketcher:
    MOST_DOTS = 2_000

    def __init__(self, painter: QPainter, grid: Grid, tones: colours.Tones = colours.LIGHT) -> None:
        self.painter, self.grid, self.tones = painter, grid, tones
        self.rect = QRectF(0, 0, grid.width, grid.height)
        self.window: Box = grown(grid.box, 12 * grid.pixel)
        self.wanted = Wanted()
        self.walls: ThinWalls | None = None
        """Routes and labels leave these whole."""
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

    def polylines(self, lines: Shapes) -> Iterable[QPolygonF]:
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
        for index, ring in zip(owner.tolist(), self.polylines(rings), strict=True):
            paths[index].addPolygon(ring)
            paths[index].closeSubpath()
        for path in paths:
            self.painter.drawPath(path)

    def lines(self, shapes: Any, *pens: QPen) -> None:
        """With each pen in turn, so that an earlier one can be a halo."""
        if not len(parts := self._cut(shapes, 1)):
            return
        polylines = list(self.polylines(parts))
        for line in pens:
            self.style(line)
            for polyline in polylines:
                self.painter.drawPolyline(polyline)

    def barriers(self, shapes: Any, line_width: float) -> None:
        self.areas(shapes, self.tones.barrier)
        self.lines(shapes, pen(self.tones.barrier, line_width))

    def mend_walls(self, routes: list[Any], pixels: float) -> None:
        """Paint again the thin walls beside routes of this half width."""
        if self.walls and routes:
            self.barriers(self.walls.beside(routes, pixels), self.walls.width)

    def mend_walls_in(self, rect: QRectF, opacity: float) -> None:
        (left, top), (right, bottom) = self.grid.to_plane(np.reshape(edges_of(rect), (2, 2))).tolist()
        if self.walls and len(covered := self.walls.within((left, bottom, right, top))):
            self.painter.setOpacity(opacity)
            self.barriers(covered, self.walls.width)
            self.painter.setOpacity(1)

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
        self.crowd(pixels, fill if fill is not None else self.painter.pen().color(), room_of(pixels))

    def beads(self, points: Floats, radius: float, fill: QColor) -> None:
        """Dots in view with no outline, which are much quicker."""
        self.painter.setPen(QPen(fill, 2 * radius, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
        self.painter.drawPointsNp(*self.grid.to_pixels(points).T.copy())

    def crowd(self, pixels: Floats, colour: QColor, room: float, scale: float = 1) -> None:
        """Small squares, the smaller and fainter the less `room` each has, so that the shading shows through."""
        side = scale * min(3, max(1, round(room / 3.5)))
        size, spots = max(1, round(side)), np.unique(np.floor(pixels) @ (1, 1j))
        # What the whole pixels of its size can't tell, a square's strength does.
        alpha = min(255, np.clip(35 * room * room, 60, 255) * (side / size) ** 2)
        self.specks(np.stack([spots.real, spots.imag], axis=1) + 0.5, size, colours.see_through(colour, int(alpha)))

    def specks(self, pixels: Floats, size: float, colour: QColor) -> None:
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        self.painter.setPen(QPen(colour, size))
        self.painter.drawPointsNp(*pixels.T.copy())
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def box(self, box: Box, *pens: QPen) -> None:
        self.lines(shapely.box(*box).exterior, *pens)

    def star(self, centre: QPointF, radius: float, fill: QColor, is_ringed: bool = False) -> None:
        if is_ringed:
            for line in (pen(colours.see_through(colours.OPEN, 200), 3.5), pen(colours.INK, 1.3)):
                self.style(line)
                self.painter.drawEllipse(centre, radius + 1, radius + 1)
        angles, reach = np.arange(10) * np.pi / 5, radius * np.tile([1, 0.42], 5)
        self.style(pen(colours.INK, 1.1), fill)
        self.painter.drawPolygon(
            polygon(np.stack([centre.x() + reach * np.sin(angles), centre.y() - reach * np.cos(angles)], 1))
        )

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

    def keep_clear(self, points: Any, radius: float | Floats) -> None:
        """Keep labels off round marks, of so many pixels."""
        self.wanted.add_marks(points, radius)

    def spare(self, shapes: Iterable[Geometry]) -> None:
        """Keep labels off shapes."""
        self.wanted.shapes.extend(shapes)

    def spare_small(self, areas: Iterable[Geometry]) -> None:
        """A large area loses little to a label, and the marks in it need theirs."""
        self.spare(area for area in areas if area and size_of(area.bounds) < SMALL_PIXELS * self.grid.pixel)

    def label(
        self, spots: Any, text: str, kind: Kind = Kind.FIGURE, colour: QColor = colours.INK, radius: float | None = 3
    ) -> None:
        """Ask for a label by a point, or by any one of several. See `Label`. It is placed when all else is painted."""
        self.wanted.labels.append(Label(np.array(spots, float).reshape(-1, 2), text, kind, colour, radius))
