"""The map as a figure with axes and a legend, for PNG, SVG, PDF and the clipboard."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import shapely
from PySide6.QtCore import QBuffer, QLineF, QMarginsF, QRect, QRectF, QSize, QSizeF
from PySide6.QtGui import QFontMetrics, QImage, QPageSize, QPainter, QPainterPath, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from siteshade.arrays import Box, Mask, box_of, grown, joined, size_of
from siteshade.errors import ProblemError, Progress, unwatched
from siteshade.formats.background import background_of
from siteshade.formats.files import write_bytes
from siteshade.formats.results import require_suffix
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import places
from siteshade.shading.raster import Grid, require_picture
from siteshade_app.painting import colours
from siteshade_app.painting.legend.axes import BOTTOM, LEFT, axis_ticks
from siteshade_app.painting.legend.entries import entries_of
from siteshade_app.painting.legend.legend import Legend
from siteshade_app.painting.map.backdrop import placed_box
from siteshade_app.painting.map.features import read_picture
from siteshade_app.painting.map.furniture import paint_furniture
from siteshade_app.painting.map.marks import paint_marks
from siteshade_app.painting.map.shaded_map import ShadedMap
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, font, pen
from siteshade_app.painting.teaching.working import paint_working

PICTURES = (".png", ".svg", ".pdf")
WIDEST_AXIS = 110
Painting = Callable[[QPainter, float | None], None]
"""Told the device pixels to each of its own, or None for vectors."""
FINENESS = 2
"""Pixels to a dot, for what a vector drawing can hold only as an image."""


@lru_cache(maxsize=2)
def whole_map(drawing: Drawing) -> Box:
    """The box worth looking at. Barriers that run on far past the feasible ground are left out."""
    is_framed = drawing.counted.copy()
    is_framed[places(drawing.problem, "barrier")] = drawing.allowed is None
    shapes = drawing.shapes[is_framed]
    box = box_of(shapely.bounds(shapes)) if len(shapes) else drawing.bounds
    if background := background_of(drawing.problem):
        with contextlib.suppress(ProblemError):
            picture = placed_box(read_picture(background.path), background, drawing.plane)
            box = box if drawing.allowed else joined(box, picture) if len(shapes) else picture
    return grown(
        box, size_of(box) * (0.05 if drawing.allowed else 0.1) or (1000 if drawing.plane.centre else 5 * drawing.extent)
    )


def fitted(box: Box, width: int, height: int) -> Grid:
    """Square pixels that show all of a box, centred."""
    x0, y0, x1, y1 = box
    pixel = max((x1 - x0) / width, (y1 - y0) / height)
    dx, dy = (pixel * width - (x1 - x0)) / 2, (pixel * height - (y1 - y0)) / 2
    return Grid((x0 - dx, y0 - dy, x1 + dx, y1 + dy), width, height)


@dataclass(frozen=True)
class Figure:
    scene: Scene
    view: Box
    width: int
    height: int
    has_full_legend: bool = False
    """Whether the legend takes as many rows as it needs."""

    def paint(self, painter: QPainter, ratio: float | None, progress: Progress = unwatched) -> None:
        """With a `ratio` of device pixels the ground is an image, and without it polygons."""
        plane, has_frame = self.scene.drawing.plane, min(self.width, self.height) >= 200
        legend = 8 + Legend(entries_of(self.scene), self.width - WIDEST_AXIS).height
        top, bottom, right = (12, 26 + legend, 16) if has_frame else (0, 0, 0)
        rough = fitted(self.view, self.width, self.height - top - bottom)
        numbers = [text for _, text in axis_ticks(rough.box, LEFT, rough.height, plane)]
        left = 20 + max(map(QFontMetrics(font(11)).horizontalAdvance, numbers), default=0) if has_frame else 0
        grid = fitted(self.view, max(1, self.width - left - right), rough.height)
        painter.save()
        painter.fillRect(QRect(0, 0, self.width, self.height), colours.OPEN)
        painter.translate(left, top)
        sketcher = Sketcher(painter, grid, self.scene.shows_labels)
        painter.save()
        painter.setClipRect(sketcher.rect)
        shaded = ShadedMap(self.scene, grid, ratio or FINENESS, waits=True)
        if ratio:
            frame = shaded.frame(self.scene, progress)
            painter.drawImage(sketcher.rect, frame.image)
            sketcher.names, levels = frame.names, frame.levels
        else:
            levels = shaded.paint_vectors(sketcher, self.scene, progress)
        paint_furniture(sketcher, self.scene)
        paint_marks(sketcher, self.scene)
        paint_working(sketcher, self.scene)
        painter.restore()
        if has_frame:
            # Shapes reach a little past the frame, and some SVG viewers ignore clipping.
            rim = QPainterPath()
            rim.addRect(-left, -top, self.width, self.height)
            rim.addRect(sketcher.rect)
            painter.fillPath(rim, colours.OPEN)
            self._paint_axes(sketcher)
            painter.translate(0, grid.height + 28)
            Legend(entries_of(self.scene, levels), grid.width).paint(painter, colours.INK)
        painter.restore()

    def _paint_axes(self, sketcher: Sketcher) -> None:
        grid, painter, plane = sketcher.grid, sketcher.painter, self.scene.drawing.plane
        x0, y0 = grid.box[:2]
        painter.setFont(font(11))
        sketcher.style(pen(colours.FAINT_INK))
        painter.drawRect(sketcher.rect)
        for x, text in axis_ticks(grid.box, BOTTOM, grid.width, plane):
            across = sketcher.at((x, y0)).x()
            painter.drawLine(QLineF(across, grid.height, across, grid.height + 4))
            if across + painter.fontMetrics().horizontalAdvance(text) / 2 < grid.width + 14:
                sketcher.text(across, grid.height + 13, text, colours.FAINT_INK, 0.5)
        for y, text in axis_ticks(grid.box, LEFT, grid.height, plane):
            down = sketcher.at((x0, y)).y()
            painter.drawLine(QLineF(-4, down, 0, down))
            sketcher.text(-7, down, text, colours.FAINT_INK, 1)


def _layout(scene: Scene, view: Box, size: tuple[int, int]) -> tuple[Figure, float]:
    """A large picture is the same figure, finer, so that its text stays readable."""
    require_picture(*size)
    ratio = max(1.0, min(size) / 800)
    return Figure(scene, view, round(size[0] / ratio), round(size[1] / ratio)), ratio


def picture(scene: Scene, view: Box, size: tuple[int, int], progress: Progress = unwatched) -> QImage:
    figure, ratio = _layout(scene, view, size)
    return _image(partial(figure.paint, progress=progress), size, ratio)


def _image(paint: Painting, size: tuple[int, int], ratio: float) -> QImage:
    image = QImage(*size, QImage.Format.Format_RGB32)
    image.fill(colours.OPEN)
    with QPainter(image) as painter:
        painter.scale(ratio, ratio)
        paint(painter, ratio)
    return image


def write_figure(path: Path, scene: Scene, view: Box, size: tuple[int, int], progress: Progress = unwatched) -> None:
    figure, ratio = _layout(scene, view, size)
    write_painting(path, partial(figure.paint, progress=progress), size, ratio)


def write_painting(path: Path, paint: Painting, size: tuple[int, int], ratio: float) -> None:
    """The painter's units are `ratio` of the picture's pixels."""
    require_suffix(path, PICTURES)
    buffer, page = open_buffer(), QSizeF(round(size[0] / ratio), round(size[1] / ratio))
    if path.suffix.lower() == ".png":
        _image(paint, size, ratio).save(buffer, "PNG")  # type: ignore[call-overload]
    else:
        device = _svg(buffer, page, size) if path.suffix.lower() == ".svg" else pdf(buffer, page)
        with QPainter(device) as painter:
            paint(painter, None)
    write_bytes(path, bytes(buffer.data().data()))


def write_mask(path: Path, is_open: Mask) -> None:
    """White where unshaded, and black elsewhere."""
    require_suffix(path, PICTURES[:1])
    shades, size = is_open.view(np.uint8) * np.uint8(255), is_open.shape[::-1]
    buffer = open_buffer()
    QImage(shades.data, *size, size[0], QImage.Format.Format_Grayscale8).save(buffer, "PNG")  # type: ignore[call-overload]
    write_bytes(path, bytes(buffer.data().data()))


def open_buffer() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    return buffer


def _svg(buffer: QBuffer, page: QSizeF, size: tuple[int, int]) -> QSvgGenerator:
    device = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
    device.setOutputDevice(buffer)
    device.setResolution(96)
    device.setSize(QSize(*size))
    device.setViewBox(QRectF(0, 0, page.width(), page.height()))
    device.setTitle("Siteshade map")
    device.setDescription("")
    return device


def pdf(buffer: QBuffer, pixels: QSizeF) -> QPdfWriter:
    """One page, measured in pixels of 1/96 inch."""
    device = QPdfWriter(buffer)
    device.setResolution(96)
    device.setCreator("Siteshade")
    device.setPageSize(QPageSize(pixels * 0.75, QPageSize.Unit.Point))
    device.setPageMargins(QMarginsF())
    return device
