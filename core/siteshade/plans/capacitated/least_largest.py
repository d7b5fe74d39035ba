"""Minimax under capacities: levels are tried ever nearer to the best plan's value.

A plan that beats a level is sought as the least total of what the demands' losses exceed it by. That no plan does is
shown by prices on the demands, of which the sites can't take enough within the level; or by an integer program.
"""

import math
from collections.abc import Callable

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.model.sharing.model import SharingModel
from siteshade.plans.capacitated.choices import Trial
from siteshade.plans.capacitated.least_total import first_trial
from siteshade.plans.capacitated.local import LocalSearch
from siteshade.plans.capacitated.moving import Mover
from siteshade.plans.capacitated.pricing import Refuting
from siteshade.plans.capacitated.program import programmed
from siteshade.plans.capacitated.sweep import sweep
from siteshade.plans.capacitated.table import SiteTable
from siteshade.plans.common.plan_search import FINE, PlanSearch
from siteshade.plans.plan import Plan

GAPS = (0.3, 0.15, 0.07, 0.03, 0.01, 0.002)
MOST_LEVELS, SWEEPS, STEPS = 60, 8, 250
"""Limits on work that are the same on every machine: levels in all, sweeps for a level, and steps of a climb."""
MOST_PAIRS = 1_500
"""Of a row and a term, in an integer program. With no objective to guide it, a larger one may take a minute."""


class LeastLargest:
    """`run_plain` is the search with no capacities, whose bound holds here too."""

    def __init__(self, search: PlanSearch, model: SharingModel, run_plain: Callable[[PlanSearch], None]) -> None:
        self.search, self.model, self.table, self._run_plain = search, model, SiteTable(search, model), run_plain
        self.mover = None if search.only_candidates else Mover(self.table)
        self._prices: Floats = np.ones(len(model.terms))
        self._odds: Floats = np.ones(0)
        self._has_program = True

    def run(self) -> None:
        search, table = self.search, self.table
        self._offer(first_trial(table, table.choices()))
        for _ in range(MOST_LEVELS // 4):
            if not self._beats(0.8 * search.loss, kicks=2):
                break
        if search.count > 1:
            with search.aside(self.model.plain, max(search.tolerance, 0.02), implies=float) as aside:
                self._run_plain(aside)
        open_above = math.inf  # The lowest level that could not be refuted.
        gaps, tried = search.narrowing(GAPS), 0
        while gaps and not search.is_done and (tried := tried + 1) < MOST_LEVELS:
            level = self._snapped(search.loss * (1 - gaps[0]))
            if level >= search.lower_bound:
                if self._beats(level, kicks=4):
                    continue
                if level < open_above and self._refutes(level):
                    gaps.pop(0)
                    continue
                if self._beats(level, kicks=10 + 3 * search.count) or self._programmed(level):
                    continue
                open_above = min(open_above, level) if level >= search.lower_bound else open_above
            gaps.pop(0)
        for _ in range(4):
            level = (search.lower_bound + min(open_above, search.loss)) / 2
            if not search.is_done and level > search.lower_bound and not self._refutes(level):
                open_above = level

    def polish(self) -> None:
        if self.search.incumbent:
            self._move(self.search.incumbent, FINE)

    def _losses(self) -> Floats:
        return self.model.costs(self.table.distances)

    def _snapped(self, level: float) -> float:
        """Among candidates the value is one of the table's."""
        losses = self._losses()
        return float(losses[losses <= level].max(initial=-math.inf)) if self.search.only_candidates else level

    def _prove_above(self, level: float) -> None:
        losses = self._losses()
        self.search.prove(float(losses[losses > level].min(initial=math.inf)) if self.search.only_candidates else level)

    def _offer(self, trial: Trial) -> None:
        self.search.offer_plan(plan := self.table.plan_of(trial))
        self._move(plan, self.search.tolerance / 4, trial)

    def _move(self, plan: Plan, tolerance: float, trial: Trial | None = None) -> None:
        table = self.table
        for _ in range(6 if self.mover else 0):
            assert self.mover
            trial = trial or table.trial_of(plan)
            if (moved := table.moved(trial, self.mover.moved(trial, max(tolerance, 1e-9)), reshares=False)) is None:
                return
            before, plan, trial = plan.loss, table.plan_of(moved), None
            self.search.offer_plan(plan)
            if not plan.loss < before * (1 - tolerance):
                return

    def _beats(self, level: float, kicks: int) -> bool:
        """Whether a better plan came of looking for one within the level."""
        search, table, before = self.search, self.table, self.search.loss
        assert search.incumbent
        rows = table.rows_of(search.incumbent)
        if len(table) > table.most and not search.only_candidates:
            table.keep(kept := np.union1d(np.arange(len(table))[-table.most * 3 // 4 :], rows))
            rows, self._odds = np.searchsorted(kept, rows), self._odds[:0]
        losses = self._losses()
        # The small part keeps the sites among their demands where none is past the level.
        choices = table.choices(np.maximum(losses - level, 0) + 1e-4 * losses / len(self.model.terms))
        local, odds = LocalSearch(choices, search.rng, search.tick), np.ones(len(choices))
        odds[: len(self._odds)] = self._odds
        trial = local.settled(local.swapped(choices.split(rows)), math.inf)
        for _ in range(kicks):
            if trial.is_feasible and losses[trial.rows[trial.shared.site], trial.shared.term].max() <= level:
                break
            trial = min(local.kicked(trial, odds, 0), trial, key=lambda own: own.value)
        if trial.is_feasible:
            self._offer(trial)
        return search.loss < before - max(search.allowance / 2, (before - level) / 20)

    def _within(self, level: float) -> Floats:
        return np.where(self._losses() <= level, 0, math.inf)

    def _refutes(self, level: float) -> bool:
        search, table, count = self.search, self.table, len(self.model.terms)

        def costs(distances: Floats, inbound: Floats | None, term: Indices | slice) -> Floats:
            return np.where(self.model.costs(distances, inbound, term) <= level, 0, math.inf)

        for _ in range(SWEEPS):
            pricing = Refuting(table.choices(self._within(level)), np.ones(count), search.tick)
            priced = pricing.climbed(0.8 * self._prices + 0.2, 0.2 * count, 0.1 * count, STEPS)
            floor, self._prices, self._odds = priced.floor, priced.prices, pricing.shares + 0.02
            if floor > 0 and not search.only_candidates:
                even = pricing.levelled(priced)
                base, known = even.prices.sum() - even.net[: table.fixed].sum(), even.net[table.fixed :].max()
                precision = max(base / search.count - known, 1e-3 * known) / 3
                saving, sites = sweep(table, costs, False, even.prices, known, precision)
                floor = base - search.count * saving
                if floor <= 1e-9 * count and len(table.add(sites)):
                    continue
            if floor > 1e-9 * count:
                self._prove_above(level)
            return floor > 1e-9 * count
        return False

    def _programmed(self, level: float) -> bool:
        """Whether the integer program finds a plan within the level. Among candidates it may show that none is."""
        search, before = self.search, self.search.loss
        choices = self.table.choices(self._within(level))
        if not self._has_program or (choices.cost == 0).sum() > MOST_PAIRS:
            return False
        trial, floor = programmed(choices, choices.cost == 0, math.inf, 1, search.tick)
        # One that ran out of nodes would do so again at the next level.
        self._has_program = trial is not None or math.isinf(floor)
        if trial and trial.is_feasible:
            self._offer(trial)
        elif floor == math.inf and search.only_candidates:
            self._prove_above(level)
        return search.loss < before
