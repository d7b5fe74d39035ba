"""The sites that a search has tried, each with every demand's distance, and how to get from its rows to a plan.

The sites that stand still come first. It starts with the candidates or the demands' own places, and grows.
"""

import math

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, box_of
from siteshade.errors import ProblemError
from siteshade.jit.compiling import insist
from siteshade.model.assignment import NOBODY
from siteshade.model.sharing.model import SharingModel
from siteshade.model.sharing.rules import MOST_UNCOMPILED, Shared
from siteshade.model.stands import Stand
from siteshade.plans.capacitated.choices import Choices, Trial
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.plans.common.pool import SCATTERED, STEP_DISTANCES, free_candidates, scattered
from siteshade.plans.plan import Plan
from siteshade.problem.problem import describe_all
from siteshade.solver.served import ServedGround

MOST_DISTANCES, MOST_ROWS = 5_000_000, 1_000
"""A table with more of either forgets the sites that are of least use, unless they are candidates."""


class SiteTable:
    def __init__(self, search: PlanSearch, model: SharingModel) -> None:
        self.search, self.model, self.ground = search, model, ServedGround(model, search.tick)
        others, count = model.others, len(model.terms)
        self.fixed = len(others)
        self.most = self.fixed + max(4 * search.count + 50, min(MOST_ROWS, MOST_DISTANCES // count))
        self.sites = np.reshape([stand.site for stand in others], (-1, 2))
        self.distances = self._store = np.reshape([stand.distances for stand in others], (-1, count))
        self.inbound = np.array([model.inbound(own, place >= len(model.held)) for place, own in enumerate(others)])
        self.plot = np.arange(self.fixed)
        if search.only_candidates:
            self.add(free_candidates(search))
        else:
            self._sow()
        self._reach_all()
        if self.distances.size > MOST_UNCOMPILED:
            insist()

    def __len__(self) -> int:
        return len(self.sites)

    def add(self, points: Floats) -> Indices:
        """The rows of those that are feasible. A site on a wall has one for each side."""
        points = points if self.search.only_candidates else points[self.ground.admits(points)]
        if not len(points):
            return np.empty(0, int)
        field, count, sites, rows = self.ground.model.field_for(box_of(points)), len(self.model.terms), [], []
        for start in range(0, len(points), step := 1 + STEP_DISTANCES // count):
            own, _, distances = field.measure(points[start : start + step])
            is_reached = np.isfinite(distances[:, :count]).any(axis=1)
            sites.append(start + own[is_reached])
            rows.append(distances[is_reached])
            self.search.tick()
        site, found, old = np.concatenate(sites), np.concatenate(rows), len(self)
        if (new := old + len(site)) > len(self._store):
            self._store = np.empty((new + min(new, self.most // 4), count))
            self._store[:old] = self.distances
        self._store[old:new] = found[:, :count]
        self.sites, self.distances = np.vstack([self.sites, points[site]]), self._store[:new]
        self.inbound = np.append(self.inbound, found[:, count] if self.model.supplied else np.zeros(len(site)))
        self.plot = np.append(self.plot, self.plot.max(initial=-1) + 1 + site)
        return np.arange(old, len(self))

    def keep(self, rows: Indices) -> None:
        """They are in rising order. Mostly just the last few go, so the others are not copied."""
        first = int((rows == np.arange(len(rows))).sum())
        self._store[first : len(rows)] = self.distances[rows[first:]]
        self.sites, self.distances = self.sites[rows], self._store[: len(rows)]
        self.inbound, self.plot = self.inbound[rows], self.plot[rows]

    def choices(self, cost: Floats | None = None, rows: Indices | slice = slice(None)) -> Choices:
        """With the problem's own costs, unless others are given. Any `rows` begin with the fixed ones."""
        model, supply, others = self.model, self.model.supply, self.model.standing_still
        plot = model.plot_of(self.sites[rows][self.fixed :])
        return Choices(
            model.costs(self.distances[rows], self.inbound[rows, None]) if cost is None else cost,
            model.rule,
            self.sites[rows],
            np.append(others.room, supply.capacities[plot]),
            np.append(others.opening, supply.opening_costs[plot]),
            self.plot[rows] if self.search.only_candidates else None,
            self.fixed,
            self.search.counts,
        )

    def moved(self, trial: Trial, sites: Floats, reshares: bool = True) -> Trial | None:
        """A trial with its new sites at these places, which are added. None if they are no better for its sharing."""
        rows, shared = trial.rows.copy(), trial.shared
        if not len(changed := np.flatnonzero((sites != self.sites[rows[self.fixed :]]).any(axis=1))):
            return None
        added = self.add(sites[changed])
        for site in (self.fixed + changed).tolist():
            options = np.append(rows[site], added[(self.sites[added] == sites[site - self.fixed]).all(axis=1)])
            term, share = shared.term[shared.site == site], shared.share[shared.site == site]
            cost = self.model.costs(self.distances[np.ix_(options, term)], self.inbound[options, None], term)
            own = cost.max(axis=1, initial=0) if self.model.objective.worst_only else cost @ share
            rows[site] = options[own.argmin()]
        if (rows == trial.rows).all():
            return None
        few, every = self.choices(rows=rows), np.arange(len(rows))
        found = few.trial(every, shared._replace(loss=float(few.cost[shared.site, shared.term] @ shared.share)))
        if reshares:
            found = min(found, few.settled(few.split(every), found.value, effort=0.4), key=lambda own: own.value)
        return found._replace(rows=rows)

    def trial_of(self, plan: Plan) -> Trial:
        rows, sharing = self.rows_of(plan), plan.sharing
        assert sharing
        site, prices = (sharing.site + self.fixed) % len(rows), np.roll(sharing.prices, self.fixed)
        return Trial(rows, Shared(site, sharing.term, sharing.share, prices, plan.loss, -math.inf), plan.loss)

    def plan_of(self, trial: Trial) -> Plan:
        """Its sharing is the trial's, unless the model's own is as good."""
        stands, count = tuple(map(self._stand, trial.rows[self.fixed :])), len(trial.rows)
        server = np.full(len(self.model.terms), NOBODY)
        server[trial.shared.term] = (trial.shared.site - self.fixed) % max(1, count)
        self.model.propose(stands, server)
        return Plan(self.model, stands)

    def _stand(self, row: int) -> Stand:
        own = np.minimum(self.distances[row], 1e100)
        sides = self.model.sides(*self.sites[row].tolist())
        return min(sides, key=lambda side: abs(np.minimum(side.distances, 1e100) - own).max())

    def rows_of(self, plan: Plan) -> Indices:
        """The fixed rows, and one for each of a plan's sites, which is added if need be."""
        rows = list(range(self.fixed))
        for stand in plan.stands:
            same: Indices = self.fixed + np.flatnonzero((self.sites[self.fixed :] == stand.site).all(axis=1))
            if self.search.only_candidates:
                same = same[~np.isin(self.plot[same], self.plot[rows])]
            same = same if len(same) else self.add(np.array([stand.site]))
            unlike = abs(np.minimum(self.distances[same], 1e100) - np.minimum(stand.distances, 1e100))
            rows.append(int(same[unlike.max(axis=1).argmin()]) if len(same) else self.fixed)
        return np.array(rows, int)

    def _sow(self) -> None:
        search, terms = self.search, self.ground.model.terms
        homes = search.rng.permutation(len(terms))[: self.most // 2]
        points = np.unique(shapely.get_coordinates(shapely.point_on_surface(terms.shape[homes])), axis=0)
        added = self.add(self.model.field.nearest_sites(points))
        if len(added) < max(len(points), SCATTERED // 2) or not self.ground.is_straight:
            some = np.sort(homes[homes < len(self.model.terms)][:8])
            self.add(scattered(search, some, min(SCATTERED, 10 + 3 * len(terms), self.most // 4)))
        if len(self) == self.fixed:
            self.add(scattered(search, np.arange(len(self.model.terms)), search.count))
        if len(self) == self.fixed:
            raise ProblemError(
                "No site is feasible: barriers cover the feasible ground, or cut it off from the demands."
            )

    def _reach_all(self) -> None:
        model, search = self.model, self.search

        def lost() -> Indices:
            return np.flatnonzero(np.isinf(self.distances[self.inbound < math.inf].min(axis=0, initial=math.inf)))

        while model.objective.needs_all and len(left := lost()):
            if not search.only_candidates:
                self.add(scattered(search, left[:1], 4))
            if left[0] in lost():
                names = describe_all(model.drawing.problem, cut_off := model.terms.feature[left])
                where = "candidate" if search.only_candidates else "feasible site"
                where += " with a supplier" if model.supplied else ""
                raise ProblemError(f"{names}: cut off, so that no {where} can be reached.", cut_off)
