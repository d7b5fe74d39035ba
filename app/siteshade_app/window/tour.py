"""The one-minute tour: a card on the map, whose steps act on the first example."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from siteshade.formats.examples import FIRST
from siteshade.formats.problem_file import EXAMPLE
from siteshade_app.panels.widgets.basic import having, label
from siteshade_app.window.files import Files


class Tour(QFrame):
    def __init__(self, parent: QWidget, files: Files) -> None:
        super().__init__(parent)
        having(self, frameShape=QFrame.Shape.Box, autoFillBackground=True)
        self.files, session = files, files.session
        self._steps: list[tuple[str, str, Callable[[], object]]] = [
            (
                "The problem",
                "A landfill must go as far as can be from all the orange demands. "
                "Travel follows a street grid, round the dark barriers.",
                lambda: None,
            ),
            (
                "Click a site",
                "The star is a first guess. Its dashed route leads to the nearest demand. "
                "Every site that is worse is now blue.",
                lambda: session.click((10.5, 2.6)),
            ),
            (
                "Click on white",
                "Only white ground can do better. Each better click shades a new band, and less stays open.",
                lambda: session.click((15.4, 18.4)),
            ),
            (
                "Zoom in",
                "The A key boxes what is open and expands it; N goes to the next box. "
                "The shading is exact at any zoom.",
                session.stack_regions,
            ),
            (
                "Prove it",
                "Find the best site (F5) gives the exact optimum, with a bound that no site can beat.",
                session.findings.reveal,
            ),
            (
                "See the alternatives",
                "The slider on the right leaves open every site that is nearly as good.",
                self._show_alternatives,
            ),
            (
                "Your turn",
                "Drag a demand with Select, and the answer follows. "
                "Draw with the tools on the left, or drop a spreadsheet, map or CAD plan on the window.",
                lambda: session.findings.wish(percent=None),
            ),
        ]
        self._place = 0
        self.title, self.text, self.next, close = (
            label(bold=True),
            label(),
            QPushButton("Next", default=True),
            QPushButton("Close"),
        )
        layout, buttons = QVBoxLayout(self), QHBoxLayout()
        layout.addWidget(self.title)
        layout.addWidget(self.text)
        layout.addLayout(buttons)
        buttons.addStretch()
        buttons.addWidget(close)
        buttons.addWidget(self.next)
        self.setFixedWidth(300)
        self.move(60, 12)
        self.hide()
        close.clicked.connect(self.hide)
        self.next.clicked.connect(lambda: self._show(self._place + 1))
        session.document.opened.connect(self.hide)

    def start(self) -> None:
        self.files.open(EXAMPLE + FIRST)
        self._show(0)

    def _show_alternatives(self) -> None:
        self.files.session.go_back(0)
        self.files.session.findings.wish(percent=40)

    def _show(self, place: int) -> None:
        self._place = place
        self.setVisible(place < len(self._steps))
        if place < len(self._steps):
            title, text, act = self._steps[place]
            act()
            self.title.setText(f"{place + 1} of {len(self._steps)}: {title}")
            self.text.setText(text)
            self.next.setText("Next" if place + 1 < len(self._steps) else "Done")
            self.resize(self.width(), self.heightForWidth(self.width()))
            self.raise_()
            self.next.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.hide()
