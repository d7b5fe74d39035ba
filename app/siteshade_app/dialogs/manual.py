"""The manual, read from the pages that are installed with the program."""

import re
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextCursor
from PySide6.QtWidgets import QDialog, QHBoxLayout, QLineEdit, QListWidget, QTextBrowser, QVBoxLayout, QWidget

from siteshade.errors import ProblemError
from siteshade.formats.examples import ASSETS
from siteshade_app.panels.widgets.basic import having

FIRST = (
    "tutorial.md",
    "window.md",
    "for-planners.md",
    "for-engineers.md",
    "for-teachers.md",
    "choosing.md",
    "method.md",
)
PICTURE_WIDTH = 600


def manual_pages() -> list[Path]:
    """A wheel has them among its assets, and a checkout in `docs`."""
    for folder in (ASSETS / "manual", ASSETS.resolve().parent / "docs"):
        if (folder / FIRST[0]).is_file():
            return [folder / name for name in FIRST] + sorted(p for p in folder.glob("*.md") if p.name not in FIRST)
    raise ProblemError("The manual is missing from this installation. Install Siteshade again.")


class _Page(QTextBrowser):
    folder = Path()

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        image, ratio = QImage(str(self.folder / QUrl(name).path())), self.devicePixelRatioF()
        if image.width() > PICTURE_WIDTH:
            image = image.scaledToWidth(round(PICTURE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation)
            image.setDevicePixelRatio(ratio)
        return image

    def go_to(self, anchor: str) -> None:
        """Qt gives Markdown's headings no anchors."""
        block = self.document().begin()
        while block.isValid():
            slug = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and slug == anchor:
                # From the end, so that the heading comes to the top.
                self.moveCursor(QTextCursor.MoveOperation.End)
                self.setTextCursor(QTextCursor(block))
                return
            block = block.next()


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        self.paths = manual_pages()
        super().__init__(parent)
        having(self, windowTitle="Siteshade manual")
        self.contents = having(QListWidget(), accessibleName="Pages", maximumWidth=210, wordWrap=True)
        self.contents.addItems([path.read_text("utf-8").partition("\n")[0].lstrip("# ") for path in self.paths])
        self.page, self.sought = having(_Page(), openLinks=False), QLineEdit(placeholderText="Find on this page")
        self.page.folder = self.paths[0].parent
        self.page.document().setDocumentMargin(14)
        layout, right = QHBoxLayout(self), QVBoxLayout()
        layout.addWidget(self.contents)
        layout.addLayout(right, 1)
        right.addWidget(self.sought)
        right.addWidget(self.page)
        self.contents.currentRowChanged.connect(self._turn_to)
        self.page.anchorClicked.connect(self._follow)
        self.sought.returnPressed.connect(self._find)
        self.resize(QSize(960, 760).boundedTo(self.screen().availableSize() - QSize(0, 30)))
        self.contents.setCurrentRow(0)

    def _turn_to(self, row: int) -> None:
        self.page.setMarkdown(self.paths[row].read_text("utf-8"))

    def _follow(self, link: QUrl) -> None:
        names = [path.name for path in self.paths]
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        elif link.path() in names:
            self.contents.setCurrentRow(names.index(link.path()))
        self.page.go_to(link.fragment())

    def _find(self) -> None:
        if not self.page.find(self.sought.text()):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(self.sought.text())


def show_manual(parent: QWidget) -> None:
    """It stays open beside the window, so that its steps can be followed."""
    manual = parent.findChild(Manual) or Manual(parent)
    manual.show()
    manual.raise_()
    manual.activateWindow()
