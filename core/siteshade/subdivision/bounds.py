"""Planes below and above the loss on each patch. A plane is given by its heights at the three corners.

The field gives planes round each term's distance, the objective carries those through to the term's loss, and its
combination makes one loss of them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from siteshade.arrays import (
    Array,
    Chosen,
    Floats,
    Indices,
    Mask,
    run_argmin,
    run_reduce,
    run_starts,
    spans,
)
from siteshade.fields.planes import Distances
from siteshade.subdivision.globe_sums import globe_sum_planes, is_globe_sum
from siteshade.subdivision.patches import Patches, batch_limits
from siteshade.subdivision.question import Question
from siteshade.subdivision.sums import is_long_sum, sum_planes

BATCH = 24_000
"""Sources worked at a time: few enough for the arrays to stay in the processor's cache."""


@dataclass(frozen=True)
class Bounded:
    patches: Patches
    """With only the sources that can still matter."""
    loss: Floats
    """Shaped (4, patches), at the three corners and the centre: exact, or over whole areas no less than that."""
    low: Floats
    """Shaped (3, patches), as is the next: planes below and above the loss."""
    high: Floats
    floor: Floats
    """By patch, as is the next: no site in it has a smaller loss, or a larger."""
    ceiling: Floats

    def __len__(self) -> int:
        return len(self.patches)

    @staticmethod
    def join(groups: Sequence["Bounded"]) -> "Bounded":
        if len(groups) == 1:
            return groups[0]
        arrays = (np.concatenate([getattr(group, name) for group in groups], axis=-1) for name in _ARRAYS)
        return Bounded(Patches.join([group.patches for group in groups]), *arrays)

    def take(self, chosen: Chosen) -> "Bounded":
        index = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Bounded(self.patches.take(index), *(getattr(self, name).take(index, axis=-1) for name in _ARRAYS))

    @property
    def thickness(self) -> Floats:
        """How far from a plane the loss may be."""
        return np.minimum((self.high - self.low).max(axis=0), self.ceiling - self.floor)


_ARRAYS = ("loss", "low", "high", "floor", "ceiling")


class _Losses(NamedTuple):
    """As `Bounded` has them, by patch or by pair of patch and term."""

    loss: Floats
    low: Floats
    high: Floats
    floor: Floats
    ceiling: Floats


def bound(question: Question, patches: Patches, ignoring: float = -np.inf) -> Bounded:
    """Under a worst-only objective, children need not inherit a term whose loss stays at or below `ignoring`."""
    if not len(patches):
        return Bounded(patches, np.empty((4, 0)), np.empty((3, 0)), np.empty((3, 0)), np.empty(0), np.empty(0))
    if own := question.field.loss_planes(question.terms, patches, ignoring):
        return Bounded(patches.keeping(own.is_needed), own.loss, own.low, own.high, own.floor, own.ceiling)
    if is_long_sum(question):
        loss, low = sum_planes(question, patches.corners)
        return Bounded(patches, loss, low, loss[:3], np.maximum(low.min(axis=0), 0), loss[:3].max(axis=0))
    if is_globe_sum(question):
        loss, low, high = globe_sum_planes(question, patches.corners)
        return Bounded(patches, loss, low, high, np.maximum(low.min(axis=0), 0), high.max(axis=0))
    return Bounded.join([_bound(question, batch, ignoring) for batch in patches.batches(BATCH)])


def floor_from(question: Question, patches: Patches, shares: Floats) -> Floats:
    """Another floor, from the tangents at the point that these shares (3, patches) of the corners make up."""
    if own := question.field.loss_planes(question.terms, patches, -np.inf, shares):
        return own.floor
    if is_globe_sum(question):
        return np.asarray(globe_sum_planes(question, patches.corners, shares)[1].min(axis=0))
    runs = zip(patches.batches(BATCH), batch_limits(patches.count, BATCH), strict=True)
    return np.concatenate([_bound(question, batch, -np.inf, shares[:, a:b]).floor for batch, (a, b) in runs])


def _capped(d: Distances, cap: Floats) -> Distances:
    """The lesser of a plane and a cap is concave, so it lies above the plane through its corners."""
    far = np.where(d.far.sum(axis=0) < 3 * cap, d.far, cap)
    return d._replace(exact=np.minimum(d.exact, cap), near=np.minimum(d.near, cap), far=far)


def _bound(question: Question, patches: Patches, ignoring: float, shares: Floats | None = None) -> Bounded:
    objective, terms, base = question.objective, question.terms, patches.base
    d = question.field.planes(patches, shares)
    limits = question.losses(d.term, np.stack([np.maximum(d.near.min(axis=0), 0), d.far.max(axis=0)]))
    if terms.has_caps:
        d = _capped(d, terms.cap[d.term])
    own = _Losses(
        objective.losses(terms, d.term, d.exact),
        *objective.loss_planes(terms, d.term, d.near, d.far),
        *(limits[::-1] if objective.repels else limits),
    )
    starts = run_starts(d.patch)
    if objective.worst_only:
        whole, matters = _largest(own, d.patch, starts, base, ignoring)
    elif objective.is_sum:
        whole, matters = _Losses(*(np.add.reduceat(part, starts, axis=-1) for part in own)), np.ones(len(d.term), bool)
    else:
        whole, matters = _ranked(question, own, d.patch, len(patches), base)
    if base is not None:
        whole = _Losses(*(part + base[0] for part in whole))
        is_fixed = own.floor == own.ceiling
        # Every patch keeps a source, even if nothing depends on it.
        spare = starts[~np.logical_or.reduceat(matters & ~is_fixed, starts)]
        is_fixed[spare], matters[spare] = False, True
        matters &= ~is_fixed
        patches = replace(patches, base=question.folded(base, d.patch[is_fixed], own.floor[is_fixed]))
    patches = patches.keeping(d.is_needed & matters[d.pair])
    loss, low, high, floor, ceiling = whole
    return Bounded(patches, loss, low, high, np.maximum(floor, low.min(axis=0)), np.minimum(ceiling, high.max(axis=0)))


def _largest(
    own: _Losses, patch: Indices, starts: Indices, base: Floats | None, ignoring: float
) -> tuple[_Losses, Mask]:
    """Each patch's worst loss, and which of its terms may be that one."""
    worst = run_argmin(-own.low.sum(axis=0), starts, patch)
    low = own.low.take(worst, axis=1)
    loss, high, floor, ceiling = (
        run_reduce(np.maximum, part, starts, patch) for part in (own.loss, own.high, own.floor, own.ceiling)
    )
    if base is not None:
        loss, high, floor, ceiling = (np.maximum(part, base[1]) for part in (loss, high, floor, ceiling))
        low = np.where(low.sum(axis=0) < 3 * base[1], base[1], low)
    matters = (
        (own.high > low.take(patch, axis=1)).any(axis=0) & (own.ceiling > ignoring) & (own.ceiling >= floor[patch])
    )
    matters[worst] = True
    return _Losses(loss, low, high, floor, ceiling), matters


def _ranked(question: Question, own: _Losses, patch: Indices, count: int, base: Floats | None) -> tuple[_Losses, Mask]:
    """Each patch's loss where ranks count, and which of its terms may have such a rank."""
    combination, by_patch = question.objective.combination, tabler(patch, count, base)
    matters = np.ones(len(patch), bool)
    if combination.ranks < len(question.terms):
        last_counted = np.partition(by_patch(own.floor), -combination.ranks, axis=-1)[:, -combination.ranks]
        matters = np.maximum(own.ceiling, own.floor) >= last_counted[patch]
    loss, floor, ceiling = (combination.combine(by_patch(part)) for part in (own.loss, own.floor, own.ceiling))
    return _Losses(loss, *combination.planes(by_patch(own.low), by_patch(own.high)), floor, ceiling), matters


def tabler(patch: Indices, patches: int, base: Floats | None) -> Callable[[Array], Array]:
    """Lays out pairs as a row for each patch, with its folded losses.

    Short rows are filled with zeros, which change no sum and outrank no loss of one.
    """
    count = np.bincount(patch, minlength=patches)
    width, kept = count.max(), 0 if base is None else len(base) - 1
    if count.min() == width and not kept:
        return lambda values: values.reshape(*values.shape[:-1], patches, width)
    column = spans(np.zeros_like(count), count)

    def padded(values: Floats) -> Floats:
        table = np.zeros((*values.shape[:-1], patches, width + kept))
        table[..., patch, column] = values
        if base is not None:
            table[..., width:] = base[1:].T
        return table

    return padded
