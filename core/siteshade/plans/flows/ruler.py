"""The distance between any two places, with no Phase I for either.

A shortest way is straight or passes a corner, so one Phase I from every corner, with and against the flow, gives them
all. A map with too many corners is thinned to barriers that lie within its own, which can only shorten a way.
"""

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Array, Box
from siteshade.errors import Progress
from siteshade.fields.choose import make_field
from siteshade.linked import LinkedModel
from siteshade.problem.barriers import Barriers
from siteshade.problem.flows import with_gauges
from siteshade.problem.sides import HAIR, corners_of
from siteshade.shapes import area_of, parts_of

MOST_VERTICES = 400
"""Of the barriers. Each corner takes a Phase I, and a pass over every pair of cells."""


class Spots(NamedTuple):
    """Places, each on one side of whatever it touches."""

    points: Array
    triangle: Array
    distances: Array
    """Shaped (spots, terms), as is the next."""
    ruling: Array

    def take(self, index: Array | list[int]) -> "Spots":
        return Spots(*(column[index] for column in self))


class Ruler:
    """Its field's terms are the flows, then the corners as starts, and then, if that differs, the corners as ends."""

    def __init__(self, model: LinkedModel, box: Box, progress: Progress) -> None:
        self.model, self.links, self.touch = model, model.links, model.drawing.touch
        links, terms, layout = model.links, model.layout.terms, copy.copy(model.layout)
        self.inner = np.flatnonzero(links.is_inner)
        self.outer = np.flatnonzero(~links.is_inner & ~links.is_fixed)
        self.outer_site = links.site[self.outer].max(axis=1)
        self.gauge = links.gauges[links.is_inner.argmax()]
        """That of the flows between sites."""
        self.barriers = layout.barriers = _thinned(layout.barriers, model.drawing.extent)
        self.is_exact = self.barriers is model.layout.barriers
        self.corners = corners = corners_of(self.barriers, self.touch)
        ways = [self.gauge] if self.gauge.reversed is self.gauge else [self.gauge, self.gauge.reversed]
        self.leaving = len(links) + np.arange(len(corners))
        self.reaching = self.leaving + len(corners) * (len(ways) - 1)
        gauges = [terms.gauges[number] for number in terms.gauge] + [way for way in ways for _ in corners]
        shape = np.concatenate([terms.shape, *[shapely.points(corners)] * len(ways)])
        terms = terms.take(np.pad(np.arange(len(links)), (0, len(shape) - len(links))))
        layout.terms = with_gauges(replace(terms, shape=shape), gauges)
        self.field = make_field(layout, model.field_for(box).frame, model.field if self.is_exact else None, progress)
        a, b, c = np.moveaxis(self.field.triangles, 1, 0)
        sides = np.stack([np.hypot(*step.T) for step in (c - b, a - c, b - a)], axis=1)
        self._incentres = a + (sides[:, 1:2] * (b - a) + sides[:, 2:] * (c - a)) / sides.sum(axis=1, keepdims=True)
        self._inradii = 2 * shapely.area(self.field.polygons) / sides.sum(axis=1)

    def spots(self, points: Array, triangle: Array) -> Spots:
        return Spots(points, triangle, *self.field.distances(points, triangle))

    def spots_facing(self, points: Array, inside: Array) -> Spots | None:
        """Each on the side that faces its point of `inside`; None if one is in a barrier."""
        way = inside - points
        hair = points + way * np.minimum(1, HAIR * self.touch / np.maximum(np.hypot(*way.T), 1e-300))[:, None]
        point, triangle = self.field.tree.query_nearest(shapely.points(hair), self.touch, all_matches=False)
        return self.spots(points, triangle) if len(point) == len(points) else None

    def inside(self, points: Array, triangle: Array) -> Array:
        """Moved a hair's breadth into their triangles, clear of every wall."""
        share = np.minimum(1, self.touch / np.maximum(self._inradii[triangle], 1e-300))[..., None]
        return points + share * (self._incentres[triangle] - points)

    def _sees(self, starts: Array, ends: Array) -> Array:
        """A line that only grazes a barrier does so at a corner, so it need not count as clear."""
        if not len(self.barriers.edges):
            return np.ones(len(starts), bool)
        lines = shapely.linestrings(np.stack([starts, ends], axis=1))
        return ~shapely.intersects(self.barriers.quick_linework.own, lines)

    def table(self, spots: Spots) -> Array:
        """The distance from each spot to each."""
        count, inside = len(spots.points), self.inside(spots.points, spots.triangle)
        first, second = np.triu_indices(count, 1)
        is_seen = np.eye(count, dtype=bool)
        is_seen[first, second] = is_seen[second, first] = self._sees(inside[first], inside[second])
        straight = self.gauge.length(*(spots.points[None] - spots.points[:, None]).transpose(2, 0, 1))
        return np.where(
            is_seen, straight, by_corners(spots.distances[:, self.reaching], spots.distances[:, self.leaving])
        )

    def flows(self, sites: Spots) -> tuple[Array, Array]:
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

    def _slopes(self, spots: Spots, spot: Array, term: Array) -> Array:
        field, step, source = self.field, self.model.drawing.extent, spots.ruling[spot, term].clip(0)
        x, y = spots.points[spot].T[:, None] + step * np.array([[1, 0, 0, 0], [0, 1, 0, 0]])[..., None]
        planes = field.sources.tangents(field.terms, source, field.sources.read(field.terms, source, x, y, 0))
        return ((planes[:2] - planes[2]) / step).T

    def loss(self, lengths: Array) -> float:
        return float(self.model.objective.combine(self.links.weight * lengths))


def by_corners(there: Array, onward: Array) -> Array:
    """For each start and each end, the least sum over the corners, which the second axis of both runs along."""
    least = np.full((len(there), len(onward)), np.inf)
    if not (least.size and there.shape[1]):
        return least
    is_needed = there.min(axis=0) + onward.min(axis=0) <= (there.max(axis=0) + onward.max(axis=0)).min()
    both = np.empty_like(least)
    for first, second in zip(there.T[is_needed], onward.T[is_needed], strict=True):
        np.minimum(least, np.add.outer(first, second, out=both), out=least)
    return least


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
