"""The tools, their rail on the left, their options, and which of them is in use."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QFrame, QMenu, QToolBar

from siteshade.editing.walls.openings import FEWEST
from siteshade.plans.placing import is_planned
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import places
from siteshade_app.canvas.canvas import Canvas
from siteshade_app.painting import colours
from siteshade_app.panels.floating.options import DrawOptions
from siteshade_app.panels.floating.wall_options import WallOptions
from siteshade_app.panels.widgets.basic import having, row, tool_button
from siteshade_app.session.flows import may_link
from siteshade_app.tools.door import DrawPassage
from siteshade_app.tools.draw import Draw, Form
from siteshade_app.tools.flow import DrawFlow
from siteshade_app.tools.openings import Openings
from siteshade_app.tools.road import DrawRoad
from siteshade_app.tools.searching import ZoomBox
from siteshade_app.tools.select import Select
from siteshade_app.tools.tool import Tool
from siteshade_app.window.actions import Actions

REGION = (Form.AREA, Form.CIRCLE, Form.STRIP)
SMALLEST_ICON, USUAL_ICON = 12, 24


class Toolbox(QObject):
    """It starts with the canvas's own tool, which is Shade."""

    picked = Signal()

    def __init__(self, canvas: Canvas, actions: Actions, menu: QMenu) -> None:
        super().__init__(canvas)
        self.rail = bar = having(QToolBar("Tools"), orientation=Qt.Orientation.Vertical)
        bar.setIconSize(QSize(USUAL_ICON, USUAL_ICON))
        self.canvas, self.aids, self.options = canvas, canvas.tool.aids, DrawOptions()
        self.group = QActionGroup(self, exclusionPolicy=QActionGroup.ExclusionPolicy.ExclusiveOptional)
        self._actions: dict[Tool, QAction] = {}
        self.wall_options, self._openings = WallOptions(canvas), Openings(canvas.session, self.aids)
        self._has_openings = 0, False
        """With the number of features when that was seen, so that it is not looked into at each step of a drag."""
        self._was_rectilinear: bool | None = None
        session = canvas.session
        draw = partial(Draw, session, self.aids)
        built, candidate = (draw(role, (Form.POINT,), colours.INK) for role in ("facility", "candidate"))
        self._hospital, self._road = draw("hospital", (Form.POINT,), colours.HOSPITAL), DrawRoad(session, self.aids)
        self._for_plans, self._flow = (built, candidate), DrawFlow(session, self.aids)
        self._supplier = draw("supplier", (Form.POINT,), colours.SUPPLIER)
        bar.installEventFilter(self)
        groups: list[list[tuple[str, str, str, Tool, str]]] = [
            [
                ("&Shade", "S", "shade", canvas.tool, "Click a site to shade all that is worse."),
                (
                    "&Zoom box",
                    "Z",
                    "zoom",
                    ZoomBox(session, self.aids),
                    "Box regions to look at closely, one after another.",
                ),
            ],
            [
                ("S&elect", "V", "select", Select(session, self.aids), "Select, move and reshape."),
                (
                    "&Demand",
                    "D",
                    "demand",
                    draw("demand", (Form.POINT, Form.LINE, Form.AREA, Form.CIRCLE), colours.DEMAND),
                    "What the site serves or harms.",
                ),
                (
                    "&Barrier",
                    "B",
                    "barrier",
                    draw("barrier", REGION, colours.BARRIER),
                    "A lake or building: no travel through it, and no site in it.",
                ),
                (
                    "&Wall",
                    "W",
                    "wall",
                    draw("barrier", (Form.LINE,), colours.BARRIER),
                    "A wall, fence or river: a line that can't be crossed.",
                ),
                (
                    "&Passage",
                    "P",
                    "passage",
                    DrawPassage(session, self.aids),
                    "A door in a wall, or a bridge over a barrier.",
                ),
                ("&Feasible", "F", "feasible", draw("feasible", REGION, colours.FENCE), "Where the site may be."),
                (
                    "F&orbidden",
                    "X",
                    "forbidden",
                    draw("forbidden", REGION, colours.FORBIDDEN),
                    "Where the site may not be, or a strip to keep away from a line.",
                ),
                (
                    "&Hospital",
                    "H",
                    "hospital",
                    self._hospital,
                    "Where an ambulance takes the patient.",
                ),
            ],
            [
                (
                    "Open&ings",
                    "I",
                    "openings",
                    self._openings,
                    "Show a plan's doors and windows, and close the windows.",
                ),
                ("Road", "E", "road", self._road, "A road. Where it crosses another, they meet."),
                ("B&uilt", "T", "facility", built, "A facility that is already there, and serves as a new site does."),
                ("&Candidate", "O", "candidate", candidate, "A place that has been proposed for a new site."),
                ("Supplier", "Y", "supplier", self._supplier, "A factory or port that supplies the sites."),
                ("F&low", "J", "flow", self._flow, "What travels between two sites, or between a site and a demand."),
            ],
        ]
        for group in groups:
            for text, key, icon, tool, tip in group:
                self._actions[tool] = actions.add(
                    menu, text, partial(self._pick, tool), tip, keys=key, icon=icon, checked=False
                )
                bar.addAction(self.group.addAction(self._actions[tool]))
            menu.addSeparator()
            if group is groups[0]:
                bar.addSeparator()
        actions.add(
            menu,
            "&Next shape",
            self._next_form,
            "Draw points, lines, areas, circles or strips with this tool.",
            keys="C",
        )
        self._snap = actions.add(
            menu,
            "Sn&ap",
            partial(setattr, self.aids, "snaps"),
            "Snap to vertices, edges and the grid.",
            keys="G",
            checked=True,
        )
        self._square = actions.add(
            menu,
            "&Right angles",
            lambda is_on: None,
            "Keep barriers and walls along the axes.",
            keys="R",
            checked=False,
        )
        self._square.toggled.connect(partial(setattr, self.aids, "keeps_right_angles"))
        self.options.changed.connect(canvas.pointed)
        self.options.form.activated.connect(lambda: canvas.setFocus())
        self.options.reach.returnPressed.connect(canvas.setFocus)
        session.document.restated.connect(self._follow_distance)
        session.document.restated.connect(self._offer_tools)
        self.card, self._aid_buttons = having(QFrame(), "card"), [tool_button(self._snap), tool_button(self._square)]
        row(self.options, self.wall_options, *self._aid_buttons, on=self.card, gap=6).setContentsMargins(10, 4, 6, 4)
        self.card.hide()
        for signal in (canvas.pointed, session.document.restated):
            signal.connect(self._show_options)
        self.use(canvas.tool)

    def _show_options(self) -> None:
        """The card on the map has those of the tool in use, and goes when there are none."""
        tool, has_wall_options = self.canvas.tool, self.wall_options.follow_tool()
        draws = isinstance(tool, Draw | Select)
        self.options.setVisible(isinstance(tool, Draw) and len(tool.forms) > 1)
        self.wall_options.setVisible(has_wall_options)
        self._aid_buttons[0].setVisible(draws)
        self._aid_buttons[1].setVisible(isinstance(tool, Select) or (isinstance(tool, Draw) and tool.role == "barrier"))
        if (is_wanted := draws or has_wall_options) == self.card.isHidden():
            # Taking another tool must not make the map jump.
            if is_wanted and len(tool.document.problem.features):
                self.canvas.view.hold_still()
            self.card.setVisible(is_wanted)

    def _pick(self, tool: Tool, is_on: bool) -> None:
        self.use(tool)
        if tool is self._openings:
            tool.session.tell(self._openings.guidance)

    def use(self, tool: Tool) -> None:
        for own, action in self._actions.items():
            action.setChecked(own is tool)
        if isinstance(tool, Draw):
            self.options.show_tool(tool)
        self.canvas.use(tool)
        self.canvas.setFocus()
        self._offer_tools()
        self.picked.emit()

    def _offer_tools(self) -> None:
        """They are always in the menu, and on the rail once the problem has a use for them."""
        problem = self.canvas.session.document.problem
        if len(problem.features) != self._has_openings[0]:
            self._has_openings = len(problem.features), len(self._openings.found) >= FEWEST
        has_plots = is_planned(problem) or len(places(problem, "candidate")) > 0
        wishes: dict[Tool, bool] = {
            self._hospital: parse_objective(problem.objective).uses_hospitals or len(places(problem, "hospital")) > 0,
            self._openings: self._has_openings[1],
            self._road: parse_gauge(problem.distance).by_road or len(places(problem, "road")) > 0,
            **dict.fromkeys(self._for_plans, has_plots),
            self._supplier: parse_objective(problem.objective).is_money or len(places(problem, "supplier")) > 0,
            self._flow: may_link(problem),
        }
        start = self.canvas.session.document.start
        for tool, wish in wishes.items():
            action = self._actions[tool]
            is_wanted = wish or tool is self.canvas.tool or (start and action.iconText() in start.tools)
            if is_wanted and action not in self.rail.actions():
                self.rail.addAction(action)
            elif not is_wanted:
                self.rail.removeAction(action)
        self._fit_icons()

    def _fit_icons(self) -> None:
        """They shrink before a tool would fall off the end of the rail."""
        bar = self.rail
        spare = (bar.height() - bar.sizeHint().height()) // len(bar.actions())
        side = min(USUAL_ICON, max(SMALLEST_ICON, bar.iconSize().height() + spare))
        bar.setIconSize(QSize(side, side))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            QTimer.singleShot(0, self, self._fit_icons)
        return False

    def _next_form(self) -> None:
        if isinstance(tool := self.canvas.tool, Draw):
            self.options.choose(tool.forms.index(tool.form) + 1)

    def _follow_distance(self) -> None:
        if (
            is_rectilinear := parse_gauge(self.canvas.session.document.problem.distance).is_rectilinear
        ) != self._was_rectilinear:
            self._was_rectilinear = is_rectilinear
            self._square.setChecked(is_rectilinear)
