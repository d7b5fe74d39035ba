"""The free space as triangles, with a node for each side of every barrier vertex.

It is a triangulation of the frame that has every barrier edge among its sides, less the triangles inside barriers. No
link crosses a wall, so a vertex on one is a different node from each side, unless it is a door.
"""

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from siteshade.arrays import (
    Array,
    Box,
    Floats,
    Indices,
    Mask,
    cross,
    run_argmin,
    run_owners,
    run_starts,
    size_of,
)
from siteshade.fields.kernels.fans import find_fans, subtree_sums
from siteshade.fields.kernels.triangulation import FIXED, TWIN, VERTEX, triangulate
from siteshade.fields.kernels.wavefront import OVERLAP, Tables
from siteshade.layout.barriers import Barriers

CROWD = 16
"""A square with more barrier vertices than this is quartered."""


class Mesh:
    def __init__(self, barriers: Barriers, frame: Box) -> None:
        self.barriers, self.frame = barriers, frame
        ends = barriers.edges.reshape(-1, 2)
        distinct, which = np.unique(ends[:, 0] + 1j * ends[:, 1], return_inverse=True)
        corner_count = len(distinct)
        distinct = np.concatenate([distinct, _spacers(distinct, barriers, frame)])
        order = _insertion_order(distinct)
        x0, y0, x1, y1 = frame
        points = np.vstack([[(x0, y0), (x1, y0), (x1, y1), (x0, y1)], distinct[order].view(float).reshape(-1, 2)])
        # Long edges cross many others as they are fixed, but in random order the first few soon fence the rest in.
        edges = np.random.default_rng(0).permutation(4 + np.argsort(order)[which].reshape(-1, 2))
        table = triangulate(points, edges)

        twin = np.where(table[FIXED], -1, table[TWIN])
        is_free = np.repeat(_free_triangles(points[table[VERTEX]].reshape(-1, 3, 2), twin, barriers), 3)
        twin = np.where(twin < 0, -1, (np.cumsum(is_free) - 1)[twin])[is_free]
        vertex = table[VERTEX][is_free]
        crossing = _crossing_marks(table[VERTEX], np.concatenate([np.zeros(4, bool), order < corner_count]))[is_free]
        places = points[vertex]
        self.triangles = places.reshape(-1, 3, 2)
        self.polygons = shapely.polygons(self.triangles)
        self.tree = shapely.STRtree(self.polygons)

        head, angles, marks, is_reflex = find_fans(places, twin, crossing)
        is_door = np.isin(places.view(complex)[:, 0], np.ascontiguousarray(barriers.doors).view(complex)[:, 0])
        # A door is one node for all of its sides, and a spacer has only one side.
        fan = np.where(is_door | (head < 0), -1 - vertex, head)
        _, sample, node = np.unique(fan, return_index=True, return_inverse=True)
        starts = np.concatenate([[0], np.cumsum(np.bincount(node))])
        bends = (is_reflex[head] & (head >= 0))[sample]
        opening = np.zeros(len(sample))
        np.maximum.at(opening, node, angles[:, 1])
        is_flat = opening > np.pi - OVERLAP
        self.tables = Tables(
            places, twin, node, angles, marks, crossing, starts, np.argsort(node), bends, is_flat, is_door[sample]
        )


def _spacers(vertices: Array, barriers: Barriers, frame: Box) -> Array:
    """Extra vertices in the open, at the centres of a quadtree's empty squares.

    Without them a finely drawn curve would fan out into slivers that reach across the map.
    """
    centres, half = np.array([complex(frame[0] + frame[2], frame[1] + frame[3]) / 2]), size_of(frame) / 2
    home, found, clearances = np.zeros(len(vertices), int), [vertices[:0]], [np.empty(0)]
    quarters = np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j])
    # Vertices that nearly coincide stay a crowd however small their square, so the halving has an end.
    while len(vertices) > CROWD and half > 1e-6 * size_of(frame):
        half /= 2
        home = 4 * home + (vertices.real > centres.real[home]) + 2 * (vertices.imag > centres.imag[home])
        centres = (centres[:, None] + half * quarters).ravel()
        count = np.bincount(home, minlength=len(centres))
        found.append(centres[count == 0])
        clearances.append(np.full(len(found[-1]), half / 2))
        is_crowded = count > CROWD
        vertices, home = vertices[is_crowded[home]], (np.cumsum(is_crowded) - 1)[home[is_crowded[home]]]
        centres = centres[is_crowded]
    spacers, clearance = np.concatenate(found), np.concatenate(clearances)
    x, y = spacers.real, spacers.imag
    is_clear = (np.minimum(x - frame[0], frame[2] - x) > clearance) & (
        np.minimum(y - frame[1], frame[3] - y) > clearance
    )
    is_clear &= ~barriers.holds(x, y)
    is_clear[is_clear] = ~shapely.dwithin(
        barriers.quick_linework.own, shapely.points(x, y)[is_clear], clearance[is_clear]
    )
    return spacers[is_clear]


def _crossing_marks(vertex: Indices, is_barrier: Mask) -> Indices:
    """What crossing each half-edge adds to a route's `way`.

    Each barrier vertex sends a random amount along a tree to the frame. The marks round a loop then sum to the
    amounts that it encloses, so two routes have the same way just if no barrier lies between them.
    """
    following = np.roll(vertex.reshape(-1, 3), -1, axis=1).ravel()
    graph = csr_array((np.ones(len(vertex)), (vertex, following)), shape=(len(is_barrier),) * 2)
    order, parent = breadth_first_order(graph, 0)
    flow = subtree_sums(np.random.default_rng(0).integers(2**62, size=len(is_barrier)) * is_barrier, order, parent)
    return flow[vertex] * (parent[vertex] == following) - flow[following] * (parent[following] == vertex)


def _insertion_order(points: Array) -> Indices:
    """Random rounds of doubling size keep flips few; a snake within each keeps the walks short."""
    turn = np.log2(1 + np.random.default_rng(0).permutation(len(points))).astype(int)
    strip = (np.argsort(np.argsort(points.imag)) / len(points) * 2 ** (turn / 2 - 1)).astype(int)
    return np.lexsort((np.where(strip % 2, -points.real, points.real), strip, turn))


def _free_triangles(triangles: Floats, twin: Indices, barriers: Barriers) -> Mask:
    """Judge each walled-off part by its largest triangle, since a sliver's centre may round to either side."""
    joined = np.flatnonzero(twin >= 0)
    graph = csr_array((np.ones(len(joined)), (joined // 3, twin[joined] // 3)), shape=(len(triangles),) * 2)
    part = connected_components(graph, directed=False)[1]
    order = np.argsort(part)
    starts = run_starts(part[order])
    area = cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    largest = order[run_argmin(-area[order], starts, run_owners(starts, len(order)))]
    return ~barriers.holds(*triangles[largest].mean(axis=1).T)[part]
