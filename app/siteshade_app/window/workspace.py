"""The window's page for a problem: the question on top, the tools on the left, the map, and the side panel."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu, QPushButton, QSplitter, QWidget

from siteshade_app.canvas.canvas import Canvas
from siteshade_app.canvas.legend import Legend
from siteshade_app.panels.floating.area import MapArea, MapButtons
from siteshade_app.panels.floating.zooms import ZoomStack
from siteshade_app.panels.question.bar import QuestionBar
from siteshade_app.panels.side import SidePanel
from siteshade_app.panels.style import GAP
from siteshade_app.panels.widgets.basic import ActionButton, column, having, row, tool_button
from siteshade_app.tools.draw import Draw
from siteshade_app.tools.searching import Shade, ZoomBox
from siteshade_app.tools.select import Select
from siteshade_app.window.actions import Actions
from siteshade_app.window.toolbox import Toolbox

BESIDE_THE_QUESTION = ("Undo", "Redo", "New", "Save")
ON_THE_MAP = (("Zoom in", "Zoom out", "Whole map"), ("Stack the open regions", "Landscape"))


class Workspace(QWidget):
    def __init__(self, canvas: Canvas, side: SidePanel) -> None:
        super().__init__()
        self.canvas, self.side, self.session = canvas, side, canvas.session
        self.question, self.area = QuestionBar(self.session), MapArea(canvas.view, canvas)
        self.splitter = having(QSplitter(), handleWidth=1, childrenCollapsible=False)
        for stretch, widget in ((1, self.area), (0, side)):
            self.splitter.addWidget(widget)
            self.splitter.setStretchFactor(self.splitter.count() - 1, stretch)
        self._below = row(self.splitter, gap=0)
        column(self.question, self._below, on=self, gap=0).setStretch(1, 1)
        self._is_sized = False
        self._has_followed_tool = False
        self.question.left.connect(canvas.setFocus)
        side.tabs.tabBarClicked.connect(lambda: setattr(self, "_has_followed_tool", False))
        side.widened.connect(self._widen)
        self.session.document.opened.connect(lambda: side.turn_to("Answer"))
        self.session.document.selected.connect(self._follow_selection)
        self.session.flows.added.connect(self._show_flow)

    def furnish(self, commands: Actions, toolbox: Toolbox, exports: QMenu, lines: Sequence[QWidget]) -> None:
        """With all that stands for a command, once the menus are filled."""
        self._below.insertWidget(0, toolbox.rail)
        for name in BESIDE_THE_QUESTION:
            self.question.commands.addWidget(tool_button(commands[name]))
        self.export = having(QPushButton("Export"), focusPolicy=Qt.FocusPolicy.TabFocus, menu=exports)
        for own in (ActionButton(commands["Import"], "Import"), self.export):
            self.question.commands.addSpacing(GAP // 2)
            self.question.commands.addWidget(own)
        self.legend = Legend(self.canvas.picture)
        self.zooms = ZoomStack(self.session, self.canvas.thumbnails, commands["Next region"], commands["Back"])
        buttons = MapButtons(*([commands[name] for name in group] for group in ON_THE_MAP))
        self.area.hold(lines, toolbox.card, buttons, self.zooms, self.legend)
        self.side.turn_to("Answer")
        toolbox.picked.connect(self._follow_tool)

    def showEvent(self, event: QShowEvent) -> None:
        if not self._is_sized:
            self._is_sized = True
            self._widen(self.side.usual_width)

    def _widen(self, width: int) -> None:
        whole = sum(self.splitter.sizes())
        width = min(width, whole - self.area.minimumWidth())
        self.splitter.setSizes([whole - width, width])

    def _follow_selection(self) -> None:
        """What is picked or drawn on the map is shown beside it."""
        tool = self.canvas.tool
        if not (self.session.document.selection and isinstance(tool, Select | Draw) and self.canvas.hasFocus()):
            return
        if isinstance(tool, Draw) and tool.role == "candidate":
            self.side.turn_to("Scenarios")
        elif self.side.tab == "Answer":
            self._has_followed_tool = True
            self.side.turn_to("Data")

    def _follow_tool(self) -> None:
        if isinstance(self.canvas.tool, Shade | ZoomBox):
            self.return_to_answer()

    def return_to_answer(self) -> None:
        """If it was only a tool that turned the panel away from it."""
        if self._has_followed_tool and self.side.tab == "Data":
            self.side.turn_to("Answer")
        self._has_followed_tool = False

    def show_data(self, page: str) -> None:
        self.side.bring_up("Data")
        self.side.data.turn_to(page)

    def _show_flow(self, place: int) -> None:
        self._has_followed_tool |= self.side.tab == "Answer"
        self.show_data("Flows")
        self.side.data.flows.table.weigh_next(place)
