"""The import dialog's two previews: the rows, and the shapes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from PySide6.QtCore import QAbstractTableModel, QLineF, QModelIndex, QPersistentModelIndex, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QImage, QPainter, QPaintEvent, QPalette, QPen, QPixmap, QPolygonF
from PySide6.QtWidgets import QFrame

from siteshade.arrays import Shapes, box_of, size_of
from siteshade.importing.choices import COLUMNS, FLOWS, OPTIONS, Choices
from siteshade.importing.layer import Layer, text_of
from siteshade.shapes import parts_of, segments_of

Index = QModelIndex | QPersistentModelIndex

_SIDE = 1000
_MARGIN = 16
_MOST_FILLED = 5000
# These read on light and on dark ground. The later are drawn over the earlier.
_KNOWN = "#8c8c8c"
_COLOURS = {
    "feasible": "#3aa66a",
    "forbidden": "#e0527a",
    "reference": "#ab9c8a",
    "road": "#b5a03c",
    "barrier": "#4f80bd",
    "passage": "#22b0b0",
    "demand": "#e2701c",
}
_SITE = "#a271e0"
_ROOT = QModelIndex()


class RowsModel(QAbstractTableModel):
    """A layer's cells, made into text only when they are shown. The headings tell each column's use."""

    def __init__(self) -> None:
        super().__init__()
        self.layer: Layer | None = None
        self._columns: list[tuple[str, Sequence[Any]]] = []
        self._uses: dict[str, str] = {}

    def show(self, layer: Layer | None, columns: Choices) -> None:
        self._uses = {getattr(columns, key): use for key, use in COLUMNS.items() if FLOWS not in OPTIONS[key].roles}
        if layer is self.layer:
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, max(0, len(self._columns) - 1))
            return
        self.beginResetModel()
        self.layer, self._columns = layer, [] if layer is None else list(layer.columns.items())
        self.endResetModel()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() or self.layer is None else len(self.layer)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._columns)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        return " ".join(text_of(self._columns[index.column()][1][index.row()])[:200].split())

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> str | None:
        if role != Qt.ItemDataRole.DisplayRole or self.layer is None:
            return None
        if orientation == Qt.Orientation.Vertical:
            return str(self.layer.numbers[section])
        heading = self._columns[section][0]
        use = self._uses.get(heading)
        return heading[:40] + (f" → {use}" if use and use != heading else "")


class ShapesView(QFrame):
    """Shows a `sketch`, as large as fits."""

    def __init__(self) -> None:
        super().__init__()
        self.picture: QImage | None = None
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        self.setMinimumSize(240, 140)
        self.setAccessibleName("Preview of the shapes")

    def show_picture(self, picture: QImage | None) -> None:
        self.picture = picture
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        room = QRectF(self.contentsRect()).adjusted(6, 6, -6, -6)
        with QPainter(self) as painter:
            if self.picture is None:
                painter.setPen(self.palette().color(QPalette.ColorRole.PlaceholderText))
                painter.drawText(room, Qt.AlignmentFlag.AlignCenter, "No shapes to show yet")
                return
            ratio = self.devicePixelRatioF()
            size = (room.size() * ratio).toSize()
            fitted = self.picture.scaled(
                size, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
            )
            target = QRectF(0, 0, fitted.width() / ratio, fitted.height() / ratio)
            target.moveCenter(room.center())
            painter.drawImage(target, fitted)


def swatch(role: str) -> QIcon:
    """The colour that the sketch gives a role."""
    image = QPixmap(32, 32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(_COLOURS.get(role, _SITE)))
        painter.drawRoundedRect(5, 5, 22, 22, 5, 5)
    return QIcon(image)


def sketch(known: Shapes, new: Shapes, roles: Sequence[str]) -> QImage:
    """The new shapes in their roles' colours, over the known ones in grey. Any thread may draw it."""
    box = box_of(shapely.get_coordinates(np.concatenate([known, new])))
    scale = _SIDE / (size_of(box) or 1)
    # A map that is nearly a line or a point gets room round it, so that it is not blown up.
    size = np.maximum(np.subtract(box[2:], box[:2]) * scale, _SIDE / 2) + 2 * _MARGIN
    middle = np.add(box[:2], box[2:]) / 2
    image = QImage(int(size[0]), int(size[1]), QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        colours = np.array([_COLOURS.get(role, _SITE) for role in roles], str)
        for shapes, colour in ((known, _KNOWN), *((new[colours == own], own) for own in (*_COLOURS.values(), _SITE))):
            placed = shapely.transform(shapes, lambda at: (at - middle) * (scale, -scale) + size / 2)
            _draw(painter, placed, QColor(colour))
    return image


def _draw(painter: QPainter, shapes: Shapes, colour: QColor) -> None:
    is_point = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
    points, others = shapes[is_point], shapes[~is_point]
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour.red(), colour.green(), colour.blue(), 55))
    for area in shapely.simplify(parts_of(others, 2)[:_MOST_FILLED], 0.5):
        rings = [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(area)]
        # Going back to the start after each ring cuts the holes out of one outline.
        painter.drawPolygon(QPolygonF([QPointF(*at) for ring in rings for at in (*ring, rings[0][0])]))

    # Whatever falls on the same few pixels is drawn once.
    edges = np.unique(segments_of(shapely.get_parts(others))[0].reshape(-1, 4).round(), axis=0)
    painter.setPen(QPen(colour, 3, c=Qt.PenCapStyle.RoundCap))
    for edge in edges.tolist():
        painter.drawLine(QLineF(*edge))
    spots = shapely.get_coordinates(np.concatenate([points, parts_of(others, 0)]))
    spots = spots[np.unique((spots // 4) @ (1, 1j), return_index=True)[1]]
    painter.setPen(QPen(colour, float(np.clip(300 / np.sqrt(len(spots) + 1), 3, 20)), c=Qt.PenCapStyle.RoundCap))
    for spot in spots.tolist():
        painter.drawPoint(QPointF(*spot))
