"""The ways that can be shortest between a patch of sites, or a point that stands still, and a piece of a demand.

A way is straight, or runs from a first bend to a last by the table of distances between bends. Its length is convex in
both ends together. So it lies above its tangent, and below what its values at the nine pairs of corners make it.
"""

import math
from typing import NamedTuple

from siteshade.arrays import Array, Floats, Indices
from siteshade.fields.kernels.sight import (
    HIDDEN,
    PARTLY,
    WHOLLY,
    Bends,
    Flood,
    Sights,
    Triangle,
    can_bend,
    centre,
    point,
    sight,
    triangle_at,
)
from siteshade.jit.compiling import lean_kernel

ABOVE, BELOW, AT, ORIGIN, FIRST, LAST, IS_SURE, WIDTH = 0, 9, 18, 21, 22, 23, 24, 25
"""A way's columns. The first two blocks have 3 × the patch's corner + the piece's; the third is by the patch's corner,
where the tangent touches the piece. Then come where it starts, its bends, and whether it is open throughout."""
MOVING, STRAIGHT = -1, -1
MOST_WAYS = 24
"""Of those that compete for one part. Any more are merged into the last, which then only bounds them from below."""
REMEMBERED = 52
"""A part hands on what it sees of so many last legs, as the bits of a float."""
POWER, DRIFT_X, DRIFT_Y, FACES, STEEPEST, FACE = range(6)
"""A ball's columns. Those from the last on hold two for each face."""

Line = tuple[float, float, float, float]


class Ends(NamedTuple):
    """Points that stand still: other sites, or hospitals. A point has a row for each of its sides."""

    corners: Array
    home: Indices
    distance: Floats
    """By gauge and bend, as are the next two: from the nearest, which that is, and its own first bend."""
    nearest: Indices
    first: Indices
    sense: float
    """1 if ways run from these to the demand, and −1 for the reverse."""


class Pieces(NamedTuple):
    """The demands, cut into triangles, segments and points that no barrier crosses."""

    corners: Floats
    home_starts: Indices
    homes: Indices
    sights: Sights
    gauge: Indices
    hub: Indices
    """A bend that sees the whole piece, or −1."""
    spokes: Floats
    """Rows of two: the longest way from the hub to a point of the piece, and back."""


class Atlas(NamedTuple):
    bends: Bends
    between: Floats
    """By gauge, the bend nearer the demand, and the bend nearer the site."""
    balls: Floats
    pieces: Pieces


class Patch(NamedTuple):
    """The moving site's triangle, and the bends in its sight. With a home of −1 there is no such site."""

    corners: Triangle
    size: float
    touch: tuple[float, float]
    """Where the tangents touch."""
    home: int
    bend: Indices
    sight: Indices


@lean_kernel
def measure(ball: Floats, x: float, y: float) -> tuple[float, float, float]:
    """A vector's length and a subgradient there."""
    if ball[FACES]:
        best, longest = FACE, -math.inf
        for k in range(FACE, FACE + 2 * int(ball[FACES]), 2):
            if ball[k] * x + ball[k + 1] * y > longest:
                best, longest = k, ball[k] * x + ball[k + 1] * y
        return longest, ball[best], ball[best + 1]
    if ball[POWER] == 2:
        norm = math.sqrt(x * x + y * y)
        scale = 1 / (norm + 1e-300)
        return norm + ball[DRIFT_X] * x + ball[DRIFT_Y] * y, x * scale + ball[DRIFT_X], y * scale + ball[DRIFT_Y]
    long = max(abs(x), abs(y), 1e-300)
    a, b = (abs(x) / long) ** (ball[POWER] - 1), (abs(y) / long) ** (ball[POWER] - 1)
    scale = max((a * abs(x) + b * abs(y)) / long, 1.0) ** (1 / ball[POWER] - 1)
    return (a * abs(x) + b * abs(y)) * scale, math.copysign(a * scale, x), math.copysign(b * scale, y)


@lean_kernel
def size_of(t: Triangle) -> float:
    first, second = (t[2] - t[0]) ** 2 + (t[3] - t[1]) ** 2, (t[4] - t[0]) ** 2 + (t[5] - t[1]) ** 2
    return math.sqrt(max(first, second, (t[4] - t[2]) ** 2 + (t[5] - t[3]) ** 2))


@lean_kernel
def _add_leg(way: Floats, ball: Floats, start: Triangle, end: Triangle, touch: Line, sense: float) -> None:
    """Add a straight leg from the patch, or a point, to the piece, or a point. The tangent touches along a line."""
    cx, cy, x, y = touch
    _, slope_x, slope_y = measure(ball, sense * (cx - x), sense * (cy - y))
    moves, spreads = start != point(start[0], start[1]), end != point(x, y)
    at = a = b = c = 0.0
    for i in range(3):
        sx, sy = start[2 * i], start[2 * i + 1]
        if moves or i == 0:
            at = a = b = c = measure(ball, sense * (sx - x), sense * (sy - y))[0]
            if spreads:
                a = measure(ball, sense * (sx - end[0]), sense * (sy - end[1]))[0]
                b = measure(ball, sense * (sx - end[2]), sense * (sy - end[3]))[0]
                c = measure(ball, sense * (sx - end[4]), sense * (sy - end[5]))[0]
        way[AT + i] += at
        for j, length in enumerate((a, b, c)):
            way[ABOVE + 3 * i + j] += length
            way[BELOW + 3 * i + j] += sense * (slope_x * (sx - end[2 * j]) + slope_y * (sy - end[2 * j + 1]))


@lean_kernel
def _is_beaten(ways: Floats, count: int) -> bool:
    """Whether a way that is surely open is nowhere longer than the one in the row after the last."""
    for k in range(count):
        beats = ways[k, IS_SURE] > 0
        for column in range(9):
            beats &= ways[k, ABOVE + column] <= ways[count, BELOW + column] * (1 + 4e-15)
        if beats:
            return True
    return False


@lean_kernel
def find_ways(
    atlas: Atlas,
    flood: Flood,
    ends: Ends,
    patch: Patch,
    piece: int,
    part: Triangle,
    x: float,
    y: float,
    only_sure: bool,
    known: tuple[int, int],
    keys: Floats,
    ways: Floats,
) -> tuple[int, tuple[int, int]]:
    """List the ways to part of a piece, shortest first, with tangents at x, y. Return how many, and what is known.

    That is two sets of bits: the last legs that are wholly open, and those that are hidden.

    The last legs are tried in the order of their lengths at that point, so most need never be looked along. If there
    are too many ways, the last row lies below all the rest.
    """
    bends, pieces, gauge = atlas.bends, atlas.pieces, atlas.pieces.gauge[piece]
    ball, between, homes = atlas.balls[gauge], atlas.between[gauge], pieces.homes
    homes = homes[pieces.home_starts[piece] : pieces.home_starts[piece + 1]]
    start = pieces.sights.starts[piece]
    seen, points, sense = pieces.sights.starts[piece + 1] - start, len(ends.home), ends.sense
    (cx, cy), legs, entries = centre(patch.corners), keys[1], seen + points + 1
    for k, first in enumerate(patch.bend):
        legs[k] = measure(ball, cx - bends.places[first, 0], cy - bends.places[first, 1])[0]
    for entry in range(seen):
        last, keys[0, entry] = pieces.sights.bend[start + entry], math.inf
        if can_bend(bends, last, part, flood.tolerance):
            least = sure = ends.distance[gauge, last]
            for k, first in enumerate(patch.bend):
                least = min(least, legs[k] + between[last, first])
                sure = min(sure, legs[k] + between[last, first]) if patch.sight[k] == WHOLLY else sure
            dx, dy = bends.places[last, 0] - x, bends.places[last, 1] - y
            keys[2, entry] = measure(ball, sense * dx, sense * dy)[0]
            keys[0, entry] = least + keys[2, entry]
            # A way to this bend that is longer than this at the patch's centre is longer all over the patch.
            keys[3, entry] = sure + 1.5 * ball[STEEPEST] * patch.size
    for k in range(points):
        keys[0, seen + k] = measure(ball, sense * (ends.corners[k, 0] - x), sense * (ends.corners[k, 1] - y))[0]
    keys[0, entries - 1] = measure(ball, cx - x, cy - y)[0] if patch.home >= 0 else math.inf

    (is_open, is_hidden), count, limit, sway = known, 0, math.inf, 2 * ball[STEEPEST] * (patch.size + size_of(part))
    while True:
        entry = 0
        for k in range(entries):
            entry = k if keys[0, k] < keys[0, entry] else entry
        key, keys[0, entry] = keys[0, entry], math.inf
        if key >= limit:
            return count, (is_open, is_hidden)
        bit = 1 << (entries - 1 - entry) if entries - entry <= REMEMBERED else 0
        if is_hidden & bit:
            continue
        last, home, node, state = STRAIGHT, -1, -1, WHOLLY if is_open & bit else -1
        if entry < seen:
            last = pieces.sights.bend[start + entry]
            far, node = point(bends.places[last, 0], bends.places[last, 1]), bends.node[last]
            state = WHOLLY if pieces.sights.sight[start + entry] == WHOLLY else state
        elif entry < seen + points:
            far, home = triangle_at(ends.corners, entry - seen), ends.home[entry - seen]
        else:
            far, home = patch.corners, patch.home
        # The way from the points that stand still comes first, and then one by each of the patch's bends.
        for k in range(-1, len(patch.bend) if entry < seen else 0):
            origin, first, offset, length, is_sure = (
                entry - seen if entry < seen + points else MOVING,
                last,
                0.0,
                key,
                True,
            )
            if k >= 0:
                origin, first, is_sure = MOVING, patch.bend[k], patch.sight[k] == WHOLLY
                offset = between[last, first]
                length = legs[k] + offset + keys[2, entry]
            elif entry < seen:
                origin, first, offset = ends.nearest[gauge, last], ends.first[gauge, last], ends.distance[gauge, last]
                length = offset + keys[2, entry]
            is_roundabout = entry < seen and (legs[k] if k >= 0 else 0.0) + offset > keys[3, entry]
            if length >= limit or is_roundabout or (only_sure and not is_sure):
                continue
            way = ways[count]
            for column in range(ORIGIN):
                way[column] = offset
            tx, ty = patch.touch if entry == entries - 1 else (far[0], far[1])
            _add_leg(way, ball, far, part, (tx, ty, x, y), sense)
            if k >= 0:
                bx, by = bends.places[first, 0], bends.places[first, 1]
                _add_leg(way, ball, patch.corners, point(bx, by), (patch.touch[0], patch.touch[1], bx, by), sense)
            if _is_beaten(ways, count):
                continue
            if state < 0:
                state = sight(flood, part, homes, far, home, node)
                is_open, is_hidden = is_open | bit * (state == WHOLLY), is_hidden | bit * (state == HIDDEN)
            if state == HIDDEN or (only_sure and state == PARTLY):
                break
            is_sure &= state == WHOLLY
            way[ORIGIN], way[FIRST], way[LAST], way[IS_SURE] = origin, first, last, is_sure
            limit = min(limit, length + sway) if is_sure else limit
            if count < MOST_WAYS:
                count += 1
            elif not only_sure:
                ways[count - 1, IS_SURE] = 0
                for column in range(BELOW, ORIGIN):
                    ways[count - 1, column] = min(ways[count - 1, column], way[column])
