"""The zoom stack as thumbnails: the boxes that wait, and those already expanded."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from siteshade.arrays import Box
from siteshade_app.painting import colours
from siteshade_app.painting.sketcher import pen
from siteshade_app.panels.widgets.basic import having
from siteshade_app.session.session import Session
from siteshade_app.session.thumbnails import THUMBNAIL, Thumbnails


class ZoomStack(QListWidget):
    def __init__(self, session: Session, thumbnails: Thumbnails) -> None:
        super().__init__()
        having(self, accessibleName="Zoom stack", viewMode=QListWidget.ViewMode.IconMode)
        self.session, self.thumbnails = session, thumbnails
        self._visits: list[Callable[[], None]] = []
        self._shown: object = None
        self.setMovement(QListWidget.Movement.Static)
        self.setWrapping(False)
        self.setIconSize(QSize(*THUMBNAIL))
        self.setGridSize(QSize(THUMBNAIL[0] + 8, THUMBNAIL[1] + self.fontMetrics().height() + 8))
        self.setFixedHeight(self.gridSize().height() + 20)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemClicked.connect(self._visit)
        self.itemActivated.connect(self._visit)
        session.lingered.connect(self._refresh)
        thumbnails.changed.connect(self._refresh)

    def _visit(self, item: QListWidgetItem) -> None:
        # The second click of a double-click may come before the list has caught up with the first.
        if not self.session.pause.isActive():
            self._visits[self.row(item)]()

    def _refresh(self) -> None:
        session, search = self.session, self.session.document.search
        shown = (search.trail, search.stack, id(self.thumbnails.frames), session.findings.regions)
        if shown == self._shown:
            return
        self._shown = shown
        trail: list[Box | None] = [None, *session.boxes(search.trail)]
        stack = list(enumerate(session.boxes(search.stack)))[::-1]
        self._visits = [partial(session.go_back, depth) for depth in range(len(trail))]
        self._visits += [partial(session.next_box, place) for place, _ in stack]
        titles = [
            "whole map",
            *(f"zoom {depth}" for depth in range(1, len(trail))),
            *(["next"] + ["waiting"] * len(stack))[: len(stack)],
        ]
        while self.count() > len(titles):
            self.takeItem(self.count() - 1)
        self.addItems([""] * (len(titles) - self.count()))
        for row, (box, title) in enumerate(zip([*trail, *(box for _, box in stack)], titles, strict=True)):
            is_out = box is not None and session.is_ruled_out(box)
            self.item(row).setText("ruled out" if is_out else title)
            self.item(row).setIcon(self._icon(box, is_out))
        self.setCurrentRow(len(trail) - 1)
        self.scrollToItem(self.item(min(len(trail), self.count() - 1)))

    def _icon(self, box: Box | None, is_out: bool) -> QIcon:
        width, height = THUMBNAIL
        pixmap = QPixmap(QSize(width, height) * self.devicePixelRatioF())
        pixmap.setDevicePixelRatio(self.devicePixelRatioF())
        pixmap.fill(colours.INFEASIBLE)
        with QPainter(pixmap) as painter:
            painter.setRenderHints(QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.Antialiasing)
            if frame := self.thumbnails.frames.get(box):
                painter.drawImage(
                    painter.window().adjusted(0, 0, width - pixmap.width(), height - pixmap.height()), frame.image
                )
            painter.setPen(pen(colours.FAINT_INK, 1.5))
            painter.drawRect(0, 0, width, height)
            if is_out:
                painter.drawLine(0, 0, width, height)
                painter.drawLine(0, height, width, 0)
        icon = QIcon(pixmap)
        icon.addPixmap(pixmap, QIcon.Mode.Selected)
        return icon
