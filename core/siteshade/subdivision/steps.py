"""Bounds where each term's loss is a step: one value within its radius, and nothing beyond.

No plane fits a step, and halving alone never settles two reaches that just touch. But the distance has planes, and
where those meet the radius they cut a patch into a few convex *shards*. Each term is in or out of reach on a whole
shard. The planes below the distances err towards reach, so the best shard bounds the patch. Its middle is worth a try.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Floats, Indices, Mask, clip_convex, join_polygons, rows_of, run_starts
from siteshade.subdivision.bounds import Bounded, bound
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.question import Question

FEW_STEPS, MOST_STEPS = 8, 60
"""The shards grow with the square of the steps. Many in a small patch mostly coincide, and then add none."""
SMALL = 1e-3
"""As a share of the extent, the size below which a patch may have `MOST_STEPS`."""
MOST_WORK = 4e6
"""For the cubes of the patches' steps, added up. That is some tenths of a second."""
CUT_ERROR = 1e-13
"""What the corners of a shard may be off a plane by after many cuts, as a share of the plane's heights."""


class Shards(NamedTuple):
    patch: Indices
    corners: Floats
    """Shaped (shards, k, 2): the shares of the way from the patch's first corner to its other two."""
    loss: Floats

    @property
    def middles(self) -> Floats:
        return self.corners.mean(axis=1)


def is_simple(question: Question, patches: Patches) -> Mask:
    is_small = patches.size < SMALL * question.field.drawing.extent
    return patches.count <= np.where(is_small, MOST_STEPS, FEW_STEPS)


def is_affordable(steps: Indices) -> Mask:
    """Which patches to cut in one go, by their numbers of steps. The others can be split, and then have fewer."""
    order = np.argsort(steps, kind="stable")
    is_cut = np.zeros(len(steps), bool)
    is_cut[order] = np.cumsum(steps[order] ** 3.0) <= MOST_WORK
    return is_cut & (steps <= MOST_STEPS)


def placed(patches: Patches, patch: Indices, shares: Floats) -> Floats:
    """Points (n, k, 2) of the plane, from shares as `Shards` has them."""
    triangles = patches.triangles[patch]
    return triangles[:, :1] + shares @ (triangles[:, 1:] - triangles[:, :1])


def cut_into_shards(patch: Indices, heights: Floats, gains: Floats, base: Floats) -> Shards:
    """Cut each patch by its planes (3, pairs). A shard's loss is the `base`, plus the gains of those below 0."""
    count = np.bincount(patch, minlength=len(base))
    first = np.cumsum(count) - count
    shards = Shards(np.arange(len(base)), np.tile([(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)], (len(base), 1, 1)), base)
    done, error = [], CUT_ERROR * abs(heights).max(axis=0, initial=0)
    for step in range(count.max(initial=0)):
        goes_on = count[shards.patch] > step
        done.append(rows_of(shards, ~goes_on))
        owner, corners, loss = rows_of(shards, goes_on)
        pair = first[owner] + step
        at_first, *at_others = heights[:, pair, None]
        own = at_first + corners[..., 0] * (at_others[0] - at_first) + corners[..., 1] * (at_others[1] - at_first)
        # A plane that runs along an earlier cut must not shave a sliver off, or the shards would double each time.
        own[abs(own) <= error[pair, None]] = 0
        outside = (own > 0).any(axis=1)
        inside = (own < 0).any(axis=1) | ~outside
        pieces = [
            clip_convex(corners[inside], own[inside]),
            clip_convex(corners[outside], -own[outside]),
        ]
        shards = Shards(
            np.concatenate([owner[inside], owner[outside]]),
            _without_padding(np.concatenate(pieces)),
            np.concatenate([(loss + gains[pair])[inside], loss[outside]]),
        )
    done.append(shards)
    owners, polygons, losses = zip(*done, strict=True)
    return Shards(np.concatenate(owners), join_polygons(polygons), np.concatenate(losses))


def _without_padding(corners: Floats) -> Floats:
    return corners[:, :-1] if (corners[:, -1] == corners[:, -2]).all() else corners


class Stepped(NamedTuple):
    shards: Shards
    """By the planes below the distances."""
    doubt: Floats
    """By patch: how far, as the crow flies, the true edge of a shard may be from where it was cut."""


class _Steps(NamedTuple):
    """By pair of patch and step, as `cut_into_shards` takes them."""

    patch: Indices
    heights: Floats
    gains: Floats


def step_shards(question: Question, patches: Patches, errs_inwards: bool = False) -> Stepped:
    assert patches.base is not None
    steps, doubt = _steps(question, patches, errs_inwards)
    return Stepped(cut_into_shards(*steps, patches.base[0]), doubt)


def _steps(question: Question, patches: Patches, errs_inwards: bool = False) -> tuple[_Steps, Floats]:
    terms, d = question.terms, question.field.planes(patches)
    radius = question.objective.radii(terms, 0.0)[d.term]
    heights = np.where(terms.cap[d.term] <= radius, -1.0, (d.far if errs_inwards else d.near) - radius)
    gains = question.losses(d.term, np.full(len(radius), -np.inf))
    is_open_question = (d.near.min(axis=0) <= radius) & (d.far.max(axis=0) > radius) & (terms.cap[d.term] > radius)
    doubt = np.zeros(len(patches))
    np.maximum.at(doubt, d.patch, is_open_question * (d.far - d.near).max(axis=0) * terms.reach[d.term])
    return _Steps(d.patch, heights, gains), doubt


def _merged(steps: _Steps, noise: float) -> _Steps:
    """Steps that coincide, as those of repeated places and of lattices do, as one that errs towards reach."""
    keys = np.round(steps.heights / noise)
    order = np.lexsort((*keys, steps.patch))
    starts = run_starts(steps.patch[order], *keys[:, order])
    heights = np.minimum.reduceat(steps.heights[:, order], starts, axis=1)
    return _Steps(steps.patch[order[starts]], heights, np.add.reduceat(steps.gains[order], starts))


class Tightened(NamedTuple):
    bounded: Bounded
    """The same patches, with the floors of their best shards."""
    hopefuls: Bounded
    """A patch of no size in each of those shards."""
    owner: Indices
    """The patch that each of those lies in."""


def tightened(question: Question, bounded: Bounded, loss: float) -> Tightened:
    """Only the patches that may beat `loss`, and have few steps, are cut."""
    drawing, patches = question.field.drawing, bounded.patches
    is_tried = (patches.count <= FEW_STEPS) | (patches.size < SMALL * drawing.extent)
    chosen = np.flatnonzero(is_tried & (bounded.floor < np.minimum(loss, bounded.ceiling)))
    if not len(chosen):
        return Tightened(bounded, bounded.take(chosen), chosen)
    patches = patches.take(chosen)
    steps = _merged(_steps(question, patches)[0], drawing.noise * question.terms.steepest)
    is_cut = is_affordable(np.bincount(steps.patch, minlength=len(chosen)))
    patches, chosen, is_kept = patches.take(is_cut), chosen[is_cut], is_cut[steps.patch]
    assert patches.base is not None
    owner = np.cumsum(is_cut)[steps.patch[is_kept]] - 1
    shards = cut_into_shards(owner, steps.heights[:, is_kept], steps.gains[is_kept], patches.base[0])
    order = np.lexsort((shards.loss, shards.patch))
    best = order[np.searchsorted(shards.patch[order], np.arange(len(chosen)))]
    floor = bounded.floor.copy()
    floor[chosen] = np.maximum(floor[chosen], shards.loss[best])
    middles = placed(patches, shards.patch[best], shards.middles[best, None])
    hopefuls = bound(question, patches.take(shards.patch[best], middles.repeat(3, axis=1).T))
    return Tightened(replace(bounded, floor=floor), hopefuls, chosen)
