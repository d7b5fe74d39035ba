"""Very many demands. A sample gives the plan's shape and what the bound rests on; all of them then count.

For the largest loss, a bound on some demands holds for all. For a total, each demand takes the prices of its nearest
sampled neighbours, and any prices give a true bound once the ground is swept with them. The gap is seldom closed.
"""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from siteshade.arrays import Floats, Indices, Mask
from siteshade.plans.centre.p_centre import PCentre
from siteshade.plans.common.groups import Weiszfeld, regrouped
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.plans.median.p_median import PMedian
from siteshade.plans.median.prices import spread, sweep
from siteshade.plans.median.sampling import chances, drawn
from siteshade.plans.plan import plan_at

FEWEST_TERMS = 8_000
"""From here on, a pool holds too few sites for the other searches."""
SAMPLE, SAMPLE_EACH = 2_000, 20
"""The sample's size, and how much it grows for each site."""
ROUNDS = 8
"""Of tuning the sample's prices."""
MOVES = 6
"""How often the worst served join the sample, and the sites move for them."""
NEIGHBOURS = 6
"""The sampled demands whose prices are averaged for each of the others."""
ROUGH = 0.01
"""Prices from a sample are off by about this much, so a closer sweep would gain nothing."""


class Crowds:
    def __init__(self, search: PlanSearch) -> None:
        self.search = search

    def run(self) -> None:
        self._least_largest() if self.search.model.objective.worst_only else self._least_total()

    def _least_largest(self) -> None:
        """A bound for some of the demands holds for all. The worst served keep joining the sample."""
        search, model = self.search, self.search.model
        points = shapely.get_coordinates(shapely.centroid(model.terms.shape))
        heaviest = np.lexsort((-model.terms.addend, -model.terms.weight))
        chosen = np.union1d(heaviest[spread(points[heaviest], SAMPLE // 2)], heaviest[: 2 * search.count])
        chosen = np.union1d(chosen, self._of_every_island())
        with search.aside(model.only(chosen), ROUGH, implies=float) as aside:
            PCentre(aside, is_hasty=True).run()
        assert aside.incumbent
        plan = plan_at(model, aside.incumbent.sites)
        for _ in range(0 if search.is_done else MOVES):
            losses = model.question.losses(slice(None), plan.distances)
            worst = np.argsort(-losses, kind="stable")[: len(losses) // 50]
            chosen = np.union1d(chosen, worst[spread(points[worst], 5 * search.count)])
            plan = plan_at(model, regrouped(search, plan_at(model.only(chosen), plan.sites), ROUGH / 10, 2).sites)
            if plan.loss < search.loss:
                search.offer(plan.sites)

    def _least_total(self) -> None:
        search, model = self.search, self.search.model
        terms, points = model.terms, shapely.get_coordinates(shapely.centroid(model.terms.shape))
        chance = chances(search, points, SAMPLE + SAMPLE_EACH * search.count)
        islands = self._of_every_island()
        chance[islands[~np.isin(islands, drawn(points, chance))]] = 1
        chosen = np.union1d(drawn(points, chance), islands)
        sample = model.only(chosen)
        # In a sum of distances the addends are a constant, which the sample does without.
        constant = np.zeros(len(terms)) if model.objective.has_steps else terms.addend
        stands_for = terms.weight[chosen] / chance[chosen]
        sample = sample.asking(terms=replace(sample.terms, weight=stands_for, addend=(terms.addend - constant)[chosen]))
        with search.aside(sample, ROUGH / 4) as aside:
            median = PMedian(aside)
            median.run(ROUNDS, settles=False)
        assert aside.incumbent
        if median.weiszfeld:
            search.offer(Weiszfeld(search, model).settled(np.array(aside.incumbent.sites), 1e-6))
        elif not model.objective.has_steps:
            search.offer(regrouped(search, plan_at(model, aside.incumbent.sites), ROUGH / 10, 2).sites)

        rates = _filled_in(points, chosen, median.prices / stands_for, chance[chosen] == 1)
        prices = terms.weight * rates + constant
        prices = np.minimum(prices, model.question.losses(slice(None), np.full(len(terms), np.inf)))
        assert search.incumbent
        own = model.question.losses(slice(None), np.array([stand.distances for stand in search.incumbent.stands]))
        known = float(np.maximum(prices - own, 0).sum(axis=1).max())
        saving = sweep(search, prices, known, ROUGH * search.scale / search.count).saving
        search.prove(float(prices.sum()) - search.count * saving)

    def polish(self) -> None:
        """The search has done what pays."""

    def _of_every_island(self) -> Indices:
        """A demand from each part that barriers cut off, so that a plan for the sample reaches them all."""
        field = self.search.model.field
        return np.arange(0) if field.is_open else np.unique(field.first_reached(), return_index=True)[1]


def _filled_in(points: Floats, chosen: Indices, rates: Floats, is_own: Mask) -> Floats:
    """Every demand's price for each unit of weight. A sampled one that stands only for itself tells of no other."""
    filled = np.zeros(len(points))
    if len(typical := np.flatnonzero(~is_own)):
        near = cKDTree(points[chosen[typical]]).query(points, min(NEIGHBOURS, len(typical)))[1]
        filled = rates[typical][near.reshape(len(points), -1)].mean(axis=1)
    filled[chosen[is_own]] = rates[is_own]
    return filled
