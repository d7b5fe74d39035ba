"""The map's surface: turns the mouse and the keys into gestures for the current tool."""

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from siteshade_app.canvas.view import View
from siteshade_app.tools.tool import Pointer, Tool

Key, Button, Modifier = Qt.Key, Qt.MouseButton, Qt.KeyboardModifier
DRAG_PIXELS = 5
KEY_PIXELS = 12
ARROWS = {Key.Key_Left: (-1, 0), Key.Key_Right: (1, 0), Key.Key_Up: (0, -1), Key.Key_Down: (0, 1)}


class Surface(QWidget):
    pointed = Signal()
    """The pointer has moved, or the tool has something new to show."""

    def __init__(self, view: View, tool: Tool) -> None:
        super().__init__(mouseTracking=True, focusPolicy=Qt.FocusPolicy.StrongFocus, accessibleName="Map")
        self.view, self.tool = view, tool
        self.position: QPointF | None = None
        self.is_keyed = False
        """Whether the arrow keys put the pointer where it is."""
        self.is_panning = False
        self._press: tuple[QPointF, Pointer] | None = None
        self._is_dragging = self._holds_space = self._shift = False
        view.cover_with(self)

    @property
    def pointer(self) -> Pointer | None:
        return None if self.position is None else self._pointer_at(self.position)

    def _pointer_at(self, position: QPointF) -> Pointer:
        grid = self.view.grid
        x, y = grid.to_plane(position.toTuple()).tolist()  # type: ignore[arg-type]
        return Pointer((x, y), grid.pixel, self._shift)

    def use(self, tool: Tool) -> None:
        self.interrupt()
        self.tool = tool
        self._changed()

    def interrupt(self) -> None:
        self._press, self._is_dragging, self.is_panning = None, False, False
        self.tool.cancel()
        self._changed()

    def zoom(self, factor: float) -> None:
        about = self.position if self.position is not None else QPointF(self.rect().center())
        self.view.zoom(factor, self._pointer_at(about).at)
        self._changed()

    def _changed(self) -> None:
        hand = Qt.CursorShape.ClosedHandCursor if self.is_panning else Qt.CursorShape.OpenHandCursor
        self.setCursor(hand if self.is_panning or self._holds_space else self.tool.cursor_at(self.pointer))
        self.pointed.emit()

    def _track(self, event: QMouseEvent | QWheelEvent) -> Pointer:
        # The middle of the pixel, which is where its colour is worked out.
        self.position, self.is_keyed = event.position() + QPointF(0.5, 0.5) / self.devicePixelRatioF(), False
        self._shift = bool(event.modifiers() & Modifier.ShiftModifier)
        return self._pointer_at(self.position)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        pointer = self._track(event)
        self.view.hold_still()
        if event.button() == Button.MiddleButton or self._holds_space:
            self.is_panning = True
        elif event.button() == Button.LeftButton:
            self._press, self._is_dragging = (event.position(), pointer), False
        elif event.button() == Button.RightButton:
            self.tool.finish()
        self._changed()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        before, pointer = self.position, self._track(event)
        if (
            self._press
            and not self._is_dragging
            and (event.position() - self._press[0]).manhattanLength() > DRAG_PIXELS
        ):
            self._is_dragging, self.is_panning, before = True, self.tool.pans_from(self._press[1]), self._press[0]
            self._press = None if self.is_panning else self._press
        if self.is_panning and before is not None and self.position is not None:
            self.view.pan(self.position.x() - before.x(), self.position.y() - before.y())
        elif self._press and self._is_dragging:
            self.tool.drag(self._press[1], pointer)
        self._changed()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pointer, self.is_panning = self._track(event), False
        if event.button() == Button.LeftButton:
            press, self._press = self._press, None
            if press and not self._is_dragging:
                self.tool.click(press[1])
            elif press:
                self.tool.drop(press[1], pointer)
        self._changed()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() != Button.LeftButton or self._holds_space:
            self.mousePressEvent(event)
            return
        self.tool.double_click(self._track(event))
        self._changed()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._track(event)
        self.zoom(1.3 ** (max(-1200, min(1200, event.angleDelta().y())) / 120))

    def leaveEvent(self, event: QEvent) -> None:
        if not self.is_keyed:
            self.position = None
            self._changed()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Key(event.key())
        self.view.hold_still()
        self._shift = bool(event.modifiers() & Modifier.ShiftModifier)
        if key in ARROWS:
            self._step(
                QPointF(*ARROWS[key]) * (1 if self._shift else KEY_PIXELS),
                bool(event.modifiers() & Modifier.ControlModifier),
            )
        elif key in (Key.Key_Return, Key.Key_Enter):
            if self.tool.is_drawing and not self.is_keyed:
                self.tool.finish()
            elif pointer := self.pointer:
                self.tool.click(pointer)
            else:
                self._step(QPointF(), False)
        elif key == Key.Key_Backspace:
            self.tool.take_back()
        elif key == Key.Key_Escape:
            self.interrupt()
        elif key == Key.Key_Space:
            self._holds_space = True
        else:
            event.ignore()
        self._changed()

    def _step(self, step: QPointF, pans: bool) -> None:
        """Move the pointer; at the edge, or if `pans`, move the map instead."""
        start = self.position if self.position is not None else QPointF(self.rect().center()) - step
        self.is_keyed, self.position = True, start
        if pans or not self.rect().adjusted(4, 4, -4, -4).contains((start + step).toPoint()):
            self.view.pan(-4 * step.x(), -4 * step.y())
        else:
            self.position = start + step

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Key.Key_Space and not event.isAutoRepeat():
            self._holds_space = False
            self._changed()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._holds_space = False
        self._changed()
