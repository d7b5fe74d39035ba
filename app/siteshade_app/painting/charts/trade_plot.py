"""One objective against the other, for the window and every export alike. It reads as the map does: white is open."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from siteshade.answers import trade_words, words
from siteshade.arrays import Floats, Point
from siteshade.shading.raster import Grid
from siteshade_app.painting import colours
from siteshade_app.painting.figure import write_painting
from siteshade_app.painting.landscape import round_step
from siteshade_app.painting.map.sites import paint_candidate
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, font, pen, polygon
from siteshade_app.painting.trade import HUES, hue

TOP, RIGHT, BOTTOM = 8, 10, 38
MOST_CANDIDATES = 400
GAP = 0.02
"""A step this long along the front, as a share of it, is a gap and is not drawn through."""


class TradePlot:
    def __init__(self, scene: Scene, width: int, height: int) -> None:
        assert scene.model
        self.scene, self.model, self.trade = scene, scene.model, scene.trade
        self.signs = np.array([own.objective.sign for own in self.model.each])
        self.clicks = [visit for visit in scene.replay.visits if not visit.refusal]
        ends = np.sort(self._range() * self.signs, axis=0)
        self._rows = self._ticks(1, ends[0, 1], ends[1, 1], max(1, height - TOP - BOTTOM) / 45)
        self.left = 28 + max((QFontMetrics(font(11)).horizontalAdvance(text) for _, text in self._rows), default=0)
        self.grid = Grid(tuple(ends.ravel()), max(1, width - self.left - RIGHT), max(1, height - TOP - BOTTOM))

    def _range(self) -> Floats:
        """Rows of the least and the largest losses on show. A front is given most of the room."""
        trade, shown = self.trade, np.reshape([visit.losses for visit in self.clicks], (-1, 2))
        if trade:
            shown = np.vstack([shown, trade.plot_losses])
        if trade and trade.front and len(trade.front.losses) > 1:
            least, most = trade.front.losses.min(axis=0), trade.front.losses.max(axis=0)
            if not self.model.drawing.problem.candidates_only:
                shown = shown.clip(least, most + (most - least) / 2)
            shown = np.vstack([shown, least, most])
        elif trade:
            typical = np.quantile(trade.typical, (0, 0.9), axis=0) if len(trade.typical) else shown
            shown = np.vstack([shown, typical, *([trade.front.losses] if trade.front else [])])
        least, most = (shown.min(axis=0), shown.max(axis=0)) if len(shown) else (np.zeros(2), np.ones(2))
        margin = np.where(most - least > 1e-9 * abs(most), most - least, np.where(most, abs(most), 1)) * 0.08
        return np.array([least - margin, most + margin])

    def _ticks(self, k: int, low: float, high: float, count: float) -> list[tuple[float, str]]:
        own, step = self.model.each[k], round_step((high - low) / max(count, 2))
        digits = max(2, 1 + math.ceil(math.log10(max(abs(low), abs(high)) / step + 1)))
        ticks = (step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1))
        return [(tick, words.value(own, own.loss(tick), digits)) for tick in ticks]

    def pixels(self, losses: Floats | Sequence[float]) -> Floats:
        """From the plot's top left corner. What is off the scale stands on its edge."""
        inside = self.grid.to_pixels(np.asarray(losses) * self.signs).clip(0, (self.grid.width, self.grid.height))
        return inside + np.array([self.left, TOP])

    def nearest_of_front(self, pixel: Point) -> tuple[int, float] | None:
        """Its place along the front, and how far off it is in pixels."""
        if not (self.trade and self.trade.front):
            return None
        away = np.hypot(*(self.pixels(self.trade.front.losses) - pixel).T)
        return int(away.argmin()), float(away.min())

    def mark_at(self, pixel: Point, reach: float) -> Point | None:
        """The site of the nearest click or candidate within reach."""
        sites, losses = [visit.site for visit in self.clicks], [visit.losses for visit in self.clicks]
        if self.trade:
            sites, losses = [*sites, *self.trade.plots.tolist()], [*losses, *self.trade.plot_losses.tolist()]
        away = np.hypot(*(self.pixels(np.reshape(losses, (-1, 2))) - pixel).T)
        return (sites[away.argmin()][0], sites[away.argmin()][1]) if away.min(initial=np.inf) <= reach else None

    def paint(self, painter: QPainter, ink: QColor) -> None:
        painter.save()
        painter.translate(self.left, TOP)
        sketcher = Sketcher(painter, self.grid)
        painter.fillRect(sketcher.rect, colours.OPEN)
        self._paint_ruled_out(sketcher)
        self._paint_axes(sketcher, ink)
        painter.restore()
        sketcher = Sketcher(painter, self.grid)
        if self.trade:
            for x, y in self.pixels(self.trade.plot_losses)[:MOST_CANDIDATES].tolist():
                paint_candidate(sketcher, QPointF(x, y))
        self._paint_front(sketcher)
        for visit in self.clicks:
            sketcher.cross(QPointF(*self.pixels(visit.losses)), 4.5, pen(colours.INK, 1.5))
        optimum = self.scene.optimum
        for star, fill in ((self.scene.replay.best, colours.STAR), (optimum and optimum.visit, colours.OPTIMUM)):
            if star:
                sketcher.star(QPointF(*self.pixels(star.losses)), 9, fill, is_ringed=fill == colours.OPTIMUM)

    def _paint_ruled_out(self, sketcher: Sketcher) -> None:
        """Each click's corner, in the tone that its band has on the map."""
        worst = QPointF(*self.pixels((1e300, 1e300)) - (self.left, TOP))
        pairs = [level if isinstance(level, tuple) else (level, -1e300) for level in self.scene.levels]
        corners = [QRectF(QPointF(*self.pixels(pair) - (self.left, TOP)), worst).normalized() for pair in pairs]
        for corner, tone in reversed(list(zip(corners, colours.bands(len(corners)), strict=True))):
            sketcher.painter.fillRect(corner, tone)

    def _paint_axes(self, sketcher: Sketcher, ink: QColor) -> None:
        painter, grid, (x0, y0, x1, _) = sketcher.painter, self.grid, self.grid.box
        painter.setFont(font(11))
        rule = pen(colours.see_through(colours.FAINT_INK, 45), 0.8)
        columns = self._ticks(0, x0, x1, grid.width / 50)
        widest = max((painter.fontMetrics().horizontalAdvance(text) for _, text in columns), default=0)
        for x, text in self._ticks(0, x0, x1, grid.width / max(50, widest + 14)):
            across = sketcher.at((x, y0)).x()
            sketcher.style(rule)
            painter.drawLine(QLineF(across, 0, across, grid.height))
            if across + widest / 2 < grid.width + RIGHT:
                sketcher.text(across, grid.height + 11, text, ink, 0.5)
        for y, text in self._rows:
            down = sketcher.at((x0, y)).y()
            sketcher.style(rule)
            painter.drawLine(QLineF(0, down, grid.width, down))
            sketcher.text(-5, down, text, ink, 1)
        sketcher.style(pen(colours.FAINT_INK))
        painter.drawRect(sketcher.rect)
        first, second = self._title(painter, 0, grid.width), self._title(painter, 1, grid.height + BOTTOM / 2)
        sketcher.text(grid.width / 2, grid.height + 28, first, ink, 0.5)
        painter.rotate(-90)
        sketcher.text(-grid.height / 2, 8 - self.left, second, ink, 0.5)

    def _title(self, painter: QPainter, k: int, room: float) -> str:
        """With the way that is better, if there is room for it."""
        metrics, name = painter.fontMetrics(), trade_words.measures(self.model)[k]
        titles = [f"{name}   better →", f"{name} →"] if self.signs[k] < 0 else [f"← better   {name}", f"← {name}"]
        fitting = (title for title in titles if metrics.horizontalAdvance(title) <= room)
        return next(fitting, metrics.elidedText(name, Qt.TextElideMode.ElideRight, int(room)))

    def _paint_front(self, sketcher: Sketcher) -> None:
        if not (self.trade and (front := self.trade.front)):
            return
        points, shares = self.pixels(front.losses), front.shares(front.losses)
        is_gap = (np.diff(shares) >= GAP) | self.model.drawing.problem.candidates_only
        runs = np.split(np.arange(len(points)), np.flatnonzero(is_gap) + 1)
        strokes = [(run, pen(colours.INK, 5.5)) for run in runs if len(run) > 1]
        for run in runs:
            for part in np.split(run[:-1], np.flatnonzero(np.diff((shares[run[:-1]] * HUES).astype(int))) + 1):
                strokes += [(np.append(part, part[-1] + 1), pen(hue(shares[part[0]]), 3.5))] if len(part) else []
        for run, line in strokes:
            line.setCapStyle(Qt.PenCapStyle.RoundCap)
            sketcher.style(line)
            sketcher.painter.drawPolyline(polygon(points[run]))
        for place in (run[0] for run in runs if len(run) == 1):
            sketcher.style(pen(colours.INK, 1.2), hue(shares[place]))
            sketcher.painter.drawEllipse(QPointF(*points[place]), 5, 5)


def write_plot(path: Path, scene: Scene) -> None:
    """As a .png, .svg or .pdf file."""
    page = 640, 480

    def paint(painter: QPainter, ratio: float | None) -> None:
        painter.fillRect(QRectF(0, 0, *page), colours.OPEN)
        painter.translate(8, 8)
        TradePlot(scene, page[0] - 20, page[1] - 14).paint(painter, colours.INK)

    write_painting(path, paint, (1600, 1200), 2.5)
