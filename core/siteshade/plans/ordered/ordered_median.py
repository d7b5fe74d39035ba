"""Objectives between the total and the largest: centdian and ordered.

The searches for the least total and the least largest loss give two good plans, and their bounds add up to one for the
blend. Swaps and exact one-site moves then improve the better plan. That bound is true, but seldom tight, so for a
few sites a branch and bound on whole plans follows.
"""

import contextlib
import itertools
import math
from collections.abc import Callable

import numpy as np

from siteshade.errors import ProblemError
from siteshade.plans.common.incumbent import Hunt
from siteshade.plans.common.pool import Pool
from siteshade.plans.common.swaps import swapped
from siteshade.plans.ordered.picks import Picks
from siteshade.problem.objectives import Minimax, Minisum
from siteshade.solver.solve import find_optimum

ROUGH = 2e-3
"""The two searches need be no closer than this, as their bounds lose more in the blend."""
MOST_TRIED = 3e8
"""Among candidates, every choice is tried if that takes no more losses than this."""
SHAKING = 4e8
"""The work that all shakes together may take, in losses worked out. A shake moves two sites at random, and swaps."""
MOST_SHAKES, MOVES = 30, 4
"""The most shakes, and the most rounds of moving each site in turn to its proven best place."""


class Blends:
    """`run` searches for a plan under `minisum` or `minimax`."""

    def __init__(self, hunt: Hunt, run: Callable[[Hunt], None]) -> None:
        self.hunt, self.pool, self._run = hunt, Pool(hunt), run

    def search(self) -> None:
        hunt, pool, model = self.hunt, self.pool, self.hunt.model
        hunt.offer(pool.sites[pool.filled(pool.start)])
        if hunt.only_candidates and math.comb(len(pool), hunt.count) * hunt.count * len(model.terms) <= MOST_TRIED:
            return self._try_all()
        starts, floor = [], 0.0
        for objective, factor in zip((Minisum(), Minimax()), model.objective.minorant(len(model.terms)), strict=True):
            with hunt.aside(model.asking(objective), max(ROUGH, hunt.tolerance)) as aside:
                self._run(aside)
            assert aside.best
            hunt.prove(floor := floor + factor * aside.floor)
            starts.append(pool.filled(pool.rows_at(np.array(aside.best.sites)))[: hunt.count])
        shakes = int(min(MOST_SHAKES, SHAKING / (3 * hunt.count * pool.losses.size)))
        for shake in range(min(shakes, 2) + shakes):
            assert hunt.best
            if shake >= len(starts):
                rows = pool.rows_at(np.array(hunt.best.sites))[: hunt.count]
                rows[hunt.rng.integers(len(rows), size=2)] = hunt.rng.integers(len(pool), size=2)
            hunt.offer(pool.sites[swapped(pool, starts[shake] if shake < len(starts) else pool.filled(rows))])
            if shake == len(starts) - 1:
                self.polish()
        if not hunt.only_candidates:
            Picks(hunt).search()

    def polish(self) -> None:
        hunt = self.hunt
        for _ in range(0 if hunt.only_candidates else MOVES):
            before = hunt.loss
            for place in range(hunt.count):
                assert hunt.best
                with contextlib.suppress(ProblemError):
                    model = hunt.best.about(place)[0]
                    best = find_optimum(model, hunt.tolerance / 10, hunt.goes_on, with_ties=False)
                    hunt.offer(hunt.best.moved(place, best.visit.stand).sites)
            if hunt.loss >= before * (1 - hunt.tolerance):
                return

    def _try_all(self) -> None:
        """Every choice of candidates, in batches that fit the processor's cache."""
        hunt, pool = self.hunt, self.pool
        choices = itertools.combinations(range(len(pool)), hunt.count)
        while len(rows := np.array(list(itertools.islice(choices, 1 + 200_000 // len(pool.idle))), int)):
            losses = pool.losses[rows].min(axis=1)
            is_allowed = (np.diff(pool.plot[rows], axis=1) > 0).all(axis=1) & (losses < pool.lost).all(axis=1)
            own = np.where(is_allowed, hunt.model.objective.combine(losses), np.inf)
            hunt.offer(pool.sites[rows[own.argmin()]]) if own.min() < hunt.loss else hunt.tick()
        hunt.prove(hunt.loss)
