"""Edits an objective, a distance or a cost: a plain name, and a field for each of its numbers."""

import re
from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from siteshade.answers import words
from siteshade.errors import ProblemError
from siteshade.problem.costs import COSTS
from siteshade.problem.gauges import GAUGES, parse_gauge
from siteshade.problem.specs import Specified, parse
from siteshade_app.painting.landscape import round_step
from siteshade_app.panels.widgets.ball import BallView
from siteshade_app.panels.widgets.basic import Choice, TextBox, form, having, label
from siteshade_app.session.document import Document

MOST_FIELDS = 4


def typical_cost(extent: float) -> str:
    return next(iter(COSTS.values())).spelled(100, round_step(extent / 8))


class SettingEditor(QWidget):
    """`unset` is the name of the choice that leaves the setting to the problem, if there is to be one."""

    edited = Signal(object, object)
    """The new spec or None, and the drag that it belongs to or None."""

    def __init__(self, document: Document, what: str, kinds: Mapping[str, type[Specified]], unset: str = "") -> None:
        super().__init__()
        self.document, self.what, self.kinds = document, what, kinds
        self.setting: Specified | None = None
        self.choice = having(Choice(what.capitalize()), maxVisibleItems=20)
        self._offered: QAction | None = None
        if unset:
            self.choice.addItem(unset, None)
        for kind in kinds.values():
            self.choice.addItem(kind.title, kind.name)
            self.choice.setItemData(self.choice.count() - 1, kind.usage(), Qt.ItemDataRole.ToolTipRole)
        self.fields = [TextBox(lambda text: self._attempt(self._typed)) for _ in range(MOST_FIELDS)]
        self._labels, self._form = [label() for _ in self.fields], form()
        for name, field in zip(self._labels, self.fields, strict=True):
            name.setWordWrap(False)
            self._form.addRow(name, field)
        self.below = QHBoxLayout()
        self.below.addLayout(self._form, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(self.choice)
        layout.addLayout(self.below)
        self.choice.activated.connect(self._activate)

    def offer(self, action: QAction) -> None:
        """End the list with a command, for as long as that is enabled."""
        self._offered, count = action, self.choice.count()

        def follow() -> None:
            while self.choice.count() > count:
                self.choice.removeItem(count)
            if action.isEnabled():
                self.choice.insertSeparator(count)
                self.choice.addItem(action.iconText())

        action.changed.connect(follow)
        follow()

    def _activate(self, row: int) -> None:
        if self._offered and self.choice.itemText(row) == self._offered.iconText():
            self.show_spec(self.setting.spec if self.setting else None)
            self._offered.trigger()
        else:
            self._attempt(self._chosen)

    def show_spec(self, spec: str | None) -> None:
        self.setting = setting = None if spec is None else parse(spec, self.kinds, self.what)
        self.choice.setCurrentIndex(self.choice.findData(setting.name if setting else None))
        labels, texts = (setting.labels, list(map(words.exact, setting.numbers))) if setting else ((), [])
        texts = texts if len(labels) != 1 else [", ".join(texts)]
        for row, field in enumerate(self.fields):
            self._form.setRowVisible(row, row < len(labels))
            if row < len(labels):
                self._labels[row].setText(labels[row])
                field.setAccessibleName(labels[row])
                field.show_text(texts[row])
        is_list = setting is not None and setting.form.endswith("…")
        self._form.setRowWrapPolicy(
            self._form.RowWrapPolicy.WrapAllRows if is_list else self._form.RowWrapPolicy.WrapLongRows
        )

    def _chosen(self) -> str | None:
        if (kind := self.kinds.get(self.choice.currentData())) is None:
            return None
        if self.setting and self.setting.form == kind.form:
            return kind.spelled(*self.setting.numbers)
        if kind.form and not kind.typical:
            return kind.spelled(*parse(typical_cost(self.document.drawing.extent), COSTS, "cost").numbers)
        return kind.spelled(*kind.typical)

    def _typed(self) -> str:
        assert self.setting
        texts = [field.text() for field in self.fields[: len(self.setting.labels)]]
        if self.setting.form.endswith("…"):
            texts = re.split(r"[,;\s]+", texts[0].strip(" ,;"))
        return self.setting.spelled(*map(words.read_number, texts))

    def _attempt(self, read: Callable[[], str | None]) -> None:
        before = self.setting.spec if self.setting else None
        try:
            if (spec := read()) is not None:
                parse(spec, self.kinds, self.what)
        except ProblemError as error:
            self.document.refused.emit(str(error))
            self.show_spec(before)
            return
        if spec != before:
            self.edited.emit(spec, None)


class DistanceEditor(SettingEditor):
    def __init__(self, document: Document, unset: str = "") -> None:
        super().__init__(document, "distance", GAUGES, unset)
        self.ball = BallView()
        self._caption = label(
            "Every site on this outline is at distance 1 from the centre. Drag a handle to change it.", scale=0.9
        )
        self.below.insertWidget(0, self.ball, 0, Qt.AlignmentFlag.AlignTop)
        self._form.addRow(self._caption)
        self.ball.reshaped.connect(self.edited)

    def show_spec(self, spec: str | None) -> None:
        super().show_spec(spec)
        gauge = parse_gauge(spec) if spec else None
        self.ball.setVisible(gauge is not None and not gauge.by_road)
        self._form.setRowVisible(self._caption, gauge is not None and not (gauge.labels or gauge.by_road))
        if gauge is not None:
            self.ball.show_gauge(gauge)
