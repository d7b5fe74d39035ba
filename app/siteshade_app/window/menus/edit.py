"""The Edit menu."""

from functools import partial

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu

from siteshade.world.packages import is_kept_ashore
from siteshade_app.session import aims
from siteshade_app.window.actions import Actions
from siteshade_app.window.edits import Edits
from siteshade_app.window.workspace import Workspace


def fill_edit_menu(menu: QMenu, commands: Actions, edits: Edits, workspace: Workspace) -> None:
    add, session, document = commands.add, edits.files.session, edits.document
    undo = add(menu, "&Undo", edits.undo, keys="Ctrl+Z", icon="undo", when=document.history.canUndo)
    redo = add(menu, "&Redo", edits.redo, keys="Ctrl+Shift+Z Ctrl+Y", icon="redo", when=document.history.canRedo)
    for action, named in ((undo, document.history.undoTextChanged), (redo, document.history.redoTextChanged)):
        action.setIconText(action.iconText())
        named.connect(lambda step, action=action: action.setText(f"&{action.iconText()} {step}".strip()))
    menu.addSeparator()

    def has_selection() -> object:
        return document.selection

    add(menu, "Cu&t", edits.cut, keys="Ctrl+X", when=has_selection)
    add(
        menu,
        "&Copy",
        edits.copy,
        "Copy shapes; demands can be pasted into a spreadsheet.",
        keys="Ctrl+C",
        when=has_selection,
    )
    add(menu, "&Paste", edits.paste, "Paste shapes, or rows from a spreadsheet.", keys="Ctrl+V")
    add(menu, "Dup&licate", edits.duplicate, keys="Ctrl+D", when=has_selection)
    add(menu, "&Delete", edits.delete, keys="Del Ctrl+Backspace", when=has_selection)
    QShortcut(QKeySequence("Backspace"), workspace).activated.connect(partial(commands.attempt, edits.backspace))
    menu.addSeparator()
    add(menu, "Select &all", edits.select_all, keys="Ctrl+A")
    add(menu, "Select &none", lambda: document.select(()), keys="Ctrl+Shift+A", when=has_selection)
    add(menu, "&Move demands out of barriers", edits.snap, "Move each point demand in a barrier to its outline.")
    add(menu, "Close &gaps", edits.close_gaps, "Make barriers, regions and roads that miss each other by a hair meet.")
    add(
        menu,
        "&Keep sites ashore",
        edits.keep_ashore,
        "Allow sites only on land, by the built-in coast.",
        when=lambda: document.problem.crs and not is_kept_ashore(document.problem),
    )
    menu.addSeparator()
    add(
        menu,
        "Add a second &objective",
        partial(aims.add_second, session),
        "Trade one objective against another, such as near customers but far from homes.",
        when=lambda: not document.problem.second and session.sites.count == 1,
    )
    add(
        menu,
        "Remove the &second objective",
        partial(aims.remove_second, document),
        when=lambda: document.problem.second,
    )

    def ask_for_unit() -> None:
        workspace.show_data("Demands")
        workspace.side.data.units.unit.setFocus()

    tip = "Say what one step of the coordinates is, such as a metre."
    add(menu, "State th&e unit", ask_for_unit, tip, when=lambda: document.problem.crs is None)
