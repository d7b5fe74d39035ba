"""The import dialog's fields and their labels. Each is made from an option that `Choices` declares."""

import re
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QLineEdit,
    QSpinBox,
    QWidget,
)

from siteshade import limits
from siteshade.importing.choices import OPTIONS, Option, flag_of
from siteshade.problem.gauges import DriveFrom, DriveTo, Roads, parse_gauge
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem
from siteshade.problem.settings import SETTINGS
from siteshade_app.dialogs.importing.preview import SITE_ROLES

LABELS = {
    "role": "&Add as",
    "code": "Code or WKT",
    "distance": "&Travel",
    "objective": "&Objective",
}
_SETTING_LABELS = {"sites": "New sites", "spacing": "Spacing", "candidates_only": "New sites on candidates only"}
SETTING_OPTIONS = {
    own.key: Option("text" if own.metavar else "switch", _SETTING_LABELS[own.key], own.help, roles=SITE_ROLES)
    for own in SETTINGS
    if own.key in _SETTING_LABELS
}
FORM_OPTIONS = OPTIONS | SETTING_OPTIONS
LABELS |= {key: option.label for key, option in FORM_OPTIONS.items()}
RARE = [key for key, option in OPTIONS.items() if option.is_rare]
ENCODINGS = {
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
AUTOMATIC = "Automatic"
_KEYS = {flag_of(key): key for key in (*OPTIONS, "distance")}
_FLAG = re.compile(rf"(?<![\w'-])(?:{'|'.join(_KEYS)})(?![\w-])")


def in_form_words(message: str) -> str:
    """A message with each flag replaced by the label of its field."""
    return _FLAG.sub(lambda flag: f"“{LABELS[_KEYS[flag[0]]].replace('&', '')}”", message)


def keys_in(message: str) -> set[str]:
    """The fields whose flags a message names."""
    return {_KEYS[flag] for flag in _FLAG.findall(message)}


def menu_of(items: dict[Any, str]) -> QComboBox:
    menu = QComboBox()
    menu.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    menu.setMinimumContentsLength(18)
    for value, title in items.items():
        menu.addItem(title, value)
    return menu


def travel_menu(problem: Problem) -> QComboBox:
    """The distances by road, and last the problem's own if it is none of them."""
    own = parse_gauge(problem.distance)
    speed = own.numbers if own.is_timed else DriveFrom.typical
    titles = {kind.spelled(*speed): kind.title for kind in (DriveFrom, DriveTo)} | {Roads.name: "Length, on foot"}
    menu = menu_of(titles if own.by_road else titles | {problem.distance: "Not by road: only draw them"})
    menu.setCurrentIndex(max(0, menu.findData(own.spec)) if own.by_road else 0)
    return menu


def objective_menu(problem: Problem) -> QComboBox:
    """The problem's own, and the usual two. Merged buildings are weighed to suit it."""
    specs = dict.fromkeys([problem.objective, "minimax", "minisum"])
    return menu_of({spec: parse_objective(spec).title for spec in specs})


def field_for(option: Option) -> QWidget:
    match option.kind:
        case "column":
            return menu_of({None: AUTOMATIC, "": "None"})
        case "menu":
            return menu_of({None: AUTOMATIC, **option.menu})
        case "switch":
            return QCheckBox(option.label)
        case "length":
            return QDoubleSpinBox(decimals=3, maximum=1e9)
        case "count":
            return QSpinBox(maximum=limits.DEMANDS, singleStep=500, suffix=" demands")
    return QLineEdit()


def set_value(field: QWidget, value: Any) -> None:
    """In silence. A value that a menu lacks becomes its first."""
    with QSignalBlocker(field):
        if isinstance(field, QComboBox):
            field.setCurrentIndex(0 if value is None else max(0, field.findData(value)))
        elif isinstance(field, QCheckBox):
            field.setChecked(bool(value))
        elif isinstance(field, QDoubleSpinBox) and value != value_of(field):
            field.setValue(value or 0)
        elif isinstance(field, QLineEdit) and value != value_of(field):
            field.setText(value or "")


def value_of(field: QWidget) -> Any:
    if isinstance(field, QCheckBox):
        return field.isChecked()
    if isinstance(field, QDoubleSpinBox):
        return None if field.value() == field.minimum() else max(0, field.value())
    if isinstance(field, QSpinBox):
        return field.value() or None
    if isinstance(field, QLineEdit):
        return field.text().strip() or None
    return field.currentData() if isinstance(field, QComboBox) else None
