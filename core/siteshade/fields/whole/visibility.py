"""What whole areas need of the barriers alone: the bends, what each triangle sees of them, and their distances.

A *bend* is a door, or a vertex that a route can turn round. A shortest way runs straight from bend to bend, so
Dijkstra's method on the pairs that see each other gives `between`, the exact distances (gauges, bends, bends). None of
this depends on the demands or the sites, so it outlasts edits of those.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from siteshade import limits
from siteshade.arrays import (
    Box,
    Floats,
    Indices,
    run_argmin,
    run_owners,
    run_starts,
    size_of,
)
from siteshade.errors import Progress, unwatched
from siteshade.fields.barriers.mesh import Mesh
from siteshade.fields.kernels.sight import WHOLLY, Bends, Flood, Sights, list_sights, make_flood
from siteshade.fields.kernels.ways import FACE, Ends
from siteshade.fields.whole.pieces import zones_of
from siteshade.layout.layout import Layout
from siteshade.problem.gauges import Gauge
from siteshade.tolerances import CLEAR

PAIRS = 400_000
"""Of a triangle and a bend, looked at in one go. Between goes the work can be cancelled."""


class Visibility:
    """The kernels' coordinates are counted from `origin`, so that a map in the millions keeps its last digits."""

    def __init__(self, layout: Layout, frame: Box, progress: Progress) -> None:
        self.mesh, self.gauges = Mesh(layout.barriers, frame), layout.terms.gauges
        tables, middle = self.mesh.tables, np.reshape(frame, (2, 2)).mean(axis=0)
        self.origin = middle if abs(middle).max() > size_of(frame) else np.zeros(2)
        self._places = tables.places - self.origin
        # Cutting a patch to an outline moves it by a few times the noise.
        self.tolerance = max(CLEAR * layout.drawing.noise, 1e-14 * size_of(frame))
        self.zone = zones_of(self.mesh)
        self.bends, homes, home_starts = self._bends()
        count = len(self.bends.node)
        limits.require_within(count * len(self.gauges) ** 0.5, limits.BENDS, "barrier corners round whole areas")
        every = np.arange(len(self.zone) + 1)
        self.sights = self.sights_of(self._places.reshape(-1, 6), every, every[:-1], lambda share: progress(share / 2))
        links = self.sights_of(np.tile(self.bends.places, 3), home_starts, homes, lambda share: progress(0.5))
        self._graphs = [self._graph(links, gauge) for gauge in self.gauges]
        self.between = np.empty((len(self.gauges), count, count))
        for number, graph in enumerate(self._graphs):
            for start in range(0, count, 64):
                progress(0.5 + (number + start / count) / len(self.gauges) / 2)
                rows = np.arange(start, min(start + 64, count))
                self.between[number, rows] = dijkstra(graph, indices=rows)
        self.balls = np.zeros((len(self.gauges), FACE + max(gauge.faces.size for gauge in self.gauges)))
        for ball, gauge in zip(self.balls, self.gauges, strict=True):
            ball[:FACE] = gauge.power, *gauge.drift, len(gauge.faces), gauge.steepest
            ball[FACE : FACE + gauge.faces.size] = gauge.faces.ravel()

    def fits(self, layout: Layout, frame: Box) -> bool:
        is_same_map = self.mesh.barriers is layout.barriers and self.mesh.frame == frame
        return is_same_map and [own.spec for own in self.gauges] == [own.spec for own in layout.terms.gauges]

    def flood(self) -> Flood:
        """Each thread needs its own."""
        return make_flood(self._places, self.mesh.tables.twin, self.mesh.tables.node, self.tolerance)

    def _bends(self) -> tuple[Bends, Indices, Indices]:
        tables = self.mesh.tables
        is_bend = tables.is_flat | tables.is_door
        node, corners = np.flatnonzero(is_bend), tables.corners[is_bend[tables.node[tables.corners]]]
        starts = run_starts(tables.node[corners])
        owners, places = run_owners(starts, len(corners)), self._places[corners[starts]]
        edges = np.zeros((len(node), 2, 2))
        for side, (sign, step) in enumerate(((1, 1), (-1, 2)) if len(node) else ()):
            corner = corners[run_argmin(sign * tables.angles[corners, side], starts, owners)]
            along = self._places[corner - corner % 3 + (corner + step) % 3] - places
            edges[:, side] = along / np.hypot(*along.T)[:, None]
        edges[tables.is_door[node]] = 0
        return Bends(places, node, edges.reshape(-1, 4)), corners // 3, np.append(starts, len(corners))

    def sights_of(
        self, corners: Floats, home_starts: Indices, homes: Indices, progress: Progress = unwatched
    ) -> Sights:
        """For triangles given as rows of six."""
        flood, count = self.flood(), len(self.bends.node)
        step = max(1, min(len(corners), PAIRS // max(count, 1)))
        starts = [np.zeros(1, int)]
        bends: list[Indices] = [np.empty(0, np.int32)]
        sights: list[Indices] = [np.empty(0, np.int8)]
        for start in range(0, len(corners), step):
            progress(start / len(corners))
            some = np.ascontiguousarray(corners[start : start + step])
            found = Sights(
                np.zeros(len(some) + 1, int), np.empty(step * count, np.int32), np.empty(step * count, np.int8)
            )
            list_sights(flood, self.bends, some, home_starts[start:], np.ascontiguousarray(homes), found)
            starts.append(found.starts[1:] + starts[-1][-1])
            bends.append(found.bend[: found.starts[-1]].copy())
            sights.append(found.sight[: found.starts[-1]].copy())
        return Sights(*map(np.concatenate, (starts, bends, sights)))

    def _graph(self, links: Sights, gauge: Gauge) -> csr_array:
        """From the bend nearer the demand to the one nearer the site."""
        count, places = len(self.bends.node), self.bends.places
        a, b = run_owners(links.starts[:-1], len(links.bend)), links.bend.astype(int)
        is_link = (a != b) & (links.sight == WHOLLY)
        a, b = np.divmod(np.union1d((a * count + b)[is_link], (b * count + a)[is_link]), max(count, 1))
        return csr_array((gauge.length(*(places[b] - places[a]).T), (a, b)), shape=(count, count))

    def ends(self, points: Floats, homes: Indices, sense: float) -> Ends:
        """Points of the plane, each in its home, with the ways between the nearest of them and every bend."""
        corners, shape = np.tile(points - self.origin, 3), (len(self.gauges), len(self.bends.node))
        ends = Ends(corners, homes.copy(), np.full(shape, np.inf), np.zeros(shape, int), np.zeros(shape, int), sense)
        if not shape[1]:
            return ends
        sights = self.sights_of(corners, np.arange(len(homes) + 1), homes)
        for point, place in enumerate(corners[:, :2]):
            if not len(seen := sights.bend[sights.starts[point] : sights.starts[point + 1]]):
                continue
            for number, gauge in enumerate(self.gauges):
                onward = self.between[number][:, seen] if sense > 0 else self.between[number, seen].T
                ways = onward + gauge.length(*(sense * (place - self.bends.places[seen])).T)
                is_nearer = ways.min(axis=1) < ends.distance[number]
                ends.distance[number, is_nearer], ends.nearest[number, is_nearer] = ways.min(axis=1)[is_nearer], point
                ends.first[number, is_nearer] = seen[ways.argmin(axis=1)[is_nearer]]
        return ends

    def trail(self, gauge: int, start: int, end: int) -> Floats:
        """The bends, in the plane, from the one that is nearer the demand to the other; none if they are −1."""
        if start < 0:
            return np.empty((0, 2))
        before, bends = dijkstra(self._graphs[gauge], indices=start, return_predecessors=True)[1], [end]
        while bends[-1] != start:
            bends.append(before[bends[-1]])
        return np.asarray(self.bends.places[bends[::-1]] + self.origin)
