"""The fewest sites that cover every demand.

A greedy plan comes first. One site after another is then taken away for as long as a quick search still finds a cover,
and the counts that are left are bisected with proofs. If a cover is too hard to decide, the plan and the bound are
given as they stand.
"""

import contextlib
from dataclasses import dataclass

import numpy as np

from siteshade import limits
from siteshade.arrays import Floats
from siteshade.errors import ProblemError
from siteshade.model.model import Model
from siteshade.plans.centre.covers import Covers, TooHard
from siteshade.plans.common.plan_search import PlanSearch, Stopped
from siteshade.plans.common.pool import Pool
from siteshade.plans.common.reaches import reach_sets
from siteshade.plans.plan import Plan, PlanWatcher, plan_at
from siteshade.problem.problem import describe_all

MOST_COVERS = 600
"""A limit on work that is the same on every machine."""


@dataclass(frozen=True)
class Fewest:
    plan: Plan
    bound: int
    """No fewer sites cover every demand."""


def find_fewest(model: Model, watcher: PlanWatcher = lambda plan: True) -> Fewest:
    """The watcher is told of plans that cover every demand."""
    if not model.objective.has_steps:
        raise ProblemError("The fewest sites are those that cover every demand, so the objective must be cover:R.")
    if model.shares_out:
        raise ProblemError("There is no search under capacities or total-cost yet. Sites can be evaluated and shaded.")
    covering = _SetCovering(model, watcher)
    with contextlib.suppress(Stopped, TooHard):
        covering.run()
    assert covering.plan
    return Fewest(covering.plan, covering.bound)


class _SetCovering:
    def __init__(self, model: Model, watcher: PlanWatcher) -> None:
        self.model, self._watcher, self.bound = model, watcher, 0
        self.plan: Plan | None = None
        self.search = PlanSearch(model, 1, 0, self._goes_on)
        self.radii = model.objective.radii(model.terms, 0)

    def _goes_on(self, _: Plan | None) -> bool:
        if not self._watcher(self.plan) and self.plan:
            raise Stopped
        return True

    def _keep(self, sites: Floats) -> Plan:
        plan = plan_at(self.model, sites)
        if (plan.distances <= self.radii).all():
            self.plan = plan.bounded(plan.loss, True)
        return plan

    def run(self) -> None:
        search = self.search
        self._keep(np.empty((0, 2)))
        if self.plan:
            return
        pool, self.bound = Pool(search), 1
        self._keep(near := self._greedy(pool))
        if not self.plan:
            raise ProblemError("No plan was found that covers every demand, with each site on one side of its wall.")
        covers = Covers(search, pool)
        covers.join(self.plan.distances + 1, self.plan.server, len(near))
        # Counts well below the best are quickly ruled out, so a search that gives up still has a bound.
        is_descending = True
        for _ in range(MOST_COVERS):
            if (best := len(self.plan.stands)) <= self.bound:
                return
            count = best - 1 if is_descending else (self.bound + best - 1) // 2
            if (sites := covers.cover(self.radii, self.radii, count, near, is_sure=not is_descending)) is None:
                self.bound, is_descending = self.bound if is_descending else count + 1, False
            else:
                plan = self._keep(near := sites)
                is_short = len(self.plan.stands) == best
                if is_short and not len(covers.join(plan.distances - self.radii, plan.server, 2 + count // 2)):
                    return
            search.tick()

    def _greedy(self, pool: Pool) -> Floats:
        """Each time, the site that covers the most of those that are left."""
        search, model = self.search, self.model
        is_left = pool.idle == 0
        for _ in range(limits.SITES):
            if not len(bare := np.flatnonzero(is_left & ~(pool.losses < 0).any(axis=0))[:300]):
                break
            radii = self.radii[bare]
            found = None if search.only_candidates else reach_sets(search, model.only(bare), radii, radii)
            if len(lost := bare if found is None else bare[~found.sets.any(axis=0)]):
                names = describe_all(model.drawing.problem, features := np.unique(model.terms.feature[lost]))
                where = "candidate" if search.only_candidates else "feasible site"
                raise ProblemError(f"{names}: beyond the reach of every {where}, so no plan covers all.", features)
            assert found
            pool.add(found.sites[np.unique(found.sets.argmax(axis=0))])
        sets, chosen = pool.losses < 0, list[int]()
        gains = sets[:, is_left].sum(axis=1)
        while is_left.any() and gains.max() > 0:
            chosen.append(int(gains.argmax()))
            gains -= sets[:, is_left & sets[chosen[-1]]].sum(axis=1)
            gains[pool.plot == pool.plot[chosen[-1]]] = 0
            is_left &= ~sets[chosen[-1]]
            limits.require_within(len(chosen), 2 * limits.SITES, "sites or more are needed to cover every demand")
            search.tick()
        return pool.sites[chosen]
