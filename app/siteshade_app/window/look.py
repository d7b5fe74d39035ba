"""Icons that follow the theme, and a dark theme for desktops that offer none."""

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from siteshade.formats.examples import ASSETS


def icon(name: str, ink: QColor) -> QIcon:
    drawing = (ASSETS / "icons" / f"{name}.svg").read_bytes().replace(b"currentColor", ink.name().encode())
    renderer, made = QSvgRenderer(QByteArray(drawing)), QIcon()
    for side in (16, 24, 48, 128):
        pixmap = QPixmap(side, side)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            renderer.render(painter)
        made.addPixmap(pixmap)
    return made


def set_dark(is_dark: bool) -> None:
    """If not, the desktop's own colours hold."""
    palette = QPalette()
    if is_dark:
        role = QPalette.ColorRole
        palette = QPalette(QColor("#3a3e45"), QColor("#2b2e33"))
        for part, colour in {
            role.Base: "#1f2125",
            role.AlternateBase: "#282b30",
            role.Highlight: "#3f6a9e",
            role.PlaceholderText: "#8d929b",
        }.items():
            palette.setColor(part, QColor(colour))
        for part in (role.WindowText, role.Text, role.ButtonText, role.HighlightedText):
            palette.setColor(part, QColor("#e8e9ec"))
            palette.setColor(QPalette.ColorGroup.Disabled, part, QColor("#7c818a"))
    else:
        palette.setResolveMask(0)
    QApplication.setPalette(palette)
