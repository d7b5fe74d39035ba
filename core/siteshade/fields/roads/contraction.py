"""The distances from many origins to every junction, faster than by one whole search for each.

Junctions with few links are taken out in rounds, no two neighbours in the same one, and each way through such a
junction becomes a link (Geisberger and others, 2008). Dijkstra's method then runs on the small core that is left. The
rounds are undone in reverse: a junction's distance is the least over the links that led into it, which is worked out
for all origins at once (Delling and others, 2013).

No distance is approximated: the table is Dijkstra's, but for the order in which the costs are added.
"""

from typing import Any, NamedTuple

import numpy as np

from siteshade.arrays import Chosen, Floats, Indices, Mask, rows_of, run_starts, spans, stacked
from siteshade.errors import Progress

MOST_WAYS = 800
"""A junction with more ways through it stays. The links that it would add cost more than it does."""
FEWEST_ORIGINS, FEWEST_JUNCTIONS = 80, 200
"""With fewer, taking junctions out costs more than it saves."""
SEARCHED = 300_000
"""Distances found at a time. SciPy holds Python's lock meanwhile, so this is about a tenth of a second."""
COLUMNS = 64
"""Origins written to the table at a time. Fewer would touch a line of the cache for each number."""
FILLED = 120_000
"""Distances filled in at a time: few enough to stay in the processor's cache."""


class _Links(NamedTuple):
    start: Indices
    end: Indices
    cost: Floats

    def take(self, index: Chosen) -> "_Links":
        return rows_of(self, index)

    def rows(self, nodes: int) -> Indices:
        return np.searchsorted(self.start, np.arange(nodes + 1))


def distance_table(matrix: Any, junctions: int, origins: Indices, progress: Progress) -> Floats:
    """Shaped (junctions, origins). In the matrix of links the junctions come first, and no link leads to an origin."""
    nodes, stated = junctions + len(origins), matrix.tocoo()
    number = np.append(np.arange(junctions), np.full(matrix.shape[0] - junctions, -1))
    number[junctions + origins] = np.arange(junctions, nodes)
    links = _Links(number[stated.row], number[stated.col], stated.data)
    links = _cheapest(links.take(links.start >= 0), nodes)
    is_left, rounds = np.arange(nodes) < junctions, []
    while len(origins) >= FEWEST_ORIGINS and (left := is_left.sum()) > FEWEST_JUNCTIONS:
        progress(0)
        # A round that takes out so few costs more than it saves.
        if (is_out := _apart(links, is_left)).sum() < left / 50:
            break
        into, links = _bypassed(links, is_out)
        rounds.append((np.flatnonzero(is_out), into))
        is_left &= ~is_out
        if len(rounds) % 3 == 0:
            links = _without_detours(links, nodes, progress)
    table = np.empty((junctions, len(origins)))
    _search_core(table, links, np.flatnonzero(is_left), progress)
    for done, (junction, into) in enumerate(reversed(rounds)):
        progress(0.7 + 0.3 * done / len(rounds))
        _fill_in(table, junction, into)
    return table


def _cheapest(links: _Links, nodes: int) -> _Links:
    """One from each node to each other that it has any to, sorted by start."""
    links = links.take(links.start != links.end)
    keys = links.start * nodes + links.end
    order = np.argsort(keys, kind="stable")
    starts = run_starts(keys[order])
    return links.take(order[starts])._replace(cost=np.minimum.reduceat(links.cost[order], starts))


def _apart(links: _Links, is_left: Mask) -> Mask:
    """The junctions whose removal adds fewer links than that of any neighbour."""
    ins, outs = (np.bincount(ends, minlength=len(is_left)) for ends in (links.end, links.start))
    is_out = is_left & (ins * outs <= MOST_WAYS)
    added = ins * outs - ins - outs + np.random.default_rng(0).random(len(is_left))
    start, end, _ = links.take(is_out[links.start] & is_out[links.end])
    is_out[np.where(added[start] > added[end], start, end)] = False
    return is_out


def _ways(first: _Links, links: _Links, rows: Indices) -> _Links:
    """Each of `first`, followed by each of `links` that goes on from it. `rows` has where each node's begin."""
    count = rows[first.end + 1] - rows[first.end]
    onward = spans(rows[first.end], count)
    return _Links(first.start.repeat(count), links.end[onward], first.cost.repeat(count) + links.cost[onward])


def _without_detours(links: _Links, nodes: int, progress: Progress) -> _Links:
    """A link that two others beat is on no shortest way."""
    keys, rows, is_kept = links.start * nodes + links.end, links.rows(nodes), np.ones(len(links.cost), bool)
    for some in np.array_split(np.arange(len(keys)), 1 + 50 * len(keys) // SEARCHED):
        progress(0)
        ways = _ways(links.take(some), links, rows)
        own = ways.start * nodes + ways.end
        link = np.searchsorted(keys, own).clip(max=len(keys) - 1)
        is_kept[link[(keys[link] == own) & (ways.cost < links.cost[link])]] = False
    return links.take(is_kept)


def _bypassed(links: _Links, is_out: Mask) -> tuple[_Links, _Links]:
    """The links into these junctions, and all that are left with one for each way through them."""
    into = links.take(is_out[links.end])
    kept, through = links.take(~(is_out[links.start] | is_out[links.end])), _ways(into, links, links.rows(len(is_out)))
    return into, _cheapest(stacked([kept, through]), len(is_out))


def _search_core(table: Floats, links: _Links, core: Indices, progress: Progress) -> None:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    junctions, origins = table.shape
    nodes = np.append(core, junctions + np.arange(origins))
    start, end = np.searchsorted(nodes, links[:2])
    places = end.astype(np.int32), np.searchsorted(start, np.arange(len(nodes) + 1)).astype(np.int32)
    matrix, step = csr_array((links.cost, *places), shape=(len(nodes),) * 2), max(1, SEARCHED // len(nodes))
    for first in range(0, origins, COLUMNS):
        own, rows = np.arange(first, min(first + COLUMNS, origins)), []
        for some in np.split(own, range(step, len(own), step)):
            progress(0.7 * some[0] / origins)
            rows.append(dijkstra(matrix, indices=len(core) + some)[:, : len(core)])
        table[core, first : first + COLUMNS] = np.concatenate(rows).T


def _fill_in(table: Floats, junction: Indices, into: _Links) -> None:
    """The rows of some junctions, from those of the junctions and the origins that link to them."""
    count, origins = table.shape
    inner, direct = into.take(into.start < count), into.take(into.start >= count)
    inner = inner.take(np.argsort(inner.end, kind="stable"))
    first = np.searchsorted(inner.end, junction)
    ways = np.searchsorted(inner.end, junction, "right") - first
    table[junction[ways == 0]] = np.inf
    for many in np.unique(ways[ways > 0]).tolist():
        alike = np.flatnonzero(ways == many)
        for own in np.array_split(alike, min(len(alike), 1 + len(alike) * many * origins // FILLED)):
            link = first[own] + np.arange(many)[:, None]
            rows = table.take(inner.start[link], axis=0)
            rows += inner.cost[link, None]
            table[junction[own]] = rows.min(axis=0)
    np.minimum.at(table, (direct.end, direct.start - count), direct.cost)
