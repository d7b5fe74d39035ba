"""Turns a finished wavefront into sources, sorted by triangle, and rough limits on the distance in each."""

import math

import numpy as np

from siteshade.arrays import Array, Floats, Indices
from siteshade.fields.kernels.wavefront import (
    ANCHOR,
    DISTANCE,
    EDGE,
    STATE,
    STEP_X,
    STEP_Y,
    WAITING,
    WAY,
    Tables,
    UnitBall,
    X,
    Y,
    length,
)
from siteshade.jit.compiling import kernel, lean_kernel

INSIDE = -1
"""The anchor of a source that stands for the inside of an area."""
OFFSET, CONE, ROWS = 2, 3, 9
"""A table's rows are x, y, the offset, and the six of the cone."""


@kernel
def tabulate(anchors: Floats, cones: Indices, sides: Floats, covered: Array, triangles: int) -> tuple[Array, ...]:
    """The table, each source's way and anchor, and how many sources each triangle has."""
    counts = np.zeros(triangles, np.int32)
    for k in range(len(cones)):
        counts[cones[k, EDGE] // 3] += cones[k, STATE] != WAITING
    for triangle in covered:
        counts[triangle] += 1
    slots, total = np.empty(triangles, np.int64), 0
    for triangle in range(triangles):
        slots[triangle], total = total, total + counts[triangle]
    table, way, anchor = np.zeros((ROWS, total)), np.full(total, INSIDE), np.full(total, INSIDE, np.int32)
    for k in range(len(cones)):
        if cones[k, STATE] == WAITING:
            continue
        a, slot = cones[k, ANCHOR], slots[cones[k, EDGE] // 3]
        slots[cones[k, EDGE] // 3] += 1
        x, y = anchors[a, X], anchors[a, Y]
        table[X, slot], table[Y, slot], table[OFFSET, slot] = x, y, anchors[a, DISTANCE]
        way[slot], anchor[slot] = cones[k, WAY], a
        for side in range(2):
            x0, y0, row = sides[k, 4 * side], sides[k, 4 * side + 1], CONE + 3 * side
            dx, dy = sides[k, 4 * side + 2] - x0, sides[k, 4 * side + 3] - y0
            scale = (1 - 2 * side) / math.sqrt(max(dx * dx + dy * dy, 1e-300))
            table[row, slot], table[row + 1, slot] = -dy * scale, dx * scale
            table[row + 2, slot] = (dx * (y0 - y) - dy * (x0 - x)) * scale
    return table, way, anchor, counts


@lean_kernel
def limit_distances(
    mesh: Tables,
    ball: UnitBall,
    reach: float,
    anchors: Floats,
    anchor: Indices,
    counts: Indices,
    distance: Floats,
    limits: Floats,
) -> None:
    """Fill two rows with distances that nothing in each triangle is nearer or farther than."""
    places, source = mesh.places, 0
    for triangle in range(len(counts)):
        near, far, h = 0.0, math.inf, 3 * triangle
        for corner in range(h, h + 3):
            inward = outward = 0.0
            for other in range(h, h + 3):
                if other != corner:
                    dx, dy = places[corner, 0] - places[other, 0], places[corner, 1] - places[other, 1]
                    inward, outward = max(inward, length(ball, dx, dy)), max(outward, length(ball, -dx, -dy))
            known = distance[mesh.node[corner]]
            if known < math.inf:
                near, far = max(near, known - inward), min(far, known + outward)
        # The vertices say little of a large triangle, but its box is still some way from every anchor.
        xs, ys = (places[h, 0], places[h + 1, 0], places[h + 2, 0]), (places[h, 1], places[h + 1, 1], places[h + 2, 1])
        x0, y0, x1, y1, nearest = min(xs), min(ys), max(xs), max(ys), math.inf
        for _ in range(counts[triangle]):
            a = anchor[source]
            source += 1
            if a == INSIDE:
                near = nearest = 0.0
                continue
            x, y, ex, ey = anchors[a, X], anchors[a, Y], anchors[a, STEP_X], anchors[a, STEP_Y]
            dx = max(0.0, x0 - max(x, x + ex), min(x, x + ex) - x1)
            dy = max(0.0, y0 - max(y, y + ey), min(y, y + ey) - y1)
            nearest = min(nearest, anchors[a, DISTANCE] + math.sqrt(dx * dx + dy * dy) / reach)
        limits[0, triangle] = max(near, nearest) * (1 - 1e-8)
        limits[1, triangle] = far * (1 + 1e-8) if counts[triangle] else math.inf
