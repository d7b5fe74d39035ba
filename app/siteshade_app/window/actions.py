"""Each action is declared once, with its key, icon and description. Menus, toolbars and Help all draw on that."""

from collections.abc import Callable

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication, QLineEdit, QMenu, QWidget

from siteshade.errors import Cancelled, ProblemError
from siteshade_app.dialogs.waiting import message_box
from siteshade_app.panels.style import icon


class Actions(QObject):
    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.window = window
        self.named: dict[str, QAction] = {}
        """By their text, without the marks for the menu."""
        self._icons: dict[QAction, str] = {}
        self._conditions: dict[QAction, Callable[[], object]] = {}

    def __getitem__(self, name: str) -> QAction:
        return self.named[name]

    def add(
        self,
        menu: QMenu,
        text: str,
        run: Callable[..., object],
        tip: str = "",
        *,
        keys: str = "",
        icon: str = "",
        when: Callable[[], object] | None = None,
        checked: bool | None = None,
    ) -> QAction:
        """With `checked` it is a switch, and `run` is told its state. `keys` are separated by spaces."""
        action = menu.addAction(text)
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        action.setCheckable(checked is not None)
        action.setChecked(bool(checked))
        name, key = action.iconText().rstrip("…"), action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        if tip or icon:
            action.setToolTip((f"{name} ({key})" if key else name) + (f"\n{tip}" if tip else ""))
        menu.setToolTipsVisible(True)
        action.triggered.connect(
            lambda is_on=False: self.attempt(run if checked is None else lambda: run(action.isChecked()))
        )
        self.named[name] = action
        if icon:
            self._icons[action] = icon
        if when:
            self._conditions[action] = when
        return action

    def attempt(self, run: Callable[[], object]) -> None:
        """Run a command, and show its refusal."""
        # What is typed but not yet entered counts too.
        if isinstance(field := QApplication.focusWidget(), QLineEdit):
            field.clearFocus()
        try:
            run()
        except Cancelled:
            pass
        except ProblemError as error:
            message_box(self.window, str(error)).exec()

    def refresh(self) -> None:
        for action, holds in self._conditions.items():
            action.setEnabled(bool(holds()))

    def recolour(self) -> None:
        for action, name in self._icons.items():
            action.setIcon(icon(name))
