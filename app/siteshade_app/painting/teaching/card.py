"""A card of sums, in columns that line up."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF
from PySide6.QtGui import QColor, QFontMetrics

from siteshade_app.painting import colours
from siteshade_app.painting.sketcher import Sketcher, font, pen
from siteshade_app.painting.teaching.cells import STUDY

ROW, MARGIN, GAP, SWATCH = 17, 8, 6, 10
Row = tuple[list[str], QColor | None, bool]
"""Its cells, the colour of its swatch, and whether it is bold. A lone cell spans the card."""


class Card:
    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows
        measure = QFontMetrics(font(12, True)).horizontalAdvance
        table = [cells for cells, _, _ in rows if len(cells) > 1]
        self._ends = SWATCH + np.cumsum([max(map(measure, column)) + GAP for column in zip(*table, strict=True)])
        spans = (QFontMetrics(font(12, is_bold)).horizontalAdvance(cells[0]) for cells, _, is_bold in rows)
        self.size = QSizeF(2 * MARGIN + max([*self._ends[-1:], *spans]), ROW * len(rows) + MARGIN)

    def paint(self, sketcher: Sketcher, top_left: QPointF, scale: float = 1) -> None:
        painter = sketcher.painter
        painter.save()
        painter.translate(top_left)
        painter.scale(scale, scale)
        sketcher.style(pen(colours.see_through(STUDY, 150)), colours.TAG)
        painter.drawRoundedRect(QRectF(QPointF(), self.size), 6, 6)
        for number, (cells, swatch, is_bold) in enumerate(self.rows):
            middle = MARGIN / 2 + ROW * (number + 0.5)
            painter.setFont(font(12, is_bold))
            if swatch:
                painter.fillRect(QRectF(MARGIN, middle - SWATCH / 2, SWATCH, SWATCH), swatch)
            if len(cells) == 1:
                sketcher.text(MARGIN, middle, cells[0])
            else:
                for cell, end in zip(cells, self._ends, strict=True):
                    sketcher.text(MARGIN + end, middle, cell, align=1)
        painter.restore()
