"""The map's picture for the present view. Until a slow one is ready, the last is shown rescaled."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from PySide6.QtCore import QObject, QPointF, QRectF, QSize, QTimer, Signal
from PySide6.QtGui import QImage, QPainter

from siteshade.arrays import common
from siteshade.shading.raster import Grid
from siteshade.shapes import parts_of
from siteshade_app.canvas.view import View
from siteshade_app.painting import colours
from siteshade_app.painting.labels.writing import Written, lay_out
from siteshade_app.painting.map.furniture import paint_furniture
from siteshade_app.painting.map.marks import paint_marks
from siteshade_app.painting.map.names import MOST_SERIALS, name_features
from siteshade_app.painting.map.shaded_map import Frame, ShadedMap
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.painting.wanted import Wanted
from siteshade_app.session.lanes import Job, Lane
from siteshade_app.session.session import Session

PATIENCE = 0.03
GRACE_MS = 120
"""Phase I that ends within this time goes straight from the old shading to the new."""
TILES_MS = 150
MOST_OUTLINED = 3_000


class Composed(NamedTuple):
    image: QImage
    wanted: Wanted
    labels: list[Written]
    """They are not in the image, so that what follows the pointer can pass under them."""


class Picture(QObject):
    changed = Signal()

    def __init__(self, session: Session, view: View) -> None:
        super().__init__(view)
        self.session, self.view, self.lane = session, view, Lane(self)
        self.frame: Frame | None = None
        self._shaded: ShadedMap | None = None
        self._asked: object = None
        self._composed: Composed | None = None
        self._image = QImage()
        self._was_veiled = self._is_grace_given = False
        self._grace = QTimer(self, singleShot=True, interval=GRACE_MS)
        self._grace.timeout.connect(self.refresh)
        self._arrivals = 0
        self._tiles = QTimer(self, interval=TILES_MS)
        self._tiles.timeout.connect(self._take_tiles)
        self.lane.failed.connect(lambda error: session.refuse(str(error)))
        session.document.opened.connect(self._forget)
        session.document.selected.connect(self._outdate)
        session.changed.connect(self.refresh)
        view.moved.connect(self.refresh)
        view.recoloured.connect(self.refresh)
        view.covered.connect(self._outdate)

    @property
    def scene(self) -> Scene:
        """The session's, in the window's theme."""
        return replace(self.session.scene, is_dark=True) if self.view.is_dark else self.session.scene

    @property
    def is_settled(self) -> bool:
        basemap = self.session.scene.basemap
        awaits_tiles = basemap and (basemap.is_loading or basemap.arrivals != self._arrivals)
        return not (self.lane.job or self._grace.isActive() or awaits_tiles)

    def _take_tiles(self) -> None:
        """Tiles that keep arriving would cancel every slow picture, so the one under way is finished first."""
        if not (basemap := self.session.scene.basemap):
            self._tiles.stop()
        elif basemap.arrivals != self._arrivals and not self.lane.job:
            self._arrivals = basemap.arrivals
            self.refresh()

    def _forget(self) -> None:
        self.frame = None

    def _outdate(self) -> None:
        self._composed = None
        self.changed.emit()

    def refresh(self) -> None:
        if self._is_stale and not (self._is_grace_given or self._was_veiled):
            self._is_grace_given = True
            self._grace.start()
        if self._is_preparing and self._grace.isActive():
            self.lane.cancel()
            self._asked = None
        else:
            self._ask()
        self._outdate()

    @property
    def _is_preparing(self) -> bool:
        return bool(self.session.preparation.lane.job and not self.session.scene.model)

    @property
    def _is_stale(self) -> bool:
        return bool(self.frame and self.frame.scene.model is not self.session.scene.model)

    @property
    def _is_veiled(self) -> bool:
        # On a busy machine the timer is late, so the clock has a say too.
        is_overdue = not self._grace.isActive() or self.session.preparation.lane.waited > GRACE_MS / 1000
        return is_overdue and (self._is_stale or self._is_preparing)

    def _ask(self) -> None:
        scene, grid, ratio = self.scene, self.view.grid, self.view.devicePixelRatioF()
        asked = (
            scene.drawing,
            scene.model,
            () if scene.is_landscape else scene.levels,
            scene.is_landscape,
            scene.plan and scene.plan.sites,
            scene.hidden,
            scene.studied,
            scene.basemap,
            scene.is_dark,
            self._arrivals,
            grid,
            ratio,
        )
        # Sites that keep moving would cancel every slow picture, so the one under way is finished first.
        if asked == self._asked or not self.view.isVisible() or (self.lane.job and self.session.sites.passing):
            return
        self._asked = asked
        if scene.basemap and not self._tiles.isActive():
            self._tiles.start()

        def work(job: Job) -> Frame:
            if not (self._shaded and self._shaded.suits(scene, grid, ratio)):
                areas = self._shaded.areas if self._shaded else None
                self._shaded = ShadedMap(scene, grid, ratio)
                self._shaded.areas = areas
            return self._shaded.frame(scene, job)

        self.lane.run(work, self._accept, PATIENCE)

    def _accept(self, frame: Frame) -> None:
        self.frame, self._is_grace_given = frame, False
        self._grace.stop()
        self._outdate()
        if news := self.session.display.news():
            self.session.tell(news)
        if frame.scene.plan is not self.session.scene.plan:
            QTimer.singleShot(0, self, self._ask)

    def composed(self) -> Composed:
        """Everything that does not follow the pointer."""
        is_veiled = self._is_veiled
        if self._composed is None or is_veiled != self._was_veiled:
            self._was_veiled = is_veiled
            grid, ratio, scene = self.view.grid, self.view.devicePixelRatioF(), self.scene
            # Fresh memory for so many pixels costs as much as painting them.
            if (size := QSize(round(grid.width * ratio), round(grid.height * ratio))) != self._image.size():
                self._image = QImage(size, QImage.Format.Format_RGB32)
            image = self._image
            image.setDevicePixelRatio(ratio)
            with QPainter(image) as painter:
                self._compose(sketcher := Sketcher(painter, grid, scene.tones), scene)
            self._composed = Composed(image, sketcher.wanted, lay_out(sketcher, image, scene.is_shaded))
        return self._composed

    def _compose(self, sketcher: Sketcher, scene: Scene) -> None:
        frame = self.frame if self.frame and self.frame.scene.drawing.plane == scene.drawing.plane else None
        _paint_rescaled(sketcher, frame)
        if frame:
            sketcher.wanted.take(frame.wanted)
        if self._was_veiled:
            sketcher.painter.fillRect(sketcher.rect, colours.see_through(scene.tones.infeasible, 150))
        shapes = scene.drawing.shapes
        if trouble := self.session.preparation.trouble:
            culprits = shapes[list(trouble.features[:MOST_OUTLINED])]
            sketcher.outlines(culprits, pen(colours.OPEN, 6), 11)
            sketcher.outlines(culprits, pen(colours.TROUBLE, 3), 11)
            _call_out(sketcher, scene, trouble.features, 14)
        if selection := self.session.document.selection:
            sketcher.outlines(shapes[list(selection)], pen(colours.SELECTION, 2.2))
            _call_out(sketcher, scene, selection, 8)
        paint_marks(sketcher, scene)
        sketcher.wanted.covers += self.view.covers
        paint_furniture(sketcher, scene)


def _call_out(sketcher: Sketcher, scene: Scene, features: Collection[int], ring: float) -> None:
    """Name a few features, beside the rings round them."""
    if len(features) <= MOST_SERIALS:
        sketcher.keep_clear(shapely.get_coordinates(parts_of(scene.drawing.shapes[list(features)], 0)), ring)
        name_features(sketcher, scene, features)


def _paint_rescaled(sketcher: Sketcher, frame: Frame | None) -> None:
    if frame and frame.grid == sketcher.grid:
        sketcher.painter.drawImage(0, 0, frame.image)
        return
    sketcher.painter.fillRect(sketcher.rect, sketcher.tones.infeasible)
    if frame and (shared := common(frame.grid.box, sketcher.grid.box)):
        corners = np.reshape(shared, (2, 2))
        pixels = Grid(frame.grid.box, frame.image.width(), frame.image.height())
        target, source = (
            QRectF(*(QPointF(*at) for at in grid.to_pixels(corners))).normalized() for grid in (sketcher.grid, pixels)
        )
        sketcher.painter.drawImage(target, frame.image, source)
