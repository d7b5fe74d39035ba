"""Choosing places that are all far enough apart: a clique, in the graph of the pairs that are.

The answer is exact: a clique of the size, or that there is none, unless the steps run out. Sets of places are the bits
of Python's integers.
"""

from collections.abc import Callable

import numpy as np

from siteshade.arrays import Indices, Mask

MOST_COMPARED = 2_500
"""With more places, comparing their neighbours would take longer than it saves."""


class OutOfSteps(Exception):
    pass


class Cliques:
    """Depth first, bounded by colouring (Tomita and Seki, 2003). All of its searches share one budget of steps."""

    def __init__(self, steps: int, tick: Callable[[], None]) -> None:
        self.steps, self._tick = steps, tick

    def find(self, fits: Mask, size: int) -> Indices | None:
        """`size` places that fit one another by the table (places, places), if there are so many. Of those that do
        alike, the first is taken.
        """
        kept = needed(fits, size)
        if len(kept) < size:
            return None
        kept = kept[_by_neighbourhood(fits[np.ix_(kept, kept)])]
        rows = np.packbits(fits[np.ix_(kept, kept)], axis=1, bitorder="little")
        self._fits = [int.from_bytes(row.tobytes(), "little") for row in rows]
        found = self._grow((1 << len(kept)) - 1, size)
        return None if found is None else kept[found]

    def _grow(self, free: int, size: int) -> list[int] | None:
        if not size:
            return []
        self.steps -= free.bit_count() + 1
        if self.steps < 0:
            raise OutOfSteps
        if self.steps % 512 < 8:
            self._tick()
        # No two places of one colour fit, so a clique needs some place of a colour from the size-th on.
        left, colour, late = free, 0, []
        while left:
            alike, colour = left, colour + 1
            while alike:
                bit = alike & -alike
                index = bit.bit_length() - 1
                left, alike = left ^ bit, (alike ^ bit) & ~self._fits[index]
                if colour >= size:
                    late.append(index)
        for index in reversed(late):
            if (rest := self._grow(free & self._fits[index], size - 1)) is not None:
                return [index, *rest]
            free ^= 1 << index
        return None


def needed(fits: Mask, size: int) -> Indices:
    """The places that fit enough others, and that no other could stand in for."""
    kept, before = np.arange(len(fits)), 0
    while len(kept) != before and size > 1:
        before, own = len(kept), fits[np.ix_(kept, kept)]
        is_kept = own.sum(axis=1) >= size - 1
        if is_kept.all() and len(kept) <= MOST_COMPARED:
            is_within = own.astype(np.float32) @ (~own).astype(np.float32) == 0
            is_kept = ~(is_within & (~is_within.T | np.tri(len(kept), k=-1, dtype=bool))).any(axis=1)
        kept = kept[is_kept]
    return kept


def _by_neighbourhood(fits: Mask) -> Indices:
    """An order that keeps crowds together, so that few colours are needed."""
    order: list[int] = []
    is_left, degree = np.ones(len(fits), bool), fits.sum(axis=1)
    while is_left.any():
        crowd = is_left.copy()
        for index in np.argsort(-degree, kind="stable").tolist():
            if crowd[index]:
                order.append(index)
                is_left[index] = False
                crowd &= ~fits[index]
    return np.array(order, int)
