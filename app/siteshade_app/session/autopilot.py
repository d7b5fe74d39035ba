"""Plays the method by itself: click the middle of what is open, zoom in when that gets small, and repeat."""

import shapely
from PySide6.QtCore import QObject, QTimer, Signal

from siteshade.answers import trade_words, words
from siteshade.arrays import size_of
from siteshade.model.visits import Visit
from siteshade.problem.problem import Problem
from siteshade.shading.clicks import Search
from siteshade_app.painting.framing import whole_map
from siteshade_app.session.session import Session

PAUSE_MS = 1800
"""Time enough to read most of a step's line."""
MOST_CLICKS = 14
BEST = "The star is the proven best site."
OPENING = "Nothing is ruled out yet, so the best site may be anywhere on the white. Click or edit to take over."
SMALL_ENOUGH = 1e-3
"""As a share of the map, the size at which an open region is taken for the answer."""


class Autopilot(QObject):
    playing = Signal(bool)
    changed = Signal()
    """`line` or `is_paused` is new."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.timer = QTimer(self, interval=PAUSE_MS)
        self._left: tuple[Problem, Search] | None = None
        self.line, self.is_paused = "", False
        """What the last step did, and whether the next waits to be asked for."""
        self._taken = self._owed = 0
        self.timer.timeout.connect(self._tick)
        session.lingered.connect(lambda: self._tick() if self._owed else None)

    def play(self, is_on: bool) -> None:
        if is_on == self.timer.isActive():
            return
        if is_on:
            self.session.forget_clicks()
            self._note()
            self.line, self._taken = OPENING, 0
            self.timer.start()
        else:
            self.timer.stop()
        self.pause(False)
        self.playing.emit(is_on)

    def pause(self, is_paused: bool) -> None:
        self.is_paused, self._owed = is_paused, 0
        self.changed.emit()

    def step(self) -> None:
        """Pause, and take one step as soon as the open regions are known."""
        self.play(True)
        self.is_paused, self._owed = True, self._owed + 1
        self.changed.emit()
        self._tick()

    def _note(self) -> None:
        self._left = self.session.document.problem, self.session.document.search

    def _tick(self) -> None:
        session, document = self.session, self.session.document
        is_taken_over = not self._left or self._left[0] is not document.problem or self._left[1] != document.search
        if is_taken_over or session.preparation.trouble or session.findings.trouble or session.findings.is_revealed:
            self.play(False)
        elif session.findings.regions and (self._owed or not self.is_paused):
            self._owed, self._taken = max(0, self._owed - 1), self._taken + 1
            self.line = f"Step {self._taken}. {self._advance(session.findings.regions.shapes)}"
            if self._left and self._left[1] == document.search:
                self.play(False)
                if session.sites.count > 1:
                    session.tell("That is as far as this site goes while the others stand still. Try another.")
                    return
                session.findings.reveal()
                found = "The white closes in on the coloured sites." if document.problem.second else BEST
                session.tell(f"That is as far as clicking needs to go. {found}")
            self._note()
            self.changed.emit()

    def _advance(self, regions: tuple[shapely.Polygon, ...]) -> str:
        """Returns what it did."""
        session, search = self.session, self.session.document.search
        whole = whole_map(session.document.drawing)
        if (
            not regions
            or len(search.clicks) >= MOST_CLICKS
            or size_of(regions[0].bounds) < SMALL_ENOUGH * size_of(whole)
        ):
            return ""
        view = session.boxes(search.trail)[-1] if search.trail else whole
        seen = [region for region in regions if region.intersects(shapely.box(*view))]
        if not seen and search.stack:
            session.next_box()
            return "Nothing in that box can beat the star, so it is ruled out. The next comes off the stack."
        if not seen or (
            search.clicks and len(regions) <= 8 and size_of(session.box_round(seen[0])) < size_of(view) / 4
        ):
            session.stack_regions()
            if len(regions) == 1:
                return "One small region is left. It is boxed and expanded, and shaded afresh at that scale."
            return f"{len(regions)} regions are left. Each is boxed; the largest is expanded, and the others wait."
        earlier = session.preparation.replay.best
        # An outline that is rounded or a tie may make the middle no better, so try the next region too.
        for region in seen[:5]:
            circle = shapely.maximum_inscribed_circle(region, size_of(region.bounds) / 100)
            session.click(circle.coords[0] if search.clicks else region.point_on_surface().coords[0])
            if session.document.search != search:
                return self._about_the_click(earlier)
        return ""

    def _about_the_click(self, earlier: Visit | None) -> str:
        model, best = self.session.preparation.model, self.session.preparation.replay.best
        if not (model and best) or best is earlier:
            return "A click on the white shades all that is worse."
        if model.second:
            return f"A click on the white gives {trade_words.values(model, best.losses)}. What it beats is shaded."
        value = words.value(model, best.loss, 5)
        if not earlier:
            return f"A first guess has the value {value}. Every site that is worse is shaded."
        before = words.value(model, earlier.loss, 5)
        return f"A click amid the white improves {before} to {value}. The band between those two is shaded."
