"""The roads as a graph to search: junctions, and the stretches between them.

A *stretch* is a run of straight pieces of one road that nothing joins. A search starts at an *origin*, such as a
demand, which is a node of its own with a one-way link to each place where it joins the roads. Those places are
junctions too. Links point the way that the search spreads: against the traffic, if the trip starts at the site.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from siteshade.arrays import Array, Floats, Indices, run_owners, run_starts
from siteshade.layout.roads.access import Feet
from siteshade.layout.roads.roadmap import RoadMap
from siteshade.problem.gauges import DriveTo, Gauge, parse_gauge

MOST_PIECES = 32
"""In one stretch, so that limits on a stretch's distances say something about each part of it."""


class Costs(NamedTuple):
    """Under one distance, by piece."""

    own: Floats
    """For a search that goes the way that the road is drawn, as `back` is for one that goes against it."""
    back: Floats
    before: Floats
    """From the stretch's tail to the piece's start. Infinite if a search can't go that way, as is the next."""
    after: Floats
    """From the stretch's head back to the piece's end."""


class Links(NamedTuple):
    matrix: Any
    keys: Indices
    """Sorted: each link's first node times the number of nodes, plus its second."""
    stretch: Indices
    """By key; −1 for an origin's link."""


class Graph:
    def __init__(
        self, roads: RoadMap, points: Floats, origin: Indices, stops: Floats | None = None, feet: Feet | None = None
    ) -> None:
        """Each point belongs to an origin, and each origin from 0 up has one. Where `stops` join are junctions too.

        `feet` says where they all join, if not as demands do.
        """
        self.roads, self.points, self.origin, self.stops = roads, points, origin, points[:0] if stops is None else stops
        point, piece, share, away = feet or roads.access.feet(np.vstack([points, self.stops]))
        self.network, joins = roads.network.divided(piece, share, roads.touch)
        self._find_stretches(joins)
        is_own = point < len(points)
        self._point, self._away, self._join = (
            point[is_own],
            away[is_own],
            np.searchsorted(self.junctions, joins[is_own]),
        )
        self.nodes = len(self.junctions) + int(origin.max()) + 1
        self._costs, self._links = lru_cache(None)(self._costs_under), lru_cache(None)(self._links_under)
        self._tree = lru_cache(16)(self._tree_round)

    def starts_from(self, points: Floats, origin: Indices, stops: Array) -> bool:
        return all(map(np.array_equal, (points, origin, stops), (self.points, self.origin, self.stops)))

    def _find_stretches(self, joins: Indices) -> None:
        ends, road = self.network.ends, self.network.road
        is_passed = np.bincount(ends.ravel()) == 2
        is_passed[joins] = False
        goes_on = (ends[1:, 0] == ends[:-1, 1]) & (road[1:] == road[:-1]) & is_passed[ends[1:, 0]]
        starts, every = np.flatnonzero(np.append(True, ~goes_on)), np.arange(len(road))
        self.first = np.flatnonzero((every - starts[run_owners(starts, len(road))]) % MOST_PIECES == 0)
        """By stretch, its first piece, as `last` is its last."""
        self.last = np.append(self.first[1:], len(road)) - 1
        self.stretch = run_owners(self.first, len(road))
        """By piece."""
        self.junctions, at = np.unique([ends[self.first, 0], ends[self.last, 1]], return_inverse=True)
        """The vertex of each."""
        self.tail, self.head = at.reshape(2, -1)

    def costs(self, gauge: Gauge) -> Costs:
        return self._costs(gauge.spec)

    def _costs_under(self, spec: str) -> Costs:
        gauge, road, every = parse_gauge(spec), self.network.road, np.arange(len(self.network))
        own, back = self.network.lengths * self.roads.paces(gauge)[:, road]
        if isinstance(gauge, DriveTo) and gauge.starts_at_site:
            own, back = back, own
        before, after = np.zeros((2, len(own)))
        # Each stretch is added up by itself, so that one very long road costs the others no digits.
        for sums, cost, rank, step in (
            (before, own, every - self.first[self.stretch], -1),
            (after, back, self.last[self.stretch] - every, 1),
        ):
            for place in range(1, rank.max() + 1):
                piece = np.flatnonzero(rank == place)
                sums[piece] = sums[piece + step] + cost[piece + step]
        if isinstance(gauge, DriveTo):
            (before if gauge.starts_at_site else after)[self.roads.stated.is_oneway[road]] = np.inf
        return Costs(own, back, before, after)

    def links(self, gauge: Gauge) -> Links:
        return self._links(gauge.spec)

    def _links_under(self, spec: str) -> Links:
        from scipy.sparse import csr_array

        own, back, before, after = self._costs(spec)
        off_road = self._away * self.roads.pace_off_road(parse_gauge(spec))
        starts = np.concatenate([self.tail, self.head, len(self.junctions) + self.origin[self._point]])
        keys = starts * self.nodes + np.concatenate([self.head, self.tail, self._join])
        cost = np.concatenate([(before + own)[self.last], (after + back)[self.first], off_road])
        stretch = np.concatenate([np.tile(np.arange(len(self.first)), 2), np.full(len(off_road), -1)])
        # Of several links between two nodes, the cheapest stands for all.
        order = np.lexsort((cost, keys))
        order = order[np.isfinite(cost[order])]
        order = order[run_starts(keys[order])]
        rows = np.searchsorted(starts[order], np.arange(self.nodes + 1))
        places = (keys[order] % self.nodes).astype(np.int32), rows.astype(np.int32)
        return Links(csr_array((cost[order], *places), shape=(self.nodes,) * 2), keys[order], stretch[order])

    def spread(self, gauge: Gauge, origin: Indices) -> Floats:
        """Shaped (origins, junctions): the distances from these origins, by Dijkstra's method."""
        from scipy.sparse.csgraph import dijkstra

        count = len(self.junctions)
        return np.asarray(dijkstra(self.links(gauge).matrix, indices=count + origin)[:, :count])

    def spread_from_all(self, gauge: Gauge, handicaps: Floats | None = None) -> tuple[Floats, Indices]:
        """By junction: the least distance from an origin, with that one's handicap, and which it is or −1."""
        from scipy.sparse.csgraph import dijkstra

        count, matrix = len(self.junctions), self.links(gauge).matrix
        if handicaps is not None:
            matrix = matrix.copy()
            matrix.data[matrix.indptr[count] :] += np.repeat(handicaps, np.diff(matrix.indptr[count:]))
        distance, _, start = dijkstra(
            matrix, indices=np.arange(count, self.nodes), min_only=True, return_predecessors=True
        )
        return distance[:count], np.maximum(start[:count] - count, -1)

    def arrival(self, gauge: Gauge, at_junctions: Floats) -> tuple[Floats, Indices]:
        """By origin: the distance that a search has on reaching it, and the junction that it comes by."""
        origin, reached = (
            self.origin[self._point],
            at_junctions[self._join] + self._away * self.roads.pace_off_road(gauge),
        )
        order = np.lexsort((reached, origin))
        best = order[run_starts(origin[order])]
        return reached[best], self._join[best]

    def _tree_round(self, spec: str, junction: int) -> Indices:
        """By node, the next on its way to the junction. One search gives every origin's route."""
        from scipy.sparse.csgraph import dijkstra

        return np.asarray(dijkstra(self._links(spec).matrix.T, indices=junction, return_predecessors=True)[1])

    def way(self, gauge: Gauge, origin: int, junction: int) -> Floats:
        """The points of the route from an origin to a junction that it reaches."""
        links, following = self.links(gauge), self._tree(gauge.spec, junction)
        nodes = [int(following[len(self.junctions) + origin])]
        while nodes[-1] != junction:
            nodes.append(int(following[nodes[-1]]))
        start = self.points[self._point[(self.origin[self._point] == origin) & (self._join == nodes[0])]]
        join, path = self.network.points[self.junctions[nodes[0]]], np.array(nodes)
        legs = [start[[np.hypot(*(start - join).T).argmin()]], join[None]]
        for node, stretch in zip(
            nodes, links.stretch[np.searchsorted(links.keys, path[:-1] * self.nodes + path[1:])], strict=False
        ):
            ends = self.network.ends[self.first[stretch] : self.last[stretch] + 1]
            legs.append(self.network.points[ends[:, 1] if self.tail[stretch] == node else ends[::-1, 0]])
        return np.vstack(legs)
