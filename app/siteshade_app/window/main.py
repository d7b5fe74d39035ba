"""The main window: it makes the parts and puts them in place."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QSettings, QSize, Qt, QTimer, QUrl
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QResizeEvent
from PySide6.QtWidgets import QMainWindow, QToolBar, QVBoxLayout, QWidget

from siteshade.arrays import Point
from siteshade.problem.problem import places
from siteshade_app.canvas.canvas import Canvas
from siteshade_app.canvas.legend import Legend
from siteshade_app.canvas.view import View
from siteshade_app.panels.answer.search import SearchPanel
from siteshade_app.panels.bars.banner import USE_HARM, Banner
from siteshade_app.panels.bars.lesson import CellStrip, WatchStrip
from siteshade_app.panels.bars.status import Status
from siteshade_app.panels.data.layers import LayersPanel
from siteshade_app.panels.question.problem import ProblemPanel
from siteshade_app.panels.widgets.basic import having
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
from siteshade_app.window.comparing import CompareDock
from siteshade_app.window.docks import Docks
from siteshade_app.window.edits import Edits
from siteshade_app.window.exports import Exports
from siteshade_app.window.files import Files
from siteshade_app.window.look import icon
from siteshade_app.window.menus.edit import fill_edit_menu
from siteshade_app.window.menus.file import fill_file_menu
from siteshade_app.window.menus.help import fill_help_menu
from siteshade_app.window.menus.search import fill_search_menu
from siteshade_app.window.menus.sites import fill_site_menu
from siteshade_app.window.menus.view import fill_view_menu
from siteshade_app.window.resuming import Resuming
from siteshade_app.window.toolbox import Toolbox
from siteshade_app.window.tour import Tour

TOP_BAR = (
    ("Open", "Save", "Import", "Picture"),
    ("Undo", "Redo"),
    ("Start again", "Whole map", "Back", "Next region", "Stack the open regions"),
    ("Landscape",),
)


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        having(self, acceptDrops=True)
        self.session = session = Session(self)
        self.commands, self.autopilot, aids = Actions(self), Autopilot(session), Aids()
        thumbnails, self.view = Thumbnails(session, self.devicePixelRatioF()), View(session.document.drawing)
        self.canvas = Canvas(session, self.view, Shade(session, aids), thumbnails)
        self.proposals = Proposals(session)
        self.problem_panel, self.search_panel = ProblemPanel(session), SearchPanel(self.proposals, thumbnails)
        self.layers_panel = LayersPanel(session)
        self.files = Files(self, session, Resuming(session, self.view))
        self.exports, self.edits = (
            Exports(self.files, self.view),
            Edits(self.files, self.canvas, self.problem_panel.table),
        )
        measure = Measure(session, aids, self._scale_background)
        self.backgrounds = Backgrounds(self.files, self.view, lambda: self.toolbox.use(measure))
        self.tour = Tour(self.view, self.files)
        self.banner = Banner(session, self.canvas.picture.lane, self._cure)
        self.canvas.pointed.connect(lambda: self.banner.follow_tool(self.canvas.tool))
        self.status = Status(self.canvas)
        self.watch_strip, self.cell_strip = WatchStrip(self.autopilot), CellStrip(session)
        self._lay_out()
        self._fill_menus_and_bars()

        plot = self.search_panel.trade.view
        plot.pointed.connect(self.canvas.point_out)
        self.canvas.probed.connect(lambda: plot.show_probe(self.canvas.probe))

        document = session.document
        for signal in (
            session.changed,
            document.selected,
            document.history.indexChanged,
            document.history.cleanChanged,
        ):
            signal.connect(self._refresh)
        document.opened.connect(self._pick_first_tool)
        self.files.imported.connect(self._pick_first_tool)
        self.files.imported.connect(self._offer_layers)
        document.opened.connect(lambda: QTimer.singleShot(0, self, self.backgrounds.tell_if_missing))
        if not self.restoreGeometry(QSettings().value("geometry", b"")):  # type: ignore[arg-type]
            size = QSize(1500, 920).boundedTo(self.screen().availableSize() - QSize(0, 30))
            self.docks.fit(size.width())
            self.resize(size)

    def _lay_out(self) -> None:
        middle = QWidget()
        layout = QVBoxLayout(middle)
        layout.setContentsMargins(0, 2, 0, 0)
        layout.setSpacing(3)
        for widget in (self.banner, self.view, Legend(self.canvas.picture)):
            layout.addWidget(widget, int(widget is self.view))
        self.view.setMinimumSize(300, 220)
        self.setCentralWidget(middle)
        self.setStatusBar(self.status)
        self.docks = Docks(self, self.problem_panel, self.search_panel, self.layers_panel)
        self.compare = CompareDock(self, self.proposals)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.docks.fit(event.size().width())

    def _fill_menus_and_bars(self) -> None:
        commands = self.commands
        top, left = QToolBar("Commands", movable=False), QToolBar("Tools", movable=False)
        left.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        self.addToolBar(top)
        for strip in (self.watch_strip, self.cell_strip):
            self.addToolBarBreak()
            self.addToolBar(strip)
        self.addToolBar(Qt.ToolBarArea.LeftToolBarArea, left)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        menus = {
            title: self.menuBar().addMenu("S&ites" if title == "Sites" else f"&{title}")
            for title in ("File", "Edit", "Tools", "Search", "Sites", "View", "Help")
        }
        fill_file_menu(menus["File"], commands, self.files, self.exports, self.backgrounds)
        fill_edit_menu(menus["Edit"], commands, self.edits, self.problem_panel, self.docks)
        self.toolbox = Toolbox(self.canvas, commands, menus["Tools"], left)
        fill_search_menu(menus["Search"], commands, self.autopilot, self.search_panel)
        self.compare.fill(menus["Search"], commands, self.exports)
        fill_site_menu(menus["Sites"], commands, self.session, self.search_panel.plan)
        self.basemaps = Basemaps(self.files, commands, menus["View"].addMenu("&Base map"))
        fill_view_menu(menus["View"], commands, self.canvas, self.docks, self.problem_panel, self.search_panel)
        fill_help_menu(menus["Help"], commands, self.tour, menus)
        for group in TOP_BAR:
            top.addActions([commands[name] for name in group])
            top.addSeparator()
        self.toolbox.show_options_in(top)
        for action in left.actions():
            left.widgetForAction(action).setMinimumWidth(self.fontMetrics().horizontalAdvance("Zoom box") + 12)
        self.setWindowIcon(icon("siteshade", self.palette().windowText().color()))
        commands.recolour()

    def _refresh(self) -> None:
        document = self.session.document
        self.setWindowTitle(f"{document.title.replace('[*]', '[*][*]')}[*] – Siteshade")
        self.setWindowModified(document.has_unsaved_work)
        self.commands.refresh()
        self.docks.make_room(bool(document.problem.second))

    def _cure(self, command: str) -> None:
        if command == USE_HARM:
            self.problem_panel.use_harm()
        else:
            self.commands[command].trigger()

    def _pick_first_tool(self) -> None:
        self.commands["Shade" if len(places(self.session.document.problem, "demand")) else "Demand"].trigger()

    def _offer_layers(self) -> None:
        if len(places(self.session.document.problem, "reference")):
            self.docks.layers.show()

    def _scale_background(self, first: Point, second: Point) -> None:
        self.commands.attempt(lambda: self.backgrounds.scale(first, second))
        self.commands["Select"].trigger()

    def open(self, source: str) -> None:
        """A problem, an example, data to import, a background picture or a base map."""

        def by_kind() -> None:
            if (path := Path(source)).suffix.lower() in SUFFIXES:
                self.backgrounds.place(path)
            elif is_basemap(path):
                self.basemaps.place(path)
            else:
                self.files.open(source)

        self.commands.attempt(by_kind)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        def open_all(urls: list[QUrl]) -> None:
            for url in filter(QUrl.isLocalFile, urls):
                self.open(url.toLocalFile())

        # A dialog inside the drop would hold up the program that the files came from.
        QTimer.singleShot(0, self, partial(open_all, event.mimeData().urls()))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.commands.recolour()
        super().changeEvent(event)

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
