"""Small widgets that the panels share. Each shows the user's text as plain text."""

import html
from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QEvent, QRect, QSize, Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QListView,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSpinBox,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from siteshade import limits
from siteshade_app.panels.style import GAP, icon, set_look

Widget = TypeVar("Widget", bound=QWidget)
Box = TypeVar("Box", bound=QBoxLayout)
STRETCH = None
"""Among the parts of a row or a column, the room that is left over."""


def having(widget: Widget, look: str = "", **properties: object) -> Widget:
    """Set Qt properties by name. A constructor takes them too, but its type stub leaves out the inherited ones."""
    if look:
        set_look(widget, look)
    for name, value in properties.items():
        getattr(widget, f"set{name[0].upper()}{name[1:]}")(value)
    return widget


def label(text: str = "", look: str = "", wraps: bool = True) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wraps)
    return having(made, look, textInteractionFlags=Qt.TextInteractionFlag.TextSelectableByMouse)


def say(shown: QLabel, text: str) -> None:
    """A label with nothing to say takes no room."""
    shown.setText(text)
    shown.setVisible(bool(text))


def plain_tip(text: str) -> str:
    """A tooltip is always read as markup."""
    return f"<p>{html.escape(text)}</p>" if text else ""


def rule() -> QFrame:
    return having(QFrame(), "rule")


def row(*parts: QWidget | QLayout | None, on: QWidget | None = None, margin: int = 0, gap: int = GAP) -> QHBoxLayout:
    return _filled(QHBoxLayout(on) if on else QHBoxLayout(), parts, margin, gap)


def column(*parts: QWidget | QLayout | None, on: QWidget | None = None, margin: int = 0, gap: int = GAP) -> QVBoxLayout:
    return _filled(QVBoxLayout(on) if on else QVBoxLayout(), parts, margin, gap)


def _filled(box: Box, parts: tuple[QWidget | QLayout | None, ...], margin: int, gap: int) -> Box:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(gap)
    for part in parts:
        if part is STRETCH:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part)
        else:
            box.addWidget(part)
    return box


def form(parent: QWidget | None = None) -> QFormLayout:
    made = QFormLayout(parent)
    made.setContentsMargins(0, 0, 0, 0)
    made.setSpacing(GAP)
    made.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return made


def scrolled(widget: QWidget) -> QScrollArea:
    """What it holds must have no scroll bar of its own."""
    area = having(QScrollArea(), widgetResizable=True, focusPolicy=Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(widget)
    return area


def scroll_to(widget: QWidget, part: QRect) -> None:
    """Bring a part of a widget into view, if it lies in something that scrolls."""
    area = widget.parentWidget()
    while area and not isinstance(area, QScrollArea):
        area = area.parentWidget()
    if isinstance(area, QScrollArea) and (content := area.widget()):
        middle = widget.mapTo(content, part.center())
        area.ensureVisible(middle.x(), middle.y(), 0, part.height() // 2 + GAP)


def button(text: str, run: Callable[[], object], look: str = "", tip: str = "") -> QPushButton:
    """A click leaves the keys with the map."""
    made = having(QPushButton(text), look, toolTip=tip, focusPolicy=Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: run())
    return made


class ActionButton(QPushButton):
    """Stands for a menu's action, under a name of its own if it is given one."""

    def __init__(self, action: QAction, text: str = "", look: str = "") -> None:
        super().__init__()
        having(self, look, focusPolicy=Qt.FocusPolicy.TabFocus)
        self.action, self._text = action, text
        action.changed.connect(self._follow)
        self.clicked.connect(action.trigger)
        self._follow()

    def _follow(self) -> None:
        action = self.action
        having(self, text=self._text or action.iconText(), enabled=action.isEnabled(), toolTip=action.toolTip())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """The first click may have put this button in the place of another."""


def tool_button(action: QAction, side: int = 20) -> QToolButton:
    return having(QToolButton(), defaultAction=action, iconSize=QSize(side, side), focusPolicy=Qt.FocusPolicy.TabFocus)


class IconButton(QToolButton):
    def __init__(self, name: str, title: str, run: Callable[[], object]) -> None:
        super().__init__()
        having(self, iconSize=QSize(16, 16), focusPolicy=Qt.FocusPolicy.TabFocus)
        self.show_as(name, title)
        self.clicked.connect(lambda: run())

    def show_as(self, name: str, title: str) -> None:
        self._name = name
        having(self, icon=icon(name), toolTip=title, accessibleName=title)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange:
            self.setIcon(icon(self._name))
        super().changeEvent(event)


class Choice(QComboBox):
    """As narrow as it must be, and deaf to a wheel that is only scrolling past."""

    chosen = Signal()

    def __init__(self, name: str) -> None:
        super().__init__()
        having(self, accessibleName=name, focusPolicy=Qt.FocusPolicy.StrongFocus, minimumContentsLength=8)
        self.setMaxVisibleItems(20)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.activated.connect(self.chosen)

    def offer(self, title: str, key: str | None, tip: str = "") -> None:
        self.addItem(title, key)
        self.setItemData(self.count() - 1, tip, Qt.ItemDataRole.ToolTipRole)

    @property
    def key(self) -> str | None:
        return self.currentData() or None

    def show_key(self, key: str | None) -> None:
        self.setCurrentIndex(self.findData(key))

    def withhold(self, key: str, is_withheld: bool) -> None:
        if isinstance(view := self.view(), QListView):
            view.setRowHidden(self.findData(key), is_withheld)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Options(QListWidget):
    """A `Choice` with its whole list on show. A click or Enter chooses."""

    chosen = Signal()

    def __init__(self, name: str) -> None:
        super().__init__()
        having(self, "plain", accessibleName=name, mouseTracking=True)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._keys: list[str | None] = []
        self.itemClicked.connect(self.chosen)

    def offer(self, title: str, key: str | None, tip: str = "") -> None:
        item, metrics = QListWidgetItem(f" {title}", self), self.fontMetrics()
        item.setToolTip(tip)
        item.setSizeHint(QSize(metrics.horizontalAdvance(title) + 3 * GAP, metrics.height() + 12))
        self._keys.append(key)

    @property
    def key(self) -> str | None:
        return self._keys[self.currentRow()]

    def show_key(self, key: str | None) -> None:
        self.setCurrentRow(self._keys.index(key))

    def withhold(self, key: str, is_withheld: bool) -> None:
        self.setRowHidden(self._keys.index(key), is_withheld)
        self.updateGeometry()

    def sizeHint(self) -> QSize:
        shown = sum(not self.isRowHidden(row) for row in range(self.count()))
        return QSize(self.sizeHintForColumn(0), shown * self.sizeHintForRow(0))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self.chosen.emit()
        else:
            super().keyPressEvent(event)


class Count(QSpinBox):
    """A number of sites. It is deaf to a wheel that is only scrolling past."""

    def __init__(self, name: str) -> None:
        super().__init__(minimum=1, maximum=limits.SITES)
        having(self, accessibleName=name, keyboardTracking=False, focusPolicy=Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class TextBox(QLineEdit):
    """Calls `typed` when the user has changed the text."""

    def __init__(self, typed: Callable[[str], object]) -> None:
        super().__init__()
        self._typed = typed
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(48)
        self.editingFinished.connect(self._commit)

    def _commit(self) -> None:
        if self.isModified():
            self.setModified(False)
            self._typed(self.text())

    def show_text(self, text: str) -> None:
        """Unless the user is in the middle of typing."""
        if not (self.isModified() and self.hasFocus()) and text != self.text():
            self.setText(text)
            self.setCursorPosition(0)
