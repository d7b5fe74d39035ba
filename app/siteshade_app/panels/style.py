"""The window's one style: its colours for light and dark, its sizes of type, its spacing and its icons.

A widget names its `look`, and the sheet in `style.qss` says what that is. The map has its own colours, in every theme.
"""

from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from string import Template

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QWidget

from siteshade.formats.examples import ASSETS

GAP, MARGIN = 8, 16
"""In pixels: between neighbours, and round a panel."""
LEAST_POINTS = 9.5
TYPE = {"small": 0.92, "large": 1.12, "title": 1.4, "headline": 1.8}
"""Times the size of plain text."""
Scheme = Qt.ColorScheme


@dataclass(frozen=True)
class Theme:
    surface: str
    sunken: str
    hover: str
    line: str
    edge: str
    """Of a field or a box to tick, which must be seen even when empty."""
    ink: str
    faint: str
    disabled: str
    accent: str
    accent_hover: str
    accent_ink: str
    """The accent as text, on the surface or on the tint."""
    tint: str
    tint_hover: str
    help: str
    """Behind the white line of help, which may lie on open or on infeasible ground."""
    good: str
    trouble: str


LIGHT = Theme(
    surface="#ffffff",
    sunken="#f5f6f8",
    hover="#eceef2",
    line="#e0e3e9",
    edge="#a9b0bd",
    ink="#1b2230",
    faint="#5d6779",
    disabled="#aeb4bf",
    accent="#1f5fd1",
    accent_hover="#194fb0",
    accent_ink="#1a56c0",
    tint="#e8effc",
    tint_hover="#d6e3fa",
    help="#1b2230",
    good="#0d8a6a",
    trouble="#c2002a",
)
DARK = Theme(
    surface="#20242b",
    sunken="#191c22",
    hover="#30363f",
    line="#363c47",
    edge="#727b8b",
    ink="#e9ebf0",
    faint="#a2abba",
    disabled="#5c6472",
    accent="#336fdd",
    accent_hover="#4680e8",
    accent_ink="#9cc0ff",
    tint="#27364f",
    tint_hover="#304465",
    help="#414b5e",
    good="#1fa784",
    trouble="#ff8f9c",
)


def theme() -> Theme:
    """The one in use."""
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


@cache
def _first_theme() -> Theme:
    """Some desktops name no scheme, but hand over a dark palette."""
    return theme()


def apply_style(window: QWidget, scheme: Qt.ColorScheme) -> None:
    """`Unknown` follows the desktop. Qt is told too, so that title bars and native dialogs follow where they can."""
    hints, first = QApplication.styleHints(), _first_theme()
    hints.setColorScheme(scheme)
    shown = hints.colorScheme() if scheme == Scheme.Unknown else scheme
    colours = {Scheme.Light: LIGHT, Scheme.Dark: DARK}.get(shown, first)
    font = QApplication.font()
    if font.pointSizeF() < LEAST_POINTS:
        font.setPointSizeF(LEAST_POINTS)
        QApplication.setFont(font)
    QApplication.setPalette(_palette(colours))
    sizes = {name: f"{font.pointSizeF() * scale:.1f}pt" for name, scale in TYPE.items()}
    sheet = Template(Path(__file__).with_suffix(".qss").read_text("utf-8"))
    window.setStyleSheet(sheet.substitute(asdict(colours), **sizes, icons=(ASSETS / "icons").as_posix()))


def _palette(colours: Theme) -> QPalette:
    role, palette = QPalette.ColorRole, QPalette(QColor(colours.surface), QColor(colours.surface))
    inks = (role.WindowText, role.Text, role.ButtonText)
    for part, colour in {
        **dict.fromkeys((*inks, role.ToolTipText), colours.ink),
        **dict.fromkeys((role.Base, role.ToolTipBase), colours.surface),
        **dict.fromkeys((role.Highlight, role.Accent), colours.accent),
        role.AlternateBase: colours.sunken,
        role.HighlightedText: "#ffffff",
        role.PlaceholderText: colours.faint,
        role.Link: colours.accent_ink,
    }.items():
        palette.setColor(part, QColor(colour))
    for part in inks:
        palette.setColor(QPalette.ColorGroup.Disabled, part, QColor(colours.disabled))
    return palette


def set_look(widget: QWidget, look: str) -> None:
    if widget.property("look") != look:
        widget.setProperty("look", look)
        if widget.testAttribute(Qt.WidgetAttribute.WA_WState_Polished):
            # Qt looks at the properties again only when a sheet changes.
            widget.setStyleSheet(f"/* {look} */")


def icon(name: str, ink: str = "") -> QIcon:
    return _icon(name, ink or theme().ink, theme().disabled)


@cache
def _icon(name: str, ink: str, disabled: str) -> QIcon:
    drawing, made = (ASSETS / "icons" / f"{name}.svg").read_bytes(), QIcon()
    for mode, colour in ((QIcon.Mode.Normal, ink), (QIcon.Mode.Disabled, disabled)):
        renderer = QSvgRenderer(QByteArray(drawing.replace(b"currentColor", colour.encode())))
        for side in (20, 24, 48, 96):
            pixmap = QPixmap(side, side)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                renderer.render(painter)
            made.addPixmap(pixmap, mode)
    return made
