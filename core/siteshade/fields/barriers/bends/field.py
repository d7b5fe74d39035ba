"""Many points round barriers.

What a bend sees doesn't depend on the demand, so it is found once (`graph`). Each demand then needs only a search of
the legs between bends, which leaves its distance at every node. Nothing is kept by triangle and term: rough limits come
from a triangle's corners, and its sources from the cones that come into it, when a search or a view gets there.
"""

from functools import partial

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Indices, Mask, rows_of
from siteshade.errors import Progress, unwatched
from siteshade.fields.barriers.bends.graph import BendGraph, Seeds
from siteshade.fields.barriers.bends.sources import BendSources
from siteshade.fields.barriers.waves import ball_of
from siteshade.fields.convex import ConvexField
from siteshade.fields.field import Field, Listed
from siteshade.fields.kernels.cones import ANCHOR
from siteshade.fields.kernels.legs import Legs, Reached, settle
from siteshade.fields.kernels.limiting import limit_by_corners, limit_sums
from siteshade.fields.kernels.listing import NODES, RUN, TESTS, WORD, Atlas, Balls, list_sources
from siteshade.fields.threads import in_threads
from siteshade.problem.drawing import Drawing
from siteshade.problem.terms import Terms

BLOCK = 8
"""Terms settled at a time, so that their columns are written a whole line of the processor's cache at once."""


class BendField(ConvexField):
    """`earlier` lends the distances of the demands that have not moved, if it has the same graph."""

    has_quick_limits, usual_sources = True, 3

    def __init__(
        self, graph: BendGraph, drawing: Drawing, terms: Terms, frame: Box, earlier: Field | None, progress: Progress
    ) -> None:
        super().__init__(drawing, graph.mesh.barriers, terms, frame)
        self.graph, self.mesh, self.group = graph, graph.mesh, graph.zone
        self.triangles, self.polygons, self.tree = self.mesh.triangles, self.mesh.polygons, self.mesh.tree
        self._homes = shapely.get_coordinates(terms.shape).T.copy()
        specs = [gauge.spec for gauge in terms.gauges]
        self._keys = list(zip(*self._homes.tolist(), (specs[gauge] for gauge in terms.gauge.tolist()), strict=True))
        self._balls = [ball_of(gauge) for gauge in terms.gauges]
        seeds = graph.seeds(terms, drawing)
        points, legs, own = graph.seen_from(seeds)
        self._first_seed = np.searchsorted(seeds.term, np.arange(len(terms) + 1))
        self.reached, unknown = self._borrowed(earlier)
        blocks = np.split(unknown, range(BLOCK, len(unknown), BLOCK))
        for done, _ in enumerate(in_threads(partial(self._settle, seeds, legs), blocks), 1):
            progress(done / len(blocks))
        tables = graph.tables
        self.atlas = Atlas(
            *(tables.places, tables.node, tables.angles, tables.is_door, points, graph.cones, own, self.reached),
            *(seeds.term, seeds.table[:, 2].copy(), self._first_seed, terms.gauge.astype(np.int64), self._packed()),
        )
        self.sources = BendSources(self.atlas)
        self.count = np.isfinite(self.reached.distance[graph.zone_node]).view(np.uint8)
        self.near, self.far = np.where(self.count, 0, np.inf), np.full(self.count.shape, np.inf)
        self._most_cones = int(np.diff(graph.cones.starts).max())
        self._most_direct = int(np.diff(own.starts).max())

    def _packed(self) -> Balls:
        faces = [np.reshape(ball.faces, (-1, 2)) for ball in self._balls]
        numbers = [(*ball[1:], gauge.reach) for ball, gauge in zip(self._balls, self.terms.gauges, strict=True)]
        return Balls(np.vstack(faces, dtype=float), np.cumsum([0, *map(len, faces)]), np.array(numbers))

    def _room(self, terms: int, is_by_term: bool = False) -> Reached:
        def table(rows: int, kind: type) -> np.ndarray:
            return np.empty((terms, rows) if is_by_term else (rows, terms), kind)

        distance, bends = table(self.graph.nodes, float), self.graph.bends
        rank = table(self.graph.nodes, float) if any(ball.tie_break for ball in self._balls) else distance
        return Reached(distance, rank, table(bends, np.float32), table(bends, np.int32), table(bends, np.int64))

    def _borrowed(self, earlier: Field | None) -> tuple[Reached, Indices]:
        """The tables with the columns that are known, and the terms that are not."""
        reached, every = self._room(len(self.terms)), np.arange(len(self.terms))
        if not (isinstance(earlier, BendField) and earlier.graph is self.graph):
            return reached, every
        places = {key: place for place, key in enumerate(earlier._keys)}
        known = np.array([places.get(key, -1) for key in self._keys])
        for ours, theirs in zip(_distinct(reached), _distinct(earlier.reached, like=reached), strict=True):
            theirs.take(known, axis=1, out=ours, mode="clip")
        return reached, every[known < 0]

    def _settle(self, seeds: Seeds, own: Legs, block: Indices) -> None:
        graph, found = self.graph, self._room(len(block), is_by_term=True)
        starts, stops = self._first_seed[block], self._first_seed[block + 1]
        room = len(graph.legs.node) + (own.starts[stops] - own.starts[starts]).max(initial=0)
        heap = np.empty(room), np.empty(room, np.int64)
        for row, (term, start, stop) in enumerate(zip(block.tolist(), starts.tolist(), stops.tolist(), strict=True)):
            ball, rows = self._balls[self.terms.gauge[term]], rows_of(found, row)
            settle(
                ball, graph.points, graph.tables.is_door, graph.legs, own, seeds.table[start:stop], start, rows, *heap
            )
        is_run = len(block) and block[-1] - block[0] < len(block)
        for ours, theirs in zip(_distinct(self.reached), _distinct(found), strict=True):
            ours[:, slice(block[0], block[-1] + 1) if is_run else block] = theirs.T

    def only(self, term: Indices) -> Field:
        return BendField(self.graph, self.drawing, self.terms.take(term), self.frame, self, unwatched)

    def limits(self, triangles: Indices) -> tuple[Floats, Floats]:
        near, far = np.empty((2, len(triangles), len(self.terms)))
        limit_by_corners(self.atlas, np.ascontiguousarray(triangles, np.int64), self._homes, near, far)
        return near, far

    def sum_limits(self, triangles: Indices, weight: Floats, cap: Floats) -> Floats:
        limits, weight, cap = np.empty((2, len(triangles))), np.array(weight, float), np.array(cap, float)
        limit_sums(self.atlas, np.ascontiguousarray(triangles, np.int64), weight, cap, limits)
        return limits

    def listed(self, triangles: Indices) -> Listed:
        return Listed(self._reaching(triangles), *self.limits(triangles), partial(self.sources_in, triangles))

    def _reaching(self, triangles: Indices) -> Mask:
        return self.count[self.graph.zone[triangles]].view(bool)

    def sources_in(self, triangles: Indices, wanted: Mask | None = None) -> tuple[Indices, Indices]:
        triangles = np.ascontiguousarray(triangles, np.int64)
        wanted = self._reaching(triangles) if wanted is None else np.ascontiguousarray(wanted)
        most = self._most_cones
        work = np.empty((most, TESTS)), np.empty((most, NODES), np.uint32), np.empty((most // WORD + 1, RUN), np.int64)
        count, found, start = np.empty(len(triangles), np.int64), [triangles[:0]], 0
        room = 3 * self.usual_sources * np.count_nonzero(wanted) + self._most_cones + self._most_direct
        while start < len(triangles):
            source = np.empty(room, np.int64)
            done = list_sources(self.atlas, triangles[start:], wanted[start:], count[start:], source, *work)
            assert done >= 0, "The cones of a term that reaches a triangle cover it."
            found.append(source[: count[start : start + done].sum()])
            start, room = start + done, 2 * room
        return count, np.concatenate(found)

    def trail(self, source: int) -> Floats:
        cone, term = divmod(int(source), len(self.terms))
        cones, points = self.graph.cones.table, self.atlas.points
        bend, bends = cones[cone, ANCHOR] if cone < len(cones) else -1, []
        while bend >= 0:
            bend = self.reached.parent[bend, term]
            bends.append(points[bend if bend >= 0 else len(self.graph.points) + self._first_seed[term] - 1 - bend])
        return np.reshape(bends[::-1], (-1, 2))


def _distinct(reached: Reached, like: Reached | None = None) -> list[np.ndarray]:
    """The tables, without the ranks where those are the distances."""
    like = like or reached
    return [reached.distance, *reached[2 if like.rank is like.distance else 1 :]]
