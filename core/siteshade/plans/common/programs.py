"""The integer programs of the searches.

Each gives the best choice that was found and a floor, which holds also if the limit on work ended the search.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from siteshade.arrays import Floats, Indices, Mask, run_starts
from siteshade.plans.common import highs

NODES = 2_000
"""A limit on work, which gives the same answer on every machine."""
MOST_ENTRIES = 400_000
"""A larger program is not tried, and the bound stays as the prices left it."""

Tick = Callable[[], None]


class Outcome(NamedTuple):
    chosen: Indices | None
    floor: float
    """No choice costs less. Infinite if there is none."""


def _solved(cost: Floats, rows: list[LinearConstraint], sites: int, gap: float, tick: Tick) -> Outcome:
    """The first `sites` variables are whole."""
    program = {"c": cost, "constraints": rows, "integrality": np.arange(len(cost)) < sites, "bounds": Bounds(0, 1)}
    found = highs.solved(program | {"options": {"node_limit": NODES, "mip_rel_gap": gap}}, tick)
    chosen = None if found.x is None else np.flatnonzero(found.x[:sites] > 0.5)
    return Outcome(chosen, highs.floor_of(found))


def _choosing(count: int, plot: Indices, columns: int) -> list[LinearConstraint]:
    """At most `count` sites, and one on each plot: a candidate on a wall is two sites but one plot."""
    every = np.arange(len(plot))
    rows = sparse.csr_array(
        (np.ones(len(plot)), (np.unique(plot, return_inverse=True)[1], every)), (len(plot), columns)
    )
    shared = rows[np.diff(rows.indptr) > 1]
    total = LinearConstraint((np.arange(columns) < len(plot))[None] * 1.0, ub=count)
    return [total, LinearConstraint(shared, ub=1)] if shared.shape[0] else [total]


def covering(sets: Mask, count: int, tick: Tick, plot: Indices | None = None, fewest: bool = False) -> Outcome:
    """At most `count` rows of a Boolean table that hold every column between them."""
    if not sets.any(axis=0).all():
        return Outcome(None, np.inf)
    plot = np.arange(len(sets)) if plot is None else plot
    rows = [LinearConstraint(sparse.csr_array(sets.T * 1.0), lb=1), *_choosing(count, plot, len(sets))]
    return _solved(np.ones(len(sets)), rows, len(sets), 0 if fewest else 1, tick)


def may_cover(sets: Mask, count: int, tick: Tick) -> bool:
    """Whether shares of rows could. That is quick to tell, and if they can't, whole rows can't either."""
    rows = [LinearConstraint(sparse.csr_array(sets.T * 1.0), lb=1), *_choosing(count, np.arange(len(sets)), len(sets))]
    return _solved(np.ones(len(sets)), rows, 0, 1, tick).floor < np.inf


def least_total(losses: Floats, most: Floats, count: int, plot: Indices, gap: float, tick: Tick) -> Outcome:
    """The rows with the least total, where each column takes its least loss in them, or `most`.

    A column's distinct losses are steps, and a variable tells if it has to climb each (Elloumi, 2010).
    """
    term, site = np.nonzero((losses < most).T)
    if not len(term) or len(term) > MOST_ENTRIES:
        return Outcome(None, -np.inf)
    order = np.lexsort((losses[site, term], term))
    term, site = term[order], site[order]
    starts = run_starts(term, losses[site, term])
    level, owner = losses[site[starts], term[starts]], term[starts]
    is_first = np.diff(owner, prepend=-1) > 0
    rise = np.where(np.roll(is_first, -1), most[owner], np.roll(level, -1)) - level
    step, later = np.searchsorted(starts, np.arange(len(term)), "right") - 1, np.flatnonzero(~is_first)
    steps, sites = np.arange(len(starts)), len(losses)
    entries = np.concatenate([np.ones(len(term) + len(steps)), -np.ones(len(later))])
    at = np.concatenate([step, steps, later]), np.concatenate([site, sites + steps, sites + later - 1])
    climbs = LinearConstraint(sparse.csr_array((entries, at), (len(steps), sites + len(steps))), lb=is_first * 1.0)
    # HiGHS has absolute tolerances, which are far below the gap only for costs of about this size.
    scale = 1e6 / rise.sum()
    rows = [climbs, *_choosing(count, plot, sites + len(steps))]
    chosen, floor = _solved(np.concatenate([np.zeros(sites), scale * rise]), rows, sites, gap, tick)
    return Outcome(chosen, floor / scale + np.minimum(losses.min(axis=0), most).sum())
