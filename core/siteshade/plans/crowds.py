"""Very many demands. A sample gives the plan's shape and what the bound rests on; all of them then count.

For the largest loss, a bound on some demands holds for all. For a total, each demand takes the prices of its nearest
sampled neighbours, and any prices give a true bound once the ground is swept with them. The gap is seldom closed.
"""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from siteshade.arrays import Indices
from siteshade.plans.centre.p_centre import PCentre
from siteshade.plans.common.groups import Weiszfeld, regrouped
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.plans.median.p_median import PMedian
from siteshade.plans.median.prices import spread, sweep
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
        chosen: Indices = heaviest[spread(points[heaviest], SAMPLE // 2)]
        chosen = self._with_every_island(np.sort(chosen), np.ones(len(chosen), int))[0]
        with search.aside(model.only(chosen), ROUGH) as aside:
            PCentre(aside, is_hasty=True).run()
        search.prove(aside.lower_bound)
        assert aside.incumbent
        plan = plan_at(model, aside.incumbent.sites)
        for _ in range(MOVES):
            losses = model.question.losses(slice(None), plan.distances)
            worst = np.argsort(-losses, kind="stable")[: len(losses) // 50]
            chosen = np.union1d(chosen, worst[spread(points[worst], 5 * search.count)])
            plan = plan_at(model, regrouped(search, plan_at(model.only(chosen), plan.sites), ROUGH / 10, 2).sites)
            if plan.loss < search.loss:
                search.offer(plan.sites)

    def _least_total(self) -> None:
        search, model = self.search, self.search.model
        terms, size = model.terms, SAMPLE + SAMPLE_EACH * search.count
        # Evenly spaced picks along the weights, in an order that keeps neighbours together, miss no district.
        points = shapely.get_coordinates(shapely.centroid(terms.shape))
        order = cKDTree(points, leafsize=1).indices
        marks = (np.arange(size) + 0.5) * terms.weight.sum() / size
        drawn = order[np.searchsorted(np.cumsum(terms.weight[order]), marks)]
        chosen, times = self._with_every_island(*np.unique(drawn, return_counts=True))
        sample = model.only(chosen)
        addend = sample.terms.addend * model.objective.has_steps
        sample = sample.asking(terms=replace(sample.terms, weight=times * 1.0, addend=addend))
        with search.aside(sample, ROUGH / 4) as aside:
            median = PMedian(aside)
            median.run(ROUNDS, settles=False)
        assert aside.incumbent
        if median.weiszfeld:
            search.offer(Weiszfeld(search, model).settled(np.array(aside.incumbent.sites), 1e-6))
        elif not model.objective.has_steps:
            search.offer(regrouped(search, plan_at(model, aside.incumbent.sites), ROUGH / 10, 2).sites)

        near = cKDTree(points[chosen]).query(points, min(NEIGHBOURS, len(chosen)))[1].reshape(len(points), -1)
        prices = terms.weight * (median.prices / times)[near].mean(axis=1) + terms.addend * (
            not model.objective.has_steps
        )
        prices = np.minimum(prices, model.question.losses(slice(None), np.full(len(terms), np.inf)))
        assert search.incumbent
        own = model.question.losses(slice(None), np.array([stand.distances for stand in search.incumbent.stands]))
        known = float(np.maximum(prices - own, 0).sum(axis=1).max())
        saving = sweep(search, prices, known, ROUGH * abs(search.loss) / search.count).saving
        search.prove(float(prices.sum()) - search.count * saving)

    def polish(self) -> None:
        """The search has done what pays."""

    def _with_every_island(self, chosen: Indices, times: Indices) -> tuple[Indices, Indices]:
        """With a demand from each part that barriers cut off, so that a plan for the sample reaches them all."""
        model = self.search.model
        if model.field.is_open:
            return chosen, times
        islands = np.unique(model.field.first_reached(), return_index=True)[1]
        every = np.union1d(chosen, islands)
        counts = np.ones(len(every), int)
        counts[np.searchsorted(every, chosen)] = times
        return every, counts
