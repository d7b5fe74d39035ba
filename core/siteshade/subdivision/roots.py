"""The field's own triangles as the first patches, with the rough limits that let most be skipped."""

from collections.abc import Iterator

import numpy as np

from siteshade.arrays import Array, Box
from siteshade.fields.field import Field
from siteshade.subdivision.patches import Patches, batch_limits, overlaps

BATCH = 200_000


class Roots:
    """The triangles that enough demands reach."""

    def __init__(self, field: Field) -> None:
        self.field = field
        objective, terms = field.layout.objective, field.terms
        is_reached = field.count > 0
        self.is_served = is_reached.any(axis=1) if objective.repels else is_reached.all(axis=1)
        self.triangle = np.flatnonzero(self.is_served)
        self.corners = field.triangles[self.triangle].T.copy()
        every = np.arange(len(terms))
        limits = [objective.losses(terms, every, table[self.triangle]) for table in (field.near, field.far)]
        floors, ceilings = limits[::-1] if objective.repels else limits
        self.floor, self.ceiling = objective.combine(floors), objective.combine(ceilings)
        self._wanted = is_reached[self.triangle]
        if objective.worst_only:
            self._wanted &= ceilings >= self.floor[:, None]
        self._rows = (field.count[self.triangle] * self._wanted).sum(axis=1)

    def within(self, box: Box) -> Array:
        return np.flatnonzero(overlaps(self.corners, box))

    def patches(self, chosen: Array) -> Patches:
        source = self.field.rows(self.triangle[chosen], self._wanted[chosen])[1]
        return Patches(self.corners.take(chosen, axis=2), self._rows[chosen], source, np.zeros(len(chosen), bool))

    def batches(self, chosen: Array) -> Iterator[Array]:
        return (chosen[start:stop] for start, stop in batch_limits(self._rows[chosen], BATCH))
