"""Rows of text that are always whole: the list is as tall as its rows, and nothing in it is cut short."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QIcon, QPainter, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QHeaderView, QSizePolicy, QStyleOptionViewItem, QTreeWidget, QTreeWidgetItem

from siteshade_app.panels.style import theme
from siteshade_app.panels.widgets.basic import having, scroll_to

Index = QModelIndex | QPersistentModelIndex
PAD, MARK, BAR = 5, 18, 4
LEAST_TEXT = 9
"""In heights of a line. Rather than squeeze the text into less, figures move to a line below it."""
SQUEEZE = 0.85
"""The longest text wraps, rather than every row getting a second line, if it has this share of its width."""
RIGHT = Qt.AlignmentFlag.AlignRight


class Listing(QTreeWidget):
    """One column holds text, which wraps; the others hold figures. A click or Enter calls `chosen` with the row.

    A row of one cell is a message. A column with no heading is a remark, and goes below its row.
    """

    def __init__(self, name: str, chosen: Callable[[int], object], text_column: int = 0, first_rows: int = 8) -> None:
        super().__init__()
        having(self, "plain", accessibleName=name, rootIsDecorated=False, autoScroll=False)
        self.rows: Sequence[Sequence[str]] = []
        self.marks: Sequence[QIcon] = []
        """One before each row's text, or none."""
        self.bars: Sequence[tuple[float, QColor] | None] = []
        """Along the foot of each row that has one: how full it is, from 0 to 1."""
        self.strong_row: int | None = None
        self.kept_column: str | None = None
        """The heading of the figure that is the last to move below."""
        self._header: Sequence[str] = []
        self._chosen, self._text_column, self.first_rows = chosen, text_column, first_rows
        self._cells: list[Sequence[str]] = []
        self._notes: list[str] = []
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        having(self.header(), sectionsMovable=False, stretchLastSection=False, minimumSectionSize=1)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.clicked.connect(self._choose)
        self.activated.connect(self._choose)

    def _choose(self, index: Index) -> None:
        if index.row() < self.first_rows:
            self._chosen(index.row())
        else:
            self.first_rows += 100
            self._lay_out()

    def show_rows(self, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        if (header, rows) != (self._header, self.rows):
            self._header, self.rows = header, rows
            self._lay_out()

    def show_message(self, text: str) -> None:
        self.bars = []
        self.show_rows([""], [[text]])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._lay_out()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        if self.hasFocus() and current.isValid():
            scroll_to(self.viewport(), self.visualRect(current))

    def _lay_out(self) -> None:
        self._cells = list(self.rows[: self.first_rows])
        if more := len(self.rows) - len(self._cells):
            self._cells.append([f"Show {min(more, 100)} more"])
        self.setColumnCount(len(self._header))
        self.setHeaderLabels(list(self._header))
        self.setHeaderHidden(not any(self._header))
        folded = self._size_columns()
        while self.topLevelItemCount() > len(self._cells):
            self.takeTopLevelItem(self.topLevelItemCount() - 1)
        self._notes, total = [], 0 if self.isHeaderHidden() else self.header().sizeHint().height()
        for number, cells in enumerate(self._cells):
            item = self.topLevelItem(number) or QTreeWidgetItem(self)
            for column, text in enumerate(cells):
                item.setText(column, text)
            parts = (f"{self._header[k]} {cells[k]}".strip() for k in folded if len(cells) > 1 and cells[k])
            self._notes.append(" · ".join(parts))
            height = (
                sum(box.height() for _, box in self._texts(number, 0)) + 2 * PAD + (BAR + 2 if self._bar(number) else 0)
            )
            item.setSizeHint(0, QSize(0, height))
            total += height
        self.setFixedHeight(total + 2)
        self.doItemsLayout()

    def _bar(self, number: int) -> tuple[float, QColor] | None:
        return self.bars[number] if number < min(len(self.bars), self.first_rows) else None

    def _size_columns(self) -> list[int]:
        """Returns those that have no room, and so go below."""
        measure, text = self._metrics(self.strong_row).horizontalAdvance, self._text_column
        full = [cells for cells in self._cells if len(cells) > 1]
        widths = [max(map(measure, column)) + 2 * PAD + 1 for column in zip(self._header, *full, strict=False)]
        if not full:
            widths = [0] * len(self._header)
        text = min(text, len(widths) - 1)
        figures = [k for k, title in enumerate(self._header) if title and k != text]
        if widths:
            least = min(SQUEEZE * widths[text], LEAST_TEXT * self.fontMetrics().height())
            least += MARK + PAD if self.marks else 0
            while len(figures) > 1 and self.width() - sum(widths[k] for k in figures) < least:
                figures.remove([k for k in figures if self._header[k] != self.kept_column][-1])
            widths[text] = self.width() - sum(widths[k] for k in figures)
        for column, width in enumerate(widths):
            self.setColumnHidden(column, column != text and column not in figures)
            self.setColumnWidth(column, width)
            self.headerItem().setTextAlignment(column, Qt.AlignmentFlag.AlignLeft if column == text else RIGHT)
        return [column for column in range(len(widths)) if self.isColumnHidden(column)]

    @property
    def _line_height(self) -> int:
        return max(self.fontMetrics().lineSpacing(), self.fontMetrics().height() + 1)

    def _font(self, number: int | None) -> QFont:
        font = self.font()
        font.setBold(number is not None and number == self.strong_row)
        return font

    def _metrics(self, number: int | None) -> QFontMetrics:
        return QFontMetrics(self._font(number))

    def _texts(self, number: int, top: int) -> list[tuple[list[str], QRect]]:
        """A row's text and its note, each broken into lines and with its place."""
        cells, left, right = self._cells[number], PAD, self.width() - PAD
        text, width = cells[0], right - left
        if len(cells) > 1:
            column, indent = min(self._text_column, len(cells) - 1), MARK + PAD if self.marks else 0
            text, left = cells[column], self.columnViewportPosition(column) + PAD + indent
            width = self.columnWidth(column) - 2 * PAD - indent
        placed: list[tuple[list[str], QRect]] = []
        for own, room, metrics in ((text, width, self._metrics(number)), (self._notes[number], right - left, None)):
            if own or not placed:
                lines = wrapped(own, metrics or self.fontMetrics(), room)
                placed.append((lines, QRect(left, top, room, len(lines) * self._line_height)))
                top = placed[-1][1].bottom() + 1
        return placed

    def drawRow(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        number, area, colours = index.row(), option.rect, theme()
        cells, top = self._cells[number], area.top() + PAD
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.selectionModel().isRowSelected(number) or (self.hasFocus() and self.currentIndex().row() == number):
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(colours.tint_hover if self.hasFocus() else colours.tint))
            painter.drawRoundedRect(area, 5, 5)
        if any(self._notes) and number:
            painter.fillRect(area.adjusted(0, 0, 0, 1 - area.height()), QColor(colours.line))
        (lines, place), *note = self._texts(number, top)
        painter.setFont(self._font(number))
        message_ink = colours.accent_ink if number == self.first_rows else colours.faint
        painter.setPen(QColor(colours.ink if len(cells) > 1 else message_ink))
        self._write(painter, lines, place)
        for column, figure in enumerate(cells if len(cells) > 1 else ()):
            if column != self._text_column and not self.isColumnHidden(column):
                left = self.columnViewportPosition(column)
                painter.drawText(QRect(left, top, self.columnWidth(column) - PAD, area.height()), RIGHT, figure)
        if len(cells) > 1 and number < len(self.marks):
            self.marks[number].paint(painter, QRect(place.left() - MARK - PAD, top - 1, MARK, MARK))
        painter.setFont(self.font())
        painter.setPen(QColor(colours.faint))
        for lines, place in note:
            self._write(painter, lines, place)
        if bar := self._bar(number):
            track = QRectF(place.left(), area.bottom() - PAD - BAR + 1, area.right() - PAD - place.left(), BAR)
            painter.setPen(Qt.PenStyle.NoPen)
            # A deep colour is lost on dark ground.
            ink = bar[1].lighter(170) if QColor(colours.ink).lightness() > 128 > bar[1].lightness() + 30 else bar[1]
            for share, fill in ((1, QColor(colours.line)), (bar[0], ink)):
                painter.setBrush(fill)
                painter.drawRoundedRect(track.adjusted(0, 0, (share - 1) * track.width(), 0), BAR / 2, BAR / 2)
        painter.restore()

    def _write(self, painter: QPainter, lines: list[str], place: QRect) -> None:
        flags = Qt.TextFlag.TextDontClip | Qt.TextFlag.TextSingleLine
        for number, line in enumerate(lines):
            painter.drawText(place.translated(0, number * self._line_height), flags, line)


def wrapped(text: str, metrics: QFontMetrics, width: int) -> list[str]:
    """Broken between words or after a hyphen, and within a word that is wider than a line."""
    lines, rest = [], text
    while len(rest) > 1 and metrics.horizontalAdvance(rest) > width:
        fits = 1
        while metrics.horizontalAdvance(rest[: fits + 1]) <= width:
            fits += 1
        space = max(rest.rfind(" ", 1, fits + 1), rest.rfind("-", 1, fits) + 1)
        end = space if space > 0 else fits
        lines.append(rest[:end])
        rest = rest[end:].lstrip(" ")
    return [*lines, rest]
