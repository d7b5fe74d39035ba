"""Kinds of a term's loss. An objective opts into a kind's short cuts by deriving from it."""

from typing import final

import numpy as np

from siteshade.arrays import Floats, Indices, Mask
from siteshade.problem.objectives.combining import TOTAL
from siteshade.problem.objectives.objective import Objective, PlanMethod
from siteshade.problem.terms import Terms


class WeightedDistance(Objective):
    """Sign × (weight × distance + addend). The short cuts work this out for themselves, so it can't be overridden."""

    is_linear = has_radii = True

    @final
    def losses(self, terms: Terms, term: Indices | slice, distance: Floats) -> Floats:
        losses = self.sign * terms.weight[term] * distance
        if terms.has_addends:
            losses += self.sign * terms.addend[term]
        return losses

    def loss_planes(self, terms: Terms, term: Indices, near: Floats, far: Floats) -> tuple[Floats, Floats]:
        ends = self.losses(terms, term, near), self.losses(terms, term, far)
        return ends[::-1] if self.repels else ends

    def steepness(self, terms: Terms, loss: float) -> float:
        return float(self.combine(terms.weight))

    def radii(self, terms: Terms, loss: float) -> Floats:
        return (self.sign * loss - terms.addend) / terms.weight

    @property
    def plan_method(self) -> PlanMethod | None:
        if not self.goes_to_nearest:
            return None
        if self.repels:
            return PlanMethod.DISPERSION if self.worst_only else None
        if self.worst_only:
            return PlanMethod.CENTRE
        return PlanMethod.MEDIAN if self.is_sum else PlanMethod.ORDERED


class Curved(Objective):
    """A loss that is bounded by its chord, give or take its `sag`. Halving a patch then quarters its doubt."""

    def sag(self, terms: Terms, term: Indices, least: Floats, most: Floats) -> tuple[Floats, Floats]:
        """How far each term's loss may run below and above its chord between two distances."""
        raise NotImplementedError

    def loss_planes(self, terms: Terms, term: Indices, near: Floats, far: Floats) -> tuple[Floats, Floats]:
        least = np.maximum(near.min(axis=0), 0)
        most = np.maximum(far.max(axis=0), least)
        first, last = self.losses(terms, term, np.stack([least, most]))
        slope = (last - first) / np.maximum(most - least, 1e-100)
        below, above = self.sag(terms, term, least, most)
        best, worst = (far, near) if self.repels else (near, far)
        return first + slope * (best - least) - below, first + slope * (worst - least) + above


class BentOneWay(Curved):
    """A loss that is convex in the distance throughout, or concave throughout."""

    def sag(self, terms: Terms, term: Indices, least: Floats, most: Floats) -> tuple[Floats, Floats]:
        # Twice the sag at the middle bounds the sag anywhere on such an arc.
        first, middle, last = self.losses(terms, term, np.stack([least, (least + most) / 2, most]))
        dip = first + last - 2 * middle
        return np.maximum(dip, 0), np.maximum(-dip, 0)


class WeightInReach(Objective):
    """The total weight of the demands that are within their `reach`. As for a weighted distance, the loss is fixed."""

    sign, combination = -1, TOTAL
    has_steps = has_radii = True

    def reach(self, terms: Terms, term: Indices | slice) -> Floats:
        """The largest distance at which each term counts. It may not use weights or caps, which searches change."""
        raise NotImplementedError

    @final
    def losses(self, terms: Terms, term: Indices | slice, distance: Floats) -> Floats:
        return (distance <= self.reach(terms, term)) * -terms.weight[term]

    def radii(self, terms: Terms, loss: float) -> Floats:
        return self.reach(terms, slice(None))

    def in_reach(self, terms: Terms, distances: Floats) -> Mask:
        return distances <= self.reach(terms, slice(None))

    @property
    def needs_all(self) -> bool:
        return False

    def loss_planes(self, terms: Terms, term: Indices, near: Floats, far: Floats) -> tuple[Floats, Floats]:
        # A reach may be below 0, where `step_shards` goes by the plane below the distance too.
        low, high = self.losses(terms, term, np.stack([near.min(axis=0), far.max(axis=0)]))
        return np.broadcast_to(low, near.shape), np.broadcast_to(high, near.shape)

    def steepness(self, terms: Terms, loss: float) -> float:
        return 0.0

    def quantum(self, terms: Terms) -> float:
        # Whole numbers add up exactly below 2**53.
        is_exact = (terms.weight % 1 == 0).all() and terms.weight.sum() < 2**53
        return float(np.gcd.reduce(terms.weight.astype(np.int64))) if is_exact else 0.0

    def deciding(self, losses: Floats, slack: float) -> Mask:
        return losses < 0

    @property
    def plan_method(self) -> PlanMethod | None:
        return PlanMethod.MEDIAN if self.goes_to_nearest else None
