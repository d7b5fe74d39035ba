"""The field's own triangles as the first patches, with the rough limits that let most be skipped."""

import copy
from collections.abc import Iterator

import numpy as np

from siteshade.arrays import Array, Box, spans
from siteshade.fields.field import halves
from siteshade.subdivision.patches import Patches, batch_limits, overlaps
from siteshade.subdivision.question import Question
from siteshade.subdivision.sums import is_long_sum

BATCH = 500_000


class Roots:
    """The triangles that enough demands reach."""

    def __init__(self, question: Question) -> None:
        self.question, self.field = question, question.field
        field, objective = question.field, question.objective
        self.is_served = question.serves(field.count > 0)
        self.triangle = np.flatnonzero(self.is_served)
        self.corners = field.triangles[self.triangle].T.copy()
        self._best, self._worst = (field.far, field.near) if objective.repels else (field.near, field.far)
        self.floor, self.ceiling = (
            objective.combine(question.losses(slice(None), table))[self.triangle] for table in (self._best, self._worst)
        )
        self._rows = field.count.sum(axis=1)[self.triangle]

    def narrowed(self, box: Box) -> "Roots":
        """Roots for just a box. In the open any triangles will do, so they can fit it."""
        if not self.field.is_open:
            return self
        narrow = copy.copy(self)
        narrow.corners = halves(*np.array(box)[:, None]).T.copy()
        return narrow

    def within(self, box: Box) -> Array:
        return np.flatnonzero(overlaps(self.corners, box))

    def patches(self, chosen: Array, ignoring: float = -np.inf) -> Patches:
        """Under a worst-only objective, without the terms that can't be worst or whose loss stays below `ignoring`."""
        question, field, triangle = self.question, self.field, self.triangle[chosen]
        count, base, worst_only = field.count[triangle], None, question.objective.worst_only
        if worst_only or question.folds:
            ceilings = question.losses(slice(None), self._worst[triangle])
        if question.folds:
            is_fixed = (count == 0) | (ceilings == question.losses(slice(None), self._best[triangle]))
        if worst_only:
            count *= ceilings >= np.minimum(np.maximum(self.floor[chosen], ignoring), self.ceiling[chosen])[:, None]
        if question.folds:
            count[is_fixed] = 0
            # Every patch keeps a source, even if nothing depends on it.
            bare = np.flatnonzero(~count.any(axis=1))
            spare = field.count[triangle[bare]].argmax(axis=1)
            count[bare, spare], is_fixed[bare, spare] = field.count[triangle[bare], spare], False
            base = question.folded(question.empty_base(len(chosen)), np.nonzero(is_fixed)[0], ceilings[is_fixed])
        source = np.empty(0, int) if is_long_sum(question) else spans(field.first[triangle].ravel(), count.ravel())
        return Patches(self.corners.take(chosen, axis=2), count.sum(axis=1), source, np.zeros(len(chosen), bool), base)

    def batches(self, chosen: Array) -> Iterator[Array]:
        return (chosen[start:stop] for start, stop in batch_limits(self._rows[chosen], BATCH))
