"""Small pictures of the whole map and of the zoom stack's boxes."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from siteshade.arrays import Box
from siteshade_app.painting.framing import fitted, whole_map
from siteshade_app.painting.map.shaded_map import Frame, ShadedMap
from siteshade_app.session.lanes import Job, Lane
from siteshade_app.session.session import Session

OVERVIEW, THUMBNAIL = (140, 112), (76, 60)
MOST = 24


class Thumbnails(QObject):
    changed = Signal()

    def __init__(self, session: Session, ratio: float) -> None:
        super().__init__(session)
        self.session, self.ratio, self.lane = session, ratio, Lane(self)
        self.frames: dict[Box | None, Frame] = {}
        """By the box of the plane; None is the whole map."""
        self.is_dark = False
        self._shown: object = None
        self._drawn: tuple[object, ...] = ()
        session.lingered.connect(self._refresh)

    def recolour(self, is_dark: bool) -> None:
        self.is_dark = is_dark
        self._refresh()

    def _refresh(self) -> None:
        scene = replace(self.session.scene, is_dark=self.is_dark)
        search, ratio = self.session.document.search, self.ratio
        boxes = self.session.boxes([*search.trail[::-1][:6], *search.stack[::-1]][:MOST])
        drawn = (scene.drawing, scene.model, scene.levels, scene.is_landscape, scene.is_dark)
        if (drawn, boxes) == self._shown:
            return
        if drawn[:2] != self._drawn[:2]:
            self.frames = {}
            self.changed.emit()
        known = self.frames if drawn == self._drawn else {}
        self._shown = drawn, boxes

        def work(job: Job) -> dict[Box | None, Frame]:
            grids = {None: fitted(whole_map(scene.drawing), *OVERVIEW)} | {
                box: fitted(box, *THUMBNAIL) for box in boxes
            }
            return {
                key: known.get(key) or ShadedMap(scene, grid, ratio, small=True).frame(scene, job)
                for key, grid in grids.items()
            }

        def done(frames: dict[Box | None, Frame]) -> None:
            self.frames, self._drawn = frames, drawn
            self.changed.emit()

        self.lane.run(work, done, delay=0.15)
