"""Where a site may stand: within the regions, apart from the other sites, and on a free candidate if it must be."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Point, common, grown
from siteshade.geometry.earth.caps import caps
from siteshade.geometry.widening import CIRCLE_SIDES
from siteshade.layout.layout import Layout
from siteshade.shapes import Geometry, Prepared, area_of, origin_near, shifted, widened
from siteshade.subdivision.rims import hairline, rim_edges
from siteshade.subdivision.roots import Roots


class Feasible:
    """`plots`, (candidates, 2), is where a site on each candidate stands."""

    def __init__(self, layout: Layout, plots: Floats, held: Sequence[Point] = (), alone: "Feasible | None" = None):
        self._layout, self._drawing, self.plots, self._held = layout, layout.drawing, plots, held
        self._alone = alone
        """The same with no site held, which keeps `permitted` for all."""

    def beside(self, held: Sequence[Point]) -> "Feasible":
        """With these as the plan's other sites."""
        return Feasible(self._layout, self.plots, held, self._alone or self)

    @cached_property
    def permitted(self) -> Prepared:
        """The allowed ground less the forbidden; on the open plane, near the drawing only."""
        if self._alone:
            return self._alone.permitted
        return Prepared(self._layout.permitted(grown(self._drawing.bounds, self._drawing.extent)))

    @property
    def spaced_from(self) -> Floats:
        """The points, (n, 2), that the site must keep the spacing from."""
        points = np.vstack([self._layout.built.points, *self._held])
        return points if self._layout.spacing else points[:0]

    def part_of(self, box: Box) -> Box | None:
        """The part of a box that can hold a feasible site."""
        if self._layout.allowed is not None:
            return common(box, self._layout.allowed.bounds)
        return self._drawing.globe.on_sheet(box) if self._drawing.globe else box

    def ground(self, roots: Roots) -> Geometry:
        """Within the roots' frame, and without what is cut off from the demands."""
        ground = area_of(self._layout.permitted(roots.field.frame).difference(self._layout.barriers.solid))
        if not roots.field.by_road and len(stranded := roots.field.polygons[~roots.is_served]):
            ground = area_of(ground.difference(shapely.union_all(stranded)))
        return area_of(self._spaced(ground)) if len(self.spaced_from) else ground

    def rims(self, roots: Roots, ground: Geometry) -> Geometry:
        edges = rim_edges(roots, self._layout.barriers.edges, self.permitted.own, ground)
        origin = origin_near(self._drawing.bounds)
        rims = shifted(shapely.union_all(widened(edges - origin, hairline(self._drawing))), origin)
        return area_of(self._spaced(rims) if len(self.spaced_from) else rims)

    def _spaced(self, ground: Geometry) -> Geometry:
        """Less what is within the spacing, taken as polygons just outside the circles."""
        if globe := self._drawing.globe:
            return ground.difference(caps(globe, self.spaced_from, self._layout.spacing))
        radius = self._layout.spacing / math.cos(math.pi / CIRCLE_SIDES)
        too_near = shapely.buffer(shapely.points(self.spaced_from), radius, quad_segs=CIRCLE_SIDES // 4)
        return ground.difference(shapely.union_all(too_near))

    def refusal_at(self, site: Point, others: Sequence[Point] = ()) -> str | None:
        """Why a site can't stand here, barriers aside. `others` are new sites besides those that are held."""
        layout, touch, new = self._layout, self._drawing.touch, np.reshape([*others, *self._held], (-1, 2))
        apart = self._drawing.plane.apart
        if refusal := self._off_limits(site):
            return refusal
        if layout.spacing and (apart(np.vstack([layout.built.points, new]), site) < layout.spacing - touch).any():
            return "nearer to another site than the spacing allows"
        if not self._drawing.problem.candidates_only:
            return None
        if (plots := (apart(self.plots, site) <= touch).sum()) > (apart(new, site) <= touch).sum():
            return None
        return "on a candidate that another site has taken" if plots else "not on a candidate"

    def _off_limits(self, site: Point) -> str | None:
        point, allowed, touch = shapely.Point(site), self._layout.allowed, self._drawing.touch
        if shapely.dwithin(self.permitted.own, point, touch):
            return None
        if allowed is not None and not shapely.dwithin(allowed, point, touch):
            return "outside the feasible region"
        return "in a forbidden region" if shapely.dwithin(self._drawing.forbidden, point, touch) else None
