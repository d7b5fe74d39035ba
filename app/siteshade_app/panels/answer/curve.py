"""How many sites? The best value against their number. A click on a point shows its plan."""

import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QSizePolicy

from siteshade.answers import words
from siteshade.text import counted
from siteshade_app.painting import colours
from siteshade_app.painting.sketcher import font
from siteshade_app.panels.style import theme
from siteshade_app.session.session import Session

_LARGE = ((1e9, " bn"), (1e6, " M"))


class _Values(pg.AxisItem):
    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        size, letter = next((pair for pair in _LARGE if max(values, default=0) >= pair[0]), (1, ""))
        return [words.number(value / size, 4) + letter if value else "0" for value in values]


class CountPlot(pg.PlotWidget):
    def __init__(self, session: Session) -> None:
        super().__init__(background=None, enableMenu=False, axisItems={"left": _Values("left")})
        self.session, self.planner = session, session.planner
        self._shown: object = None
        self.setAccessibleName("The best value for each number of sites")
        self.setFixedHeight(140)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.plotItem.hideButtons()
        self.plotItem.setMouseEnabled(False, False)
        for side in ("left", "bottom"):
            self.plotItem.getAxis(side).setTickFont(font(10))
        self.plotItem.getAxis("left").setStyle(maxTickLevel=0)
        self.plotItem.getAxis("left").setTickDensity(1.5)
        self._bounds, self._line = pg.PlotCurveItem(antialias=True), pg.PlotCurveItem(antialias=True)
        self.points = pg.ScatterPlotItem(hoverable=True, tip=lambda x, y, data: data)
        for item in (self._bounds, self._line, self.points):
            self.plotItem.addItem(item)

    def refresh(self) -> None:
        curve, model, count = self.planner.curve, self.session.preparation.base, self.session.sites.count
        style = theme()
        if (curve, count, style) == self._shown or (curve and not model):
            return
        self._shown, spots = (curve, count, style), list[dict[str, Any]]()
        for side in ("left", "bottom"):
            self.plotItem.getAxis(side).setTextPen(style.faint)
            self.plotItem.getAxis(side).setPen(style.edge)
        for number, found in curve.items() if model else ():
            assert model
            fill = colours.STAR if number == count else style.accent if found.is_proven else style.surface
            tip = f"{counted(number, 'new site') if number else 'Today'}: {words.value(model, found.loss)}"
            tip += "" if found.is_proven else f", and none is better than {words.value(model, found.lower_bound)}"
            size = 12 if number == count else 8
            spots.append({"pos": (number, model.value(found.loss)), "brush": fill, "size": size, "data": tip})
        values = [spot["pos"][1] for spot in spots]
        floors = [
            model.value(found.lower_bound) if found.lower_bound > -math.inf else math.nan
            for found in curve.values()
            if model
        ]
        self.points.setData(spots, pen=pg.mkPen(style.ink))
        self._line.setData(list(curve), values, pen=pg.mkPen(style.accent, width=1.5))
        self._bounds.setData(list(curve), floors, connect="finite", pen=pg.mkPen(style.faint, dash=(3, 2)))
        first, last = min(curve, default=1), max(curve, default=1)
        ticks = [(n, str(n) if n else "today") for n in range(first, last + 1) if n % (1 + last // 12) == 0]
        self.plotItem.getAxis("bottom").setTicks([ticks])
        self.plotItem.setRange(xRange=(first - 0.5, last + 0.5), padding=0)
        self.plotItem.setRange(yRange=(0, 1.1 * max(values, default=0) or 1), padding=0.02)

    def _show_plan(self, count: int) -> None:
        if count and (found := self.planner.curve.get(count)):
            self.session.sites.take_up(found, f"show the plan of {counted(count, 'site')}")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._show_plan(round(self.plotItem.vb.mapSceneToView(self.mapToScene(event.position().toPoint())).x()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if step := {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key())):
            self._show_plan(self.session.sites.count + step)
        else:
            event.ignore()
