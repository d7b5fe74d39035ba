"""The transport problem, by successive shortest paths among the sites.

Every demand starts at its cheapest site. Load then leaves each overfull one along the cheapest chain of moves that
ends where there is room. The graph has a node for each site and not for each demand, which is what makes it quick.
"""

import math

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.jit.compiling import kernel, lean_kernel
from siteshade.tolerances import OVERFULL

DUST = 1e-13
"""A share of a demand that only rounding left behind."""
TIE = 1e-14
"""As a share of two sites' prices, what a move between them may cost by rounding alone."""


@kernel
def transported(cost: Floats, load: Floats, room: Floats, is_optional: bool) -> tuple[Floats, Floats]:
    """The shares (sites + 1, terms) of least total cost, and each site's price for a unit of load.

    `cost` is for a whole demand, and infinite where there is no way. The last row of the shares is what no site serves.
    That costs nothing if serving `is_optional`, and is otherwise as little as can be.
    """
    sites, terms = cost.shape
    nodes, unit = sites + 1, np.empty((terms, sites + 1))
    spread = 0.0
    for term in range(terms):
        least, each = math.inf, 1 / load[term] if load[term] > 0 else 1.0
        for site in range(sites):
            least = min(least, cost[site, term])
        least = 0.0 if is_optional or least == math.inf else least
        for site in range(sites):
            unit[term, site] = own = (cost[site, term] - least) * each
            if load[term] > 0 and spread < own < math.inf:
                spread = own
    # No chain of moves among the sites costs as much as this.
    unserved = 0.0 if is_optional else (2 * nodes * spread if spread > 0 else 1.0)

    share, price, free = np.zeros((nodes, terms)), np.zeros(nodes), np.full(nodes, math.inf)
    members, size = np.empty((nodes, terms), np.int32), np.zeros(nodes, np.int64)
    step, mover = np.full((nodes, nodes), math.inf), np.full((nodes, nodes), -1)
    for site in range(sites):
        free[site] = room[site]
    for term in range(terms):
        unit[term, sites], best = unserved, 0
        for node in range(1, nodes):
            if unit[term, node] < unit[term, best]:
                best = node
        share[best, term] = 1.0
        if load[term] > 0:
            free[best] -= load[term]
            _join(unit, members, size, step, mover, best, term)

    away, before, is_done = np.empty(nodes), np.empty(nodes, np.int64), np.empty(nodes, np.bool_)
    moved, hops = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for source in range(sites):
        is_recounted = False
        while True:
            if size[source] == 0 or free[source] >= -OVERFULL / 2 * room[source]:
                if is_recounted:
                    break
                # What has left may have dwarfed the room, which can be 0, and its rounding is still in the count.
                free[source], is_recounted = room[source], True
                for place in range(size[source]):
                    free[source] -= share[source, members[source, place]] * load[members[source, place]]
                continue
            sink = _cheapest_chain(step, price, free, away, hops, before, is_done, source)
            amount, node = min(-free[source], free[sink]), sink
            while node != source:
                moved[node], giver = mover[before[node], node], before[node]
                # A demand that only passes through a site goes straight on, or its share there would limit the amount.
                while giver != source and mover[before[giver], giver] == moved[node]:
                    giver = before[giver]
                before[node] = giver
                amount = min(amount, share[before[node], moved[node]] * load[moved[node]])
                node = before[node]
            free[source] += amount
            free[sink] -= amount
            node = sink
            while node != source:
                term, giver = moved[node], before[node]
                part = amount / load[term]
                part = share[giver, term] if part > share[giver, term] - DUST else part
                if share[node, term] == 0 and part > 0:
                    _join(unit, members, size, step, mover, node, term)
                share[node, term] += part
                share[giver, term] -= part
                if share[giver, term] == 0:
                    _leave(unit, members, size, step, mover, giver, term)
                node = giver
    return share, price[:sites]


@lean_kernel
def _cheapest_chain(
    step: Floats,
    price: Floats,
    free: Floats,
    away: Floats,
    hops: Indices,
    before: Indices,
    is_done: Indices,
    source: int,
) -> int:
    """Dijkstra's search for the nearest site with room. The full ones on the way become dearer.

    Of chains that tie it takes the shortest, without which tiny amounts could go to and fro for ever.
    """
    nodes = len(price)
    for node in range(nodes):
        away[node], hops[node], is_done[node] = math.inf, 0, False
    away[source], at = 0.0, source
    while free[at] <= 0:
        is_done[at], nearest = True, -1
        for node in range(nodes):
            if not is_done[node]:
                rise = step[at, node] + price[node] - price[at]
                way = away[at] + (rise if rise > TIE * (price[node] + price[at]) else 0.0)
                if way < away[node]:
                    away[node], hops[node], before[node] = way, hops[at] + 1, at
                is_tie = nearest >= 0 and away[node] == away[nearest]
                if nearest < 0 or away[node] < away[nearest] or (is_tie and hops[node] < hops[nearest]):
                    nearest = node
        at = nearest
    for node in range(nodes):
        if is_done[node]:
            price[node] += away[at] - away[node]
    return at


@lean_kernel
def _join(unit: Floats, members: Indices, size: Indices, step: Floats, mover: Indices, site: int, term: int) -> None:
    """`step` is the least that moving a unit of load from one site to another costs, and `mover` whose load that is."""
    members[site, size[site]] = term
    size[site] += 1
    for other in range(len(size)):
        rise = unit[term, other] - unit[term, site]
        if rise < step[site, other] and other != site:
            step[site, other], mover[site, other] = rise, term


@lean_kernel
def _leave(unit: Floats, members: Indices, size: Indices, step: Floats, mover: Indices, site: int, term: int) -> None:
    size[site] -= 1
    for place in range(size[site]):
        if members[site, place] == term:
            members[site, place] = members[site, size[site]]
            break
    for other in range(len(size)):
        if mover[site, other] == term:
            step[site, other], mover[site, other] = math.inf, -1
            for place in range(size[site]):
                own = members[site, place]
                rise = unit[own, other] - unit[own, site]
                if rise < step[site, other]:
                    step[site, other], mover[site, other] = rise, own
