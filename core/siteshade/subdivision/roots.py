"""The field's own triangles as the first patches, with the rough limits that let most be skipped."""

import copy
from collections.abc import Callable, Iterator

import numpy as np

from siteshade.arrays import Array, Box, spans
from siteshade.errors import Progress, unwatched
from siteshade.fields.field import MEASURED, halves
from siteshade.subdivision.patches import Patches, batch_limits, overlaps
from siteshade.subdivision.question import Question
from siteshade.subdivision.sums import is_long_sum

BATCH = 500_000


class Roots:
    """The triangles that enough demands reach."""

    def __init__(self, question: Question) -> None:
        self.question, self.field = question, question.field
        field = question.field
        row = np.arange(len(field.triangles)) if field.group is None else field.group
        self.is_served = question.serves(field.count > 0)[row]
        self.triangle = np.flatnonzero(self.is_served & (True if field.is_permitted is None else field.is_permitted))
        self.corners, row = field.triangles[self.triangle].T.copy(), row[self.triangle]
        self.floor, self.ceiling = self._combined(field.near, field.far)[:, row]
        self._rows = field.count.sum(axis=1, dtype=int)[row]
        self._sharper = None if field.group is None else np.full((2, len(row)), np.nan)

    def _ends(self, near: Array, far: Array) -> tuple[Array, Array]:
        """The distances at which each loss is least, and at which it is largest."""
        return (far, near) if self.question.objective.repels else (near, far)

    def _combined(self, near: Array, far: Array) -> Array:
        question = self.question
        return np.array(
            [question.objective.combine(question.losses(slice(None), own)) for own in self._ends(near, far)]
        )

    def limits(self, chosen: Array, level: float, progress: Progress = unwatched) -> Array:
        """Floors and ceilings. Where those of a group leave the level in doubt, they are each triangle's own."""
        rough = np.array([self.floor[chosen], self.ceiling[chosen]])
        if self._sharper is None:
            return rough
        self.sharpen(chosen[(rough[0] <= level) & (rough[1] > level)], progress)
        return np.where(np.isnan(sharper := self._sharper[:, chosen]), rough, sharper)

    def sharpen(self, chosen: Array, progress: Progress = unwatched) -> None:
        """Work out and keep these triangles' own limits."""
        if self._sharper is None:
            return
        chosen, step = chosen[np.isnan(self._sharper[1, chosen])], max(1, MEASURED // len(self.question.terms))
        for start in range(0, len(chosen), step):
            progress(start / len(chosen))
            own = chosen[start : start + step]
            self._sharper[:, own] = self._combined(*self.field.limits(self.triangle[own]))

    def hopeful(self, chosen: Array, level: float) -> Array:
        """Those that may hold a loss of `level` or less."""
        return chosen[self.limits(chosen, level)[0] <= level]

    def sifted(self, chosen: Array, is_hopeful: Callable[[Array], Array]) -> Iterator[Array]:
        """In batches, those that pass a test of their least distances (n, terms). It may grow stricter meanwhile."""
        if self.field.group is None:
            yield from self.batches(chosen)
            return
        kept = chosen[:0]
        for batch in self.batches(chosen[is_hopeful(self.field.near)[self.field.group[self.triangle[chosen]]]]):
            kept = np.concatenate([kept, batch[is_hopeful(self.field.limits(self.triangle[batch])[0])]])
            if self._rows[kept].sum() > BATCH / 8:
                yield kept
                kept = kept[:0]
        if len(kept):
            yield kept

    def narrowed(self, box: Box) -> "Roots":
        """Roots for just a box. In the open any triangles will do, so they can fit it."""
        if not self.field.is_open:
            return self
        narrow = copy.copy(self)
        narrow.corners = halves(*np.array(box)[:, None]).T.copy()
        return narrow

    def cut_to(self, triangle: Array, corners: Array) -> "Roots":
        """Roots for just these parts (2, 3, n) of the field's triangles."""
        root = np.searchsorted(self.triangle, triangle).clip(max=len(self.triangle) - 1)
        root, part = root[is_root := self.triangle[root] == triangle], copy.copy(self)
        part.triangle, part.corners, part._rows = self.triangle[root], corners[..., is_root], self._rows[root]
        part.floor, part.ceiling = self.floor[root], self.ceiling[root]
        part._sharper = None if self._sharper is None else self._sharper[:, root]
        return part

    def within(self, box: Box) -> Array:
        return np.flatnonzero(overlaps(self.corners, box))

    def patches(self, chosen: Array, ignoring: float = -np.inf) -> Patches:
        """Under a worst-only objective, without the terms that can't be worst or whose loss stays below `ignoring`."""
        question, listed = self.question, self.field.listed(self.triangle[chosen])
        count, base, worst_only = listed.count.copy(), None, question.objective.worst_only
        best, worst = self._ends(listed.near, listed.far)
        if worst_only or question.folds:
            ceilings = question.losses(slice(None), worst)
        if question.folds:
            is_fixed = (count == 0) | (ceilings == question.losses(slice(None), best))
        if worst_only:
            floor = self.floor[chosen] if self._sharper is None else question.losses(slice(None), best).max(axis=1)
            count *= ceilings >= np.minimum(np.maximum(floor, ignoring), ceilings.max(axis=1))[:, None]
        if question.folds:
            count[is_fixed] = 0
            # Every patch keeps a source, even if nothing depends on it.
            bare = np.flatnonzero(~count.any(axis=1))
            spare = listed.count[bare].argmax(axis=1)
            count[bare, spare], is_fixed[bare, spare] = listed.count[bare, spare], False
            base = question.folded(question.empty_base(len(chosen)), np.nonzero(is_fixed)[0], ceilings[is_fixed])
        source = np.empty(0, int) if is_long_sum(question) else spans(listed.first.ravel(), count.ravel())
        is_feasible = np.full(len(chosen), self.field.is_permitted is not None)
        return Patches(self.corners.take(chosen, axis=2), count.sum(axis=1), source, is_feasible, base)

    def batches(self, chosen: Array) -> Iterator[Array]:
        return (chosen[start:stop] for start, stop in batch_limits(self._rows[chosen], BATCH))
