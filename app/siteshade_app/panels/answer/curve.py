"""How many sites? The best value against their number. A click on a point shows its plan."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QSizePolicy

from siteshade.answers.count_words import Scale, scale_of
from siteshade.answers.load_words import PARTS
from siteshade.text import counted
from siteshade_app.painting import colours
from siteshade_app.painting.sketcher import font
from siteshade_app.panels.style import theme
from siteshade_app.panels.widgets.basic import plain_tip
from siteshade_app.session.numbers import target_of
from siteshade_app.session.planner import Found
from siteshade_app.session.session import Session

PART_COLOURS = ("#8d93a1", "#3f86d4", "#e0a020")
"""For the parts of a total cost. They read on light and on dark ground."""


class _Values(pg.AxisItem):
    scale_of_values = Scale("", 1)

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return self.scale_of_values.ticks(values)


def _tip(scale: Scale, number: int, found: Found) -> str:
    tip = f"{counted(number, 'new site') if number else 'Today'}: {scale.text(scale.size * found.loss)}"
    if not found.is_proven and found.lower_bound > -math.inf:
        bound = scale.text(scale.size * found.lower_bound, "down" if scale.size > 0 else "up")
        tip += f", and none is better than {bound}"
    parts = [f"{name} {scale.text(cost)}" for name, cost in zip(PARTS, found.parts, strict=False) if cost]
    return plain_tip(f"{tip} ({', '.join(parts)})" if len(parts) > 1 else tip)


class CountPlot(pg.PlotWidget):
    def __init__(self, session: Session) -> None:
        super().__init__(background=None, enableMenu=False, axisItems={"left": _Values("left")})
        self.session, self.planner = session, session.planner
        self._shown: object = None
        self.caption = ""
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
        self.parts = [
            pg.BarGraphItem(x=[0], height=[0], width=0.6, brush=own, pen=pg.mkPen(None)) for own in PART_COLOURS
        ]
        self.target, self.cheapest, self._key = pg.InfiniteLine(angle=0), pg.TextItem(anchor=(0.5, 1.25)), pg.TextItem()
        self._tag = pg.InfLineLabel(self.target, position=0.02, anchors=[(0, 0), (0, 0)])
        for text in (self._tag, self.cheapest, self._key):
            text.setFont(font(11))
        self._key.setAnchor((1, 0.15))
        for item in (*self.parts, self.target, self._bounds, self._line, self.points, self.cheapest, self._key):
            self.plotItem.addItem(item)

    def refresh(self) -> None:
        curve, model, count = self.planner.curve, self.session.preparation.base, self.session.sites.count
        style, target = theme(), target_of(self.session.document.problem)
        if curve and not model:
            return
        scale = scale_of(model, max((own.loss for own in curve.values()), default=0)) if model else Scale("", 1)
        if (curve, count, style, target, scale) == self._shown:
            return
        self._shown, self.caption = (curve, count, style, target, scale), scale.title
        self.plotItem.getAxis("left").scale_of_values = scale
        for side in ("left", "bottom"):
            self.plotItem.getAxis(side).setTextPen(style.faint)
            self.plotItem.getAxis(side).setPen(style.edge)
        spots: list[dict[str, Any]] = []
        for number, found in curve.items():
            fill = colours.STAR if number == count else style.accent if found.is_proven else style.surface
            size, tip = 12 if number == count else 8, _tip(scale, number, found)
            spots.append({"pos": (number, scale.size * found.loss), "brush": fill, "size": size, "data": tip})
        values = [spot["pos"][1] for spot in spots]
        floors = [scale.size * own.lower_bound if own.lower_bound > -math.inf else math.nan for own in curve.values()]
        self.points.setData(spots, pen=pg.mkPen(style.ink))
        has_parts = any(found.parts for found in curve.values())
        self._line.setData(list(curve), values, pen=pg.mkPen(None if has_parts else style.accent, width=1.5))
        self._bounds.setData(list(curve), floors, connect="finite", pen=pg.mkPen(style.faint, dash=(3, 2)))
        first, last = min(curve, default=1), max(curve, default=1)
        top = 104 if scale.unit == "%" else (1.4 if has_parts else 1.1) * max(values, default=0) or 1
        self._show_costs(curve, last + 0.5, top)
        self.target.setVisible(target is not None)
        self.target.setPen(pg.mkPen(style.good, width=1.5, dash=(4, 3)))
        self.target.setValue(target or 0)
        self._tag.setColor(style.good)
        self._tag.setFormat(f"target {scale.text(target or 0)}")
        ticks = [(n, str(n) if n else "today") for n in range(first, last + 1) if n % (1 + last // 12) == 0]
        self.plotItem.getAxis("bottom").setTicks([ticks])
        self.plotItem.setRange(xRange=(first - 0.5, last + 0.5), padding=0)
        self.plotItem.setRange(yRange=(0, top), padding=0.02)
        self.setFixedHeight(180 if has_parts else 140)

    def _show_costs(self, curve: Mapping[int, Found], right: float, top: float) -> None:
        """The parts of each plan's cost one on another, their key, and which plan is the cheapest."""
        costed = {number: found for number, found in curve.items() if found.parts}
        heights, key = np.reshape([found.parts for found in costed.values()], (-1, len(PARTS))).T, []
        for bars, name, colour, own, ends in zip(
            self.parts, PARTS, PART_COLOURS, heights, heights.cumsum(0), strict=True
        ):
            bars.setVisible(bool(own.any()))
            if own.any():
                bars.setOpts(x=list(costed), y0=ends - own, height=own)
                key.append(f'<span style="color:{colour}">■</span> {name}')
        self._key.setHtml(f'<span style="color:{theme().faint}">{" &nbsp;".join(key)}</span>')
        self._key.setPos(right, top)
        self.cheapest.setVisible(len(costed) > 1)
        if costed:
            least = min(costed, key=lambda number: costed[number].loss)
            self.cheapest.setText("cheapest", theme().ink)
            # At either end of the plot it must not stick out.
            self.cheapest.setAnchor((0.85 if least == max(curve) else 0.15 if least == min(curve) else 0.5, 1.25))
            self.cheapest.setPos(least, costed[least].loss)

    def _show_plan(self, count: int) -> None:
        if count and (found := self.planner.curve.get(count)):
            self.session.sites.take_up(found, f"show the plan of {counted(count, 'site')}", is_chosen=True)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._show_plan(round(self.plotItem.vb.mapSceneToView(self.mapToScene(event.position().toPoint())).x()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if step := {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key())):
            self._show_plan(self.session.sites.count + step)
        else:
            event.ignore()
