"""The start page: starting points, recent files, the examples and the tour."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent, QPixmap
from PySide6.QtWidgets import QFrame, QWidget

from siteshade.formats.examples import EXAMPLES
from siteshade.formats.problem_file import EXAMPLE
from siteshade_app.panels.start.tiles import Tile, TileGrid, example_title, thumbnail_path
from siteshade_app.panels.style import GAP, MARGIN
from siteshade_app.panels.widgets.basic import (
    STRETCH,
    ActionButton,
    button,
    column,
    having,
    label,
    plain_tip,
    row,
    scrolled,
)
from siteshade_app.session.starts import BLANK, STARTS, Start

WIDEST_LINES = 84
MOST_RECENT = 5


class StartPage(QWidget):
    started = Signal(Start)
    opened = Signal(str)
    left = Signal()

    def __init__(self, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self.back = button("Back to the map", self.left.emit)
        self.tour = ActionButton(commands["One-minute tour"], "Take the one-minute tour")
        self.starts = {
            own.title: Tile(own.title, own.aim.capitalize(), partial(self.started.emit, own), icon_name=own.icon)
            for own in (*STARTS, BLANK)
        }
        self.examples = {
            name: Tile(
                example_title(name), story, partial(self.opened.emit, EXAMPLE + name), QPixmap(thumbnail_path(name))
            )
            for name, story in EXAMPLES.items()
        }
        self.recent: list[Tile] = []
        self._recent_grid, self._recent_part = TileGrid([]), QWidget()
        column(label("Carry on", "strong"), self._recent_grid, on=self._recent_part)
        name = column(
            label("Where should it go?", "headline"),
            label("Click a site, see all that is worse shaded, and prove the best.", "faint"),
            gap=2,
        )
        top = row(name, self.back, ActionButton(commands["Open"], "Open a file…"), self.tour)
        top.setStretch(0, 1)
        content = having(QWidget(), maximumWidth=WIDEST_LINES * self.fontMetrics().height())
        column(
            top,
            self._recent_part,
            column(label("Start a problem", "strong"), TileGrid(list(self.starts.values()))),
            column(label("Examples", "strong"), TileGrid(list(self.examples.values()))),
            STRETCH,
            on=content,
            margin=MARGIN + GAP,
            gap=MARGIN + GAP // 2,
        )
        page = having(QFrame(), "page")
        row(STRETCH, content, STRETCH, on=page, gap=0).setStretch(1, 100)
        column(scrolled(page), on=self)

    def offer(self, recent: Sequence[str], carries_on: bool) -> None:
        """Enter takes the last file if `carries_on`, and else a blank problem."""
        self.recent = [
            Tile(
                path.stem,
                f"In {path.parent.name or path.parent}",
                partial(self.opened.emit, str(path)),
                icon_name="open",
            )
            for path in map(Path, recent[:MOST_RECENT])
        ]
        for tile, path in zip(self.recent, recent, strict=False):
            tile.setToolTip(plain_tip(path))
        self._recent_grid.show_tiles(self.recent)
        self._recent_part.setVisible(bool(self.recent))
        (self.recent[0] if carries_on and self.recent else self.starts[BLANK.title]).setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.left.emit()
        else:
            super().keyPressEvent(event)
