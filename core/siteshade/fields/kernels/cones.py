"""What a point sees, by passing cones of sight from triangle to triangle.

No demand comes into it, so what the bends see is worked out once for all of them. A bend looks only where a taut way
can leave it. As in `wavefront`, cones are closed but never of no width, so nothing slips through a pinch.
"""

import math
from typing import NamedTuple

from siteshade.arrays import Floats, Indices
from siteshade.fields.kernels.predicates import after, before, orient
from siteshade.fields.kernels.wavefront import OVERLAP, Tables, gap_to_edge
from siteshade.jit.compiling import lean_kernel
from siteshade.tolerances import MEET

# A cone's columns. ANCHOR, RIGHT and LEFT are points. It comes into its triangle by EDGE, having left a bend by the
# corner ORIGIN. In a triangle that touches its anchor it has no sides, and EDGE is any of the three.
ANCHOR, ORIGIN, EDGE, RIGHT, LEFT = range(5)
NONE = -1
# What `Seen.used` counts.
CONES, LEGS = range(2)
WIDER = 2 * OVERLAP
"""The angle by which a shadow is widened where angles are in single precision."""


class Seen(NamedTuple):
    """The cones of some anchors, and their legs: the straight ways to the nodes that they see."""

    cones: Indices
    cone_way: Indices
    """What is added to the anchor's `way`, as is `leg_way`."""
    legs: Indices
    """With a cone's first three columns, where EDGE is the corner that the leg ends at."""
    leg_way: Indices
    leg_starts: Indices
    """By anchor. A bend's legs run anticlockwise."""
    used: Indices
    """The counts go on when there is no more room."""


@lean_kernel
def _add_cone(table: Indices, ways: Indices, used: Indices, cone: tuple[int, int, int, int, int], way: int) -> None:
    k = min(used[CONES], len(ways) - 1)
    used[CONES] += 1
    table[k, ANCHOR], table[k, ORIGIN], table[k, EDGE], table[k, RIGHT], table[k, LEFT] = cone
    ways[k] = way


@lean_kernel
def _add_leg(table: Indices, ways: Indices, used: Indices, leg: tuple[int, int, int], way: int) -> None:
    k = min(used[LEGS], len(ways) - 1)
    used[LEGS] += 1
    table[k, ANCHOR], table[k, ORIGIN], table[k, EDGE] = leg
    ways[k] = way


@lean_kernel
def _turn(points: Floats, a: int, b: int, c: int) -> float:
    return orient(points[a, 0], points[a, 1], points[b, 0], points[b, 1], points[c, 0], points[c, 1])


@lean_kernel
def _follow(mesh: Tables, points: Floats, seen: Seen, stack: Indices, anchor: int, origin: int) -> None:
    """Carry on the cone in the stack's first row, right before left. A row is an edge, two sides and a way."""
    cones, cone_way, legs, leg_way, _, used = seen
    x, y, waiting = points[anchor, 0], points[anchor, 1], 1
    while waiting:
        waiting -= 1
        h, right, left, way = stack[waiting, 0], stack[waiting, 1], stack[waiting, 2], stack[waiting, 3]
        if right == NONE:
            _add_leg(legs, leg_way, used, (anchor, origin, h), way)
            continue
        while h >= 0 and mesh.twin[h] >= 0:
            edge, way = mesh.twin[h], way + mesh.crossing[h]
            _add_cone(cones, cone_way, used, (anchor, origin, edge, right, left), way)
            apex = before(edge)
            node = mesh.node[apex]
            apex_x, apex_y = mesh.places[apex, 0], mesh.places[apex, 1]
            past_right = orient(x, y, points[right, 0], points[right, 1], apex_x, apex_y)
            past_left = orient(x, y, points[left, 0], points[left, 1], apex_x, apex_y)
            if past_left < 0 and past_right < 0:
                h = apex
                continue
            if past_left < 0:
                stack[waiting, 0], stack[waiting, 3] = apex, way
                stack[waiting, 1], stack[waiting, 2] = node if past_right > 0 else right, left
                waiting += 1
            if past_right >= 0 >= past_left:
                stack[waiting, 0], stack[waiting, 1], stack[waiting, 3] = apex, NONE, way
                waiting += 1
            h, left = after(edge) if past_right > 0 else NONE, node if past_left < 0 else left


@lean_kernel
def look_from_bends(mesh: Tables, points: Floats, opening: Floats, seen: Seen, stack: Indices, most: int) -> None:
    """The bends are the first nodes. After all nodes, `points` has two for each bend: the rims of its shadows."""
    cones, cone_way, legs, leg_way, leg_starts, used = seen
    node, nodes = mesh.node, len(mesh.is_door)
    for bend in range(len(opening)):
        for slot in range(mesh.starts[bend], mesh.starts[bend + 1]):
            h = mesh.corners[slot]
            is_low = mesh.is_door[bend] or mesh.angles[h, 0] < opening[bend] - math.pi + WIDER
            is_high = mesh.is_door[bend] or mesh.angles[h, 1] > math.pi - WIDER
            if not (is_low or is_high):
                continue
            right, left, way = node[after(h)], node[before(h)], mesh.marks[h]
            rim = nodes + 2 * bend + (1 if is_high else 0)
            if is_low != is_high and _turn(points, bend, rim, right) < 0 < _turn(points, bend, rim, left):
                right, left = (rim, left) if is_high else (right, rim)
            _add_cone(cones, cone_way, used, (bend, h, h, NONE, NONE), way)
            if mesh.twin[h] < 0:
                _add_leg(legs, leg_way, used, (bend, h, after(h)), way)
            # A flat corner has no shadow. It only hands on a route that runs along its wall.
            if mesh.is_reflex[bend] or mesh.is_door[bend]:
                stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = after(h), right, left, way
                _follow(mesh, points, seen, stack, bend, h)
            _add_leg(legs, leg_way, used, (bend, h, before(h)), way)
        leg_starts[bend + 1] = used[LEGS]
        if used[CONES] > most:
            return


@lean_kernel
def look_from_seeds(
    mesh: Tables, points: Floats, homes: Indices, seen: Seen, stack: Indices, most: int, todo: Indices, touch: float
) -> None:
    """The seeds are the last points. `homes` has rows of a triangle and a number that equal seeds of a term share.

    A seed on an open edge starts on both sides of it. `todo` has a row for each triangle: its last flood, and room.
    """
    cones, cone_way, legs, leg_way, leg_starts, used = seen
    for seed in range(len(homes)):
        anchor, home, flood = len(points) - len(homes) + seed, homes[seed, 0], homes[seed, 1]
        waiting = 0 if todo[home, 0] == flood else 1
        todo[home, 0], todo[0, 1], todo[0, 2] = flood, home, 0
        while waiting:
            waiting -= 1
            triangle, way = todo[waiting, 1], todo[waiting, 2]
            _add_cone(cones, cone_way, used, (anchor, NONE, 3 * triangle, NONE, NONE), way)
            for h in range(3 * triangle, 3 * triangle + 3):
                _add_leg(legs, leg_way, used, (anchor, NONE, h), way)
                right, left, beyond = mesh.node[h], mesh.node[after(h)], mesh.twin[h] // 3
                if gap_to_edge(mesh.places, h, points[anchor, 0], points[anchor, 1]) <= MEET * touch:
                    if beyond >= 0 and todo[beyond, 0] != flood:
                        todo[beyond, 0], todo[waiting, 1], todo[waiting, 2] = flood, beyond, way + mesh.crossing[h]
                        waiting += 1
                elif _turn(points, anchor, right, left) > 0:
                    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = h, right, left, way
                    _follow(mesh, points, seen, stack, anchor, NONE)
        leg_starts[seed + 1] = used[LEGS]
        if used[CONES] > most:
            return


@lean_kernel
def sort_by_triangle(cones: Indices, starts: Indices, order: Indices) -> None:
    """Fill `order` with the cones, triangle by triangle, and `starts`, of zeros, with where each one's begin."""
    for k in range(len(cones)):
        starts[cones[k, EDGE] // 3] += 1
    for triangle in range(1, len(starts)):
        starts[triangle] += starts[triangle - 1]
    for k in range(len(cones) - 1, -1, -1):
        starts[cones[k, EDGE] // 3] -= 1
        order[starts[cones[k, EDGE] // 3]] = k
