"""The Search panel: the best site so far, the proven one, the near-best slider, the lists and the zoom stack."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QCheckBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QSizePolicy,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from siteshade.answers import answer_words, plan_words, words
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.plans.plan import Plan
from siteshade.problem.problem import site_names
from siteshade_app.painting.sketcher import plain
from siteshade_app.panels.answer.answer import Answer
from siteshade_app.panels.answer.lists import Lists
from siteshade_app.panels.answer.plan import PlanTabs
from siteshade_app.panels.answer.trade import TradePanel
from siteshade_app.panels.answer.zooms import ZoomStack
from siteshade_app.panels.widgets.basic import having, label
from siteshade_app.session.proposals import Proposals
from siteshade_app.session.thumbnails import Thumbnails

SLIDER_STEPS, SLIDER_PERCENT = 100, 50
"""The slider's percentage grows with the square of its position, so that small ones are easy to set."""


class SearchPanel(QWidget):
    def __init__(self, proposals: Proposals, thumbnails: Thumbnails) -> None:
        super().__init__()
        session, self.answer = proposals.session, Answer(proposals)
        self.session, self.findings = session, session.findings
        self.heading, self.value, self.details = label(bold=True), label(bold=True), label()
        self.details.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.details.setMinimumHeight(4 * self.fontMetrics().lineSpacing())
        self.is_near_best = QCheckBox("Show every site within")
        self.is_near_best.setToolTip("Leave unshaded every site whose value is within this much of the best.")
        self.percent = having(QDoubleSpinBox(), suffix=" %", decimals=1, maximum=999, value=5, keyboardTracking=False)
        self.slider = having(QSlider(Qt.Orientation.Horizontal), maximum=SLIDER_STEPS)
        for widget in (self.percent, self.slider):
            widget.setAccessibleName("Percent of the best value")
        self.lists, self.zooms = Lists(session), ZoomStack(session, thumbnails)
        self.plan = PlanTabs(session)
        self.trade = TradePanel(session)
        self._lone_only: list[QWidget] = []
        self._buttons, self._options, within = QHBoxLayout(), QVBoxLayout(), QHBoxLayout()
        within.addWidget(self.is_near_best, 1)
        within.addWidget(self.percent)

        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 8, 4)
        layout.setSpacing(4)
        self.measure, valued = label(scale=0.9), QHBoxLayout()
        self.value.setWordWrap(False)
        valued.addWidget(self.measure, 1)
        valued.addWidget(self.value, 0, Qt.AlignmentFlag.AlignTop)
        layout.addWidget(self.heading)
        layout.addWidget(self.answer)
        layout.addLayout(valued)
        layout.addWidget(self.details)
        layout.addWidget(self.trade, 4)
        layout.addLayout(self._buttons)
        layout.addWidget(self.plan, 2)
        for row in (self._options, within):
            layout.addLayout(row)
        layout.addWidget(self.slider)
        layout.addWidget(self.lists, 1)
        layout.addWidget(label("Zoom stack", bold=True))
        layout.addWidget(self.zooms)

        self.is_near_best.clicked.connect(
            lambda is_on: self.findings.wish(percent=self.percent.value() if is_on else None)
        )
        self.percent.valueChanged.connect(lambda percent: self.findings.wish(percent=percent))
        self.slider.valueChanged.connect(self._slide)
        self.trade.hide()
        session.lingered.connect(self._refresh)

    def offer(self, *actions: QAction, as_buttons: bool) -> None:
        """Put menu actions within reach, as buttons or as check boxes."""
        for action in actions:
            if as_buttons:
                button = having(
                    QToolButton(),
                    toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon,
                    focusPolicy=Qt.FocusPolicy.TabFocus,
                )
                button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
                button.setMinimumHeight(30)
                button.setDefaultAction(action)
                self._buttons.addWidget(button)
                self._last_button = button
            else:
                box = having(QCheckBox(action.iconText()), toolTip=action.statusTip(), checked=action.isChecked())
                box.clicked.connect(action.trigger)
                action.toggled.connect(box.setChecked)
                self._options.addWidget(box)
                self._lone_only.append(box)

    def heightForWidth(self, width: int) -> int:
        """The scroll area goes by this alone. It should scroll only once the lists have shrunk all that they can."""
        return layout.minimumHeightForWidth(width) if (layout := self.layout()) else 0

    def _slide(self, position: int) -> None:
        self.percent.setValue(SLIDER_PERCENT * (position / SLIDER_STEPS) ** 2)

    def _refresh(self) -> None:
        self.is_near_best.setChecked(self.findings.percent is not None)
        if self.findings.percent not in (None, self.percent.value()):
            self.percent.setValue(self.findings.percent or 0)
        if not self.slider.isSliderDown() and not self.slider.hasFocus():
            self.slider.blockSignals(True)
            self.slider.setValue(round(SLIDER_STEPS * (self.percent.value() / SLIDER_PERCENT) ** 0.5))
            self.slider.blockSignals(False)
        is_paired = bool(self.session.document.problem.second)
        self.trade.setVisible(is_paired)
        for own in (self.heading, self.answer, self.details, self.is_near_best, self.percent, self.slider):
            own.setVisible(not is_paired)
        for own in (self.measure, self.value):
            own.setVisible(not is_paired and not self.answer.is_the_value)
        # The plan's tabs bring a scroll bar, which leaves room for one button only.
        self._last_button.setVisible(self.plan.isHidden())
        for widget in self._lone_only:
            widget.setVisible(self.session.sites.count == 1 and not is_paired)
        if is_paired:
            return
        scene = self.session.scene
        is_whole = (
            scene.plan
            and (scene.active is not None or not scene.starred)
            and (scene.plan.stands or scene.plan.model.built)
        )
        heading, value, details = self._plan_summary(scene.plan) if scene.plan and is_whole else self._summary()
        if scene.plan and not is_whole:
            details.insert(1, plan_words.against_today(scene.plan))
        self.heading.setText(heading)
        name = answer_words.value_name(model) if (model := scene.model or (scene.plan and scene.plan.model)) else ""
        self.measure.setText(name[:1].upper() + name[1:] if name else "Value")
        self.value.setText(value)
        self.details.setText("\n".join(filter(None, details)).replace(" %.", "\N{NO-BREAK SPACE}%."))

    def _plan_summary(self, plan: Plan) -> tuple[str, str, list[str]]:
        scene = self.session.scene
        details = [plan_words.against_today(plan)]
        if not plan.stands:
            return plan_words.heading(plan), plan_words.value(plan, 7), [*details, "Click where a new site might go."]
        details.append(plan_words.proof(plan, 7, bool(scene.pinned)))
        if scene.active is not None and scene.starred and scene.model:
            name = plain(site_names(scene.drawing.problem)[scene.active])
            details += [f"{name} is at {words.place(scene.drawing, plan.sites[scene.active])}", self._share()]
        return plan_words.heading(plan), plan_words.value(plan, 7), details

    def _summary(self) -> tuple[str, str, list[str]]:
        model, optimum, best = (
            self.session.scene.model,
            self.session.scene.optimum,
            self.session.preparation.replay.best,
        )
        if model is None:
            return (
                "Best so far",
                "–",
                ["See the note above the map." if self.session.preparation.trouble else "Working…"],
            )
        if optimum:
            ties = words.ties(model, optimum.ties) if optimum.is_proven else ""
            lines = [*_about(model, optimum.visit), f"{words.proof(model, optimum, 7)} {ties}", self._share()]
            return (
                "Best site" if optimum.is_proven else "Best site found",
                words.value(model, optimum.visit.loss, 7),
                lines,
            )
        if best is None:
            return (
                "Best so far",
                "–",
                [f"Click a site to see its {answer_words.measure(model)}. All that is worse is then shaded."],
            )
        return "Best so far", words.value(model, best.loss, 7), [*_about(model, best), self._share(), self._gap(best)]

    def _share(self) -> str:
        regions, model = self.findings.regions, self.session.scene.model
        share, whole = (
            words.percent(regions.share) if regions else "…",
            "roads" if model and model.field.by_road else "area",
        )
        return f"Still open: {share} of the {whole}" if self.findings.levels else ""

    def _gap(self, best: Visit) -> str:
        optimum = self.findings.optimum
        behind = words.behind(best.loss, optimum.visit.loss) if optimum else "…"
        return f"Behind the optimum by {behind}" if self.findings.shows_gap else ""


def _about(model: Model, visit: Visit) -> list[str]:
    deciding, problem = model.deciding_features(visit) if len(visit.deciding) <= 1000 else [], model.drawing.problem
    names = ", ".join(plain(words.demand(problem, feature))[:24] for feature in deciding[:3])
    more = f" and {len(deciding) - 3:,} more" if len(deciding) > 3 else ""
    is_all = len(visit.deciding) == len(model.terms) > 3 or not deciding
    return [
        f"At {words.place(model.drawing, visit.site)}",
        f"Every {'flow' if model.takes_flows else 'demand'} counts towards it"
        if is_all
        else f"Decided by {names}{more}",
    ]
