"""Improving a choice of the pool's sites by swapping one at a time.

The result is a local optimum: no one swap gains more than 1e-10 of the loss, a margin that keeps rounding from making
swaps go round in a circle.
"""

from functools import partial

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.plans.common.pool import Pool


class Contenders:
    """Some of the pool's rows, with just their losses below `most`, which is all that sums need."""

    def __init__(self, pool: Pool, rows: Indices, most: Floats) -> None:
        self.pool, self.rows, self.most = pool, rows, most
        losses = pool.losses[rows]
        self.row, self.term = np.nonzero(losses < most)
        self.loss = losses[self.row, self.term]


def two_least(losses: Floats, idle: Floats) -> tuple[Indices, Floats, Floats]:
    """For each term: the row of its least loss, which is one past the last for `idle`; that loss; and the next."""
    table, every = np.vstack([losses, idle]), np.arange(len(idle))
    owner = table.argmin(axis=0)
    least = table[owner, every]
    table[owner, every] = np.inf
    return owner, least, np.minimum(table.min(axis=0), idle)


def swapped_for_sum(listed: Contenders, sites: Floats, losses: Floats) -> tuple[Floats, Floats]:
    """Sites (n, 2) and their losses (n, terms) after no swap gains. All swaps are priced at once (Resende and Werneck,
    2007).
    """
    pool, count = listed.pool, len(sites)
    sites, losses = sites.copy(), losses.copy()
    while True:
        owner, least, second = two_least(losses, pool.idle)
        near = np.flatnonzero(listed.loss < second.take(listed.term))
        row, term, loss = listed.row.take(near), listed.term.take(near), listed.loss.take(near)
        gain = np.bincount(row, np.maximum(least.take(term) - loss, 0), len(listed.rows))
        saved = second.take(term) - np.maximum(loss, least.take(term))
        profit = np.bincount(row * (count + 1) + owner.take(term), saved, len(gain) * (count + 1)).reshape(
            len(gain), -1
        )
        profit = (profit + gain[:, None] - np.bincount(owner, second - least, count + 1))[:, :count]
        best, total, is_changed = profit.argmax(axis=0), least.sum(), False
        profits, enough = (
            profit[best, np.arange(count)],
            max(1e-10 * pool.search.scale, 1e-14 * abs(total)),
        )
        # Swaps far apart don't interact, so try several from one pricing.
        for index in np.argsort(-profits)[: max(1, count // 4)].tolist():
            newcomer = listed.rows[best[index]]
            rest = np.where(owner == index, second, least)
            if profits[index] <= 0 or np.minimum(rest, pool.losses[newcomer]).sum() >= total - enough:
                continue
            sites[index], losses[index], is_changed = pool.sites[newcomer], pool.losses[newcomer], True
            owner, least, second = two_least(losses, pool.idle)
            total = least.sum()
        pool.search.tick()
        if not is_changed:
            return sites, losses


def swapped(pool: Pool, rows: Indices) -> Indices:
    """The same for any objective, by trying each swap."""
    objective, rows, calm = pool.model.objective, rows.copy(), 0

    def demerit(present: Floats, losses: Floats) -> Floats:
        losses = np.minimum(losses, present)
        return objective.combine(losses) + (losses >= pool.lost).sum(axis=-1) * pool.lost

    for index in np.tile(np.arange(len(rows)), 20).tolist():
        others = np.delete(rows, index)
        demerits = pool.by_blocks(partial(demerit, pool.losses[others].min(axis=0, initial=np.inf)))
        best = int(np.where(np.isin(pool.plot, pool.plot[others]), np.inf, demerits).argmin())
        calm = 0 if demerits[best] < demerits[rows[index]] * (1 - 1e-10) else calm + 1
        rows[index] = rows[index] if calm else best
        if calm >= len(rows):
            break
    return rows
