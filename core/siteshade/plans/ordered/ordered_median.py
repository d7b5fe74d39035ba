"""Objectives between the total and the largest: centdian and ordered. All but the first step suit any objective.

The searches for the least total and the least largest loss give two good plans, and their bounds add up to one for the
blend. Swaps and exact one-site moves then improve the better plan. That bound is true, but seldom tight, so for a
few sites a branch and bound on whole plans follows.
"""

import contextlib
import itertools
import math
from collections.abc import Callable

import numpy as np

from siteshade.arrays import Indices
from siteshade.errors import ProblemError
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.plans.common.pool import Pool
from siteshade.plans.common.swaps import swapped
from siteshade.plans.ordered.picks import Picks
from siteshade.problem.objectives import Minimax, Minisum, PlanMethod
from siteshade.solver.solve import find_optimum

ROUGH = 2e-3
"""The two searches need be no closer than this, as their bounds lose more in the blend."""
MOST_TRIED = 3e8
"""Among candidates, every choice is tried if that takes no more losses than this."""
SHAKING = 4e8
"""The work that all shakes together may take, in losses worked out. A shake moves two sites at random, and swaps."""
MOST_SHAKES, MOVES = 30, 4
"""The most shakes, and the most rounds of moving each site in turn to its proven best place."""


class OrderedMedian:
    """`run` searches for a plan under `minisum` or `minimax`."""

    def __init__(self, search: PlanSearch, run: Callable[[PlanSearch], None]) -> None:
        self.search, self.pool, self._run = search, Pool(search), run

    def run(self) -> None:
        search, pool, model = self.search, self.pool, self.search.model
        search.offer(pool.sites[pool.filled(pool.start)])
        if (
            search.only_candidates
            and math.comb(len(pool), search.count) * search.count * len(model.terms) <= MOST_TRIED
        ):
            return self._try_all()
        is_ordered = model.objective.plan_method is PlanMethod.ORDERED
        starts = self._from_the_extremes() if is_ordered else [pool.filled(pool.start)]
        shakes = int(min(MOST_SHAKES, SHAKING / (3 * search.count * pool.losses.size)))
        for shake in range(min(shakes, 2) + shakes):
            assert search.incumbent
            if shake >= len(starts):
                rows = pool.rows_at(np.array(search.incumbent.sites))[: search.count]
                rows[search.rng.integers(len(rows), size=2)] = search.rng.integers(len(pool), size=2)
            search.offer(pool.sites[swapped(pool, starts[shake] if shake < len(starts) else pool.filled(rows))])
            if shake == len(starts) - 1:
                self.polish()
        if not search.only_candidates:
            Picks(search).run()

    def _from_the_extremes(self) -> list[Indices]:
        """The pool's rows for the plans of least total and of least largest distance, whose bounds give one here."""
        search, pool, model = self.search, self.pool, self.search.model
        factors = model.objective.combination.minorant(len(model.terms))
        starts, floor = [], 0.0
        for objective, factor in zip((Minisum(), Minimax()), factors, strict=True):

            def implies(bound: float, known: float = floor, factor: float = factor) -> float:
                return known + factor * bound

            with search.aside(model.asking(objective), max(ROUGH, search.tolerance), implies) as aside:
                self._run(aside)
            assert aside.incumbent
            search.prove(floor := implies(aside.lower_bound))
            starts.append(pool.filled(pool.rows_at(np.array(aside.incumbent.sites)))[: search.count])
        return starts

    def polish(self) -> None:
        search = self.search
        for _ in range(0 if search.only_candidates else MOVES):
            before = search.loss
            for index in range(search.count):
                assert search.incumbent
                with contextlib.suppress(ProblemError):
                    model = search.incumbent.about(index)[0]
                    best = find_optimum(model, search.tolerance / 10, search.goes_on, with_ties=False)
                    search.offer(search.incumbent.moved(index, best.visit.stand).sites)
            if search.loss >= before * (1 - search.tolerance):
                return

    def _try_all(self) -> None:
        """Every choice of candidates, in batches that fit the processor's cache."""
        search, pool = self.search, self.pool
        choices = itertools.combinations(range(len(pool)), search.count)
        while len(rows := np.array(list(itertools.islice(choices, 1 + 200_000 // len(pool.idle))), int)):
            losses = pool.losses[rows].min(axis=1)
            is_allowed = (np.diff(pool.plot[rows], axis=1) > 0).all(axis=1) & (losses < pool.lost).all(axis=1)
            own = np.where(is_allowed, search.model.objective.combine(losses), np.inf)
            search.offer(pool.sites[rows[own.argmin()]]) if own.min() < search.loss else search.tick()
        search.prove(search.loss)
