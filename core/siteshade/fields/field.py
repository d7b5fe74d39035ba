"""What Phase I leaves behind, whichever way it was worked out."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple, Protocol

import numpy as np
import shapely

from siteshade.arrays import (
    Array,
    Box,
    Floats,
    Indices,
    Mask,
    Point,
    Shapes,
    run_argmin,
    run_owners,
    run_starts,
    spans,
)
from siteshade.fields.planes import Distances, LossPlanes, Patchwork
from siteshade.fields.sources import Sources
from siteshade.layout.barriers import Barriers
from siteshade.problem.drawing import Drawing
from siteshade.problem.terms import Terms
from siteshade.shapes import Geometry
from siteshade.tolerances import BLUR, MEET, SAME_WAY

MEASURED = 40_000
"""Distances worked at a time: few enough to stay in the processor's cache."""


class Cells(NamedTuple):
    """Buchanan's cells: the open ones that each demand reaches, sorted by demand and then by block."""

    term: Indices
    block: Indices
    """The rectangle of the barriers' own grid that the cell lies in."""
    box: Floats
    """Rows x0, y0, x1, y1."""
    corners: Floats
    """Rows of distances at SW, SE, NE, NW."""
    cmin: Floats
    cmax: Floats


class Listed(NamedTuple):
    """A field's tables for some triangles, with a row for each."""

    is_reached: Mask
    near: Floats
    far: Floats
    sources: Callable[[Mask], tuple[Indices, Indices]]
    """As `Field.sources_in`, given the terms that are wanted."""


class Footing(Protocol):
    """What a field needs to know of a site that stands still."""

    @property
    def site(self) -> Point: ...
    @property
    def ruling(self) -> Array: ...
    @property
    def field(self) -> "Field": ...


class Field:
    """Barrier-free triangles that tile the frame, and for each triangle and term the sources that can rule there.

    `first`, `count`, `near` and `far` are (triangles, terms): where the sources begin, how many there are
    (0 if there is no way), and rough limits on the distance. A field knows no objective, and of its terms it
    reads only what is measured: shapes, gauges and leads. It supplies its own `planes`, and nothing else assumes that
    a distance is convex unless the field `is_open` or `has_cones`.

    Where such tables would be too large, a field keeps `count`, `near` and `far` only for groups of triangles that the
    same terms reach, and works out a triangle's own rows when `listed` or `limits` is asked for them.
    """

    triangles: Floats
    sources: Sources
    first: Indices
    count: Indices
    near: Floats
    far: Floats

    group: Indices | None = None
    """By triangle, its row in the tables, if they are by group."""
    usual_sources = 1
    """With `group`, where `count` is 0 or 1: about how many sources a term has in a triangle."""
    has_quick_limits = False
    """With `group`: whether `limits` is quick enough to ask of every triangle, and runs in threads."""
    is_permitted: Mask | None = None
    """By triangle, if the field knows: whether it is permitted ground. None is then partly so."""
    by_road = False
    """Whether the triangles are flat, and lie along roads."""

    is_tabled = False
    """Whether distances are known only to the candidates and built facilities, so that no ground can be shaded."""

    sample_cost = 1
    """What the loss at one point takes to find, as a multiple of the usual."""

    notices: Sequence[str] = ()

    is_whole = False
    """Whether a demand's distance is that of its worst-served point. Such a field holds the other sites itself."""
    others: tuple[Footing, ...] = ()

    # The short cuts that a kind of field may offer.
    is_unobstructed = False
    """Whether every source holds everywhere, so that any triangles may stand in for its own."""
    is_open = False
    """Whether those sources are a gauge's too."""
    cells: Cells | None = None
    blocks: Array
    """With `cells`: rows x0, y0, x1, y1."""

    @property
    def has_cones(self) -> bool:
        """Whether each source is a gauge's, and holds just within its `cone`."""
        return False

    def __init__(self, drawing: Drawing, barriers: Barriers, terms: Terms, frame: Box) -> None:
        self.drawing, self.barriers, self.terms, self.frame = drawing, barriers, terms, frame

    def only(self, term: Indices) -> "Field":
        """The same distances for some of the terms, which are given in rising order."""
        raise NotImplementedError

    def planes(self, patches: Patchwork, shares: Floats | None = None) -> Distances:
        """Each term's distance on each patch, before any cap, with planes below and above it.

        They fit best at the centre, or at the point that the `shares` (3, patches) of the corners make up.
        """
        raise NotImplementedError

    def loss_planes(
        self, terms: Terms, patches: Patchwork, ignoring: float, shares: Floats | None = None
    ) -> LossPlanes | None:
        """In place of `planes`, from a field that was made for the largest weighted distance and bounds that itself."""
        return None

    def distances_at(self, patches: Patchwork, points: Floats) -> tuple[Indices, Indices, Floats] | None:
        """Pairs of a patch and a term, with the distances (k, pairs) to the patch's points, (2, k, patches).

        None if the field has no quicker way than to bound a patch of no size at each point.
        """
        return None

    def sources_along(self, patches: Patchwork, ends: Floats) -> Mask | None:
        """Which sources can rule on a stretch (n, 2, 2) in their patch, if the field can tell."""
        return None

    def outlines_across(self, patches: Patchwork) -> tuple[Indices, Floats]:
        """The patches that an edge of an area demand is known to cross, and how far left of it their corners are."""
        return np.empty(0, int), np.empty((0, 3))

    def by_triangle(self, rows: Array) -> Array:
        """Something that goes by the tables' rows, for each triangle."""
        return rows if self.group is None else rows[self.group]

    @property
    def is_reached(self) -> Mask:
        """By triangle: whether any term has a way there."""
        return self.by_triangle(self.count.max(axis=1) > 0)

    def limits(self, triangles: Indices) -> tuple[Floats, Floats]:
        """`near` and `far`."""
        return self.near[triangles], self.far[triangles]

    def sum_limits(self, triangles: Indices, weight: Floats, cap: Floats) -> Floats:
        """Floors and ceilings on a weighted sum of capped Euclidean distances, if any quick ones beat `limits`."""
        return np.repeat([[0.0], [np.inf]], len(triangles), axis=1)

    def listed(self, triangles: Indices) -> Listed:
        return Listed(self.count[triangles] > 0, *self.limits(triangles), partial(self.sources_in, triangles))

    def sources_in(self, triangles: Indices, wanted: Mask | None = None) -> tuple[Indices, Indices]:
        """How many sources each triangle has, and those in order of term. Only a term that gets there may be wanted."""
        return spanned(self.first[triangles], self.count[triangles], wanted)

    def beside(self, others: Sequence[Footing]) -> "Field":
        """The same map with just these other sites. Unless the field is whole, caps on the terms stand for them."""
        return self

    def servers(self, site: Floats, home: int) -> Indices:
        """If whole: by term, who serves its worst point. This site is 0, the others count from 1, and none is −1."""
        raise NotImplementedError

    def trail(self, source: int) -> Floats:
        """The bends of the route from the demand to a source, without the source's own place."""
        return np.empty((0, 2))

    @cached_property
    def polygons(self) -> Shapes:
        return shapely.polygons(self.triangles)

    @cached_property
    def tree(self) -> Geometry:
        return shapely.STRtree(self.polygons)

    def nearest_sites(self, points: Floats) -> Floats:
        """Where sites that are put at these points come to stand."""
        return points

    def joining(self, point: Floats) -> tuple[Floats, Indices] | None:
        """As one row of `distances`, for a built facility, if such a one joins the field rather than stands in it."""
        return None

    @property
    def cut_off(self) -> str:
        """The words for having no way."""
        return "cut off by barriers and the route clearance" if self.barriers.bare else "cut off by barriers"

    def first_reached(self) -> Indices:
        """For each term, a number that it shares with those that reach the same ground."""
        return (self.count > 0).argmax(axis=0)

    def locate(self, site: Floats) -> Indices:
        """The triangles that a site touches: on a wall, those of both sides."""
        return np.sort(self.tree.query(shapely.Point(site), "dwithin", self.drawing.touch))

    def distances(self, site: Floats, triangles: Indices) -> tuple[Floats, Indices]:
        """Each term's distance to a site as seen in each triangle, and the source that gives it, or inf and −1.

        `site` is one point, or one for each triangle.
        """
        count, source = self.sources_in(triangles)
        side = np.repeat(np.arange(len(triangles)), count)
        distances = np.full((len(triangles), len(self.terms)), np.inf)
        ruling = np.full(distances.shape, -1)
        if len(source):
            x, y = np.broadcast_to(site, (len(triangles), 2)).T[:, None, side]
            reading = self.sources.read(self.terms, source, x, y, MEET * self.drawing.touch)
            seen = (
                reading.distance[0] if reading.holds is None else np.where(reading.holds, reading.distance, np.inf)[0]
            )
            term = self.sources.term[source]
            starts = run_starts(side, term)
            best = run_argmin(seen, starts, run_owners(starts, len(source)))
            distances[side[best], term[best]], ruling[side[best], term[best]] = seen[best], source[best]
        return distances, ruling

    def measure(self, sites: Floats) -> tuple[Indices, Indices, Floats]:
        """For each side of each site that is in no barrier: the site, a triangle, and a row of the terms' distances."""
        site, triangle = self.tree.query(shapely.points(sites), "dwithin", self.drawing.touch)
        order = np.lexsort((triangle, site))
        site, triangle = site[order], triangle[order]
        is_kept = np.zeros(len(site), bool)
        is_kept[run_starts(site)] = True
        if len(self.barriers.edges):
            is_kept |= shapely.dwithin(self.barriers.seams.own, shapely.points(sites), MEET * self.drawing.touch)[site]
        site, triangle = site[is_kept], triangle[is_kept]
        distances = np.empty((len(site), len(self.terms)))
        for start in range(0, len(site), step := max(1, MEASURED // len(self.terms))):
            rows = slice(start, start + step)
            distances[rows] = self._lengths(sites[site[rows]], triangle[rows])
        return self._distinct(site, triangle, distances)

    def _distinct(self, site: Indices, triangle: Indices, distances: Floats) -> tuple[Indices, Indices, Floats]:
        """Several triangles may lie on one side."""
        is_fresh, blur = np.ones(len(site), bool), BLUR * self.terms.touch * self.terms.pace
        for row in np.flatnonzero(site[1:] == site[:-1]) + 1:
            earlier = distances[np.searchsorted(site, site[row]) : row]
            is_same = np.isclose(earlier, distances[row], rtol=SAME_WAY, atol=blur).all(axis=1)
            is_fresh[row] = not is_same.any()
        return (
            (site, triangle, distances) if is_fresh.all() else (site[is_fresh], triangle[is_fresh], distances[is_fresh])
        )

    def _lengths(self, sites: Floats, triangles: Indices) -> Floats:
        return self.distances(sites, triangles)[0]

    def route(self, source: int, site: Floats) -> Floats:
        """The shortest way from the demand to a site where this source rules."""
        return np.vstack([self.trail(source), self.sources.foot(self.terms, source, site), site])


def spanned(first: Indices, count: Indices, wanted: Mask | None) -> tuple[Indices, Indices]:
    """`Field.sources_in`, from rows that say where each term's sources begin and how many there are."""
    count = count if wanted is None else count * wanted
    return count.sum(axis=1), spans(first.ravel(), count.ravel())


def halves(x0: Floats, y0: Floats, x1: Floats, y1: Floats) -> Floats:
    """Rectangles as two anticlockwise triangles each."""
    return np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y0], [x1, y1], [x0, y1]]).transpose(2, 0, 1).reshape(-1, 3, 2)
