"""Leaves open every site that is nearly as good as the best."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QSlider

from siteshade_app.panels.widgets.basic import having, row
from siteshade_app.panels.widgets.section import Section
from siteshade_app.session.session import Session

SLIDER_STEPS, SLIDER_PERCENT = 100, 50
"""The slider's percentage grows with the square of its position, so that small ones are easy to set."""


class NearBest(Section):
    def __init__(self, session: Session) -> None:
        super().__init__("Nearly as good", "Leave unshaded every site whose value is within some percent of the best.")
        self.session, self.findings = session, session.findings
        self.is_on = QCheckBox("Show every site within")
        self.percent = having(QDoubleSpinBox(), suffix=" %", decimals=1, maximum=999, value=5, keyboardTracking=False)
        self.slider = having(QSlider(Qt.Orientation.Horizontal), maximum=SLIDER_STEPS)
        for widget in (self.percent, self.slider):
            widget.setAccessibleName("Percent of the best value")
        self.hold(row(self.is_on, self.percent), self.slider)
        self.is_on.clicked.connect(self.toggle)
        self.percent.valueChanged.connect(lambda percent: self.findings.wish(percent=percent))
        self.slider.valueChanged.connect(lambda at: self.percent.setValue(SLIDER_PERCENT * (at / SLIDER_STEPS) ** 2))

    def toggle(self) -> None:
        self.findings.wish(percent=self.percent.value() if self.findings.percent is None else None)

    @property
    def is_needed(self) -> bool:
        return not (self.session.document.problem.second or self.session.document.exercise)

    @property
    def summary(self) -> str:
        return "off" if self.findings.percent is None else f"within {self.findings.percent:g} %"

    def fill(self) -> None:
        self.is_on.setChecked(self.findings.percent is not None)
        with QSignalBlocker(self.percent), QSignalBlocker(self.slider):
            if self.findings.percent not in (None, self.percent.value()):
                self.percent.setValue(self.findings.percent or 0)
            if not self.slider.isSliderDown() and not self.slider.hasFocus():
                self.slider.setValue(round(SLIDER_STEPS * (self.percent.value() / SLIDER_PERCENT) ** 0.5))
