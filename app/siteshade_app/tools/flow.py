"""The tool that draws a flow, from one site or demand to another."""

import math

import numpy as np
import shapely

from siteshade.arrays import Point
from siteshade.problem.flows import FIXED_ROLES
from siteshade.problem.problem import places
from siteshade_app.painting import colours
from siteshade_app.painting.map.furniture import paint_arrow
from siteshade_app.painting.map.sites import SITE_PIXELS
from siteshade_app.painting.sketcher import Sketcher, pen
from siteshade_app.session.flows import End
from siteshade_app.tools.tool import Pointer, Tool


class DrawFlow(Tool):
    """By a drag, or by a click on each end."""

    _start: tuple[End, Point] | None = None

    @property
    def hint(self) -> str:
        if self._start:
            return "Now the site or demand where the flow ends. Esc cancels."
        if not self._sites:
            return "A flow needs a site. Click one with Shade, or add one from the Sites menu."
        return "Drag from the site or demand where a flow starts to where it ends, and then type its weight."

    @property
    def _sites(self) -> tuple[Point, ...]:
        scene = self.session.scene
        return scene.plan.sites if scene.plan else (scene.starred.site,) if scene.starred else ()

    def _end_at(self, pointer: Pointer) -> tuple[End, Point] | None:
        """Of those in reach the nearest, but not the flow's own start, which another may stand on."""
        drawing, reach, point = self.document.drawing, (SITE_PIXELS + 2) * pointer.pixel, shapely.Point(pointer.at)
        near = [(math.dist(site, pointer.at), (True, place), site) for place, site in enumerate(self._sites)]
        fixed = np.concatenate([places(drawing.problem, role) for role in FIXED_ROLES])
        for index in np.intersect1d(drawing.tree.query(point, "dwithin", reach), fixed).tolist():
            way = shapely.shortest_line(drawing.shapes[index], point)
            # An area is in reach of all that stands in it, so it comes last.
            near.append((reach if drawing.shapes[index].area else way.length, (False, index), way.coords[0]))
        near = [own for own in near if own[0] <= reach and not (self._start and own[1] == self._start[0])]
        return min(near, key=lambda own: own[0])[1:] if near else None

    def pans_from(self, start: Pointer) -> bool:
        return self._start is not None or self._end_at(start) is None

    def click(self, pointer: Pointer) -> None:
        start, end = self._start, self._end_at(pointer)
        self._start = None if start else end
        if start and end:
            # So that Del, once the weight is typed, takes no shape that was selected long before.
            self.document.select(())
            self.session.flows.join(start[0], end[0])
        elif not end:
            self.session.rebuffed.emit(pointer.at, "end at another site or demand" if start else "no site or demand")

    def drag(self, start: Pointer, pointer: Pointer) -> None:
        self._start = self._start or self._end_at(start)

    def cancel(self) -> None:
        self._start = None

    def paint(self, sketcher: Sketcher, pointer: Pointer | None) -> None:
        end = self._end_at(pointer) if pointer else None
        sketcher.dots([own[1] for own in (self._start, end) if own], SITE_PIXELS + 6, None, pen(colours.SELECTION, 2))
        if self._start and pointer:
            tip = sketcher.at(end[1] if end else pointer.at)
            paint_arrow(sketcher, sketcher.at(self._start[1]), tip, colours.SELECTION)
