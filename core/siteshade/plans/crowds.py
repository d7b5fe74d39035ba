"""Very many demands. A sample gives the plan's shape and what the bound rests on; all of them then count.

For the largest loss, a bound on some demands holds for all. For a total, each demand takes the prices of its nearest
sampled neighbours, and any prices give a true bound once the ground is swept with them. The gap is seldom closed.
"""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from siteshade.arrays import Indices
from siteshade.plans.centre.p_centre import Centres
from siteshade.plans.common.groups import Weiszfeld, regrouped
from siteshade.plans.common.incumbent import Hunt
from siteshade.plans.median.p_median import Totals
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
    def __init__(self, hunt: Hunt) -> None:
        self.hunt = hunt

    def search(self) -> None:
        self._least_largest() if self.hunt.model.objective.worst_only else self._least_total()

    def _least_largest(self) -> None:
        """A bound for some of the demands holds for all. The worst served keep joining the sample."""
        hunt, model = self.hunt, self.hunt.model
        points = shapely.get_coordinates(shapely.centroid(model.terms.shape))
        heaviest = np.lexsort((-model.terms.addend, -model.terms.weight))
        chosen: Indices = heaviest[spread(points[heaviest], SAMPLE // 2)]
        chosen = self._with_every_island(np.sort(chosen), np.ones(len(chosen), int))[0]
        with hunt.aside(model.only(chosen), ROUGH) as aside:
            Centres(aside, is_hasty=True).search()
        hunt.prove(aside.floor)
        assert aside.best
        plan = plan_at(model, aside.best.sites)
        for _ in range(MOVES):
            losses = model.question.losses(slice(None), plan.distances)
            worst = np.argsort(-losses, kind="stable")[: len(losses) // 50]
            chosen = np.union1d(chosen, worst[spread(points[worst], 5 * hunt.count)])
            plan = plan_at(model, regrouped(hunt, plan_at(model.only(chosen), plan.sites), ROUGH / 10, 2).sites)
            if plan.loss < hunt.loss:
                hunt.offer(plan.sites)

    def _least_total(self) -> None:
        hunt, model = self.hunt, self.hunt.model
        terms, size = model.terms, SAMPLE + SAMPLE_EACH * hunt.count
        # Evenly spaced picks along the weights, in an order that keeps neighbours together, miss no district.
        points = shapely.get_coordinates(shapely.centroid(terms.shape))
        order = cKDTree(points, leafsize=1).indices
        marks = (np.arange(size) + 0.5) * terms.weight.sum() / size
        drawn = order[np.searchsorted(np.cumsum(terms.weight[order]), marks)]
        chosen, times = self._with_every_island(*np.unique(drawn, return_counts=True))
        sample = model.only(chosen)
        addend = sample.terms.addend * model.objective.has_steps
        sample = sample.asking(terms=replace(sample.terms, weight=times * 1.0, addend=addend))
        with hunt.aside(sample, ROUGH / 4) as aside:
            totals = Totals(aside)
            totals.search(ROUNDS, settles=False)
        assert aside.best
        if totals.weiszfeld:
            hunt.offer(Weiszfeld(hunt, model).settled(np.array(aside.best.sites), 1e-6))
        elif not model.objective.has_steps:
            hunt.offer(regrouped(hunt, plan_at(model, aside.best.sites), ROUGH / 10, 2).sites)

        near = cKDTree(points[chosen]).query(points, min(NEIGHBOURS, len(chosen)))[1].reshape(len(points), -1)
        prices = terms.weight * (totals.prices / times)[near].mean(axis=1) + terms.addend * (
            not model.objective.has_steps
        )
        prices = np.minimum(prices, model.question.losses(slice(None), np.full(len(terms), np.inf)))
        assert hunt.best
        own = model.question.losses(slice(None), np.array([stand.distances for stand in hunt.best.stands]))
        known = float(np.maximum(prices - own, 0).sum(axis=1).max())
        saving = sweep(hunt, prices, known, ROUGH * abs(hunt.loss) / hunt.count).saving
        hunt.prove(float(prices.sum()) - hunt.count * saving)

    def polish(self) -> None:
        """The search has done what pays."""

    def _with_every_island(self, chosen: Indices, times: Indices) -> tuple[Indices, Indices]:
        """With a demand from each part that barriers cut off, so that a plan for the sample reaches them all."""
        model = self.hunt.model
        if model.field.is_open:
            return chosen, times
        islands = np.unique(model.field.first_reached(), return_index=True)[1]
        every = np.union1d(chosen, islands)
        counts = np.ones(len(every), int)
        counts[np.searchsorted(every, chosen)] = times
        return every, counts
