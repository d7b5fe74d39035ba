"""The map on a sheet: a heading above it, perhaps axes round it, and the legend below it or beside it."""

import math
from dataclasses import dataclass
from functools import cached_property

from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPainterPath

from siteshade.arrays import Box
from siteshade.errors import Progress, unwatched
from siteshade.shading.levels import Level
from siteshade.shading.raster import Grid
from siteshade_app.painting import colours
from siteshade_app.painting.framing import fitted
from siteshade_app.painting.labels.writing import Written, lay_out, write
from siteshade_app.painting.legend.axes import BOTTOM, LEFT, axis_ticks
from siteshade_app.painting.legend.entries import entries_of
from siteshade_app.painting.legend.legend import Legend
from siteshade_app.painting.map.features import mind_walls
from siteshade_app.painting.map.furniture import emptiest_corner, paint_furniture
from siteshade_app.painting.map.marks import paint_marks
from siteshade_app.painting.map.shaded_map import Frame, ShadedMap
from siteshade_app.painting.room import Corner
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, font, pen
from siteshade_app.painting.teaching.card import Card
from siteshade_app.painting.teaching.working import card_of, float_card, paint_working

FINENESS = 2
"""Pixels to a dot, for what a vector drawing can hold only as an image."""
PAD, AXIS_HEIGHT = 12, 22
SMALLEST = 200
"""A sheet that is narrower or lower is all map."""
NARROWEST_MAP, FEW_ROWS = 300, 3
"""A card of more rows stands beside the map, if it leaves this much."""


@dataclass(frozen=True)
class Sheet:
    scene: Scene
    view: Box
    width: int
    height: int
    title: str = ""
    caption: str = ""
    has_axes: bool = False
    is_slide: bool = False
    """A slide is wide and low, so its legend stands beside the map where the map is then larger."""

    @cached_property
    def _headings(self) -> list[tuple[str, QFont, int]]:
        """Each with its height."""
        room, wrapped = QRect(0, 0, self.width - 2 * PAD, 0), Qt.TextFlag.TextWordWrap
        lines = [(text, own) for text, own in ((self.title, font(19, True)), (self.caption, font(14))) if text]
        return [(text, own, QFontMetrics(own).boundingRect(room, wrapped, text).height()) for text, own in lines]

    @property
    def least_width(self) -> int:
        """That keeps the card beside the map."""
        return math.ceil(self._card.size.width()) + NARROWEST_MAP if self._card else 0

    def _legend(self, room: int, levels: tuple[Level, ...]) -> Legend:
        return Legend(entries_of(self.scene, levels), room)

    @cached_property
    def _card(self) -> Card | None:
        """If it has room beside the map."""
        card = card_of(self.scene)
        return card if card and len(card.rows) > FEW_ROWS and card.size.width() + NARROWEST_MAP <= self.width else None

    def map_rect(self, levels: tuple[Level, ...] = ()) -> tuple[QRect, bool]:
        """Where the map goes, and whether the legend is beside it."""
        whole = QRect(0, 0, self.width, self.height)
        if min(self.width, self.height) < SMALLEST:
            return whole, False
        if self._headings:
            whole.setTop(min(sum(height for *_, height in self._headings) + 2 * PAD - 4, self.height // 3))
        below = whole.adjusted(0, 0, 0, -min(self._legend(self.width - 2 * PAD, levels).height + PAD, self.height // 3))
        column = self._legend(self._column_room, levels)
        beside = whole.adjusted(0, 0, -max(column.width, self._column_room) - 2 * PAD, 0)
        suits_slide = self.is_slide and beside.isValid() and column.height <= beside.height()
        is_beside = bool(self._card) or (suits_slide and self._grid(beside).pixel < self._grid(below).pixel)
        return self._within_axes(beside if is_beside else below), is_beside

    @property
    def _column_room(self) -> int:
        return round(self._card.size.width()) if self._card else 0

    def _grid(self, rect: QRect) -> Grid:
        return fitted(self.view, max(1, rect.width()), max(1, rect.height()))

    def _within_axes(self, rect: QRect) -> QRect:
        if not self.has_axes:
            return rect
        rect = rect.adjusted(0, 0 if self._headings else PAD, -PAD, -AXIS_HEIGHT)
        rough = self._grid(rect)
        numbers = [text for _, text in axis_ticks(rough.box, LEFT, rough.height, self.scene.drawing.plane)]
        return rect.adjusted(20 + max(map(QFontMetrics(font(11)).horizontalAdvance, numbers), default=0), 0, 0, 0)

    def paint(self, painter: QPainter, ratio: float | None, progress: Progress = unwatched) -> None:
        """With a `ratio` of device pixels the ground is an image, and without it polygons."""
        levels: tuple[Level, ...] = ()
        if self.scene.is_landscape:
            # The legend needs room for the colour bar before the view, and so its levels, are settled.
            levels = ShadedMap(self.scene, self._grid(self.map_rect()[0])).levels(self.scene, progress)
        rect, is_beside = self.map_rect(levels)
        painter.save()
        painter.fillRect(QRect(0, 0, self.width, self.height), colours.OPEN)
        painter.translate(rect.topLeft())
        sketcher = Sketcher(painter, self._grid(rect))
        levels = self._paint_map(sketcher, ratio, progress)
        if min(self.width, self.height) >= SMALLEST:
            self._paint_frame(sketcher, rect)
            painter.translate(-rect.topLeft())
            self._paint_headings(painter)
            self._paint_legend(sketcher, rect, is_beside, levels)
        painter.restore()

    def _paint_map(self, sketcher: Sketcher, ratio: float | None, progress: Progress) -> tuple[Level, ...]:
        painter = sketcher.painter
        painter.save()
        painter.setClipRect(sketcher.rect)
        shaded = ShadedMap(self.scene, sketcher.grid, ratio or FINENESS, waits=True)
        frame = shaded.frame(self.scene, progress)
        # Labels are placed by reading the picture, so a vector drawing is first made as pixels too.
        corner = emptiest_corner(sketcher, frame.image)
        labels = self._mark_up(frame, corner)
        if ratio:
            painter.drawImage(sketcher.rect, frame.image)
            mind_walls(sketcher, self.scene)
        else:
            shaded.paint_vectors(sketcher, self.scene, progress)
            self._paint_over(sketcher, corner)
        write(sketcher, labels)
        painter.restore()
        return frame.levels

    def _mark_up(self, frame: Frame, scale_corner: Corner) -> list[Written]:
        with QPainter(frame.image) as painter:
            sketcher = Sketcher(painter, frame.grid)
            sketcher.wanted.take(frame.wanted)
            self._paint_over(sketcher, scale_corner)
        return lay_out(sketcher, frame.image, self.scene.is_shaded) if self.scene.shows_labels else []

    def _paint_over(self, sketcher: Sketcher, scale_corner: Corner) -> None:
        paint_marks(sketcher, self.scene)
        paint_working(sketcher, self.scene)
        paint_furniture(sketcher, self.scene, scale_corner)
        if not self._card:
            float_card(sketcher, self.scene)

    def _paint_frame(self, sketcher: Sketcher, rect: QRect) -> None:
        # Shapes reach a little past the map, and some SVG viewers ignore clipping.
        rim = QPainterPath()
        rim.addRect(-rect.x(), -rect.y(), self.width, self.height)
        rim.addRect(sketcher.rect)
        sketcher.painter.fillPath(rim, colours.OPEN)
        sketcher.style(pen(colours.FAINT_INK if self.has_axes else colours.INFEASIBLE.darker(108)))
        sketcher.painter.drawRect(sketcher.rect)
        if self.has_axes:
            self._paint_axes(sketcher)

    def _paint_axes(self, sketcher: Sketcher) -> None:
        grid, painter, plane = sketcher.grid, sketcher.painter, self.scene.drawing.plane
        x0, y0 = grid.box[:2]
        painter.setFont(font(11))
        for x, text in axis_ticks(grid.box, BOTTOM, grid.width, plane):
            across = sketcher.at((x, y0)).x()
            painter.drawLine(QLineF(across, grid.height, across, grid.height + 4))
            if across + painter.fontMetrics().horizontalAdvance(text) / 2 < grid.width + PAD - 2:
                sketcher.text(across, grid.height + 13, text, colours.FAINT_INK, 0.5)
        for y, text in axis_ticks(grid.box, LEFT, grid.height, plane):
            down = sketcher.at((x0, y)).y()
            painter.drawLine(QLineF(-4, down, 0, down))
            sketcher.text(-7, down, text, colours.FAINT_INK, 1)

    def _paint_headings(self, painter: QPainter) -> None:
        top = PAD - 2
        for text, own, height in self._headings:
            painter.setFont(own)
            painter.setPen(colours.INK)
            painter.drawText(QRectF(PAD, top, self.width - 2 * PAD, height), Qt.TextFlag.TextWordWrap, text)
            top += height

    def _paint_legend(self, sketcher: Sketcher, rect: QRect, is_beside: bool, levels: tuple[Level, ...]) -> None:
        axis = self.has_axes
        if is_beside:
            corner = QPointF(rect.right() + (2 * PAD if axis else PAD), rect.top() if rect.top() else PAD)
            if self._card:
                self._card.paint(sketcher, corner)
                corner += QPointF(0, self._card.size.height() + PAD)
        else:
            corner = QPointF(PAD, rect.bottom() + PAD // 2 + (AXIS_HEIGHT if axis else 0))
        sketcher.painter.translate(corner)
        room = self._column_room if is_beside else self.width - 2 * PAD
        self._legend(room, levels).paint(sketcher.painter, colours.INK)
