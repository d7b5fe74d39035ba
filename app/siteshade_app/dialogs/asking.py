"""Small forms: the size of a picture, the scale of a background, a tile address and an exercise."""

from collections.abc import Callable, Iterable

from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QSpinBox,
    QWidget,
)

from siteshade import limits
from siteshade.answers import words
from siteshade.arrays import Point
from siteshade.errors import ProblemError
from siteshade.formats.basemap import BasemapChoice
from siteshade.shading.raster import require_picture
from siteshade_app.panels.widgets.basic import having, label
from siteshade_app.session.exercise import LONGEST_TASK, Exercise


class _Form(QDialog):
    """Stays open, and says why, until `read` raises no error."""

    def __init__(self, parent: QWidget, title: str, advice: str, rows: dict[str, QWidget]) -> None:
        super().__init__(parent)
        having(self, windowTitle=title, minimumWidth=360)
        self.advice, layout = label(advice), QFormLayout(self)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        layout.addRow(self.advice)
        for name, widget in rows.items():
            layout.addRow(name, widget)
        layout.addRow(buttons)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        next(iter(rows.values())).setFocus()

    def read(self) -> object:
        raise NotImplementedError

    def accept(self) -> None:
        try:
            self.read()
        except ProblemError as error:
            self.advice.setText(str(error))
        else:
            super().accept()


class SizeForm(_Form):
    def __init__(self, parent: QWidget, width: int, height: int, extras: Iterable[QAction] = ()) -> None:
        self.sides = [
            QSpinBox(minimum=16, maximum=limits.PICTURE_SIDE, suffix=" pixels", value=side) for side in (width, height)
        ]
        rows: dict[str, QWidget] = {"&Width": self.sides[0], "&Height": self.sides[1]}
        rows["&Title"] = self.title = QLineEdit(placeholderText="None")
        for action in extras:
            rows[action.iconText()] = box = having(QCheckBox(), checked=action.isChecked())
            box.toggled.connect(action.setChecked)
        super().__init__(parent, "Picture size", "The map is shaded afresh, so it is sharp at any size.", rows)
        self.sides[0].selectAll()
        self.sides[0].valueChanged.connect(lambda wide: self.sides[1].setValue(round(wide * height / width)))

    def read(self) -> tuple[int, int]:
        size = self.sides[0].value(), self.sides[1].value()
        require_picture(*size)
        return size


class TitleForm(_Form):
    def __init__(self, parent: QWidget, title: str) -> None:
        self.title = QLineEdit(title)
        super().__init__(parent, "Slide", "The map gets large type and a tight crop.", {"&Title": self.title})
        self.title.selectAll()

    def read(self) -> str:
        return self.title.text()


class NameForm(_Form):
    """`rename` raises a `ProblemError` for a name that won't do."""

    def __init__(self, parent: QWidget, name: str, rename: Callable[[str], None]) -> None:
        self.name, self._rename = QLineEdit(name), rename
        super().__init__(parent, "Rename the site", "Its flows keep to it.", {"&Name": self.name})
        self.name.selectAll()

    def read(self) -> None:
        self._rename(self.name.text())


class ExerciseForm(_Form):
    def __init__(self, parent: QWidget, earlier: Exercise | None) -> None:
        self.task = having(QPlainTextEdit(earlier.task if earlier else ""), tabChangesFocus=True, minimumWidth=420)
        self.task.setPlaceholderText("What is being sited, and what should the student hand in?")
        self.tells_gap = QCheckBox("Tell how far each click is from the best")
        self.tells_gap.setChecked(bool(earlier and earlier.tells_gap))
        advice = (
            "The students see the map and your task. The optimum is hidden, and your clicks and sites are left out."
        )
        super().__init__(parent, "Save as an exercise", advice, {"&Task": self.task, "": self.tells_gap})

    def read(self) -> Exercise:
        if not 0 < len(task := self.task.toPlainText().strip()) <= LONGEST_TASK:
            raise ProblemError(f"Put the task in words, in up to {LONGEST_TASK:,} characters.")
        return Exercise(task, self.tells_gap.isChecked())


class ScaleForm(_Form):
    def __init__(self, parent: QWidget, unit: str, may_set_unit: bool) -> None:
        self._unit, self._may_set_unit = unit, may_set_unit
        self.length, self.across, self.up = (
            QLineEdit(placeholderText=unit),
            *(QLineEdit(placeholderText="as it is") for _ in "xy"),
        )
        rows: dict[str, QWidget] = {
            "True &length": self.length,
            "First point's &x": self.across,
            "First point's &y": self.up,
        }
        super().__init__(parent, "Scale the picture", "How far apart are the two points that you clicked?", rows)

    @property
    def sets_metres(self) -> bool:
        """Whether the length names a unit, in a problem that has none yet."""
        return self._may_set_unit and self.length.text().strip()[-1:].isalpha()

    def read(self) -> tuple[float, Point | None]:
        """The length, and where the first point lies if that was given."""
        length = words.read_length(self.length.text(), "m" if self.sets_metres else self._unit)
        if not 1e-9 < length < 1e12:
            raise ProblemError("The length must be above 0 and below 1e12.")
        texts = self.across.text(), self.up.text()
        return length, (words.read_number(texts[0]), words.read_number(texts[1])) if "".join(texts).strip() else None


class AddressForm(_Form):
    def __init__(self, parent: QWidget, address: str, credit: str) -> None:
        self.address = QLineEdit(address, placeholderText="https://tiles.example.org/{z}/{x}/{y}.png")
        self.credit = QLineEdit(credit, placeholderText="As the provider asks")
        advice = "The tiles in view are fetched from this server. The address is saved with the problem."
        super().__init__(parent, "Tile address", advice, {"&Address": self.address, "&Credit": self.credit})
        self.setMinimumWidth(520)

    def read(self) -> BasemapChoice:
        from siteshade.basemaps.server import host_of

        host_of(address := self.address.text().strip())
        return BasemapChoice(address, self.credit.text().strip())
