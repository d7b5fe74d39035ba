"""The Help menu."""

from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from siteshade_app.dialogs import help
from siteshade_app.dialogs.manual import show_manual
from siteshade_app.window.actions import Actions
from siteshade_app.window.tour import Tour


def fill_help_menu(menu: QMenu, commands: Actions, tour: Tour, menus: dict[str, QMenu]) -> None:
    add, window = commands.add, commands.window
    add(menu, "One-minute &tour", tour.start, keys="F1")
    add(menu, "&Manual", partial(show_manual, window), "It is installed with the program.", keys="Ctrl+F1")
    add(
        menu,
        "&Keys",
        lambda: help.show_keys(window, {title: _actions_in(own) for title, own in menus.items()}),
        keys="Shift+F1",
    )
    add(menu, "&About Siteshade", partial(help.show_about, window))


def _actions_in(menu: QMenu) -> list[QAction]:
    return [*menu.actions(), *(action for below in menu.findChildren(QMenu) for action in below.actions())]
