"""The two tools of the search: Shade and Zoom box."""

import math

import numpy as np
import shapely
from PySide6.QtCore import Qt

from siteshade.arrays import Box, Point
from siteshade.plans.placing import settled
from siteshade.problem.problem import places
from siteshade_app.painting import colours
from siteshade_app.painting.map.sites import SITE_PIXELS
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.tools.tool import Pointer, Tool

DEMAND_PIXELS = 6


class Shade(Tool):
    """In a plan it also chooses and drags the new sites."""

    previews_routes = True

    @property
    def hint(self) -> str:
        if self.session.scene.studied is not None:
            return "Point at a site to see its distance worked out. Click a demand to study it, or a site to shade."
        if self.session.sites.count > 1:
            return "Click a numbered site to make it active, or drag it. Click elsewhere to try the active site there."
        return "Click a site to shade all that is worse. Scroll to zoom, drag to pan."

    def _site_at(self, pointer: Pointer | None) -> int | None:
        plan = self.session.scene.plan
        if not (pointer and plan and plan.sites):
            return None
        # Of sites that coincide, the active one is on top.
        active = self.document.search.active
        away, _, place = min((math.dist(site, pointer.at), k != active, k) for k, site in enumerate(plan.sites))
        return place if away <= SITE_PIXELS * pointer.pixel else None

    def pans_from(self, start: Pointer) -> bool:
        return self._site_at(start) is None

    def cursor_at(self, pointer: Pointer | None) -> Qt.CursorShape:
        if self.session.sites.drag:
            return Qt.CursorShape.ClosedHandCursor
        return self.cursor if self._site_at(pointer) is None else Qt.CursorShape.OpenHandCursor

    def aim(self, pointer: Pointer) -> Point:
        model = self.session.scene.model
        return settled(model, pointer.at) if model else pointer.at

    def _demand_at(self, pointer: Pointer) -> int | None:
        """While cells are on show. An area is taken by its outline, so that sites within it can still be tried."""
        if self.session.scene.studied is None or "demand" in self.session.scene.hidden:
            return None
        shapes = self.document.drawing.of("demand")
        marks = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
        away = shapely.distance(marks, shapely.Point(pointer.at))
        is_near = away.min() <= DEMAND_PIXELS * pointer.pixel
        return int(places(self.document.problem, "demand")[away.argmin()]) if is_near else None

    def click(self, pointer: Pointer) -> None:
        if (demand := self._demand_at(pointer)) is not None and self._site_at(pointer) is None:
            self.session.display.study(demand)
            return
        place, search = self._site_at(pointer), self.document.search
        # What is left open lies right beside the active site, so once it has shading its mark takes no clicks.
        is_ground = place is None or (place == search.active and self.session.scene.starred)
        if is_ground or place is None or self.session.planner.lane.job:
            self.session.click(pointer.at)
        else:
            self.session.sites.activate(place)

    def drag(self, start: Pointer, pointer: Pointer) -> None:
        sites = self.session.sites
        if not sites.drag and (place := self._site_at(start)) is not None:
            sites.grab(place)
        sites.move(pointer.at)

    def drop(self, start: Pointer, pointer: Pointer) -> None:
        self.session.sites.move(pointer.at)
        self.session.sites.drop()

    def cancel(self) -> None:
        self.session.sites.let_go()


class ZoomBox(Tool):
    _box: Box | None = None

    @property
    def hint(self) -> str:
        return "Drag a box or click an open region to expand it. With Shift it is stacked for later."

    def click(self, pointer: Pointer) -> None:
        regions, point = self.session.scene.regions, shapely.Point(pointer.at)
        if near := [region for region in regions if shapely.dwithin(region, point, 2 * pointer.reach)]:
            self.session.box([self.session.box_round(min(near, key=point.distance))], expand=not pointer.shift)
        else:
            self.session.rebuffed.emit(pointer.at, "drag to make a box")

    def drag(self, start: Pointer, pointer: Pointer) -> None:
        self._box = start.box_to(pointer)

    def drop(self, start: Pointer, pointer: Pointer) -> None:
        self.cancel()
        if start.at != pointer.at:
            self.session.box([start.box_to(pointer)], expand=not pointer.shift)

    def cancel(self) -> None:
        self._box = None

    def paint(self, sketcher: Sketcher, pointer: Pointer | None) -> None:
        if self._box:
            sketcher.box(self._box, pen(colours.OPEN, 3))
            sketcher.box(self._box, pen(colours.INK, 1.4, (1.2, 2)))
