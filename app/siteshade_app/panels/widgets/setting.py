"""Edits an objective, a distance or a cost: a plain name, and a field for each of its numbers."""

import re
from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from siteshade.answers import figures
from siteshade.errors import ProblemError
from siteshade.geometry.earth.plane import is_on_earth
from siteshade.problem.costs import COSTS, Cost
from siteshade.problem.gauges import GAUGES, DriveTo, GreatCircle, Table, parse_gauge
from siteshade.problem.objectives import Cover, TotalCost
from siteshade.problem.specs import Specified, parse
from siteshade.problem.units import read_amount, read_number, read_speed
from siteshade_app.panels.style import MARGIN
from siteshade_app.panels.widgets.ball import BallView
from siteshade_app.panels.widgets.basic import STRETCH, Choice, Options, TextBox, column, form, label, row
from siteshade_app.session.aims import distance_unit, typical_cost
from siteshade_app.session.document import Document

MOST_FIELDS = 4
DETAILS_LINES = 14
"""The width of what stands beside a whole list, in heights of a line."""


def _is_reach(setting: Specified, place: int) -> bool:
    """Whether one of its numbers is a distance, and so has that distance's unit."""
    return isinstance(setting, Cover) or (isinstance(setting, Cost) and place == 1)


def rate_text(rate: float, unit: str) -> str:
    """For a field. `read_rate` reads it back."""
    size, usual = figures.usual_rate(rate, unit)
    return f"{size:.12g}/{usual}" if usual else f"{size:.12g}"


def read_rate(text: str, unit: str, metres: float | None) -> float:
    """A cost for each `unit`. A bare number is for the unit that `rate_text` shows."""
    cost, _, per = (own.strip() for own in text.replace(" per ", "/").partition("/"))
    if not per:
        return read_number(cost) / figures.usual_rate(1, unit)[0]
    if (length := read_amount(per if per[0].isdigit() else f"1 {per}", unit, metres)) <= 0:
        raise ProblemError("a rate is for a length above 0.")
    return read_number(cost) / length


class SettingEditor(QWidget):
    """`unset` is the name of the choice that leaves the setting to the problem, if there is to be one.

    With `is_listed` every choice is on show, and the numbers stand beside them.
    """

    edited = Signal(object, object)
    """The new spec or None, and the drag that it belongs to or None."""
    settled = Signal()
    """A choice is made that has no number to fill in."""

    def __init__(
        self,
        document: Document,
        what: str,
        kinds: Mapping[str, type[Specified]],
        unset: str = "",
        is_listed: bool = False,
    ) -> None:
        super().__init__()
        self.document, self.what, self.kinds = document, what, kinds
        self.setting: Specified | None = None
        self._unit = ""
        self.choice = Options(what.capitalize()) if is_listed else Choice(what.capitalize())
        if unset:
            self.choice.offer(unset, None)
        for kind in kinds.values():
            self.choice.offer(kind.title, kind.name, kind.usage())
        self.fields = [TextBox(lambda text: self._attempt(self._typed)) for _ in range(MOST_FIELDS)]
        self._labels, self._form = [label(wraps=False) for _ in self.fields], form()
        for name, field in zip(self._labels, self.fields, strict=True):
            self._form.addRow(name, field)
        self._beside = QWidget()
        self.details = column(self._form, on=self._beside)
        if is_listed:
            self._beside.setFixedWidth(DETAILS_LINES * self.fontMetrics().height())
            row(column(self.choice, STRETCH), column(self._beside, STRETCH), on=self, gap=MARGIN)
        else:
            column(self.choice, self._beside, on=self)
        self.setFocusProxy(self.choice)
        self.choice.chosen.connect(self._choose)

    def show_spec(self, spec: str | None, distance: str | None = None) -> None:
        """A reach is measured in `distance`, or else in the problem's."""
        self._unit = distance_unit(self.document.drawing, distance)
        self._show(spec)

    def _show(self, spec: str | None) -> None:
        self.setting = setting = None if spec is None else parse(spec, self.kinds, self.what)
        self.choice.show_key(setting.name if setting else None)
        labels, texts = (setting.labels, self._texts(setting)) if setting else ((), [])
        for place, field in enumerate(self.fields):
            self._form.setRowVisible(place, place < len(labels))
            if place < len(labels):
                self._labels[place].setText(labels[place])
                field.setAccessibleName(labels[place])
                field.show_text(texts[place])
        is_list, policy = setting is not None and setting.form.endswith("…"), QFormLayout.RowWrapPolicy
        needs_room = is_list or isinstance(setting, TotalCost)
        self._form.setRowWrapPolicy(policy.WrapAllRows if needs_room else policy.WrapLongRows)

    def _texts(self, setting: Specified) -> list[str]:
        if isinstance(setting, TotalCost):
            return [rate_text(own, self._unit) for own in (setting.outbound_rate, setting.inbound_rate)]
        texts = [
            figures.exact_length(number, self._unit) if _is_reach(setting, place) else figures.exact(number)
            for place, number in enumerate(setting.numbers)
        ]
        return [", ".join(texts)] if len(setting.labels) == 1 else texts

    def _choose(self) -> None:
        self._attempt(self._chosen)
        if self.setting and self.setting.labels:
            self.fields[0].setFocus(Qt.FocusReason.TabFocusReason)
        else:
            self.settled.emit()

    def _chosen(self) -> str | None:
        if (kind := self.kinds.get(self.choice.key or "")) is None:
            return None
        if self.setting and self.setting.form == kind.form:
            return kind.spelled(*self.setting.numbers)
        if kind.form and not kind.typical:
            typical = typical_cost(self.document.problem.distance, self.document.drawing.extent)
            return kind.spelled(*parse(typical, COSTS, "cost").numbers)
        return kind.spelled(*kind.typical)

    def _typed(self) -> str:
        setting = self.setting
        assert setting
        texts = [field.text() for field in self.fields[: len(setting.labels)]]
        if setting.form.endswith("…"):
            texts = re.split(r"[,;\s]+", texts[0].strip(" ,;"))
        return setting.spelled(*(self._read(setting, place, text) for place, text in enumerate(texts)))

    def _read(self, setting: Specified, place: int, text: str) -> float:
        if _is_reach(setting, place):
            return read_amount(text, self._unit, self.document.drawing.plane.metres)
        if isinstance(setting, TotalCost):
            return read_rate(text or "0", self._unit, self.document.drawing.plane.metres)
        return read_speed(text) if isinstance(setting, DriveTo) else read_number(text)

    def _attempt(self, read: Callable[[], str | None]) -> None:
        before = self.setting.spec if self.setting else None
        try:
            if (spec := read()) is not None:
                parse(spec, self.kinds, self.what)
        except ProblemError as error:
            self.document.refused.emit(str(error))
            self._show(before)
            return
        if spec != before:
            self.edited.emit(spec, None)
        else:
            self._show(before)


class DistanceEditor(SettingEditor):
    offers_table = False

    def __init__(self, document: Document, unset: str = "", is_listed: bool = False) -> None:
        super().__init__(document, "distance", GAUGES, unset, is_listed)
        self.ball, self._caption = BallView(), label(look="small")
        self.details.insertWidget(0, self.ball, 0, Qt.AlignmentFlag.AlignHCenter)
        self.details.insertWidget(1, self._caption)
        self.ball.reshaped.connect(self.edited)

    def _show(self, spec: str | None) -> None:
        super()._show(spec)
        gauge = parse_gauge(spec) if spec else None
        is_round_the_globe = isinstance(gauge, GreatCircle)
        self.choice.withhold(GreatCircle.name, not is_on_earth(self.document.problem.crs) and not is_round_the_globe)
        is_tabled = gauge is not None and gauge.is_tabled
        self.choice.withhold(Table.name, not (self.offers_table or is_tabled))
        self.ball.setVisible(gauge is not None and not (gauge.by_road or is_tabled) and not is_round_the_globe)
        self._caption.setVisible(gauge is not None)
        if gauge is not None:
            self.ball.show_gauge(gauge)
            on_roads = "Travel keeps to the roads, and a new site stands on one."
            outline = "Every site on this outline is at distance 1 from the centre. Drag a handle to change it."
            on_globe = "The shortest way over the round Earth, as an aircraft flies. Roads are about 1.2 times as long."
            if is_tabled:
                outline = "Your own times or distances from each demand to the candidates. Import reads them."
            self._caption.setText(on_roads if gauge.by_road else on_globe if is_round_the_globe else outline)
