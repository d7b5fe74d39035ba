"""Lays widgets out as words are: side by side, and on to the next line when one is full."""

from PySide6.QtCore import QEvent, QRect
from PySide6.QtWidgets import QSizePolicy, QWidget


class Flowing(QWidget):
    def __init__(self, gap: int) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._words: list[QWidget] = []
        self._gap = gap

    def add(self, word: QWidget) -> None:
        word.setParent(self)
        self._words.append(word)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            for word, place in self._places():
                word.setGeometry(place)
            self.setFixedHeight(self.needed_height)
        return super().event(event)

    @property
    def needed_height(self) -> int:
        return max((place.bottom() + 1 for _, place in self._places()), default=0)

    def _places(self) -> list[tuple[QWidget, QRect]]:
        shown = [(word, word.sizeHint()) for word in self._words if word.isVisibleTo(self)]
        height, left, top, places = max((size.height() for _, size in shown), default=0), 0, 0, []
        for word, size in shown:
            if left and left + size.width() > self.width():
                left, top = 0, top + height + self._gap
            places.append((word, QRect(left, top, size.width(), height)))
            left += size.width() + self._gap
        return places
