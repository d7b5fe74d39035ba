"""The import dialog's fields. Each is made from an option that `Choices` declares."""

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
    QToolButton,
    QWidget,
)

from siteshade.importing.choices import COLUMNS, OPTIONS, PLAIN, Choices, Option, flag_of
from siteshade.importing.roles import IMPORTED_ROLES
from siteshade.importing.systems import DEGREES, title_of
from siteshade.problem.gauges import DriveFrom, DriveTo, Roads, parse_gauge
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem, places
from siteshade.problem.settings import SETTINGS
from siteshade_app.dialogs.importing_preview import SITE_ROLES, Preview, Wishes

_LABELS = {"role": "&Add as", "layers": "&Layers", "code": "Code or WKT", "distance": "&Travel"}
_SETTING_LABELS = {"sites": "New sites", "spacing": "Spacing", "candidates_only": "New sites on candidates only"}
_SETTINGS = {
    own.key: Option("text" if own.metavar else "switch", _SETTING_LABELS[own.key], own.help, roles=SITE_ROLES)
    for own in SETTINGS
    if own.key in _SETTING_LABELS
}
_OPTIONS = OPTIONS | _SETTINGS
_LABELS |= {key: option.label for key, option in _OPTIONS.items()}
_RARE = [key for key, option in OPTIONS.items() if option.is_rare]
_ENCODINGS = {
    "utf-8": "Unicode",
    "utf-16-le": "Unicode",
    "cp1252": "Western",
    "cp850": "Western, DOS",
    "mac_roman": "Western, Mac",
    "cp1250": "Central European",
    "iso8859-2": "Central European",
    "cp852": "Central European, DOS",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "koi8-r": "Cyrillic",
    "cp866": "Cyrillic, DOS",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1258": "Vietnamese",
    "cp874": "Thai",
    "cp932": "Japanese",
    "cp949": "Korean",
    "gb18030": "Simplified Chinese",
    "big5": "Traditional Chinese",
}
_AUTOMATIC = "Automatic"
_TYPED = "typed"
_KEYS = {flag_of(key): key for key in (*OPTIONS, "distance")}
_FLAG = re.compile(rf"(?<![\w'-])(?:{'|'.join(_KEYS)})(?![\w-])")


def in_form_words(message: str) -> str:
    """A message with each flag replaced by the label of its field."""
    return _FLAG.sub(lambda flag: f"“{_LABELS[_KEYS[flag[0]]].replace('&', '')}”", message)


def _menu(items: dict[Any, str]) -> QComboBox:
    menu = QComboBox()
    menu.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    menu.setMinimumContentsLength(18)
    for value, title in items.items():
        menu.addItem(title, value)
    return menu


def _travel_menu(problem: Problem) -> QComboBox:
    """The distances by road, and last the problem's own if it is none of them."""
    own = parse_gauge(problem.distance)
    speed = own.numbers if own.is_timed else DriveFrom.typical
    titles = {kind.spelled(*speed): kind.title for kind in (DriveFrom, DriveTo)} | {Roads.name: "Length, on foot"}
    menu = _menu(titles if own.by_road else titles | {problem.distance: "Not by road: only draw them"})
    menu.setCurrentIndex(max(0, menu.findData(own.spec)) if own.by_road else 0)
    return menu


def _field(option: Option) -> QWidget:
    match option.kind:
        case "column":
            return _menu({None: _AUTOMATIC, "": "None"})
        case "menu":
            return _menu({None: _AUTOMATIC, **option.menu})
        case "switch":
            return QCheckBox(option.label)
        case "length":
            return QDoubleSpinBox(decimals=3, maximum=1e9)
    return QLineEdit()


def _value(field: QWidget) -> Any:
    if isinstance(field, QCheckBox):
        return field.isChecked()
    if isinstance(field, QDoubleSpinBox):
        return None if field.value() == field.minimum() else max(0, field.value())
    if isinstance(field, QLineEdit):
        return field.text().strip() or None
    return field.currentData() if isinstance(field, QComboBox) else None


class ImportForm(QWidget):
    """Shows only the fields that bear on the source. `fields` holds them by the name of their option."""

    changed = Signal()

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        self._preview = Preview()
        self._mentioned: set[str] = set()
        self._role: str | None = None
        self._layers: tuple[str, ...] | None = None
        systems = {None: _AUTOMATIC, PLAIN: "None (plain units)", DEGREES: "Longitude/latitude"}
        if problem.crs:
            systems.setdefault(problem.crs, f"The problem's: {title_of(problem.crs)}")
        self.fields: dict[str, Any] = {
            "role": _menu({role: own.plural.capitalize() for role, own in IMPORTED_ROLES.items()}),
            "layers": QListWidget(),
            "distance": _travel_menu(problem),
            "buildings": QCheckBox("Add the &buildings as demands", checked=not len(places(problem, "demand"))),
            "crs": _menu(systems | {_TYPED: "Other…"}),
            "code": QLineEdit(placeholderText="EPSG:27700"),
        }
        special = {
            "encoding": _menu({None: _AUTOMATIC} | {code: f"{code} ({use})" for code, use in _ENCODINGS.items()}),
            "join": QDoubleSpinBox(decimals=6, minimum=-0.001, maximum=1e6, singleStep=0.001, value=-0.001),
        }
        for key, option in _OPTIONS.items():
            if key not in self.fields:
                self.fields[key] = special.get(key) or _field(option)
                self.fields[key].setToolTip(option.help)
        self.fields["join"].setSpecialValueText(_AUTOMATIC)
        self.fields["where"].setPlaceholderText("All, or right-click a cell")
        self.fields["where"].setClearButtonEnabled(True)
        self._show_settings(problem)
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
        self._settings = {key: _value(self.fields[key]) for key in _SETTINGS}
        self._repels = parse_objective(problem.objective).repels

    def narrow(self, test: str) -> None:
        """Add a test to the condition on the rows."""
        stated = self.fields["where"].text().strip()
        stated = f"({stated})" if re.search(r"(?i)\bor\b", stated) else stated
        self.fields["where"].setText(f"{stated} AND {test}" if stated else test)

    def _lay_out(self) -> None:
        self._form.setContentsMargins(0, 0, 6, 0)
        for key in self.fields:
            if key not in _RARE:
                self._add_row(key)
        self._form.addRow(self.more)
        for key in _RARE:
            self._add_row(key)

    def _add_row(self, key: str) -> None:
        if isinstance(self.fields[key], QCheckBox):
            self._form.addRow(self.fields[key])
        else:
            self._form.addRow(_LABELS[key], self.fields[key])

    def _connect(self) -> None:
        self.fields["role"].activated.connect(self._keep_role)
        self.fields["layers"].itemChanged.connect(self._keep_layers)
        self.more.toggled.connect(self._show_relevant)
        for key, field in self.fields.items():
            if isinstance(field, QCheckBox):
                field.toggled.connect(self._announce)
            elif isinstance(field, QDoubleSpinBox):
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
        values = {key: _value(self.fields[key]) for key in OPTIONS}
        if values["crs"] == _TYPED:
            values["crs"] = _value(self.fields["code"])
        settings = {key: value for key, old in self._settings.items() if (value := _value(self.fields[key])) != old}
        travel = _value(self.fields["distance"]), _value(self.fields["buildings"])
        return Wishes(self._role, self._layers, Choices(**values, overrules=True), settings, *travel)

    def show_preview(self, preview: Preview) -> None:
        """Show what was guessed. If the user's choice of a column is no longer there, it is taken back."""
        before = self.wishes()
        if preview.names != self._preview.names:
            self._list_layers(preview)
        self._preview = preview
        self.fields["role"].setCurrentIndex(self.fields["role"].findData(preview.role))
        self._show_guess("crs", preview.system)
        if preview.layer is not None:
            for key in COLUMNS:
                self._list_columns(self.fields[key], list(preview.layer.columns))
                guess = getattr(preview.columns, key)
                self._show_guess(key, "" if guess is None else guess or "none")
        mentioned = {_KEYS[flag] for text in (preview.error, *preview.notices) for flag in _FLAG.findall(text)}
        # An offer stays once it is made, so that it can be taken back.
        self._mentioned |= {key for key in mentioned & set(OPTIONS) if OPTIONS[key].needs == "mention" or key == "unit"}
        if not mentioned.isdisjoint(_RARE):
            self.more.setChecked(True)
        self._show_relevant()
        if self.wishes() != before:
            self.changed.emit()

    def _show_guess(self, key: str, guess: str) -> None:
        menu = self.fields[key]
        menu.setItemText(0, f"{_AUTOMATIC}: {guess}" if guess and menu.currentIndex() == 0 else _AUTOMATIC)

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
            "mention": False,
        }
        relevant = {key: has[option.needs] and option.suits(preview.role) for key, option in _OPTIONS.items()}
        relevant["spacing"] &= self._repels
        relevant["candidates_only"] &= preview.role == "candidate"
        relevant |= dict.fromkeys(self._mentioned, True)
        relevant |= {"layers": len(preview.names) > 1, "code": self.fields["crs"].currentData() == _TYPED}
        relevant |= {"distance": preview.role == "road", "buildings": preview.has_streets}
        if preview.has_streets:
            relevant |= dict.fromkeys(("crs", "name", "speed", "oneway", "join_crossings", "skip_bad"), False)
        for key, field in self.fields.items():
            is_folded = key in _RARE and not self.more.isChecked()
            self._form.setRowVisible(field, relevant.get(key, True) and not is_folded)
        self.more.setArrowType(Qt.ArrowType.DownArrow if self.more.isChecked() else Qt.ArrowType.RightArrow)
