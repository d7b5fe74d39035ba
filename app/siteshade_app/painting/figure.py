"""The map as a picture: PNG, SVG, PDF or the clipboard's."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSize, QSizeF
from PySide6.QtGui import QImage, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from siteshade.answers import words
from siteshade.answers.answer import Answer
from siteshade.arrays import Box, Mask
from siteshade.errors import Progress, unwatched
from siteshade.formats.files import write_bytes
from siteshade.formats.results import require_suffix
from siteshade.shading.raster import require_picture
from siteshade_app.painting import colours
from siteshade_app.painting.framing import fitted
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sheet import Sheet
from siteshade_app.painting.sketcher import plain
from siteshade_app.painting.teaching.cells import study_of

PICTURES = (".png", ".svg", ".pdf")
Painting = Callable[[QPainter, float | None], None]
"""Told the device pixels to each of its own, or None for vectors."""
SLIDE, SLIDE_RATIO = (1920, 1080), 2.4
"""On a slide of that size, a name is about 14 points high and the title 23."""
NARROWEST_SLIDE = 1100
LONGEST_TITLE = 200


class Look(NamedTuple):
    title: str = ""
    has_axes: bool = False
    is_slide: bool = False


USUAL = Look()


def usual_title(scene: Scene) -> str:
    if study := study_of(scene):
        name = words.demand(scene.drawing.problem, study.feature)
        return f"Distances from {name}, cell by cell" if study.has_cells else f"Distances from {name}"
    return scene.model.objective.title if scene.model else ""


def _caption(scene: Scene) -> str:
    """A plan's value belongs to no one mark, so it is not written on the map."""
    if not (plan := scene.plan) or not plan.sites or scene.starred or scene.unplaced is not None:
        return ""
    answer = Answer(plan, pinned=scene.pinned)
    return f"{answer.title}: {answer.headline}" if scene.shows_labels else ""


def _sheet(scene: Scene, view: Box, size: tuple[int, int], look: Look, ratio: float) -> Sheet:
    width, height = (max(1, round(side / ratio)) for side in size)
    title = plain(look.title, LONGEST_TITLE).strip()
    return Sheet(scene, view, width, height, title, _caption(scene), look.has_axes, look.is_slide)


def slide_size(scene: Scene, view: Box, look: Look) -> tuple[int, int]:
    """A slide, less the ground that would lie on either side of the view."""
    sheet = _sheet(scene, view, SLIDE, look, SLIDE_RATIO)
    rect = sheet.map_rect()[0]
    pixel = fitted(view, rect.width(), rect.height()).pixel
    width = sheet.width - rect.width() + (view[2] - view[0]) / pixel
    sheet = replace(sheet, width=math.ceil(max(width, sheet.least_width, NARROWEST_SLIDE / SLIDE_RATIO)))
    rect, is_beside = sheet.map_rect()
    spare = 0 if is_beside else rect.height() - (view[3] - view[1]) / fitted(view, rect.width(), rect.height()).pixel
    return round(sheet.width * SLIDE_RATIO), round(max(sheet.height - spare, sheet.height / 2) * SLIDE_RATIO)


def _layout(scene: Scene, view: Box, size: tuple[int, int], look: Look) -> tuple[Sheet, float]:
    """A large picture is the same sheet, finer, so that its text stays readable."""
    require_picture(*size)
    ratio = SLIDE_RATIO * max(size[0] / SLIDE[0], size[1] / SLIDE[1]) if look.is_slide else min(size) / 800
    return _sheet(scene, view, size, look, max(1.0, ratio)), max(1.0, ratio)


def picture(
    scene: Scene, view: Box, size: tuple[int, int], progress: Progress = unwatched, look: Look = USUAL
) -> QImage:
    sheet, ratio = _layout(scene, view, size, look)
    return _image(partial(sheet.paint, progress=progress), size, ratio)


def _image(paint: Painting, size: tuple[int, int], ratio: float) -> QImage:
    image = QImage(*size, QImage.Format.Format_RGB32)
    image.fill(colours.OPEN)
    with QPainter(image) as painter:
        painter.scale(ratio, ratio)
        paint(painter, ratio)
    return image


def write_figure(
    path: Path, scene: Scene, view: Box, size: tuple[int, int], progress: Progress = unwatched, look: Look = USUAL
) -> None:
    sheet, ratio = _layout(scene, view, size, look)
    write_painting(path, partial(sheet.paint, progress=progress), size, ratio)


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
