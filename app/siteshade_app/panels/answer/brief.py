"""What the problem is for, in words: an example's story, or an exercise's task."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QWidget

from siteshade.formats.examples import EXAMPLES, FIRST
from siteshade_app.panels.style import MARGIN
from siteshade_app.panels.widgets.basic import STRETCH, ActionButton, IconButton, column, having, label, row
from siteshade_app.session.document import Document

FIRST_TITLE = "Where should the landfill go?"
FIRST_STORY = (
    "As far as can be from the nearest of 30 homes. Travel keeps to a street grid, and goes round the barriers."
)


class Brief(QWidget):
    def __init__(self, document: Document, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self.document, self._story = document, ""
        self.title, self.text = label(look="strong", wraps=False), label()
        self.tour = ActionButton(commands["One-minute tour"], "Take the one-minute tour", "link")
        self.close_button = IconButton("close", "Close", self._close)
        card = having(QFrame(), "brief")
        column(row(self.title, STRETCH, self.close_button), self.text, self.tour, on=card, gap=2).setContentsMargins(
            12, 6, 6, 10
        )
        column(card, on=self).setContentsMargins(MARGIN - 4, MARGIN - 4, MARGIN - 4, 0)
        document.opened.connect(self._start)
        document.restated.connect(self._refresh)
        self.hide()

    def _start(self) -> None:
        name = self.document.title if self.document.is_untouched_example else ""
        self._story = FIRST_STORY if name == FIRST else EXAMPLES.get(name, "")

    def _close(self) -> None:
        self._story = ""
        self._refresh()

    def _refresh(self) -> None:
        """An example that has been edited may no longer be what its story says."""
        exercise, story = self.document.exercise, self._story if self.document.is_untouched_example else ""
        is_first = story == FIRST_STORY and not exercise
        self.title.setText("Your task" if exercise else FIRST_TITLE if is_first else "An example")
        self.text.setText(exercise.task if exercise else story)
        self.tour.setVisible(is_first)
        self.close_button.setVisible(not exercise)
        self.setVisible(bool(self.text.text()))
