"""A problem after Phase I: the one object that shading, solving and drawing ask."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from siteshade.arrays import Array, Box, Point, box_of, common, grown, joined, size_of
from siteshade.errors import ProblemError, Progress, unwatched
from siteshade.fields.choose import make_field
from siteshade.fields.field import Field
from siteshade.problem.checks import check
from siteshade.problem.drawing import Drawing
from siteshade.problem.layout import Layout
from siteshade.problem.problem import Problem, describe_all
from siteshade.shapes import Geometry, Prepared, area_of, pieces_of, widened
from siteshade.subdivision.roots import Roots

TIE = 1e-7
"""Demands this close to the worst, relatively, all count as deciding the value."""


@dataclass(frozen=True, eq=False)
class Visit:
    """What holds at one site of the plane. On a wall, that is the better side."""

    site: Point
    refusal: str | None
    """Why the site is not feasible, to follow "The site is"."""
    loss: float
    """Infinite where there is no value."""
    distances: Array
    """By term, as are the next two."""
    ruling: Array
    deciding: Array
    field: Field


class Model:
    """Everything here is in the plane's coordinates. `earlier` lends the work that an edit left valid."""

    def __init__(self, layout: Layout, earlier: "Model | None" = None, progress: Progress = unwatched) -> None:
        self.layout, self.drawing = layout, layout.drawing
        self.objective, self.terms, self.plane = layout.objective, layout.terms, layout.drawing.plane
        frame = _frame_round(self.drawing, 24 if layout.allowed is None else 1)
        self.field: Field = make_field(layout, frame, earlier.field if earlier else None, progress)
        self.roots = Roots(self.field)
        self._roots_by_frame = {frame: self.roots}
        if not self.roots.is_served.any():
            raise self._cut_off()

    @classmethod
    def of(cls, problem: Problem) -> "Model":
        check(problem)
        return cls(Layout(Drawing(problem)))

    def _cut_off(self) -> ProblemError:
        is_reached = self.field.count > 0
        cut_off = np.unique(self.terms.feature[~is_reached[is_reached.sum(axis=1).argmax()]])
        names = describe_all(self.drawing.problem, cut_off)
        return ProblemError(f"{names}: cut off by barriers, so no site can reach every demand.", cut_off)

    def roots_for(self, box: Box) -> Roots:
        """Roots that cover a box. On the open plane that may take a wider Phase I."""
        frame = self._frame_for(box)
        if frame not in self._roots_by_frame:
            self._roots_by_frame[frame] = Roots(make_field(self.layout, frame, None, unwatched))
        return self._roots_by_frame[frame]

    def _frame_for(self, box: Box) -> Box:
        frame = self.field.frame
        while not _holds(frame, box) and size_of(frame) < math.inf:
            frame = grown(frame, 4 * size_of(frame))
        return frame

    def covers(self, site: Point) -> bool:
        """Whether `visit` can answer at once."""
        return self._frame_for((*site, *site)) in self._roots_by_frame

    def candidates_in(self, box: Box) -> Box | None:
        """The part of a box that can hold a feasible site."""
        return box if self.layout.allowed is None else common(box, self.layout.allowed.bounds)

    def box_for(self, loss: float) -> Box:
        """A box that holds every feasible site with this loss or less."""
        if self.layout.allowed is not None:
            return grown(self.layout.allowed.bounds, self.drawing.touch)
        reach, every, margin = self.terms.reach, slice(None), self.drawing.extent / 64
        while (
            self.objective.combine(self.objective.losses(self.terms, every, margin / reach + self.terms.lead)) <= loss
        ):
            margin *= 1.5
        return grown(box_of(shapely.bounds(self.terms.shape)), margin)

    def ground(self, box: Box) -> Geometry:
        """The feasible ground: all of it, or on the open plane at least what lies in the box."""
        roots = self.roots if self.layout.allowed is not None else self.roots_for(box)
        if roots not in self._grounds:
            self._grounds[roots] = area_of(
                self.layout.permitted(roots.field.frame).difference(self.layout.barriers.solid)
            )
            if len(stranded := roots.field.polygons[~roots.is_served]):
                self._grounds[roots] = area_of(self._grounds[roots].difference(shapely.union_all(stranded)))
        return self._grounds[roots]

    @cached_property
    def rims(self) -> Geometry:
        """The feasible ground that has no area, as hairlines: a barrier's outline, flush with that of a region."""
        linework, touch = self.layout.barriers.linework, self.drawing.touch
        flush = linework if linework.is_empty else self.permitted.own.boundary.intersection(linework)
        pieces = pieces_of(np.array([] if flush.is_empty else [flush], object))[0]
        middles = shapely.points(pieces.mean(axis=1))
        if not len(pieces):
            return shapely.MultiPolygon()
        piece, triangle = self.field.tree.query(middles, "dwithin", touch)
        served = np.unique(piece[self.roots.is_served[triangle]])
        bare = served[~shapely.dwithin(Prepared(self.ground(self.drawing.bounds)).own, middles[served], touch)]
        return area_of(shapely.union_all(widened(pieces[bare], 2 * self.drawing.noise)))

    @cached_property
    def _grounds(self) -> dict[Roots, Geometry]:
        return {}

    @cached_property
    def permitted(self) -> Prepared:
        """The allowed ground less the forbidden; on the open plane, near the drawing only."""
        return Prepared(self.layout.permitted(grown(self.drawing.bounds, self.drawing.extent)))

    @cached_property
    def _rounding(self) -> float:
        """The error in a distance that rounding a site causes."""
        return self.drawing.noise * math.sqrt(2) * self.terms.steepest

    def slack(self, loss: float) -> float:
        """Losses this close to `loss` differ by rounding alone."""
        return 1e-13 * abs(loss) + self._rounding * self.objective.steepness(self.terms, loss)

    def value(self, loss: float) -> float:
        return self.objective.sign * loss + 0.0

    def visit(self, site: Point) -> Visit:
        roots, every, point = self.roots_for((*site, *site)), np.arange(len(self.terms)), np.array(site, float)
        sides = roots.field.locate(point)
        refusal = self._off_limits(site)
        if not len(sides):
            nowhere = np.full(len(every), np.inf)
            return Visit(site, "inside a barrier", math.inf, nowhere, every * 0 - 1, every[:0], roots.field)
        distances, ruling = roots.field.distances(point, sides)
        losses = self.objective.losses(self.terms, every, distances)
        is_reached = np.isfinite(distances)
        is_served = is_reached.any(axis=1) if self.objective.repels else is_reached.all(axis=1)
        combined = np.where(is_served, self.objective.combine(losses), np.inf)
        side = int(combined.argmin())
        loss, deciding = float(combined[side]), every[:0]
        if math.isfinite(loss):
            tie = TIE * abs(losses[side].max()) + self.slack(loss)
            deciding = np.flatnonzero(self.objective.deciding(losses[side], tie) & is_reached[side])
        elif refusal is None:
            refusal = "cut off by barriers from " + ("some of the demands" if is_reached.any() else "every demand")
        return Visit(site, refusal, loss, distances[side], ruling[side], deciding, roots.field)

    def _off_limits(self, site: Point) -> str | None:
        point, allowed, touch = shapely.Point(site), self.layout.allowed, self.drawing.touch
        if shapely.dwithin(self.permitted.own, point, touch):
            return None
        if allowed is not None and not shapely.dwithin(allowed, point, touch):
            return "outside the feasible region"
        return "in a forbidden region" if shapely.dwithin(self.drawing.forbidden, point, touch) else None

    def demand_distances(self, visit: Visit) -> Array:
        """By demand: infinite where there is no way, and NaN for one that is left out."""
        distances = np.full(self.layout.demand_count, np.nan)
        np.fmax.at(distances, self.terms.demand, visit.distances)
        return distances

    def ranked(self, visit: Visit) -> Array:
        """The deciding terms, heaviest first."""
        losses = self.objective.losses(self.terms, visit.deciding, visit.distances[visit.deciding])
        return visit.deciding[np.argsort(-losses, kind="stable")]

    def deciding_features(self, visit: Visit) -> list[int]:
        return list(dict.fromkeys(self.terms.feature[self.ranked(visit)].tolist()))

    def critical(self, visit: Visit) -> tuple[int, ...]:
        """The demands that decide the value."""
        return tuple(np.unique(self.terms.demand[visit.deciding]).tolist())


def _frame_round(drawing: Drawing, steps: int) -> Box:
    """On a coarse lattice, so that most edits leave it alone, and a picture never depends on the edits before it."""
    step = 2.0 ** math.floor(math.log2(drawing.extent / 8))
    x0, y0, x1, y1 = (edge / step for edge in drawing.bounds)
    return grown(
        (math.floor(x0) * step, math.floor(y0) * step, math.ceil(x1) * step, math.ceil(y1) * step), steps * step
    )


def _holds(outer: Box, inner: Box) -> bool:
    return joined(outer, inner) == outer
