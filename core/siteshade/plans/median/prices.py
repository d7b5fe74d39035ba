"""A bound on the least total of P sites, from prices (Lagrangian relaxation).

Give each demand a price λ. A site's *saving* is the sum of λ − loss over the demands where that is positive. No plan
totals less than Σλ − P × the largest saving of any site. The prices are tuned on the pool, where that is cheap. The
largest saving on the whole ground is then a one-site problem with caps, whose search also finds sites for the pool.

The bound is true for any prices, so the tuning may be rough.
"""

import math
import sys
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, minimize
from threadpoolctl import ThreadpoolController

from siteshade.arrays import Floats, Indices, box_of, size_of
from siteshade.model.model import Model
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.plans.common.swaps import Contenders
from siteshade.subdivision.bounds import bound
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.steps import tightened
from siteshade.tolerances import SPECK

STEPS = 120
"""Of L-BFGS in one tuning. The next round goes on from there, with a better pool."""
MOST_ROWS = 40_000_000
"""In one sweep. Past this the bound is taken as it stands."""
_LIBRARIES = ThreadpoolController()


def savings(losses: Floats, prices: Floats) -> Floats:
    """By row of `losses` (rows, terms)."""
    rows = max(1, 100_000 // len(prices))
    blocks = [np.minimum(losses[start : start + rows], prices).sum(axis=1) for start in range(0, len(losses), rows)]
    return prices.sum() - np.concatenate(blocks)


def tuned(listed: Contenders, prices: Floats, least: Floats, softness: float) -> tuple[Floats, Floats]:
    """Better prices, from `least` to the list's `most`, and how much of a site each row then is.

    The largest saving is softened over about `softness`, and so is each demand's kink, so that L-BFGS can climb.
    """
    search, rows = listed.pool.search, len(listed.rows)
    # In these units a demand that many sites compete for moves as readily as one that few do.
    unit = np.maximum(listed.most - least, 1e-9 * (listed.most - least).max() + 1e-300)
    unit = np.sqrt(unit * unit.mean())
    # What softening a kink costs adds up over a site's demands, so the more it has, the sharper each must be.
    width = np.maximum(softness * unit / unit.mean() / 2 * min(1, 40 * search.count / len(unit)), 1e-300)
    has_kinks, shares = not search.model.objective.has_steps, np.zeros(rows)
    starts = np.searchsorted(listed.row, np.arange(rows + 1))
    # In units of `width`, an entry adds s(e − s/2), where e is the price less the loss and s is e held to 0…1.
    lows = listed.loss / width.take(listed.term)
    slopes, each = (sparse.csr_array((np.ones(len(lows)), listed.term, starts), (rows, len(unit))) for _ in range(2))
    excess = np.empty(len(lows))

    def negated(scaled: Floats) -> tuple[float, Floats]:
        own = scaled * unit
        np.subtract((own / width).take(listed.term, out=excess, mode="clip"), lows, out=excess)
        if has_kinks:
            np.clip(excess, 0, 1, out=slopes.data)
        np.multiply(slopes.data, excess - slopes.data / 2 if has_kinks else excess, out=each.data)
        saving = each @ width
        weights = np.exp(np.maximum((saving - saving.max()) / softness, -50))
        shares[:] = search.count * weights / weights.sum()
        value = own.sum() - search.count * (saving.max() + softness * np.log(weights.sum()))
        search.tick()
        return -value / unit.mean(), (slopes.T @ shares - 1) * unit / unit.mean()

    limits = Bounds(least / unit, listed.most / unit)
    start = np.clip(prices, least, listed.most) / unit
    options = {"maxfun": STEPS, "maxiter": STEPS, "ftol": 0}
    # The vectors are short, so more threads of BLAS would only spin.
    with _LIBRARIES.limit(limits=1, user_api="blas"):
        found = minimize(negated, start, jac=True, method="L-BFGS-B", bounds=limits, options=options)
    negated(found.x)
    return np.clip(found.x * unit, least, listed.most), shares


def priced(model: Model, prices: Floats) -> tuple[Model, float]:
    """The question whose loss is some number less a site's saving, and that number."""
    terms = model.terms
    if model.objective.has_steps:
        return model.asking(terms=replace(terms, weight=np.maximum(terms.weight + prices, 0))), 0.0
    caps = np.minimum(terms.cap, (prices - terms.addend) / terms.weight)
    return model.asking(terms=replace(terms, cap=caps)), float(prices.sum())


class Swept(NamedTuple):
    saving: float
    """No site saves more."""
    sites: Floats
    """(n, 2): some that save more than was known, the best first, and spread out."""


def sweep(search: PlanSearch, prices: Floats, known: float, precision: float) -> Swept:
    """Look over the whole ground for sites that save more than `known`, by branch and bound.

    The largest saving is bounded to within `precision`, or a quarter of what it beats `known` by, if that is more.
    """
    model, offset = priced(search.model, prices)
    level = best = floor = offset - known
    question, batches = search.ground.roots(model, level)
    found: list[Floats] = [np.empty((0, 2))]
    losses: list[Floats] = [np.empty(0)]
    worked = 0

    def unsettled(patches: Patches) -> Patches:
        nonlocal best, floor, worked
        worked += len(patches.source)
        bounded = bound(question, patches)
        points, reached = search.ground.best_samples(bounded)
        if model.objective.has_steps:
            # Where two reaches just touch, no corner or centre of a patch ever lands in both.
            bounded, hopefuls, owner = tightened(question, bounded, level - precision)
            middles, there = search.ground.best_samples(hopefuls)
            is_better = there < reached[owner]
            points[owner[is_better]], reached[owner[is_better]] = middles[is_better], there[is_better]
        found.append(points[reached < level])
        losses.append(reached[reached < level])
        best = min(best, reached.min(initial=best))
        is_open = bounded.floor < np.minimum(level, reached) - max(precision, (level - best) / 4)
        is_open &= (bounded.patches.size > SPECK * model.drawing.noise) & (worked < MOST_ROWS)
        floor = min(floor, bounded.floor[~is_open].min(initial=floor))
        return bounded.patches.take(is_open)

    search.ground.refine(batches, unsettled)
    sites = np.concatenate(found)[np.argsort(np.concatenate(losses), kind="stable")]
    return Swept(
        offset - floor + 1e-13 * abs(prices).sum(), sites[spread(sites, 6 * search.count + 20)[: 8 * search.count + 30]]
    )


def spread(sites: Floats, count: int) -> Indices:
    """The index of the first of the sites (n, 2) in each square of the coarsest grid that gives so many."""
    places = np.unique(sites @ (1, 1j), return_index=True)[1]
    if len(places) <= count:
        return np.sort(places)
    side, firsts = size_of(box_of(sites)), places[:1]
    least = side * sys.float_info.epsilon
    while len(firsts) < count and side > least:
        # A stray site leaves many steps to take, so those that can't give enough squares are skipped.
        side /= 1.25 ** max(1, math.floor(math.log(math.sqrt(count / len(firsts)) / 2, 1.25)))
        x, y = np.floor((sites - sites[0]) / side).T
        firsts = np.unique(x + 1j * y, return_index=True)[1]
    return np.sort(firsts)
