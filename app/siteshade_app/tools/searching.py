"""The two tools of the search: Shade and Zoom box."""

import shapely

from siteshade.arrays import Box
from siteshade_app.drawing import colours
from siteshade_app.drawing.sketcher import Sketcher, pen
from siteshade_app.tools.tool import Pointer, Tool


class Shade(Tool):
    pans_by_drag = previews_routes = True

    @property
    def hint(self) -> str:
        return "Click a site to shade all that is worse. Scroll to zoom, drag to pan."

    def click(self, pointer: Pointer) -> None:
        self.session.click(pointer.at)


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
