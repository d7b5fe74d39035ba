"""The status bar: what the tool does next, where the pointer is, and the value there."""

from PySide6.QtWidgets import QSizePolicy, QStatusBar

from siteshade.answers import answer_words, trade_words, words
from siteshade.model.model import Model
from siteshade.model.summary import summary_of
from siteshade.model.visits import Visit
from siteshade_app.canvas.canvas import Canvas
from siteshade_app.panels.widgets.basic import label


class Status(QStatusBar):
    def __init__(self, canvas: Canvas) -> None:
        super().__init__(sizeGripEnabled=False)
        self.canvas = canvas
        self.hint, self.place, self.value = label(), label(), label()
        for text, width in ((self.hint, 0), (self.place, 24), (self.value, 28)):
            text.setWordWrap(False)
            text.setContentsMargins(6, 0, 6, 0)
            text.setMinimumWidth(width * self.fontMetrics().averageCharWidth())
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.addWidget(self.hint, 1)
        self.addPermanentWidget(self.place)
        self.addPermanentWidget(self.value)
        for signal in (canvas.pointed, canvas.probed, canvas.session.document.selected):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        tool, pointer, probe = self.canvas.tool, self.canvas.pointer, self.canvas.probe
        self.hint.setText(tool.hint)
        self.place.setText(words.place(tool.document.drawing, tool.aim(pointer), pointer.pixel) if pointer else "")
        self.value.setText(probe[1].refusal or _values(*probe) if probe else "")


def _values(model: Model, visit: Visit) -> str:
    return trade_words.values(model, visit.losses) if model.second else _value(model, visit)


def _value(model: Model, visit: Visit) -> str:
    if model.objective.is_sum:
        return answer_words.headline(model, summary_of(model, visit.distances))
    return f"value {words.value(model, visit.loss, 7)}"
