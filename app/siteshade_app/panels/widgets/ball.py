"""The picture of a distance's unit ball, with handles that reshape it."""

import contextlib

import numpy as np
import shapely
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from siteshade.editing.picking import nearest
from siteshade.errors import ProblemError
from siteshade.problem.gauges import Gauge, parse_gauge
from siteshade.shading.raster import Grid
from siteshade_app.painting import colours
from siteshade_app.painting.map.furniture import paint_arrow
from siteshade_app.painting.sketcher import Sketcher, pen

SIDE = 150


class BallView(QWidget):
    reshaped = Signal(object, object)
    """The new spec, and the drag that it belongs to."""

    def __init__(self) -> None:
        super().__init__(mouseTracking=True, accessibleName="Unit ball")
        self.setToolTip("The sites at distance 1 from a demand at the centre.\nDrag a handle to change the distance.")
        self.setFixedSize(SIDE, SIDE)
        self.gauge = parse_gauge("euclidean")
        self._drag: tuple[Gauge, int] | None = None

    def show_gauge(self, gauge: Gauge) -> None:
        self.gauge = gauge
        self.update()

    @property
    def grid(self) -> Grid:
        # The scale holds still during a drag.
        half = 1.3 * float(abs((self._drag[0] if self._drag else self.gauge).outline(0.01)).max())
        return Grid((-half, -half, half, half), SIDE, SIDE)

    def _handle_at(self, position: QPointF) -> int | None:
        return nearest(self.grid.to_pixels(self.gauge.handles()), (position.x(), position.y()), 9)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        handle = self._handle_at(event.position())
        self._drag = None if handle is None else (self.gauge, handle)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self._drag:
            is_over = self._handle_at(event.position()) is not None
            self.setCursor(Qt.CursorShape.SizeAllCursor if is_over else Qt.CursorShape.ArrowCursor)
            return
        gauge, handle = self._drag
        # A handle stops where the ball would no longer be allowed.
        with contextlib.suppress(ProblemError):
            spec = gauge.dragged(handle, *self.grid.to_plane(np.array(event.position().toTuple())).tolist())
            if parse_gauge(spec).spec != self.gauge.spec:
                self.reshaped.emit(spec, self._drag)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._drag = None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            sketcher, gauge = Sketcher(painter, self.grid), self.gauge
            sketcher.style(pen(colours.FAINT_LINE), colours.OPEN)
            painter.drawRoundedRect(sketcher.rect.adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
            sketcher.cross(sketcher.at((0, 0)), SIDE / 2, pen(colours.INFEASIBLE))
            ball = shapely.Polygon(gauge.outline(sketcher.grid.pixel / 4))
            sketcher.areas(ball, colours.see_through(colours.bands(3)[1], 130), pen(colours.OPEN_EDGE, 1.4))
            if np.hypot(*gauge.drift) > 8 * sketcher.grid.pixel:
                paint_arrow(sketcher, sketcher.at((0, 0)), sketcher.at(gauge.drift), colours.OPEN_EDGE)
            sketcher.dots((0, 0), 3, colours.DEMAND, None)
            sketcher.dots(gauge.handles(), 3.6, colours.OPEN, pen(colours.SELECTION, 1.5))
