"""The options of the drawing tool in use."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from siteshade.answers import words
from siteshade.errors import ProblemError
from siteshade_app.panels.widgets.basic import Choice, TextBox, row
from siteshade_app.tools.draw import Draw, Form


class DrawOptions(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.tool: Draw
        self.form, self.reach = Choice("Shape"), TextBox(self._type_reach)
        self.form.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.reach.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.reach.setFixedWidth(80)
        self.reach.setAccessibleName("Width")
        self._reach_label = QLabel()
        row(QLabel("Draw"), self.form, self.reach, self._reach_label, on=self)
        self.form.activated.connect(self.choose)

    def show_tool(self, tool: Draw) -> None:
        self.tool = tool
        self.form.clear()
        self.form.addItems(["Door", "Bridge"] if tool.role == "passage" else [form.value for form in tool.forms])
        self._refresh()

    def choose(self, place: int) -> None:
        self.tool.cancel()
        self.tool.form = self.tool.forms[place % len(self.tool.forms)]
        self._refresh()

    @property
    def _is_door(self) -> bool:
        return self.tool.role == "passage" and self.tool.form is Form.POINT

    def _refresh(self) -> None:
        self.form.setCurrentIndex(self.tool.forms.index(self.tool.form))
        self.reach.show_text(words.exact_length(self.tool.width, self.tool.document.drawing.plane.unit))
        self._reach_label.setText("wide" if self._is_door else "on each side")
        for widget in (self.reach, self._reach_label):
            widget.setVisible(self.tool.form is Form.STRIP or self._is_door)
        self.changed.emit()

    def _type_reach(self, text: str) -> None:
        try:
            width = words.read_length(text, self.tool.document.drawing.plane.unit)
            if not (0 < width <= 1e15 or (self._is_door and width == 0)):
                raise ProblemError(
                    "A door's width must be 0 or more." if self._is_door else "A strip's width must be above 0."
                )
            self.tool.chosen_width = width
        except ProblemError as error:
            self.tool.session.refuse(str(error))
        self._refresh()
