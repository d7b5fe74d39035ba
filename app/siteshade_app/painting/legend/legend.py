"""Lays a legend's entries out in rows, and paints them."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from siteshade.shading.raster import Grid
from siteshade_app.painting.sketcher import Sketcher, font

ROW, AFTER_SYMBOL, AFTER_TEXT = 20, 6, 14
Symbol = Callable[[Sketcher, QPointF], object]
"""Paints round a centre."""


class Entry(NamedTuple):
    text: str
    symbol: Symbol
    width: int = 14
    """The symbol's."""


class Legend:
    def __init__(self, entries: list[Entry], room: int) -> None:
        """Rows are no longer than `room`, unless one entry is."""
        self.entries, self.room, self.width = entries, room, 0
        self._places: list[tuple[int, int]] = []
        metrics, left, row = QFontMetrics(font(12)), 0, 0
        for entry in entries:
            needed = entry.width + AFTER_SYMBOL + metrics.horizontalAdvance(entry.text)
            if left and left + needed > room:
                left, row = 0, row + 1
            self._places.append((left, row))
            self.width = max(self.width, left + needed)
            left += needed + AFTER_TEXT
        self.height = ROW * (row + 1)

    def paint(self, painter: QPainter, ink: QColor) -> None:
        sketcher = Sketcher(painter, Grid((0, 0, 1, 1), max(1, self.width), self.height))
        for entry, (left, row) in zip(self.entries, self._places, strict=True):
            middle = ROW * (row + 0.5)
            entry.symbol(sketcher, QPointF(left + entry.width / 2, middle))
            painter.setFont(font(12))
            sketcher.text(left + entry.width + AFTER_SYMBOL, middle, entry.text, ink)
