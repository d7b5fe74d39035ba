"""The field's own triangles as the first patches, with the rough limits that let most be skipped.

A triangle's floor and ceiling come from the least and the largest distance of each term in it, which takes no source to
be read. Only the triangles that those leave in doubt become patches.
"""

import copy
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import cached_property

import numpy as np

from siteshade.arrays import Box, Floats, Indices, Mask
from siteshade.errors import Progress, unwatched
from siteshade.fields.field import MEASURED, halves
from siteshade.fields.threads import in_threads
from siteshade.subdivision.bent_sums import PAIRS_AT_A_TIME, Traced, Wanted, is_bent_sum, traced
from siteshade.subdivision.globe_sums import is_globe_sum
from siteshade.subdivision.patches import Patches, batch_limits, overlaps
from siteshade.subdivision.question import Question
from siteshade.subdivision.sums import is_long_sum

BATCH = 500_000
"""Sources listed at a time, which bounds the memory of a search's first step."""


class Roots:
    """The triangles that enough demands reach."""

    def __init__(self, question: Question) -> None:
        self.question, self.field = question, question.field
        field = question.field
        self.is_served = field.by_triangle(question.serves(field.count > 0))
        self.triangle = np.flatnonzero(self.is_served & (True if field.is_permitted is None else field.is_permitted))
        self.corners = field.triangles[self.triangle].T.copy()
        self._rows = field.by_triangle(field.count.sum(axis=1, dtype=int))[self.triangle] * field.usual_sources
        self.is_bent_sum = is_bent_sum(question)
        self._is_by_group = field.group is not None and not field.has_quick_limits
        self._is_sharp = np.full(len(self.triangle), not (self.is_bent_sum or self._is_by_group))

    @cached_property
    def _rough(self) -> Floats:
        field = self.field
        if not field.has_quick_limits:
            return field.by_triangle(self._combined(field.near, field.far).T)[self.triangle].T.copy()
        batches = self._few_at_a_time(np.arange(len(self.triangle)), 4 * MEASURED)
        return np.hstack([np.empty((2, 0)), *in_threads(self._own_limits, batches)])

    @property
    def floor(self) -> Floats:
        return self._rough[0]

    @property
    def ceiling(self) -> Floats:
        return self._rough[1]

    def _few_at_a_time(self, chosen: Indices, pairs: int = MEASURED) -> list[Indices]:
        step = max(1, pairs // len(self.question.terms))
        return [chosen[start : start + step] for start in range(0, len(chosen), step)]

    def _own_limits(self, chosen: Indices) -> Floats:
        return self._combined(*self.field.limits(self.triangle[chosen]))

    def _ends(self, near: Floats, far: Floats) -> tuple[Floats, Floats]:
        """The distances at which each loss is least, and at which it is largest."""
        return (far, near) if self.question.objective.repels else (near, far)

    def _combined(self, near: Floats, far: Floats) -> Floats:
        question = self.question
        return np.array(
            [question.objective.combine(question.losses(slice(None), own)) for own in self._ends(near, far)]
        )

    def limits(self, chosen: Indices, level: float, progress: Progress = unwatched) -> Floats:
        """Floors and ceilings. Where the rough ones leave the level in doubt, they are each triangle's own."""
        floor, ceiling = self.quick_limits(chosen, level)
        self.sharpen(chosen[(floor <= level) & (ceiling > level)], progress)
        return self._known[:, chosen]

    def quick_limits(self, chosen: Indices, level: float) -> Floats:
        """The best floors and ceilings that can be had without listing any sources."""
        if self.is_bent_sum:
            floor, ceiling = self._known[:, chosen]
            own, terms = chosen[(floor <= level) & (ceiling > level) & ~self._is_sharp[chosen]], self.question.terms
            self._learn(own, self.field.sum_limits(self.triangle[own], terms.weight, terms.cap) + terms.addend.sum())
        return self._known[:, chosen]

    @cached_property
    def _known(self) -> Floats:
        """`floor` and `ceiling` stay as they are, since a search counts on the order that they gave."""
        return self._rough.copy()

    def _learn(self, chosen: Indices, limits: Floats) -> None:
        floor, ceiling = self._known[:, chosen]
        self._known[:, chosen] = np.maximum(floor, limits[0]), np.minimum(ceiling, limits[1])

    def sharpen(self, chosen: Indices, progress: Progress = unwatched) -> None:
        """Work out and keep these triangles' own limits."""
        chosen = chosen[~self._is_sharp[chosen]]
        if self.is_bent_sum:
            for share, _ in self.traced(chosen, Wanted()):
                progress(share)
            return
        for done, own in enumerate(batches := self._few_at_a_time(chosen)):
            progress(done / len(batches))
            self._known[:, own], self._is_sharp[own] = self._own_limits(own), True

    def traced(self, chosen: Indices, wanted: Wanted) -> Iterator[tuple[float, Traced]]:
        """What `bent_sums` finds in these triangles, a few at a time, with the share done. A sum's limits are kept."""
        batches = self._few_at_a_time(chosen, PAIRS_AT_A_TIME)
        with closing(in_threads(lambda own: traced(self.question, self.patches(own), wanted), batches)) as results:
            for done, (own, found) in enumerate(zip(batches, results, strict=True)):
                if self.is_bent_sum:
                    self._learn(own, found.limits)
                    self._is_sharp[own] = True
                yield done / len(batches), found

    def hopeful(self, chosen: Indices, level: float) -> Indices:
        """Those that may hold a loss of `level` or less."""
        return chosen[self.limits(chosen, level)[0] <= level]

    def sifted(self, chosen: Indices, is_hopeful: Callable[[Floats], Mask]) -> Iterator[Indices]:
        """In batches, those that pass a test of their least distances (n, terms). It may grow stricter meanwhile."""
        if self.field.group is None:
            yield from self.batches(chosen)
            return
        kept = chosen[:0]
        for batch in self.batches(chosen[is_hopeful(self.field.near)[self.field.group[self.triangle[chosen]]]]):
            kept = np.concatenate([kept, batch[is_hopeful(self.field.limits(self.triangle[batch])[0])]])
            # Small batches let the caller's test grow stricter sooner.
            if self._rows[kept].sum() > BATCH / 8:
                yield kept
                kept = kept[:0]
        if len(kept):
            yield kept

    def narrowed(self, box: Box) -> "Roots":
        """Roots for just a box. In the open any triangles will do, so they can fit it."""
        if not self.field.is_unobstructed:
            return self
        return self._parts(slice(None), halves(*np.array(box)[:, None]).T.copy())

    def cut_to(self, triangle: Indices, corners: Floats) -> "Roots":
        """Roots for just these parts (2, 3, n) of the field's triangles."""
        root = np.searchsorted(self.triangle, triangle).clip(max=len(self.triangle) - 1)
        is_root = self.triangle[root] == triangle
        return self._parts(root[is_root], corners[..., is_root])

    def _parts(self, root: Indices | slice, corners: Floats) -> "Roots":
        """A triangle in each of these roots, which takes over its sources and limits."""
        part = copy.copy(self)
        part.triangle, part.corners, part._rows = self.triangle[root], corners, self._rows[root]
        part._rough, part._is_sharp, part._known = self._rough[:, root], self._is_sharp[root], self._known[:, root]
        return part

    def within(self, box: Box) -> Indices:
        return np.flatnonzero(overlaps(self.corners, box))

    def patches(self, chosen: Indices, ignoring: float = -np.inf) -> Patches:
        """Under a worst-only objective, without the terms that can't be worst or whose loss stays below `ignoring`."""
        question, listed = self.question, self.field.listed(self.triangle[chosen])
        wanted, base, worst_only = listed.is_reached.copy(), None, question.objective.worst_only
        best, worst = self._ends(listed.near, listed.far)
        if worst_only or question.folds:
            ceilings = question.losses(slice(None), worst)
        if question.folds:
            is_fixed = ~wanted | (ceilings == question.losses(slice(None), best))
        if worst_only:
            floor = question.losses(slice(None), best).max(axis=1) if self._is_by_group else self.floor[chosen]
            wanted &= ceilings >= np.minimum(np.maximum(floor, ignoring), ceilings.max(axis=1))[:, None]
        if question.folds:
            wanted &= ~is_fixed
            # Every patch keeps a source, even if nothing depends on it.
            bare = np.flatnonzero(~wanted.any(axis=1))
            spare = listed.is_reached[bare].argmax(axis=1)
            wanted[bare, spare], is_fixed[bare, spare] = True, False
            base = question.folded(question.empty_base(len(chosen)), np.nonzero(is_fixed)[0], ceilings[is_fixed])
        keeps_all = is_long_sum(question) or is_globe_sum(question)
        count, source = (wanted.sum(axis=1), np.empty(0, int)) if keeps_all else listed.sources(wanted)
        is_feasible = np.full(len(chosen), self.field.is_permitted is not None)
        return Patches(self.corners.take(chosen, axis=2), count, source, is_feasible, base)

    def each_listed(self, batches: Sequence[Indices], ignoring: float) -> Generator[Patches, None, None]:
        """The `patches` of each batch. Threads run ahead and keep what they list, so they suit few kept sources."""

        def listed(batch: Indices) -> Patches:
            return self.patches(batch, ignoring)

        is_threaded = self.field.has_quick_limits and self.question.objective.worst_only
        yield from in_threads(listed, batches) if is_threaded else map(listed, batches)

    def batches(self, chosen: Indices) -> Iterator[Indices]:
        return (chosen[start:stop] for start, stop in batch_limits(self._rows[chosen], BATCH))
