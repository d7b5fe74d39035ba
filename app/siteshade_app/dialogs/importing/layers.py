"""The import dialog's list of a file's layers, each with its tick and its role."""

import html
from collections import Counter
from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QPainter, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
)

from siteshade.importing.choices import CHARTS
from siteshade.importing.roles import IMPORTED_ROLES
from siteshade_app.dialogs.importing.preview import Preview, own_name
from siteshade_app.dialogs.importing.views import Index, swatch

_NAME, _ROLE = 0, 1
_MOST_ROWS = 11


class RoleMenu(QComboBox):
    def __init__(self, charts: Sequence[str] = ("Flows, from a from-to chart", "Travel times, from a table")) -> None:
        """`charts` are the titles of those entries, if it has them."""
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for role, own in IMPORTED_ROLES.items():
            self.addItem(swatch(role), own.plural.capitalize(), role)
        for role, title in zip(CHARTS, charts, strict=False):
            self.addItem(swatch(role), title, role)
        self.setMaxVisibleItems(self.count())

    def wheelEvent(self, event: QWheelEvent) -> None:
        """The wheel scrolls the list, and must not change the roles that pass beneath it."""
        event.ignore()


class _Outlined(QStyledItemDelegate):
    """On dark ground, Qt draws an item's empty tick box in the colour of the ground."""

    def paint(self, painter: QPainter, option: Any, index: Index) -> None:
        super().paint(painter, option, index)
        if option.palette.base().color().lightness() < 128:
            self.initStyleOption(own := QStyleOptionViewItem(option), index)
            box = option.widget.style().subElementRect(QStyle.SubElement.SE_ItemViewItemCheckIndicator, own)
            painter.setPen(option.palette.placeholderText().color())
            painter.drawRect(box.adjusted(0, 0, -1, -1))


class LayerList(QTableWidget):
    changed = Signal()
    """A tick or a role."""
    picked = Signal()
    """Another ticked layer became the `current` one."""

    def __init__(self) -> None:
        super().__init__(0, 2)
        self.roles: dict[str, str | None] | None = None
        """The ticked layers, once the user has changed any. A role that is None is yet to be guessed."""
        self.current = ""
        self._preview = Preview()
        self.setAccessibleName("Layers")
        self.setHorizontalHeaderLabels(["Layer", "Add as"])
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setHighlightSections(False)
        header.setSectionsClickable(False)
        header.setSectionResizeMode(_NAME, QHeaderView.ResizeMode.Stretch)
        size = RoleMenu(()).sizeHint()
        header.resizeSection(_ROLE, size.width() + 4)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(size.height() + 1)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setItemDelegateForColumn(_NAME, _Outlined(self))
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        # Layers of one plan often differ only in how their long names end.
        self.setTextElideMode(Qt.TextElideMode.ElideLeft)
        self.itemChanged.connect(self._tick)
        self.currentCellChanged.connect(self._pick)
        self.hide()

    def show_preview(self, preview: Preview) -> None:
        if not preview.names:
            return
        is_new, self._preview = preview.names != self._preview.names, preview
        if is_new:
            self.roles = None
            self._list(preview)
        elif self.roles is not None:
            self.roles = dict(preview.roles)
        with QSignalBlocker(self):
            for row, name in enumerate(preview.names):
                self._show_row(row, name in preview.roles, preview.roles.get(name))
        if self.current not in preview.roles and preview.roles:
            self.go_to(next(iter(preview.roles)))
        if is_new:
            self.scrollTo(self.currentIndex(), QTableWidget.ScrollHint.PositionAtCenter)

    def go_to(self, name: str) -> None:
        self.current = name
        self.setCurrentCell(self._preview.names.index(name), _NAME)

    def _list(self, preview: Preview) -> None:
        uses = Counter(map(own_name, preview.names))
        with QSignalBlocker(self):
            self.setRowCount(0)
            self.setRowCount(len(preview.names))
            for row, name in enumerate(preview.names):
                title = own_name(name) if uses[own_name(name)] == 1 else name
                item = QTableWidgetItem(f"{title} (hidden)" if name in preview.hidden else title)
                item.setToolTip(f"<qt>{html.escape(name)}</qt>")
                self.setItem(row, _NAME, item)
        rows = self.verticalHeader().defaultSectionSize() * min(_MOST_ROWS, self.rowCount())
        self.setFixedHeight(rows + self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth())
        self.setVisible(len(preview.names) > 1)

    def _show_row(self, row: int, is_ticked: bool, role: str | None) -> None:
        if item := self.item(row, _NAME):
            item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)
        if role is None:
            self.removeCellWidget(row, _ROLE)
            return
        if not isinstance(menu := self.cellWidget(row, _ROLE), RoleMenu):
            menu, name = RoleMenu(() if self._preview.is_plan else ("Flows", "Travel times")), self._preview.names[row]
            menu.setAccessibleName(f"Role of {name}")
            menu.activated.connect(self._choose_role)
            self.setCellWidget(row, _ROLE, menu)
        menu.setCurrentIndex(menu.findData(role))

    def _tick(self, item: QTableWidgetItem) -> None:
        self._change(item.row(), item.checkState() == Qt.CheckState.Checked, None)

    def _choose_role(self) -> None:
        if isinstance(menu := self.sender(), RoleMenu):
            row = next(row for row in range(self.rowCount()) if self.cellWidget(row, _ROLE) is menu)
            self._change(row, True, menu.currentData())

    def _change(self, row: int, is_ticked: bool, role: str | None) -> None:
        name = self._preview.names[row]
        self.roles = dict(self._preview.roles) if self.roles is None else self.roles
        if is_ticked:
            self.roles[name] = role
            self.go_to(name)
        else:
            self.roles.pop(name, None)
            self.removeCellWidget(row, _ROLE)
        self.changed.emit()

    def _pick(self, row: int) -> None:
        if row >= 0 and (name := self._preview.names[row]) in self._preview.parts:
            self.current = name
            self.picked.emit()
