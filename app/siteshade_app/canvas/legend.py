"""The legend as a card that floats on the map."""

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QPalette, QPixmap
from PySide6.QtWidgets import QWidget

from siteshade_app.canvas.picture import Picture
from siteshade_app.painting import colours
from siteshade_app.painting.legend.entries import entries_of
from siteshade_app.painting.legend.legend import Legend as Rows
from siteshade_app.painting.sketcher import pen

WIDEST = 900
PAD_ACROSS, PAD_DOWN = 12, 5


class Legend(QWidget):
    """It takes the size that its entries need, in rows no longer than its maximum width. Clicks pass through it."""

    resized = Signal()
    """For whoever keeps it in a corner."""

    def __init__(self, picture: Picture) -> None:
        super().__init__(accessibleName="Legend")
        self.picture = picture
        self._rows = Rows([], WIDEST)
        self._drawn: QPixmap | None = None
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        picture.session.lingered.connect(self.refresh)
        picture.changed.connect(self._follow_landscape)
        picture.view.moved.connect(self._follow_width)
        picture.view.recoloured.connect(self.refresh)

    @property
    def _room(self) -> int:
        return min(WIDEST, self.maximumWidth(), self.picture.view.grid.width) - 2 * PAD_ACROSS

    def _follow_landscape(self) -> None:
        """Its levels depend on the view."""
        if self.picture.session.scene.is_landscape:
            self.refresh()

    def _follow_width(self) -> None:
        if self._room != self._rows.room:
            self.refresh()

    def refresh(self) -> None:
        frame = self.picture.frame
        levels = frame.levels if frame and frame.scene.is_landscape else ()
        before, self._rows = self.sizeHint(), Rows(entries_of(self.picture.scene, levels), self._room)
        self.setAccessibleDescription(", ".join(entry.text for entry in self._rows.entries))
        if self.sizeHint() != before:
            self.updateGeometry()
            self.adjustSize()
            self.resized.emit()
        self._drawn = None
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(self._rows.width + 2 * PAD_ACROSS, self._rows.height + 2 * PAD_DOWN)

    def paintEvent(self, event: QPaintEvent) -> None:
        """It is painted along with every frame of the map, so it is kept as a picture."""
        if self._drawn is None or self._drawn.size() != self.size() * self.devicePixelRatioF():
            self._drawn = self._draw()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._drawn)

    def _draw(self) -> QPixmap:
        ink, drawn = self.palette().color(QPalette.ColorRole.Text), QPixmap(self.size() * self.devicePixelRatioF())
        drawn.setDevicePixelRatio(self.devicePixelRatioF())
        drawn.fill(Qt.GlobalColor.transparent)
        with QPainter(drawn) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(pen(colours.see_through(ink, 40)))
            painter.setBrush(self.palette().base())
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 8, 8)
            painter.translate(PAD_ACROSS, PAD_DOWN)
            self._rows.paint(painter, ink)
        return drawn
