"""Planes below and above the loss of the worst-served point, over a patch of sites.

A point's distance is the least of a few convex ways, and the worst point often lies where those meet, so it slides as
the site moves. Both planes follow it, and are right to second order. Above: any mixture of the ways that are surely
open is convex, so over part of a piece it is greatest at a corner; a matrix game finds the best mixture. Below: each
corner of the patch picks a point near the worst, where the least of the ways' tangents is greatest; a site in between
can pick the point in between. Pieces are halved, worst first, until the planes are as close as the patch's size allows.
"""

import math
from typing import NamedTuple

from siteshade.arrays import Floats, Indices
from siteshade.fields.kernels.heap import pop, push
from siteshade.fields.kernels.parts import around, halves, point_in
from siteshade.fields.kernels.sight import WHOLLY, Flood, Sights, Triangle, can_bend, centre, point, sight, triangle_at
from siteshade.fields.kernels.trips import (
    ABOVE_PART,
    KNOWN,
    LOSS,
    PART_WIDTH,
    PIECE,
    PLACE,
    Room,
    X,
    Y,
    distance_above,
    distance_below,
    least_of,
    note_mixture,
    play_trips,
)
from siteshade.fields.kernels.ways import (
    ABOVE,
    AT,
    FACES,
    MOVING,
    ORIGIN,
    STEEPEST,
    Atlas,
    Ends,
    Patch,
    find_ways,
    measure,
    size_of,
)
from siteshade.jit.compiling import lean_kernel

LOW, HIGH, FLOOR, LIKELY, STILL, PLANES = 0, 3, 6, 7, 10, 11
"""A patch's columns. The last two only tell when to stop: the greatest losses that were met with, at the corners and at
points that the other sites serve."""
SLIDE = 8
"""The worst point is followed for this many times the patch's size."""


class Task(NamedTuple):
    """Patches, each with the pieces `piece[starts[k] : starts[k + 1]]`. Weights and addends are by piece."""

    corners: Floats
    touch: Floats
    home: Indices
    starts: Indices
    piece: Indices
    weight: Floats
    addend: Floats
    ignoring: float
    """If finite, all that matters is where the loss crosses this level."""
    rounding: float
    """Losses this close count as equal."""
    margin: float
    """If 0 or more, list the peaks that come this near to the worst. The patches are then points."""


class Survey(NamedTuple):
    planes: Floats
    above: Floats
    """A plane above each of the task's pieces."""
    witness: Indices
    """By patch, the place of the piece that gave the plane below."""
    peaks: Floats


@lean_kernel
def _patch(atlas: Atlas, flood: Flood, sights: Sights, task: Task, k: int, room: Room) -> Patch:
    t, home, count = triangle_at(task.corners, k), task.home[k], 0
    for slot in range(sights.starts[max(home, 0)], sights.starts[home + 1]):
        bend, seen = sights.bend[slot], sights.sight[slot]
        if can_bend(atlas.bends, bend, t, flood.tolerance):
            if seen != WHOLLY:
                at = point(atlas.bends.places[bend, 0], atlas.bends.places[bend, 1])
                seen = sight(flood, t, task.home[k : k + 1], at, -1, atlas.bends.node[bend])
            if seen:
                room.bend[0, count], room.bend[1, count], count = bend, seen, count + 1
    return Patch(t, size_of(t), (task.touch[k, 0], task.touch[k, 1]), home, room.bend[0, :count], room.bend[1, :count])


@lean_kernel
def _queue_pieces(
    atlas: Atlas, others: Ends, hospitals: Ends, task: Task, room: Room, found: Survey, k: int, patch: Patch
) -> int:
    """Each under the rough ceiling that the way by its hub gives. Of the many along a shore, few need any more."""
    pieces, places, legs, gauge, (x, y) = atlas.pieces, atlas.bends.places, room.keys[1], -1, centre(patch.corners)
    found.witness[k] = task.starts[k]
    for own in range(task.starts[k], task.starts[k + 1]):
        piece, row, high = task.piece[own], own - task.starts[k], math.inf
        hub = pieces.hub[piece]
        if hub >= 0:
            if gauge != pieces.gauge[piece]:
                gauge = pieces.gauge[piece]
                for b, bend in enumerate(patch.bend):
                    leg = measure(atlas.balls[gauge], x - places[bend, 0], y - places[bend, 1])[0]
                    legs[b] = leg + atlas.balls[gauge, STEEPEST] * patch.size if patch.sight[b] == WHOLLY else math.inf
            high = others.distance[gauge, hub]
            for b, bend in enumerate(patch.bend):
                high = min(high, legs[b] + atlas.between[gauge, hub, bend])
            high += pieces.spokes[piece, 0]
            high += pieces.spokes[piece, 1] + hospitals.distance[gauge, hub] if len(hospitals.home) else 0.0
            high = task.weight[piece] * high + task.addend[piece]
        for column in range(PART_WIDTH):
            room.parts[row, column] = (
                pieces.corners[piece, column] if column < ABOVE_PART else high if column < PLACE else 0
            )
        room.parts[row, PLACE] = own
        found.above[own, 0] = found.above[own, 1] = found.above[own, 2] = -math.inf
        push(room.heap_keys, room.heap_items, row, -3 * high, row)
    return int(task.starts[k + 1] - task.starts[k])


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
        made = waiting = _queue_pieces(atlas, others, hospitals, task, room, found, k, patch)
        while waiting:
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
            for half in halves(part):
                for column, number in enumerate((*half, *high, float(own))):
                    room.parts[made, column] = number
                for column in range(4):
                    room.parts[made, KNOWN + column] = room.known[column]
                push(room.heap_keys, room.heap_items, waiting, -high[0] - high[1] - high[2], made)
                made, waiting = made + 1, waiting + 1
    return peaks


@lean_kernel
def _is_below(task: Task, planes: Floats, high: tuple[float, float, float]) -> bool:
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
    peak: Floats,
) -> tuple[tuple[float, float, float], bool, bool]:
    """A plane above a part, whether it is done with, and whether it holds a peak. Its worst point is tried too."""
    piece, planes, size = task.piece[own], found.planes[k], size_of(part)
    weight, addend, ball = task.weight[piece], task.addend[piece], atlas.balls[atlas.pieces.gauge[piece]]
    nobody = Patch(patch.corners, 0.0, patch.touch, -1, patch.bend[:0], patch.sight[:0])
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
                play_trips(room, there, on, ABOVE, 9, less)
                mix = room.mixes[1]
                x, y = point_in(part, mix[1] + mix[4] + mix[7], mix[2] + mix[5] + mix[8])
                high = (
                    weight * distance_above(room, there, on, 0) + addend,
                    weight * distance_above(room, there, on, 1) + addend,
                    weight * distance_above(room, there, on, 2) + addend,
                )
                if _is_below(task, planes, high):
                    return high, True, False
                # Under a round ball, the worst point of a large part is too rough a guess to be worth following.
                if there * on > 1 and not is_still and (ball[FACES] or size <= SLIDE * patch.size):
                    reach = SLIDE * patch.size
                if task.margin >= 0:
                    note_mixture(room, there, on, peak)
            near = point(x, y)
            continue
        if not there * on:
            break
        low = (
            weight * distance_below(room, there, on, 0, step == 2) + addend,
            weight * distance_below(room, there, on, 1, step == 2) + addend,
            weight * distance_below(room, there, on, 2, step == 2) + addend,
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
                trip = least_of(room.ways[0], there, AT + i, 0.0, 0.0) + least_of(room.ways[1], on, AT + i, 0.0, 0.0)
                likely = weight * trip + addend
            planes[LIKELY + i] = max(planes[LIKELY + i], likely)
        if is_still:
            still = least_of(room.ways[0], there, AT, 0.0, 0.0) + least_of(room.ways[1], on, AT, 0.0, 0.0)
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
        near = around(triangle_at(atlas.pieces.corners, piece), x, y, reach)
    # What the other sites serve is the same all over the patch. It must be exact, or the patch would be split for ever.
    if is_still and size > 4 * flood.tolerance and high[0] > max(planes[STILL], planes[FLOOR]) + task.rounding:
        is_small = False
    return high, is_tight or is_small or _is_below(task, planes, high), is_peak
