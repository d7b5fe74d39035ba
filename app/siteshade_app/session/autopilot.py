"""Plays the method by itself: click the middle of what is open, zoom in when that gets small, and repeat."""

import shapely
from PySide6.QtCore import QObject, QTimer, Signal

from siteshade.arrays import size_of
from siteshade.problem.problem import Problem
from siteshade.shading.search import Search
from siteshade_app.drawing.figure import whole_map
from siteshade_app.session.session import Session

PAUSE_MS = 800
MOST_CLICKS = 14
BEST = "The green star is the proven best site."
SMALL_ENOUGH = 1e-3
"""As a share of the map, the size at which an open region is taken for the answer."""


class Autopilot(QObject):
    playing = Signal(bool)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.timer = QTimer(self, interval=PAUSE_MS)
        self._left: tuple[Problem, Search] | None = None
        self.timer.timeout.connect(self._step)

    def play(self, is_on: bool) -> None:
        if is_on == self.timer.isActive():
            return
        if is_on:
            self.session.forget_clicks()
            self._note()
            self.session.tell("Watch: each click shades all that is worse. Click or edit to take over.")
            self.timer.start()
        else:
            self.timer.stop()
        self.playing.emit(is_on)

    def _note(self) -> None:
        self._left = self.session.document.problem, self.session.document.search

    def _step(self) -> None:
        session, document = self.session, self.session.document
        is_taken_over = not self._left or self._left[0] is not document.problem or self._left[1] != document.search
        if is_taken_over or session.preparation.trouble or session.findings.trouble or session.findings.is_revealed:
            self.play(False)
        elif session.findings.regions:
            self._advance(session.findings.regions.shapes)
            if self._left and self._left[1] == document.search:
                self.play(False)
                if session.sites.count > 1:
                    session.tell("That is as far as this site goes while the others stand still. Try another.")
                    return
                session.findings.reveal()
                found = "The white closes in on the coloured sites." if document.problem.second else BEST
                session.tell(f"That is as far as clicking needs to go. {found}")
            self._note()

    def _advance(self, regions: tuple[shapely.Polygon, ...]) -> None:
        session, search = self.session, self.session.document.search
        whole = whole_map(session.document.drawing)
        if (
            not regions
            or len(search.clicks) >= MOST_CLICKS
            or size_of(regions[0].bounds) < SMALL_ENOUGH * size_of(whole)
        ):
            return
        view = session.boxes(search.trail)[-1] if search.trail else whole
        seen = [region for region in regions if region.intersects(shapely.box(*view))]
        if not seen and search.stack:
            session.next_box()
        elif not seen or (
            search.clicks and len(regions) <= 8 and size_of(session.box_round(seen[0])) < size_of(view) / 4
        ):
            session.stack_regions()
            session.tell("What is open has become small, so each region is boxed, and the first is expanded.")
        else:
            # An outline that is rounded or a tie may make the middle no better, so try the next region too.
            for region in seen[:5]:
                circle = shapely.maximum_inscribed_circle(region, size_of(region.bounds) / 100)
                session.click(circle.coords[0] if search.clicks else region.point_on_surface().coords[0])
                if session.document.search != search:
                    return
