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
from siteshade.plans.common.incumbent import FINE, Hunt
from siteshade.plans.common.pool import Pool
from siteshade.plans.plan import Plan, plan_at

GAPS = (0.3, 0.1, 0.04, 0.015, 0.004, 0.001)
"""For `Hunt.levels`."""
HASTY_GAPS = (0.5, 0.3, 0.2, 0.15, 0.1, 0.07, 0.04, 0.02)
"""In smaller steps, since a hasty search keeps only the last that it could close."""
MOST_COVERS, HASTY_COVERS = 600, 80
"""Limits on work that are the same on every machine."""


class Centres:
    """If `is_hasty`, it improves the plan first, solves no integer program, and gives up sooner."""

    def __init__(self, hunt: Hunt, is_hasty: bool = False) -> None:
        self.hunt, self.pool = hunt, Pool(hunt)
        self.covers, self._covers_left = Covers(hunt, self.pool, is_hasty), HASTY_COVERS if is_hasty else MOST_COVERS
        self._is_hasty = is_hasty

    def search(self) -> None:
        hunt, pool = self.hunt, self.pool
        hunt.offer(pool.sites[pool.filled(pool.start)])
        assert hunt.best
        if not hunt.only_candidates:
            hunt.offer(regrouped(hunt, hunt.best, GAPS[-1], 10).sites)
        self._near = np.array(hunt.best.sites)
        self.covers.join(self._losses(hunt.best), hunt.best.server, hunt.count)
        if self._is_hasty:
            with contextlib.suppress(TooHard):
                while self._beats(hunt.loss * (1 - GAPS[2]), GAPS[2], is_sure=False):
                    pass
            self._covers_left = HASTY_COVERS // 4
        with contextlib.suppress(TooHard):
            for level, gap in hunt.levels(HASTY_GAPS if self._is_hasty else hunt.narrowing(GAPS)):
                # A small gain is looked for first, which needs no proof that there is none.
                nearer = hunt.loss * (1 - max(gap / 16, hunt.last_gap))
                if gap < 0.1 and not self._is_hasty and self._beats(nearer, gap / 16, is_sure=False):
                    continue
                if not self._beats(level, gap, is_sure=True):
                    hunt.prove(self._next_above(level))

    def polish(self) -> None:
        hunt = self.hunt
        if hunt.best and not hunt.only_candidates:
            hunt.best = regrouped(hunt, hunt.best, FINE, 5)

    def _losses(self, plan: Plan) -> Floats:
        return self.hunt.model.question.losses(slice(None), plan.distances)

    def _next_above(self, level: float) -> float:
        """Among candidates the loss is one of the pool's."""
        losses = self.pool.losses
        return float(losses[losses > level].min(initial=np.inf)) if self.hunt.only_candidates else level

    def _beats(self, level: float, gap: float, is_sure: bool) -> bool:
        """Whether a better plan was found. If not, and `is_sure`, there is none at this level."""
        hunt, model, before = self.hunt, self.hunt.model, self.hunt.loss
        # Patches can't tell a site at the very level from one just beyond it, so a cover may use a little more.
        wider = level if hunt.only_candidates else level + (hunt.loss - level) / 8
        radii, wide = (model.objective.radii(model.terms, loss) for loss in (level, wider))
        while hunt.loss > wider:
            self._covers_left -= 1
            if self._covers_left < 0:
                raise TooHard
            if (sites := self.covers.cover(radii, wide, hunt.count, self._near, is_sure)) is None:
                return hunt.loss < before and not is_sure
            plan = moved = self._completed(sites)
            if not hunt.only_candidates and np.isfinite(plan.loss):
                moved = regrouped(hunt, plan, gap / 16, 1)
            if (better := min(moved, plan, key=lambda own: own.loss)).loss < hunt.loss:
                hunt.offer(better.sites)
            self._near = np.array(moved.sites)
            most = 2 + hunt.count // 5
            if hunt.loss > wider and not any(
                self.covers.join(self._losses(own) - wider, own.server, most) for own in (moved, plan)
            ):
                raise TooHard
        return True

    def _completed(self, sites: Floats) -> Plan:
        """With a site for the worst served demand in place of each that the cover did not need."""
        hunt, pool = self.hunt, self.pool
        plan = plan_at(hunt.model, sites)
        losses, points = self._losses(plan), list(plan.sites)
        while len(points) < hunt.count:
            is_taken = (pool.sites[:, None] == np.reshape(points, (-1, 2))).all(axis=2).any(axis=1)
            row = np.where(is_taken, np.inf, pool.losses[:, losses.argmax()]).argmin()
            losses = np.minimum(losses, pool.losses[row])
            points.append(tuple(pool.sites[row].tolist()))
        return plan if len(sites) == hunt.count else plan_at(hunt.model, points)
