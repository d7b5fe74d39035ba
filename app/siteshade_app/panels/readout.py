"""The foot of the side panel: where the pointer is on the map, and the value there."""

from PySide6.QtWidgets import QSizePolicy, QWidget

from siteshade.answers import answer_words, trade_words, words
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade_app.canvas.canvas import Canvas
from siteshade_app.panels.style import MARGIN
from siteshade_app.panels.widgets.basic import column, label

DIGITS = 5
"""More than the headline has, so that the value is seen to change when the map is zoomed in."""


class Readout(QWidget):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self.canvas, self.place, self.value = canvas, label(look="small", wraps=False), label(wraps=False)
        column(self.value, self.place, on=self, gap=0).setContentsMargins(MARGIN, 4, MARGIN, 4)
        # A size of its own keeps each move of the pointer from laying out the whole panel again.
        self.setFixedHeight(2 * self.fontMetrics().height() + 10)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        for signal in (canvas.pointed, canvas.probed):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        tool, pointer, probe = self.canvas.tool, self.canvas.pointer, self.canvas.probe
        self.place.setText(words.place(tool.document.drawing, tool.aim(pointer), pointer.pixel) if pointer else "")
        self.value.setText(f"Here: {probe[1].refusal or _values(*probe)}" if probe else "")


def _values(model: Model, visit: Visit) -> str:
    if model.second:
        return trade_words.values(model, visit.losses)
    return answer_words.brief(model, visit.loss, visit.distances, DIGITS)
