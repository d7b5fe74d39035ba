"""Small widgets that the panels share. Each shows the user's text as plain text."""

import html
import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QFormLayout,
    QFrame,
    QHeaderView,
    QLabel,
    QLineEdit,
    QScrollArea,
    QSizePolicy,
    QStyledItemDelegate,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

Widget = TypeVar("Widget", bound=QWidget)
PAIR = re.compile(r"-?[\d.]+(° [EW])?, -?[\d.]+(° [NS])?")
"""A site's coordinates."""


def having(widget: Widget, **properties: object) -> Widget:
    """Set Qt properties by name. A constructor takes them too, but its type stub leaves out the inherited ones."""
    for name, value in properties.items():
        getattr(widget, f"set{name[0].upper()}{name[1:]}")(value)
    return widget


def label(text: str = "", bold: bool = False, scale: float = 1) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    font = made.font()
    font.setBold(bold)
    font.setPointSizeF(font.pointSizeF() * scale)
    made.setFont(font)
    return made


def plain_tip(text: str) -> str:
    """A tooltip is always read as markup."""
    return f"<p>{html.escape(text)}</p>" if text else ""


def form(parent: QWidget | None = None) -> QFormLayout:
    made = QFormLayout(parent)
    made.setContentsMargins(0, 0, 0, 0)
    made.setVerticalSpacing(4)
    made.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return made


def scrolled(widget: QWidget) -> QScrollArea:
    area = having(
        QScrollArea(), widgetResizable=True, focusPolicy=Qt.FocusPolicy.NoFocus, frameShape=QFrame.Shape.NoFrame
    )
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(widget)
    return area


def action_button(text: str, action: QAction) -> QToolButton:
    """For an action, under a shorter name."""
    button = having(QToolButton(), focusPolicy=Qt.FocusPolicy.TabFocus, defaultAction=action, text=text)
    action.changed.connect(lambda: button.setText(text))
    return button


class Choice(QComboBox):
    """As narrow as it must be, and deaf to a wheel that is only scrolling past."""

    def __init__(self, name: str) -> None:
        super().__init__()
        having(self, accessibleName=name, focusPolicy=Qt.FocusPolicy.StrongFocus, minimumContentsLength=8)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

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


class _Folding(QStyledItemDelegate):
    is_on = False

    def displayText(self, value: object, locale: object) -> str:
        text = str(value)
        return text.replace(", ", ",\N{LINE SEPARATOR}") if self.is_on and PAIR.fullmatch(text) else text


class Listing(QTreeWidget):
    """Rows of text. A click or Enter calls `chosen` with the row's number."""

    def __init__(self, name: str, chosen: Callable[[int], object]) -> None:
        super().__init__()
        having(self, accessibleName=name, rootIsDecorated=False, uniformRowHeights=True, alternatingRowColors=True)
        self.rows: Sequence[Sequence[str]] = []
        self._header: Sequence[str] = []
        self.setMinimumHeight(70)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setMinimumSectionSize(20)
        self.header().setMaximumSectionSize(14 * self.fontMetrics().height())
        self._folding = _Folding(self)
        self.setItemDelegate(self._folding)
        self.header().setSectionsMovable(False)
        self.clicked.connect(lambda index: chosen(index.row()))
        self.activated.connect(lambda index: chosen(index.row()))

    def show_rows(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        if header != self._header:
            self._header = header
            self.setColumnCount(len(header))
            self.setHeaderLabels(list(header))
        if rows != self.rows and [*map(len, rows)] == [*map(len, self.rows)]:
            # Rewriting the cells is much quicker than making them anew, which matters while a site is dragged.
            for number, row in enumerate(rows):
                for column, text in enumerate(row if (item := self.topLevelItem(number)) else ()):
                    item.setText(column, text)  # type: ignore[union-attr]
            self.rows = rows
        elif rows != self.rows:
            self.rows = rows
            self.clear()
            self.addTopLevelItems([QTreeWidgetItem(list(row)) for row in rows])
            # A lone cell is a message.
            self.setFirstColumnSpanned(0, self.rootIndex(), [len(row) for row in rows] == [1])
        self._fold()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fold()

    def _fold(self) -> None:
        """Put a site's y under its x, where one line would cut it short."""
        measure, rows = self.fontMetrics().horizontalAdvance, [row for row in self.rows[:30] if len(row) > 1]
        if not any(PAIR.fullmatch(row[-1]) for row in rows):
            return
        widths = [max(map(measure, column)) + 12 for column in zip(self._header, *rows, strict=False)]
        # With room for a scroll bar always, since folding can bring one.
        room = self.width() - self.verticalScrollBar().sizeHint().width()
        if (is_tight := sum(widths) > room) != self._folding.is_on:
            self._folding.is_on = is_tight
            self.doItemsLayout()
