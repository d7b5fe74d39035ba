"""Finds room on the map beside the rectangles that floating widgets and plates cover."""

from collections.abc import Sequence
from itertools import product

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt

MARGIN = 10
CORNERS = BOTTOM_LEFT, BOTTOM_RIGHT, TOP_LEFT, TOP_RIGHT = (0, 1), (1, 1), (0, 0), (1, 0)
Corner = tuple[int, int]
LEAST_SHARE = 0.55
"""The map is not shrunk by more than this to keep clear of the covers."""


def near_corner(within: QRectF, covers: Sequence[QRectF], size: QSizeF, corner: Corner) -> QRectF:
    """The free place that is nearest to a corner; failing that, the corner itself."""
    room = within.adjusted(MARGIN, MARGIN, -MARGIN, -MARGIN)
    lefts, tops = [room.left(), room.right() - size.width()], [room.top(), room.bottom() - size.height()]
    wished = QPointF(lefts[corner[0]], tops[corner[1]])
    if not any(map(QRectF(wished, size).intersects, covers)):
        return QRectF(wished, size)
    for cover in covers:
        lefts += [cover.right() + MARGIN, cover.left() - MARGIN - size.width()]
        tops += [cover.bottom() + MARGIN, cover.top() - MARGIN - size.height()]
    places = (QRectF(QPointF(left, top), size) for left, top in product(lefts, tops))
    free = (place for place in places if within.contains(place) and not any(map(place.intersects, covers)))
    return min(free, key=lambda place: (place.topLeft() - wished).manhattanLength(), default=QRectF(wished, size))


def clear_part(within: QRectF, covers: Sequence[QRectF], shape: QSizeF) -> QRectF:
    """A free rectangle of this shape, as large and as near the middle as can be."""

    def largest_in(part: QRectF) -> QRectF:
        place = QRectF(QPointF(), shape.scaled(part.size(), Qt.AspectRatioMode.KeepAspectRatio))
        place.moveCenter(within.center())
        place.moveLeft(min(max(place.left(), part.left()), part.right() - place.width()))
        place.moveTop(min(max(place.top(), part.top()), part.bottom() - place.height()))
        return place

    def merit(place: QRectF) -> float:
        away = place.center() - within.center()
        return place.width() * (1 - abs(away.x()) / within.width() - abs(away.y()) / within.height())

    parts, whole = [within], largest_in(within)
    for cover in covers:
        parts = [piece for part in parts for piece in _beside(part, cover)]
    best = max(map(largest_in, parts), key=merit, default=whole)
    return best if best.width() >= LEAST_SHARE * whole.width() else whole


def _beside(part: QRectF, cover: QRectF) -> list[QRectF]:
    if not part.intersects(cover):
        return [part]
    pieces = [
        part.adjusted(cover.right() - part.left(), 0, 0, 0),
        part.adjusted(0, cover.bottom() - part.top(), 0, 0),
        part.adjusted(0, 0, cover.left() - part.right(), 0),
        part.adjusted(0, 0, 0, cover.top() - part.bottom()),
    ]
    return [piece for piece in pieces if piece.isValid()]
