"""Writes the placed labels, in an ink that shows on the ground behind them."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QFontMetrics, QImage, QPaintEngine, QPainter, QPainterPath

from siteshade_app.painting import colours
from siteshade_app.painting.labels.ground import Ground
from siteshade_app.painting.labels.placing import Placed, Placer, font_of
from siteshade_app.painting.sketcher import Sketcher, edges_of, pen
from siteshade_app.painting.wanted import Kind, Label, Wanted

HALO, WALL_OPACITY = 2, 0.3
THIN_HALO = 0.7
"""The opacity round a street's name, so that the side streets that it crosses still show."""


class Written(NamedTuple):
    placed: Placed
    ink: QColor
    halo: QColor | None
    """The ground's own colour, where lines would otherwise run through the letters."""


def lay_out(sketcher: Sketcher, image: QImage, spares_white: bool = False) -> list[Written]:
    """Place what the sketcher was asked for on `image`, the map so far. With `spares_white`, off the open ground."""
    if not sketcher.wanted.labels:
        return []
    ground, written = Ground(image, sketcher.grid.width, sketcher.tones.barrier, spares_white), []
    for placed in Placer(sketcher.wanted, sketcher.grid, ground).place_all():
        behind, is_even = ground.behind(edges_of(placed.rect))
        ink = placed.label.colour
        if colours.ink_on(behind) != colours.INK and not placed.label.kind.has_plate:
            ink = colours.mixed(ink, colours.OPEN, 0.9 if ink == colours.INK else 0.65)
        written.append(Written(placed, ink, None if is_even else behind))
    return written


def keep_placed(sketcher: Sketcher, labels: list[Written], before: Wanted) -> list[Written]:
    """Of labels that were placed `before` more was painted, those that are still in sight.

    What the sketcher was asked for since then keeps off them, and repeats none.
    """
    wanted = sketcher.wanted
    new_covers = wanted.covers[len(before.covers) :]
    kept = [own for own in labels if not any(map(own.placed.rect.intersects, new_covers))]
    said = {own.placed.label.key for own in kept}
    wanted.covers += [own.placed.rect for own in kept]
    wanted.labels = [label for label in wanted.labels if label.key not in said]
    return kept


def write(sketcher: Sketcher, labels: Iterable[Written]) -> None:
    painter = sketcher.painter
    for (label, rect, leader, angle, dot), ink, halo in labels:
        if dot:
            sketcher.style(None, ink)
            painter.drawEllipse(dot, 1.8, 1.8)
        if angle:
            _write_turned(sketcher, label, rect.center(), angle, ink, halo)
            continue
        if leader:
            for line in (pen(colours.see_through(colours.OPEN, 190), 3), pen(colours.INK, 1)):
                sketcher.style(line)
                painter.drawLine(leader)
        if label.kind.has_plate:
            sketcher.style(pen(colours.see_through(ink, 130), 0.8), colours.TAG)
            painter.drawRoundedRect(rect, rect.height() / 4, rect.height() / 4)
        elif halo:
            _paint_halo(painter, rect.center(), label.text, label.kind, halo, painter.deviceTransform().m11())
        if halo:
            # A label that found no room off the walls must be read through them, and must not make a doorway in them.
            sketcher.mend_walls_in(rect.adjusted(-HALO, -HALO, HALO, HALO), WALL_OPACITY)
        painter.setFont(font_of(label.kind))
        sketcher.text(rect.center().x(), rect.center().y(), label.text, ink, 0.5)


def _write_turned(
    sketcher: Sketcher, label: Label, centre: QPointF, angle: float, ink: QColor, halo: QColor | None
) -> None:
    painter = sketcher.painter
    ratio = painter.deviceTransform().m11()
    painter.save()
    painter.translate(centre)
    painter.rotate(angle)
    if halo:
        painter.setOpacity(THIN_HALO)
        _paint_halo(painter, QPointF(), label.text, label.kind, halo, ratio)
        painter.setOpacity(1)
    painter.setFont(font_of(label.kind))
    sketcher.text(0, 0, label.text, ink, 0.5)
    painter.restore()


def _paint_halo(painter: QPainter, centre: QPointF, text: str, kind: Kind, colour: QColor, ratio: float) -> None:
    if painter.paintEngine().type() == QPaintEngine.Type.Raster:
        image, place = _halo_image(text, kind, colour.rgb(), ratio)
        painter.drawImage(place.translated(centre), image)
    else:
        painter.strokePath(_outline(text, kind).translated(centre), pen(colour, 2 * HALO))


def _outline(text: str, kind: Kind) -> QPainterPath:
    """Centred as `Sketcher.text` would. Two strokes run through it, or a line would show between its words."""
    path, metrics = QPainterPath(), QFontMetrics(font_of(kind))
    half = metrics.horizontalAdvance(text) / 2
    path.addText(-half, (metrics.ascent() - metrics.descent()) / 2, font_of(kind), text)
    path.addRect(HALO - half, -HALO, 2 * (half - HALO), 2 * HALO)
    return path


@lru_cache(maxsize=512)
def _halo_image(text: str, kind: Kind, rgb: int, ratio: float) -> tuple[QImage, QRectF]:
    """Stroking letters is slow, and the window writes the same ones at every move of the pointer."""
    outline = _outline(text, kind)
    place = QRectF(outline.boundingRect().adjusted(-HALO, -HALO, HALO, HALO).toAlignedRect())
    image = QImage((place.size() * ratio).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(ratio, ratio)
        painter.translate(-place.topLeft())
        painter.strokePath(outline, pen(QColor(rgb), 2 * HALO))
    return image, place
