"""Which part of the plane is on show: pyqtgraph's view and axes, with a widget laid over the view."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtWidgets import QWidget

from siteshade.arrays import Box, Point, size_of
from siteshade.geometry.earth.plane import Plane
from siteshade.problem.drawing import Drawing
from siteshade.shading.raster import Grid
from siteshade_app.painting.figure import fitted, whole_map
from siteshade_app.painting.legend.axes import BOTTOM, LEFT, axis_ticks
from siteshade_app.painting.sketcher import font

NARROWEST_AXIS = 44
AXIS_SLACK = 21
"""Spare pixels that the left axis may keep, so that the map does not shift at every turn of the wheel."""


class _Axis(pg.AxisItem):
    """Numbered as the exported figures are."""

    plane = Plane()

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        (x0, x1), (y0, y1) = self.linkedView().viewRange()
        self.texts = dict(
            axis_ticks((x0, y0, x1, y1), LEFT if self.orientation == "left" else BOTTOM, pixels, self.plane)
        )
        return [(1, list(self.texts))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self.texts.get(value, "") for value in values]


class View(pg.PlotWidget):
    moved = Signal()

    def __init__(self, drawing: Drawing) -> None:
        axes = {side: _Axis(side, maxTickLength=4) for side in ("left", "bottom")}
        super().__init__(axisItems=axes, enableMenu=False)
        self._axes, self._drawing, self._box = axes, drawing, self.plotItem.vb
        self._cover: QWidget | None = None
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(0, 1, 4, 0)
        self._box.setMouseEnabled(False, False)
        self._box.setAspectLocked()
        self._box.disableAutoRange()
        for axis in axes.values():
            axis.setTickFont(font(11))
            axis.enableAutoSIPrefix(False)
            axis.setStyle(hideOverlappingLabels=True)
        axes["left"].setWidth(NARROWEST_AXIS)
        self._box.sigResized.connect(self._follow)
        self._box.sigRangeChanged.connect(self._follow)
        self._recolour()

    def cover_with(self, cover: QWidget) -> None:
        self._cover = cover
        cover.setParent(self)

    @property
    def grid(self) -> Grid:
        (x0, x1), (y0, y1) = self._box.viewRange()
        size = self._box.geometry().toRect()
        return fitted((x0, y0, x1, y1), max(1, size.width()), max(1, size.height()))

    def _follow(self) -> None:
        if self._cover:
            # The bounding rectangle is half a pixel larger than the grid, and nothing would paint that strip.
            place = self._box.sceneBoundingRect().toRect()
            self._cover.setGeometry(place.x(), place.y(), self.grid.width, self.grid.height)
        # On a projected map, moving along one axis changes the other's numbers too.
        for axis in self._axes.values():
            axis.picture = None
            axis.update()
        self.moved.emit()

    def set_drawing(self, drawing: Drawing) -> None:
        """Keep looking at the same ground, though an edit may have moved the centre of the projection."""
        old, self._drawing = self._drawing.plane, drawing
        if old != drawing.plane:
            for axis in self._axes.values():
                axis.plane = drawing.plane
            self._follow()
            corners = np.reshape(self.grid.box, (2, 2))
            shift = drawing.plane.from_file(old.to_file(corners.mean(axis=0))) - corners.mean(axis=0)
            if old.crs == drawing.plane.crs and np.isfinite(shift).all():
                self.look_at(tuple((corners + shift).ravel()), AXIS_SLACK)

    def _limited(self, size: float) -> float:
        """From where rounding would show, to where the drawing is a dot."""
        drawing, present = self._drawing, size_of(self.grid.box)
        widest = max(2e3 * drawing.extent, 10 * size_of(whole_map(drawing)), present)
        return min(max(size, 2e4 * drawing.noise), 2e7 if drawing.plane.centre else min(widest, 1e15))

    def look_at(self, box: Box, slack: int = 0) -> None:
        corners, size = np.reshape(box, (2, 2)), self._limited(size_of(box))
        half = np.maximum(np.ptp(corners, axis=0) / (size_of(box) or 1), 1e-3) * size / 2
        (x0, y0), (x1, y1) = corners.mean(axis=0) - half, corners.mean(axis=0) + half
        self._make_room_for_numbers((x0, y0, x1, y1), slack)
        self._box.setRange(xRange=(x0, x1), yRange=(y0, y1), padding=0)

    def _make_room_for_numbers(self, box: Box, slack: int) -> None:
        axis = self._axes["left"]
        texts = [text for _, text in axis_ticks(box, LEFT, self._box.height(), axis.plane)]
        wanted = max(NARROWEST_AXIS, 16 + 7 * max(map(len, texts), default=0))
        if not wanted <= axis.fixedWidth <= wanted + slack:
            axis.setWidth(wanted)

    def zoom(self, factor: float, about: Point) -> None:
        box = self.grid.box
        factor = self._limited(size_of(box) / factor) / size_of(box)
        self.look_at(tuple((about + (np.reshape(box, (2, 2)) - about) * factor).ravel()), AXIS_SLACK)

    def pan(self, across: float, down: float) -> None:
        """Move the map by pixels."""
        grid = self.grid
        self.look_at(tuple((np.reshape(grid.box, (2, 2)) - grid.steps * (across, down)).ravel()), AXIS_SLACK)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and "_axes" in vars(self):
            self._recolour()

    def _recolour(self) -> None:
        self.setBackground(self.palette().window().color())
        for axis in self._axes.values():
            axis.setPen(self.palette().windowText().color())
            axis.setTextPen(self.palette().windowText().color())
