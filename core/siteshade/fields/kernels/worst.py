"""Planes below and above the loss of the worst-served point, over a patch of sites.

A point's distance is the least of a few convex ways, and the worst point often lies where those meet, so it slides as
the site moves. Both planes follow it, and are right to second order. Above: any mixture of the ways that are surely
open is convex, so over part of a piece it is greatest at a corner; a matrix game finds the best mixture. Below: each
corner of the patch picks a point near the worst, where the least of the ways' tangents is greatest; a site in between
can pick the point in between. Pieces are halved, worst first, until the planes are as close as the patch's size allows.
"""

import math
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Array
from siteshade.fields.kernels.compiling import lean_kernel
from siteshade.fields.kernels.games import play
from siteshade.fields.kernels.heap import pop, push
from siteshade.fields.kernels.sight import WHOLLY, Flood, Sights, Triangle, can_bend, centre, point, sight, triangle_at
from siteshade.fields.kernels.ways import (
    ABOVE,
    AT,
    BELOW,
    FACES,
    FIRST,
    LAST,
    MOST_WAYS,
    MOVING,
    ORIGIN,
    STEEPEST,
    WIDTH,
    Atlas,
    Ends,
    Patch,
    find_ways,
    size_of,
)

LOW, HIGH, FLOOR, LIKELY, STILL, PLANES = 0, 3, 6, 7, 10, 11
"""A patch's columns. The last two only tell when to stop: the greatest losses that were met with, at the corners and at
points that the other sites serve."""
X, Y, LOSS, PIECE, ONWARD, MIXED, SHARES = 0, 1, 2, 3, 4, 7, 4
PEAK_WIDTH = MIXED + 4 * SHARES
"""A peak's columns. ONWARD has the origin and bends of a way; MIXED has a share and those three for each of four."""
SLIDE = 8
"""The worst point is followed for this many times the patch's size."""
ABOVE_PART, PLACE, KNOWN, PART_WIDTH = 6, 9, 10, 14
"""A waiting part's columns: corners, a plane above it, its piece's place in the task, and what it is known to see."""


class Task(NamedTuple):
    """Patches, each with the pieces `piece[starts[k] : starts[k + 1]]`. Weights and addends are by piece."""

    corners: Array
    home: Array
    starts: Array
    piece: Array
    weight: Array
    addend: Array
    ignoring: float
    """If finite, all that matters is where the loss crosses this level."""
    rounding: float
    """Losses this close count as equal."""
    margin: float
    """If 0 or more, list the peaks that come this near to the worst. The patches are then points."""


class Room(NamedTuple):
    keys: Array
    ways: Array
    """The ways there, and those on to a hospital."""
    game: Array
    labels: Array
    mixes: Array
    bend: Array
    parts: Array
    heap_keys: Array
    heap_items: Array
    known: Array
    """Of the part in hand, as `find_ways` has it: for the ways there, and for those on."""


class Survey(NamedTuple):
    planes: Array
    above: Array
    """A plane above each of the task's pieces."""
    witness: Array
    """By patch, the place of the piece that gave the plane below."""
    peaks: Array


def make_room(bends: int, points: int, parts: int) -> Room:
    rows = MOST_WAYS**2
    return Room(
        np.empty((4, bends + points + 1)),
        np.zeros((2, MOST_WAYS + 1, WIDTH)),
        np.empty((rows + 1, 10)),
        np.empty(rows + 9, int),
        np.empty((2, rows)),
        np.empty((2, bends), int),
        np.empty((parts, PART_WIDTH)),
        np.empty(parts),
        np.empty(parts, int),
        np.empty(4, int),
    )


@lean_kernel
def _mixed(t: Triangle, a: float, b: float) -> tuple[float, float]:
    """The point with these shares of the second and third corners."""
    if a == 1 or b == 1:
        return (t[2], t[3]) if a == 1 else (t[4], t[5])
    return t[0] + a * (t[2] - t[0]) + b * (t[4] - t[0]), t[1] + a * (t[3] - t[1]) + b * (t[5] - t[1])


@lean_kernel
def _around(t: Triangle, x: float, y: float, reach: float) -> Triangle:
    """The like triangle whose sides are within reach of a point of this one, and no farther out than its own."""
    ax, ay, bx, by, dx, dy = t[2] - t[0], t[3] - t[1], t[4] - t[0], t[5] - t[1], x - t[0], y - t[1]
    area, long = ax * by - ay * bx, ax * ax + ay * ay
    if area == 0:
        # A segment's last two corners are the same.
        along, share = (dx * ax + dy * ay) / max(long, 1e-300), reach / math.sqrt(max(long, 1e-300))
        end = _mixed(t, min(1.0, along + share), 0.0)
        return (*_mixed(t, max(0.0, along - share), 0.0), *end, *end)
    a, b, scale = (dx * by - dy * bx) / area, (ax * dy - ay * dx) / area, reach / abs(area)
    own = min(1.0, max(0.0, 1 - a - b - scale * math.hypot(bx - ax, by - ay)))
    a = min(1 - own, max(0.0, a - scale * math.hypot(bx, by)))
    b = min(1 - own - a, max(0.0, b - scale * math.sqrt(long)))
    return (*_mixed(t, a, b), *_mixed(t, 1 - own - b, b), *_mixed(t, a, 1 - own - a))


@lean_kernel
def _halves(t: Triangle) -> tuple[Triangle, Triangle]:
    if t[2] == t[4] and t[3] == t[5]:
        x, y = (t[0] + t[2]) / 2, (t[1] + t[3]) / 2
        return (t[0], t[1], x, y, x, y), (x, y, t[2], t[3], t[2], t[3])
    longest = size_of(t) * (1 - 1e-9)
    for _ in range(2):
        if (t[2] - t[0]) ** 2 + (t[3] - t[1]) ** 2 < longest**2:
            t = t[2], t[3], t[4], t[5], t[0], t[1]
    x, y = (t[0] + t[2]) / 2, (t[1] + t[3]) / 2
    return (t[0], t[1], x, y, t[4], t[5]), (x, y, t[2], t[3], t[4], t[5])


@lean_kernel
def _least(ways: Array, count: int, column: int, a: float, b: float) -> float:
    """The least of the ways, at these shares of the two columns after the given one."""
    least = math.inf
    for k in range(count):
        own = ways[k, column]
        least = min(least, own + a * (ways[k, column + 1] - own) + b * (ways[k, column + 2] - own))
    return least


@lean_kernel
def _play(room: Room, there: int, on: int, column: int, columns: int, less: tuple[float, float, float]) -> None:
    """Play trips, each a way there and a way on, against corners. A plane over the patch is taken off first."""
    for row in range(there * on):
        for c in range(columns):
            room.game[row, c] = room.ways[0, row // on, column + c] + room.ways[1, row % on, column + c] - less[c // 3]
    play(room.game, there * on, columns, room.labels, room.mixes[0], room.mixes[1])


@lean_kernel
def _above(room: Room, there: int, on: int, corner: int) -> float:
    """The greatest distance from a corner of the patch, by the mixture that was last played."""
    most = -math.inf
    for column in range(ABOVE + 3 * corner, ABOVE + 3 * corner + 3):
        base, more = room.ways[0, 0, column] + room.ways[1, 0, column], 0.0
        for row in range(1, there * on):
            share = room.mixes[0, row]
            if share > 0:
                more += share * (room.ways[0, row // on, column] + room.ways[1, row % on, column] - base)
        most = max(most, base + more)
    return most


@lean_kernel
def _below(room: Room, there: int, on: int, corner: int, is_spread: bool) -> float:
    """A distance from a corner of the patch that some point of the part reaches."""
    column, a, b = BELOW + 3 * corner, 0.0, 0.0
    if is_spread:
        _play(room, there, on, column, np.int64(3), (0.0, 0.0, 0.0))
        a, b = room.mixes[1, 1], room.mixes[1, 2]
    return _least(room.ways[0], there, column, a, b) + _least(room.ways[1], on, column, a, b)


@lean_kernel
def _note_mixture(room: Room, there: int, on: int, peak: Array) -> None:
    for slot in range(MIXED, PEAK_WIDTH, 4):
        row = 0
        for other in range(there * on):
            row = other if room.mixes[0, other] > room.mixes[0, row] else row
        way = room.ways[0, row // on]
        peak[slot], peak[slot + 1], peak[slot + 2], peak[slot + 3] = (
            room.mixes[0, row],
            way[ORIGIN],
            way[FIRST],
            way[LAST],
        )
        room.mixes[0, row] = 0
        if slot == MIXED:
            way = room.ways[1, row % on]
            peak[ONWARD], peak[ONWARD + 1], peak[ONWARD + 2] = way[ORIGIN], way[FIRST], way[LAST]


@lean_kernel
def _patch(atlas: Atlas, flood: Flood, sights: Sights, task: Task, k: int, room: Room) -> Patch:
    t, home, count = triangle_at(task.corners, k), task.home[k], 0
    for slot in range(sights.starts[max(home, 0)], sights.starts[home + 1]):
        bend, seen = sights.bend[slot], sights.sight[slot]
        if can_bend(atlas.bends, bend, t, flood.tolerance):
            if seen != WHOLLY:
                at = point(atlas.bends.places[bend, 0], atlas.bends.places[bend, 1])
                seen = sight(flood, t, task.home[k : k + 1], at, np.int64(-1), atlas.bends.node[bend])
            if seen:
                room.bend[0, count], room.bend[1, count], count = bend, seen, count + 1
    return Patch(t, size_of(t), home, room.bend[0, :count], room.bend[1, :count])


@lean_kernel
def survey(
    atlas: Atlas, flood: Flood, sights: Sights, others: Ends, hospitals: Ends, task: Task, room: Room, found: Survey
) -> int:
    """Fill in what is found, and return the number of peaks. `sights` are those of the mesh's triangles."""
    peaks = 0
    for k in range(len(task.home)):
        patch, planes = _patch(atlas, flood, sights, task, k, room), found.planes[k]
        for column in range(PLANES):
            planes[column] = -math.inf
        place, made, waiting, found.witness[k] = task.starts[k], 0, 0, task.starts[k]
        while place < task.starts[k + 1] or waiting:
            if place < task.starts[k + 1]:
                own, place = place, place + 1
                part, high = triangle_at(atlas.pieces.corners, task.piece[own]), (math.inf, math.inf, math.inf)
                found.above[own, 0] = found.above[own, 1] = found.above[own, 2] = -math.inf
                for column in range(4):
                    room.known[column] = 0
            else:
                row, waiting = pop(room.heap_keys, room.heap_items, waiting), waiting - 1
                part, own = triangle_at(room.parts, row), int(room.parts[row, PLACE])
                high = room.parts[row, ABOVE_PART], room.parts[row, ABOVE_PART + 1], room.parts[row, ABOVE_PART + 2]
                for column in range(4):
                    room.known[column] = int(room.parts[row, KNOWN + column])
            is_done = _is_below(task, planes, high) or planes[FLOOR] > task.ignoring > -math.inf
            if not is_done:
                peak = found.peaks[peaks]
                high, is_done, is_peak = _examine(
                    atlas, flood, others, hospitals, task, room, found, k, patch, own, part, peak
                )
                peaks += is_peak and peaks + 1 < len(found.peaks)
            if is_done or made + 2 > len(room.parts):
                for i in range(3):
                    planes[HIGH + i] = max(planes[HIGH + i], high[i])
                    found.above[own, i] = max(found.above[own, i], high[i])
                continue
            for half in _halves(part):
                for column, number in enumerate((*half, *high, float(own))):
                    room.parts[made, column] = number
                for column in range(4):
                    room.parts[made, KNOWN + column] = room.known[column]
                push(room.heap_keys, room.heap_items, waiting, -high[0] - high[1] - high[2], made)
                made, waiting = made + 1, waiting + 1
    return peaks


@lean_kernel
def _is_below(task: Task, planes: Array, high: tuple[float, float, float]) -> bool:
    """Whether nothing under this plane can matter."""
    excess = max(high[0] - planes[LIKELY], high[1] - planes[LIKELY + 1], high[2] - planes[LIKELY + 2])
    if task.margin >= 0:
        return excess < -task.margin - task.rounding
    return excess <= task.rounding or (max(high) <= task.ignoring and planes[LOW] > -math.inf)


@lean_kernel
def _examine(
    atlas: Atlas,
    flood: Flood,
    others: Ends,
    hospitals: Ends,
    task: Task,
    room: Room,
    found: Survey,
    k: int,
    patch: Patch,
    own: int,
    part: Triangle,
    peak: Array,
) -> tuple[tuple[float, float, float], bool, bool]:
    """A plane above a part, whether it is done with, and whether it holds a peak. Its worst point is tried too."""
    piece, planes, size = task.piece[own], found.planes[k], size_of(part)
    weight, addend, ball = task.weight[piece], task.addend[piece], atlas.balls[atlas.pieces.gauge[piece]]
    nobody = Patch(patch.corners, 0.0, np.int64(-1), patch.bend[:0], patch.sight[:0])
    (x, y), high, near = centre(part), (math.inf, math.inf, math.inf), part
    is_still, is_tight, is_peak, reach = False, False, False, 0.0
    is_small = size <= max(patch.size, 4 * flood.tolerance)
    # First the part itself, then its worst point, and then what lies round that.
    for step in range(3):
        there = on = 1
        for leg in range(2 if len(hospitals.home) else 1):
            ends, moving = (hospitals, nobody) if leg else (others, patch)
            known = room.known[2 * leg] * (step < 2), room.known[2 * leg + 1] * (step < 2)
            count, known = find_ways(
                atlas, flood, ends, moving, piece, near, x, y, step == 0, known, room.keys, room.ways[leg]
            )
            there, on = (there, count) if leg else (count, on)
            if step == 0:
                room.known[2 * leg], room.known[2 * leg + 1] = known
        if step < 2:
            is_still = there > 0 and (step == 0 or is_still)
            for way in range(there):
                is_still &= room.ways[0, way, ORIGIN] != MOVING
        if step == 0:
            if there * on:
                less = (0.0, 0.0, 0.0)
                if planes[LOW] > -math.inf:
                    less = 0.0, (planes[LOW + 1] - planes[LOW]) / weight, (planes[LOW + 2] - planes[LOW]) / weight
                _play(room, there, on, np.int64(ABOVE), np.int64(9), less)
                mix = room.mixes[1]
                x, y = _mixed(part, mix[1] + mix[4] + mix[7], mix[2] + mix[5] + mix[8])
                high = (
                    weight * _above(room, there, on, np.int64(0)) + addend,
                    weight * _above(room, there, on, np.int64(1)) + addend,
                    weight * _above(room, there, on, np.int64(2)) + addend,
                )
                if _is_below(task, planes, high):
                    return high, True, False
                # Under a round ball, the worst point of a large part is too rough a guess to be worth following.
                if there * on > 1 and not is_still and (ball[FACES] or size <= SLIDE * patch.size):
                    reach = SLIDE * patch.size
                if task.margin >= 0:
                    _note_mixture(room, there, on, peak)
            near = point(x, y)
            continue
        if not there * on:
            break
        low = (
            weight * _below(room, there, on, np.int64(0), step == 2) + addend,
            weight * _below(room, there, on, np.int64(1), step == 2) + addend,
            weight * _below(room, there, on, np.int64(2), step == 2) + addend,
        )
        if step == 2 and task.margin >= 0:
            is_peak = low[0] <= high[0] + task.rounding
            break
        planes[FLOOR] = max(planes[FLOOR], min(low))
        if low[0] + low[1] + low[2] > planes[LOW] + planes[LOW + 1] + planes[LOW + 2]:
            planes[LOW], planes[LOW + 1], planes[LOW + 2], found.witness[k] = low[0], low[1], low[2], own
        for i in range(3):
            likely = low[i]
            if step == 1:
                trip = _least(room.ways[0], there, AT + i, 0.0, 0.0) + _least(room.ways[1], on, AT + i, 0.0, 0.0)
                likely = weight * trip + addend
            planes[LIKELY + i] = max(planes[LIKELY + i], likely)
        if is_still:
            still = _least(room.ways[0], there, np.int64(AT), 0.0, 0.0) + _least(
                room.ways[1], on, np.int64(AT), 0.0, 0.0
            )
            planes[STILL] = max(planes[STILL], weight * still + addend)
        if task.margin >= 0:
            is_tight = high[0] <= low[0] + task.rounding or (is_small and high[0] < math.inf)
            peak[X], peak[Y], peak[LOSS], peak[PIECE] = x, y, low[0], piece
            # A peak is a point that nothing close by beats. A slope of 1 in 100 would show within this reach.
            reach = 200 * task.rounding / (weight * ball[STEEPEST]) if is_tight else 0.0
        elif max(low) + 2 * weight * ball[STEEPEST] * patch.size < planes[FLOOR]:
            break
        if not reach:
            break
        near = _around(triangle_at(atlas.pieces.corners, piece), x, y, reach)
    # What the other sites serve is the same all over the patch. It must be exact, or the patch would be split for ever.
    if is_still and size > 4 * flood.tolerance and high[0] > max(planes[STILL], planes[FLOOR]) + task.rounding:
        is_small = False
    return high, is_tight or is_small or _is_below(task, planes, high), is_peak
