"""The list of keys, and the words about the program."""

import html
from collections.abc import Iterable
from importlib.metadata import version

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMessageBox, QTextBrowser, QVBoxLayout, QWidget

from siteshade_app.panels.widgets.basic import having

ON_THE_MAP = {
    "Wheel": "Zoom at the pointer",
    "Middle button, or Space": "Hold and drag to pan",
    "Arrows": "Move the pointer; with Shift, by one pixel",
    "Ctrl+Arrows": "Pan",
    "Home": "Whole map",
    "Enter": "Click at the pointer; end a line or an area",
    "Backspace": "Take back a vertex; with Select, delete",
    "Esc": "Cancel the shape or the drag",
    "Shift": "Add to the selection; stack a box for later",
}


def show_keys(parent: QWidget, menus: dict[str, Iterable[QAction]]) -> None:
    groups = {"On the map": ON_THE_MAP} | {
        title: {
            key: action.iconText()
            for action in actions
            if (key := " or ".join(own.toString(QKeySequence.SequenceFormat.NativeText) for own in action.shortcuts()))
        }
        for title, actions in menus.items()
    }
    rows = "".join(
        f"<tr><td colspan=2><h3>{title}</h3></td></tr>"
        + "".join(f"<tr><td width=230><b>{html.escape(key)}</b></td><td>{text}</td></tr>" for key, text in keys.items())
        + "<tr><td></td></tr>"
        for title, keys in groups.items()
    )
    dialog = having(QDialog(parent), windowTitle="Keys")
    page, buttons, layout = (
        having(QTextBrowser(), tabChangesFocus=True),
        QDialogButtonBox(QDialogButtonBox.StandardButton.Close, dialog),
        QVBoxLayout(dialog),
    )
    page.setHtml(f"<table cellpadding=2>{rows}</table>")
    layout.addWidget(page)
    layout.addWidget(buttons)
    buttons.rejected.connect(dialog.reject)
    dialog.resize(560, 600)
    dialog.exec()
    dialog.deleteLater()


def show_about(parent: QWidget) -> None:
    QMessageBox.about(
        parent,
        "About Siteshade",
        f"<h3>Siteshade {version('siteshade')}</h3>"
        "<p>Where should it go? Click a site, see everything worse shaded, and prove the best.</p>"
        "<p>Graphical shading is Buchanan's method. The manual's page on the method credits the papers behind it "
        "and behind the examples.</p><p>MIT licence.</p>",
    )
