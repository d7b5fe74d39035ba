"""View ▸ Base map. An address is contacted only once the user has chosen it, or agreed to the one that a file names."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import shapely
from PySide6.QtCore import QSettings, QTimer
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu, QMessageBox

from siteshade.errors import Cancelled, ProblemError
from siteshade.formats.basemap import OSM, BasemapChoice
from siteshade.problem.problem import Feature
from siteshade.text import quoted
from siteshade_app.basemap import opened
from siteshade_app.dialogs.asking import AddressForm
from siteshade_app.dialogs.waiting import Button, message_box, wait_for
from siteshade_app.window.actions import Actions
from siteshade_app.window.files import Files

if TYPE_CHECKING:
    from siteshade.basemaps.basemap import Basemap

_FILTER = "Base maps (*.mbtiles *.tif *.tiff);;All files (*)"


def is_basemap(path: Path) -> bool:
    """A GeoTIFF in colour or of 8 bits is taken for a picture, and any other for a grid of people."""
    from siteshade.formats.geotiff import GeoTiff, is_tiff
    from siteshade.importing.common.failures import blaming, reading

    if not is_tiff(path):
        return path.suffix.lower() == ".mbtiles"
    with blaming(path.name), reading("a GeoTIFF"):
        file = GeoTiff(path)
    return file.is_coloured or file.dtype.itemsize == 1


class Basemaps:
    def __init__(self, files: Files, commands: Actions, menu: QMenu) -> None:
        self.files, self.session, self.document, self.commands = files, files.session, files.document, commands
        entries = (
            ("&None", lambda: self.use(None), "Plain paper."),
            ("&OpenStreetMap", lambda: self.use(BasemapChoice(OSM)), "Fetch the tiles in view from openstreetmap.org."),
            ("Tile &address…", self.ask_for_address, "Fetch the tiles in view from a server of your choice."),
            ("MBTiles or GeoTIFF &file…", self.choose_file, "A map or an aerial picture that needs no network."),
        )
        self._choices = QActionGroup(menu)
        for text, run, tip in entries:
            action = commands.add(menu, text, lambda _, run=run: run(), tip, checked=False)
            self._choices.addAction(action)
            action.triggered.connect(self._tick)
        self._tick()
        self.document.opened.connect(lambda: QTimer.singleShot(0, files, self._offer_saved))

    def _tick(self) -> None:
        choice = self.document.basemap if self.session.display.basemap else None
        place = 0 if choice is None else 1 if choice.source == OSM else 2 if choice.address else 3
        self._choices.actions()[place].setChecked(True)

    def _opened(self, choice: BasemapChoice) -> "Basemap":
        return wait_for(self.files.window, "Opening the base map…", lambda job: opened(choice))

    def use(self, choice: BasemapChoice | None, basemap: "Basemap | None" = None) -> None:
        self.session.display.lay(basemap or (self._opened(choice) if choice else None))
        self.document.basemap = choice
        self._tick()

    def ask_for_address(self) -> None:
        last = (str(QSettings().value(f"tiles/{key}", "")) for key in ("address", "credit"))
        form = AddressForm(self.files.window, *last)
        if form.exec():
            self.use(choice := form.read())
            QSettings().setValue("tiles/address", choice.source)
            QSettings().setValue("tiles/credit", choice.credit)

    def choose_file(self) -> None:
        self.place(self.files.ask_to_read("Base map", _FILTER))

    def place(self, path: Path) -> None:
        """With nothing drawn yet, the problem takes the file's coordinate system, and its outline for reference."""
        choice = BasemapChoice(str(path.absolute()))
        basemap = self._opened(choice)
        if not self.document.problem.crs:
            self.files.clear_away_example()
        if not self.document.problem.features and basemap.outline is not None:
            outline = Feature("reference", shapely.multipoints(basemap.outline.reshape(-1, 2)).oriented_envelope)
            self.document.edit(replace(self.document.problem, features=(outline,), crs=basemap.crs), "place the map")
            self.session.looked.emit(None)
        self.use(choice, basemap)

    def _offer_saved(self) -> None:
        self._tick()
        if (saved := self.document.basemap) is None or self.session.display.basemap:
            return
        try:
            if not saved.is_remote or self._may_contact(saved):
                self.use(saved)
        except ProblemError as error:
            self.session.tell(str(error))
        except Cancelled:
            pass

    def _may_contact(self, choice: BasemapChoice) -> bool:
        from siteshade.basemaps.server import host_of

        place = host_of(choice.address) if choice.address else quoted(choice.source)
        text = f"This file has a base map from {place}. Showing it tells that server where you look. Show it?"
        box = message_box(self.files.window, text, Button.Yes | Button.No, QMessageBox.Icon.Question)
        box.button(Button.Yes).setText("&Show it")
        box.button(Button.No).setText("&Not now")
        box.setDefaultButton(Button.No)
        return bool(box.exec() == Button.Yes)
