"""The main window: it makes the parts and puts them in place."""

from functools import cached_property, partial
from pathlib import Path

from PySide6.QtCore import QSettings, QSize, Qt, QTimer, QUrl
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QStackedWidget

from siteshade.arrays import Point
from siteshade.problem.gauges import GreatCircle
from siteshade.problem.objectives import Nuisance
from siteshade.problem.problem import places
from siteshade_app.canvas.canvas import Canvas
from siteshade_app.canvas.view import View
from siteshade_app.panels.floating.banner import USE_GLOBE, USE_HARM, Banner
from siteshade_app.panels.floating.lesson import CellStrip, WatchStrip
from siteshade_app.panels.side import SidePanel
from siteshade_app.panels.start.page import StartPage
from siteshade_app.panels.style import apply_style, icon
from siteshade_app.panels.widgets.basic import having
from siteshade_app.session import aims
from siteshade_app.session.autopilot import Autopilot
from siteshade_app.session.lanes import Lane
from siteshade_app.session.proposals import Proposals
from siteshade_app.session.session import Session
from siteshade_app.session.thumbnails import Thumbnails
from siteshade_app.tools.measure import Measure
from siteshade_app.tools.searching import Shade
from siteshade_app.tools.tool import Aids
from siteshade_app.window.actions import Actions
from siteshade_app.window.background import SUFFIXES, Backgrounds
from siteshade_app.window.basemaps import Basemaps, is_basemap
from siteshade_app.window.edits import Edits
from siteshade_app.window.exports import Exports
from siteshade_app.window.files import Files
from siteshade_app.window.menus.comparing import fill_comparing
from siteshade_app.window.menus.edit import fill_edit_menu
from siteshade_app.window.menus.file import fill_file_menu
from siteshade_app.window.menus.help import fill_help_menu
from siteshade_app.window.menus.search import fill_search_menu
from siteshade_app.window.menus.sites import fill_site_menu
from siteshade_app.window.menus.view import chosen_scheme, fill_view_menu
from siteshade_app.window.resuming import Resuming
from siteshade_app.window.toolbox import Toolbox
from siteshade_app.window.tour import Tour
from siteshade_app.window.workspace import Workspace

MENUS = ("&File", "&Edit", "&Tools", "&Search", "S&ites", "&View", "&Help")
NEED_THE_MAP = ("Edit", "Tools", "Search", "Sites", "View")


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        having(self, acceptDrops=True, contextMenuPolicy=Qt.ContextMenuPolicy.NoContextMenu)
        self.commands = Actions(self)
        self._restyle()
        self.session = session = Session(self)
        self.autopilot, aids = Autopilot(session), Aids()
        thumbnails, self.view = Thumbnails(session, self.devicePixelRatioF()), View(session.document.drawing)
        self.canvas = Canvas(session, self.view, Shade(session, aids), thumbnails)
        thumbnails.is_dark = self.view.is_dark
        self.view.recoloured.connect(lambda: thumbnails.recolour(self.view.is_dark))
        self.side = SidePanel(self.canvas, Proposals(session), self.commands.named)
        self.workspace, self._pages = Workspace(self.canvas, self.side), QStackedWidget()
        self.question = self.workspace.question
        self._pages.addWidget(self.workspace)
        self.setCentralWidget(self._pages)
        self.files = Files(self, session, Resuming(session, self.view))
        self.exports, self.edits = Exports(self.files, self.view), Edits(self.files, self.canvas, self.side)
        measure = Measure(session, aids, self._scale_background)
        self.backgrounds = Backgrounds(self.files, self.view, lambda: self.toolbox.use(measure))
        self.tour = Tour(self.files, self.side)
        self.watch_strip, self.cell_strip = WatchStrip(self.autopilot), CellStrip(session)
        self.banner = Banner(
            session, self.canvas.picture.lane, self._cure, (self.tour, self.watch_strip, self.cell_strip)
        )
        self._fill_menus()
        self._connect()
        if not self.restoreGeometry(QSettings().value("geometry", b"")):  # type: ignore[arg-type]
            self.resize(QSize(1500, 920).boundedTo(self.screen().availableSize() - QSize(0, 30)))

    def _fill_menus(self) -> None:
        commands = self.commands
        self._menus = menus = {title.replace("&", ""): self.menuBar().addMenu(title) for title in MENUS}
        exports = fill_file_menu(menus["File"], commands, self.files, self.exports, self.backgrounds, self.show_start)
        fill_edit_menu(menus["Edit"], commands, self.edits, self.workspace)
        self.toolbox = Toolbox(self.canvas, commands, menus["Tools"])
        fill_search_menu(menus["Search"], commands, self.autopilot, self.workspace)
        fill_comparing(menus["Search"], commands, self.side, self.exports)
        fill_site_menu(menus["Sites"], commands, self.side)
        self.basemaps = Basemaps(self.files, commands, menus["View"].addMenu("&Base map"))
        fill_view_menu(menus["View"], commands, self.workspace, self._restyle)
        fill_help_menu(menus["Help"], commands, self.tour, menus)
        lines = self.tour, self.watch_strip, self.cell_strip, self.banner
        self.workspace.furnish(commands, self.toolbox, exports, lines)
        self.setWindowIcon(icon("siteshade"))
        commands.recolour()

    def _connect(self) -> None:
        session, document, plot = self.session, self.session.document, self.side.answer.trade.view
        plot.pointed.connect(self.canvas.point_out)
        self.canvas.probed.connect(lambda: plot.show_probe(self.canvas.probe))
        self.canvas.pointed.connect(lambda: self.banner.follow_tool(self.canvas.tool))
        self.tour.ended.connect(self.canvas.setFocus)
        for signal in (
            session.changed,
            document.selected,
            document.history.indexChanged,
            document.history.cleanChanged,
        ):
            signal.connect(self._refresh)
        for signal in (document.opened, document.restated):
            signal.connect(self.show_map)
        document.opened.connect(self._pick_first_tool)
        self.files.imported.connect(self._pick_first_tool)
        self.files.imported.connect(self._offer_layers)
        document.opened.connect(lambda: QTimer.singleShot(0, self, self.backgrounds.tell_if_missing))
        # Qt sets the desktop's own palette only after it has told of the change.
        QApplication.styleHints().colorSchemeChanged.connect(self._restyle, Qt.ConnectionType.QueuedConnection)

    def _restyle(self) -> None:
        apply_style(self, chosen_scheme())
        self.commands.recolour()

    @cached_property
    def start_page(self) -> StartPage:
        page = StartPage(self.commands.named)
        page.started.connect(lambda start: self.commands.attempt(partial(self.files.new, start)))
        page.opened.connect(lambda source: self.commands.attempt(partial(self.files.open, source)))
        page.left.connect(self.show_map)
        self._pages.addWidget(page)
        return page

    def show_start(self, carries_on: bool = False) -> None:
        """The open problem stays as it is until something on the page is chosen."""
        self.autopilot.play(False)
        self._pages.setCurrentWidget(self.start_page)
        self.start_page.offer(self.files.recent, carries_on)
        self._enable_menus(False)

    def show_map(self) -> None:
        if self._pages.currentWidget() is not self.workspace:
            self._pages.setCurrentWidget(self.workspace)
            self._enable_menus(True)
            self.canvas.setFocus()

    def _enable_menus(self, is_enabled: bool) -> None:
        for title in NEED_THE_MAP:
            self._menus[title].menuAction().setEnabled(is_enabled)

    def _refresh(self) -> None:
        document = self.session.document
        self.setWindowTitle(f"{document.title.replace('[*]', '[*][*]')}[*] – Siteshade")
        self.setWindowModified(document.has_unsaved_work)
        self.commands.refresh()

    def _cure(self, command: str) -> None:
        if command == USE_HARM:
            aims.set_first(self.session.document, "objective", Nuisance.name)
        elif command == USE_GLOBE:
            aims.set_first(self.session.document, "distance", GreatCircle.name)
        else:
            self.commands[command].trigger()

    def _pick_first_tool(self) -> None:
        self.commands["Shade" if len(places(self.session.document.problem, "demand")) else "Demand"].trigger()

    def _offer_layers(self) -> None:
        if len(places(self.session.document.problem, "reference")):
            self.workspace.show_data("Layers")

    def _scale_background(self, first: Point, second: Point) -> None:
        self.commands.attempt(lambda: self.backgrounds.scale(first, second))
        self.commands["Select"].trigger()

    def open(self, source: str) -> None:
        """What is dropped on the window: a problem, data to import, a background picture or a base map."""

        def by_kind() -> None:
            if (path := Path(source)).suffix.lower() in SUFFIXES:
                self.backgrounds.place(path)
            elif is_basemap(path):
                self.basemaps.place(path)
            else:
                self.files.open(source, may_add=True)

        self.commands.attempt(by_kind)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        def open_all(urls: list[QUrl]) -> None:
            for url in filter(QUrl.isLocalFile, urls):
                self.open(url.toLocalFile())

        # A dialog inside the drop would hold up the program that the files came from.
        QTimer.singleShot(0, self, partial(open_all, event.mimeData().urls()))

    def closeEvent(self, event: QCloseEvent) -> None:
        def leave() -> None:
            self.files.confirm_leaving()
            self.autopilot.play(False)
            self.files.recovery.close()
            if basemap := self.session.display.basemap:
                basemap.close()
            # The undo stack reports its own destruction, when the menus are already gone.
            self.session.document.history.blockSignals(True)
            for lane in self.findChildren(Lane):
                lane.abandon()
            QSettings().setValue("geometry", self.saveGeometry())
            event.accept()

        event.ignore()
        self.commands.attempt(leave)
