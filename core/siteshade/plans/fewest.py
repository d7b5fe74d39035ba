"""The fewest sites that cover every demand, or a share of the weight.

For every demand, a greedy plan comes first. One site after another is then taken away for as long as a quick search
still finds a cover, and the counts that are left are bisected with proofs. If a cover is too hard to decide, the plan
and the bound are given as they stand.

For a share, and under capacities, the search for the most covered decides each count.
"""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from siteshade import limits
from siteshade.arrays import Floats
from siteshade.errors import ProblemError
from siteshade.model.model import Model
from siteshade.plans.centre.covers import Covers, TooHard
from siteshade.plans.common.plan_search import PlanSearch, Stopped
from siteshade.plans.common.pool import Pool, free_candidates
from siteshade.plans.common.reaches import reach_sets
from siteshade.plans.finding import find_plan
from siteshade.plans.plan import Plan, PlanWatcher, plan_at
from siteshade.problem.problem import describe_all
from siteshade.solver.proof import TOLERANCE
from siteshade.text import counted

MOST_COVERS = 600
"""A limit on work that is the same on every machine."""


@dataclass(frozen=True)
class Fewest:
    plan: Plan
    bound: int
    """No fewer sites cover as much as was asked."""


def find_fewest(model: Model, watcher: PlanWatcher = lambda plan: True, percent: float = 100) -> Fewest:
    """The fewest that cover so much of the weight. The watcher is told of plans that do."""
    if not model.objective.has_steps:
        raise ProblemError("The fewest sites are those that cover every demand, so the objective must be cover:R.")
    if not 0 < percent <= 100:
        raise ProblemError(f"The share to cover must be above 0 and at most 100 per cent, not {percent:g}.")
    if percent < 100 or model.shares_out:
        return _PartialCovering(model, percent, watcher).run()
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


class _PartialCovering:
    """The count grows until a plan covers enough, and is then bisected. Each search ends once its count is decided."""

    def __init__(self, model: Model, percent: float, watcher: PlanWatcher) -> None:
        self.model, self.percent, self._watcher = model, percent, watcher
        self.total = float(model.terms.weight.sum())
        # The weights of a plan that meets the share exactly may add up to a little less.
        self.level = -self.total * percent / 100 * (1 - 1e-12)
        self.plan: Plan | None = None
        self.bound = 1

    def run(self) -> Fewest:
        today, most = Plan(self.model, ()), max(1, self.model.layout.most_sites)
        if self.model.built and today.loss <= self.level:
            return Fewest(today.bounded(today.loss, True), 0)
        self._require_small_enough()
        if self.model.drawing.problem.candidates_only:
            most = max(1, min(most, len(free_candidates(PlanSearch(self.model, 1, 0, lambda plan: True)))))
        short, count, before = 0, 1, today.loss if self.model.built else 0.0
        while (plan := self._tried(count)).loss > self.level:
            if count == most:
                is_certain = plan.lower_bound > self.level
                raise ProblemError(
                    f"No plan {'covers' if is_certain else 'was found that covers'} {self.percent:g} % of the weight: "
                    f"{counted(count, 'new site')} reach {math.floor(-1000 * plan.loss / self.total) / 10:g} %."
                )
            # Each further site mostly gains less than those before, so this seldom overshoots.
            needed = (plan.loss - self.level) * (count - short) / max(before - plan.loss, 1e-9 * self.total)
            short, before, count = count, plan.loss, min(most, 2 * count + 2, count + math.ceil(1.2 * needed))
        self.plan = plan
        while short + 1 < count and self._watcher(self.plan):
            if (plan := self._tried(middle := (short + count) // 2)).loss <= self.level:
                self.plan, count = plan, middle
            else:
                short = middle
        if self._watcher(self.plan):
            best = find_plan(self.model, count, watcher=lambda plan: self._watcher(self.plan))
            self.plan = best if best.loss <= self.plan.loss else self.plan
        return Fewest(self.plan, min(self.bound, count))

    def _require_small_enough(self) -> None:
        """No number of sites makes up for demands that fit in none."""
        model, terms = self.model, self.model.terms
        if (supply := model.layout.supply) and -terms.weight[~supply.is_too_large()].sum() > self.level:
            why = supply.too_large_message(model.drawing.problem, terms)
            raise ProblemError(
                f"No plan covers {self.percent:g} % of the weight. {why}", terms.feature[supply.is_too_large()]
            )

    def _tried(self, count: int) -> Plan:
        def goes_on(plan: Plan | None) -> bool:
            return self._watcher(self.plan) and (plan is None or plan.lower_bound <= self.level < plan.loss)

        plan = find_plan(self.model, count, TOLERANCE, goes_on)
        if plan.lower_bound > self.level:
            self.bound = max(self.bound, count + 1)
        return plan
