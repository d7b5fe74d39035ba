"""Buchanan's Phase I: rectilinear travel round right-angled barriers, as distances at cell corners.

Lines through every barrier vertex cut the frame into *blocks*, and each demand's own two lines cut those into its
*cells*. Some shortest route keeps to the lines as far as a corner of the site's cell, so Dijkstra's method on the
corners gives exact distances everywhere. Lines within `touch` of each other are taken as one.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from siteshade.arrays import Box, Floats, Indices, Mask
from siteshade.fields.convex import ConvexField
from siteshade.fields.field import Cells, Field, halves
from siteshade.fields.sources import Sources
from siteshade.layout.layout import Layout
from siteshade.shapes import segments_of

SW, SE, NE, NW = range(4)


class Blocks:
    """The grid through every barrier vertex and door, which all demands share."""

    def __init__(self, layout: Layout, frame: Box) -> None:
        barriers, self.touch = layout.barriers, layout.drawing.touch
        points = np.concatenate([barriers.edges.reshape(-1, 2), barriers.doors, np.reshape(frame, (2, 2))])
        self.lines = [lines[np.diff(lines, prepend=-np.inf) > self.touch] for lines in np.sort(points.T)]
        xs, ys = self.lines
        self.is_open = ~barriers.holds((xs[1:] + xs[:-1])[:, None] / 2, (ys[1:] + ys[:-1]) / 2)
        i, j = np.nonzero(self.is_open)
        self.boxes = np.stack([xs[i], ys[j], xs[i + 1], ys[j + 1]])
        self.upright, self.level = np.zeros((len(xs), len(ys)), bool), np.zeros((len(xs), len(ys)), bool)
        """Whether a wall runs north, or east, from each crossing."""
        for (i0, j0), (i1, j1) in np.sort(self.crossing(segments_of(barriers.walls)[0]), axis=1):
            self.upright[i0, j0:j1] = self.level[i0:i1, j0] = True
        self.is_door = np.zeros_like(self.level)
        self.is_door[*self.crossing(barriers.doors).T] = True

    def crossing(self, points: Floats) -> Indices:
        """The lines at or just before each point."""
        found = [
            np.searchsorted(lines, points[..., axis] + self.touch, "right") for axis, lines in enumerate(self.lines)
        ]
        return np.stack(found, axis=-1) - 1

    def refined(self, axis: int, demands: Floats) -> tuple[Floats, Indices, Mask, Floats]:
        """Each demand's lines, its own among them; the shared line at or before each; which are shared; its own."""
        lines, before = self.lines[axis], self.crossing(demands)[:, axis, None]
        own = np.where(demands[:, axis, None] - lines[before] <= self.touch, lines[before], demands[:, axis, None])
        number = np.arange(len(lines) + 1)
        shared, is_shared = number - (number > before), number != before + 1
        return np.where(is_shared, lines[shared], own), shared, is_shared, own


def cell_count(layout: Layout) -> float:
    """How many cells the cell method would need, or infinity where it does not apply."""
    terms, edges = layout.terms, layout.barriers.edges
    if not (terms.is_point.all() and all(gauge.is_rectilinear for gauge in terms.gauges) and not terms.lead.any()):
        return np.inf
    if (abs(edges[:, 1] - edges[:, 0]).min(axis=1) > layout.drawing.touch).any():
        return np.inf
    points = np.concatenate([edges.reshape(-1, 2), layout.barriers.doors])
    return len(terms) * (len(np.unique(points[:, 0])) + 2) * (len(np.unique(points[:, 1])) + 2)


class Grids:
    """Phase I for some demands. Their grids are all the same shape, so one sparse graph holds them all."""

    def __init__(self, blocks: Blocks, demands: Floats, noise: float) -> None:
        self.noise = noise
        (xs, column, x_shared, x_own), (ys, row, y_shared, y_own) = (blocks.refined(axis, demands) for axis in (0, 1))
        at = column[:, :, None], row[:, None, :]
        is_open = blocks.is_open[at[0][:, :-1], at[1][:, :, :-1]]
        nodes = _corner_nodes(
            is_open,
            upright=blocks.upright[at] & x_shared[:, :, None],
            level=blocks.level[at] & y_shared[:, None, :],
            is_door=blocks.is_door[at] & x_shared[:, :, None] & y_shared[:, None, :],
        )
        term, i, j = np.nonzero(is_open)
        box = np.stack([xs[term, i], ys[term, j], xs[term, i + 1], ys[term, j + 1]])
        x, y = box[[0, 2, 2, 0]], box[[1, 1, 3, 3]]
        self._places = np.empty((nodes.max() + 1, 2))
        self._places[nodes, 0], self._places[nodes, 1] = x, y
        self._graph = _graph(nodes, self._places)
        starts = np.unique(nodes[(x == x_own[term, 0]) & (y == y_own[term, 0])])
        self._distance = dijkstra(self._graph, indices=starts, min_only=True)

        block = (np.cumsum(blocks.is_open) - 1).reshape(blocks.is_open.shape)[column[term, i], row[term, j]]
        real = np.flatnonzero(np.isfinite(self._distance[nodes[SW]]) & (box[2] > box[0]) & (box[3] > box[1]))
        real = real[np.lexsort((block[real], term[real]))]
        box, corners = box[:, real], self._distance[nodes[:, real]]
        cmax = (np.minimum(corners[SW] + corners[NE], corners[SE] + corners[NW]) + (box[2:] - box[:2]).sum(axis=0)) / 2
        self.cells = Cells(term[real], block[real], box, corners, corners.min(axis=0), cmax)
        self._list_sources(nodes[:, real], (len(demands), blocks.boxes.shape[1]))

    def _list_sources(self, nodes: Indices, shape: tuple[int, int]) -> None:
        cells = self.cells
        width, height = cells.box[2:] - cells.box[:2]
        by_side = np.minimum(cells.corners[[SE, SW, NW, NE]] + width, cells.corners[[NW, NE, SE, SW]] + height)
        # A corner that is reached along the cell's own side adds nothing.
        cell, corner = np.nonzero((cells.corners < by_side - self.noise).T | (cells.corners == cells.cmin).T)
        self.nodes, self.node_term = nodes[corner, cell], cells.term[cell]
        self.sources = np.vstack([self._places[self.nodes].T, self._distance[self.nodes]])
        """Rows x, y, offset."""
        pair = cells.term * shape[1] + cells.block
        self.count = np.bincount(pair[cell], minlength=shape[0] * shape[1]).reshape(shape)
        self.near, self.far = np.full(shape, np.inf), np.zeros(shape)
        np.minimum.at(self.near.ravel(), pair, cells.cmin)
        np.maximum.at(self.far.ravel(), pair, cells.cmax)

    def shares(self) -> list["Share"]:
        every = np.arange(len(self.count) + 1)
        cells, sources = (pairwise(np.searchsorted(term, every).tolist()) for term in (self.cells.term, self.node_term))
        return [Share(self, k, slice(*a), slice(*b)) for k, (a, b) in enumerate(zip(cells, sources, strict=True))]

    def trail(self, source: int) -> Floats:
        graph, node, heading, visited = self._graph, self.nodes[source], np.zeros(2), [self.nodes[source]]
        while self._distance[node] > 0:
            links = slice(graph.indptr[node], graph.indptr[node + 1])
            others = graph.indices[links]
            excess = self._distance[others] + graph.data[links] - self._distance[node]
            tight = others[(excess <= self.noise) & ~np.isin(others, visited)]
            # Of the many equal staircases, show one with few bends.
            steps = np.sign(self._places[tight] - self._places[node])
            choice = np.argmax(np.where(steps.any(axis=1), steps @ heading, -2))
            node, heading = tight[choice], steps[choice] if steps[choice].any() else heading
            visited.append(node)
        return self._places[visited[:0:-1]]


class Share(NamedTuple):
    """One demand's part of some grids."""

    grids: Grids
    demand: int
    cells: slice
    sources: slice


class CellField(ConvexField):
    """Each demand has its own grid. `earlier` lends those of the demands that have not moved."""

    def __init__(self, layout: Layout, frame: Box, earlier: Field | None) -> None:
        super().__init__(layout.drawing, layout.barriers, layout.terms, frame)
        known: dict[tuple[float, ...], Share] = {}
        if isinstance(earlier, CellField) and earlier.barriers is layout.barriers and earlier.frame == frame:
            self._blocks: Blocks = earlier._blocks
            known = dict(zip(earlier._keys, earlier.shares, strict=True))
        else:
            self._blocks = Blocks(layout, frame)
        self._keys: list[tuple[float, ...]] = list(map(tuple, shapely.get_coordinates(self.terms.shape).tolist()))
        if fresh := [key for key in dict.fromkeys(self._keys) if key not in known]:
            known.update(zip(fresh, Grids(self._blocks, np.array(fresh), layout.drawing.noise).shares(), strict=True))
        self.shares: list[Share] = [known[key] for key in self._keys]
        self.blocks = self._blocks.boxes
        self.triangles = halves(*self.blocks)
        self._join()

    def _join(self) -> None:
        shares, every = self.shares, np.arange(len(self.shares))
        columns = zip(*([column[..., s.cells] for column in s.grids.cells[1:]] for s in shares), strict=True)
        term = np.repeat(every, [s.cells.stop - s.cells.start for s in shares])
        self.cells = Cells(term, *(np.concatenate(column, axis=-1) for column in columns))
        count = np.array([s.grids.count[s.demand] for s in shares])
        near, far = (
            np.array([s.grids.near[s.demand] for s in shares]),
            np.array([s.grids.far[s.demand] for s in shares]),
        )
        tables = np.cumsum(count).reshape(count.shape) - count, count, near, np.maximum(near, far)
        self.first, self.count, self.near, self.far = (np.repeat(table.T, 2, axis=0) for table in tables)
        x, y, offset = np.hstack([s.grids.sources[:, s.sources] for s in shares])
        self.sources = Sources(np.repeat(every, count.sum(axis=1)), x, y, offset, way=np.arange(len(x)))

    def trail(self, source: int) -> Floats:
        term = self.sources.term[source]
        share = self.shares[term]
        return share.grids.trail(share.sources.start + source - self.first[0, term])


def _corner_nodes(is_open: Mask, upright: Mask, level: Mask, is_door: Mask) -> Indices:
    """The graph's node at the SW, SE, NE and NW of each open cell. A crossing has one node for each of its sides."""
    padded = np.pad(is_open, ((0, 0), (1, 1), (1, 1)))
    # The four cells round each crossing, named for the corner that they have there, and the wall after each.
    around = [padded[:, 1:, 1:], padded[:, :-1, 1:], padded[:, :-1, :-1], padded[:, 1:, :-1]]
    walls = [upright, np.roll(level, 1, axis=1), np.roll(upright, 1, axis=2), level]
    joined = [is_door | around[k] & around[(k + 1) % 4] & ~walls[k] for k in range(4)]
    side = [np.full(is_door.shape, k, np.int8) for k in range(4)]
    for k in (0, 1, 2, 3, 2, 1):
        a, b = side[k], side[(k + 1) % 4]
        least = np.minimum(a, b)
        np.copyto(a, least, where=joined[k])
        np.copyto(b, least, where=joined[k])
    crossing = 4 * np.arange(is_door.size).reshape(is_door.shape)
    here, beyond = slice(None, -1), slice(1, None)
    windows = [(here, here), (beyond, here), (beyond, beyond), (here, beyond)]
    slots = np.stack([(crossing + side[k])[:, across, up][is_open] for k, (across, up) in enumerate(windows)])
    used = np.zeros(4 * is_door.size, bool)
    used[slots] = True
    return (np.cumsum(used) - 1)[slots]


def _graph(nodes: Indices, places: Floats) -> csr_array:
    """The sides of the open cells, both ways. Sides of no length stay, as explicit zeros."""
    count = len(places)
    ends = np.sort(nodes[[SW, NW, SW, SE]].ravel() * count + nodes[[SE, NE, NW, NE]].ravel())
    a, b = np.divmod(ends[np.diff(ends, prepend=-1) > 0], count)
    lengths = abs(places[a] - places[b]).sum(axis=1)
    return csr_array((np.tile(lengths, 2), (np.concatenate([a, b]), np.concatenate([b, a]))), shape=(count, count))
