"""The editors of the objectives, of how distance is measured for each, and of the harm that they count."""

from functools import partial

from PySide6.QtWidgets import QCheckBox

from siteshade.answers import words
from siteshade.problem.costs import COSTS
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.objectives import OBJECTIVES, parse_objective
from siteshade.problem.problem import places
from siteshade.problem.supply.table_units import TABLE_UNITS, table_unit, with_table_unit
from siteshade_app.panels.question.costs import CostPlot
from siteshade_app.panels.question.editor import Editor
from siteshade_app.panels.widgets.basic import Choice, button, column, having, label
from siteshade_app.panels.widgets.setting import DistanceEditor, SettingEditor
from siteshade_app.session import aims
from siteshade_app.session.session import Session


class _Setting(Editor):
    """One of the problem's own settings or, with `is_second`, of its second objective's."""

    def __init__(self, session: Session, editor: SettingEditor, is_second: bool) -> None:
        super().__init__(session)
        self.editor, self.is_second = editor, is_second
        column(editor, on=self)
        self.setFocusProxy(editor)
        editor.edited.connect(partial(aims.set_second if is_second else aims.set_first, self.document, editor.what))
        editor.settled.connect(self.finished)

    def refresh(self) -> None:
        problem, what = self.document.problem, self.editor.what
        if not self.is_second:
            self.editor.show_spec(getattr(problem, what))
        elif problem.second:
            self.editor.show_spec(problem.second.get(what), problem.second.get("distance"))
        else:
            self.finished.emit()


class Aim(_Setting):
    def __init__(self, session: Session, is_second: bool = False) -> None:
        kinds = {name: kind for name, kind in OBJECTIVES.items() if not (is_second and kind.is_money)}
        super().__init__(session, SettingEditor(session.document, "objective", kinds, is_listed=True), is_second)
        self._name, self._meaning = label(look="strong"), label(look="faint")
        self.editor.details.insertLayout(0, column(self._name, self._meaning, gap=2))
        if is_second:
            self.remove = button("Remove the second aim", partial(aims.remove_second, self.document))
            self.editor.details.addWidget(self.remove)

    def refresh(self) -> None:
        super().refresh()
        if self.editor.setting:
            objective = parse_objective(self.editor.setting.spec)
            self._name.setText(objective.name.replace("-", " ").capitalize())
            self._meaning.setText(words.goal(objective).capitalize())


class Reach(Aim):
    """The objective's editor, opened at its number."""

    def __init__(self, session: Session, is_second: bool = False) -> None:
        super().__init__(session, is_second)
        self.setFocusProxy(self.editor.fields[0])


class Way(_Setting):
    def __init__(self, session: Session, is_second: bool = False) -> None:
        editor = DistanceEditor(session.document, "The same way as the first" if is_second else "", is_listed=True)
        super().__init__(session, editor, is_second)
        self._distances = editor
        self.over_barriers = having(QCheckBox("Over barriers"), toolTip="As noise and smell go.")
        editor.details.addWidget(self.over_barriers)
        self.over_barriers.clicked.connect(lambda is_on: aims.set_second(self.document, "over_barriers", is_on or None))
        self.table_unit = Choice("The table's unit")
        for unit, title in {"": "Unit not stated", **TABLE_UNITS}.items():
            self.table_unit.offer(title, unit)
        editor.details.addWidget(self.table_unit)
        self.table_unit.chosen.connect(self._state_unit)

    def _state_unit(self) -> None:
        self.document.edit(with_table_unit(self.document.problem, self.table_unit.key or ""), "state the table's unit")

    def refresh(self) -> None:
        problem = self.document.problem
        self._distances.offers_table = not self.is_second and len(places(problem, "candidate")) > 0
        super().refresh()
        self.table_unit.setVisible(not self.is_second and parse_gauge(problem.distance).is_tabled)
        self.table_unit.show_key(table_unit(problem))
        is_on = bool(problem.second and problem.second.get("over_barriers"))
        self.over_barriers.setChecked(is_on)
        self.over_barriers.setVisible(self.is_second and (is_on or len(places(problem, "barrier")) > 0))


class Harm(_Setting):
    def __init__(self, session: Session, is_second: bool = False) -> None:
        unset = "The same harm as the first" if is_second else "Each demand has its own"
        super().__init__(session, SettingEditor(session.document, "cost", COSTS, unset, is_listed=True), is_second)
        if not is_second:
            self.plot = CostPlot(session)
            self.editor.details.addWidget(self.plot)
            self.plot.refresh()
