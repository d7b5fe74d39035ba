"""Barriers of any shape under any distance: one mesh, and a wave for each demand."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import shapely

from siteshade.arrays import Array, Box
from siteshade.errors import Progress
from siteshade.fields.field import Field
from siteshade.fields.kernels.tabling import CONE, INSIDE, OFFSET, ROWS
from siteshade.fields.mesh import Mesh
from siteshade.fields.shelf import Shelf
from siteshade.fields.sources import Sources, edge_table
from siteshade.fields.waves import Wave, make_wave
from siteshade.problem import limits
from siteshade.problem.layout import Layout


class AroundField(Field):
    """`earlier` lends its mesh if the barriers are the same, and then the waves of the demands that are too."""

    def __init__(self, layout: Layout, frame: Box, earlier: Field | None, progress: Progress) -> None:
        super().__init__(layout.drawing, layout.barriers, layout.terms, frame)
        terms, barriers = self.terms, layout.barriers
        size = len(terms) * len(barriers.edges)
        limits.require_within(len(terms), limits.DEMANDS_ROUND_BARRIERS, "demands on a map with barriers")
        limits.require_within(size, limits.DEMANDS_TIMES_BARRIER_VERTICES, "demands × barrier vertices")
        known: dict[tuple[bytes, str], Wave] = {}
        self._shelf: Shelf | None = None
        if isinstance(earlier, AroundField) and earlier.mesh.barriers is barriers and earlier.frame == frame:
            self.mesh: Mesh = earlier.mesh
            if earlier.terms.all_points == terms.all_points:
                known, self._shelf = dict(zip(earlier._keys, earlier.waves, strict=True)), earlier._shelf
        else:
            self.mesh = Mesh(barriers, frame)
        self.triangles, self.polygons, self.tree = self.mesh.triangles, self.mesh.polygons, self.mesh.tree
        self._keys: list[tuple[bytes, str]] = [
            (wkb, terms.gauges[gauge].spec) for wkb, gauge in zip(shapely.to_wkb(terms.shape), terms.gauge, strict=True)
        ]

        def wave_of(term: int) -> Wave:
            return known.get(self._keys[term]) or make_wave(self.mesh, terms, term, layout.drawing)

        self.waves: list[Wave] = []
        self._size, seen = 0, set[tuple[bytes, str]]()
        pool = ThreadPoolExecutor(min(8, os.cpu_count() or 1))
        try:
            for key, wave in zip(self._keys, pool.map(wave_of, range(len(terms))), strict=True):
                # Coincident demands have one wave, but each needs sources of its own.
                self._add(wave, is_copy=key in seen)
                seen.add(key)
                progress(len(self.waves) / len(terms))
        finally:
            pool.shutdown(cancel_futures=True)
        self._list_sources()

    def _add(self, wave: Wave, is_copy: bool) -> None:
        self._size += len(wave.way)
        expected = self._size * len(self.terms) // (len(self.waves) + 1)
        # Once a few waves show that the rest can't fit, waiting for them would only delay the refusal.
        is_hopeless = len(self.waves) >= 16 and expected > 2 * limits.SIGHT_LINES
        limits.require_within(
            expected if is_hopeless else self._size, limits.SIGHT_LINES, "lines of sight round barriers"
        )
        if self._shelf and (kept := wave if self._shelf.holds(wave) and not is_copy else self._shelf.put(wave)):
            self.waves.append(kept)
            return
        self._shelf = Shelf(len(wave.table), min(2 * expected, limits.SIGHT_LINES))
        self.waves = [kept for moved in (*self.waves, wave) if (kept := self._shelf.put(moved))]

    def _list_sources(self) -> None:
        assert self._shelf
        table, size = self._shelf.table, max(wave.start + len(wave.way) for wave in self.waves)
        term, is_area = np.zeros(size, np.int32), None if self.terms.all_points else np.zeros(size, bool)
        for number, wave in enumerate(self.waves):
            own = slice(wave.start, wave.start + len(wave.way))
            term[own] = number
            if is_area is not None:
                is_area[own] = wave.anchor == INSIDE
        edge = None if self.terms.all_points else table[ROWS:]
        self.sources = Sources(
            term, table[0], table[1], table[OFFSET], self._shelf.way, table[CONE:ROWS], edge, is_area
        )
        count = np.array([wave.counts for wave in self.waves])
        first = (
            np.cumsum(count, axis=1, dtype=np.int32) - count + np.array([[wave.start] for wave in self.waves], np.int32)
        )
        self.count, self.first = count.T, first.T
        self.near, self.far = (
            np.array([wave.near for wave in self.waves]).T,
            np.array([wave.far for wave in self.waves]).T,
        )

    def trail(self, source: int) -> Array:
        term = self.sources.term[source]
        wave, bends = self.waves[term], np.empty((0, 2))
        anchor = wave.anchor[source - wave.start]
        while anchor != INSIDE and (parent := wave.parent[anchor]) >= 0:
            start, step = wave.anchors[parent, :2], wave.anchors[parent, 2:]
            if step.any():
                lone = np.zeros(1, int)
                piece = Sources(
                    lone + term, start[:1], start[1:], lone, lone, edge=edge_table(self.terms, lone + term, step[None])
                )
                start = piece.foot(self.terms, 0, wave.anchors[anchor, :2])
            bends, anchor = np.vstack([start, bends]), parent
        return bends
