"""The distance between any two places, with no Phase I for either.

A shortest way is straight or passes a corner, so one Phase I from every corner, with and against the flow, gives them
all. A map with too many corners is thinned to barriers that lie within its own, which can only shorten a way.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Box, Chosen, Floats, Indices, Mask, rows_of
from siteshade.errors import Progress
from siteshade.fields.choose import make_field
from siteshade.layout.barriers import Barriers
from siteshade.layout.sides import HAIR, corners_of
from siteshade.model.linked import LinkedModel
from siteshade.plans.flows.screens import Screens
from siteshade.problem.flows import with_gauges
from siteshade.shapes import area_of, parts_of

MOST_VERTICES = 400
"""Of the barriers. Each corner takes a Phase I, and a pass over every pair of patches."""
BATCH = 30_000
"""Pairs of places worked at a time."""
LEADERS = 12
"""The likeliest corners, which the others are compared with. Later ones seldom rule out any more."""


class Spots(NamedTuple):
    """Places, each on one side of whatever it touches."""

    points: Floats
    """(spots, 2)."""
    triangle: Indices
    distances: Floats
    """Shaped (spots, terms), as is the next."""
    ruling: Indices

    def take(self, index: Chosen | list[int]) -> "Spots":
        return rows_of(self, index)


class Ruler:
    """Its field's terms are the flows, then the corners as starts, and then, if that differs, the corners as ends."""

    def __init__(self, model: LinkedModel, box: Box, progress: Progress) -> None:
        self.model, self.links, self.touch = model, model.links, model.drawing.touch
        links, terms = model.links, model.layout.terms
        self.inner = np.flatnonzero(links.is_inner)
        self.outer = np.flatnonzero(~links.is_inner & ~links.is_fixed)
        self.outer_site = links.site[self.outer].max(axis=1)
        self.gauge = links.gauges[links.is_inner.argmax()]
        """That of the flows between sites."""
        self.barriers = _thinned(model.layout.barriers, model.drawing.extent)
        self.is_exact = self.barriers is model.layout.barriers
        self.corners = corners = corners_of(self.barriers, self.touch)
        self._screens, self._blur = Screens(self.barriers), 4 * HAIR * self.touch * self.gauge.steepest
        """The blur is what a way gains by a corner that is taken a hair's breadth to one side."""
        ways = [self.gauge] if self.gauge.reversed is self.gauge else [self.gauge, self.gauge.reversed]
        self.leaving = len(links) + np.arange(len(corners))
        self.reaching = self.leaving + len(corners) * (len(ways) - 1)
        gauges = [terms.gauges[number] for number in terms.gauge] + [way for way in ways for _ in corners]
        shape = np.concatenate([terms.shape, *[shapely.points(corners)] * len(ways)])
        terms = terms.take(np.pad(np.arange(len(links)), (0, len(shape) - len(links))))
        layout = model.layout.with_terms(with_gauges(replace(terms, shape=shape), gauges), self.barriers)
        self.field = make_field(layout, model.field_for(box).frame, model.field if self.is_exact else None, progress)
        a, b, c = np.moveaxis(self.field.triangles, 1, 0)
        sides = np.stack([np.hypot(*step.T) for step in (c - b, a - c, b - a)], axis=1)
        self._incentres = a + (sides[:, 1:2] * (b - a) + sides[:, 2:] * (c - a)) / sides.sum(axis=1, keepdims=True)
        self._inradii = 2 * shapely.area(self.field.polygons) / sides.sum(axis=1)

    def spots(self, points: Floats, triangle: Indices) -> Spots:
        return Spots(points, triangle, *self.field.distances(points, triangle))

    def spots_facing(self, points: Floats, inside: Floats) -> Spots | None:
        """Each on the side that faces its point of `inside`; None if one is in a barrier."""
        way = inside - points
        hair = points + way * np.minimum(1, HAIR * self.touch / np.maximum(np.hypot(*way.T), 1e-300))[:, None]
        point, triangle = self.field.tree.query_nearest(shapely.points(hair), self.touch, all_matches=False)
        return self.spots(points, triangle) if len(point) == len(points) else None

    def inside(self, points: Floats, triangle: Indices) -> Floats:
        """Moved a hair's breadth into their triangles, clear of every wall."""
        share = np.minimum(1, self.touch / np.maximum(self._inradii[triangle], 1e-300))[..., None]
        return points + share * (self._incentres[triangle] - points)

    def _sees(self, starts: Floats, ends: Floats) -> Mask:
        """A line that only grazes a barrier does so at a corner, so it need not count as clear."""
        if not len(self.barriers.edges):
            return np.ones(len(starts), bool)
        lines = shapely.linestrings(np.stack([starts, ends], axis=1))
        return ~shapely.intersects(self.barriers.quick_linework.own, lines)

    def hidden(self, here: Floats, there: Floats) -> Mask:
        """For each two shapes, given as (shapes, vertices, 2), whether one screen parts them wholly."""
        return self._screens.part(here, there)

    def by_corners(self, there: Floats, onward: Floats, is_wanted: Mask) -> Floats:
        """For each start and end that is wanted, the least sum over the corners, which are the columns."""
        rows, columns = np.flatnonzero(is_wanted.any(axis=1)), np.flatnonzero(is_wanted.any(axis=0))
        there, onward, least = there[rows], onward[columns], np.full(is_wanted.shape, np.inf)
        if not (len(rows) and len(self.corners)):
            return least
        kept = _undominated(there, onward, self.model.drawing.noise * self.gauge.steepest)
        there, onward = there[:, kept], onward[:, kept]
        # A batch of starts at a time stays in the processor's cache, and needs fewer of the corners.
        for batch in np.array_split(np.arange(len(rows)), 1 + len(rows) * len(columns) // BATCH):
            own, best = there[batch], np.full((len(batch), len(columns)), np.inf)
            is_needed = (
                own.min(axis=0, initial=np.inf) + onward.min(axis=0)
                <= (own.max(axis=0, initial=0) + onward.max(axis=0)).min()
            )
            both = np.empty_like(best)
            for first, second in zip(own.T[is_needed], onward.T[is_needed], strict=True):
                np.minimum(best, np.add.outer(first, second, out=both), out=best)
            least[np.ix_(rows[batch], columns)] = best
        return least - self._blur

    def table(self, spots: Spots) -> Floats:
        """The distance from each spot to each, or in a few degenerate cases less."""
        inside = self.inside(spots.points, spots.triangle)[:, None]
        is_hidden = self.hidden(inside, inside)
        straight = self.gauge.length(*(spots.points[None] - spots.points[:, None]).transpose(2, 0, 1))
        bent = self.by_corners(spots.distances[:, self.reaching], spots.distances[:, self.leaving], is_hidden)
        return np.where(is_hidden, np.maximum(bent, straight), straight)

    def flows(self, sites: Spots) -> tuple[Floats, Floats]:
        """With a spot for each site: each flow's length, and its slopes by its start and its end, as (flows, 2, 2)."""
        links, inner, outer = self.links, self.inner, self.outer
        lengths, slopes = self.model.terms.addend / links.weight, np.zeros((len(links), 2, 2))
        lengths[outer] = sites.distances[self.outer_site, outer]
        slopes[outer, 1 - self.model.end[outer]] = self._slopes(sites, self.outer_site, outer)
        start, end = links.site[inner].T
        steps = (sites.points[end] - sites.points[start]).T
        lengths[inner], slope = self.gauge.length(*steps), self.gauge.slope(*steps)
        slopes[inner] = np.transpose(slope)[:, None] * [[-1], [1]]
        inside = self.inside(sites.points, sites.triangle)
        bent = inner[~self._sees(inside[start], inside[end])]
        lengths[bent], (start, end) = np.inf, links.site[bent].T
        if len(bent) and len(self.corners):
            ways = sites.distances[start][:, self.reaching] + sites.distances[end][:, self.leaving]
            # A corner that a site stands on has no slope to give.
            is_under = (sites.distances[start][:, self.reaching] == 0) | (sites.distances[end][:, self.leaving] == 0)
            lengths[bent], corner = ways.min(axis=1), (ways + self.touch * is_under).argmin(axis=1)
            slopes[bent, 0] = self._slopes(sites, start, self.reaching[corner])
            slopes[bent, 1] = self._slopes(sites, end, self.leaving[corner])
        return lengths, slopes

    def _slopes(self, spots: Spots, spot: Indices, term: Indices) -> Floats:
        field, step, source = self.field, self.model.drawing.extent, spots.ruling[spot, term].clip(0)
        x, y = spots.points[spot].T[:, None] + step * np.array([[1, 0, 0, 0], [0, 1, 0, 0]])[..., None]
        planes = field.sources.tangents(field.terms, source, field.sources.read(field.terms, source, x, y, 0))
        return ((planes[:2] - planes[2]) / step).T

    def loss(self, lengths: Floats) -> float:
        return float(self.model.objective.combine(self.links.weight * lengths))


def _undominated(there: Floats, onward: Floats, rounding: float) -> Indices:
    """The corners (columns) that may be the best between some start and some end (rows). Of equals, one is kept."""
    out, back = there.T.copy(), onward.T.copy()
    left, kept = np.argsort(out.mean(axis=1) + back.mean(axis=1), kind="stable"), list[int]()
    while len(left) and len(kept) < LEADERS:
        leader, left = left[0], left[1:]
        with np.errstate(invalid="ignore"):
            behind = sum(np.fmin.reduce(own[left] - own[leader], axis=1) for own in (out, back))
        kept.append(leader)
        left = left[~(behind >= -rounding)]
    return np.append(kept, left).astype(int)


def _thinned(barriers: Barriers, extent: float) -> Barriers:
    """Simpler barriers within these: outlines with fewer vertices, and then the longest of them and of the walls."""
    if len(barriers.edges) <= MOST_VERTICES:
        return barriers
    blocks, slack = parts_of(barriers.solid, 2), extent / 2000
    simpler = shapely.simplify(blocks, slack)
    is_within = shapely.covers(blocks, simpler)
    simpler[~is_within] = shapely.simplify(shapely.buffer(blocks[~is_within], -2 * slack, join_style="mitre"), slack)
    parts = np.concatenate([simpler[shapely.covers(blocks, simpler)], parts_of(barriers.walls, 1)])
    sizes = shapely.get_num_coordinates(parts)
    order = np.argsort(-shapely.length(parts) / np.sqrt(sizes), kind="stable")
    order = order[sizes[order] <= MOST_VERTICES]
    kept = parts[order[np.cumsum(sizes[order]) <= MOST_VERTICES]]
    return Barriers(area_of(parts_of(kept, 2)), shapely.MultiLineString(list(parts_of(kept, 1))), barriers.doors)
