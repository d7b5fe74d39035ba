"""A question: an objective put to the distances that Phase I left. Making one costs next to nothing.

Where other sites stand, each term's distance is *capped* at its distance to them. A term whose loss can't change on a
patch, because its cap rules there or it is wholly in or out of reach, is folded into the patch's `base` and is not
measured again.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from siteshade.arrays import Floats, Indices, Mask, spans
from siteshade.fields.field import Field
from siteshade.problem.objectives import Objective
from siteshade.problem.terms import Terms
from siteshade.tolerances import ARITHMETIC


@dataclass(frozen=True, eq=False)
class Question:
    field: Field
    objective: Objective
    terms: Terms
    """The field's own, but for their weights, addends, costs and caps."""

    @cached_property
    def folds(self) -> bool:
        """A term with no way to a patch is folded too, unless that rules the patch out, or the term can't be worst."""
        objective = self.objective
        return self.terms.has_caps or not (objective.needs_all or (objective.repels and objective.worst_only))

    @cached_property
    def _rounding(self) -> float:
        """The error in a distance that rounding a site causes."""
        return self.field.drawing.noise * math.sqrt(2) * self.terms.steepest

    def slack(self, loss: float) -> float:
        """Losses this close to `loss` differ by rounding alone, in the arithmetic or in the site."""
        return ARITHMETIC * abs(loss) + self._rounding * self.objective.steepness(self.terms, loss)

    def losses(self, term: Indices | slice, distance: Floats) -> Floats:
        """Each term's loss at these distances from the site. Their last axis runs along `term`."""
        capped = np.minimum(distance, self.terms.cap[term]) if self.terms.has_caps else distance
        return self.objective.losses(self.terms, term, capped)

    def loss_of(self, distances: Sequence[Floats]) -> float:
        """The loss with sites at these distances, a row for each, by the objective's own rule for several."""
        shared = replace(self, terms=self.objective.beside(self.terms, distances))
        return float(self.objective.combine(shared.losses(slice(None), np.full(len(self.terms), np.inf))))

    def serves(self, is_reached: Mask) -> Mask:
        """Whether a site may stand where these terms, along the last axis, can reach it."""
        if not self.objective.needs_all:
            return np.asarray(is_reached.any(axis=-1))
        if not self.terms.has_caps:
            return np.asarray(is_reached.all(axis=-1))
        return np.asarray(is_reached.any(axis=-1) & is_reached[..., np.isinf(self.terms.cap)].all(axis=-1))

    def empty_base(self, patches: int) -> Floats:
        """Row 0 is added to the loss. The others are the largest folded losses, which still count as terms."""
        base = np.zeros((1 + min(self.objective.combination.largest_kept, len(self.terms)), patches))
        base[1:] = -np.inf if self.objective.worst_only else 0
        return base

    def folded(self, base: Floats, patch: Indices, losses: Floats) -> Floats:
        """The base with more constant losses in it. `patch`, which is sorted, tells whose each is."""
        kept, count = len(base) - 1, base.shape[1]
        base = base.copy()
        if self.objective.worst_only:
            np.maximum.at(base[1], patch, losses)
        elif not kept:
            base[0] += np.bincount(patch, losses, count)
        elif len(patch):
            each = np.bincount(patch, minlength=count)
            table = np.zeros((count, each.max()))
            table[patch, spans(np.zeros_like(each), each)] = losses
            table = np.partition(np.hstack([table, base[1:].T]), -kept, axis=1)
            base[0] += self.objective.share * table[:, :-kept].sum(axis=1)
            base[1:] = table[:, -kept:].T
        return base
