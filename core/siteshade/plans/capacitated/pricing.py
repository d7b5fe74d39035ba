"""A bound from a price for each demand (Lagrangian relaxation), as in `median/prices.py`.

No plan costs less than the sum of the prices, less what its sites save net of their opening costs. A site's saving is a
knapsack. The prices climb by the volume algorithm (Barahona and Anbil, 2000), whose running mean of the chosen rows
tells how much of a site each deserves. The bound is true for any prices, so that may be rough.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.plans.capacitated.choices import Choices
from siteshade.plans.capacitated.knapsack import savings
from siteshade.tolerances import OVERFULL

COPIES = 2
"""Of a row, where sites may coincide. No more than one is of use, and more than two would make the climb rough."""
PATIENCE = 12
"""Steps with no gain, after which they become shorter."""


class PricedBound(NamedTuple):
    prices: Floats
    floor: float
    """Among the rows of the table alone."""
    net: Floats
    """By row: its saving, or a ceiling on that, less its opening cost."""
    threshold: float
    """A row that is not chosen would take the place of one with this `net`."""
    copies: Floats
    """By row, how many are chosen."""
    unserved: Floats
    """By term: 1, less how often the chosen rows serve it."""


class Pricing:
    """`scale` is by term, about how large its price is beside the others'."""

    def __init__(self, choices: Choices, scale: Floats, tick: Callable[[], None]) -> None:
        self.choices, self.tick = choices, tick
        self.scale = np.clip(scale / np.median(scale), 0.02, 50)
        self.room, self.rent = choices.room * (1 + OVERFULL), np.zeros(len(choices))
        self.shares: Floats = np.zeros(len(choices))
        """By row, how much of a site it deserves."""
        self._threshold = -math.inf

    def saved(self, prices: Floats, rows: Indices, enough: Floats, copies: Floats) -> tuple[Floats, Floats]:
        rule = self.choices.rule
        return savings(
            self.choices.cost, rows, prices, rule.load, self.room, self.rent, enough, copies, not rule.is_split
        )

    def at(self, prices: Floats, is_exact: bool = False) -> PricedBound:
        choices, every = self.choices, np.arange(len(self.choices))
        enough = -math.inf if is_exact else self._threshold
        net = self.saved(prices, every, choices.opening + enough, np.zeros(len(every)))[0] - choices.opening
        copies, threshold = self._chosen(net)
        if threshold < enough:
            doubtful = np.flatnonzero(net <= enough)
            floor = np.partition(net, -(rank := min(len(net), 3 * int(copies.sum()) + 1)))[-rank]
            found = self.saved(prices, doubtful, choices.opening[doubtful] + floor, np.zeros(len(doubtful)))[0]
            net[doubtful] = found - choices.opening[doubtful]
            copies, threshold = self._chosen(net)
        self._threshold, chosen = threshold, np.flatnonzero(copies)
        served = self.saved(prices, chosen, np.full(len(chosen), -math.inf), copies[chosen])[1]
        floor = prices.sum() - net[chosen] @ copies[chosen]
        # It is a difference of large sums, so it is lowered by what rounding may have done to them.
        floor -= 1e-13 * (1 + len(chosen)) * abs(prices).sum()
        return PricedBound(prices, float(floor), net, threshold, copies, 1 - served)

    def _chosen(self, net: Floats) -> tuple[Floats, float]:
        choices, each = self.choices, 1 if self.choices.plot is not None else COPIES
        order = np.repeat(choices.fixed + np.argsort(-net[choices.fixed :]), each)
        # Where the number is open the bound is for every number, also past the most that a plan may have.
        least, most = choices.counts[0], len(order) if len(choices.counts) > 1 else min(choices.counts[0], len(order))
        count = min(most, max(least, int((net[order] > 0).sum())))
        copies = np.bincount(order[:count], minlength=len(net)).astype(float)
        copies[: choices.fixed] = 1
        last = float(net[order[count - 1]]) if count else 0.0
        return copies, min(last, 0.0) if count < most else last

    def climbed(self, prices: Floats, target: float, enough: float, steps: int, pace: float = 0.3) -> PricedBound:
        """Better prices. No floor passes the `target`, and one that is `enough` ends the climb."""
        best = self.at(prices)
        heading, self.shares, misses, blend = best.unserved, best.copies, 0, 0.15
        for step in range(steps):
            way = self._within_limits(heading, best.prices)
            if best.floor >= enough or pace < 5e-4 or (length := way @ (way * self.scale)) < 1e-12:
                break
            tried = self.at(self._limited(best.prices + pace * (target - best.floor) / length * way * self.scale))
            change = tried.unserved - heading
            share = min(blend, max(blend / 10, -float(heading @ change) / (float(change @ change) + 1e-100)))
            heading, self.shares = heading + share * change, self.shares + share * (tried.copies - self.shares)
            if tried.floor > best.floor:
                best, misses, pace = tried, 0, min(2.0, pace * 1.1) if tried.unserved @ way > 0 else pace
            elif (misses := misses + 1) >= PATIENCE:
                misses, pace = 0, 0.7 * pace
            blend = max(0.02, blend * 0.997)
            if step % 4 == 0:
                self.tick()
        return self.at(best.prices, is_exact=True)

    def _within_limits(self, heading: Floats, prices: Floats) -> Floats:
        return np.where((prices >= 0) & (heading > 0), 0, heading) if self.choices.rule.is_optional else heading

    def _limited(self, prices: Floats) -> Floats:
        """No price is above the cost of not being served."""
        return np.minimum(prices, 0) if self.choices.rule.is_optional else prices

    def levelled(self, priced: PricedBound) -> PricedBound:
        """Prices at which no row saves more than the threshold, at little cost to the floor.

        Where sites may stand anywhere, the bound has all of them on the one best row, so an excess counts many times.
        """
        choices, prices, level = self.choices, priced.prices, priced.threshold
        level = max(level, 0.0) if len(choices.counts) > 1 else level
        over = choices.fixed + np.flatnonzero(priced.net[choices.fixed :] > level)
        for row in over[np.argsort(-priced.net[over])][:, None]:
            for _ in range(4):
                [saved], served = self.saved(prices, row, np.array([-math.inf]), np.ones(1))
                if (excess := saved - choices.opening[row[0]] - level) <= 1e-9 * saved or saved <= 0:
                    break
                gains = np.where(served > 0, prices - choices.cost[row[0]], 0)
                prices = prices - gains * min(1.0, excess / saved)
            self.tick()
        return self.at(prices, is_exact=True)


class Refuting(Pricing):
    """Where every cost is 0 or infinite, any floor above 0 shows that no plan serves all. Prices keep a mean of 1."""

    def _within_limits(self, heading: Floats, prices: Floats) -> Floats:
        is_free = (prices > 0) | (heading > heading[prices > 0].mean())
        return np.where(is_free, heading - heading[is_free].mean(), 0)

    def _limited(self, prices: Floats) -> Floats:
        prices = np.maximum(prices, 0)
        return prices / prices.mean()
