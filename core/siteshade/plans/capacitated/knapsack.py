"""What one site can save at given prices: a knapsack, whose items are the demands that it serves below their price.

Every saving here is exact or too high, which keeps the bounds true.
"""

import math

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.jit.compiling import kernel, lean_kernel

MOST_WHOLE, NODES = 64, 400
"""With more items, or more steps of backtracking, a knapsack of whole demands is filled as if they could be split."""
GAIN, LOAD, RATIO, TERM, TAKEN, TRIED = range(6)
"""The rows of a table of items."""


@lean_kernel
def _put(items: Floats, count: int, gain: float, load: float, term: int) -> int:
    items[GAIN, count], items[LOAD, count], items[TERM, count] = gain, load, term
    return count + 1


@lean_kernel
def _swap(items: Floats, one: int, other: int) -> None:
    for row in range(TERM + 1):
        items[row, one], items[row, other] = items[row, other], items[row, one]


@lean_kernel
def _filled(items: Floats, count: int, room: float, is_whole: bool) -> tuple[float, float]:
    """The most gain that fits, and what a unit more of room is worth. It reorders the items, and fills in `TAKEN`."""
    gain, load = 0.0, 0.0
    for item in range(count):
        if is_whole and items[LOAD, item] > room:
            items[GAIN, item] = 0.0
        gain, load, items[TAKEN, item] = gain + items[GAIN, item], load + items[LOAD, item], 1.0
    if load <= room:
        return gain, 0.0
    for item in range(count):
        items[RATIO, item], items[TAKEN, item] = items[GAIN, item] / max(items[LOAD, item], 1e-200), 0.0
    # Quickselect for the item that no longer fits. All before `low` are taken.
    low, high, gain, left, ratio = 0, count, 0.0, room, 0.0
    while low < high:
        _swap(items, (low + high) >> 1, high - 1)
        pivot, middle, load = items[RATIO, high - 1], low, 0.0
        for item in range(low, high - 1):
            # Equal ratios, as under cover, go to either side in turn.
            if items[RATIO, item] > pivot or (items[RATIO, item] == pivot and item & 1 == 0):
                load += items[LOAD, item]
                _swap(items, item, middle)
                middle += 1
        _swap(items, middle, high - 1)
        if load > left:
            high, ratio = middle, pivot
            continue
        for item in range(low, middle):
            gain, items[TAKEN, item] = gain + items[GAIN, item], 1.0
        left -= load
        if items[LOAD, middle] > left:
            gain, items[TAKEN, middle], ratio = gain + pivot * left, left / items[LOAD, middle], pivot
            break
        gain, left, items[TAKEN, middle], low = gain + items[GAIN, middle], left - items[LOAD, middle], 1.0, middle + 1
    if is_whole and count <= MOST_WHOLE:
        gain = min(gain, _filled_whole(items, count, room))
    return gain, ratio


@lean_kernel
def _filled_whole(items: Floats, count: int, room: float) -> float:
    """By backtracking (Horowitz and Sahni, 1974). Infinite if that takes too long."""
    for item in range(1, count):
        place = item
        while place > 0 and items[RATIO, place] > items[RATIO, place - 1]:
            _swap(items, place, place - 1)
            place -= 1
    best, gain, left, item = -1.0, 0.0, room, 0
    for _ in range(NODES):
        hope, free, last = gain, left, item
        while last < count and items[LOAD, last] <= free:
            hope, free, last = hope + items[GAIN, last], free - items[LOAD, last], last + 1
        if hope + (items[RATIO, last] * free if last < count else 0.0) > best:
            for taken in range(item, last):
                items[TRIED, taken] = 1.0
            gain, left, item = hope, free, last
            while item < count and items[LOAD, item] > left:
                items[TRIED, item] = 0.0
                item += 1
            if item < count:
                continue
            if gain > best:
                best = gain
                for taken in range(count):
                    items[TAKEN, taken] = items[TRIED, taken]
        item -= 1
        while item >= 0 and items[TRIED, item] == 0:
            item -= 1
        if item < 0:
            return best
        gain, left, items[TRIED, item] = gain - items[GAIN, item], left + items[LOAD, item], 0.0
        item += 1
    return math.inf


@kernel
def savings(
    cost: Floats,
    rows: Indices,
    prices: Floats,
    load: Floats,
    room: Floats,
    rent: Floats,
    enough: Floats,
    copies: Floats,
    is_whole: bool,
) -> tuple[Floats, Floats]:
    """For these rows of `cost` their savings, and by term how much of it so many `copies` of each row take.

    `room` and `rent` go by the rows of `cost`, and the others by `rows`. A row's rent is what its room was last worth,
    and is kept up to date. It gives a quick ceiling, which stands for the saving if that is `enough` or less.
    """
    terms = len(prices)
    saved, served, items = np.empty(len(rows)), np.zeros(terms), np.empty((TRIED + 1, terms))
    for place in range(len(rows)):
        row, count = rows[place], 0
        own, worth = cost[row], rent[row]
        for term in range(terms):
            if own[term] < prices[term]:
                count = _put(items, count, prices[term] - own[term], load[term], term)
        saved[place] = worth * room[row] if worth > 0 else 0.0
        for item in range(count):
            saved[place] += max(items[GAIN, item] - worth * items[LOAD, item], 0.0)
        if saved[place] > enough[place]:
            saved[place], rent[row] = _filled(items, count, room[row], is_whole)
            if copies[place] > 0:
                for item in range(count):
                    if items[GAIN, item] > 0:
                        served[int(items[TERM, item])] += copies[place] * items[TAKEN, item]
    return saved, served


@kernel
def savings_in_place(
    cost: Floats, load: Floats, room: Floats, first: Floats, second: Floats, owner: Indices, sites: int
) -> Floats:
    """Shaped (rows, sites + 1): what each row saves in place of each site, or lastly beside them all.

    A demand's price is `first`, or `second` once its `owner` is gone. Demands are taken to be split.
    """
    rows, terms = cost.shape
    saved, items = np.empty((rows, sites + 1)), np.empty((TRIED + 1, terms))
    near, is_met = np.empty(terms, np.int64), np.empty(sites + 1, np.bool_)
    for row in range(rows):
        listed = 0
        for site in range(sites + 1):
            is_met[site] = site == sites
        for term in range(terms):
            if cost[row, term] < second[term]:
                near[listed], is_met[owner[term]] = term, True
                listed += 1
        for site in range(sites, -1, -1):
            if not is_met[site]:
                saved[row, site] = saved[row, sites]
                continue
            count = 0
            for place in range(listed):
                term = near[place]
                gain = (second[term] if owner[term] == site and site < sites else first[term]) - cost[row, term]
                if gain > 0:
                    count = _put(items, count, gain, load[term], term)
            saved[row, site] = _filled(items, count, room[row], False)[0]
    return saved


@kernel
def savings_by_run(gains: Floats, load: Floats, starts: Indices, room: float, is_whole: bool) -> Floats:
    """Shaped (rows of `gains`, runs): a knapsack for each run of columns. `starts` ends with their number."""
    saved, longest = np.empty((len(gains), len(starts) - 1)), 0
    for run in range(len(starts) - 1):
        longest = max(longest, starts[run + 1] - starts[run])
    items = np.empty((TRIED + 1, longest))
    for row in range(len(gains)):
        for run in range(len(starts) - 1):
            count = 0
            for column in range(starts[run], starts[run + 1]):
                if gains[row, column] > 0:
                    count = _put(items, count, gains[row, column], load[column], column)
            saved[row, run] = _filled(items, count, room, is_whole)[0]
    return saved
