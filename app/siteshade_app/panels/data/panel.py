"""The Data tab: the demands, the sites, the flows, the selection and the layers, each in turn."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget

from siteshade_app.panels.data.flows import FlowPanel
from siteshade_app.panels.data.layers import LayersPanel
from siteshade_app.panels.data.plots import PlotTable, has_plot_table
from siteshade_app.panels.data.selection import SelectionEditor
from siteshade_app.panels.data.table import DemandTable
from siteshade_app.panels.data.units import UnitSettings
from siteshade_app.panels.style import MARGIN
from siteshade_app.panels.widgets.basic import STRETCH, column, having, scrolled
from siteshade_app.session.flows import may_link
from siteshade_app.session.session import Session

PAGES = ("Demands", "Sites", "Flows", "Selection", "Layers")


class DataPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.document = session.document
        self.table, self.units, self.flows = DemandTable(session), UnitSettings(self.document), FlowPanel(session)
        self.selection, self.layers = SelectionEditor(self.document), LayersPanel(session)
        self.tabs = having(QTabBar(), "switch", drawBase=False, expanding=False, usesScrollButtons=False)
        self.tabs.setElideMode(Qt.TextElideMode.ElideNone)
        self.plots = PlotTable(session)
        demands, layers, pages = QWidget(), QWidget(), QStackedWidget()
        column(self.table, self.units, on=demands).setStretch(0, 1)
        column(self.layers, STRETCH, on=layers)
        for title, page in zip(
            PAGES, (demands, self.plots, self.flows, scrolled(self.selection), scrolled(layers)), strict=True
        ):
            self.tabs.addTab(title)
            pages.addWidget(page)
        column(self.tabs, pages, on=self, margin=MARGIN - 4)
        self.tabs.currentChanged.connect(pages.setCurrentIndex)
        self.document.restated.connect(self._follow_problem)
        self.document.selected.connect(self._follow_selection)
        self._follow_problem()
        self._follow_selection()

    @property
    def page(self) -> str:
        return PAGES[self.tabs.currentIndex()]

    def turn_to(self, page: str) -> None:
        self.tabs.setCurrentIndex(PAGES.index(page))

    def _follow_problem(self) -> None:
        self.tabs.setTabVisible(PAGES.index("Sites"), has_plot_table(self.document.problem))
        self.tabs.setTabVisible(PAGES.index("Flows"), may_link(self.document.problem) or self.flows.table.hasFocus())

    def _follow_selection(self) -> None:
        """The table can't show what is not a point demand. The layers stay, since they are used along with the map."""
        features = [self.document.problem.features[index] for index in self.document.selection[:50]]
        if self.page == "Layers" or self.table.hasFocus() or self.plots.hasFocus():
            return
        if not features:
            self.turn_to("Flows" if self.document.problem.flows else "Demands")
        elif any(own.role != "demand" or own.geometry.geom_type != "Point" for own in features):
            self.turn_to("Selection")
        elif self.page in ("Flows", "Sites"):
            self.turn_to("Demands")
