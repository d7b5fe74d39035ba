"""The start page's tiles, and the grid that holds them."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QEvent, QRectF, QSize, Qt
from PySide6.QtGui import QKeyEvent, QPainter, QPainterPath, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QLabel, QPushButton, QSizePolicy, QWidget

from siteshade.formats.examples import example_path
from siteshade_app.panels.style import GAP, icon, theme
from siteshade_app.panels.widgets.basic import STRETCH, column, having, label, row

LEAST_LINES = 14
"""A tile's width, in heights of a line."""
THUMBNAIL = QSize(480, 270)


def thumbnail_path(example: str) -> Path:
    """`docs/pictures.py` makes these, since solving every example would hold the page up."""
    return example_path(example).with_suffix(".png")


def example_title(name: str) -> str:
    return name.replace("-", ", ").capitalize()


class _Picture(QWidget):
    def __init__(self, picture: QPixmap) -> None:
        super().__init__()
        self._picture = picture

    def hasHeightForWidth(self) -> bool:
        return True

    def heightForWidth(self, width: int) -> int:
        return width * THUMBNAIL.height() // THUMBNAIL.width()

    def paintEvent(self, event: QPaintEvent) -> None:
        outline, ratio = QPainterPath(), self.devicePixelRatioF()
        outline.addRoundedRect(QRectF(self.rect()), 6, 6)
        scaled = self._picture.scaled(self.size() * ratio, mode=Qt.TransformationMode.SmoothTransformation)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipPath(outline)
            painter.drawPixmap(self.rect(), scaled)


class Tile(QPushButton):
    def __init__(
        self, title: str, text: str, run: Callable[[], object], picture: QPixmap | None = None, icon_name: str = ""
    ) -> None:
        super().__init__()
        having(self, "tile", accessibleName=title, accessibleDescription=text)
        self._icon_name, self._mark = icon_name, QLabel()
        # A file's name may have no space to break at.
        words = column(
            label(title.replace("_", "_\N{ZERO WIDTH SPACE}"), "strong"), label(text, "small"), STRETCH, gap=2
        )
        self._content: QBoxLayout
        if picture is None:
            self._content = row(column(self._mark, STRETCH), words, on=self, margin=GAP + 4, gap=GAP + 2)
            self._content.setStretch(1, 1)
        else:
            words.setContentsMargins(4, 0, 4, 0)
            self._content = column(words, on=self, margin=GAP)
            if not picture.isNull():
                self._content.insertWidget(0, _Picture(picture))
        for part in self.findChildren(QWidget):
            part.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.clicked.connect(lambda: run())

    def height_for(self, width: int) -> int:
        return self._content.totalHeightForWidth(width)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Polish, QEvent.Type.StyleChange) and vars(self).get("_icon_name"):
            self._mark.setPixmap(icon(self._icon_name, theme().accent_ink).pixmap(26))
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.click()
        else:
            super().keyPressEvent(event)


class TileGrid(QWidget):
    """As many columns as fit, all of one width."""

    def __init__(self, tiles: Sequence[Tile]) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._tiles: Sequence[Tile] = []
        self.show_tiles(tiles)

    def show_tiles(self, tiles: Sequence[Tile]) -> None:
        for old in self._tiles:
            old.hide()
            old.deleteLater()
        self._tiles = tiles
        for tile in tiles:
            tile.setParent(self)
            tile.show()
        self._lay_out()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def _lay_out(self) -> None:
        gap = GAP + 4
        count = max(1, (self.width() + gap) // (LEAST_LINES * self.fontMetrics().height() + gap))
        width, top = (self.width() + gap) // count - gap, 0
        for first in range(0, len(self._tiles), count):
            tiles = self._tiles[first : first + count]
            height = max(tile.height_for(width) for tile in tiles)
            for place, tile in enumerate(tiles):
                tile.setGeometry(place * (width + gap), top, width, height)
            top += height + gap
        self.setFixedHeight(max(0, top - gap))
