"""The demands' cost curves, with the present level marked."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from siteshade.answers import words
from siteshade.shading.levels import first_losses
from siteshade_app.painting import colours
from siteshade_app.painting.sketcher import font, pen
from siteshade_app.session.session import Session

MOST_CURVES = 12


class CostPlot(pg.PlotWidget):
    def __init__(self, session: Session) -> None:
        super().__init__(background=colours.OPEN, enableMenu=False)
        self.session = session
        self._shown: object = None
        self.setFixedHeight(124)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setToolTip(
            "Each demand's harm against its distance. Where a curve is above the level, a site is ruled out."
        )
        self.plotItem.hideButtons()
        self.plotItem.setMouseEnabled(False, False)
        for side in ("left", "bottom"):
            axis = self.plotItem.getAxis(side)
            axis.setTickFont(font(10))
            axis.setTextPen(colours.FAINT_INK)
            axis.setStyle(maxTickLevel=0)
            axis.setTickDensity(1.5)
        self.level = pg.InfiniteLine(angle=0, pen=pg.mkPen(pen(colours.OPEN_EDGE, 1.5, (3, 2)), cosmetic=True))
        self._tag = pg.InfLineLabel(self.level, position=0.98, color=colours.OPEN_EDGE, anchors=[(1, 0), (1, 1)])
        self._tag.setFont(font(11))
        # The items stay for good, since freeing one that has left its scene can crash Qt.
        self._curves = [pg.PlotCurveItem(antialias=True) for _ in range(2 * MOST_CURVES)]
        for item in (*self._curves, self.level):
            self.plotItem.addItem(item)
        session.lingered.connect(self.refresh)
        session.document.selected.connect(self.refresh)

    def refresh(self) -> None:
        scene, selection = self.session.scene, self.session.document.selection
        losses = first_losses(scene.levels)
        model, level = scene.model, min(losses, default=scene.optimum.visit.loss if scene.optimum else None)
        if (model, level, selection) == self._shown:
            return
        self._shown = model, level, selection
        for item in (*self._curves, self.level):
            item.hide()
        if model is None or not model.objective.uses_costs:
            return
        terms = model.terms
        chosen = np.flatnonzero(np.isin(terms.feature, selection))[:MOST_CURVES]
        shown = np.union1d(chosen, np.argsort(-terms.cost_table[1])[:MOST_CURVES])
        needed = 0 if level is None else model.objective.radii(terms, level)[shown].max()
        distances = np.linspace(
            0, min(max(3 * terms.cost_table[2, shown].max(), 1.2 * needed), 1.5 * model.drawing.extent), 120
        )
        harms = model.objective.losses(terms, shown, np.tile(distances[:, None], len(shown)))
        for curve, term, harm in zip(self._curves, shown, harms.T, strict=False):
            line = pg.mkPen(colours.SELECTION, width=2.5) if term in chosen else pg.mkPen(colours.DEMAND, width=1.2)
            curve.setData(distances, harm, pen=line)
            curve.show()
        self.plotItem.setRange(xRange=(0, distances[-1]), yRange=(0, harms.max()), padding=0.03)
        if level is not None:
            self.level.show()
            self.level.setValue(level)
            self._tag.setFormat(f"level {words.value(model, level, 4)}")
