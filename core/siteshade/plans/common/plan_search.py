"""What every search for a plan shares: the best plan so far, and its bound.

A search only ever offers plans and proves floors. Each offer is measured anew here, so a search may work with rough or
partial distances, and wherever it is stopped the plan is feasible and the bound true.
"""

import contextlib
import math
from collections.abc import Iterator, Sequence

import numpy as np

from siteshade.model.model import Model
from siteshade.plans.common.ground import Ground
from siteshade.plans.plan import Plan, PlanWatcher, Sites, plan_at, refusal_of

FINE = 1e-9
"""How closely a site is placed at the end, as a share of the loss: well within the gap that any plan is proven to."""
LARGE_GAIN = 0.03
"""As a share of the loss. Offering every small gain of an `aside` would measure all the demands each time."""


class Stopped(Exception):
    """The watcher has had enough, and there is a plan to give."""


class PlanSearch:
    """The search for `count` sites. It draws on a seeded generator and counts steps, not seconds, so it repeats."""

    def __init__(self, model: Model, count: int, tolerance: float, watcher: PlanWatcher) -> None:
        self.model, self.count, self.tolerance, self._watcher = model, count, tolerance, watcher
        self.rng = np.random.default_rng(0)
        self.incumbent: Plan | None = None
        self.ground, self.only_candidates = Ground(model), model.drawing.problem.candidates_only
        self._quantum = model.objective.quantum(model.terms)
        # No plan beats one that has a site on every demand, or all its sites infinitely far away.
        hope = np.full(len(model.terms), np.inf if model.objective.repels else 0.0)
        self.lower_bound = float(model.objective.combine(model.question.losses(slice(None), hope)))

    @property
    def loss(self) -> float:
        return self.incumbent.loss if self.incumbent else math.inf

    @property
    def allowance(self) -> float:
        """The gap that counts as a proof. The slacks let a loss of 0, or of little more, be proven too."""
        return self.tolerance * abs(self.loss) + 64 * self.model.slack(self.loss) if self.incumbent else 0.0

    @property
    def is_done(self) -> bool:
        return self.incumbent is not None and self.loss - self.lower_bound <= self.allowance

    @property
    def result(self) -> Plan | None:
        return self.incumbent and self.incumbent.bounded(min(self.lower_bound, self.loss), self.is_done)

    def offer(self, sites: Sites) -> bool:
        """Keep a plan if it is feasible and the best yet."""
        plan = plan_at(self.model, sites)
        if is_better := plan.loss < self.loss and len(plan.stands) == self.count and refusal_of(plan) is None:
            self.incumbent = plan
        self.tick()
        return is_better

    def prove(self, floor: float) -> None:
        """No plan has a smaller loss."""
        if self._quantum and math.isfinite(floor):
            # No loss lies between two multiples. The margin is for rounding in the sum that gave the floor.
            floor = max(floor, math.ceil(floor / self._quantum - 1e-9 * (1 + abs(floor))) * self._quantum)
        self.lower_bound = max(self.lower_bound, floor)
        self.tick()

    @property
    def last_gap(self) -> float:
        """Just within the tolerance, and no finer than the arithmetic of a search can tell."""
        return max(0.9 * self.tolerance, 1e-8)

    def narrowing(self, gaps: Sequence[float]) -> list[float]:
        """Those of some falling gaps that are no proof yet, and then one that is."""
        return [*(gap for gap in gaps if gap > self.last_gap), self.last_gap]

    def levels(self, gaps: Sequence[float]) -> Iterator[tuple[float, float]]:
        """The next level to beat or to prove, and its gap. Each gap comes again until the bound has closed it.

        Wide gaps go first, since they are quick, and a search that is stopped then has a bound.
        """
        for gap in gaps:
            while not self.is_done:
                level = self.loss - gap * abs(self.loss) if self.incumbent else math.inf
                if self.lower_bound >= level:
                    break
                yield level, gap

    def tick(self) -> None:
        if not self._watcher(self.result) and self.incumbent:
            raise Stopped

    def goes_on(self, gap: float) -> bool:
        """The watcher of a one-site search that is part of this one."""
        self.tick()
        return True

    @contextlib.contextmanager
    def aside(self, model: Model, tolerance: float) -> Iterator["PlanSearch"]:
        """A search for another question. Its last plan is offered to this one, and so is each large gain on the way."""
        offered = math.inf

        def watcher(plan: Plan | None) -> bool:
            nonlocal offered
            if plan and plan.loss < offered - LARGE_GAIN * abs(plan.loss):
                offered = plan.loss
                self.offer(plan.sites)
            self.tick()
            return True

        other = PlanSearch(model, self.count, tolerance, watcher)
        try:
            yield other
        finally:
            if other.incumbent and other.loss < offered:
                self.offer(other.incumbent.sites)
