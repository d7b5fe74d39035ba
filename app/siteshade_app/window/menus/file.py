"""The File menu."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu

from siteshade.formats.background import background_of
from siteshade.formats.examples import EXAMPLES
from siteshade.formats.problem_file import EXAMPLE
from siteshade_app.painting.scene import EXTRAS
from siteshade_app.panels.start.tiles import example_title
from siteshade_app.window.actions import Actions
from siteshade_app.window.background import Backgrounds
from siteshade_app.window.exports import Exports
from siteshade_app.window.files import Files


def fill_file_menu(
    menu: QMenu, commands: Actions, files: Files, exports: Exports, backgrounds: Backgrounds, new: Callable[[], None]
) -> QMenu:
    """Returns the menu of exports."""
    add, session = commands.add, files.session
    add(menu, "&New…", new, "The start page: starting points, recent files and examples.", keys="Ctrl+N", icon="start")
    add(
        menu,
        "&Open…",
        files.choose_and_open,
        "Open a problem, or start a new one from a file of data.",
        keys="Ctrl+O",
        icon="open",
    )
    recent, examples = menu.addMenu("Open &recent"), menu.addMenu("Examp&les")
    recent.aboutToShow.connect(partial(_fill_recent, recent, commands, files))
    for name, sentence in EXAMPLES.items():
        add(examples, f"{example_title(name)} – {sentence}", partial(files.open, EXAMPLE + name))
    menu.addSeparator()
    add(menu, "&Save", files.save, "Save the problem, with the clicks and the zoom stack.", keys="Ctrl+S", icon="save")
    add(menu, "Save &as…", files.save_as, keys="Ctrl+Shift+S")
    add(menu, "Save as an e&xercise…", files.save_exercise, "A copy with a task in words, and the optimum hidden.")
    menu.addSeparator()
    add(
        menu,
        "&Import…",
        files.choose_and_import,
        "Add a spreadsheet, a GIS layer or a CAD plan to this problem.",
        keys="Ctrl+I",
        icon="import",
    )
    world = menu.addMenu("Import from the &world")
    for text, name, tip in (
        ("&Land…", "land", "The land round the data, less its large lakes."),
        ("&Towns…", "towns", "Towns with their names and people, as candidates or demands."),
    ):
        add(world, text, partial(files.add_from_world, name), tip)

    def has_background() -> object:
        return background_of(session.document.problem)

    background = menu.addMenu("&Background picture")
    add(background, "&Open a picture…", backgrounds.choose, "A PNG or JPEG to trace over.")
    add(background, "&Set its scale", backgrounds.measure, "By two clicks and a known length.", when=has_background)
    add(background, "&Remove it", backgrounds.remove, when=has_background)

    def is_ready() -> object:
        return session.scene.model

    export = menu.addMenu("&Export")
    add(export, "&Picture…", exports.picture, "Export the view as PNG, SVG or PDF.", keys="Ctrl+E", icon="export")
    add(export, "&Slide…", exports.slide, "The view with a title, large type and a tight crop.")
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
        when=lambda: session.scene.trade and not session.document.exercise,
    )
    add(
        export,
        "&Report…",
        exports.report,
        "One page with the map, the proof and the alternatives.",
        keys="Ctrl+P",
        when=lambda: is_ready() and not session.document.exercise,
    )
    menu.addSeparator()
    add(menu, "&Quit", files.window.close, keys="Ctrl+Q")
    return export


def _fill_recent(menu: QMenu, commands: Actions, files: Files) -> None:
    menu.clear()
    for path in files.recent:
        action = menu.addAction(f"{Path(path).name} – {Path(path).parent}".replace("&", "&&"))
        action.triggered.connect(lambda _=False, path=path: commands.attempt(partial(files.open, path)))
    if menu.isEmpty():
        menu.addAction("None yet").setEnabled(False)
