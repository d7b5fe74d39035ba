"""The View menu."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu

from siteshade.problem.problem import places
from siteshade_app.painting.scene import WORLD
from siteshade_app.session.session import Session
from siteshade_app.window.actions import Actions
from siteshade_app.window.workspace import Workspace

SCHEMES = {
    "As the &desktop": Qt.ColorScheme.Unknown,
    "&Light theme": Qt.ColorScheme.Light,
    "Dar&k theme": Qt.ColorScheme.Dark,
}


def chosen_scheme() -> Qt.ColorScheme:
    """Earlier releases kept only whether the theme was dark."""
    settings = QSettings()
    name = settings.value("scheme", "Dark" if settings.value("dark", False, bool) else "")
    return next((own for own in SCHEMES.values() if own.name == name), Qt.ColorScheme.Unknown)


def fill_view_menu(menu: QMenu, commands: Actions, workspace: Workspace, restyle: Callable[[], None]) -> None:
    add, canvas, side, session = commands.add, workspace.canvas, workspace.side, workspace.session

    def show_axes(is_shown: bool) -> None:
        QSettings().setValue("axes", is_shown)
        canvas.view.show_axes(is_shown)

    def show_trips() -> None:
        side.bring_up("Answer")
        side.answer.trips.unfold()

    def go_to_side() -> None:
        side.wanted.emit()
        side.tabs.setFocus(Qt.FocusReason.TabFocusReason)

    add(
        menu,
        "La&yers",
        partial(workspace.show_data, "Layers"),
        "Show, hide and lock each kind of shape.",
        keys="Ctrl+L",
    )
    has_axes = bool(QSettings().value("axes", False, bool))
    add(menu, "A&xes", show_axes, "Coordinates along the map's edges.", checked=has_axes)
    canvas.view.show_axes(has_axes)
    world = add(
        menu,
        "Coasts and to&wns",
        partial(session.display.show, WORLD),
        "Drawn under a map that has no base map.",
        when=lambda: session.document.problem.crs,
        checked=True,
    )
    session.changed.connect(lambda: world.setChecked(WORLD not in session.display.hidden))
    menu.addSeparator()
    add(menu, "Zoom &in", partial(canvas.zoom, 2), keys="+ = Ctrl++", icon="plus")
    add(menu, "Zoom &out", partial(canvas.zoom, 0.5), keys="- Ctrl+-", icon="minus")
    add(
        menu,
        "&Landscape",
        session.show_landscape,
        "Show the objective as a colour map with level curves.",
        keys="L",
        icon="landscape",
        when=lambda: not session.document.exercise,
        checked=False,
    )
    cells = add(
        menu,
        "&Cells",
        partial(_show_cells, session),
        "See the method: one demand's cells and trapezoids, or its level curves.",
        keys="F4",
        icon="cells",
        when=lambda: len(places(session.document.problem, "demand")),
        checked=False,
    )
    session.changed.connect(lambda: cells.setChecked(session.scene.studied is not None))
    add(
        menu,
        "Spread of the dist&ances",
        show_trips,
        "The mean and the longest trip, and the weight within each distance.",
    )
    menu.addSeparator()
    add(menu, "Go to the &map", canvas.setFocus, keys="Ctrl+1")
    add(menu, "Go to the &question", workspace.question.buttons["New sites"].setFocus, keys="Ctrl+2")
    add(menu, "Go to the side &panel", go_to_side, keys="Ctrl+3")
    is_shown = add(menu, "&Side panel", side.setVisible, keys="Ctrl+\\", checked=True)
    is_shown.toggled.connect(side.setVisible)
    side.wanted.connect(lambda: is_shown.setChecked(True))
    menu.addSeparator()
    _fill_themes(menu.addMenu("&Theme"), commands, restyle)


def _fill_themes(menu: QMenu, commands: Actions, restyle: Callable[[], None]) -> None:
    def choose(scheme: Qt.ColorScheme, is_on: bool) -> None:
        QSettings().setValue("scheme", scheme.name)
        restyle()

    group = QActionGroup(menu)
    for text, scheme in SCHEMES.items():
        group.addAction(commands.add(menu, text, partial(choose, scheme), checked=scheme == chosen_scheme()))


def _show_cells(session: Session, is_shown: bool) -> None:
    """Of the selected demand; or else of one that decides the star's value, since its band has come closest."""
    scene, demands = session.scene, places(session.document.problem, "demand")
    deciding = scene.model.deciding_features(scene.starred)[:1] if scene.model and scene.starred else []
    wished = np.array([*session.document.selection, *deciding, demands[0]])
    session.display.study(int(wished[np.isin(wished, demands)][0]) if is_shown else None)
