"""The discrete problem that the searches work on: choose some rows of a table of costs, and share the demands out."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Floats, Indices, Mask, totals
from siteshade.model.sharing.rules import Rule, Shared

UNSERVED = 1e60
"""The value of a trial that fails to serve some demand is from this to thrice this, by how much it leaves."""


class Trial(NamedTuple):
    rows: Indices
    """The fixed ones first."""
    shared: Shared
    value: float

    @property
    def is_feasible(self) -> bool:
        return self.value < UNSERVED


@dataclass(frozen=True, eq=False)
class Choices:
    cost: Floats
    """Shaped (rows, terms), and infinite where a row can't serve."""
    rule: Rule
    sites: Floats
    """By row, as are the next three."""
    room: Floats
    opening: Floats
    plot: Indices | None
    """The same for rows that can't both be chosen. With None a row may be chosen again and again."""
    fixed: int
    """So many of the first rows are in every plan."""
    counts: range
    """Of further rows, that a plan may have."""

    def __len__(self) -> int:
        return len(self.cost)

    @cached_property
    def dearest(self) -> Floats:
        """By term, its largest finite cost, or 0 if that is more."""
        return np.max(self.cost, axis=0, where=np.isfinite(self.cost), initial=0)

    def is_taken(self, rows: Indices) -> Mask:
        """By row: whether it can't join these."""
        is_taken = np.arange(len(self)) < self.fixed
        if self.plot is not None:
            is_plot_taken = np.zeros(self.plot.max() + 1, bool)
            is_plot_taken[self.plot[rows]] = True
            is_taken |= is_plot_taken[self.plot]
        return is_taken

    def trial(self, rows: Indices, shared: Shared) -> Trial:
        if math.isfinite(shared.loss):
            return Trial(rows, shared, shared.loss + float(self.opening[rows].sum()))
        left, load = 1 - totals(shared.term, shared.share, len(self.rule.load)), self.rule.load
        return Trial(rows, shared, UNSERVED * (1 + max(0.0, 1e-3 * left.mean() + left @ load / (load.sum() or 1))))

    def split(self, rows: Indices) -> Trial:
        """As if demands could be split."""
        return self.trial(rows, self.rule.split(self.cost[rows], self.room[rows]))

    def settled(self, split: Trial, below: float = math.inf, effort: float = 1.0) -> Trial:
        """By the rule. Whole demands are not searched for a value of `below` or more."""
        rows, shared = split.rows, split.shared
        if self.rule.is_split or not split.is_feasible or (shared.share == 1).all():
            return split
        below = below - self.opening[rows].sum() if below < UNSERVED else math.inf
        if shared.loss >= below:
            return Trial(rows, shared, UNSERVED)
        return self.trial(rows, self.rule.whole(self.cost[rows], self.room[rows], shared, below, effort))

    def part(self, rows: Indices, fixed: int, term: Indices, share: Floats, counts: range) -> "Choices":
        """For just these shares of some terms."""
        return Choices(
            self.cost[np.ix_(rows, term)] * share,
            replace(self.rule, load=self.rule.load[term] * share),
            self.sites[rows],
            self.room[rows],
            self.opening[rows],
            None if self.plot is None else self.plot[rows],
            fixed,
            counts,
        )
