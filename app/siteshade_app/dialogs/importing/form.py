"""The import dialog's form: which fields are shown, and what the user has set in them."""

import re
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QSpinBox,
    QToolButton,
    QWidget,
)

from siteshade.importing.choices import COLUMNS, OPTIONS, PLAIN, Choices
from siteshade.importing.roles import IMPORTED_ROLES
from siteshade.importing.systems import DEGREES, title_of
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem, places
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
    travel_menu,
    value_of,
)
from siteshade_app.dialogs.importing.preview import FLOWS, TOWN_DEMANDS, Preview, Wishes
from siteshade_app.dialogs.importing.region import RegionMenu

_TYPED = "typed"
_MANY = 100
"""With more rows than this, the form offers to clip and merge them."""


class ImportForm(QWidget):
    """Shows only the fields that bear on the source. `fields` holds them by the name of their option."""

    changed = Signal()

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self._preview = Preview()
        self._mentioned: set[str] = set()
        self._role: str | None = None
        self._layers: tuple[str, ...] | None = None
        systems = {None: AUTOMATIC, PLAIN: "None (plain units)", DEGREES: "Longitude/latitude"}
        if problem.crs:
            systems.setdefault(problem.crs, f"The problem's: {title_of(problem.crs)}")
        roles = {role: own.plural.capitalize() for role, own in IMPORTED_ROLES.items()}
        self.fields: dict[str, Any] = {
            "role": menu_of(roles | {FLOWS: "Flows, from a from-to chart"}),
            "layers": QListWidget(),
            "distance": travel_menu(problem),
            "buildings": QCheckBox("Add the &buildings as demands"),
            "objective": objective_menu(problem),
            "crs": menu_of(systems | {_TYPED: "Other…"}),
            "code": QLineEdit(placeholderText="EPSG:27700"),
        }
        special = {
            "encoding": menu_of({None: AUTOMATIC} | {code: f"{code} ({use})" for code, use in ENCODINGS.items()}),
            "clip": RegionMenu(problem),
            "join": QDoubleSpinBox(decimals=6, minimum=-0.001, maximum=1e6, singleStep=0.001, value=-0.001),
        }
        for key, option in FORM_OPTIONS.items():
            if key not in self.fields:
                self.fields[key] = special.get(key) or field_for(option)
                self.fields[key].setToolTip(option.help)
        self.fields["join"].setSpecialValueText(AUTOMATIC)
        self.fields["where"].setPlaceholderText("All, or right-click a cell")
        self.fields["where"].setClearButtonEnabled(True)
        self._show_settings(problem)
        self.fields["buildings"].setChecked(not len(places(problem, "demand")))
        self.fields["fill"].setChecked(True)
        # Layers of one plan often differ only in how their long names end.
        self.fields["layers"].setTextElideMode(Qt.TextElideMode.ElideLeft)
        self.fields["layers"].setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.fields["layers"].setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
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
        self._repels = parse_objective(problem.objective).repels

    def narrow(self, test: str) -> None:
        """Add a test to the condition on the rows."""
        stated = self.fields["where"].text().strip()
        stated = f"({stated})" if re.search(r"(?i)\bor\b", stated) else stated
        self.fields["where"].setText(f"{stated} AND {test}" if stated else test)

    def _lay_out(self) -> None:
        self._form.setContentsMargins(0, 0, 6, 0)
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
        self.fields["layers"].itemChanged.connect(self._keep_layers)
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

    def _keep_layers(self) -> None:
        items = map(self.fields["layers"].item, range(len(self._preview.names)))
        ticks = zip(self._preview.names, items, strict=True)
        self._layers = tuple(name for name, item in ticks if item.checkState() == Qt.CheckState.Checked)
        self._announce()

    def _announce(self) -> None:
        self._show_relevant()
        self.changed.emit()

    def wishes(self) -> Wishes:
        values = {key: value_of(self.fields[key]) for key in OPTIONS}
        if values["crs"] == _TYPED:
            values["crs"] = value_of(self.fields["code"])
        settings = {key: value for key, old in self._settings.items() if (value := value_of(self.fields[key])) != old}
        travel = (value_of(self.fields[key]) for key in ("distance", "buildings", "objective"))
        return Wishes(self._role, self._layers, Choices(**values, overrules=True), settings, *travel)

    def show_preview(self, preview: Preview) -> None:
        """Show what was guessed. If the user's choice of a column is no longer there, it is taken back."""
        before = self.wishes()
        if preview.names != self._preview.names or (self._layers is None and preview.chosen != self._preview.chosen):
            self._list_layers(preview)
        self._preview = preview
        self.fields["role"].setCurrentIndex(self.fields["role"].findData(preview.role))
        self._show_guess("crs", preview.system)
        if preview.layer is not None:
            for key in COLUMNS:
                self._list_columns(self.fields[key], list(preview.layer.columns))
                guess = getattr(preview.columns, key)
                self._show_guess(key, "" if guess is None else guess or "none")
        mentioned = keys_in(" ".join([preview.error, *preview.notices]))
        # An offer stays once it is made, so that it can be taken back.
        self._mentioned |= {
            key for key in mentioned & set(OPTIONS) if OPTIONS[key].needs in ("mention", "many") or key == "unit"
        }
        if not mentioned.isdisjoint(RARE):
            self.more.setChecked(True)
        self._show_relevant()
        if self.wishes() != before:
            self.changed.emit()

    def _show_guess(self, key: str, guess: str) -> None:
        menu = self.fields[key]
        menu.setItemText(0, f"{AUTOMATIC}: {guess}" if guess and menu.currentIndex() == 0 else AUTOMATIC)

    def _list_layers(self, preview: Preview) -> None:
        listing = self.fields["layers"]
        with QSignalBlocker(listing):
            listing.clear()
            for name in preview.names:
                item = QListWidgetItem(f"{name} (hidden)" if name in preview.hidden else name, listing)
                item.setCheckState(Qt.CheckState.Checked if name in preview.chosen else Qt.CheckState.Unchecked)
        listing.setFixedHeight(listing.sizeHintForRow(0) * min(12, listing.count()) + 2 * listing.frameWidth() + 2)
        if preview.chosen:
            listing.setCurrentRow(preview.names.index(preview.chosen[0]))

    def _list_columns(self, menu: QComboBox, columns: list[str]) -> None:
        if [menu.itemData(index) for index in range(2, menu.count())] == columns:
            return
        chosen = menu.currentData()
        with QSignalBlocker(menu):
            while menu.count() > 2:
                menu.removeItem(menu.count() - 1)
            for column in columns:
                menu.addItem(column, column)
            menu.setCurrentIndex(0 if chosen is None else max(0, menu.findData(chosen)))

    def _show_relevant(self) -> None:
        preview, layer = self._preview, self._preview.layer
        is_plan = layer is not None and layer.anchors is not None
        has = {
            "": True,
            "columns": layer is not None and bool(layer.columns),
            "table": layer is not None and layer.shapes is None,
            "plan": is_plan,
            "text": not is_plan,
            "extents": preview.has_extents,
            "many": layer is not None and (layer.is_grid or len(layer) > _MANY),
            "mention": False,
        }
        relevant = {key: has[option.needs] and option.suits(preview.role) for key, option in FORM_OPTIONS.items()}
        relevant["spacing"] &= self._repels
        relevant["candidates_only"] &= preview.role == "candidate"
        relevant |= dict.fromkeys(self._mentioned, True)
        relevant |= {"layers": len(preview.names) > 1, "code": self.fields["crs"].currentData() == _TYPED}
        relevant |= {"distance": preview.role == "road", "buildings": preview.has_streets, "objective": False}
        self.fields["merge_to"].setSpecialValueText(
            f"{AUTOMATIC}: {TOWN_DEMANDS:,}" if preview.has_streets else "No limit"
        )
        if preview.has_streets:
            relevant |= dict.fromkeys(("crs", "name", "speed", "oneway", "join_crossings", "skip_bad"), False)
            relevant |= dict.fromkeys(("objective", "clip", "merge_to"), self.fields["buildings"].isChecked())
        if preview.role == FLOWS:
            relevant |= {key: False for key in FORM_OPTIONS if key not in ("encoding", "decimal")}
        for key, field in self.fields.items():
            is_folded = key in RARE and not self.more.isChecked()
            self._form.setRowVisible(field, relevant.get(key, True) and not is_folded)
        self.more.setArrowType(Qt.ArrowType.DownArrow if self.more.isChecked() else Qt.ArrowType.RightArrow)
