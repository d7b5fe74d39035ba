"""Lays the background picture on the map.

It is a parallelogram in the file's coordinates, and so in longitude and latitude it is bent in the plane. The part in
view is then painted in tiles, each small enough to be a parallelogram to within a fraction of a pixel.
"""

import math
from itertools import product

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QTransform

from siteshade.arrays import Box, Floats, box_of, common, grown, lattice
from siteshade.formats.background import Background
from siteshade.geometry.earth.plane import Plane
from siteshade.shading.raster import Grid

OPACITY = 0.42
ASTRAY = 0.25
"""In pixels of the view."""
MOST_TILES = 48
"""Along one side."""


def placed_box(image: QImage, background: Background, plane: Plane) -> Box:
    """The box of the plane that the picture covers."""
    return box_of(plane.project(background.place(lattice((0, 0, image.width(), image.height()), 8))))


def paint_backdrop(painter: QPainter, grid: Grid, image: QImage, background: Background, plane: Plane) -> None:
    """Faintly, so that both it and the shading can be read."""
    if (part := _in_view(grid, image, background, plane)) is None:
        return

    def on_screen(pixels: Floats) -> Floats:
        return grid.to_pixels(plane.project(background.place(pixels)))

    probes = on_screen(lattice(part, 2))
    if not np.isfinite(probes).all():
        return
    steps = np.linspace(0, 1, 3)
    flat = probes[0, 0] + steps[:, None] * (probes[0, 2] - probes[0, 0])
    flat = flat + steps[:, None, None] * (probes[2, 0] - probes[0, 0])
    # The error goes with the square of a tile's side.
    count = min(math.ceil(math.sqrt(abs(probes - flat).max() / ASTRAY)), MOST_TILES)
    painter.save()
    painter.setOpacity(OPACITY)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    if count <= 1:
        _paint_tile(painter, image, part, probes[::2, ::2], 0)
    else:
        sharpness = min(max(abs(painter.deviceTransform().m11()), 1), 3)
        knots = lattice(part, count)
        sheet = _tiled(image, knots, sharpness * on_screen(knots), sharpness * grid.width, sharpness * grid.height)
        painter.drawImage(QRectF(0, 0, sheet.width() / sharpness, sheet.height() / sharpness), sheet)
    painter.restore()


def _in_view(grid: Grid, image: QImage, background: Background, plane: Plane) -> Box | None:
    """In whole pixels of the picture."""
    whole: Box = (0, 0, image.width(), image.height())
    if (seen := common(grid.box, grown(placed_box(image, background, plane), 50 * grid.pixel))) is None:
        return None
    stated = plane.unproject(lattice(seen, 16))
    if plane.centre:
        middle = background.place(np.array(whole[2:]) / 2)
        stated[..., 0] -= plane.turn * np.round((stated[..., 0] - middle[0]) / plane.turn)
        # Round a pole every longitude is in view, whatever the samples say.
        if not np.ptp(stated[..., 0]) < plane.turn / 2:
            return whole
    matrix = np.reshape(background.transform, (2, 3))
    x0, y0, x1, y1 = box_of((stated - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T)
    spare = 0.01 * max(x1 - x0, y1 - y0)
    part = common(whole, (np.floor(x0 - spare), np.floor(y0 - spare), np.ceil(x1 + spare), np.ceil(y1 + spare)))
    return part if part and part[0] < part[2] and part[1] < part[3] else None


def _tiled(image: QImage, knots: Floats, places: Floats, width: float, height: float) -> QImage:
    """The tiles overlap, so that no crack shows. They are put together first, or the overlaps would be darker."""
    sheet = QImage(math.ceil(width), math.ceil(height), QImage.Format.Format_ARGB32_Premultiplied)
    sheet.fill(Qt.GlobalColor.transparent)
    painter = QPainter(sheet)
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Source)
    for row, column in product(range(len(knots) - 1), repeat=2):
        tile = np.s_[row : row + 2, column : column + 2]
        painter.resetTransform()
        _paint_tile(painter, image, box_of(knots[tile]), places[tile], 2)
    painter.end()
    return sheet


def _paint_tile(painter: QPainter, image: QImage, part: Box, corners: Floats, overlap: float) -> None:
    """`corners` are those of the part in the painter's pixels, by row and column."""
    x0, y0, x1, y1 = part
    across, down = (corners[0, 1] - corners[0, 0]) / (x1 - x0), (corners[1, 0] - corners[0, 0]) / (y1 - y0)
    if not 1e-9 < abs(across[0] * down[1] - across[1] * down[0]) < 1e8:
        return
    dx, dy = overlap / np.hypot(*across), overlap / np.hypot(*down)
    source = QRectF(x0, y0, x1 - x0, y1 - y0).adjusted(-dx, -dy, dx, dy).intersected(QRectF(image.rect()))
    painter.setTransform(QTransform(*across, *down, *corners[0, 0]), combine=True)
    painter.drawImage(source.translated(-x0, -y0), image, source)
