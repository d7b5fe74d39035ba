"""A constrained Delaunay triangulation, by insertion and flips (Lawson; Sloan, 1993).

GEOS triangulates polygons only, and a wall with a free end bounds no polygon.
"""

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.fields.kernels.predicates import after, before, orient
from siteshade.jit.compiling import kernel

# Rows of the mesh table. LEAVING is by vertex; the others are by half-edge.
VERTEX, TWIN, FIXED, LEAVING = range(4)


@kernel
def triangulate(points: Floats, edges: Indices) -> Indices:
    """The mesh table. The first four points are the frame, anticlockwise; the edges must not cross."""
    mesh = np.zeros((4, 6 * len(points) - 18), np.int64)
    for h, (vertex, twin) in enumerate(((0, -1), (1, -1), (2, 3), (0, 2), (2, -1), (3, -1))):
        mesh[VERTEX, h], mesh[TWIN, h] = vertex, twin
    for vertex in range(4, len(points)):
        _insert(points, mesh, vertex)
    for k in range(len(edges)):
        start = edges[k, 0]
        while start != edges[k, 1]:
            start = _enforce(points, mesh, start, edges[k, 1])
    _improve(points, mesh, list(range(mesh.shape[1])))
    return mesh


@kernel
def _side(points: Floats, a: int, b: int, c: int) -> float:
    return orient(points[a, 0], points[a, 1], points[b, 0], points[b, 1], points[c, 0], points[c, 1])


@kernel
def _link(mesh: Indices, h: int, twin: int) -> None:
    mesh[TWIN, h] = twin
    if twin >= 0:
        mesh[TWIN, twin] = h


@kernel
def _insert(points: Floats, mesh: Indices, new: int) -> None:
    free = 6 * new - 18
    h, tried, shuffle = free - 1, 0, new
    while tried < 3:
        if _side(points, mesh[VERTEX, h], mesh[VERTEX, after(h)], new) < 0:
            # Trying the sides in a changing order keeps the walk from circling.
            shuffle = (shuffle * 1103515245 + 12345) % 2147483648
            h, tried = mesh[TWIN, h] // 3 * 3 + (shuffle >> 16) % 3, 0
        else:
            h, tried = after(h), tried + 1
    rim = [h, free, free + 3]
    for base, old in ((free, after(h)), (free + 3, before(h))):
        mesh[VERTEX, base], mesh[VERTEX, base + 1] = mesh[VERTEX, old], mesh[VERTEX, after(old)]
        _link(mesh, base, mesh[TWIN, old])
    for k in range(3):
        mesh[VERTEX, before(rim[k])] = new
        mesh[LEAVING, mesh[VERTEX, rim[k]]] = rim[k]
        _link(mesh, after(rim[k]), before(rim[(k + 1) % 3]))
    mesh[LEAVING, new] = before(h)
    for k in range(3):
        if _side(points, mesh[VERTEX, rim[k]], mesh[VERTEX, after(rim[k])], new) == 0:
            rim.append(after(mesh[TWIN, rim[k]]))
            _flip(mesh, rim[k])
    _improve(points, mesh, rim)


@kernel
def _flip(mesh: Indices, h: int) -> None:
    """Swap the diagonal of the two triangles beside h. The new one is `before(h)`."""
    g = mesh[TWIN, h]
    beyond_h, beyond_g = mesh[TWIN, before(h)], mesh[TWIN, before(g)]
    mesh[VERTEX, h], mesh[VERTEX, g] = mesh[VERTEX, before(g)], mesh[VERTEX, before(h)]
    mesh[FIXED, h], mesh[FIXED, g] = mesh[FIXED, before(g)], mesh[FIXED, before(h)]
    mesh[FIXED, before(h)] = mesh[FIXED, before(g)] = 0
    _link(mesh, h, beyond_g)
    _link(mesh, g, beyond_h)
    _link(mesh, before(h), before(g))
    for kept in (after(h), before(h), after(g), before(g)):
        mesh[LEAVING, mesh[VERTEX, kept]] = kept


@kernel
def _can_flip(points: Floats, mesh: Indices, h: int) -> bool:
    c, d = mesh[VERTEX, before(h)], mesh[VERTEX, before(mesh[TWIN, h])]
    return _side(points, c, d, mesh[VERTEX, h]) < 0 < _side(points, c, d, mesh[VERTEX, after(h)])


@kernel
def _improve(points: Floats, mesh: Indices, doubtful: list[int]) -> None:
    """Flip edges that clearly break the empty-circle rule. Close calls affect only the triangles' shapes."""
    while len(doubtful):
        h = doubtful.pop()
        g = mesh[TWIN, h]
        if g < 0 or mesh[FIXED, h]:
            continue
        d, total, size = mesh[VERTEX, before(g)], 0.0, 0.0
        for corner in (h, after(h), before(h)):
            a, b, c = mesh[VERTEX, corner], mesh[VERTEX, after(corner)], mesh[VERTEX, before(corner)]
            lift = (points[a, 0] - points[d, 0]) ** 2 + (points[a, 1] - points[d, 1]) ** 2
            left = (points[b, 0] - points[d, 0]) * (points[c, 1] - points[d, 1])
            right = (points[b, 1] - points[d, 1]) * (points[c, 0] - points[d, 0])
            total, size = total + lift * (left - right), size + lift * (abs(left) + abs(right))
        if total > 1e-12 * size and _can_flip(points, mesh, h):
            _flip(mesh, h)
            for side in (h, after(h), g, after(g)):
                doubtful.append(side)


@kernel
def _find(mesh: Indices, a: int, b: int) -> int:
    """A half-edge between two joined vertices. It turns about the later one, which is never on the frame."""
    h = mesh[LEAVING, max(a, b)]
    while mesh[VERTEX, after(h)] != min(a, b):
        h = mesh[TWIN, before(h)]
    return h


@kernel
def _enforce(points: Floats, mesh: Indices, start: int, goal: int) -> int:
    """Fix the edge from `start` towards `goal`, as far as the first vertex on it, and return that vertex."""
    h = mesh[LEAVING, start]
    while (
        not _side(points, start, goal, mesh[VERTEX, after(h)])
        <= 0
        < _side(points, start, goal, mesh[VERTEX, before(h)])
    ):
        h = mesh[TWIN, before(h)]
    end, h = mesh[VERTEX, after(h)], after(h)
    crossing = [(start, start)][:0]
    while _side(points, start, goal, end) != 0:
        if mesh[FIXED, h]:
            raise ValueError("barrier edges cross")
        crossing.append((mesh[VERTEX, h], mesh[VERTEX, after(h)]))
        g = mesh[TWIN, h]
        end = mesh[VERTEX, before(g)]
        h = after(g) if _side(points, start, goal, end) > 0 else before(g)
    while len(crossing):
        a, b = crossing.pop(0)
        h = _find(mesh, a, b)
        if _can_flip(points, mesh, h):
            _flip(mesh, h)
            a, b = mesh[VERTEX, before(h)], mesh[VERTEX, h]
        if np.sign(_side(points, start, goal, a)) * np.sign(_side(points, start, goal, b)) < 0:
            crossing.append((a, b))
    h = _find(mesh, start, end)
    mesh[FIXED, h] = mesh[FIXED, mesh[TWIN, h]] = 1
    return end
