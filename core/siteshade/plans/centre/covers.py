"""Covering every demand within a radius, by relaxation (Chen and Chen, 2009).

Only a few demands are ever covered exactly. If even those can't be, nothing can. If they can, the demands that the
cover leaves out join the few.

A local search is tried first, as it finds most covers at once. Only an integer program can show that there is none.
"""

from collections.abc import Callable

import numpy as np

from siteshade.arrays import Array, Floats, Indices, Mask, box_of, run_starts
from siteshade.plans.common import programs
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.plans.common.pool import Pool
from siteshade.plans.common.reaches import Reaches, largest, reach_sets

MOST_FEW = 900
"""With more demands than this, the sets that one site can reach are too many to list."""
REPAIRS = 600
"""The swaps that the local search gets before the program takes over."""


class TooHard(Exception):
    """The sets are too many to list, or the program ran out of steps."""


class Covers:
    def __init__(self, search: PlanSearch, pool: Pool, is_hasty: bool = False) -> None:
        self.search, self.pool, self._is_hasty = search, pool, is_hasty
        self.few = np.empty(0, int)
        self._urgency = np.ones(len(search.model.terms), np.float32)

    def join(self, excess: Floats, server: Indices, most: int) -> Indices:
        """Add the demands that are most out of reach, one for each site. Returns those."""
        outside = np.setdiff1d(np.flatnonzero(excess > 0), self.few)
        outside = outside[np.lexsort((-excess[outside], server[outside]))]
        outside = outside[run_starts(server[outside])]
        joining = outside[np.argsort(-excess[outside], kind="stable")[:most]]
        self.few = np.union1d(self.few, joining)
        return joining

    def cover(self, radii: Floats, wider: Floats, count: int, near: Floats, is_sure: bool) -> Floats | None:
        """At most `count` sites that have the few within `wider`, or None.

        If `is_sure`, None proves that none have them within `radii`. The search starts from the sites `near`.
        """
        search = self.search
        needy = self.few[search.model.terms.cap[self.few] > wider[self.few]]
        if not len(needy):
            return near[:0]
        if len(needy) > MOST_FEW:
            raise TooHard
        found, plot = self._sets(needy, radii[needy], wider[needy])
        if not found.sets.any(axis=0).all():
            return None
        rows = None
        if plot is None and len(near):
            site, _, distances = search.model.field_for(box_of(near)).only(needy).measure(near)
            start = (distances <= wider[needy])[run_starts(site)][:count] @ found.sets.T.astype(np.float32)
            urgency = self._urgency[needy]
            rows = _repaired(found.sets, np.resize(start.argmax(axis=1), count), urgency, search.rng, search.tick)
            self._urgency[needy] = np.sqrt(urgency)
        if rows is None and is_sure and self._is_hasty:
            if programs.may_cover(found.sets, count, search.tick):
                raise TooHard
        elif rows is None and (is_sure or plot is not None):
            rows, floor = programs.covering(found.sets, count, search.tick, plot)
            if rows is None and floor <= count + 1e-6:
                raise TooHard
        return None if rows is None else found.sites[np.unique(rows)]

    def _sets(self, needy: Indices, radii: Floats, wider: Floats) -> tuple[Reaches, Array | None]:
        """What one site can reach; and each row's plot, if two rows may be the two sides of one candidate."""
        search, pool, model = self.search, self.pool, self.search.model
        if not search.only_candidates:
            if (found := reach_sets(search, model.only(needy), radii, wider)) is None:
                raise TooHard
            return found, None
        sets = pool.losses[:, needy] <= model.objective.losses(model.terms, needy, wider)
        if model.objective.has_steps:
            sets = pool.losses[:, needy] < 0
        if len(np.unique(pool.plot)) < len(pool):
            return Reaches(pool.sites, sets), pool.plot
        rows = largest(sets, search.tick)
        return Reaches(pool.sites[rows], sets[rows]), None


def _repaired(
    sets: Mask, rows: Indices, urgency: Floats, rng: np.random.Generator, tick: Callable[[], None]
) -> Indices | None:
    """Rows of `sets` (sites, terms) that hold every term, from these by swaps; or None.

    Each swap takes in a set for a demand that is left out. Those that stay out grow more urgent.
    """
    table, last = sets.astype(np.float32), -1
    times = table[rows].sum(axis=0)
    for step in range(REPAIRS):
        if not len(missed := np.flatnonzero(times == 0)):
            return rows
        offers = np.flatnonzero(sets[:, missed[rng.integers(len(missed))]])
        sole = table[rows] * (urgency * (times == 1))
        profit = table[offers] @ (sole + urgency * (times == 0)).T - sole.sum(axis=1)
        if last >= 0 and len(rows) > 1:
            profit[:, last] = -np.inf
        offer, last = divmod(int((profit + rng.random(profit.shape, np.float32) / 100).argmax()), len(rows))
        times += table[offers[offer]] - table[rows[last]]
        rows[last] = offers[offer]
        urgency += times == 0
        if step % 100 == 99:
            tick()
    return None
