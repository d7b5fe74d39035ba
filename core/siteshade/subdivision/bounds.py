"""Planes below and above the loss on each patch. A plane is given by its heights at the three corners.

Where one way round the barriers rules, a distance is convex: its tangent lies below it, and the plane through
its corner values above. Every objective is monotone in the distances, so the planes carry through.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import (
    Array,
    Chosen,
    Floats,
    Indices,
    Mask,
    run_argmin,
    run_owners,
    run_reduce,
    run_starts,
    spans,
)
from siteshade.shapes import shrunken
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


def with_centres(corners: Floats) -> Floats:
    """From corners (2, 3, n) to samples (2, 4, n)."""
    return np.concatenate([corners, corners.sum(axis=1, keepdims=True) / 3], axis=1)


def bound(question: Question, patches: Patches, ignoring: float = -np.inf) -> Bounded:
    """Under a worst-only objective, children need not inherit a term whose loss stays at or below `ignoring`."""
    if not len(patches):
        return Bounded(patches, np.empty((4, 0)), np.empty((3, 0)), np.empty((3, 0)), np.empty(0), np.empty(0))
    if question.field.is_whole:
        # Its kernels are slow to load.
        from siteshade.subdivision.wholes import whole_planes

        return Bounded(*whole_planes(question, patches, ignoring))
    if is_long_sum(question):
        loss, low = sum_planes(question, patches.corners)
        return Bounded(patches, loss, low, loss[:3], np.maximum(low.min(axis=0), 0), loss[:3].max(axis=0))
    return Bounded.join([_bound(question, batch, ignoring) for batch in patches.batches(BATCH)])


def floor_from(question: Question, patches: Patches, shares: Floats) -> Floats:
    """Another floor, from the tangents at the point that these shares (3, patches) of the corners make up."""
    if question.field.is_whole:
        from siteshade.subdivision.wholes import whole_floor

        return whole_floor(question, patches, shares)
    runs = zip(patches.batches(BATCH), batch_limits(patches.count, BATCH), strict=True)
    return np.concatenate([_bound(question, batch, -np.inf, shares[:, a:b]).floor for batch, (a, b) in runs])


def _capped(d: Distances, cap: Floats) -> Distances:
    """The lesser of a plane and a cap is concave, so it lies above the plane through its corners."""
    far = np.where(d.far.sum(axis=0) < 3 * cap, d.far, cap)
    return d._replace(exact=np.minimum(d.exact, cap), near=np.minimum(d.near, cap), far=far)


def _bound(question: Question, patches: Patches, ignoring: float, shares: Floats | None = None) -> Bounded:
    objective, terms, base = question.objective, question.terms, patches.base
    d = distances_on(question, patches, shares)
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
    if not (is_needed := d.is_needed & matters[d.pair]).all():
        count = np.bincount(d.patch[d.pair[is_needed]], minlength=len(patches))
        patches = replace(patches, count=count, source=patches.source[is_needed])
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
    objective, by_patch = question.objective, tabler(patch, count, base)
    matters = np.ones(len(patch), bool)
    if objective.ranks < len(question.terms):
        last_counted = np.partition(by_patch(own.floor), -objective.ranks, axis=-1)[:, -objective.ranks]
        matters = np.maximum(own.ceiling, own.floor) >= last_counted[patch]
    loss, floor, ceiling = (objective.combine(by_patch(part)) for part in (own.loss, own.floor, own.ceiling))
    return _Losses(loss, *objective.combine_planes(by_patch(own.low), by_patch(own.high)), floor, ceiling), matters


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


def _lit(margins: Floats, tolerance: float) -> Mask:
    """Which cones reach into their patch. One that only grazes it adds nothing, and would loosen the bound."""
    most = margins.max(axis=1)
    grazes = (most <= 2 * tolerance) & (margins.min(axis=1) < -100 * tolerance)
    return ((most >= 0) & ~grazes).all(axis=0)


def distances_on(question: Question, patches: Patches, shares: Floats | None = None) -> Distances:
    """Each term's distance to the site, before any cap, with planes below and above it.

    The tangents touch at the centre, or at the point that `shares` of the corners make up.
    """
    sources, source = question.field.sources.picked(patches.source)
    terms, noise = question.terms, question.field.drawing.noise
    patch = np.repeat(np.arange(len(patches)), patches.count)
    samples = with_centres(patches.corners)
    if shares is not None:
        samples[:, 3] = samples[:, 0] + (shares * (samples[:, :3] - samples[:, :1])).sum(axis=1)
    x, y = np.repeat(samples, patches.count, axis=2)
    reading = sources.read(terms, source, x, y, 4 * noise)
    tangents, term = sources.tangents(terms, source, reading), sources.term[source]
    starts = run_starts(patch, term)
    if len(starts) == len(source):
        everything = np.ones(len(source), bool)
        return Distances(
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
    counts = touches
    is_round = sources.edge is None and not any(len(gauge.faces) for gauge in terms.gauges)
    if is_round and reading.margins is not None and sources.cone is not None:
        # One way is convex, so where it is also smooth, the ruler's tangent lies below all of its allies.
        is_unbounded = ~sources.cone[:, source[ruler]].reshape(2, 3, -1).any(axis=1)
        is_smooth = ((reading.margins[:, 3, ruler] > 8 * noise) | is_unbounded).all(axis=0)
        is_smooth &= np.hypot(reading.dx[3, ruler], reading.dy[3, ruler]) > 8 * noise
        counts = touches & ~(is_ally & is_smooth[pair])
        counts[ruler] = True
    near = run_reduce(np.minimum, np.where(counts, tangents, np.inf), starts, pair)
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
    return Distances(patch[starts], term[starts], exact, near, far, pair, is_needed)
