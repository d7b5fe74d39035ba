"""The settings of the new sites. Each is on show only while the problem has a use for it."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QSpinBox, QWidget

from siteshade import limits
from siteshade.answers import words
from siteshade.errors import ProblemError
from siteshade.plans.placing import is_planned
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import places
from siteshade_app.panels.widgets.basic import TextBox, form, having
from siteshade_app.session.session import Session


class Count(QSpinBox):
    """A number of sites. It is deaf to a wheel that is only scrolling past."""

    def __init__(self, name: str) -> None:
        super().__init__(minimum=1, maximum=limits.SITES)
        having(self, accessibleName=name, keyboardTracking=False, focusPolicy=Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class SiteSettings(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.document = session, session.document
        self.count, self.spacing = Count("New sites"), TextBox(self._type_spacing)
        self.candidates_only = QCheckBox("On candidates only")
        self.candidates_only.setToolTip("New sites stand only on candidates, one on each at most.")
        self.spacing.setToolTip("The least straight-line distance from a new site to any other, new or built.")
        self._form = form(self)
        self._form.addRow("New sites", self.count)
        self._form.addRow("Spacing", self.spacing)
        self._form.addRow(self.candidates_only)
        self.count.valueChanged.connect(session.sites.recount)
        self.candidates_only.clicked.connect(self._keep_to_candidates)
        for signal in (self.document.restated, self.document.refused):
            signal.connect(self._refresh)
        self._refresh()

    def _keep_to_candidates(self, is_on: bool) -> None:
        self.document.edit(replace(self.document.problem, candidates_only=is_on), "change where sites may stand")

    def _type_spacing(self, text: str) -> None:
        try:
            spacing = words.read_length(text, self.document.drawing.plane.unit) if text.strip() else None
            self.document.edit(replace(self.document.problem, spacing=spacing), "change the spacing")
        except ProblemError as error:
            self.document.refused.emit(f"Spacing: {error}")

    def _refresh(self) -> None:
        problem, count = self.document.problem, self.session.sites.count
        self.count.blockSignals(True)
        self.count.setValue(count)
        self.count.blockSignals(False)
        self.candidates_only.setChecked(problem.candidates_only)
        unit = self.document.drawing.plane.unit
        self.spacing.show_text("" if problem.spacing is None else words.exact_length(problem.spacing, unit))
        has_others = count > 1 or len(places(problem, "facility")) > 0
        is_spaced = parse_objective(problem.objective).repels and has_others
        self._form.setRowVisible(self.spacing, is_spaced or bool(problem.spacing))
        has_candidates = len(places(problem, "candidate")) > 0
        self._form.setRowVisible(self.candidates_only, problem.candidates_only or has_candidates)
        is_wanted = is_planned(problem) or has_candidates or bool(problem.spacing)
        # Counting down to 1 must not take the field from under the pointer.
        self.setVisible(is_wanted or (self.isVisible() and self.count.hasFocus()))
