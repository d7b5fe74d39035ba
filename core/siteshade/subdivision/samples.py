"""The loss at chosen points of patches, without the cost of bounding it."""

import numpy as np

from siteshade.arrays import Floats, run_owners, run_reduce, run_starts
from siteshade.subdivision.bounds import BATCH, bound, tabler
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.question import Question
from siteshade.subdivision.sums import is_long_sum, sums_at


def losses_at(question: Question, patches: Patches, points: Floats) -> Floats:
    """The loss (n, k) at k points (n, k, 2) in each of n patches, on the patch's own side of any wall."""
    if is_long_sum(question):
        return sums_at(question, points.reshape(-1, 2).T, with_slopes=False)[0].reshape(points.shape[:2])
    if question.field.is_whole:
        each = np.repeat(np.arange(len(patches)), points.shape[1])
        specks = patches.take(each, np.repeat(points.reshape(-1, 2).T[:, None], 3, axis=1))
        return bound(question, specks).loss[0].reshape(points.shape[:2])
    losses, start = np.empty(points.shape[:2]), 0
    for batch in patches.batches(3 * BATCH // points.shape[1]):
        own = slice(start, start := start + len(batch))
        losses[own] = _losses(question, batch, points[own].T).T
    return losses


def _losses(question: Question, patches: Patches, points: Floats) -> Floats:
    """At points (2, k, n), as (k, n)."""
    sources, objective, base = question.field.sources, question.objective, patches.base
    patch, term = np.repeat(np.arange(len(patches)), patches.count), sources.term[patches.source]
    x, y = np.repeat(points, patches.count, axis=2)
    reading = sources.read(question.terms, patches.source, x, y, 4 * question.field.drawing.noise)
    distances, starts = reading.distance, run_starts(patch, term)
    if len(starts) < len(term):
        pair = run_owners(starts, len(term))
        seen = distances if reading.holds is None else np.where(reading.holds, distances, np.inf)
        if np.isinf(distances := run_reduce(np.minimum, seen, starts, pair)).any():
            # Rounding can leave a sample in the crack between two cones.
            unseen = run_reduce(np.minimum, reading.distance, starts, pair)
            distances = np.where(np.isinf(distances), unseen, distances)
    own, patch = question.losses(term[starts], distances), patch[starts]
    if objective.worst_only:
        losses = run_reduce(np.maximum, own, run_starts(patch), patch)
        return losses if base is None else np.maximum(losses, base[1]) + base[0]
    table = tabler(patch, len(patches), base)(own)
    return objective.combine(table) + (0 if base is None else base[0])
