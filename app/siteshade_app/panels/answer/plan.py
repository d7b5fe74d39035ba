"""The plan's part of the Search panel: its sites, and how many sites it takes."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import (
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QSizePolicy,
    QTabWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from siteshade.answers import plan_words
from siteshade.plans.placing import is_planned
from siteshade.problem.objectives import parse_objective
from siteshade.shading.raster import Grid
from siteshade_app.painting.map.sites import paint_built, paint_site, site_colour
from siteshade_app.painting.sketcher import Sketcher, plain
from siteshade_app.panels.answer.curve import CountPlot
from siteshade_app.panels.question.counting import Count
from siteshade_app.panels.widgets.basic import Listing, action_button
from siteshade_app.session.session import Session

MOST_ROWS = 300
_ICON = 32


class PlanTabs(QTabWidget):
    def __init__(self, session: Session) -> None:
        super().__init__(usesScrollButtons=False)
        self.session = session
        self.sites = Listing("Sites", self._choose_site)
        # A long name gives way to the figures.
        self.sites.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.sites.header().setStretchLastSection(False)
        self.sites.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.plot, self.most = CountPlot(session), Count("The most sites to plot")
        self.most.setValue(6)
        self._site_buttons, self._plot_buttons = QHBoxLayout(), QHBoxLayout()
        self._plot_buttons.addWidget(QLabel("Up to"))
        self._plot_buttons.addWidget(self.most)
        self.buttons: dict[str, QToolButton] = {}
        self.setMinimumHeight(12 * self.fontMetrics().height())
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        for page, title, tip in (
            (_page(self.sites, self._site_buttons), "Sites", "What each site serves. Choose one to make it active."),
            (_page(self.plot, self._plot_buttons), "How many?", "The best value for each number of new sites."),
        ):
            self.setTabToolTip(self.addTab(page, title), tip)
        self.currentChanged.connect(self._refresh)
        session.lingered.connect(self._refresh)
        session.document.restated.connect(self._follow_problem)
        self._follow_problem()

    def offer(self, for_sites: dict[str, QAction], for_plot: dict[str, QAction]) -> None:
        """As buttons under the table and under the plot."""
        for row, actions in ((self._site_buttons, for_sites), (self._plot_buttons, for_plot)):
            for text, action in actions.items():
                self.buttons[text] = action_button(text, action)
                self.buttons[text].setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
                row.addWidget(self.buttons[text], 1)

    def sweep(self) -> None:
        self.setCurrentIndex(1)
        self.session.planner.sweep(self.most.value())

    def _follow_problem(self) -> None:
        problem = self.session.document.problem
        self.setVisible(is_planned(problem))
        self.setTabVisible(1, not problem.flows)
        self.most.setValue(max(self.most.value(), self.session.sites.count))

    def _refresh(self) -> None:
        if self.isHidden():
            return
        self.buttons["Fewest"].setVisible(parse_objective(self.session.document.problem.objective).has_steps)
        if self.currentIndex() == 0:
            self._list_sites()

    def _list_sites(self) -> None:
        scene = self.session.scene
        if not (plan := scene.plan):
            if not self.session.preparation.lane.job:
                self.sites.show_rows(["Site"], [])
            return
        header, rows = plan_words.site_table(plan)
        names = [plain(row[0]) + " (pinned)" * (place in scene.pinned) for place, row in enumerate(rows)]
        self.sites.show_rows(header, [[name, *row[1:]] for name, row in zip(names, rows[:MOST_ROWS], strict=False)])
        for place in range(self.sites.topLevelItemCount()):
            item, mark = self.sites.topLevelItem(place), (site_colour(plan, place).name(), place < len(plan.stands))
            if item and item.data(0, Qt.ItemDataRole.UserRole) != str(mark):
                item.setData(0, Qt.ItemDataRole.UserRole, str(mark))
                item.setIcon(0, _icon(QColor(mark[0]), str(place + 1) if mark[1] else ""))
        if scene.active is not None and (item := self.sites.topLevelItem(scene.active)):
            self.sites.setCurrentItem(item)

    def _choose_site(self, row: int) -> None:
        if (plan := self.session.scene.plan) and row >= len(plan.stands):
            self.session.document.select([int(plan.model.layout.built.feature[row - len(plan.stands)])])
        else:
            self.session.sites.activate(row)


def _page(widget: QWidget, buttons: QHBoxLayout) -> QWidget:
    page = QWidget()
    layout = QVBoxLayout(page)
    layout.setContentsMargins(0, 0, 0, 2)
    layout.setSpacing(2)
    buttons.setContentsMargins(3, 0, 3, 0)
    layout.addWidget(widget, 1)
    layout.addLayout(buttons)
    return page


def _icon(fill: QColor, number: str) -> QIcon:
    """A new site's mark or, with no number, a built facility's."""
    pixmap = QPixmap(_ICON, _ICON)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        sketcher = Sketcher(painter, Grid((0, 0, 1, 1), _ICON, _ICON))
        if number:
            paint_site(sketcher, sketcher.rect.center(), fill, number, _ICON / 2 - 1)
        else:
            paint_built(sketcher, sketcher.rect.center(), fill, 1.7)
    return QIcon(pixmap)
