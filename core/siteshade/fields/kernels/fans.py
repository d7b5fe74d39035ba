"""Fans: the runs of open corners round a vertex. One node for each keeps walls and pinches closed."""

import math

import numpy as np

from siteshade.arrays import Floats, Indices, Mask
from siteshade.fields.kernels.predicates import after, before, orient
from siteshade.jit.compiling import kernel


@kernel
def subtree_sums(amounts: Indices, order: Indices, parent: Indices) -> Indices:
    """Each vertex's amount with those of its descendants. `order` lists parents before children."""
    sums = amounts.copy()
    for k in range(len(order) - 1, 0, -1):
        sums[parent[order[k]]] += sums[order[k]]
    return sums


@kernel
def find_fans(places: Floats, twin: Indices, crossing: Indices) -> tuple[Indices, Floats, Indices, Mask]:
    """For each corner: its fan's first corner or −1, its angles from and to, its way from there, if it bends."""
    head, marks = np.full(len(twin), -1), np.zeros(len(twin), np.int64)
    angles, is_reflex = np.zeros((len(twin), 2)), np.zeros(len(twin), np.bool_)
    for first in range(len(twin)):
        if twin[first] >= 0:
            continue
        h, last, angle, mark = first, first, 0.0, (first + 1) * 6364136223846793005
        x, y = places[first, 0], places[first, 1]
        while h >= 0:
            ax, ay = places[after(h), 0] - x, places[after(h), 1] - y
            bx, by = places[before(h), 0] - x, places[before(h), 1] - y
            head[h], marks[h], angles[h, 0] = first, mark, angle
            angle += math.atan2(abs(ax * by - ay * bx), ax * bx + ay * by)
            angles[h, 1], mark = angle, mark + crossing[before(h)]
            last, h = h, twin[before(h)]
        a, b = after(first), before(last)
        turn = orient(x, y, places[a, 0], places[a, 1], places[b, 0], places[b, 1])
        is_reflex[first] = angle > 4 or (angle > 3 and turn < 0)
    return head, angles, marks, is_reflex
