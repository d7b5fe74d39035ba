"""Whether the straight ways between two triangles are open: none of them, perhaps some, or surely all.

Those ways fill the convex hull of the two. A flood spreads through the mesh, across the open edges that meet the hull.
If it doesn't arrive, no way is open. All are if no barrier cuts into the hull and the line between the two centres is
open too, which settles the side of a wall. A triangle may be flat, or a point. Its *homes* are the mesh's triangles
that hold it, one for each side that it stands on.
"""

import math
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.fields.kernels.predicates import after
from siteshade.jit.compiling import lean_kernel

HIDDEN, PARTLY, WHOLLY = range(3)

Triangle = tuple[float, float, float, float, float, float]


class Flood(NamedTuple):
    """The mesh by half-edge, as in `wavefront.Tables`, and room to work in."""

    places: Floats
    twin: Indices
    node: Indices
    tolerance: float
    hull: Floats
    """Rows 0 to 5 are points. The rest are sides a, b, c, with a·x + b·y ≤ c inside."""
    marks: Indices
    """By triangle, the last flood that came there. One more counts the floods."""
    todo: Indices


class Bends(NamedTuple):
    """The barrier corners and doors that a shortest way can bend at."""

    places: Floats
    node: Indices
    edges: Floats
    """Rows of two unit vectors, along the barrier's edges; the open ground is anticlockwise from the first."""


class Sights(NamedTuple):
    """For each of some triangles, the bends `bend[starts[k] : starts[k + 1]]` that may matter to it."""

    starts: Indices
    bend: Indices
    sight: Indices


def make_flood(places: Floats, twin: Indices, node: Indices, tolerance: float) -> Flood:
    count = len(twin) // 3
    return Flood(places, twin, node, tolerance, np.empty((48, 3)), np.zeros(count + 1, int), np.empty(count, int))


@lean_kernel
def triangle_at(corners: Floats, k: int) -> Triangle:
    return corners[k, 0], corners[k, 1], corners[k, 2], corners[k, 3], corners[k, 4], corners[k, 5]


@lean_kernel
def point(x: float, y: float) -> Triangle:
    return x, y, x, y, x, y


@lean_kernel
def centre(t: Triangle) -> tuple[float, float]:
    return t[0] + (t[2] - t[0] + t[4] - t[0]) / 3, t[1] + (t[3] - t[1] + t[5] - t[1]) / 3


@lean_kernel
def _enclose(hull: Floats, first: Triangle, second: Triangle) -> int:
    """List the hull's sides, and return the row after the last. Two more cap its ends, which may be very sharp."""
    points = 0
    for t in (first, second):
        for k in range(1 if t[0] == t[2] == t[4] and t[1] == t[3] == t[5] else 3):
            hull[points, 0], hull[points, 1] = t[2 * k] - first[0], t[2 * k + 1] - first[1]
            points += 1
    row, longest, along_x, along_y = 6, 0.0, 1.0, 0.0
    for i in range(points):
        for j in range(i):
            dx, dy = hull[i, 0] - hull[j, 0], hull[i, 1] - hull[j, 1]
            left = right = 0.0
            for k in range(points):
                side = dx * (hull[k, 1] - hull[j, 1]) - dy * (hull[k, 0] - hull[j, 0])
                left, right = max(left, side), min(right, side)
            if (left == 0) != (right == 0):
                scale = (1.0 if left == 0 else -1.0) / math.sqrt(dx * dx + dy * dy)
                hull[row, 0], hull[row, 1] = -dy * scale, dx * scale
                row += 1
            if dx * dx + dy * dy > longest:
                longest, along_x, along_y = dx * dx + dy * dy, dx, dy
    scale = 1 / math.sqrt(along_x * along_x + along_y * along_y)
    for _ in range(4):
        hull[row, 0], hull[row, 1] = along_x * scale, along_y * scale
        row, along_x, along_y = row + 1, -along_y, along_x
    for side in range(6, row):
        hull[side, 2] = 0
        for k in range(1, points):
            hull[side, 2] = max(hull[side, 2], hull[side, 0] * hull[k, 0] + hull[side, 1] * hull[k, 1])
    return row


@lean_kernel
def _meets(hull: Floats, end: int, ax: float, ay: float, bx: float, by: float, margin: float) -> bool:
    """Whether a segment meets the hull, once that is grown by the margin."""
    enter, leave = 0.0, 1.0
    for side in range(6, end):
        start = hull[side, 0] * ax + hull[side, 1] * ay - hull[side, 2] - margin
        stop = hull[side, 0] * bx + hull[side, 1] * by - hull[side, 2] - margin
        if start > 0:
            if stop > 0:
                return False
            enter = max(enter, start / (start - stop))
        elif stop > 0:
            leave = min(leave, start / (start - stop))
    return enter <= leave


@lean_kernel
def sight(flood: Flood, first: Triangle, homes: Indices, second: Triangle, home: int, node: int) -> int:
    """The second triangle is told by its home, or else it is a bend, told by its node. The other of those is −1."""
    places, twin, nodes, tolerance, hull, marks, todo = flood
    for is_line in (False, True):
        end, arrives, grazes, is_cut, waiting = _enclose(hull, first, second), False, False, False, 0
        marks[-1] += 1
        for triangle in homes:
            marks[triangle], todo[waiting], waiting = marks[-1], triangle, waiting + 1
        while waiting:
            waiting -= 1
            triangle = todo[waiting]
            for h in range(3 * triangle, 3 * triangle + 3):
                arrives |= triangle == home or nodes[h] == node
                if marks[twin[h] // 3] == marks[-1] if twin[h] >= 0 else is_cut or is_line:
                    continue
                ax, ay = places[h, 0] - first[0], places[h, 1] - first[1]
                bx, by = places[after(h), 0] - first[0], places[after(h), 1] - first[1]
                if not _meets(hull, end, ax, ay, bx, by, tolerance):
                    continue
                if twin[h] >= 0:
                    marks[twin[h] // 3], todo[waiting], waiting = marks[-1], twin[h] // 3, waiting + 1
                else:
                    grazes, is_cut = True, _meets(hull, end, ax, ay, bx, by, -tolerance)
            if arrives and is_cut:
                return PARTLY
        if not arrives:
            return PARTLY if is_line else HIDDEN
        if not grazes:
            break
        first, second = point(*centre(first)), point(*centre(second))
    return WHOLLY


@lean_kernel
def can_bend(bends: Bends, bend: int, t: Triangle, tolerance: float) -> bool:
    """Whether a taut way from some point of the triangle can turn there: it must graze the barrier."""
    faces_both = faces_neither = True
    for k in range(3):
        dx, dy = t[2 * k] - bends.places[bend, 0], t[2 * k + 1] - bends.places[bend, 1]
        first = bends.edges[bend, 0] * dy - bends.edges[bend, 1] * dx
        last = bends.edges[bend, 3] * dx - bends.edges[bend, 2] * dy
        faces_both &= min(first, last) > tolerance
        faces_neither &= max(first, last) < -tolerance
    return not (faces_both or faces_neither)


@lean_kernel
def list_sights(
    flood: Flood, bends: Bends, corners: Floats, home_starts: Indices, homes: Indices, found: Sights
) -> None:
    """Fill in the sights of these triangles."""
    used = 0
    for k in range(len(corners)):
        t, own = triangle_at(corners, k), homes[home_starts[k] : home_starts[k + 1]]
        for bend in range(len(bends.node)):
            if can_bend(bends, bend, t, flood.tolerance):
                at = point(bends.places[bend, 0], bends.places[bend, 1])
                seen = sight(flood, t, own, at, -1, bends.node[bend])
                if seen != HIDDEN:
                    found.bend[used], found.sight[used], used = bend, seen, used + 1
        found.starts[k + 1] = used
