"""What a mesh's bends see, which all demands share, and what the demands themselves see."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from siteshade import limits
from siteshade.arrays import Floats, Indices, run_owners, run_starts, size_of, spans
from siteshade.fields.barriers.mesh import Mesh
from siteshade.fields.barriers.waves import housed
from siteshade.fields.kernels.cones import WIDER, Seen, look_from_bends, look_from_seeds, sort_by_triangle
from siteshade.fields.kernels.legs import Legs, measure_legs
from siteshade.fields.kernels.listing import Cones
from siteshade.fields.kernels.wavefront import Tables
from siteshade.problem.drawing import Drawing
from siteshade.problem.terms import Terms
from siteshade.tolerances import BLUR

USUAL_CONES = 256
"""Room for so many from each anchor is tried first."""


class Seeds(NamedTuple):
    """Where the terms' ways start, sorted by term: one for each triangle that a term touches."""

    term: Indices
    home: Indices
    table: Floats
    """Rows of x, y and the distance from the term to there."""


class BendGraph:
    """A bend is a node that a shortest way can turn at. The nodes are renumbered so that the bends come first."""

    def __init__(self, mesh: Mesh, touch: float) -> None:
        self.mesh, self.touch, self.tables = mesh, touch, _bends_first(mesh.tables, touch)
        tables = self.tables
        self.bends = int((tables.is_reflex | tables.is_flat | tables.is_door).sum())
        first, last = tables.corners[tables.starts[:-1]], tables.corners[tables.starts[1:] - 1]
        self._opening = tables.angles[last[: self.bends], 1]
        places = np.ascontiguousarray(tables.places).view(complex)[:, 0]
        walls = (np.roll(places.reshape(-1, 3), -1, axis=1).ravel() - places)[first[: self.bends], None]
        turns = np.column_stack([self._opening - np.pi + WIDER, np.full(self.bends, np.pi - WIDER)])
        # From far off, a rim's direction loses nothing to rounding.
        rims = places[first[: self.bends], None] + 1e3 * size_of(mesh.frame) * walls / abs(walls) * np.exp(1j * turns)
        self.points = np.concatenate([places[first], rims.ravel()]).view(float).reshape(-1, 2)
        self.nodes = len(first)
        corners = tables.node.reshape(-1, 3)
        links = csr_array(
            (np.ones(2 * len(corners)), (corners[:, :2].ravel(), corners[:, 1:].ravel())), (self.nodes,) * 2
        )
        zone = connected_components(links, directed=False)[1]
        self.zone: Indices = zone[corners[:, 0]]
        """By triangle, a number that it shares with those that it has a way to."""
        self.zone_node: Indices = np.unique(zone, return_index=True)[1]
        self._fewest = 0
        self.legs: Legs
        self.cones: Cones

    def fits(self, most: int) -> bool:
        """Whether the bends have at most so many cones. If so, `legs` and `cones` have them."""
        if self._fewest <= most and not hasattr(self, "legs"):
            stack = self._stack()
            self._fewest, seen = _gathered(
                self.bends, most, lambda own: look_from_bends(self.tables, self.points, self._opening, own, stack, most)
            )
            if seen:
                self.cones, self.legs = self._by_triangle(seen), self._legs(self.points, seen)
        return self._fewest <= most

    def seeds(self, terms: Terms, drawing: Drawing) -> Seeds:
        mesh, tables = self.mesh, self.tables
        term, home = mesh.tree.query(terms.shape, "dwithin", self.touch)
        order = np.lexsort((home, term))
        term, home = term[order], home[order]
        places = housed(mesh, shapely.get_coordinates(terms.shape)[term], home, drawing)
        # So short a leg has no direction to speak of, so the ways also start afresh all round the bend at its end.
        steps = mesh.triangles[home] - places[:, None]
        seed, corner = np.nonzero(steps.any(axis=2) & (BLUR * self.touch >= np.hypot(*steps.T).T))
        node = tables.node[3 * home[seed] + corner]
        count = tables.starts[node + 1] - tables.starts[node]
        offset = terms.length(term[seed], *steps[seed, corner].T)
        afresh = np.column_stack([self.points[node], offset]).repeat(count, axis=0)
        term = np.concatenate([term, term[seed].repeat(count)])
        home = np.concatenate([home, tables.corners[spans(tables.starts[node], count)] // 3])
        order = np.argsort(term, kind="stable")
        return Seeds(term[order], home[order], np.vstack([np.pad(places, ((0, 0), (0, 1))), afresh])[order])

    def seen_from(self, seeds: Seeds) -> tuple[Floats, Legs, Cones]:
        """The points with the seeds after them, and what those see."""
        points, stack = np.vstack([self.points, seeds.table[:, :2]]), self._stack()
        homes = np.column_stack([seeds.home, run_owners(run_starts(seeds.term, *seeds.table.T), len(seeds.term))])

        def look(seen: Seen) -> None:
            todo = np.full((len(self.zone), 3), -1)
            look_from_seeds(self.tables, points, homes, seen, stack, limits.SIGHT_LINES, todo, self.touch)

        count, seen = _gathered(len(homes), limits.SIGHT_LINES, look)
        limits.require_within(count, limits.SIGHT_LINES, "or more lines of sight round barriers")
        assert seen
        cones = self._by_triangle(seen)
        # Each of these is read for one term only, so those of a triangle should lie together.
        table, way = cones.table.take(cones.order, axis=0), cones.way[cones.order]
        return points, self._legs(points, seen), Cones(table, way, cones.starts, np.arange(len(way), dtype=np.int32))

    def _stack(self) -> Indices:
        """A cone passes each triangle once at most, and leaves two rows behind there at most."""
        return np.empty((2 * len(self.zone) + 2, 4), np.int64)

    def _legs(self, points: Floats, seen: Seen) -> Legs:
        count = seen.leg_starts[-1]
        legs = Legs(seen.leg_starts, *(np.empty(count, kind) for kind in (np.uint32, np.int64, np.float32, np.float32)))
        measure_legs(self.tables, points, seen, legs)
        return legs

    def _by_triangle(self, seen: Seen) -> Cones:
        starts, order = np.zeros(len(self.zone) + 1, np.int64), np.empty(len(seen.cones), np.int32)
        sort_by_triangle(seen.cones, starts, order)
        return Cones(seen.cones, seen.cone_way, starts, order)


def _bends_first(tables: Tables, touch: float) -> Tables:
    """Each node's corners run anticlockwise, and its `is_door` says whether ways go on all round it."""
    places = np.ascontiguousarray(tables.places).view(complex).reshape(-1, 3)
    is_speck = abs(np.roll(places, -1, axis=1) - places) <= BLUR * touch
    is_bend, is_door = tables.is_reflex | tables.is_flat | tables.is_door, tables.is_door.copy()
    # So short a leg has no direction to speak of.
    is_door[tables.node[(is_speck | np.roll(is_speck, 1, axis=1)).ravel()]] = True
    order = np.argsort(~is_bend, kind="stable")
    node = np.argsort(order)[tables.node]
    return tables._replace(
        node=node,
        starts=np.concatenate([[0], np.cumsum(np.bincount(node))]),
        corners=np.lexsort((tables.angles[:, 1], tables.angles[:, 0], node)),
        is_reflex=tables.is_reflex[order],
        is_flat=tables.is_flat[order],
        is_door=(is_door & is_bend)[order],
    )


def _gathered(anchors: int, most: int, look: Callable[[Seen], None]) -> tuple[int, Seen | None]:
    """The number of cones, and what was seen. Past `most`, some number that is more, and nothing."""
    room: Indices = np.full(2, min(most, USUAL_CONES * anchors) + 1)
    while True:
        cones, legs = room
        seen = Seen(
            cones=np.empty((cones, 5), np.int32),
            cone_way=np.empty(cones, np.int64),
            leg_starts=np.zeros(anchors + 1, np.int64),
            legs=np.empty((legs, 3), np.int32),
            leg_way=np.empty(legs, np.int64),
            used=np.zeros(2, np.int64),
        )
        look(seen)
        if (count := int(seen.used[0])) > most:
            return count, None
        if (seen.used <= room).all():
            return count, seen._replace(cones=seen.cones[:count], cone_way=seen.cone_way[:count])
        room = seen.used + 1
