"""The least total: minisum and cover.

Each round tunes the prices on the pool, which gives a bound and tells how much of a site each place deserves. Plans
are drawn by those shares and improved by swaps and moves, and the sites that the sweep finds join the pool. Among
candidates, and under cover, the prices then rule out most choices, and an integer program settles the rest.
"""

import math

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.plans.common import programs
from siteshade.plans.common.groups import Weiszfeld, regrouped
from siteshade.plans.common.plan_search import FINE, PlanSearch
from siteshade.plans.common.pool import Pool
from siteshade.plans.common.reaches import reach_sets
from siteshade.plans.common.swaps import Contenders, swapped_for_sum, two_least
from siteshade.plans.median.prices import savings, spread, sweep, tuned

ROUNDS, CALM_ROUNDS = 60, 4
"""The search ends after so many rounds, or so many in a row that close less than a tenth of the gap."""


class PMedian:
    def __init__(self, search: PlanSearch) -> None:
        self.search, self.pool = search, Pool(search)
        self.is_cover = search.model.objective.has_steps
        is_smooth = search.ground.is_plain and not (self.is_cover or search.only_candidates)
        self.weiszfeld = Weiszfeld(search, search.model) if is_smooth else None
        self.prices, self._rows = self.pool.idle, np.empty(0, int)
        self._trust = 1.0
        """How much of its range a price may cross in one round."""
        self._proving_prices, self._proving_saving, self._proven = self.prices, math.inf, -math.inf

    def run(self, rounds: int = ROUNDS, settles: bool = True) -> None:
        search, pool = self.search, self.pool
        search.offer(pool.sites[pool.filled(pool.start)])
        self._improve(Contenders(pool, self._some_rows(), self._price_limits()[1]), *self._present())
        least, most = self._price_limits()
        first = self._present()[1].min(axis=0).clip(least, most)
        self.prices, calm = first + (most - first) * (0.5 if self.is_cover else 0.3), 0
        self._softness = self._gap_each / 100
        for _ in range(rounds):
            if search.is_done or calm >= CALM_ROUNDS:
                break
            before = search.loss - self._proven
            self._round()
            calm = 0 if search.loss - self._proven < 0.9 * before else calm + 1
        if settles and not search.is_done and (search.only_candidates or self.is_cover):
            self._settle()

    def polish(self) -> None:
        if self.search.incumbent and not (self.is_cover or self.search.only_candidates):
            self.search.offer(regrouped(self.search, self.search.incumbent, FINE, 5).sites)

    @property
    def _gap_each(self) -> float:
        return (self.search.loss - self.search.lower_bound) / self.search.count

    def _some_rows(self) -> Indices:
        return self.search.rng.permutation(len(self.pool))[: 20 * self.search.count + 200]

    def _present(self) -> tuple[Floats, Floats]:
        """The best plan's sites and their losses."""
        assert self.search.incumbent
        distances = np.array([stand.distances for stand in self.search.incumbent.stands])
        losses = self.search.model.question.losses(slice(None), distances)
        return np.array(self.search.incumbent.sites), np.minimum(losses, self.pool.lost)

    def _price_limits(self) -> tuple[Floats, Floats]:
        """Were the best plan optimal, each price would lie between a demand's least and next loss in it."""
        pool, question = self.pool, self.search.model.question
        least = question.losses(slice(None), np.zeros(len(pool.idle)))
        if self.is_cover:
            return least, pool.idle
        _, first, second = two_least(self._present()[1], pool.idle)
        second = np.where(second < pool.lost, second, first + (first - least).sum() + first.max())
        # No demand need pay more than the whole plan costs. A very heavy one's range would dwarf the others'.
        most = least + np.minimum((second - least) * 1.25, (first - least).sum() * 2 + first.max())
        return least, np.minimum(most, np.where(pool.idle < pool.lost, pool.idle, np.inf))

    def _round(self) -> None:
        search, pool = self.search, self.pool
        least, most = self._price_limits()
        room = self._trust * (most - least)
        least, most = np.maximum(least, np.minimum(self.prices, most) - room), np.minimum(most, self.prices + room)
        saving = savings(pool.losses, self.prices)
        for _ in range(3):
            listed = Contenders(pool, rows := self._contenders(saving), most)
            self.prices, shares = tuned(listed, self.prices, least, self._softness)
            saving = savings(pool.losses, self.prices)
            if saving.max() <= saving[rows].max() + 2 * self._softness:
                break
        self._trust = max(0.7 * self._trust, 0.1)
        hoped = self.prices.sum() - search.count * saving.max()
        self._bound(float(saving.max()), hoped)
        self._softness = max(self._softness / 3, min(self._softness, self._gap_each / 40))
        for attempt in range(4 + search.count // 3):
            if not search.is_done:
                self._improve(listed, *self._drawn(listed, shares, is_local=attempt > 0))
        if len(pool) > pool.most and not search.only_candidates:
            pool.keep(np.argsort(-savings(pool.losses, self.prices), kind="stable")[: pool.most * 3 // 4])
            self._rows = self._rows[:0]

    def _contenders(self, saving: Floats) -> Indices:
        """The rows that prices are tuned on: the best, those of late, and the best of each neighbourhood.

        Without the last, prices would soar wherever no row is near.
        """
        order, size = np.argsort(-saving, kind="stable"), 10 * self.search.count + 100
        late = self._rows[np.argsort(-saving[self._rows], kind="stable")[:size]]
        self._rows = np.unique(np.concatenate([order[: size // 2], late, order[spread(self.pool.sites[order], size)]]))
        return self._rows

    def _bound(self, saving: float, hoped: float) -> None:
        search = self.search
        if not search.only_candidates:
            precision = (
                max(search.allowance / 4, (search.loss - hoped) / 8, (search.loss - search.lower_bound) / 50)
                / search.count
            )
            saving, sites = sweep(search, self.prices, saving, precision)
            self.pool.add(sites)
        floor = float(self.prices.sum() - search.count * saving)
        if floor > self._proven:
            self._proving_prices, self._proving_saving, self._proven = self.prices, saving, floor
        self._prove(floor)

    def _prove(self, floor: float) -> None:
        """The floor is a difference of large sums, so it is lowered by what rounding may have done to them."""
        self.search.prove(floor - 1e-12 * self.search.count * abs(self.prices).sum())

    def _drawn(self, listed: Contenders, shares: Floats, is_local: bool) -> tuple[Floats, Floats]:
        """A plan drawn by the shares: all of it, or the best plan with the sites of one neighbourhood drawn anew."""
        pool, rng = self.pool, self.search.rng
        sites, losses = self._present()
        middle = sites[rng.integers(len(sites))]
        redrawn = np.argsort(np.hypot(*(sites - middle).T))[: rng.integers(3, 16) if is_local else len(sites)]
        likely = np.flatnonzero(shares >= 1e-3 * shares.max())
        excess = np.maximum(self.prices - pool.losses[listed.rows[likely]], 0)
        whole = np.maximum(excess.sum(axis=1), 1e-300)
        is_left = (np.delete(losses, redrawn, axis=0) >= self.prices).all(axis=0)
        for index in redrawn.tolist():
            odds = shares[likely] * (excess @ is_left / whole) ** 4 + 1e-300
            row = listed.rows[likely[rng.choice(len(odds), p=odds / odds.sum())]]
            sites[index], losses[index] = pool.sites[row], pool.losses[row]
            is_left &= losses[index] >= self.prices
        return sites, losses

    def _improve(self, listed: Contenders, sites: Floats, losses: Floats) -> None:
        search, pool = self.search, self.pool
        sites, losses = swapped_for_sum(listed, sites, losses)
        total = np.minimum(losses.min(axis=0), pool.idle).sum()
        if self.weiszfeld and total < search.loss * 1.01:
            sites = self.weiszfeld.settled(sites, 1e-6)
            total = self.weiszfeld.total(sites)
        if total < search.loss - FINE * search.scale and search.offer(sites):
            assert search.incumbent
            if self.weiszfeld and search.ground.is_free:
                search.offer(self.weiszfeld.settled(sites, 1e-9))
            elif not (self.is_cover or search.only_candidates):
                search.offer(regrouped(search, search.incumbent, search.tolerance / 4, 3).sites)
            if not search.only_candidates:
                pool.add(np.array(search.incumbent.sites))

    def _settle(self) -> None:
        """A better plan can hold only sites, and losses, that are within the gap of what the prices ask."""
        search, pool, prices = self.search, self.pool, self._proving_prices
        gap, worth = search.loss - self._proven, search.model.terms.weight + prices
        least_saving = self._proving_saving - gap
        if search.only_candidates:
            rows = np.flatnonzero(savings(pool.losses, prices) >= least_saving)
            sites: Floats = pool.sites[rows]
            losses, plot = pool.losses[rows], pool.plot[rows]
        else:
            model = search.model
            radii = model.objective.radii(model.terms, 0)
            if (found := reach_sets(search, model, radii, radii, worth, least_saving)) is None:
                return
            sites, plot = found.sites, np.arange(len(found.sites))
            losses = np.minimum(found.sets * -model.terms.weight, pool.idle)
        if not len(sites):
            return self._prove(search.loss)
        most = np.minimum(pool.idle, prices + 1.001 * gap)
        chosen, floor = programs.least_total(losses, most, search.count, plot, search.tolerance / 4, search.tick)
        if chosen is not None:
            chosen = rows[chosen] if search.only_candidates else pool.add(sites[chosen])
            search.offer(pool.sites[pool.filled(chosen)[: search.count]])
        self._prove(min(floor, self._proven + gap))
