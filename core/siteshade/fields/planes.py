"""What a field is asked about patches, and what it answers. A plane is given by its heights at the three corners."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol, Self

import numpy as np

from siteshade.arrays import Floats, Indices, Mask


class Patchwork(Protocol):
    """What a field reads of `subdivision.patches.Patches`."""

    @property
    def corners(self) -> Floats: ...
    @property
    def triangles(self) -> Floats: ...
    @property
    def count(self) -> Indices: ...
    @property
    def source(self) -> Indices: ...
    def __len__(self) -> int: ...
    def batches(self, rows: int) -> Iterator[Self]: ...


class Distances(NamedTuple):
    """By pair of patch and term, apart from `pair` and `is_needed`, which are by source."""

    patch: Indices
    term: Indices
    exact: Floats
    """Shaped (4, pairs): at the corners and the centre."""
    near: Floats
    """Shaped (3, pairs), as is the next: planes below and above."""
    far: Floats
    pair: Indices
    is_needed: Mask


class LossPlanes(NamedTuple):
    """The first five are by patch, as `Bounded` has them. `is_needed` is by source."""

    loss: Floats
    low: Floats
    high: Floats
    floor: Floats
    ceiling: Floats
    is_needed: Mask


def with_centres(corners: Floats) -> Floats:
    """From corners (2, 3, n) to samples (2, 4, n)."""
    return np.concatenate([corners, corners.sum(axis=1, keepdims=True) / 3], axis=1)


def samples_of(corners: Floats, shares: Floats | None) -> Floats:
    """As `with_centres`, but the last is the point that the `shares` (3, n) of the corners make up, if any."""
    samples = with_centres(corners)
    if shares is not None:
        samples[:, 3] = samples[:, 0] + (shares * (samples[:, :3] - samples[:, :1])).sum(axis=1)
    return samples
