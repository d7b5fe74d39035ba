"""What every search for a plan shares: the best plan so far, and its bound.

A search only ever offers plans and proves floors. Each offer is measured anew here, so a search may work with rough or
partial distances, and wherever it is stopped the plan is feasible and the bound true.
"""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from siteshade.arrays import Mask
from siteshade.model.model import Model
from siteshade.plans.common.hurrying import hurried_sites
from siteshade.plans.plan import Plan, PlanWatcher, Sites, plan_at, refusal_of
from siteshade.solver.first_bound import first_bound, hoped_losses
from siteshade.solver.ground import Ground
from siteshade.solver.proof import FINEST, is_zero, proves

FINE = 1e-9
"""How closely a site is placed at the end, as a share of the loss: well within the gap that any plan is proven to."""
LARGE_GAIN = 0.03
"""As a share of the loss. Offering every small gain of an `aside` would measure all the demands each time."""
GRACE = 1.0
"""Seconds of work that a search for room goes on after a stop. With too wide a spacing it might never find any."""
OUTSIZED = 100
"""A weight that is so many times all the lighter ones together says "this one must be served"."""


class Stopped(Exception):
    """The watcher has had enough, and there is a plan to give or no hope of one soon."""


class PlanSearch:
    """The search for `count` sites. It draws on a seeded generator and counts steps, not seconds, so it repeats."""

    def __init__(
        self, model: Model, count: int, tolerance: float, watcher: PlanWatcher, counts: range | None = None
    ) -> None:
        self.counts = counts or range(count, count + 1)
        """The numbers of sites that a plan may have. If there are several, `count` is the one to start from."""
        self.model, self.count, self.tolerance, self._watcher = model, count, tolerance, watcher
        self.rng = np.random.default_rng(0)
        self.incumbent: Plan | None = None
        self.ground, self.only_candidates = Ground(model, self.tick), model.drawing.problem.candidates_only
        self._quantum = (
            0.0 if model.shares_out and model.drawing.problem.split else model.objective.quantum(model.terms)
        )
        self._hoped = hoped_losses(model)
        self.lower_bound = float(model.objective.combine(self._hoped))
        self._stopped_at: float | None = None
        self.scale = 0.0
        """What gaps and gains are shares of: the loss, less any outsized terms of a sum, which would hide the rest."""

    @property
    def loss(self) -> float:
        return self.incumbent.loss if self.incumbent else math.inf

    @property
    def allowance(self) -> float:
        """The gap at which the search is done."""
        return self.tolerance * self.scale

    @property
    def slack(self) -> float:
        """What a gain must be, to be more than rounding. A heavy demand's own rounding may exceed the whole loss."""
        return min(self.model.slack(self.loss), 16 * FINE * self.scale)

    @property
    def is_done(self) -> bool:
        return self._closes(self.loss)

    def _closes(self, loss: float) -> bool:
        return loss - self.lower_bound <= self.allowance or is_zero(self.model, loss, self.lower_bound)

    @cached_property
    def _first_bound(self) -> float:
        """It is only reported. The searches go by the bounds that they prove themselves."""
        return first_bound(self.model, self.count)

    @property
    def result(self) -> Plan | None:
        if not self.incumbent:
            return None
        bound = min(max(self.lower_bound, self._first_bound), self.loss)
        return self.incumbent.bounded(bound, proves(self.model, self.loss, bound, self.tolerance))

    def offer(self, sites: Sites) -> bool:
        """Keep a plan if it is feasible and the best yet."""
        return self.offer_plan(plan_at(self.model, sites))

    def offer_plan(self, plan: Plan) -> bool:
        is_better = self._keep(plan)
        self.tick()
        return is_better

    def _keep(self, plan: Plan) -> bool:
        if is_better := plan.loss < self.loss and self._is_feasible(plan):
            self.incumbent, self.scale = plan, self._scale_of(plan)
        return is_better

    def prefer(self, plan: Plan, cost: float = 0.0) -> None:
        """Take a neater plan, if it is feasible, worse by no more than the cost, and keeps any proof."""
        if plan.loss <= self.loss + cost and (self._closes(plan.loss) or not self.is_done) and self._is_feasible(plan):
            self.incumbent = plan

    def _is_feasible(self, plan: Plan) -> bool:
        return len(plan.stands) in self.counts and refusal_of(plan) is None

    def _scale_of(self, plan: Plan) -> float:
        if (is_usual := self._is_usual) is None:
            return abs(plan.loss)
        sizes = np.maximum(abs(self.model.question.losses(slice(None), plan.distances)), abs(self._hoped))
        return min(max(float(sizes[is_usual].sum()), FINEST * abs(plan.loss)), abs(plan.loss))

    @cached_property
    def _is_usual(self) -> Mask | None:
        """By term, unless none is outsized."""
        if not self.model.objective.is_sum or self.model.takes_flows:
            return None
        weights = np.sort(self.model.terms.weight)
        outsized = weights[1:][weights[1:] > OUTSIZED * np.cumsum(weights)[:-1]]
        return self.model.terms.weight < outsized[0] if len(outsized) else None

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
                self.tick()
                yield level, gap

    def is_wanted(self) -> bool:
        return self._watcher(self.result)

    def tick(self) -> None:
        """A chance to stop. Even a stopped search owes a plan, so with none it goes on if one can't be had at once."""
        if self.is_wanted():
            return
        repels = self.model.objective.repels
        if self._stopped_at is None:
            self._stopped_at = time.thread_time()
            if not (self.incumbent or repels or self.model.takes_flows):
                self._keep(plan_at(self.model, hurried_sites(self.ground, self.count)))
        if self.incumbent or (repels and time.thread_time() > self._stopped_at + GRACE):
            raise Stopped

    def goes_on(self, gap: float) -> bool:
        """The watcher of a one-site search that is part of this one."""
        self.tick()
        return True

    @contextlib.contextmanager
    def aside(
        self, model: Model, tolerance: float, implies: Callable[[float], float] = lambda bound: -math.inf
    ) -> Iterator["PlanSearch"]:
        """A search for another question. Its last plan is offered to this one, and so is each large gain on the way.

        Each of its lower bounds `implies` one for this.
        """
        offered = math.inf

        def watcher(plan: Plan | None) -> bool:
            nonlocal offered
            if plan:
                self.lower_bound = max(self.lower_bound, implies(plan.lower_bound))
                if plan.loss < offered - LARGE_GAIN * abs(plan.loss):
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
