"""Every menu but Tools, which the toolbox fills."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QSettings
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from siteshade.formats.background import background_of
from siteshade.formats.examples import EXAMPLES
from siteshade.formats.problem_file import EXAMPLE
from siteshade.problem.problem import places
from siteshade_app.dialogs import help
from siteshade_app.dialogs.manual import show_manual
from siteshade_app.painting.scene import EXTRAS
from siteshade_app.session.session import Session
from siteshade_app.window.look import set_dark

if TYPE_CHECKING:
    from siteshade_app.window.main import Window


def fill_file_menu(window: "Window", menu: QMenu) -> None:
    add, files, exports, backgrounds = window.commands.add, window.files, window.exports, window.backgrounds
    add(menu, "&New", files.new, "Start an empty problem.", keys="Ctrl+N")
    add(menu, "&Open…", files.choose_and_open, "Open a problem file.", keys="Ctrl+O", icon="open")
    recent, examples = menu.addMenu("Open &recent"), menu.addMenu("Examp&les")
    recent.aboutToShow.connect(partial(_fill_recent, window, recent))
    for name, sentence in EXAMPLES.items():
        add(examples, f"{name.replace('-', ', ').capitalize()} – {sentence}", partial(files.open, EXAMPLE + name))
    menu.addSeparator()
    add(menu, "&Save", files.save, "Save the problem, with the clicks and the zoom stack.", keys="Ctrl+S", icon="save")
    add(menu, "Save &as…", files.save_as, keys="Ctrl+Shift+S")
    menu.addSeparator()
    add(
        menu,
        "&Import…",
        files.choose_and_import,
        "Add a spreadsheet, a GIS layer or a CAD plan.",
        keys="Ctrl+I",
        icon="import",
    )

    def has_background() -> object:
        return background_of(window.session.document.problem)

    background = menu.addMenu("&Background picture")
    add(background, "&Open a picture…", backgrounds.choose, "A PNG or JPEG to trace over.")
    add(background, "&Set its scale", backgrounds.measure, "By two clicks and a known length.", when=has_background)
    add(background, "&Remove it", backgrounds.remove, when=has_background)

    def is_ready() -> object:
        return window.session.scene.model

    export = menu.addMenu("&Export")
    add(export, "&Picture…", exports.picture, "Export the view as PNG, SVG or PDF.", keys="Ctrl+E", icon="export")
    add(export, "Picture to the &clipboard", exports.copy_picture, keys="Ctrl+Shift+C")
    for key, title in EXTRAS.items():
        tip = "For exported and copied pictures. The window keeps them."
        exports.extras[key] = add(export, f"With {title}", lambda is_on: None, tip, checked=True)
    export.addSeparator()
    add(export, "&Open regions…", exports.regions, "All that is unshaded, for a GIS or a spreadsheet.", when=is_ready)
    add(export, "&Best site and routes…", exports.site, "The starred site, for a GIS.", when=is_ready)
    add(
        export, "&Demands and distances…", exports.demands, "Each demand's distance to the starred site.", when=is_ready
    )
    add(
        export,
        "&Trade-off…",
        exports.front,
        "The front and the efficient set, as layers, a table or a plot.",
        when=lambda: window.session.scene.trade,
    )
    add(
        export,
        "&Report…",
        exports.report,
        "One page with the map, the proof and the alternatives.",
        keys="Ctrl+P",
        when=is_ready,
    )
    menu.addSeparator()
    add(menu, "&Quit", window.close, keys="Ctrl+Q")


def _fill_recent(window: "Window", menu: QMenu) -> None:
    menu.clear()
    for path in window.files.recent:
        action = menu.addAction(f"{Path(path).name} – {Path(path).parent}".replace("&", "&&"))
        action.triggered.connect(lambda _=False, path=path: window.open(path))
    if menu.isEmpty():
        menu.addAction("None yet").setEnabled(False)


def fill_edit_menu(window: "Window", menu: QMenu) -> None:
    add, edits, document = window.commands.add, window.edits, window.session.document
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
    add(menu, "&Delete", edits.delete, keys="Del", when=has_selection)
    menu.addSeparator()
    add(menu, "Select &all", edits.select_all, keys="Ctrl+A")
    add(menu, "Select &none", lambda: document.select(()), keys="Ctrl+Shift+A", when=has_selection)
    add(menu, "&Move demands out of barriers", edits.snap, "Move each point demand in a barrier to its outline.")
    add(menu, "Close &gaps", edits.close_gaps, "Make barriers and regions that miss each other by a hair meet.")
    menu.addSeparator()
    panel = window.problem_panel
    second = add(
        menu,
        "Add a second &objective",
        panel.second.toggle,
        "Trade one objective against another, such as near customers but far from homes.",
        when=lambda: not document.problem.second and window.session.sites.count == 1,
    )
    panel.objective.offer(second)
    add(menu, "Remove the &second objective", panel.second.toggle, when=lambda: document.problem.second)

    def ask_for_unit() -> None:
        panel.units.offer_unit()
        window.focus_in(panel.units.unit)

    tip = "Say what one step of the coordinates is, such as a metre."
    add(menu, "State th&e unit", ask_for_unit, tip, when=lambda: document.problem.crs is None)


def fill_search_menu(window: "Window", menu: QMenu) -> None:
    add, session, findings, document = (
        window.commands.add,
        window.session,
        window.session.findings,
        window.session.document,
    )

    def can_be_worked() -> bool:
        return not session.preparation.trouble

    add(
        menu,
        "&Find the best site",
        session.find_best,
        "Find the exact optimum and prove it.",
        keys="F5",
        icon="solve",
        when=can_be_worked,
    )
    watch = add(
        menu,
        "&Watch it search",
        window.autopilot.play,
        "Let the method play by itself.",
        keys="F6",
        icon="watch",
        when=can_be_worked,
        checked=False,
    )
    window.autopilot.playing.connect(watch.setChecked)
    add(
        menu,
        "Watch &one step",
        window.autopilot.step,
        "Pause the method, and take its next step.",
        keys="Shift+F6",
        when=can_be_worked,
    )
    add(
        menu,
        "Show near-&best sites",
        window.search_panel.is_near_best.click,
        "Every site within some percent of the best.",
        keys="F7",
        when=lambda: not document.problem.second,
    )
    add(menu, "H&ide the best site", findings.conceal, when=lambda: findings.is_revealed)
    add(menu, "S&top working", session.stop, "Cancel what is being worked out.", keys="Ctrl+.")
    add(
        menu,
        "Start &again",
        session.forget_clicks,
        "Forget the clicks and the zoom stack.",
        keys="Ctrl+R",
        icon="again",
    )
    menu.addSeparator()
    add(
        menu,
        "&Stack the open regions",
        session.stack_regions,
        "Box every open region, and expand the first.",
        keys="A",
        icon="stack",
        when=lambda: session.scene.levels,
    )
    add(
        menu,
        "&Next region",
        session.next_box,
        "Expand the box on top of the stack.",
        keys="N Alt+Right",
        icon="next",
        when=lambda: document.search.stack,
    )
    add(
        menu,
        "Ba&ck",
        lambda: session.go_back(len(document.search.trail) - 1),
        "Return to the box before.",
        keys="U Alt+Left",
        icon="back",
    )
    add(menu, "Whole &map", lambda: session.go_back(0), keys="M", icon="whole")
    menu.addSeparator()
    add(
        menu,
        "&Keep solved",
        lambda is_on: findings.wish(keeps_solved=is_on),
        "Once found, the best site follows every edit.",
        checked=findings.keeps_solved,
    )
    add(
        menu,
        "Show the &gap to the optimum",
        lambda is_on: findings.wish(shows_gap=is_on),
        "Say after each click how far it is from the best. Turn it off for teaching.",
        checked=findings.shows_gap,
    )


def fill_view_menu(window: "Window", menu: QMenu) -> None:
    add = window.commands.add
    layers = window.layers.toggleViewAction()
    layers.setText("La&yers")
    layers.setShortcut("Ctrl+L")
    layers.setStatusTip("Show, hide and lock each kind of shape.")
    menu.addAction(layers)
    menu.addSeparator()
    add(menu, "Zoom &in", partial(window.canvas.zoom, 2), keys="+ = Ctrl++")
    add(menu, "Zoom &out", partial(window.canvas.zoom, 0.5), keys="- Ctrl+-")
    add(
        menu,
        "&Landscape",
        window.session.show_landscape,
        "Show the objective as a colour map with level curves.",
        keys="L",
        icon="landscape",
        checked=False,
    )
    session = window.session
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
    answer = window.search_panel.answer
    tip = "The mean and the longest trip, and a plot of the weight within each distance."
    spread = add(menu, "Spread of the dist&ances", answer.show_spread, tip, checked=False)
    session.document.restated.connect(lambda: spread.setChecked(answer.shows_spread))
    menu.addSeparator()
    add(menu, "Go to the &map", window.canvas.setFocus, keys="Ctrl+1")
    add(
        menu, "Go to the &Problem panel", partial(window.focus_in, window.problem_panel.objective.choice), keys="Ctrl+2"
    )
    add(menu, "Go to the &Search panel", partial(window.focus_in, window.search_panel.is_near_best), keys="Ctrl+3")
    menu.addActions([dock.toggleViewAction() for dock in window.docks])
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


def fill_help_menu(window: "Window", menu: QMenu) -> None:
    add = window.commands.add
    add(menu, "One-minute &tour", window.tour.start, keys="F1")
    add(menu, "&Manual", partial(show_manual, window), "It is installed with the program.", keys="Ctrl+F1")
    add(
        menu,
        "&Keys",
        lambda: help.show_keys(window, {title: _actions_in(own) for title, own in window.menus.items()}),
        keys="Shift+F1",
    )
    add(menu, "&About Siteshade", partial(help.show_about, window))


def _actions_in(menu: QMenu) -> list[QAction]:
    return [*menu.actions(), *(action for below in menu.findChildren(QMenu) for action in below.actions())]
