"""Which part of the plane is on show: pyqtgraph's view and axes, with a widget laid over the view.

The axes are hidden until they are asked for, so the map runs from edge to edge.
"""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPoint, QRectF, QSizeF, Qt, Signal
from PySide6.QtWidgets import QWidget

from siteshade.arrays import Box, Point, box_of, size_of
from siteshade.geometry.earth.globe import WorldMap
from siteshade.geometry.earth.plane import Plane
from siteshade.problem.drawing import Drawing
from siteshade.shading.raster import Grid
from siteshade_app.painting.framing import fitted, whole_map
from siteshade_app.painting.legend.axes import BOTTOM, LEFT, axis_ticks
from siteshade_app.painting.room import clear_part
from siteshade_app.painting.sketcher import font

NARROWEST_AXIS = 44
AXIS_SLACK = 21
"""Spare pixels that the left axis may keep, so that the map does not shift at every turn of the wheel."""
SHIFTS = (QEvent.Type.Move, QEvent.Type.Resize, QEvent.Type.Show, QEvent.Type.Hide)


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
    covered = Signal()
    """`covers` is new."""
    recoloured = Signal()

    def __init__(self, drawing: Drawing) -> None:
        axes = {side: _Axis(side, maxTickLength=4) for side in ("left", "bottom")}
        super().__init__(axisItems=axes, enableMenu=False)
        self._axes, self._drawing, self._box = axes, drawing, self.plotItem.vb
        self._surface: QWidget | None = None
        self._floating: list[QWidget] = []
        self.fitted: Box | None = None
        """What was last fitted, until the user moves the map."""
        self.is_settling = False
        """Whether the fit follows the floating widgets. That ends when the user starts work, or the map would jump."""
        self.shows_axes = False
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(0, 0, 0, 0)
        self._box.setMouseEnabled(False, False)
        self._box.setAspectLocked()
        self._box.disableAutoRange()
        for axis in axes.values():
            axis.setTickFont(font(11))
            axis.enableAutoSIPrefix(False)
            axis.setStyle(hideOverlappingLabels=True)
        axes["left"].setWidth(NARROWEST_AXIS)
        self.show_axes(False)
        self._box.sigResized.connect(self._follow)
        self._box.sigResized.connect(self._fit_again)
        self._box.sigRangeChanged.connect(self._follow)
        self._recolour()

    def show_axes(self, is_shown: bool) -> None:
        self.shows_axes = is_shown
        for side in self._axes:
            self.plotItem.showAxis(side, is_shown)

    def cover_with(self, surface: QWidget) -> None:
        self._surface = surface
        surface.setParent(self)

    def avoid(self, *widgets: QWidget) -> None:
        """Keep fitted views, labels and the scale bar clear of widgets that float on the map, wherever they move."""
        self._floating += widgets
        for widget in widgets:
            widget.installEventFilter(self)
        self._follow_covers()

    @property
    def covers(self) -> list[QRectF]:
        """In the map's pixels."""
        origin = (self._surface or self).mapToGlobal(QPoint())
        shown = (widget for widget in self._floating if widget.isVisible())
        return [QRectF(widget.mapToGlobal(QPoint()) - origin, widget.size()) for widget in shown]

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in SHIFTS and watched in vars(self).get("_floating", ()):
            self._follow_covers()
        return bool(super().eventFilter(watched, event))

    def _follow_covers(self) -> None:
        if self.is_settling:
            self._fit_again()
        self.covered.emit()

    def hold_still(self) -> None:
        """Stop fitting, so that the ground never shifts under the hand."""
        self.fitted = None

    def _fit_again(self) -> None:
        if box := self.fitted:
            self.look_at(self.fitting(box))
            self.fitted = box

    def fitting(self, box: Box) -> Box:
        """The view that shows a box as large as it can be, clear of the covers."""
        grid, shape = self.grid, np.maximum(np.subtract(box[2:], box[:2]) / (size_of(box) or 1), 1e-3)
        part = clear_part(QRectF(0, 0, grid.width, grid.height), self.covers, QSizeF(*shape))
        pixel = (size_of(box) or 1) / max(part.width(), part.height())
        corners = (np.array([(0, 0), (grid.width, grid.height)]) - part.center().toTuple()) * (pixel, -pixel)
        return box_of(np.reshape(box, (2, 2)).mean(axis=0) + corners)

    def fit(self, box: Box) -> None:
        """It stays fitted while the window changes size."""
        self.fitted, self.is_settling = box, True
        self._fit_again()

    @property
    def grid(self) -> Grid:
        (x0, x1), (y0, y1) = self._box.viewRange()
        size = self._box.geometry().toRect()
        return fitted((x0, y0, x1, y1), max(1, size.width()), max(1, size.height()))

    def _follow(self) -> None:
        if self._surface:
            # The bounding rectangle is half a pixel larger than the grid, and nothing would paint that strip.
            place = self._box.sceneBoundingRect().toRect()
            self._surface.setGeometry(place.x(), place.y(), self.grid.width, self.grid.height)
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
            if isinstance(old, WorldMap) or isinstance(drawing.plane, WorldMap):
                self.look_at(whole_map(drawing))
            elif old.crs == drawing.plane.crs and np.isfinite(shift).all():
                self.look_at(tuple((corners + shift).ravel()), AXIS_SLACK)

    def _limited(self, size: float) -> float:
        """From where rounding would show, to where the drawing is a dot."""
        drawing, present = self._drawing, size_of(self.grid.box)
        widest = max(2e3 * drawing.extent, 10 * size_of(whole_map(drawing)), present)
        if drawing.plane.centre:
            widest = 8e7 if drawing.globe else 2e7
        return min(max(size, 2e4 * drawing.noise), widest, 1e15)

    def look_at(self, box: Box, slack: int = 0) -> None:
        corners, size = np.reshape(box, (2, 2)), self._limited(size_of(box))
        half = np.maximum(np.ptp(corners, axis=0) / (size_of(box) or 1), 1e-3) * size / 2
        (x0, y0), (x1, y1) = corners.mean(axis=0) - half, corners.mean(axis=0) + half
        self.hold_still()
        if self.shows_axes:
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
            self.recoloured.emit()

    @property
    def is_dark(self) -> bool:
        return bool(self.palette().window().color().lightness() < 128)

    def _recolour(self) -> None:
        self.setBackground(self.palette().window().color())
        for axis in self._axes.values():
            axis.setPen(self.palette().windowText().color())
            axis.setTextPen(self.palette().windowText().color())
