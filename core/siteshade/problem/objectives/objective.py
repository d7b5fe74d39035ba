"""What an objective says about itself. The engine always minimises a loss, which is the value times `sign`.

An objective states its words, a term's loss (`losses`), and how those combine. That is enough for true bounds, shading
and plans, by subdivision. Everything else is a promise that opens a short cut, and none is made by default. The usual
promises come with the kinds of loss in `losses.py`.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import cached_property, reduce
from typing import ClassVar, final

import numpy as np

from siteshade.arrays import Floats, Indices, Mask
from siteshade.problem.drawing import Drawing
from siteshade.problem.objectives.combining import Combination, Largest, Total
from siteshade.problem.specs import Specified
from siteshade.problem.terms import Terms


class PlanMethod(Enum):
    """The searches for several sites. All but the first count on the form of a term's loss."""

    GENERAL = auto()
    """Swaps, one-site moves, and branch and bound on whole plans. Its bound is true, but wide for many sites."""
    MEDIAN = auto()
    CENTRE = auto()
    ORDERED = auto()
    DISPERSION = auto()


class Objective(Specified):
    measure: ClassVar[str]
    """What the value is, in words."""
    combination: Combination
    sign = 1
    """−1 if the value is to be made large."""
    repels = False
    """Whether a term's loss falls as its distance grows. If not, it rises. It may stay level, but never turn."""
    goes_to_nearest = True
    """Whether each demand has to do with its nearest site alone. If not, `beside` says what the others do."""
    uses_costs = False
    uses_hospitals = False
    takes_capacities = False
    """Whether `model/sharing/` can share the demands out under it. That counts on the form of a term's loss."""
    is_money = False
    """Whether the value is a cost, in which opening a site counts."""
    outbound_rate, inbound_rate = 1.0, 0.0
    """What a unit of weight × distance adds to a total: from a site to a demand, and from a supplier to the site."""

    stated_reach: float | None = None
    """The one reach that the user gave for all demands. Only then can words, charts and service areas show it."""

    # The promises.
    is_linear = False
    """Whether a term's loss is sign × (weight × distance + addend)."""
    has_steps = False
    """Whether a term's loss is −weight within its radius and 0 beyond, and those add up."""
    has_radii = False
    """Whether `radii` is given."""
    counts_farthest = False
    """Whether a demand counts by its worst-served point, and not by its nearest."""

    def losses(self, terms: Terms, term: Indices | slice, distance: Floats) -> Floats:
        """Each term's own loss. The last axis of `distance` runs along `term`, and it may be 0 or infinite."""
        raise NotImplementedError

    def beside(self, terms: Terms, distances: Sequence[Floats]) -> Terms:
        """The terms once other sites stand at these distances, a row for each. Another rule fills in `Terms.others`."""
        return replace(terms, cap=reduce(np.minimum, distances, terms.cap))

    @property
    def needs_all(self) -> bool:
        """Whether every demand must be able to reach some site."""
        return not self.repels

    def needs_whole(self, terms: Terms, drawing: Drawing, has_others: bool) -> bool:
        """Whether a demand's worst point may lie anywhere in it, so that `expand` can't list a few to stand for it."""
        return False

    def expand(self, terms: Terms, drawing: Drawing) -> Terms:
        """The terms to work with; raises if the objective can't serve this problem."""
        return terms

    def loss_planes(self, terms: Terms, term: Indices, near: Floats, far: Floats) -> tuple[Floats, Floats]:
        """Planes below and above each term's loss, from planes (3, pairs) below and above its distance.

        These are level, so halving a patch only halves its doubt. That gives a few digits; `Curved` gives them all.
        """
        ends = self.losses(terms, term, np.stack([np.maximum(near.min(axis=0), 0), far.max(axis=0)]))
        low, high = ends[::-1] if self.repels else ends
        return np.broadcast_to(low, near.shape), np.broadcast_to(high, near.shape)

    def steepness(self, terms: Terms, loss: float) -> float:
        """About how fast the loss can change with the distances, where it is `loss`. It sets only the slack."""
        # From `touch` to the extent, in steps of ten.
        distances = terms.touch * terms.steepest * 10.0 ** np.arange(10)[:, None]
        losses = self.losses(terms, slice(None), distances.repeat(len(terms), axis=1))
        return float(self.combine((abs(np.diff(losses, axis=0)) / np.diff(distances, axis=0)).max(axis=0)))

    def quantum(self, terms: Terms) -> float:
        """A step of which every loss is a whole multiple, or 0 if none is known."""
        return 0.0

    def radii(self, terms: Terms, loss: float) -> Floats:
        """With `has_radii`, the distance at which each term's own loss passes `loss`."""
        raise NotImplementedError

    def in_reach(self, terms: Terms, distances: Floats) -> Mask:
        """Which terms count as served at these distances. Only an objective with steps leaves any out."""
        return np.ones(len(terms), bool)

    def service_reach(self, terms: Terms) -> float:
        """How far from its site a service area may stretch."""
        return math.inf

    def deciding(self, losses: Floats, slack: float) -> Mask:
        """Which terms decide the loss."""
        return self.combination.deciding(losses, slack)

    @property
    def plan_method(self) -> PlanMethod | None:
        """None if no search can bound a plan of several sites."""
        return PlanMethod.GENERAL if self.goes_to_nearest and not self.repels else None

    # What follows from the combination.
    @final
    def combine(self, losses: Floats) -> Floats:
        """The loss, from every term's along the last axis."""
        return self.combination.combine(losses)

    @cached_property
    def worst_only(self) -> bool:
        return isinstance(self.combination, Largest)

    @cached_property
    def is_sum(self) -> bool:
        return isinstance(self.combination, Total)

    @property
    def share(self) -> float:
        return self.combination.share
