"""Planes below and above the loss on each patch. A plane is given by its heights at the three corners.

Where one way round the barriers rules, a distance is convex: its tangent lies below it, and the plane through
its corner values above. Every objective is monotone in the distances, so the planes carry through.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Array, run_argmin, run_owners, run_reduce, run_starts, spans
from siteshade.fields.field import Field
from siteshade.shapes import shrunken
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.sums import is_long_sum, sum_planes

BATCH = 24_000
"""Sources worked at a time: few enough for the arrays to stay in the processor's cache."""


@dataclass(frozen=True)
class Bounded:
    patches: Patches
    """With only the sources that can still matter."""
    loss: Array
    """Exact, at the three corners and the centre."""
    low: Array
    high: Array
    floor: Array
    ceiling: Array

    def __len__(self) -> int:
        return len(self.patches)

    @staticmethod
    def join(groups: Sequence["Bounded"]) -> "Bounded":
        if len(groups) == 1:
            return groups[0]
        arrays = (np.concatenate([getattr(group, name) for group in groups], axis=-1) for name in _ARRAYS)
        return Bounded(Patches.join([group.patches for group in groups]), *arrays)

    def take(self, chosen: Array) -> "Bounded":
        index = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Bounded(self.patches.take(index), *(getattr(self, name).take(index, axis=-1) for name in _ARRAYS))

    @property
    def gap(self) -> Array:
        """How far from a plane the loss may be."""
        return np.minimum((self.high - self.low).max(axis=0), self.ceiling - self.floor)


_ARRAYS = ("loss", "low", "high", "floor", "ceiling")


class _Distances(NamedTuple):
    """By pair of patch and term, apart from `pair` and `is_needed`, which are by source."""

    patch: Array
    term: Array
    exact: Array
    near: Array
    far: Array
    pair: Array
    is_needed: Array


def with_centres(corners: Array) -> Array:
    return np.concatenate([corners, corners.sum(axis=1, keepdims=True) / 3], axis=1)


def bound(field: Field, patches: Patches, ignoring: float = -np.inf) -> Bounded:
    """Under a worst-only objective, children need not inherit a term whose loss stays at or below `ignoring`."""
    if not len(patches):
        return Bounded(patches, np.empty((4, 0)), np.empty((3, 0)), np.empty((3, 0)), np.empty(0), np.empty(0))
    if is_long_sum(field):
        loss, low = sum_planes(field, patches.corners)
        return Bounded(patches, loss, low, loss[:3], np.maximum(low.min(axis=0), 0), loss[:3].max(axis=0))
    return Bounded.join([_bound(field, batch, ignoring) for batch in patches.batches(BATCH)])


def _bound(field: Field, patches: Patches, ignoring: float) -> Bounded:
    objective, terms = field.layout.objective, field.terms
    patch = np.repeat(np.arange(len(patches)), patches.count)
    d = _distances(field, patches, patch)
    loss = objective.losses(terms, d.term, d.exact)
    low, high = objective.loss_planes(terms, d.term, d.near, d.far)
    limits = objective.losses(terms, d.term, np.stack([np.maximum(d.near.min(axis=0), 0), d.far.max(axis=0)]))
    floor, ceiling = limits[::-1] if objective.repels else limits
    is_needed = d.is_needed
    if objective.worst_only:
        starts = run_starts(d.patch)
        worst = run_argmin(-low.sum(axis=0), starts, d.patch)
        low = low.take(worst, axis=1)
        matters = (high > low.take(d.patch, axis=1)).any(axis=0) & (ceiling > ignoring)
        loss, high, floor, top = (
            run_reduce(np.maximum, part, starts, d.patch) for part in (loss, high, floor, ceiling)
        )
        matters &= ceiling >= floor[d.patch]
        matters[worst] = True
        is_needed, ceiling = is_needed & matters[d.pair], top
    else:
        by_patch = _tabler(d.patch, len(patches))
        if objective.ranks < len(terms):
            last_counted = np.partition(by_patch(floor), -objective.ranks, axis=-1)[:, -objective.ranks]
            is_needed = is_needed & (np.maximum(ceiling, floor) >= last_counted[d.patch])[d.pair]
        loss, floor, ceiling = (objective.combine(by_patch(part)) for part in (loss, floor, ceiling))
        low, high = objective.combine_planes(by_patch(low), by_patch(high))
    if not is_needed.all():
        count = np.bincount(patch[is_needed], minlength=len(patches))
        patches = replace(patches, count=count, source=patches.source[is_needed])
    return Bounded(patches, loss, low, high, np.maximum(floor, low.min(axis=0)), np.minimum(ceiling, high.max(axis=0)))


def _tabler(patch: Array, patches: int) -> Callable[[Array], Array]:
    """Lays out pairs as a row for each patch. Short rows are filled with zeros, which no loss of a sum is below."""
    count = np.bincount(patch, minlength=patches)
    width = count.max()
    if count.min() == width:
        return lambda values: values.reshape(*values.shape[:-1], patches, width)
    column = spans(np.zeros_like(count), count)

    def padded(values: Array) -> Array:
        table = np.zeros((*values.shape[:-1], patches, width))
        table[..., patch, column] = values
        return table

    return padded


def _lit(margins: Array, tolerance: float) -> Array:
    """Which cones reach into their patch. One that only grazes it adds nothing, and would loosen the bound."""
    most = margins.max(axis=1)
    grazes = (most <= 2 * tolerance) & (margins.min(axis=1) < -100 * tolerance)
    return ((most >= 0) & ~grazes).all(axis=0)


def _distances(field: Field, patches: Patches, patch: Array) -> _Distances:
    sources, terms, source, noise = field.sources, field.terms, patches.source, field.layout.drawing.noise
    x, y = np.repeat(with_centres(patches.corners), patches.count, axis=2)
    reading = sources.read(terms, source, x, y, 4 * noise)
    tangents, term = sources.tangents(terms, source, reading), sources.term[source]
    starts = run_starts(patch, term)
    if len(starts) == len(source):
        everything = np.ones(len(source), bool)
        return _Distances(
            patch, term, reading.distance, tangents, reading.distance[:3], np.arange(len(source)), everything
        )

    pair = run_owners(starts, len(source))
    seen = reading.distance if reading.holds is None else np.where(reading.holds, reading.distance, np.inf)
    ruler = run_argmin(seen[3], starts, pair)
    way = sources.way[source]
    is_ally = way == way[ruler][pair]
    exact = run_reduce(np.minimum, seen, starts, pair)
    touches = np.ones(len(source), bool) if reading.margins is None else _lit(reading.margins[:, :3], 4 * noise)
    if len(areas := sources.areas_among(source)):
        shapes = terms.areas.own[term[areas]]
        inner = shapely.polygons(shrunken(patches.triangles[patch[areas]], 4 * noise))
        touches[areas] = shapely.intersects(shapes, inner)
        seen[:, areas] = np.where(shapely.covers(shapes, inner), 0, np.inf)
    touches[ruler] = True
    near = run_reduce(np.minimum, np.where(touches, tangents, np.inf), starts, pair)
    if reading.margins is None:
        far = seen[:3].take(ruler, axis=1)
    else:
        far = run_reduce(np.minimum, np.where(is_ally, seen[:3], np.inf), starts, pair)
    if np.isinf(exact).any():
        # Rounding can leave a sample in the crack between two cones. The tangents meet across it.
        exact = np.where(np.isinf(exact), np.vstack([near, near.mean(axis=0)]), exact)
    if len(unlit := np.flatnonzero(np.isinf(far).any(axis=0))):
        # The way to the centre and straight on from there is always open.
        at = starts[unlit]
        far[:, unlit] = exact[3, unlit] + terms.length(term[at], x[:3, at] - x[3, at], y[:3, at] - y[3, at])
    is_needed = touches & (is_ally | (tangents < far.take(pair, axis=1) * (1 - 1e-14)).any(axis=0))
    return _Distances(patch[starts], term[starts], exact, near, far, pair, is_needed)
