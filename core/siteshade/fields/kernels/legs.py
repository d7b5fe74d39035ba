"""One demand's distance to every node, by Dijkstra's method over the legs between bends.

A way goes on from a bend only into the shadow of the leg that it came by. A bend's legs are in order of angle, so those
in the shadow are the first few or the last few.
"""

import math
from typing import NamedTuple

from siteshade.arrays import Floats, Indices, Mask
from siteshade.fields.kernels.cones import ANCHOR, EDGE, ORIGIN, WIDER, Seen
from siteshade.fields.kernels.heap import pop, push
from siteshade.fields.kernels.predicates import after
from siteshade.fields.kernels.wavefront import Tables, UnitBall, length, rank_of
from siteshade.jit.compiling import lean_kernel
from siteshade.tolerances import SHORTER


class Legs(NamedTuple):
    """Those of anchor a are `starts[a] : starts[a + 1]`. Angles are from a bend's first wall, in single precision."""

    starts: Indices
    node: Indices
    way: Indices
    angle: Floats
    """At the bend that it leaves."""
    back: Floats
    """At the node that it ends at; NaN if the leg has no length."""


class Reached(NamedTuple):
    """The shortest ways. The first two are by node and the rest by bend; in a field each has a column for each term."""

    distance: Floats
    rank: Floats
    """See `UnitBall.tie_break`. If no ball has one, this is the same array as `distance`."""
    back: Floats
    """That of the leg that comes in; NaN if no way goes on from there."""
    parent: Indices
    """The bend that the leg comes from, or −1 − k for the term's k-th seed."""
    way: Indices


@lean_kernel
def angle_in(first: float, side_x: float, side_y: float, dx: float, dy: float) -> float:
    """The angle of a direction in a corner, from the angle and the direction of the corner's first side."""
    return first + abs(math.atan2(side_x * dy - side_y * dx, side_x * dx + side_y * dy))


@lean_kernel
def measure_legs(mesh: Tables, points: Floats, seen: Seen, legs: Legs) -> None:
    places, angles = mesh.places, mesh.angles
    for k in range(len(legs.node)):
        anchor, h, g = seen.legs[k, ANCHOR], int(seen.legs[k, ORIGIN]), int(seen.legs[k, EDGE])
        dx, dy = places[g, 0] - points[anchor, 0], places[g, 1] - points[anchor, 1]
        legs.node[k], legs.way[k] = mesh.node[g], seen.leg_way[k] - mesh.marks[g]
        side_x, side_y = places[after(g), 0] - places[g, 0], places[after(g), 1] - places[g, 1]
        is_dark = dx == 0 and dy == 0 and not mesh.is_door[mesh.node[g]]
        legs.back[k] = math.nan if is_dark else angle_in(angles[g, 0], side_x, side_y, -dx, -dy)
        if h >= 0:
            side_x, side_y = places[after(h), 0] - places[h, 0], places[after(h), 1] - places[h, 1]
            legs.angle[k] = angle_in(angles[h, 0], side_x, side_y, dx, dy)


@lean_kernel
def settle(
    ball: UnitBall,
    points: Floats,
    is_door: Mask,
    shared: Legs,
    own: Legs,
    seeds: Floats,
    first: int,
    found: Reached,
    keys: Floats,
    items: Indices,
) -> None:
    """`seeds` has rows of x, y and an offset. They are the anchors of `own` from `first` on.

    The heap has room for every leg.
    """
    distance, rank, back, parent, way = found
    is_plain = len(ball.faces) == 0 and ball.power == 2 and ball.drift_x == 0 and ball.drift_y == 0
    for node in range(len(distance)):
        distance[node] = rank[node] = math.inf
    for bend in range(len(back)):
        back[bend] = math.nan

    def go(
        legs: Legs, leg: int, anchor: int, start: tuple[float, float, float, float], marked: int, queued: int
    ) -> int:
        """`start` is the anchor's place, distance and rank."""
        node = legs.node[leg]
        dx, dy = points[node, 0] - start[0], points[node, 1] - start[1]
        step = math.sqrt(dx * dx + dy * dy) if is_plain else rank_of(ball, dx, dy)
        # The first of two ways that differ by rounding alone is kept.
        if start[3] + step < rank[node] * (1 - SHORTER):
            distance[node] = start[2] + (length(ball, dx, dy) if ball.tie_break else step)
            rank[node] = start[3] + step
            if node < len(back):
                parent[node], back[node], way[node] = anchor, legs.back[leg], marked + legs.way[leg]
                push(keys, items, queued, start[3] + step, int(node))
                queued += 1
        return queued

    queued = 0
    for seed in range(len(seeds)):
        start = seeds[seed, 0], seeds[seed, 1], seeds[seed, 2], seeds[seed, 2]
        for leg in range(own.starts[first + seed], own.starts[first + seed + 1]):
            queued = go(own, leg, -1 - seed, start, seed, queued)
    while queued:
        key, bend = keys[0], pop(keys, items, queued)
        queued -= 1
        if key > rank[bend] or math.isnan(back[bend]):
            continue
        start, marked = (points[bend, 0], points[bend, 1], distance[bend], key), way[bend]
        leg, last, step = shared.starts[bend], shared.starts[bend + 1] - 1, 1
        count, rim = last + 1 - leg, float(back[bend]) - math.pi + WIDER
        # Head-on to the end of a wall, there is a sliver of shadow on both sides.
        if is_door[bend] or 0 <= rim <= 2 * WIDER:
            rim = math.inf
        elif rim < 0:
            leg, step, rim = last, -1, -(rim + 2 * math.pi - 2 * WIDER)
        while count and step * float(shared.angle[leg]) <= rim:
            queued = go(shared, leg, bend, start, marked, queued)
            leg, count = leg + step, count - 1
