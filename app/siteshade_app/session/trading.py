"""The trade-off between two objectives, and the place along it that the user has chosen.

The chosen site stands in for the optimum, so the table, the exports and the map's star follow it as they would that.
"""

import math
from dataclasses import replace

import shapely
from PySide6.QtCore import QObject

from siteshade.fronts.front import Front, find_front
from siteshade.model.model import Model
from siteshade.solver.solve import Optimum
from siteshade_app.painting.framing import whole_map
from siteshade_app.painting.trade import Trade
from siteshade_app.session.findings import AFTER_THE_FRAME, Findings
from siteshade_app.session.lanes import Job, Lane


class Trading(QObject):
    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        self.findings, self.lane = findings, Lane(self)
        self.share = 0.5
        """How far along the front the chosen site is. It outlives edits."""
        self._model: Model | None = None
        self._trade: Trade | None = None
        self._seeks_front = False
        self.lane.failed.connect(findings.fail)
        findings.preparation.document.opened.connect(self._forget)
        findings.changed.connect(self._refresh)

    @property
    def trade(self) -> Trade | None:
        """With its front only while that is asked for."""
        is_hidden = self._trade and self._trade.front and not self.findings.is_revealed
        return replace(self._trade, front=None, hues=()) if self._trade and is_hidden else self._trade

    @property
    def front(self) -> Front | None:
        return self._trade.front if self._trade and self.findings.is_revealed else None

    @property
    def place(self) -> int:
        """The chosen site's place in the front."""
        return int(abs(front.shares(front.losses) - self.share).argmin()) if (front := self.front) else 0

    def slide(self, share: float) -> None:
        before, self.share = self.place, share
        if self.place != before:
            self.findings.optimum = None
            self.findings.refresh()

    def choose(self, place: int) -> None:
        if front := self.front:
            self.slide(float(front.shares(front.losses[min(max(place, 0), len(front.losses) - 1)])))

    def stop(self) -> None:
        if self._seeks_front:
            self.findings.conceal()

    def _forget(self) -> None:
        self.share, self._model, self._trade, self._seeks_front = 0.5, None, None, False
        self.lane.abandon()

    def _refresh(self) -> None:
        findings, model = self.findings, self.findings.preparation.model
        if model is not self._model or (self._seeks_front and not findings.is_revealed):
            self._trade = self._trade if model is self._model else None
            self._model, self._seeks_front = model, False
            self.lane.cancel()
        if not (model and model.second) or findings.trouble:
            return
        if front := self.front:
            if not findings.optimum:
                visit = model.visit(tuple(front.sites[self.place].tolist()))
                findings.optimum = Optimum(visit, -math.inf, shapely.Point(visit.site), False)
        elif not self.lane.job and (findings.is_revealed or not self._trade):
            self._start(model, findings.is_revealed)

    def _start(self, model: Model, with_front: bool) -> None:
        known, self._seeks_front = self._trade, with_front

        def work(job: Job) -> Trade:
            job.note = "Finding the trade-off." if with_front else ""
            trade = known or Trade.of(model, whole_map(model.drawing))
            return trade.with_front(model, find_front(model, progress=job)) if with_front else trade

        def done(trade: Trade) -> None:
            self._trade, self._seeks_front = trade, False
            self.findings.refresh()

        self.lane.run(work, done, delay=AFTER_THE_FRAME * (known is None))
