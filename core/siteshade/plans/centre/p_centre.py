"""The least largest loss: minimax and ambulance. A plan beats a level just if it covers every demand at that level.

So the search asks for a cover at a level just below the best plan's loss. One that is found is a better plan, and if
there is none the level is a bound. The levels close in until the gap is within the tolerance, or a cover is too hard to
decide.
"""

import contextlib

import numpy as np

from siteshade.arrays import Floats
from siteshade.plans.centre.covers import Covers, TooHard
from siteshade.plans.common.groups import regrouped
from siteshade.plans.common.plan_search import FINE, PlanSearch
from siteshade.plans.common.pool import Pool
from siteshade.plans.plan import Plan, plan_at

GAPS = (0.3, 0.1, 0.04, 0.015, 0.004, 0.001)
"""For `PlanSearch.levels`."""
HASTY_GAPS = (0.5, 0.3, 0.2, 0.15, 0.1, 0.07, 0.04, 0.02)
"""In smaller steps, since a hasty search keeps only the last that it could close."""
MOST_COVERS, HASTY_COVERS = 600, 80
"""Limits on work that are the same on every machine."""


class PCentre:
    """If `is_hasty`, it improves the plan first, solves no integer program, and gives up sooner."""

    def __init__(self, search: PlanSearch, is_hasty: bool = False) -> None:
        self.search, self.pool = search, Pool(search)
        self.covers, self._covers_left = Covers(search, self.pool, is_hasty), HASTY_COVERS if is_hasty else MOST_COVERS
        self._is_hasty = is_hasty

    def run(self) -> None:
        search, pool = self.search, self.pool
        search.offer(pool.sites[pool.filled(pool.start)])
        assert search.incumbent
        if not search.only_candidates:
            search.offer(regrouped(search, search.incumbent, GAPS[-1], 10).sites)
        self._near = np.array(search.incumbent.sites)
        self.covers.join(self._losses(search.incumbent), search.incumbent.server, search.count)
        if self._is_hasty:
            with contextlib.suppress(TooHard):
                while not search.is_done and self._beats(search.loss * (1 - GAPS[2]), GAPS[2], is_sure=False):
                    pass
            self._covers_left = HASTY_COVERS // 4
        with contextlib.suppress(TooHard):
            for level, gap in search.levels(HASTY_GAPS if self._is_hasty else search.narrowing(GAPS)):
                # A small gain is looked for first, which needs no proof that there is none.
                nearer = search.loss * (1 - max(gap / 16, search.last_gap))
                if gap < 0.1 and not self._is_hasty and self._beats(nearer, gap / 16, is_sure=False):
                    continue
                if not self._beats(level, gap, is_sure=True):
                    search.prove(self._next_above(level))

    def polish(self) -> None:
        search = self.search
        if search.incumbent and not search.only_candidates:
            search.prefer(regrouped(search, search.incumbent, FINE, 5))

    def _losses(self, plan: Plan) -> Floats:
        return self.search.model.question.losses(slice(None), plan.distances)

    def _next_above(self, level: float) -> float:
        """Among candidates the loss is one of the pool's."""
        losses = self.pool.losses
        return float(losses[losses > level].min(initial=np.inf)) if self.search.only_candidates else level

    def _beats(self, level: float, gap: float, is_sure: bool) -> bool:
        """Whether a better plan was found. If not, and `is_sure`, there is none at this level."""
        search, model, before = self.search, self.search.model, self.search.loss
        # Patches can't tell a site at the very level from one just beyond it, so a cover may use a little more.
        wider = level if search.only_candidates else level + (search.loss - level) / 8
        radii, wide = (model.objective.radii(model.terms, loss) for loss in (level, wider))
        while search.loss > wider:
            self._covers_left -= 1
            if self._covers_left < 0:
                raise TooHard
            if (sites := self.covers.cover(radii, wide, search.count, self._near, is_sure)) is None:
                return search.loss < before and not is_sure
            plan = moved = self._completed(sites)
            if not search.only_candidates and np.isfinite(plan.loss):
                moved = regrouped(search, plan, gap / 16, 1)
            if (better := min(moved, plan, key=lambda own: own.loss)).loss < search.loss:
                search.offer(better.sites)
            self._near = np.array(moved.sites)
            if search.loss > wider and not self._join_left_out(moved, plan, wider):
                raise TooHard
        return True

    def _join_left_out(self, moved: Plan, plan: Plan, level: float) -> bool:
        """What is left out even after moving tells most. But the cover itself must be ruled out, or it comes again."""
        most, excess = 2 + self.search.count // 5, self._losses(plan) - level
        joined = self.covers.join(self._losses(moved) - level, moved.server, most)
        if not (excess[joined] > 0).any():
            joined = np.append(joined, self.covers.join(excess, plan.server, most))
        return len(joined) > 0

    def _completed(self, sites: Floats) -> Plan:
        """With a site for the worst served demand in place of each that the cover did not need."""
        search, pool = self.search, self.pool
        plan = plan_at(search.model, sites)
        losses, points = self._losses(plan), list(plan.sites)
        while len(points) < search.count:
            is_taken = (pool.sites[:, None] == np.reshape(points, (-1, 2))).all(axis=2).any(axis=1)
            row = np.where(is_taken, np.inf, pool.losses[:, losses.argmax()]).argmin()
            losses = np.minimum(losses, pool.losses[row])
            points.append(tuple(pool.sites[row].tolist()))
        return plan if len(sites) == search.count else plan_at(search.model, points)
