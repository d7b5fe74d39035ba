"""Choosing one of many places for each site, where the costs are by site and by pair of linked sites.

For a sum, each pair's costs are moved onto its two sites as far as they can be (MPLP++: Tourani and others, 2018),
and then a spanning tree of the pairs is solved exactly, by dynamic programming. For a largest cost, a place is as bad
as the best that each neighbour can answer it with. Both give a floor for every place, and a good choice.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Floats

Pairs = Mapping[tuple[int, int], Floats]
"""For two sites, the cost of each place of the first with each of the second. The heaviest pairs come first."""
MOST_SWEEPS = 30
"""The floor is true after any number, and the later ones add little."""
STALLED = 1e-5
"""A sweep that raises the floor by less than this share is the last."""


class Labelled(NamedTuple):
    floors: list[Floats]
    """By site and place: no choice with that place costs less."""
    choice: list[int]


def least_sum(own: Sequence[Floats], pairs: Pairs, tick: Callable[[], None]) -> Labelled:
    """`own` has each site's cost by place. If the pairs make no loop, the choice is the best and its floor exact."""
    order, parent = _forest(len(own), pairs)
    beliefs = [costs.copy() for costs in own]
    if loops := [(a, b) for a, b in pairs if parent[a] != b and parent[b] != a]:
        moved = _moved(own, pairs, tick)
        for pair in loops:
            for site, share in zip(pair, moved[pair], strict=True):
                beliefs[site] += share
    upward = {}
    for site in order[::-1]:
        if parent[site] >= 0:
            upward[site] = (_costs(pairs, parent[site], site) + beliefs[site]).min(axis=1)
            beliefs[parent[site]] += upward[site]
    floors, choice, tree = list(beliefs), [0] * len(own), list(range(len(own)))
    for site in order:
        if (above := parent[site]) < 0:
            choice[site] = int(beliefs[site].argmin())
            continue
        costs, tree[site] = _costs(pairs, above, site), tree[above]
        choice[site] = int((costs[choice[above]] + beliefs[site]).argmin())
        floors[site] = beliefs[site] + (costs + (floors[above] - upward[site])[:, None]).min(axis=0)
    least = {root: beliefs[root].min() for root in set(tree)}
    floors = [floor + sum(value for root, value in least.items() if root != tree[k]) for k, floor in enumerate(floors)]
    return Labelled(floors, choice)


def _moved(
    own: Sequence[Floats], pairs: Pairs, tick: Callable[[], None]
) -> dict[tuple[int, int], tuple[Floats, Floats]]:
    """For each pair, costs by the places of each site, which together never exceed the pair's own."""
    moved: dict[tuple[int, int], tuple[Floats, Floats]]
    moved = {pair: (np.zeros(costs.shape[0]), np.zeros(costs.shape[1])) for pair, costs in pairs.items()}
    beliefs, floor = [costs.copy() for costs in own], -np.inf
    for _ in range(MOST_SWEEPS):
        for (a, b), costs in pairs.items():
            first, second = beliefs[a] - moved[a, b][0], beliefs[b] - moved[a, b][1]
            half = ((costs + second).min(axis=1) - first) / 2
            other = (costs - half[:, None]).min(axis=0)
            moved[a, b] = (costs - other).min(axis=1), other
            beliefs[a], beliefs[b] = first + moved[a, b][0], second + other
        tick()
        earlier, floor = floor, sum(belief.min() for belief in beliefs)
        if floor - earlier <= STALLED * abs(floor):
            break
    return moved


def _forest(count: int, pairs: Pairs) -> tuple[list[int], list[int]]:
    """The heaviest spanning forest: the sites with each after its parent, and the parents, or −1."""
    order, parent = list[int](), [-1] * count
    while len(order) < count:
        taken = set(order)
        a, b = next((pair for pair in pairs if (pair[0] in taken) != (pair[1] in taken)), (-1, -1))
        above, site = (a, b) if a in taken else (b, a)
        site = min(set(range(count)) - taken) if site < 0 else site
        order.append(site)
        parent[site] = above
    return order, parent


def _costs(pairs: Pairs, first: int, second: int) -> Floats:
    return pairs[first, second] if (first, second) in pairs else pairs[second, first].T


def least_largest(own: Sequence[Floats], pairs: Pairs, tick: Callable[[], None]) -> Labelled:
    floors = _consistent(list(own), pairs, set(range(len(own))))
    least = max(floor.min() for floor in floors)
    narrowed, choice = list(floors), [0] * len(own)
    for site in np.argsort([-floor.min() for floor in floors], kind="stable").tolist():
        tick()
        # Of the places that tie, the one that is best for the site's own flows leaves its neighbours the most room.
        choice[site] = int(np.lexsort((own[site], narrowed[site]))[0])
        narrowed[site] = np.where(np.arange(len(own[site])) == choice[site], narrowed[site], np.inf)
        narrowed = _consistent(narrowed, pairs, {site})
    return Labelled([np.maximum(floor, least) for floor in floors], choice)


def _consistent(floors: list[Floats], pairs: Pairs, changed: set[int]) -> list[Floats]:
    while changed:
        site = min(changed)
        changed.remove(site)
        is_open = floors[site] < np.inf
        for other in [a + b - site for a, b in pairs if site in (a, b)]:
            answer = np.maximum(_costs(pairs, site, other)[is_open], floors[site][is_open, None]).min(axis=0)
            if (answer > floors[other]).any():
                floors[other] = np.maximum(floors[other], answer)
                changed.add(other)
    return floors
