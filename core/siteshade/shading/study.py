"""One demand's share of the method, laid open: its cells, or else its level curves and the bends of its routes.

The demand is asked about alone, with a weight of 1 and no other site, so that a loss is simply its distance.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Point, grown
from siteshade.errors import ProblemError, Progress, unwatched
from siteshade.fields.cells import CellField, cell_count
from siteshade.fields.choose import MOST_CELLS
from siteshade.fields.field import Cells
from siteshade.layout.layout import Layout
from siteshade.model.model import Model
from siteshade.problem.problem import Problem, describe_all, places
from siteshade.shading.direct.trapezoids import in_cells
from siteshade.shading.levels import Level
from siteshade.shading.regions import open_area
from siteshade.shading.roads.spans import open_spans, road_field
from siteshade.shading.routes import Route, route_of
from siteshade.shapes import Geometry
from siteshade.text import quoted
from siteshade.tolerances import BLUR

CORNERS = np.array([(0, 1), (2, 1), (2, 3), (0, 3)])
"""The places in a box of the x and y of its SW, SE, NE and NW corners."""
SAMPLES = 7
"""Along each side of the view, to find the range of the distances."""


class Band(NamedTuple):
    """The distances from the demand between which the last level shades. `outer` may be infinite."""

    inner: float
    outer: float


@dataclass(frozen=True)
class Working:
    """The four-corner formula at a site. Arrays are by corner: SW, SE, NE, NW."""

    site: Point
    box: Box
    corners: Floats
    """Their distances from the demand."""
    cmax: float

    @property
    def places(self) -> Floats:
        return np.array(self.box)[CORNERS]

    @property
    def steps(self) -> Floats:
        """(4, 2): across, and up or down, from each corner to the site."""
        return np.asarray(abs(self.places - self.site))

    @property
    def totals(self) -> Floats:
        return np.asarray(self.corners + self.steps.sum(axis=1))


class Bends(NamedTuple):
    points: Floats
    distances: Floats
    """From the demand; NaN where the routes start from more than one point of it."""
    legs: Floats
    """(n, 2, 2): the straight way into each."""


def demand_called(problem: Problem, name: str | int) -> int:
    """The feature of the demand with this name, or else with this number, counted from 0."""
    demands = places(problem, "demand").tolist()
    if isinstance(name, str):
        named = [k for k in demands if str(problem.features[k].properties.get("name", "")) == name != ""]
        if len(named) > 1:
            raise ProblemError(f"{describe_all(problem, named)} share that name. Give the number of one.")
        if named:
            return int(named[0])
    if (text := str(name)).isdecimal() and len(text) < 12 and int(text) < len(demands):
        return int(demands[int(text)])
    raise ProblemError(f"There is no demand {quoted(text)}. Give a name, or a number from 0 to {len(demands) - 1}.")


class Study:
    def __init__(self, model: Model, feature: int) -> None:
        self.model, self.feature, self._terms = model, feature, model.terms_of(feature)
        if not len(self._terms):
            raise ProblemError(
                f"{describe_all(model.drawing.problem, [feature])} has no weight or flow towards this site, "
                "so no distance is worked out for it."
            )
        self.gauge = model.terms.gauges[model.terms.gauge[self._terms[0]]]

    @cached_property
    def _alone(self) -> Model:
        return self.model.distance_to(self._terms)

    @cached_property
    def _cell_layout(self) -> Layout | None:
        layout = self.model.layout.with_terms(self.model.terms.take(self._terms))
        is_plain = len(self._terms) == 1 and not (layout.roads or layout.objective.uses_hospitals)
        return layout if is_plain and cell_count(layout) <= MOST_CELLS else None

    @property
    def has_cells(self) -> bool:
        return self._cell_layout is not None

    @cached_property
    def cells(self) -> Cells | None:
        """Also where so many demands made another kind of Phase I the quicker."""
        return CellField(self._cell_layout, self.model.field.frame, None).cells if self._cell_layout else None

    def band(self, levels: tuple[Level, ...]) -> Band | None:
        """None where a level gives no demand a radius of its own, as under a sum. It is empty if it shades nothing."""
        objective, terms = self.model.objective, self.model.terms.take(self._terms[:1])
        losses = [level for level in levels[-2:] if not isinstance(level, tuple)]
        if not losses or not (objective.worst_only and objective.has_radii) or self.model.second:
            return None
        old, new = (max(0.0, float(objective.radii(terms, loss)[0])) for loss in (math.inf, *losses)[-2:])
        if objective.repels:
            return Band(old, new)
        # Another site that is within a radius keeps the demand served there, wherever this one goes.
        cap = float(terms.cap[0])
        return Band(new, new if cap <= new else math.inf if cap <= old else old)

    def trapezoids(self, band: Band) -> Floats:
        """(cells, 4, 8, 2): in each cell that the band meets, its pieces by way of the NW, NE, SE and SW corners."""
        assert self.cells
        met = np.flatnonzero((self.cells.cmin < band.outer) & (self.cells.cmax > band.inner) & (band[0] < band[1]))
        return in_cells(self.cells, met, np.array(band.inner), np.array(band.outer)).reshape(-1, 4, 8, 2)

    def working(self, site: Point) -> Working | None:
        """None outside the cells. On a line between two, that of the shorter way."""
        if not (cells := self.cells):
            return None
        point, touch = np.array(site)[:, None], self.model.drawing.touch
        holders = np.flatnonzero(((cells.box[:2] <= point + touch) & (point - touch <= cells.box[2:])).all(axis=0))
        found = [Working(site, tuple(cells.box[:, k]), cells.corners[:, k], float(cells.cmax[k])) for k in holders]
        return min(found, key=lambda working: working.totals.min(), default=None)

    def route(self, site: Point) -> Route | None:
        visit = self._alone.visit(site)
        if not math.isfinite(visit.loss):
            return None
        route = route_of(self._alone, visit, int(visit.distances.argmax()))
        # A demand on a barrier's corner is listed twice, which is no bend.
        is_kept = np.hypot(*np.diff(route.points, axis=0).T)[:-1] > self.model.drawing.touch
        return replace(route, points=route.points[[True, *is_kept, True]])

    def sampled(self, view: Box, progress: Progress = unwatched) -> list[Route]:
        """Routes to sites all over the view."""
        x0, y0, x1, y1 = self.model.feasible.part_of(view) or view
        found = []
        for across, up in (np.indices((SAMPLES, SAMPLES)).reshape(2, -1).T + 0.5) / SAMPLES:
            progress(0)
            found.append(self.route((x0 + across * (x1 - x0), y0 + up * (y1 - y0))))
        return [route for route in found if route]

    def curve(self, distance: float, view: Box, tolerance: float, progress: Progress = unwatched) -> Geometry:
        """The feasible sites in view at this distance: lines, or along roads points."""
        alone = self._alone
        if alone.field.by_road:
            within = open_spans(alone, distance, view, tolerance, False, progress)
            cell, share = np.tile(within.cell, 2), np.concatenate([within.start, within.end])
            is_cut = (share > 0) & (share < 1)
            return shapely.multipoints(road_field(alone).at(cell[is_cut], share[is_cut]))
        # Traced in a wider view, so that the view's own edge is no part of the outline.
        wider, barriers = grown(view, 8 * tolerance), alone.layout.barriers
        outline = open_area(alone, distance, wider, tolerance, progress).boundary
        if outline is None or outline.is_empty:
            return shapely.MultiLineString()
        # The near ground also ends at walls and at the edge of the feasible ground, which are no part of the curve.
        edges = shapely.GeometryCollection([alone.ground(wider).boundary, barriers.walls])
        hem = shapely.clip_by_rect(edges, *grown(wider, tolerance)).buffer(tolerance / 2, quad_segs=1)
        return shapely.line_merge(shapely.clip_by_rect(outline, *view).difference(hem))

    def bends(self, sampled: list[Route]) -> Bends:
        """The barrier corners that routes turn round. A whole line or area has only those of the `sampled` routes."""
        field, touch = self._alone.field, self.model.drawing.touch
        legs = np.empty((0, 2, 2))
        distances: Floats = np.empty(0)
        if field.is_whole and len(field.barriers.edges):
            legs = np.concatenate([legs, *(np.stack([r.points[:-2], r.points[1:-1]], axis=1) for r in sampled)])
            corners = shapely.multipoints(field.barriers.edges.reshape(-1, 2))
            legs = legs[shapely.dwithin(corners, shapely.points(legs[:, 1]), BLUR * touch)]
            distances = np.full(len(legs), np.nan)
        elif len(field.barriers.edges) and not field.by_road:
            source = field.sources_in(np.arange(len(field.triangles)))[1]
            sources, place = field.sources.picked(source)
            ends, distances = np.stack([sources.x[place], sources.y[place]], axis=1), sources.offset[place]
            kept = np.argsort(distances, kind="stable")[np.count_nonzero(distances <= touch) :]
            kept = kept[np.unique(ends[kept, 0] + 1j * ends[kept, 1], return_index=True)[1]]
            starts = [np.vstack([ends[own], field.trail(source[own])])[-1] for own in kept]
            legs, distances = np.stack([np.reshape(starts, (-1, 2)), ends[kept]], axis=1), distances[kept]
        return Bends(legs[:, 1], distances, legs)
