"""Finds room on the map beside the rectangles that floating widgets and plates cover."""

from collections.abc import Sequence
from itertools import product

from PySide6.QtCore import QPointF, QRectF, QSizeF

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
    for cover in covers:
        lefts += [cover.right() + MARGIN, cover.left() - MARGIN - size.width()]
        tops += [cover.bottom() + MARGIN, cover.top() - MARGIN - size.height()]
    places = (QRectF(QPointF(left, top), size) for left, top in product(lefts, tops))
    free = (place for place in places if within.contains(place) and not any(map(place.intersects, covers)))
    return min(free, key=lambda place: (place.topLeft() - wished).manhattanLength(), default=QRectF(wished, size))


def clear_part(within: QRectF, covers: Sequence[QRectF], shape: QSizeF) -> QRectF:
    """The free rectangle in which something of this shape would be largest, and near the middle."""

    def scale(part: QRectF) -> float:
        return min(part.width() / shape.width(), part.height() / shape.height())

    def merit(part: QRectF) -> float:
        away = part.center() - within.center()
        return scale(part) * (1 - abs(away.x()) / within.width() - abs(away.y()) / within.height())

    parts = [within]
    for cover in covers:
        parts = [piece for part in parts for piece in _beside(part, cover)]
    best = max(parts, key=merit, default=within)
    return best if scale(best) >= LEAST_SHARE * scale(within) else within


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
