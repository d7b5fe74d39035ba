"""Barriers of any shape under any distance: one mesh, and a wave for each demand."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import shapely

from siteshade.arrays import Array, Box
from siteshade.errors import Progress
from siteshade.fields.field import Field
from siteshade.fields.mesh import Mesh
from siteshade.fields.sources import Sources, edge_table
from siteshade.fields.waves import INSIDE, Wave, make_wave
from siteshade.problem import limits
from siteshade.problem.layout import Layout


class AroundField(Field):
    """`earlier` lends its mesh if the barriers are the same, and then the waves of the demands that are too."""

    def __init__(self, layout: Layout, frame: Box, earlier: Field | None, progress: Progress) -> None:
        super().__init__(layout, frame)
        terms, barriers = self.terms, layout.barriers
        size = len(terms) * len(barriers.edges)
        limits.require_within(size, limits.DEMANDS_TIMES_BARRIER_VERTICES, "demands × barrier vertices")
        known: dict[tuple[bytes, str], Wave] = {}
        if isinstance(earlier, AroundField) and earlier.mesh.barriers is barriers and earlier.frame == frame:
            self.mesh: Mesh = earlier.mesh
            known = dict(zip(earlier._keys, earlier.waves, strict=True))
        else:
            self.mesh = Mesh(barriers, frame)
        self.triangles, self.polygons, self.tree = self.mesh.triangles, self.mesh.polygons, self.mesh.tree
        self._keys: list[tuple[bytes, str]] = [
            (wkb, terms.gauges[gauge].spec) for wkb, gauge in zip(shapely.to_wkb(terms.shape), terms.gauge, strict=True)
        ]

        def wave_of(term: int) -> Wave:
            return known.get(self._keys[term]) or make_wave(self.mesh, terms, term, layout.drawing.touch)

        self.waves: list[Wave] = []
        pool = ThreadPoolExecutor(min(8, os.cpu_count() or 1))
        try:
            for wave in pool.map(wave_of, range(len(terms))):
                self.waves.append(wave)
                progress(len(self.waves) / len(terms))
        finally:
            pool.shutdown(cancel_futures=True)
        self._list_sources()
        self._limit_distances()

    def _list_sources(self) -> None:
        sizes = [len(wave.anchor) for wave in self.waves]
        term = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        self._anchor = np.concatenate([wave.anchor for wave in self.waves])
        x, y, offset = (np.concatenate([wave.anchors[row, wave.anchor] for wave in self.waves]) for row in (0, 1, 4))
        edge = None
        if not self.terms.is_point.all():
            edge = edge_table(self.terms, term, np.hstack([wave.anchors[2:4, wave.anchor] for wave in self.waves]).T)
        way, cone = np.concatenate([wave.way for wave in self.waves]), np.hstack([wave.cone for wave in self.waves])
        is_area = self._anchor == INSIDE
        self.sources = Sources(term, x, y, offset, way, cone, edge, is_area if is_area.any() else None)
        count = np.stack([wave.counts for wave in self.waves])
        self.count, self.first = count.T.copy(), (np.cumsum(count).reshape(count.shape) - count).T.copy()
        # The waves keep views of the joined arrays, so that memory holds one copy.
        self.waves = [
            wave._replace(way=way[end - size : end], cone=cone[:, end - size : end])
            for wave, size, end in zip(self.waves, sizes, np.cumsum(sizes), strict=True)
        ]

    def _limit_distances(self) -> None:
        """No place in a triangle is nearer or farther than a vertex by more than the way between them."""
        node = self.mesh.tables.node.reshape(-1, 3).T
        x, y = np.moveaxis(self.triangles[:, None] - self.triangles[:, :, None], (0, 3), (3, 0))
        self.near, self.far = np.empty(self.count.shape), np.empty(self.count.shape)
        for gauge, chosen in self.terms.by_gauge(np.arange(len(self.terms))):
            across = gauge.length(x, y)
            to_vertex, from_vertex = across.max(axis=0), across.max(axis=1)
            for term in np.arange(len(self.terms))[chosen]:
                distance = self.waves[term].node_distance[node]
                self.near[:, term] = (distance - to_vertex).max(axis=0).clip(0) * (1 - 1e-8)
                self.far[:, term] = (distance + from_vertex).min(axis=0) * (1 + 1e-8)
        self.near[self.count == 0] = self.far[self.count == 0] = np.inf
        self.near[(self.count > 0) & np.isinf(self.near)] = 0

    def trail(self, source: int) -> Array:
        term, anchor = self.sources.term[source], self._anchor[source]
        wave, bends = self.waves[term], np.empty((0, 2))
        while anchor != INSIDE and (parent := wave.parent[anchor]) >= 0:
            start, step = wave.anchors[:2, parent], wave.anchors[2:4, parent]
            if step.any():
                lone = np.zeros(1, int)
                piece = Sources(
                    lone + term, start[:1], start[1:], lone, lone, edge=edge_table(self.terms, lone + term, step[None])
                )
                start = piece.foot(self.terms, 0, wave.anchors[:2, anchor])
            bends, anchor = np.vstack([start, bends]), parent
        return bends
