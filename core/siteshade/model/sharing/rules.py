"""The best sharing of the demands among given sites, from a table of what each would cost at each."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.jit.compiling import insist
from siteshade.model.sharing.packing import enumerated, searched
from siteshade.model.sharing.transport import transported
from siteshade.tolerances import OVERFULL

MOST_UNCOMPILED = 400
"""Sites × terms, for which plain Python shares them out in a moment."""
FEW_TERMS, NODES = 24, 20_000
"""For so few demands every sharing is tried, unless that takes more steps than the second."""
MOVES_EACH, CALM_STEPS = 16, 150
"""The moves for each site that the search of whole demands may make, and the steps with no gain that end it."""
LEAST_SHARE = 1e-9
"""Of a demand. Less is left over from rounding."""


class Shared(NamedTuple):
    """Rows of a site, a term and its share. What no site serves has no row."""

    site: Indices
    term: Indices
    share: Floats
    prices: Floats
    """By site: what one more unit of room there would gain, if demands could be split."""
    loss: float
    """Infinite if a demand that must be served is not."""
    floor: float
    """No sharing among these sites has a smaller loss."""


@dataclass(frozen=True, eq=False)
class Rule:
    """Each `cost` is (sites, terms), for a whole demand and infinite where there is no way. `room` is by site."""

    load: Floats
    is_split: bool
    is_optional: bool = False
    """Whether a demand may be left unserved, which costs nothing."""

    def least_total(self, cost: Floats, room: Floats, below: float = math.inf, effort: float = 1.0) -> Shared:
        """Exact if demands are split. Whole ones are not searched for a total of `below` or more."""
        split = self.split(cost, room)
        if self.is_split or (split.share == 1).all():
            return split
        if math.isfinite(below) and split.floor >= below:
            return split._replace(loss=math.inf)
        return self.whole(cost, room, split, below, effort)

    def split(self, cost: Floats, room: Floats) -> Shared:
        if not len(cost):
            return self._of(cost, np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0))
        site = cost.argmin(axis=0)
        term = np.flatnonzero(cost[site, np.arange(len(site))] < (0 if self.is_optional else math.inf))
        if (np.bincount(site[term], self.load[term], len(room)) <= room * (1 + OVERFULL / 2)).all():
            return self._of(cost, site[term], term, np.ones(len(term)), np.zeros(len(room)))
        if cost.size > MOST_UNCOMPILED:
            insist()
        share, prices = transported(np.ascontiguousarray(cost), self.load, room, self.is_optional)
        site, term = np.nonzero(share[:-1] > 0)
        return self._of(cost, site, term, share[site, term], prices)

    def _of(self, cost: Floats, site: Indices, term: Indices, share: Floats, prices: Floats) -> Shared:
        loss = float(cost[site, term] @ share)
        if not self.is_optional and np.bincount(term, share, len(self.load)).min() < 1 - LEAST_SHARE:
            loss = math.inf
        return Shared(site, term, share, prices, loss, loss)

    def given(self, cost: Floats, server: Indices, split: Shared) -> Shared:
        """The sharing that sends each term whole to its server, if that is a site."""
        term = np.flatnonzero((server >= 0) & (server < len(cost)))
        return self._of(cost, server[term], term, np.ones(len(term)), split.prices)._replace(floor=split.floor)

    def checked(self, cost: Floats, room: Floats, server: Indices, split: Shared) -> Shared:
        """As `given`, with an infinite loss if it overfills a site."""
        shared = self.given(cost, server, split)
        fits = (np.bincount(shared.site, self.load[shared.term], len(room)) <= room * (1 + 2 * OVERFULL)).all()
        return shared if fits else shared._replace(loss=math.inf)

    def whole(self, cost: Floats, room: Floats, split: Shared, below: float = math.inf, effort: float = 1.0) -> Shared:
        """From the best `split` sharing. If none is found that fits, the demands that it splits are left out."""
        load, every = self.load, np.arange(len(self.load))
        table = np.vstack([cost, np.full(len(load), 0.0 if self.is_optional else math.inf)])
        limits, prices = np.append(room * (1 + OVERFULL), math.inf), np.append(split.prices, 0.0)
        server, order = np.full(len(load), len(cost)), np.argsort(split.share, kind="stable")
        server[split.term[order]] = split.site[order]
        is_whole = np.bincount(split.term, split.share > 1 - LEAST_SHARE, len(load)) > 0
        best = self.given(cost, np.where(is_whole, server, -1), split)
        if math.isinf(split.floor):
            return best
        excess = table + prices[:, None] * load
        excess -= (least := excess.min(axis=0))
        base = float(least.sum() - prices[prices > 0] @ limits[prices > 0])
        is_listed = (excess < min(below, best.loss) - base) & (load <= limits[:, None])
        is_listed[server, every] = True
        site, term = np.nonzero(is_listed & (is_listed.sum(axis=0) > 1))
        # Among equal excesses, as under cover, no site may get all the moves.
        order = np.lexsort((term * 0.618 % 1, excess[site, term]))
        order = order[(excess[site[order], term[order]] > 0) | (site[order] != server[term[order]])]
        moves = MOVES_EACH * len(table) + 40
        for count in (moves, 8 * moves):
            movers = np.unique(term[order[:count]])
            pairs = np.append(term[order[:count]], movers), np.append(site[order[:count]], server[movers])
            found, total = searched(table, load, limits, prices, *pairs, server, int(effort * CALM_STEPS))
            best = self.given(cost, found, split) if total < best.loss else best
            if math.isfinite(min(best.loss, below)) or count >= len(order):
                break
        if len(load) > FEW_TERMS and math.isfinite(min(best.loss, below)):
            return best
        order, sought = np.argsort(-load, kind="stable"), min(best.loss, below)
        excess = np.ascontiguousarray(excess[:, order])
        ranked = np.ascontiguousarray(np.argsort(excess, axis=0, kind="stable").T)
        found, is_certain = enumerated(excess, ranked, load[order], limits, prices, sought - base, NODES)
        if found[0] >= 0:
            best = min(best, self.given(cost, found[np.argsort(order)], split), key=lambda own: own.loss)
        return best._replace(floor=min(best.loss, below)) if is_certain else best

    def least_largest(self, cost: Floats, room: Floats) -> Shared:
        """The least cost of any one demand, by bisection, and within that the least total. Prices are the total's."""
        levels = np.unique(cost[(cost >= cost.min(axis=0, initial=math.inf).max()) & np.isfinite(cost)])

        def first_fitting(low: int, rule: Rule) -> tuple[int, int, Shared | None]:
            """Also the first level that is not ruled out. The answer is mostly near `low`, so it gallops from there."""
            high, best, stride, possible = len(levels), None, 0, low
            while low < high:
                middle = min(low + stride, (low + high) // 2)
                found = rule.least_total(np.where(cost <= levels[middle], cost, math.inf), room, effort=0.3)
                if math.isfinite(found.loss):
                    high, best = int(np.searchsorted(levels, cost[found.site, found.term].max())), found
                else:
                    low, stride = middle + 1, 4 * stride + 1
                    possible = low if math.isinf(found.floor) else possible
            return high, possible, best

        level, possible, best = first_fitting(0, Rule(self.load, is_split=True))
        if best and not self.is_split and (best.share < 1).any():
            level, possible, best = first_fitting(level, self)
        floor = float(levels[possible]) if possible < len(levels) else math.inf
        if not best:
            return self.least_total(cost, room)._replace(loss=math.inf, floor=floor)
        return best._replace(loss=float(levels[level]), floor=floor)

    def eased(self, shared: Shared, cost: Floats, room: Floats) -> Indices:
        """Its sites, once no whole demand passes a cheaper one that has room. A search may leave a light one astray."""
        site = shared.site.copy()
        free = room * (1 + OVERFULL) - np.bincount(site, self.load[shared.term], len(room))
        astray = np.flatnonzero(cost[site, shared.term] > cost.min(axis=0, initial=math.inf)[shared.term])
        term = shared.term[astray]
        while len(astray) and not self.is_split:
            gains = np.where(self.load[term] <= free[:, None], cost[site[astray], term] - cost[:, term], 0)
            to, place = np.unravel_index(gains.argmax(), gains.shape)
            if not gains[to, place] > 0:
                break
            free[site[astray[place]]] += self.load[term[place]]
            free[to] -= self.load[term[place]]
            site[astray[place]] = to
        return site

    def shortened(self, shared: Shared, travel: Floats, room: Floats) -> Shared:
        """The same parts of the same demands served, with less travel if that can be. Prices are then the travel's."""
        served = np.bincount(shared.term, shared.share, len(self.load))
        if not len(term := np.flatnonzero(served > 0)):
            return shared
        cost = travel[:, term] * served[term]
        found = Rule((self.load * served)[term], self.is_split).least_total(cost, room, effort=0.3)
        if not found.loss <= float(travel[shared.site, shared.term] @ shared.share) * (1 + 1e-9):
            return shared._replace(prices=found.prices)
        term = term[found.term]
        return Shared(found.site, term, found.share * served[term], found.prices, shared.loss, shared.floor)
