"""The best site for one objective among those that keep the other within a limit, with its proof.

Branch and bound over slabs. On a facet both losses are planes, so the question is a linear program whose answer
is a corner, or a point where a side crosses the limit. The planes below give a bound, and those above a site.
"""

import math

import numpy as np

from siteshade.arrays import Floats
from siteshade.fronts.facets import (
    Facets,
    Offers,
    extremes,
    facets_above,
    facets_below,
    offers_at,
    samples,
    with_crossings,
)
from siteshade.fronts.slabs import Slabs, Slicer
from siteshade.solver.proof import relative_gap
from siteshade.solver.solve import Watcher
from siteshade.subdivision.patches import batch_limits
from siteshade.tolerances import SPECK

STEP_SLABS, STEP_ROWS = 400, 200_000
"""Split at a time, most promising first. So few that the search dives to the end of a valley, and does not line it."""
FEW_SLABS, FEW_ROWS = 24, 4_000
"""So little work that a step is mostly overhead, and may as well split twice."""
CROWD = 100
"""So many live slabs that they probably line a ridge or valley."""
MOST_SLABS, MOST_ROWS = 150_000, 20_000_000
"""Limits on memory. Past them the search ends unproven, with a true floor."""


class LimitSearch:
    """Finds the least loss of objective `k`. `start` meets the limit, and no site at all has a loss below `floor`."""

    def __init__(self, slicer: Slicer, k: int, limit: float, start: Offers | None, floor: float = -math.inf) -> None:
        self.slicer, self.k, self.best, self._known_floor = slicer, k, start, floor
        self._limit = limit
        self._leeway = 4 * slicer.models[1 - k].slack(limit) if math.isfinite(limit) else 0.0
        self._closed = self._open = math.inf
        """The least bounds of the slabs that were set aside, and of those that wait."""

    @property
    def loss(self) -> float:
        return float(self.best.losses[self.k, 0]) if self.best else math.inf

    @property
    def floor(self) -> float:
        """No site that meets the limit has a smaller loss."""
        return float(min(max(min(self._closed, self._open), self._known_floor), self.loss))

    def run(self, tolerance: float, watcher: Watcher) -> "LimitSearch":
        ceilings = np.array([self.loss, self._limit + self._leeway])[:: 1 - 2 * self.k]
        groups, self._open = [], -math.inf
        if self._known_floor < self._cutoff(tolerance):
            for slabs in self.slicer.first_slabs(ceilings):
                groups.append((slabs, self._bounds(slabs)))
                if not watcher(relative_gap(self.loss, self.floor)) and self.best:
                    return self
        while groups:
            groups = self._step(groups, tolerance)
            if groups and not watcher(relative_gap(self.loss, self.floor)) and self.best:
                return self
        return self

    def _cutoff(self, tolerance: float) -> float:
        """Half the tolerance leaves room for rounding the site and the bound."""
        if not self.best:
            return math.inf
        return self.loss - tolerance / 2 * abs(self.loss) - self.slicer.models[self.k].slack(self.loss)

    def _step(self, groups: list[tuple[Slabs, Floats]], tolerance: float) -> list[tuple[Slabs, Floats]]:
        cutoff, kept = self._cutoff(tolerance), []
        for slabs, bounds in groups:
            is_live = (np.maximum(bounds, self._known_floor) < cutoff) & (
                slabs.size > SPECK * self.slicer.drawing.noise
            )
            self._closed = min(self._closed, bounds[~is_live].min(initial=math.inf))
            kept.append((slabs.take(is_live), bounds[is_live]))
        slabs, bounds = Slabs.join([slabs for slabs, _ in kept]), np.concatenate([bounds for _, bounds in kept])
        self._open = bounds.min(initial=math.inf)
        if not len(slabs) or len(slabs) > MOST_SLABS or sum(len(store.source) for store in slabs.stores) > MOST_ROWS:
            return []
        order, rows = np.argsort(bounds, kind="stable"), slabs.rows.sum(axis=0)
        count = min(max(STEP_SLABS, len(slabs) // 8), next(batch_limits(rows[order], STEP_ROWS))[1])
        groups, chosen = [(slabs.take(order[count:]), bounds[order[count:]])], slabs.take(order[:count])
        if len(slabs) > CROWD:
            chosen = self._without_kinked(chosen, tolerance)
        times = 2 if len(chosen) <= FEW_SLABS and chosen.rows.sum() <= FEW_ROWS else 1
        children = self.slicer.split(chosen, np.zeros(2), times)
        return [*groups, (children, self._bounds(children))]

    def _without_kinked(self, slabs: Slabs, tolerance: float) -> Slabs:
        """A crowd lines a ridge or valley, which no halving settles. Set aside the slabs that a cut along it does."""
        for k, question in enumerate(self.slicer.questions):
            if question.objective.has_steps or not slabs.thickness[k].any():
                continue
            bounds = self._bounds(self.slicer.cut_at_kinks(slabs, k, np.zeros(2))).reshape(3, -1).min(axis=0)
            is_done = bounds >= self._cutoff(tolerance)
            self._closed = min(self._closed, bounds[is_done].min(initial=math.inf))
            slabs = slabs.take(~is_done)
        return slabs

    def _bounds(self, slabs: Slabs) -> Floats:
        """The least loss within the limit that each slab may hold. The sites that it is sure to hold are noted."""
        k, limit = self.k, self._limit + self._leeway
        bounds = np.full(len(slabs), np.inf)
        hopeful = np.flatnonzero((slabs.floor[1 - k] <= limit) & (slabs.floor[k] < self.loss))
        slabs = slabs.take(hopeful)
        above = facets_above(self.slicer, slabs)
        shares, losses = self._program(above, self._limit)
        offers = Offers.join(samples(self.slicer, slabs), offers_at(above, shares, losses.argmin(axis=0)))
        better = np.flatnonzero((offers.losses[1 - k] <= limit) & (offers.losses[k] < self.loss))
        if len(better):
            self.best = offers.take(better[[offers.losses[k, better].argmin()]])
        below = facets_below(self.slicer, slabs)
        np.minimum.at(bounds, hopeful[below.slab], self._program(below, limit)[1].min(axis=0, initial=math.inf))
        bounds[hopeful] = np.maximum(bounds[hopeful], slabs.floor[k])
        return bounds

    def _program(self, facets: Facets, limit: float) -> tuple[Floats, Floats]:
        """Where the sides cross the limit (3, n), and the loss at the corners and crossings (6, n): infinite if beyond
        the limit.
        """
        excess = facets.planes[1 - self.k] - min(limit, 1e300)
        shares, is_crossed = extremes(excess)
        is_within = np.concatenate([facets.planes[1 - self.k] <= self._limit + self._leeway, is_crossed])
        return shares, np.where(is_within, with_crossings(facets.planes[self.k], shares), np.inf)
