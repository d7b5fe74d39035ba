"""The pages of a PDF report: text, tables and the map, flowing from one A4 sheet to the next."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from PySide6.QtCore import QDate, QLineF, QLocale, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QPainter, QPdfWriter

from siteshade.answers import figures
from siteshade.errors import Progress
from siteshade.formats.files import write_bytes
from siteshade_app.painting import colours
from siteshade_app.painting.figure import open_buffer, pdf
from siteshade_app.painting.framing import whole_scene
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sheet import Sheet
from siteshade_app.painting.sketcher import font, pen, plain

A4 = QSizeF(794, 1123)
MARGIN, WIDTH, LINE, GUTTER = 56, 682, 17, 14
BOTTOM = A4.height() - MARGIN
LEAST_MAP = 380


@contextlib.contextmanager
def pages(path: Path, question: str, title: str) -> Iterator["Page"]:
    """The file is written once all is drawn."""
    buffer, title = open_buffer(), plain(title).strip()
    device = pdf(buffer, A4)
    device.setTitle(title or question)
    with QPainter(device) as painter:
        page = Page(painter, device)
        page.write(f"{question} {title}".strip(), 21, bold=True)
        page.write(QLocale(QLocale.Language.English).toString(QDate.currentDate(), "d MMMM yyyy"), is_faint=True)
        yield page
        page.close()
    write_bytes(path, bytes(buffer.data().data()))


class Page:
    def __init__(self, painter: QPainter, device: QPdfWriter) -> None:
        self.painter, self.device, self.top, self.number = painter, device, float(MARGIN - 12), 1

    def close(self) -> None:
        self.painter.setFont(font(10))
        self.painter.setPen(colours.FAINT_INK)
        foot = QRectF(MARGIN, BOTTOM + LINE, WIDTH, LINE)
        self.painter.drawText(foot, Qt.AlignmentFlag.AlignRight, f"Made with Siteshade. Page {self.number}")

    def make_room(self, height: float) -> None:
        if self.top + height > BOTTOM:
            self.close()
            self.device.newPage()
            self.top, self.number = MARGIN, self.number + 1

    def map(self, scene: Scene, lines_below: int, progress: Progress) -> None:
        """It fills the sheet, but for so many lines."""
        self.top += LINE / 2
        self.make_room(LEAST_MAP)
        height = max(LEAST_MAP, int(BOTTOM - self.top - LINE * lines_below))
        self.painter.translate(MARGIN, self.top)
        Sheet(scene, whole_scene(scene), WIDTH, height).paint(self.painter, None, progress)
        self.painter.resetTransform()
        self.top += height

    def heading(self, text: str, lines_below: int = 2) -> None:
        self.make_room(LINE * (2 + lines_below))
        self.top += 4
        self.write(text, 14, bold=True)

    def write(self, text: str, size: int = 12, bold: bool = False, is_faint: bool = False, width: int = WIDTH) -> None:
        if not (text := figures.unbroken(text)):
            return
        self.painter.setFont(font(size, bold))
        height = self.painter.boundingRect(QRectF(0, 0, width, BOTTOM), Qt.TextFlag.TextWordWrap, text).height()
        above = 6 if bold else 0
        self.make_room(height + above)
        self.top += above
        self.painter.setFont(font(size, bold))
        self.painter.setPen(colours.FAINT_INK if is_faint else colours.INK)
        self.painter.drawText(QRectF(MARGIN, self.top, width, height + 2), Qt.TextFlag.TextWordWrap, text)
        self.top += height + 4

    def table(self, heading: str, header: Sequence[str], rows: Sequence[Sequence[str]], note: str = "") -> None:
        """Columns are as wide as their text. If that is too much, the widest are cut short."""
        self.heading(heading, 4 if note else 2)
        self.write(note, 11, is_faint=True)
        self.painter.setFont(font(11))
        metrics = self.painter.fontMetrics()
        widths = [max(map(metrics.horizontalAdvance, column)) + GUTTER for column in zip(header, *rows, strict=True)]
        limit = next(most for most in range(max(widths), 0, -1) if sum(min(own, most) for own in widths) <= WIDTH)
        widths = [min(own, limit) for own in widths]
        spare = min(4 * GUTTER, (WIDTH - sum(widths)) // len(widths))
        for row in (header, *rows):
            self.make_room(LINE)
            self.top, left = self.top + LINE, MARGIN
            self.painter.setFont(font(11))
            self.painter.setPen(colours.FAINT_INK if row is header else colours.INK)
            for text, width in zip(row, widths, strict=True):
                shown = metrics.elidedText(plain(text), Qt.TextElideMode.ElideRight, width - GUTTER + 4)
                self.painter.drawText(QPointF(left, self.top - 5), shown)
                left += width + spare
            self.painter.setPen(pen(colours.FAINT_LINE, 0.6))
            self.painter.drawLine(QLineF(MARGIN, self.top, MARGIN + WIDTH, self.top))
        self.top += 6
