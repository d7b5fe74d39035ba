"""Patches: barrier-free triangles, each with the sources that can still matter in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from siteshade.arrays import Array, Box, spans


@dataclass(frozen=True)
class Patches:
    corners: Array
    """Shaped (2, 3, patches): x and y of each corner."""
    count: Array
    """How many of `source` belong to each patch. Within a patch they are sorted by term."""
    source: Array
    is_feasible: Array
    """Whether the patch is known to lie wholly on permitted ground."""

    def __len__(self) -> int:
        return len(self.count)

    @staticmethod
    def join(groups: Sequence["Patches"]) -> "Patches":
        names = ("corners", "count", "source", "is_feasible")
        return Patches(*(np.concatenate([getattr(group, name) for group in groups], axis=-1) for name in names))

    def take(self, index: Array, corners: Array | None = None) -> "Patches":
        """The chosen patches; or, given `corners`, triangles inside them that inherit their sources."""
        index = np.flatnonzero(index) if index.dtype == bool else index
        count = self.count[index]
        source = self.source[spans((np.cumsum(self.count) - self.count)[index], count)]
        return Patches(self.corners.take(index, axis=2) if corners is None else corners, count, source, self.is_feasible[index])

    @property
    def triangles(self) -> Array:
        """Shaped (patches, 3, 2)."""
        return self.corners.T

    @cached_property
    def sides(self) -> Array:
        """The squared length of the side after each corner."""
        x, y = self.corners[:, [1, 2, 0]] - self.corners
        return x * x + y * y

    @property
    def size(self) -> Array:
        return np.sqrt(self.sides.max(axis=0))

    def split(self, within: Box | None = None) -> "Patches":
        """Four children each. Cutting to the middle of the longest side turns slivers into better shapes."""
        turn = (self.sides.argmax(axis=0) + np.arange(3)[:, None]) % 3
        a, b, c = np.moveaxis(self.corners[:, turn, np.arange(len(self))], 1, 0)
        ab, bc, ca = (a + b) / 2, (b + c) / 2, (c + a) / 2
        # In a needle the longest side's middle is joined to the other middles, or the children would stay long.
        is_needle = 4 * self.sides.min(axis=0) < self.sides.max(axis=0)
        third = np.where(is_needle, np.stack([ab, bc, ca], axis=1), np.stack([ab, bc, c], axis=1))
        fourth = np.where(is_needle, np.stack([ca, bc, c], axis=1), np.stack([ab, c, ca], axis=1))
        corners = np.concatenate([np.stack([a, ab, ca], axis=1), np.stack([ab, b, bc], axis=1), third, fourth], axis=2)
        parent = np.tile(np.arange(len(self)), 4)
        if within is None:
            return self.take(parent, corners)
        seen = np.flatnonzero(overlaps(corners, within))
        return self.take(parent[seen], corners.take(seen, axis=2))

    def batches(self, rows: int) -> Iterator["Patches"]:
        """In order, about `rows` sources at a time."""
        ends = np.cumsum(self.count)
        for start, stop in batch_limits(self.count, rows):
            source = self.source[ends[start] - self.count[start] : ends[stop - 1]]
            yield Patches(self.corners[..., start:stop], self.count[start:stop], source, self.is_feasible[start:stop])


def batch_limits(counts: Array, rows: int) -> Iterator[tuple[int, int]]:
    ends, start = np.cumsum(counts), 0
    while start < len(counts):
        stop = max(start + 1, int(np.searchsorted(ends, ends[start] - counts[start] + rows, "right")))
        yield start, stop
        start = stop


def overlaps(corners: Array, box: Box) -> Array:
    (x0, y0), (x1, y1) = corners.min(axis=1), corners.max(axis=1)
    return (x0 <= box[2]) & (x1 >= box[0]) & (y0 <= box[3]) & (y1 >= box[1])
