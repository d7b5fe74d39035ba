"""The import dialog's form: which fields are shown, and what the user has set in them."""

import re
from typing import Any, cast

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QLabel,
    QLineEdit,
    QSpinBox,
    QToolButton,
    QWidget,
)

from siteshade.importing.choices import CHARTS, COLUMNS, OPTIONS, PLAIN, Choices
from siteshade.importing.from_to.table import FromTo
from siteshade.importing.systems import DEGREES, title_of
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem, places
from siteshade.problem.supply.capacities import shares_out
from siteshade_app.dialogs.importing.fields import (
    AUTOMATIC,
    ENCODINGS,
    FORM_OPTIONS,
    LABELS,
    RARE,
    SETTING_OPTIONS,
    field_for,
    keys_in,
    menu_of,
    objective_menu,
    set_value,
    travel_menu,
    value_of,
)
from siteshade_app.dialogs.importing.layers import LayerList, RoleMenu
from siteshade_app.dialogs.importing.preview import OWN_OPTIONS, TOWN_DEMANDS, Part, Preview, Wishes
from siteshade_app.dialogs.importing.region import RegionMenu

_TYPED = "typed"
_MANY = 100
"""With more rows than this, the form offers to clip and merge them."""


class ImportForm(QWidget):
    """Shows only the fields that bear on the source. `fields` holds them by the name of their option."""

    changed = Signal()
    part_shown = Signal()

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self._preview = Preview()
        self.part = Part()
        """The one whose choices are shown."""
        self.layers = LayerList()
        """It is laid out apart, so that it stays in view while the fields scroll."""
        self._own: dict[str, dict[str, Any]] = {}
        self._mentioned: set[str] = set()
        self._folded = list(RARE)
        self._role: str | None = None
        systems = {None: AUTOMATIC, PLAIN: "None (plain units)", DEGREES: "Longitude/latitude"}
        if problem.crs:
            systems.setdefault(problem.crs, f"The problem's: {title_of(problem.crs)}")
        self.fields: dict[str, Any] = {
            "role": RoleMenu(),
            "distance": travel_menu(problem),
            "buildings": QCheckBox("Add the &buildings as demands"),
            "objective": objective_menu(problem),
            "crs": menu_of(systems | {_TYPED: "Other…"}),
            "code": QLineEdit(placeholderText="EPSG:27700"),
        }
        special = {
            "encoding": menu_of({None: AUTOMATIC} | {code: f"{code} ({use})" for code, use in ENCODINGS.items()}),
            "chart_table": QSpinBox(),
            "clip": RegionMenu(problem),
            "join": QDoubleSpinBox(decimals=6, minimum=-0.001, maximum=1e6, singleStep=0.001, value=-0.001),
        }
        for key, option in FORM_OPTIONS.items():
            if key not in self.fields:
                self.fields[key] = special.get(key) or field_for(option)
                self.fields[key].setToolTip(option.help)
        for key in ("join", "chart_table"):
            self.fields[key].setSpecialValueText(AUTOMATIC)
        self.fields["where"].setPlaceholderText("All, or right-click a cell")
        self.fields["oneway_codes"].setPlaceholderText("1=forward, 2=backward, 3=closed")
        self.fields["levels"].setPlaceholderText(f"{AUTOMATIC}, a column or two, or none")
        self.fields["where"].setClearButtonEnabled(True)
        self._show_settings(problem)
        self.fields["buildings"].setChecked(not len(places(problem, "demand")))
        self.fields["fill"].setChecked(True)
        self._heading = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self._heading.setStyleSheet("font-weight: bold")
        self.more = QToolButton(autoRaise=True)
        self.more.setText("&More choices")
        self.more.setCheckable(True)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._form = QFormLayout(self)
        self._lay_out()
        self._connect()
        self._show_relevant()

    def _show_settings(self, problem: Problem) -> None:
        names = problem.sites if isinstance(problem.sites, tuple) else [str(problem.sites)]
        self.fields["sites"].setText(", ".join(names))
        self.fields["spacing"].setText(f"{problem.spacing:.15g}" if problem.spacing else "")
        self.fields["candidates_only"].setChecked(problem.candidates_only)
        self._settings = {key: value_of(self.fields[key]) for key in SETTING_OPTIONS}
        self._shares_out = shares_out(problem)
        self._repels = parse_objective(problem.objective).repels

    def narrow(self, test: str) -> None:
        """Add a test to the condition on the rows."""
        stated = self.fields["where"].text().strip()
        stated = f"({stated})" if re.search(r"(?i)\bor\b", stated) else stated
        self.fields["where"].setText(f"{stated} AND {test}" if stated else test)

    def _lay_out(self) -> None:
        self._form.setContentsMargins(0, 0, 6, 0)
        self._form.addRow(self._heading)
        for key in self.fields:
            if key not in RARE:
                self._add_row(key)
        self._form.addRow(self.more)
        for key in RARE:
            self._add_row(key)

    def _add_row(self, key: str) -> None:
        if isinstance(self.fields[key], QCheckBox):
            self._form.addRow(self.fields[key])
        else:
            self._form.addRow(LABELS[key], self.fields[key])

    def _connect(self) -> None:
        self.fields["role"].activated.connect(self._keep_role)
        self.layers.changed.connect(self.changed)
        self.layers.picked.connect(self._show_part)
        self.more.toggled.connect(self._show_relevant)
        for key, field in self.fields.items():
            if isinstance(field, QCheckBox):
                field.toggled.connect(self._announce)
            elif isinstance(field, QDoubleSpinBox | QSpinBox):
                field.valueChanged.connect(self._announce)
            elif isinstance(field, QLineEdit):
                field.textChanged.connect(self._announce)
            elif isinstance(field, QComboBox) and key != "role":
                field.currentIndexChanged.connect(self._announce)

    def _keep_role(self) -> None:
        self._role = self.fields["role"].currentData()
        self._announce()

    def _announce(self) -> None:
        self._keep_own()
        self._show_relevant()
        self.changed.emit()

    def _keep_own(self) -> None:
        stated = {key: value_of(self.fields[key]) for key in OWN_OPTIONS}
        self._own[self.part.key] = {key: value for key, value in stated.items() if value or value == ""}

    def wishes(self) -> Wishes:
        values = {key: value_of(self.fields[key]) for key in OPTIONS if key not in OWN_OPTIONS}
        if values["crs"] == _TYPED:
            values["crs"] = value_of(self.fields["code"])
        settings = {key: value for key, old in self._settings.items() if (value := value_of(self.fields[key])) != old}
        travel = (value_of(self.fields[key]) for key in ("distance", "buildings", "objective"))
        layers = None if self.layers.roles is None else dict(self.layers.roles)
        return Wishes(self._role, layers, Choices(**values, overrules=True), dict(self._own), settings, *travel)

    def show_preview(self, preview: Preview) -> None:
        """Show what was guessed. If the user's choice of a column is no longer there, it is taken back."""
        self._preview = preview
        with QSignalBlocker(self.layers):
            self.layers.show_preview(preview)
            # The message names fields, so those of the part that it is about come up.
            if (
                preview.failed
                and self.layers.current not in preview.failed.names
                and not self.fields["where"].hasFocus()
            ):
                self.layers.go_to(preview.failed.names[0])
        mentioned = keys_in(" ".join([preview.error, *preview.notices]))
        # An offer stays once it is made, so that it can be taken back.
        self._mentioned |= {
            key for key in mentioned & set(OPTIONS) if OPTIONS[key].needs in ("mention", "many") or key == "unit"
        }
        for key in [key for key in self._folded if key in mentioned]:
            self._unfold(key)
        self._show_part()

    def _unfold(self, key: str) -> None:
        """Move a rare field up among the usual ones."""
        self._folded.remove(key)
        field = self.fields[key]
        label, row = self._form.labelForField(field), cast(tuple[int, Any], self._form.getWidgetPosition(self.more))[0]
        self._form.setRowVisible(field, True)
        self._form.takeRow(field)
        if label:
            self._form.insertRow(row, label, field)
        else:
            self._form.insertRow(row, field)
        self.setTabOrder(self.more.previousInFocusChain() or self, field)

    def _show_part(self) -> None:
        self.part = part = self._preview.parts.get(self.layers.current) or Part(self.part.key, self.part.role)
        own = self._own.get(part.key, {})
        self._heading.setText(f"Choices for {part.title}")
        self.fields["role"].setCurrentIndex(self.fields["role"].findData(part.role))
        self._show_guess("crs", part.system)
        self._show_guess("chart_shape", OPTIONS["chart_shape"].menu.get(part.chart.shape, "") if part.chart else "")
        if (layer := part.chart.shown if part.chart else part.layer) is not None:
            for key in COLUMNS:
                self._list_columns(self.fields[key], list(layer.columns))
        for key in OWN_OPTIONS:
            set_value(self.fields[key], own.get(key))
        for key in COLUMNS:
            guess = getattr(part.columns, key)
            self._show_guess(key, "" if guess is None else guess or "none")
        self._show_relevant()
        self.part_shown.emit()
        if layer is not None:
            self._keep_own()
            if self._own[part.key] != own:
                self.changed.emit()

    def _show_guess(self, key: str, guess: str) -> None:
        menu = self.fields[key]
        menu.setItemText(0, f"{AUTOMATIC}: {guess}" if guess and menu.currentIndex() == 0 else AUTOMATIC)

    def _list_columns(self, menu: QComboBox, columns: list[str]) -> None:
        if [menu.itemData(index) for index in range(2, menu.count())] == columns:
            return
        with QSignalBlocker(menu):
            while menu.count() > 2:
                menu.removeItem(menu.count() - 1)
            for column in columns:
                menu.addItem(column, column)

    def _show_relevant(self) -> None:
        part, layer, is_one = self.part, self.part.layer, self.layers.rowCount() < 2
        is_plan = layer is not None and layer.anchors is not None
        has = {
            "": True,
            "columns": layer is not None and bool(layer.columns),
            "table": layer is not None and layer.shapes is None,
            "plan": is_plan,
            "text": not is_plan,
            "extents": part.has_extents,
            "many": layer is not None and (layer.is_grid or len(layer) > _MANY),
            "mention": False,
        }
        relevant = {key: has[option.needs] and option.suits(part.role) for key, option in FORM_OPTIONS.items()}
        relevant["join"] |= part.role == "road"
        relevant["load"] &= self._shares_out or self.more.isChecked() or bool(part.columns.load)
        relevant["spacing"] &= self._repels
        relevant["candidates_only"] &= part.role == "candidate"
        relevant |= dict.fromkeys(self._mentioned, True)
        relevant |= {"role": is_one, "code": self.fields["crs"].currentData() == _TYPED}
        relevant |= {"distance": part.role == "road", "objective": False}
        relevant["buildings"] = part.has_streets and not self._preview.has("demand")
        self.fields["merge_to"].setSpecialValueText(
            f"{AUTOMATIC}: {TOWN_DEMANDS:,}" if part.has_streets else "No limit"
        )
        if part.has_streets:
            relevant |= {key: False for key, option in OPTIONS.items() if "road" in option.roles}
            relevant |= dict.fromkeys(("crs", "name", "join", "skip_bad"), False)
            has_buildings = relevant["buildings"] and self.fields["buildings"].isChecked()
            relevant |= dict.fromkeys(("objective", "clip", "merge_to"), has_buildings)
        if part.role in CHARTS:
            chart = part.chart or FromTo()
            relevant |= {key: key in ("encoding", "decimal", "skip_bad", "chart_shape") for key in FORM_OPTIONS}
            relevant |= dict.fromkeys(("chart_from", "chart_to", "chart_value"), chart.shape == "rows")
            relevant["chart_table"] = chart.tables > 1 or bool(self.fields["chart_table"].value())
        self._form.setRowVisible(self._heading, not is_one and bool(part.names))
        for key, field in self.fields.items():
            is_folded = key in self._folded and not self.more.isChecked()
            self._form.setRowVisible(field, relevant.get(key, True) and not is_folded)
        self.more.setArrowType(Qt.ArrowType.DownArrow if self.more.isChecked() else Qt.ArrowType.RightArrow)
