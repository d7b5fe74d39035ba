"""The layer list: a row for each role that the problem has, to show, hide and lock it."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLabel, QSizePolicy, QWidget

from siteshade.importing.roles import IMPORTED_ROLES
from siteshade.problem.problem import places
from siteshade_app.session.session import Session


class LayersPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.display, self.document = session.display, session.document
        self.rows: dict[str, tuple[QCheckBox, QLabel, QCheckBox]] = {}
        layout = QGridLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.setSpacing(12)
        layout.setColumnStretch(0, 1)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        for row, (role, own) in enumerate(IMPORTED_ROLES.items()):
            shown, count, locked = self.rows[role] = QCheckBox(own.plural.capitalize()), QLabel(), QCheckBox("Lock")
            shown.setToolTip("Show them. Hidden shapes count in the answer all the same.")
            locked.setToolTip("Keep them from being picked, moved or deleted on the map.")
            locked.setAccessibleName(f"Lock the {own.plural}")
            shown.clicked.connect(partial(self._show, role))
            locked.clicked.connect(partial(self._lock, role))
            count.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            for column, widget in enumerate(self.rows[role]):
                layout.addWidget(widget, row, column)
        for signal in (self.document.restated, self.display.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _show(self, role: str, *_: object) -> None:
        self.display.show(role, self.rows[role][0].isChecked())

    def _lock(self, role: str, *_: object) -> None:
        self.display.lock(role, self.rows[role][2].isChecked())

    def _refresh(self) -> None:
        for role, (shown, count, locked) in self.rows.items():
            number = len(places(self.document.problem, role))
            shown.setChecked(role not in self.display.hidden)
            locked.setChecked(role in self.display.locked)
            count.setText(f"{number:,}")
            for widget in (shown, count, locked):
                widget.setVisible(number > 0 or role == "demand")
