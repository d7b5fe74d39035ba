"""Two lines on the map, each shown while in use: the studied demand, and the search that is watched."""

import math

from PySide6.QtWidgets import QSpinBox

from siteshade.answers import words
from siteshade.problem.problem import places
from siteshade.shading.study import Study
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import plain
from siteshade_app.painting.teaching.cells import distance_text, study_of
from siteshade_app.panels.floating.line import Line
from siteshade_app.panels.widgets.basic import button, having
from siteshade_app.session.autopilot import Autopilot
from siteshade_app.session.session import Session


class WatchStrip(Line):
    def __init__(self, autopilot: Autopilot) -> None:
        self.pause = button("Resume", lambda: autopilot.pause(not autopilot.is_paused), "offer")
        self.step = button("Step", autopilot.step, "offer")
        self.stop = button("Stop", lambda: autopilot.play(False), "offer")
        super().__init__("Watching", self.pause, self.step, self.stop, is_steady=True)
        self.autopilot = autopilot
        self.pause.setMinimumWidth(self.fontMetrics().horizontalAdvance("Resume") + 28)
        self.hide()
        autopilot.playing.connect(self.setVisible)
        autopilot.changed.connect(self._refresh)

    def _refresh(self) -> None:
        self.text.setText(self.autopilot.line)
        self.pause.setText("Resume" if self.autopilot.is_paused else "Pause")


class CellStrip(Line):
    def __init__(self, session: Session) -> None:
        self.demand = having(
            QSpinBox(), prefix="Demand ", wrapping=True, keyboardTracking=False, accessibleName="Demand"
        )
        self.demand.setToolTip("The demand's row in the table. You can also click it, there or on the map.")
        self.close_button = button("Close", lambda: session.display.study(None), "offer")
        super().__init__("Cells", self.demand, self.close_button)
        self.session = session
        self.hide()
        self.demand.valueChanged.connect(self._choose)
        session.changed.connect(self._refresh)

    def _choose(self, row: int) -> None:
        self.session.display.study(int(places(self.session.document.problem, "demand")[row - 1]))

    def _refresh(self) -> None:
        scene = self.session.scene
        self.setVisible(scene.studied is not None)
        if scene.studied is None:
            return
        problem, study = scene.drawing.problem, study_of(scene)
        self.demand.blockSignals(True)
        self.demand.setRange(1, len(places(problem, "demand")))
        if self.demand.value() != (row := words.demand_number(problem, scene.studied) + 1):
            self.demand.setValue(row)
        self.demand.blockSignals(False)
        name = plain(words.demand(problem, scene.studied))
        if study:
            self.text.setText(f"{'Cells' if study.has_cells else 'Level curves'} of {name}. {_band(study, scene)}")
        else:
            self.text.setText(f"No distance is worked out from {name}{' to this site' if scene.model else ' yet'}.")


def _band(study: Study, scene: Scene) -> str:
    if study.model.second or not study.model.objective.worst_only:
        return "The demands count together here, so none has a band of its own."
    if not (band := study.band(scene.levels)):
        return "Click a site to see its band, or a demand to see that one."
    if band.inner >= band.outer:
        return "It shades nothing at this level."
    inner, outer = (distance_text(study, radius) for radius in band)
    reach = f"beyond {inner}" if math.isinf(band.outer) else f"from {inner} to {outer} away"
    return f"Its last band lies {reach}: " + ("up to four trapezoids a cell." if study.has_cells else "see the pink.")
