"""Patches: barrier-free triangles, each with the sources that can still matter in it.

Shading and the solver both work by bounding patches and splitting those in doubt. A child inherits only the sources
that its parent's bounds could not rule out, so a small patch is cheap however many demands there are.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from siteshade.arrays import Array, Box, Chosen, Floats, Indices, Mask, spans
from siteshade.tolerances import CRACK

_TURNS = np.array([(0, 1, 2), (1, 2, 0), (2, 0, 1)])
_NEXT = _TURNS[1]


@dataclass(frozen=True)
class Patches:
    corners: Floats
    """Shaped (2, 3, patches): x and y of each corner."""
    count: Indices
    """How many of `source` belong to each patch. Within a patch they are sorted by term."""
    source: Indices
    """Left empty for a long sum, where every patch has them all."""
    is_feasible: Mask
    """Whether the patch is known to lie wholly on permitted ground."""
    base: Array | None = None
    """What the terms that were folded away amount to; see `Question.empty_base`. Or rows that a search keeps."""

    def __len__(self) -> int:
        return len(self.count)

    @staticmethod
    def join(groups: Sequence["Patches"]) -> "Patches":
        names = ["corners", "count", "source", "is_feasible", *([] if groups[0].base is None else ["base"])]
        return Patches(*(np.concatenate([getattr(group, name) for group in groups], axis=-1) for name in names))

    def take(self, index: Chosen, corners: Floats | None = None) -> "Patches":
        """The chosen patches; or, given `corners`, triangles inside them that inherit their sources."""
        index = np.flatnonzero(index) if index.dtype == bool else index
        count = self.count[index]
        source = self.source
        if len(source):
            source = source[spans((np.cumsum(self.count) - self.count)[index], count)]
        corners = self.corners.take(index, axis=2) if corners is None else corners
        base = None if self.base is None else self.base.take(index, axis=1)
        return Patches(corners, count, source, self.is_feasible[index], base)

    def with_sources(self, source: Indices) -> "Patches":
        """The same triangles, each with just these sources."""
        return Patches(self.corners, np.full(len(self), len(source)), np.tile(source, len(self)), self.is_feasible)

    def keeping(self, is_needed: Mask) -> "Patches":
        """With only some of their sources."""
        if is_needed.all():
            return self
        count = np.bincount(np.repeat(np.arange(len(self)), self.count)[is_needed], minlength=len(self))
        return Patches(self.corners, count, self.source[is_needed], self.is_feasible, self.base)

    @property
    def triangles(self) -> Floats:
        """Shaped (patches, 3, 2)."""
        return self.corners.T

    @cached_property
    def size(self) -> Floats:
        return np.sqrt(_sides(self.corners).max(axis=0))

    def split(self, noise: float, within: Box | None = None) -> "Patches":
        """Children of about half the size, two to four each. Halving the longest side keeps slivers from piling up."""
        halves, parent = _halved(self.corners, noise), np.tile(np.arange(len(self)), 2)
        is_long = 3 * _sides(halves).max(axis=0) > self.size[parent] ** 2
        long, short = np.flatnonzero(is_long), np.flatnonzero(~is_long)
        corners = np.concatenate([halves.take(short, axis=2), _halved(halves.take(long, axis=2), noise)], axis=2)
        parent = parent[np.concatenate([short, long, long])]
        if within is None:
            return self.take(parent, corners)
        seen = np.flatnonzero(overlaps(corners, within))
        return self.take(parent[seen], corners.take(seen, axis=2))

    def batches(self, rows: int) -> Iterator["Patches"]:
        """In order, about `rows` sources at a time."""
        ends = np.cumsum(self.count)
        for start, stop in batch_limits(self.count, rows):
            source = self.source[ends[start] - self.count[start] : ends[stop - 1]]
            own = slice(start, stop)
            base = None if self.base is None else self.base[:, own]
            yield Patches(self.corners[..., own], self.count[own], source, self.is_feasible[own], base)


def _sides(corners: Floats) -> Floats:
    """The squared length of the side after each corner."""
    x, y = corners.take(_NEXT, axis=1) - corners
    return x * x + y * y


def _halved(corners: Floats, noise: float) -> Floats:
    sides, count = _sides(corners), corners.shape[2]
    turn = _TURNS.take(sides.argmax(axis=0), axis=1)
    a, b, c = corners.reshape(2, -1).take(turn * count + np.arange(count), axis=1).swapaxes(0, 1)
    middle, along, aside = (a + b) / 2, b - a, c - a
    # A triangle as flat as rounding is its longest side.
    c = np.where(
        (along[0] * aside[1] - along[1] * aside[0]) ** 2 <= (CRACK * noise) ** 2 * sides.max(axis=0), middle, c
    )
    halves = np.empty((2, 3, 2, count))
    halves[:, 0, 0], halves[:, 1, 0], halves[:, 0, 1], halves[:, 1, 1], halves[:, 2] = a, middle, middle, b, c[:, None]
    return halves.reshape(2, 3, -1)


def batch_limits(counts: Indices, rows: int) -> Iterator[tuple[int, int]]:
    ends, start = np.cumsum(counts), 0
    while start < len(counts):
        stop = max(start + 1, int(np.searchsorted(ends, ends[start] - counts[start] + rows, "right")))
        yield start, stop
        start = stop


def overlaps(corners: Floats, box: Box) -> Mask:
    (x0, y0), (x1, y1) = corners.min(axis=1), corners.max(axis=1)
    return (x0 <= box[2]) & (x1 >= box[0]) & (y0 <= box[3]) & (y1 >= box[1])
