"""Trips, each a way to a point and a way on to a hospital, mixed by matrix games; and the room that this takes."""

import math
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.fields.kernels.games import play
from siteshade.fields.kernels.ways import (
    ABOVE,
    BELOW,
    FIRST,
    LAST,
    MOST_WAYS,
    ORIGIN,
    WIDTH,
)
from siteshade.jit.compiling import lean_kernel

X, Y, LOSS, PIECE, ONWARD, MIXED, SHARES = 0, 1, 2, 3, 4, 7, 4
PEAK_WIDTH = MIXED + 4 * SHARES
"""A peak's columns. ONWARD has the origin and bends of a way; MIXED has a share and those three for each of four."""
ABOVE_PART, PLACE, KNOWN, PART_WIDTH = 6, 9, 10, 14
"""A waiting part's columns: corners, a plane above it, its piece's place in the task, and what it is known to see."""


class Room(NamedTuple):
    keys: Floats
    ways: Floats
    """The ways there, and those on to a hospital."""
    game: Floats
    labels: Indices
    mixes: Floats
    bend: Indices
    parts: Floats
    heap_keys: Floats
    heap_items: Indices
    known: Indices
    """Of the part in hand, as `find_ways` has it: for the ways there, and for those on."""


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
def least_of(ways: Floats, count: int, column: int, a: float, b: float) -> float:
    """The least of the ways, at these shares of the two columns after the given one."""
    least = math.inf
    for k in range(count):
        own = ways[k, column]
        least = min(least, own + a * (ways[k, column + 1] - own) + b * (ways[k, column + 2] - own))
    return least


@lean_kernel
def play_trips(room: Room, there: int, on: int, column: int, columns: int, less: tuple[float, float, float]) -> None:
    """Play trips, each a way there and a way on, against corners. A plane over the patch is taken off first."""
    for row in range(there * on):
        for c in range(columns):
            room.game[row, c] = room.ways[0, row // on, column + c] + room.ways[1, row % on, column + c] - less[c // 3]
    play(room.game, there * on, columns, room.labels, room.mixes[0], room.mixes[1])


@lean_kernel
def distance_above(room: Room, there: int, on: int, corner: int) -> float:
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
def distance_below(room: Room, there: int, on: int, corner: int, is_spread: bool) -> float:
    """A distance from a corner of the patch that some point of the part reaches."""
    column, a, b = BELOW + 3 * corner, 0.0, 0.0
    if is_spread:
        play_trips(room, there, on, column, 3, (0.0, 0.0, 0.0))
        a, b = room.mixes[1, 1], room.mixes[1, 2]
    return least_of(room.ways[0], there, column, a, b) + least_of(room.ways[1], on, column, a, b)


@lean_kernel
def note_mixture(room: Room, there: int, on: int, peak: Floats) -> None:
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
