"""The roads on the map: lines that take the tone of their shading, dots at junctions, and arrows on one-way roads."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import shapely
from PySide6.QtCore import QLineF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from siteshade.arrays import Bytes, Floats, Mask, clip_segments
from siteshade.errors import Progress
from siteshade.geometry.network import Network
from siteshade.layout.roads.graph import Graph
from siteshade.model.model import Model
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import places
from siteshade.shading.levels import Level
from siteshade.shading.raster import Grid
from siteshade.shading.road_levels import RoadLevels
from siteshade.shading.roads.spans import road_field, segments_in
from siteshade.shapes import segments_of
from siteshade_app.painting import colours
from siteshade_app.painting.sketcher import Sketcher, pen

WIDEST = 3.2
INK_SHARE, TILE = 0.24, 40
"""Roads are drawn thinner, down to one pixel, until they cover about this share of the squares that most lie in."""
ARROW_ROOM, MOST_MARKS = 46, 400


@lru_cache(maxsize=2)
def _drawn(drawing: Drawing) -> tuple[Floats, Mask]:
    """The straight pieces of all roads, and which are one-way."""
    segments, road = segments_of(drawing.of("road"))
    stated = (drawing.problem.features[index].properties for index in places(drawing.problem, "road").tolist())
    return segments, np.array([bool(own.get("oneway")) for own in stated], bool)[road]


def _in_view(sketcher: Sketcher, segments: Floats) -> Floats:
    """In pixels."""
    grid = sketcher.grid
    return clip_segments(grid.to_pixels(segments), np.full(2, -4), np.array([grid.width, grid.height]) + 4)[1]


def _lengths(pixels: Floats) -> Floats:
    return np.hypot(*(pixels[:, 1] - pixels[:, 0]).T)


def road_width(sketcher: Sketcher, drawing: Drawing) -> float:
    pixels = _in_view(sketcher, _drawn(drawing)[0])
    lengths = _lengths(pixels).clip(max=TILE)
    tile = np.unique(np.floor(pixels.mean(axis=1) / TILE) @ (1, 1j), return_inverse=True)[1]
    crowding = float((np.bincount(tile, lengths) ** 2).sum() / max(lengths.sum(), 1)) / TILE**2
    return float(np.clip(INK_SHARE / max(crowding, 1e-9), 1, WIDEST))


def paint_segments(sketcher: Sketcher, segments: Floats, colour: QColor, width: float) -> None:
    """Pieces that are shorter than a pixel or two are drawn as those between the pixels that they end in."""
    pixels = _in_view(sketcher, segments)
    is_short = _lengths(pixels) < 2
    if is_short.sum() > 5_000:
        coarse = np.floor(pixels[is_short]) + 0.5
        pixels = np.concatenate([pixels[~is_short], coarse[_lengths(coarse) > 0]])
    line = pen(colour, width)
    line.setCapStyle(Qt.PenCapStyle.RoundCap if width > 2 else Qt.PenCapStyle.SquareCap)
    sketcher.style(line)
    sketcher.painter.drawLines([QLineF(*row) for row in pixels.reshape(-1, 4).tolist()])


def paint_roads(sketcher: Sketcher, drawing: Drawing, weight: float = 1) -> None:
    if len(segments := _drawn(drawing)[0]):
        paint_segments(sketcher, segments, colours.ROAD, weight * road_width(sketcher, drawing))


def paint_road_marks(sketcher: Sketcher, drawing: Drawing, graph: Graph | None) -> None:
    """Where there is room for them. Without a dot, two roads that cross don't meet."""
    segments, is_oneway = _drawn(drawing)
    if not len(segments) or road_width(sketcher, drawing) < WIDEST:
        return
    if graph is not None:
        network = graph.roads.network
        junctions = network.points[np.flatnonzero(np.bincount(network.ends.ravel()) > 2)]
        if sketcher.sees(junctions).sum() <= MOST_MARKS:
            sketcher.dots(junctions, 2.8, colours.OPEN, pen(colours.ROAD, 1.3))
    pixels = _in_view(sketcher, segments[is_oneway])
    pixels = pixels[_lengths(pixels) >= ARROW_ROOM][:MOST_MARKS]
    tips, back = pixels.mean(axis=1), (pixels[:, 0] - pixels[:, 1]) / _lengths(pixels)[:, None]
    barbs = [np.hstack([tips, tips + 6 * back + 4.5 * side * back[:, ::-1] * (-1, 1)]) for side in (-1, 1)]
    line = pen(colours.ROAD, 1.8)
    line.setCapStyle(Qt.PenCapStyle.RoundCap)
    sketcher.style(line)
    sketcher.painter.drawLines([QLineF(*row) for row in np.vstack(barbs).tolist()])


@lru_cache(maxsize=3)
def _stencil(drawing: Drawing, network: Network, grid: Grid, pixels: Grid, weight: float) -> QImage:
    """Opaque on the open roads. It is drawn once for a view, and each click then only colours it."""
    image = QImage(pixels.width, pixels.height, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    image.setDevicePixelRatio(pixels.width / grid.width)
    with QPainter(image) as painter:
        sketcher = Sketcher(painter, grid)
        paint_segments(sketcher, network.segments, colours.INK, weight * road_width(sketcher, drawing))
    image.setDevicePixelRatio(1)
    return image


def road_inks(fills: Sequence[QColor], is_shaded: bool) -> list[QColor]:
    """For the roads on infeasible ground, on open ground, and on each band."""
    return [
        colours.CLOSED_ROAD,
        colours.OPEN_ROAD if is_shaded else colours.ROAD,
        *(own.darker(132) for own in fills[1:]),
    ]


def paint_inked_roads(
    sketcher: Sketcher, model: Model, pixels: Grid, ink: Bytes, inks: Sequence[QColor], weight: float = 1
) -> None:
    """Each pixel of the roads in the colour that `ink`, which is of bytes, picks for it."""
    image = QImage(ink.data, pixels.width, pixels.height, pixels.width, QImage.Format.Format_Indexed8)
    image.setColorTable([own.rgba() for own in inks])
    image = image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    with QPainter(image) as painter:
        painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_DestinationIn)
        painter.drawImage(
            0, 0, _stencil(model.drawing, road_field(model).graph.roads.network, sketcher.grid, pixels, weight)
        )
    sketcher.painter.drawImage(sketcher.rect, image)


def paint_road_vectors(
    sketcher: Sketcher, model: Model, levels: Sequence[Level], inks: Sequence[QColor], progress: Progress
) -> None:
    """Each level's open roads lie on those of the level before."""
    field, width, (closed, best, *bands) = road_field(model), road_width(sketcher, model.drawing), inks
    sketcher.lines(shapely.line_merge(shapely.multilinestrings(field.network.segments)), pen(closed, width))
    left = RoadLevels(model, sketcher.window, sketcher.grid.pixel / 8, False, progress).left(levels)
    for found, ink in zip(left, (*bands, best), strict=True):
        sketcher.lines(shapely.line_merge(shapely.multilinestrings(segments_in(field, found))), pen(ink, width))
