"""Two short sums that enclose a long one, whatever the distances.

The demands are lumped by the squares of a grid. Every distance is convex in the demand's place. So moving the weight of
a square to its centre of gravity can only lower the sum (Jensen's inequality), and sharing each weight out among the
square's corners, so that its centre of gravity stays put, can only raise it. The two differ by the square of the grid's
step. The lower is convex too, so its tangents lie below the long sum everywhere.
"""

from functools import cached_property

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.subdivision.question import Question
from siteshade.subdivision.sums import Crowd, crowds_of, summed

FEWEST_IN_A_SQUARE = 6
"""With fewer on average, two short sums save too little of the time of the long one."""
GRIDS = (64, 128)
"""Squares along a side, coarsest first."""


class Lumps:
    def __init__(self, question: Question, across: int) -> None:
        self.question, self.across = question, across

    @cached_property
    def _sums(self) -> tuple[list[Crowd], list[Crowd]]:
        pairs = [_lumped(crowd, self.across) for crowd in crowds_of(self.question)]
        return [below for below, _ in pairs], [above for _, above in pairs]

    def at(self, sites: Floats) -> tuple[Floats, Floats]:
        """For sites (2, n): planes below the sum, (3, n) as `sums_at` gives them, and losses that it is not above."""
        below, above = self._sums
        return summed(below, sites, with_slopes=True), summed(above, sites, with_slopes=False)[0]


def lumps_of(question: Question) -> list[Lumps]:
    """Those that pay, coarsest first. A blend with the largest term has none, as that takes every demand."""
    squares = len(question.terms) / len(question.terms.gauges) / FEWEST_IN_A_SQUARE
    return [Lumps(question, across) for across in GRIDS if across**2 <= squares and question.objective.is_sum]


def _lumped(crowd: Crowd, across: int) -> tuple[Crowd, Crowd]:
    (x0, width, column, u), (y0, height, row, v) = _placed(crowd.x, across), _placed(crowd.y, across)
    square, wu = row * (across + 1) + column, crowd.weight * u
    moments = crowd.weight, wu, crowd.weight * v, wu * v
    w, wu, wv, wuv = np.array([np.bincount(square, own, (across + 1) ** 2) for own in moments], float)
    # A square has the number of its first corner. None is in the last row or column, so nothing rolls round.
    shared = w - wu - wv + wuv + np.roll(wu - wuv, 1) + np.roll(wv - wuv, across + 1) + np.roll(wuv, across + 2)

    def at_corners(weight: Floats, right: Floats, up: Floats) -> Crowd:
        rows, columns = np.divmod(used := np.flatnonzero(weight > 0), across + 1)
        x, y = x0 + width * (columns + right[used]), y0 + height * (rows + up[used])
        return Crowd(crowd.gauge, x, y, weight[used], np.full(len(used), crowd.addend.sum() / max(len(used), 1)))

    divisor, nothing = np.where(w > 0, w, 1), np.zeros(len(w))
    return at_corners(w, wu / divisor, wv / divisor), at_corners(shared, nothing, nothing)


def _placed(along: Floats, across: int) -> tuple[float, float, Indices, Floats]:
    """The grid's start and step; and for each coordinate its square, and its share of the way across that."""
    start, step = float(along.min()), float(np.ptp(along)) / across or 1.0
    steps = (along - start) / step
    square = np.minimum(steps.astype(int), across - 1)
    return start, step, square, steps - square
