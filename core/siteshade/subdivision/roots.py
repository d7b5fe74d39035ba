"""The field's own triangles as the first patches, with the rough limits that let most be skipped."""

import copy
from collections.abc import Iterator

import numpy as np

from siteshade.arrays import Array, Box, spans
from siteshade.fields.field import Field, halves
from siteshade.fields.open import OpenField
from siteshade.subdivision.patches import Patches, batch_limits, overlaps
from siteshade.subdivision.sums import is_long_sum

BATCH = 500_000


class Roots:
    """The triangles that enough demands reach."""

    def __init__(self, field: Field) -> None:
        self.field = field
        objective, terms = field.layout.objective, field.terms
        is_reached = field.count > 0
        self.is_served: Array = np.asarray(is_reached.any(axis=1) if objective.repels else is_reached.all(axis=1))
        self.triangle = np.flatnonzero(self.is_served)
        self.corners = field.triangles[self.triangle].T.copy()
        every = slice(None)
        best, self._worst = (field.far, field.near) if objective.repels else (field.near, field.far)
        self.floor, self.ceiling = (
            objective.combine(objective.losses(terms, every, table))[self.triangle] for table in (best, self._worst)
        )
        self._rows = field.count.sum(axis=1)[self.triangle]

    def narrowed(self, box: Box) -> "Roots":
        """Roots for just a box. In the open any triangles will do, so they can fit it."""
        if not isinstance(self.field, OpenField):
            return self
        narrow = copy.copy(self)
        narrow.corners = halves(*np.array(box)[:, None]).T.copy()
        return narrow

    def within(self, box: Box) -> Array:
        return np.flatnonzero(overlaps(self.corners, box))

    def patches(self, chosen: Array, ignoring: float = -np.inf) -> Patches:
        """Under a worst-only objective, without the terms that can't be worst or whose loss stays below `ignoring`."""
        field, triangle = self.field, self.triangle[chosen]
        count = field.count[triangle]
        if (objective := field.layout.objective).worst_only:
            ceilings = objective.losses(field.terms, slice(None), self._worst[triangle])
            count *= ceilings >= np.minimum(np.maximum(self.floor[chosen], ignoring), self.ceiling[chosen])[:, None]
        source = np.empty(0, int) if is_long_sum(field) else spans(field.first[triangle].ravel(), count.ravel())
        return Patches(self.corners.take(chosen, axis=2), count.sum(axis=1), source, np.zeros(len(chosen), bool))

    def batches(self, chosen: Array) -> Iterator[Array]:
        return (chosen[start:stop] for start, stop in batch_limits(self._rows[chosen], BATCH))
