"""A sample of the demands that misses none that matters to a total.

Each demand is drawn by its share of the weight. But one that is far from the rest can decide a plan whatever it weighs,
so its shares of a rough plan's cost, and of its own site's weight, count too (sensitivity sampling). A demand that is
drawn stands for its weight divided by its chance.
"""

import numpy as np
from scipy.spatial import cKDTree

from siteshade.arrays import Floats, Indices
from siteshade.plans.common.plan_search import PlanSearch

ODD = 4
"""The other two shares count where they are so many times the share of the weight. An even crowd is drawn evenly."""


def chances(search: PlanSearch, points: Floats, size: int) -> Floats:
    """By demand, for a sample of about `size`. It is 1 for those that must be in it."""
    weight, count = search.model.terms.weight, 2 * search.count
    away, site = _rough_plan(search, points, count)
    chance, is_left = np.ones(len(weight)), np.ones(len(weight), bool)
    # Each round takes out those that are certain, which leaves more room for the rest.
    while is_left.any() and (room := max(size - (~is_left).sum(), size // 2)):
        own, cost, group = weight[is_left], (weight * away)[is_left], site[is_left]
        of_cost, of_site = cost / (cost.sum() or 1), own / np.bincount(group, own)[group] / count
        shares = np.maximum(own / own.sum(), np.maximum(of_cost, of_site) / ODD)
        chance[is_left] = np.minimum(room * shares / shares.sum(), 1)
        if not (is_left & (chance == 1)).any() or (chance == 1).sum() > size:
            break
        is_left = chance < 1
    return chance


def drawn(points: Floats, chance: Floats) -> Indices:
    """Evenly spaced picks along the chances, in an order that keeps neighbours together, miss no district."""
    order = cKDTree(points, leafsize=1).indices
    marks = np.floor(np.cumsum(np.where(chance < 1, chance, 0)[order]) + 0.5)
    return np.sort(order[(np.diff(marks, prepend=0) > 0) | (chance[order] == 1)])


def _rough_plan(search: PlanSearch, points: Floats, count: int) -> tuple[Floats, Indices]:
    """Each site is a demand, drawn by what it costs so far. By demand: how far its site is, and which."""
    weight, rng = search.model.terms.weight, search.rng
    away, site, cost = np.full(len(points), np.inf), np.zeros(len(points), int), weight
    for number in range(count):
        lengths = np.hypot(*(points - points[rng.choice(len(cost), p=cost / cost.sum())]).T)
        site[lengths < away], away = number, np.minimum(away, lengths)
        if not (cost := weight * away).any():
            break
        search.tick()
    return away, site
