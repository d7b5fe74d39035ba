"""Every set of demands that one site can have within given radii, short of those that are part of a larger one.

Patches are split until all that a site in one might reach is known to be reached by some site that was found. So the
list is complete, and a program that finds no cover in it proves that there is none anywhere.

For points at straight-line distances, the crossings of their circles give the list at once.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Array, Floats, Indices, Mask, run_starts, spans
from siteshade.fields.planes import Distances
from siteshade.model.model import Model
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.shapes import nearest_on
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.question import Question
from siteshade.subdivision.steps import cut_into_shards, is_affordable, is_simple, placed
from siteshade.tolerances import SPECK, STUB

MOST_WORK, STEP_WORK = 2e11, 5e9
"""In steps of comparing sets: a few seconds, and what is done between two chances to stop."""
MOST_FLAGS = 60_000_000
"""Patches × terms, of which one round keeps several tables."""
MOST_CUTS = 50
"""A shard's terms are the bits of a float."""
CROSSING_ERROR = 2e-14
"""What a crossing may be off by, as a share of the lengths that it comes from: some fifty roundings."""


class Reaches(NamedTuple):
    sites: Floats
    """(n, 2)."""
    sets: Mask
    """Boolean, by site and term."""


def is_part_of(sets: Mask, others: Mask) -> Mask:
    """Which sets lie within one of the others."""
    missing, found = (~others).T.astype(np.float32), np.zeros(len(sets), bool)
    for start in range(0, len(sets) if len(others) else 0, step := max(1, 2_000_000 // max(1, len(others)))):
        found[start : start + step] = (sets[start : start + step].astype(np.float32) @ missing).min(axis=1) == 0
    return found


def distinct(sets: Mask) -> tuple[Indices, Indices]:
    """The first row of each kind, and each row's kind."""
    return _distinct_rows(np.packbits(sets, axis=1))


def _distinct_rows(packed: Array) -> tuple[Indices, Indices]:
    packed = np.ascontiguousarray(packed)
    return np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)[1:]


def largest(sets: Mask, tick: Callable[[], None]) -> Indices:
    """The rows that are part of no other, without repeats."""
    rows = distinct(sets)[0]
    sizes = sets[rows].sum(axis=1)
    order = np.argsort(-sizes, kind="stable")
    kept = rows[:0]
    for alike in np.split(rows[order], run_starts(sizes[order]))[1:]:
        larger = sets[kept]
        for own in np.array_split(alike, 1 + int(len(alike) * larger.size / STEP_WORK)):
            kept = np.concatenate([kept, own[~is_part_of(sets[own], larger)]])
            if len(own) * larger.size > STEP_WORK / 1000:
                tick()
    return kept


def reach_sets(
    search: PlanSearch, model: Model, radii: Floats, wider: Floats, worth: Floats | None = None, least: float = 0
) -> Reaches | None:
    """Whatever a site has within `radii`, one of these has within `wider`. None if they are too many to find.

    Given each term's `worth`, sets that are worth less than `least` in all may be left out.
    """
    if search.ground.is_plain and search.ground.is_roomy and len(radii) <= 1_000:
        found = _at_crossings(model, wider, search.tick, worth, least)
        rows = largest(found.sets, search.tick)
        sites = found.sites[rows]
        if len(sites) and not search.ground.is_free:
            # The nearest point of a convex region is no farther from anything in it.
            sites = nearest_on(search.ground.fence.permitted, sites)
        return Reaches(sites, found.sets[rows])
    question, batches = search.ground.unfolded_roots(model, lambda near: lister.is_new(near <= radii))
    lister = _Lister(search, question, radii, wider, worth, least)
    try:
        for batch in batches:
            unknown = replace(batch, base=np.zeros((len(radii), len(batch)), bool))
            search.ground.refine([unknown], lister.unsettled)
    except _TooMany:
        return None
    return lister.found


def _at_crossings(model: Model, radii: Floats, tick: Callable[[], None], worth: Floats | None, least: float) -> Reaches:
    """What circles have in common holds a crossing of two of them, or the middle of one.

    A crossing is on the very edge, where rounding would lose it. So each set's site is the mean of all that have it.
    """
    origin = shapely.get_coordinates(model.terms.shape[:1])
    centres, radii = (shapely.get_coordinates(model.terms.shape) - origin) @ (1, 1j), radii - model.terms.lead
    doubt = CROSSING_ERROR * (abs(centres).max() + np.maximum(radii, 0))
    # The smaller circle comes first, since a crossing is placed on that one.
    a, b = np.argsort(radii, kind="stable")[np.array(np.triu_indices(len(centres), 1))]
    apart = abs(centres[b] - centres[a])
    meet = (radii[a] >= 0) & (apart <= radii[a] + radii[b] + doubt[a]) & (apart > radii[b] - radii[a])
    a, b, apart = a[meet], b[meet], apart[meet]
    along = ((radii[a] ** 2 + (apart - radii[b]) * (apart + radii[b])) / (2 * apart)).clip(-radii[a], radii[a])
    aside = np.sqrt((radii[a] - along) * (radii[a] + along))
    heading = (centres[b] - centres[a]) / apart
    points = np.concatenate([centres, *(centres[a] + heading * (along + side * aside) for side in (1j, -1j))])
    kept, packed = [], []
    for start in range(0, len(points), step := 1 + 200_000 // len(centres)):
        sets = abs(points[start : start + step, None] - centres) <= radii + doubt
        rows = np.arange(len(sets)) if worth is None else np.flatnonzero(sets @ worth >= least)
        kept.append(start + rows)
        packed.append(np.packbits(sets[rows], axis=1))
        tick()
    number, bits = np.concatenate(kept), np.concatenate(packed)
    points, (first, kind) = points[number], _distinct_rows(bits)
    offsets = points - points[first][kind]
    sums = np.stack([np.bincount(kind, offsets.real), np.bincount(kind, offsets.imag)], axis=1)
    sites = np.stack([points.real, points.imag], axis=1)[first] + origin
    # A demand's own place is kept to its last digit, which a heavy one needs.
    is_centre = number[first] < len(centres)
    sites[is_centre] = shapely.get_coordinates(model.terms.shape)[number[first[is_centre]]]
    order = np.argsort(first)
    sets = np.unpackbits(bits[first[order]], axis=1, count=len(centres)).view(bool)
    return Reaches((sites + sums / np.bincount(kind)[:, None])[order], sets)


class _TooMany(Exception):
    pass


class _Lister:
    """A patch's `base` holds the terms that are surely within reach in it, and its sources are the doubtful ones."""

    def __init__(
        self, search: PlanSearch, question: Question, radii: Floats, wider: Floats, worth: Floats | None, least: float
    ) -> None:
        self.search, self.question, self.radii, self.wider = search, question, radii, wider
        self.worth, self.least, self.work = worth, least, 0.0
        self.found = Reaches(np.empty((0, 2)), np.empty((0, len(radii)), bool))
        # No patch is small enough to find the reach of a very heavy demand, so its own place is tried.
        drawing = question.field.drawing
        is_tiny = (wider >= 0) & (wider * question.terms.reach < STUB * drawing.touch)
        points = shapely.get_coordinates(shapely.point_on_surface(question.terms.shape[is_tiny]))
        if len(points := points[search.ground.admits(points)]):
            site, _, distances = question.field.measure(points := question.field.nearest_sites(points))
            self._add(points[site], distances <= wider)

    def is_new(self, sets: Mask) -> Mask:
        first, kind = distinct(sets)
        is_new = np.asarray(sets[first].any(axis=1) if self.worth is None else sets[first] @ self.worth >= self.least)
        is_new[is_new] = ~is_part_of(sets[first[is_new]], self.found.sets)
        return is_new[kind]

    def _add(self, sites: Floats, sets: Mask) -> None:
        if (is_new := self.is_new(sets)).any():
            sites, sets = np.vstack([self.found.sites, sites[is_new]]), np.vstack([self.found.sets, sets[is_new]])
            rows = largest(sets, self.search.tick)
            self.found = Reaches(sites[rows], sets[rows])

    def unsettled(self, patches: Patches) -> Patches:
        assert patches.base is not None
        self.work += len(patches) * len(self.radii) * len(self.found.sets)
        if self.work > MOST_WORK or len(patches) * len(self.radii) > MOST_FLAGS / 4:
            raise _TooMany
        d, sure = self.question.field.planes(patches), patches.base.T.copy()
        is_sure = d.far.max(axis=0) <= self.wider[d.term]
        is_doubtful = ~is_sure & (d.near.min(axis=0) <= self.radii[d.term])
        sure[d.patch[is_sure], d.term[is_sure]] = True
        points, is_feasible = self.search.ground.feasible_samples(patches)
        seen, hoped = np.tile(sure, (4, 1, 1)), sure.copy()
        seen[:, d.patch, d.term] = d.exact <= self.wider[d.term]
        self._add(points[is_feasible], seen[is_feasible])
        hoped[d.patch[is_doubtful], d.term[is_doubtful]] = True
        is_open = self.is_new(hoped)
        doubts = np.bincount(d.patch[is_doubtful], minlength=len(patches))
        is_cut = is_open & is_simple(self.question, replace(patches, count=doubts)) & (doubts <= MOST_CUTS)
        is_cut[is_cut] = is_affordable(doubts[is_cut])
        if is_cut.any():
            is_open[is_cut] = self._has_new_shard(
                patches, d, sure, is_cut, np.flatnonzero(is_doubtful & is_cut[d.patch])
            )
        if (is_speck := is_open & (patches.size <= SPECK * self.question.field.drawing.noise)).any():
            # What a speck may reach can't be told. A set too many costs a search its proof, and one too few the truth.
            self._add(points[3, is_speck], hoped[is_speck])
            is_open &= ~is_speck
        # Every patch keeps a source, even if nothing depends on it.
        is_doubtful[run_starts(d.patch)[doubts == 0]] = True
        is_needed = d.is_needed & is_doubtful[d.pair]
        count = np.bincount(d.patch[d.pair[is_needed]], minlength=len(patches))
        return replace(patches, count=count, source=patches.source[is_needed], base=sure.T).take(is_open)

    def _has_new_shard(self, patches: Patches, d: Distances, sure: Mask, is_cut: Mask, pairs: Indices) -> Mask:
        chosen = np.flatnonzero(is_cut)
        patch = np.searchsorted(chosen, d.patch[pairs])
        count = np.bincount(patch, minlength=len(chosen))
        heights, bits = d.near[:, pairs] - self.radii[d.term[pairs]], 2.0 ** spans(np.zeros_like(count), count)
        shards = cut_into_shards(patch, heights, bits, np.zeros(len(chosen)))
        shard = np.repeat(np.arange(len(shards.patch)), count[shards.patch])
        own = spans((np.cumsum(count) - count)[shards.patch], count[shards.patch])
        term, far, (u, v) = d.term[pairs[own]], d.far[:, pairs[own]], shards.middles[shard].T
        hoped, seen = sure[chosen[shards.patch]], sure[chosen[shards.patch]]
        hoped[shard, term] = shards.loss[shard] // bits[own] % 2 == 1
        seen[shard, term] = far[0] + u * (far[1] - far[0]) + v * (far[2] - far[0]) <= self.wider[term]
        middles = placed(patches, chosen[shards.patch], shards.middles[:, None])[:, 0]
        is_feasible = patches.is_feasible[chosen[shards.patch]]
        self._add(middles[is_feasible], seen[is_feasible])
        return np.bincount(shards.patch[self.is_new(hoped)], minlength=len(chosen)) > 0
