"""Where the panels stand, and how wide they are."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from siteshade_app.panels.widgets.fitting import SidePanel

LEFT, RIGHT = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea
NARROW_LINES, ROOMY_LINES = 78, 88
"""The widths, in heights of a line, that both panels and a useful map need, and that leave room for a wide plot."""


class Docks:
    def __init__(self, window: QMainWindow, problem: QWidget, search: QWidget, layers: QWidget) -> None:
        self.window = window
        self.problem = self._dock("Problem", SidePanel(problem), LEFT)
        self.search = self._dock("Search", SidePanel(search), RIGHT)
        self.layers = self._dock("Layers", layers, RIGHT)
        self.layers.hide()
        self.sides = [self.problem, self.search]
        self._has_plot = self._is_narrow = False
        self._size()

    def _dock(self, title: str, content: QWidget, side: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, features=QDockWidget.DockWidgetFeature.DockWidgetClosable)
        dock.setWidget(content)
        self.window.addDockWidget(side, dock)
        return dock

    def fit(self, width: int) -> None:
        """Where both panels would crowd out the map, they share one column, as tabs."""
        if (width < NARROW_LINES * self.window.fontMetrics().height()) == self._is_narrow:
            return
        self._is_narrow = not self._is_narrow
        if self._is_narrow:
            self.window.setTabPosition(RIGHT, QTabWidget.TabPosition.North)
            self.window.tabifyDockWidget(self.search, self.problem)
            self.search.raise_()
        else:
            self.window.addDockWidget(LEFT, self.problem)
        self._size()

    def make_room(self, has_plot: bool) -> None:
        """For the plot of a trade-off."""
        if has_plot != self._has_plot:
            self._has_plot = has_plot
            self._size()

    def _size(self) -> None:
        line = self.window.fontMetrics().height()
        problem = 22 if self._has_plot or self._is_narrow else 25
        search = 26 if self._has_plot and self.window.width() >= ROOMY_LINES * line else 20
        self.window.resizeDocks(self.sides, [problem * line, search * line], Qt.Orientation.Horizontal)

    def focus_in(self, widget: QWidget) -> None:
        dock = next(dock for dock in self.sides if dock.isAncestorOf(widget))
        dock.show()
        dock.raise_()
        widget.setFocus(Qt.FocusReason.TabFocusReason)
