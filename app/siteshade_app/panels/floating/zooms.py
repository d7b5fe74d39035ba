"""The zoom stack as thumbnails. A box keeps its number and its place for as long as the search goes on."""

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QAction, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem

from siteshade.arrays import Box
from siteshade_app.painting import colours
from siteshade_app.painting.sketcher import font, pen
from siteshade_app.panels.widgets.basic import STRETCH, column, having, row, tool_button
from siteshade_app.session.session import Session
from siteshade_app.session.thumbnails import THUMBNAIL, Thumbnails

MOST_IN_VIEW = 4


class ZoomStack(QFrame):
    """On show once there is a box."""

    def __init__(self, session: Session, thumbnails: Thumbnails, *steps: QAction) -> None:
        super().__init__()
        self.session, self.thumbnails = session, thumbnails
        self.list = having(QListWidget(), "plain", accessibleName="Zoom stack", viewMode=QListWidget.ViewMode.IconMode)
        having(self.list, movement=QListWidget.Movement.Static, wrapping=False, iconSize=QSize(*THUMBNAIL))
        self.list.setGridSize(QSize(THUMBNAIL[0] + 10, THUMBNAIL[1] + self.fontMetrics().height() + 10))
        self.list.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._numbers: dict[Box, int] = {}
        """By the box as the search states it."""
        self._listed: list[Box | None] = []
        self._shown: object = None
        row(
            self.list,
            column(STRETCH, *map(tool_button, steps), STRETCH, gap=0),
            on=having(self, "card"),
            margin=4,
            gap=0,
        )
        self.list.itemClicked.connect(self._visit)
        self.list.itemActivated.connect(self._visit)
        session.lingered.connect(self._refresh)
        session.document.opened.connect(self._numbers.clear)
        thumbnails.changed.connect(self._refresh)
        self.hide()

    def sizeHint(self) -> QSize:
        cell, count = self.list.gridSize(), self.list.count()
        bar = self.list.horizontalScrollBar().sizeHint().height() if count > 2 else 0
        return QSize(min(count, MOST_IN_VIEW) * cell.width() + 46, cell.height() + bar + 10)

    def _visit(self, item: QListWidgetItem) -> None:
        box, search = self._listed[self.list.row(item)], self.session.document.search
        if box is None:
            self.session.go_back(0)
        elif box in search.trail:
            self.session.go_back(len(search.trail) - search.trail[::-1].index(box))
        elif box in search.stack:
            self.session.next_box(search.stack.index(box))

    def _refresh(self) -> None:
        session, search = self.session, self.session.document.search
        shown = (search.trail, search.stack, id(self.thumbnails.frames), session.findings.regions)
        if shown == self._shown:
            return
        self._shown, boxes = shown, dict.fromkeys([*search.trail, *search.stack[::-1]])
        self.setVisible(bool(boxes))
        if not boxes:
            self._numbers.clear()
            return
        for box in boxes:
            self._numbers.setdefault(box, len(self._numbers) + 1)
        self._listed = [None, *sorted(boxes, key=self._numbers.__getitem__)]
        while self.list.count() > len(self._listed):
            self.list.takeItem(self.list.count() - 1)
        self.list.addItems([""] * (len(self._listed) - self.list.count()))
        for place, stated in enumerate(self._listed):
            placed, item = stated and session.boxes([stated])[0], self.list.item(place)
            state = "ruled out" if placed and session.is_ruled_out(placed) else ""
            state = state or ("next" if (stated,) == search.stack[-1:] else "")
            item.setText(f"Box {self._numbers[stated]}" if stated else "Whole map")
            item.setToolTip(state.capitalize())
            item.setIcon(self._icon(placed, state))
        self.list.setCurrentRow(self._listed.index(search.trail[-1] if search.trail else None))
        self.updateGeometry()

    def _icon(self, box: Box | None, state: str) -> QIcon:
        whole = QRect(0, 0, *THUMBNAIL)
        pixmap = QPixmap(whole.size() * self.devicePixelRatioF())
        pixmap.setDevicePixelRatio(self.devicePixelRatioF())
        pixmap.fill((colours.DARK if self.thumbnails.is_dark else colours.LIGHT).infeasible)
        with QPainter(pixmap) as painter:
            painter.setRenderHints(QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.Antialiasing)
            if frame := self.thumbnails.frames.get(box):
                painter.drawImage(whole, frame.image)
            if state:
                tag = whole.adjusted(0, whole.height() - 15, 0, 0)
                painter.fillRect(tag, colours.see_through(colours.INK, 190))
                painter.setFont(font(11))
                painter.setPen(colours.OPEN)
                painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, state)
            painter.setPen(pen(colours.see_through(colours.FAINT_INK, 130)))
            painter.drawRect(whole)
        icon = QIcon(pixmap)
        icon.addPixmap(pixmap, QIcon.Mode.Selected)
        return icon
