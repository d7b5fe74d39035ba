"""The map widget: the picture, and over it all that follows the pointer."""

import math
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QSizeF, Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QPainter, QPaintEvent, QRegion, QShortcut

from siteshade.arrays import Box, Point, common, grown, joined, size_of
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade_app.canvas.picture import Picture
from siteshade_app.canvas.surface import Surface
from siteshade_app.canvas.view import View
from siteshade_app.painting import colours
from siteshade_app.painting.framing import shows_all, whole_map, whole_scene
from siteshade_app.painting.labels.writing import Written, keep_placed, lay_out, write
from siteshade_app.painting.map.features import mind_walls
from siteshade_app.painting.map.names import feature_at, name_features
from siteshade_app.painting.map.routes import deciding_routes, paint_routes
from siteshade_app.painting.room import BOTTOM_RIGHT, TOP_RIGHT, near_corner
from siteshade_app.painting.scene import Scene
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.painting.teaching.cells import study_of
from siteshade_app.painting.teaching.working import float_card, paint_working, worked_out
from siteshade_app.painting.wanted import Kind
from siteshade_app.session.lanes import Job, Lane
from siteshade_app.session.session import Session
from siteshade_app.session.thumbnails import Thumbnails
from siteshade_app.tools.tool import Tool

REBUFF_MS = 2500


class Canvas(Surface):
    probed = Signal()
    """`probe` is new."""

    def __init__(self, session: Session, view: View, tool: Tool, thumbnails: Thumbnails) -> None:
        super().__init__(view, tool)
        self.session, self.thumbnails = session, thumbnails
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.probe: tuple[Model, Visit] | None = None
        """What holds under the pointer."""
        self._probed: object = None
        self._spot: Point | None = None
        self._worked: Point | None = None
        self._was_studying = False
        self._prober = Lane(self)
        self._rebuff: tuple[Point, str] | None = None
        self._fade = QTimer(self, singleShot=True, interval=REBUFF_MS)
        session.changed.connect(lambda: view.set_drawing(session.scene.drawing))
        self.picture = Picture(session, view)

        # Only here, since lists and sliders have their own use for this key.
        home = QShortcut(QKeySequence("Home"), self, context=Qt.ShortcutContext.WidgetShortcut)
        home.activated.connect(lambda: session.go_back(0))
        self._fade.timeout.connect(self.update)
        self.picture.changed.connect(self.update)
        thumbnails.changed.connect(self.update)
        for signal in (self.pointed, session.changed):
            signal.connect(self._follow_pointer)
        session.changed.connect(self._make_room_for_cells)
        session.looked.connect(self._look_at)
        view.covered.connect(self._centre_keyed_pointer)
        session.sought.connect(self._bring_into_view)
        session.rebuffed.connect(self._show_rebuff)
        session.document.opened.connect(self.interrupt)
        session.document.changed.connect(self._fade.stop)

    def use(self, tool: Tool) -> None:
        # With no picture yet, it is the opening of a problem that picks the tool, and not the user.
        if self.picture.frame:
            self.view.is_settling = False
        super().use(tool)

    def _look_at(self, box: Box | None) -> None:
        self.view.set_drawing(self.session.scene.drawing)
        self.view.fit(box or whole_map(self.session.scene.drawing))
        self._centre_keyed_pointer()

    def _centre_keyed_pointer(self) -> None:
        """On what is fitted, which the floating cards may push away from the middle."""
        if self.is_keyed and (box := self.view.fitted):
            self.position = QPointF(*self.view.grid.to_pixels(np.reshape(box, (2, 2)).mean(axis=0)))

    def _bring_into_view(self, site: Point) -> None:
        if not common(self.view.grid.box, (*site, *site)):
            whole = whole_map(self.session.scene.drawing)
            self._look_at(joined(whole, grown((*site, *site), size_of(whole) / 20)))

    def _make_room_for_cells(self) -> None:
        """The outer cells reach past the whole map, so a view of that widens when they are first shown."""
        scene, view = self.session.scene, self.view.grid.box
        is_new, self._was_studying = scene.studied is not None and not self._was_studying, scene.studied is not None
        if is_new and shows_all(scene.drawing, view) and joined(view, wanted := whole_scene(scene)) != view:
            self.view.fit(wanted)

    def _show_rebuff(self, site: Point, reason: str) -> None:
        self._rebuff = site, reason
        self._fade.start()
        self.update()

    def point_out(self, site: Point | None) -> None:
        """Ring a site that is pointed to elsewhere, and treat it as if the pointer were there."""
        self._spot = site
        self._follow_pointer()

    def _follow_pointer(self) -> None:
        self.update()
        model, pointer = (
            self.session.scene.model,
            None if self.is_panning or self.session.sites.passing else self.pointer,
        )
        site = self._spot or (self.tool.aim(pointer) if pointer else None)
        study = study_of(self.session.scene)
        if (model, site, study) == self._probed:
            return
        self._probed = model, site, study
        self._prober.cancel()
        self.probe = None
        if model and site and model.covers(site):

            def work(job: Job) -> tuple[Model, Visit]:
                visit = model.visit(site)
                deciding_routes(model, visit)
                if study:
                    worked_out(study, visit.site)
                return model, visit

            self._prober.run(work, self._accept_probe, patience=0.012)
        self.probed.emit()

    def _accept_probe(self, probe: tuple[Model, Visit]) -> None:
        self.probe = probe
        self.probed.emit()
        self.update()

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.DevicePixelRatioChange):
            self.picture.refresh()
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        scene, (image, wanted, labels) = self.picture.scene, self.picture.composed()
        with QPainter(self) as painter:
            painter.drawImage(0, 0, image)
            sketcher = Sketcher(painter, self.view.grid, scene.tones)
            mind_walls(sketcher, scene)
            sketcher.wanted.take(replace(wanted, labels=[]))
            self._paint_preview(sketcher, scene, labels)
            self._paint_passing(sketcher, scene)
            kept = keep_placed(sketcher, labels, wanted)
            write(sketcher, [*kept, *lay_out(sketcher, image)])
            if self.is_keyed and self.position is not None and self.hasFocus():
                sketcher.cross(self.position, 13, pen(colours.OPEN, 4))
                sketcher.cross(self.position, 12, pen(colours.SELECTION, 1.6))

    def _paint_preview(self, sketcher: Sketcher, scene: Scene, labels: list[Written]) -> None:
        """The routes to the pointer break off at the labels, which stay where they are."""
        if scene.studied is None and self.probe and self._is_worth_previewing(self.probe[1]):
            free = QRegion(self.rect())
            for label in labels:
                free -= QRegion(label.placed.rect.toAlignedRect())
            sketcher.painter.setClipRegion(free)
            paint_routes(sketcher, scene, *self.probe, colours.PREVIEW)
            sketcher.painter.setClipping(False)

    def _paint_passing(self, sketcher: Sketcher, scene: Scene) -> None:
        """What comes and goes with the pointer."""
        pointer = None if self.is_panning else self.pointer
        if self._rebuff and self._fade.isActive():
            sketcher.dots(self._rebuff[0], 5, None, pen(colours.TROUBLE, 2))
            sketcher.label(*self._rebuff, Kind.ALERT, colours.TROUBLE, radius=6)
        if pointer:
            name_features(sketcher, scene, feature_at(sketcher, scene, pointer.at))
        if self._spot:
            for line in (pen(colours.OPEN, 5), pen(colours.PREVIEW, 2.4)):
                sketcher.dots(self._spot, 9, None, line)
        self.tool.paint(sketcher, pointer)
        self._paint_overview(sketcher)
        if scene.studied is not None:
            self._paint_working(sketcher)

    def _paint_working(self, sketcher: Sketcher) -> None:
        """For the star while the pointer is off the map. A slow probe leaves the last on show, so nothing flickers."""
        if self.probe or not self._prober.job:
            self._worked = self.probe[1].site if self.probe else None
        paint_working(sketcher, self.session.scene, self._worked)
        float_card(sketcher, self.session.scene, self._worked)

    def _is_worth_previewing(self, visit: Visit) -> bool:
        best = self.session.scene.replay.best
        if not self.tool.previews_routes or self.tool.cursor_at(self.pointer) != self.tool.cursor:
            return False
        return not visit.refusal and not (best and math.dist(best.site, visit.site) < 3 * self.view.grid.pixel)

    def _paint_overview(self, sketcher: Sketcher) -> None:
        """Once zoomed in, unless the zoom stack shows the whole map; and away from the pointer, so it hides no site."""
        overview, view = self.thumbnails.frames.get(None), sketcher.grid.box
        search = self.session.document.search
        if overview is None or search.trail or search.stack or self.width() < 3 * overview.grid.width:
            return
        if joined(whole_map(overview.scene.drawing), wider := grown(view, size_of(view) / 10)) == wider:
            return
        size = QSizeF(overview.grid.width, overview.grid.height)
        place = near_corner(sketcher.rect, sketcher.wanted.covers, size, TOP_RIGHT)
        if self.position is not None and place.adjusted(-10, -10, 10, 10).contains(self.position):
            place = near_corner(sketcher.rect, sketcher.wanted.covers, size, BOTTOM_RIGHT)
        sketcher.wanted.covers.append(place)
        painter = sketcher.painter
        painter.save()
        painter.translate(place.topLeft())
        inset = Sketcher(painter, overview.grid)
        painter.setClipRect(inset.rect)
        painter.drawImage(0, 0, overview.image)
        line = pen(colours.INK, 1.6)
        if size_of(view) > 7 * overview.grid.pixel:
            inset.box(view, pen(colours.OPEN, 3.5), line)
        else:
            inset.dots(((view[0] + view[2]) / 2, (view[1] + view[3]) / 2), 4, colours.OPEN, line)
        inset.style(pen(colours.FENCE, 2))
        painter.drawRect(inset.rect)
        painter.restore()
