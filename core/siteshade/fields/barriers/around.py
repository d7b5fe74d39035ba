"""Barriers of any shape under any distance: one mesh, and a wave for each demand.

Many points share their work instead (`bends`), unless the map is so open that finding what every bend sees costs more.
"""

import math
from contextlib import closing

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Box, Floats
from siteshade.errors import Progress
from siteshade.fields.barriers.bends.field import BendField
from siteshade.fields.barriers.bends.graph import BendGraph
from siteshade.fields.barriers.mesh import Mesh
from siteshade.fields.barriers.shelf import Shelf
from siteshade.fields.barriers.waves import Wave, make_wave
from siteshade.fields.convex import ConvexField
from siteshade.fields.field import Field
from siteshade.fields.kernels.tabling import CONE, INSIDE, OFFSET, ROWS
from siteshade.fields.sources import Sources, edge_table
from siteshade.fields.threads import in_threads
from siteshade.layout.layout import Layout

FEWEST_TERMS, FEWEST_PAIRS = 16, 100_000
"""Of a term and a triangle. With fewer, waves are quick and small, and their ready sources make each click quicker."""
CONES_PER_PAIR, CONES_PER_TRIANGLE = 8, 400
"""With more from the bends, finding them takes longer than the waves would, or reading them does."""


def round_barriers(layout: Layout, frame: Box, earlier: Field | None, progress: Progress) -> Field:
    """`earlier` lends its mesh if the barriers are the same, and then the distances of the demands that are too."""
    terms, barriers, touch = layout.terms, layout.barriers, layout.drawing.touch
    limits.require_within(len(terms), limits.DEMANDS_ROUND_BARRIERS, "demands on a map with barriers")
    size = len(terms) * len(barriers.edges)
    limits.require_within(size, limits.DEMANDS_TIMES_BARRIER_VERTICES, "demands × barrier vertices")
    if isinstance(earlier, AroundField | BendField) and earlier.barriers is barriers and earlier.frame == frame:
        mesh = earlier.mesh
    else:
        mesh, earlier = Mesh(barriers, frame), None
    triangles = len(mesh.triangles)
    if terms.all_points and len(terms) >= FEWEST_TERMS and len(terms) * triangles >= FEWEST_PAIRS:
        graph = (
            earlier.graph if isinstance(earlier, BendField) and earlier.graph.touch == touch else BendGraph(mesh, touch)
        )
        # Where waves would not fit, slow reading is better than a refusal.
        each = CONES_PER_TRIANGLE if size <= limits.WAVES_TIMES_BARRIER_VERTICES else math.inf
        if graph.fits(int(min(triangles * min(CONES_PER_PAIR * len(terms), each), limits.SIGHT_LINES))):
            return BendField(graph, layout.drawing, terms, frame, earlier, progress)
    return AroundField(layout, mesh, earlier, progress)


class AroundField(ConvexField):
    """`earlier`, if there is one, has the same mesh."""

    def __init__(self, layout: Layout, mesh: Mesh, earlier: Field | None, progress: Progress) -> None:
        super().__init__(layout.drawing, layout.barriers, layout.terms, mesh.frame)
        self.mesh, terms = mesh, self.terms
        what = "demands × barrier vertices" + (" on so open a map" if terms.all_points else " with lines or areas")
        limits.require_within(len(terms) * len(self.barriers.edges), limits.WAVES_TIMES_BARRIER_VERTICES, what)
        known: dict[tuple[bytes, str], Wave] = {}
        self._shelf: Shelf | None = None
        if isinstance(earlier, AroundField) and earlier.terms.all_points == terms.all_points:
            known, self._shelf = dict(zip(earlier._keys, earlier.waves, strict=True)), earlier._shelf
        self.triangles, self.polygons, self.tree = self.mesh.triangles, self.mesh.polygons, self.mesh.tree
        self._keys: list[tuple[bytes, str]] = [
            (wkb, terms.gauges[gauge].spec) for wkb, gauge in zip(shapely.to_wkb(terms.shape), terms.gauge, strict=True)
        ]

        def wave_of(term: int) -> Wave:
            return known.get(self._keys[term]) or make_wave(self.mesh, terms, term, layout.drawing)

        self.waves: list[Wave] = []
        self._size, seen = 0, set[tuple[bytes, str]]()
        with closing(in_threads(wave_of, range(len(terms)))) as waves:
            for key, wave in zip(self._keys, waves, strict=True):
                # Coincident demands have one wave, but each needs sources of its own.
                self._add(wave, is_copy=key in seen)
                seen.add(key)
                progress(len(self.waves) / len(terms))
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

    def trail(self, source: int) -> Floats:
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
