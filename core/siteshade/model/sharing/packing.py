"""Sending each demand whole to one site: the generalised assignment problem.

Both searches go by *excess*: what a choice costs above the demand's cheapest, at the transport problem's prices. A
sharing costs the transport problem's value, plus its excesses, plus the price of the room that it leaves empty.
"""

import math

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.jit.compiling import kernel, lean_kernel

RISE, FALL = 1.12, 0.93
"""What a step does to an overfull site's penalty, and to all of them while none is overfull."""


@kernel
def searched(
    cost: Floats, load: Floats, room: Floats, price: Floats, term: Indices, site: Indices, start: Indices, steps: int
) -> tuple[Indices, float]:
    """By term its site, and the total, which is infinite if nothing that fits was found.

    A tabu search by moves and pairs of moves, which may overfill a site at a penalty that adapts (after Yagiura,
    Ibaraki and Glover, 2004). A demand goes only where `term` and `site` list it. It ends after so many `steps` in a
    row with no gain.
    """
    sites, terms = cost.shape
    server, best, least, total = start.copy(), start.copy(), math.inf, 0.0
    over, rested = -room, np.zeros(terms, np.int64)
    for own in range(terms):
        over[server[own]] += load[own]
        total += cost[server[own], own]
    rises, loads = 0.0, 0.0
    for pair in range(len(term)):
        own = term[pair]
        rises += abs(
            cost[site[pair], own] - cost[server[own], own] + (price[site[pair]] - price[server[own]]) * load[own]
        )
        loads += load[own]
    usual = (rises if rises > 0 else 1e-6 * abs(total) + 1e-100) / (loads + 1e-100)
    penalty = 1.2 * price + usual / 2
    first, listed = np.empty(sites + 2, np.int64), np.empty(len(term), np.int64)
    rise, relief = np.empty(len(term)), np.empty(len(term))
    tenure, chance, step, last_gain = min(8, 2 + terms // 8), 12345, 0, 0
    while step - last_gain < steps:
        step += 1
        is_feasible = True
        for own in range(sites):
            if over[own] > 0:
                is_feasible, penalty[own] = False, min(penalty[own] * RISE, 1e12 * (usual + price[own]))
        if is_feasible and total < least - 1e-13 * abs(total):
            least, last_gain = total, step
            for own in range(terms):
                best[own] = server[own]
        for own in range(sites):
            if over[own] <= 0:
                penalty[own] = max(penalty[own] * (FALL if is_feasible else 0.99), price[own] / 2 + usual / 50)
        _list_moves(term, site, server, rested, step, first, listed)
        one, two = _best_moves(cost, load, over, penalty, term, site, server, first, listed, rise, relief)
        for pair in (one, two):
            if pair >= 0:
                own, chance = term[pair], (chance * 1103515245 + 12345) & 0x7FFFFFFF
                total += cost[site[pair], own] - cost[server[own], own]
                over[server[own]] -= load[own]
                over[site[pair]] += load[own]
                server[own], rested[own] = site[pair], step + 2 + (chance >> 8) % tenure
    return best, least


@lean_kernel
def _list_moves(
    term: Indices, site: Indices, server: Indices, rested: Indices, step: int, first: Indices, listed: Indices
) -> None:
    """The moves that are allowed, by the site that they leave: those of site s are from `first[s]` on."""
    for place in range(len(first)):
        first[place] = 0
    for pair in range(len(term)):
        if site[pair] != server[term[pair]] and rested[term[pair]] <= step:
            first[server[term[pair]] + 2] += 1
    for place in range(1, len(first)):
        first[place] += first[place - 1]
    for pair in range(len(term)):
        if site[pair] != server[term[pair]] and rested[term[pair]] <= step:
            listed[first[server[term[pair]] + 1]] = pair
            first[server[term[pair]] + 1] += 1


@lean_kernel
def _best_moves(
    cost: Floats,
    load: Floats,
    over: Floats,
    penalty: Floats,
    term: Indices,
    site: Indices,
    server: Indices,
    first: Indices,
    listed: Indices,
    rise: Floats,
    relief: Floats,
) -> tuple[int, int]:
    """One move, and perhaps a second that makes room for it. −1 is none."""
    least, one, two, count = math.inf, -1, -1, first[len(over)]
    for place in range(count):
        own, to = term[listed[place]], site[listed[place]]
        at = server[own]
        rise[place] = cost[to, own] - cost[at, own]
        relief[place] = penalty[at] * min(load[own], max(over[at], 0.0))
        change = rise[place] - relief[place] + penalty[to] * (max(over[to] + load[own], 0.0) - max(over[to], 0.0))
        if change < least:
            least, one = change, listed[place]
    for place in range(count):
        own, to = term[listed[place]], site[listed[place]]
        at, filled = server[own], over[to] + load[own]
        if filled <= 0:
            continue
        opening = rise[place] - penalty[to] * max(over[to], 0.0)
        for later in range(first[to], first[to + 1]):
            other, onward = term[listed[later]], site[listed[later]]
            change = opening + rise[later] + penalty[to] * max(filled - load[other], 0.0)
            if onward == at:
                change += penalty[at] * (max(over[at] - load[own] + load[other], 0.0) - max(over[at], 0.0))
            else:
                change += penalty[onward] * (max(over[onward] + load[other], 0.0) - max(over[onward], 0.0))
                change -= relief[place]
            if change < least:
                least, one, two = change, listed[place], listed[later]
    return one, two


@kernel
def enumerated(
    excess: Floats, ranked: Indices, load: Floats, room: Floats, price: Floats, gap: float, steps: int
) -> tuple[Indices, bool]:
    """The best sharing that is less than `gap` above the transport problem's, or −1s; and whether that is certain.

    Depth first, in the order of the terms. `ranked` (terms, sites) has each one's sites by rising `excess`.
    """
    terms, sites = ranked.shape
    best, tried, spent = np.full(terms, -1), np.full(terms + 1, -1), np.zeros(terms + 1)
    free, left, depth = room.copy(), np.zeros(terms + 1), 0
    for term in range(terms - 1, -1, -1):
        left[term] = left[term + 1] + load[term]
    for _ in range(steps):
        tried[depth] += 1
        if tried[depth] == sites or not spent[depth] + excess[ranked[depth, tried[depth]], depth] < gap:
            tried[depth] = -1
            depth -= 1
            if depth < 0:
                return best, True
            free[ranked[depth, tried[depth]]] += load[depth]
            continue
        site = ranked[depth, tried[depth]]
        if free[site] < load[depth]:
            continue
        free[site] -= load[depth]
        spent[depth + 1] = floor = spent[depth] + excess[site, depth]
        for own in range(sites):
            if price[own] > 0:
                floor += price[own] * max(free[own] - left[depth + 1], 0.0)
        if floor < gap and depth + 1 < terms:
            depth += 1
            continue
        if floor < gap:
            gap = floor
            for term in range(terms):
                best[term] = ranked[term, tried[term]]
        free[site] += load[depth]
    return best, False
