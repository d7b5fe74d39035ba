"""The View menu."""

from functools import partial

import numpy as np
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QMenu

from siteshade.problem.problem import places
from siteshade_app.canvas.canvas import Canvas
from siteshade_app.panels.answer.search import SearchPanel
from siteshade_app.panels.question.problem import ProblemPanel
from siteshade_app.session.session import Session
from siteshade_app.window.actions import Actions
from siteshade_app.window.docks import Docks
from siteshade_app.window.look import set_dark


def fill_view_menu(
    menu: QMenu, commands: Actions, canvas: Canvas, docks: Docks, problem: ProblemPanel, search: SearchPanel
) -> None:
    add, session = commands.add, canvas.session
    layers = docks.layers.toggleViewAction()
    layers.setText("La&yers")
    layers.setShortcut("Ctrl+L")
    layers.setStatusTip("Show, hide and lock each kind of shape.")
    menu.addAction(layers)
    menu.addSeparator()
    add(menu, "Zoom &in", partial(canvas.zoom, 2), keys="+ = Ctrl++")
    add(menu, "Zoom &out", partial(canvas.zoom, 0.5), keys="- Ctrl+-")
    add(
        menu,
        "&Landscape",
        session.show_landscape,
        "Show the objective as a colour map with level curves.",
        keys="L",
        icon="landscape",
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
    answer = search.answer
    tip = "The mean and the longest trip, and a plot of the weight within each distance."
    spread = add(menu, "Spread of the dist&ances", answer.show_spread, tip, checked=False)
    session.document.restated.connect(lambda: spread.setChecked(answer.shows_spread))
    menu.addSeparator()
    add(menu, "Go to the &map", canvas.setFocus, keys="Ctrl+1")
    add(menu, "Go to the &Problem panel", partial(docks.focus_in, problem.objective.choice), keys="Ctrl+2")
    add(menu, "Go to the &Search panel", partial(docks.focus_in, search.is_near_best), keys="Ctrl+3")
    menu.addActions([dock.toggleViewAction() for dock in docks.sides])
    menu.addSeparator()

    def darken(is_dark: bool) -> None:
        QSettings().setValue("dark", is_dark)
        set_dark(is_dark)

    if add(menu, "&Dark theme", darken, checked=bool(QSettings().value("dark", False, bool))).isChecked():
        set_dark(True)


def _show_cells(session: Session, is_shown: bool) -> None:
    """Of the selected demand; or else of one that decides the star's value, since its band has come closest."""
    scene, demands = session.scene, places(session.document.problem, "demand")
    deciding = scene.model.deciding_features(scene.starred)[:1] if scene.model and scene.starred else []
    wished = np.array([*session.document.selection, *deciding, demands[0]])
    session.display.study(int(wished[np.isin(wished, demands)][0]) if is_shown else None)
