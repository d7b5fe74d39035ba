"""The one-minute tour: a line on the map, whose steps act on the first example."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent

from siteshade.formats.examples import FIRST
from siteshade.formats.problem_file import EXAMPLE
from siteshade_app.panels.floating.line import Line
from siteshade_app.panels.side import SidePanel
from siteshade_app.panels.widgets.basic import button
from siteshade_app.window.files import Files


class Tour(Line):
    ended = Signal()

    def __init__(self, files: Files, side: SidePanel) -> None:
        self.next = button("Next", lambda: self._show(self._place + 1), "offer")
        super().__init__("Tour", self.next, button("Close", self._close, "offer"), is_steady=True)
        self.files, self.side, session = files, side, files.session
        self._steps: list[tuple[str, str, Callable[[], object]]] = [
            (
                "The problem",
                "A landfill must go as far as can be from all the homes, which are the dots. "
                "Travel follows a street grid, round the dark barriers.",
                lambda: None,
            ),
            (
                "Click a site",
                "The star is a first guess. Its dashed route leads to the nearest demand. "
                "Every site that is worse is now shaded.",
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
                "Every white site is within 40 % of the best, and each region has its own best. "
                "The slider on the right changes that share.",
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
        self.hide()
        session.document.opened.connect(self.hide)

    def start(self) -> None:
        self.files.open(EXAMPLE + FIRST)
        self._show(0)

    def _show_alternatives(self) -> None:
        self.files.session.go_back(0)
        self.files.session.findings.wish(percent=40)
        self.side.bring_up("Answer")
        self.side.answer.near_best.unfold()

    def _close(self) -> None:
        self._show(len(self._steps))

    def _show(self, place: int) -> None:
        self._place = place
        if place >= len(self._steps):
            self.hide()
            self.ended.emit()
            return
        title, text, act = self._steps[place]
        act()
        self.text.setText(f"{place + 1} of {len(self._steps)}: {title}. {text}")
        self.next.setText("Next" if place + 1 < len(self._steps) else "Done")
        self.show()
        self.next.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._close()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.next.click()
