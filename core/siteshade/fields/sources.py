"""Sources: the convex pieces that every distance is the least of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, cross
from siteshade.problem.terms import Terms


class Reading(NamedTuple):
    """Sources measured at sample points, as (samples, rows) arrays."""

    distance: Floats
    """The source's own formula, whether or not it holds there."""
    holds: Mask | None
    """None if it holds everywhere."""
    margins: Floats | None
    """How far inside each side of the source's cone the sample is."""
    dx: Floats
    dy: Floats
    along: Floats | None
    """How far along the source's edge the way to the sample starts."""


class Formula:
    """Stands in for an array that is indexed by source."""

    def __init__(self, work: Callable[[Any], Any]) -> None:
        self._work = work

    def __getitem__(self, source: Any) -> Any:
        return self._work(source)


@dataclass(frozen=True)
class Sources:
    """Each source gives `offset` plus the straight way on from a point, an edge, or anywhere in an area."""

    term: Indices
    x: Floats
    y: Floats
    offset: Floats
    way: Indices
    """Equal for sources whose routes pass the same side of every barrier. Together those are convex."""
    cone: Floats | None = None
    """Rows a, b, c twice over: the source holds where a·dx + b·dy ≥ c for both."""
    edge: Floats | None = None
    """See `edge_table`."""
    is_area: Mask | None = None

    def picked(self, source: Indices) -> tuple["Sources", Indices]:
        """Sources whose arrays hold these, and their places there. Those worked out on demand have only `term`."""
        return self, source

    def read(self, terms: Terms, source: Indices, x: Floats, y: Floats, tolerance: float) -> Reading:
        term = self.term[source]
        dx, dy = x - self.x[source], y - self.y[source]
        along = holds = margins = None
        if self.edge is None:
            distance = terms.length(term, dx, dy)
        else:
            ex, ey, left_x, left_y, _, right_x, right_y, _ = self.edge.take(source, axis=1)
            along = np.where(ex * dy >= ey * dx, left_y * dx - left_x * dy, right_y * dx - right_x * dy).clip(0, 1)
            distance = terms.length(term, dx - along * ex, dy - along * ey)
        distance += self.offset[source]
        if self.cone is not None:
            cone = self.cone.take(source, axis=1)
            margins = np.stack([a * dx + b * dy - (c - tolerance) for a, b, c in (cone[:3], cone[3:])])
            holds = (margins[0] >= 0) & (margins[1] >= 0)
        if len(areas := self.areas_among(source)):
            holds = np.ones(distance.shape, bool) if holds is None else holds
            holds[:, areas] = shapely.intersects_xy(terms.areas.own[term[areas]], x[:, areas], y[:, areas])
            distance[:, areas] = 0
        return Reading(distance, holds, margins, dx, dy, along)

    def foot(self, terms: Terms, source: int, site: Floats) -> Floats:
        """Where the straight way from a source to a site begins."""
        chosen, start = np.array([source]), np.array([self.x[source], self.y[source]])
        if len(self.areas_among(chosen)):
            return site
        along = self.read(terms, chosen, site[:1, None], site[1:, None], 0).along
        return start if along is None or self.edge is None else start + along.item() * self.edge[:2, source]

    def areas_among(self, source: Indices) -> Indices:
        return source[:0] if self.is_area is None else np.flatnonzero(self.is_area[source])

    def tangents(self, terms: Terms, source: Indices, reading: Reading) -> Floats:
        """The plane that touches each source from below at the last sample, given at the other samples."""
        term, dx, dy = self.term[source], reading.dx, reading.dy
        offset = self.offset[source]
        if self.edge is None or reading.along is None:
            slope_x, slope_y = terms.slope(term, dx[-1], dy[-1])
        else:
            ex, ey, _, _, left, _, _, right = self.edge.take(source, axis=1)
            along = reading.along[-1]
            slope_x, slope_y = terms.slope(term, dx[-1] - along * ex, dy[-1] - along * ey)
            lost, aside = np.maximum(slope_x * ex + slope_y * ey, 0), ex * dy[-1] - ey * dx[-1]
            steepness = np.where(aside >= 0, left, right)
            # The planes of the edge's end and of its line both lie below. At a kink only one of them touches.
            beside = (aside * steepness >= slope_x * dx[-1] + slope_y * dy[-1] - lost) & (steepness != 0)
            slope_x, slope_y = np.where(beside, -ey * steepness, slope_x), np.where(beside, ex * steepness, slope_y)
            offset = offset - np.where(beside, 0, lost)
        planes = slope_x * dx[:-1] + slope_y * dy[:-1] + offset
        planes[:, self.areas_among(source)] = 0
        return planes


def headings(terms: Terms, term: Indices, steps: Floats) -> tuple[Floats, Floats]:
    """The quickest ways to leave edges to the left and to the right, each of length 1 in its own gauge."""
    normals = steps[:, ::-1] * (-1, 1) / np.hypot(*steps.T)[:, None]
    return terms.heading(term, normals), terms.heading(term, -normals)


def edge_table(terms: Terms, term: Indices, steps: Floats) -> Floats:
    """Rows: each source's step (0 for a point); then, for each side, its heading u and 1, over step × u."""
    real = np.flatnonzero(steps.any(axis=1))
    table = np.zeros((8, len(term)))
    table[:2] = steps.T
    for row, heading in zip((2, 5), headings(terms, term[real], steps[real]), strict=True):
        table[row : row + 3, real] = np.vstack([heading.T, np.ones(len(real))]) / cross(steps[real], heading)
    return table
