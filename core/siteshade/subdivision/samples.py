"""The loss at chosen points of patches, without the cost of bounding it."""

import numpy as np

from siteshade.arrays import Floats, run_reduce, run_starts
from siteshade.subdivision.bounds import BATCH, bound, tabler
from siteshade.subdivision.globe_sums import globe_sums_at, is_globe_sum
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.question import Question
from siteshade.subdivision.sums import is_long_sum, sums_at


def losses_at(question: Question, patches: Patches, points: Floats) -> Floats:
    """The loss (n, k) at k points (n, k, 2) in each of n patches, on the patch's own side of any wall."""
    if is_long_sum(question):
        return sums_at(question, points.reshape(-1, 2).T, with_slopes=False)[0].reshape(points.shape[:2])
    if is_globe_sum(question):
        return globe_sums_at(question, points.reshape(-1, 2).T).reshape(points.shape[:2])
    losses, start = np.empty(points.shape[:2]), 0
    for batch in patches.batches(3 * BATCH // points.shape[1]):
        own = slice(start, start + len(batch))
        losses[own], start = _losses(question, batch, points[own]), own.stop
    return losses


def _losses(question: Question, patches: Patches, points: Floats) -> Floats:
    if (measured := question.field.distances_at(patches, points.T)) is None:
        each = np.repeat(np.arange(len(patches)), points.shape[1])
        specks = patches.take(each, np.repeat(points.reshape(-1, 2).T[:, None], 3, axis=1))
        return bound(question, specks).loss[0].reshape(points.shape[:2])
    patch, term, distances = measured
    own, base = question.losses(term, distances), patches.base
    if question.objective.worst_only:
        losses = run_reduce(np.maximum, own, run_starts(patch), patch)
        losses = losses if base is None else np.maximum(losses, base[1])
    else:
        losses = question.objective.combine(tabler(patch, len(patches), base)(own))
    return (losses if base is None else losses + base[0]).T
