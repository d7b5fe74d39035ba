"""The sites that a search has tried, each with every term's loss there.

Swaps, prices and covers all work on this one table, `losses` (rows, terms), with `sites` (rows, 2). It starts with the
candidates or the demands' own places, and grows as the searches find better sites.
"""

from collections.abc import Callable

import numpy as np
import shapely

from siteshade.arrays import Array, Floats, Indices, box_of
from siteshade.errors import ProblemError
from siteshade.plans.common import programs
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.problem.problem import describe_all
from siteshade.solver.ground import anywhere
from siteshade.subdivision.patches import Patches
from siteshade.text import counted

MOST_LOSSES = 40_000_000
"""A pool with more forgets the sites that are of least use."""
STEP_DISTANCES, STEP_LOSSES = 100_000, 500_000
"""Measured, and read from the table, between two chances to stop."""
SCATTERED = 100
"""About so many sites are spread over the ground, for when the demands' own places won't do."""
FINE_ENOUGH, TOO_FINE = 2e-3, 1e-12
"""As shares of the extent: patches that are not split to scatter more sites, and not even to find one."""


class Pool:
    """A site on a wall has a row for each side. A term that is cut off has the loss `lost`, which outweighs all."""

    def __init__(self, search: PlanSearch) -> None:
        self.search, self.model = search, search.model
        terms = self.model.terms
        self.sites, self.plot = np.empty((0, 2)), np.empty(0, int)
        """`plot` is the same for the rows that can't both be chosen."""
        self.losses = self._store = np.empty((0, len(terms)))
        self.most = max(2 * search.count + 50, MOST_LOSSES // len(terms))
        self.lost = np.inf
        self.idle = self.model.question.losses(slice(None), np.full(len(terms), np.inf))
        """Each term's loss with no new site."""
        if search.only_candidates:
            self.add(free_candidates(search))
        else:
            self._sow()
        self.start = self._reaching_all()
        """Rows that between them leave no demand cut off."""
        largest = self.by_blocks(lambda losses: np.where(np.isfinite(losses), abs(losses), 0).max(axis=0)[None])
        self.lost = 1e3 * float(largest.max(axis=0).sum()) or 1.0
        self.idle = np.minimum(self.idle, self.lost)
        np.minimum(self.losses, self.lost, out=self.losses)

    def __len__(self) -> int:
        return len(self.sites)

    def add(self, points: Floats) -> Indices:
        """The rows of those that are feasible."""
        points = points if self.search.only_candidates else points[self.search.ground.admits(points)]
        if not len(points):
            return np.empty(0, int)
        field, sites, rows = self.model.field_for(box_of(points)), [], []
        for start in range(0, len(points), step := 1 + STEP_DISTANCES // len(self.idle)):
            own, _, distances = field.measure(points[start : start + step])
            is_reached = np.isfinite(distances).any(axis=1)
            sites.append(start + own[is_reached])
            rows.append(np.minimum(self.model.question.losses(slice(None), distances[is_reached]), self.lost))
            self.search.tick()
        site = np.concatenate(sites)
        old, new = len(self), len(self) + len(site)
        if new > len(self._store):
            self._store = np.empty((new + min(new, self.most // 4), len(self.idle)))
            self._store[:old] = self.losses
        np.concatenate(rows, out=self._store[old:new])
        self.losses, self.sites = self._store[:new], np.vstack([self.sites, points[site]])
        plot = site if self.search.only_candidates else np.arange(len(site))
        self.plot = np.append(self.plot, self.plot.max(initial=-1) + 1 + plot)
        return np.arange(old, new)

    def by_blocks(self, work: Callable[[Floats], Floats]) -> Floats:
        """Some work on the table, a few rows at a time. That is quicker than all at once, and can be stopped."""
        done = []
        for start in range(0, len(self), step := 1 + STEP_LOSSES // len(self.idle)):
            done.append(work(self.losses[start : start + step]))
            self.search.tick()
        return np.concatenate(done)

    def rows_at(self, points: Floats) -> Indices:
        """A row for each, which is added if need be."""
        same = [np.flatnonzero((self.sites == point).all(axis=1)) for point in points]
        return np.concatenate(
            [rows[:1] if len(rows) else self.add(point[None])[:1] for rows, point in zip(same, points, strict=True)]
        )

    def keep(self, rows: Array) -> None:
        self.losses = self._store = self.losses[rows]
        self.sites, self.plot = self.sites[rows], self.plot[rows]

    def filled(self, rows: Indices) -> Indices:
        """These rows, and as many more as a plan needs: each time, the one that lowers the total most."""
        chosen = list(rows[np.unique(self.plot[rows], return_index=True)[1]])
        present = np.minimum(self.idle, self.losses[chosen].min(axis=0, initial=np.inf))
        if len(chosen) >= self.search.count:
            return np.array(chosen, int)
        gains = self.by_blocks(lambda losses: np.maximum(present - losses, 0).sum(axis=1))
        while len(chosen) < self.search.count:
            chosen.append(row := int(np.where(np.isin(self.plot, self.plot[chosen]), -1, gains).argmax()))
            better = np.flatnonzero(self.losses[row] < present)
            was, now = present[better], self.losses[row, better]

            def forgone(losses: Floats, term: Indices = better, was: Floats = was, now: Floats = now) -> Floats:
                return (np.maximum(was, own := losses[:, term]) - np.maximum(now, own)).sum(axis=1)

            gains -= self.by_blocks(forgone)
            present[better] = now
        return np.array(chosen, int)

    def _sow(self) -> None:
        search, terms = self.search, self.model.terms
        homes = search.rng.permutation(len(terms))[: self.most // 3]
        points = np.unique(shapely.get_coordinates(shapely.point_on_surface(terms.shape[homes])), axis=0)
        self.add(self.model.field.nearest_sites(points))
        if len(self) < len(points) or len(self) <= search.count or not search.ground.is_straight:
            self.add(scattered(search, np.sort(homes[:8]), max(search.count, min(SCATTERED, self.most // 3))))
        if not len(self):
            self.add(scattered(search, np.arange(len(terms)), search.count))
        if not len(self):
            raise ProblemError(
                "No site is feasible: barriers cover the feasible ground, or cut it off from the demands."
            )

    def _reaching_all(self) -> Indices:
        model, search = self.model, self.search
        if not model.objective.needs_all:
            return np.empty(0, int)
        while len(lost := np.flatnonzero(np.isinf(np.minimum(self.idle, self.losses.min(axis=0))))):
            if not self._reach(lost[:1]):
                names = describe_all(model.drawing.problem, cut_off := np.unique(model.terms.feature[lost]))
                where = "candidate" if search.only_candidates else "feasible site"
                raise ProblemError(f"{names}: cut off, so that no {where} can be reached.", cut_off)
        needy = np.flatnonzero(np.isinf(self.idle))
        islands, rows = np.unique(np.packbits(np.isfinite(self.losses[:, needy]), axis=1), axis=0, return_index=True)
        if np.unpackbits(islands, axis=1, count=len(needy)).all():
            return np.empty(0, int)
        rows = np.arange(len(self)) if len(np.unique(self.plot)) < len(self) else rows
        reaches, term = np.unique(np.isfinite(self.losses[rows][:, needy]), axis=1, return_index=True)
        chosen = programs.covering(reaches, len(rows), search.tick, self.plot[rows], fewest=True).chosen
        if chosen is None or len(chosen) > search.count:
            names = describe_all(model.drawing.problem, apart := np.unique(model.terms.feature[needy[term]]))
            need = "more candidates" if chosen is None else f"at least {counted(len(chosen), 'new site')}"
            raise ProblemError(
                f"{names}: cut off from one another. Reaching every demand takes {need}, not {search.count}.", apart
            )
        return rows[chosen]

    def _reach(self, term: Indices) -> bool:
        """Add sites that a term can reach, if there are any."""
        rows = self.add(np.empty((0, 2)) if self.search.only_candidates else scattered(self.search, term, 4))
        return bool(np.isfinite(self.losses[rows][:, term]).any())


def scattered(search: PlanSearch, term: Indices, count: int) -> Floats:
    """Feasible points from all over the ground that these terms reach."""
    found = [np.empty((0, 2))]

    def unsettled(patches: Patches) -> Patches:
        points, is_feasible = search.ground.feasible_samples(patches)
        size = patches.size.max() / search.model.drawing.extent
        if size < TOO_FINE or (is_feasible[3].any() and (size < FINE_ENOUGH or len(patches) >= count / 2)):
            found.append(points[3, is_feasible[3]])
            return patches.take(np.arange(0))
        return patches

    search.ground.refine(search.ground.unfolded_roots(search.model.only(term))[1], unsettled)
    points = np.concatenate(found)
    return points[search.rng.permutation(len(points))[:count]]


def free_candidates(search: PlanSearch) -> Floats:
    """Those that a new site may take. Too few is an error."""
    model = search.model
    points = model.plots
    lenient = anywhere(model)
    is_free = np.zeros(len(points), bool)
    for index, (x, y) in enumerate(points.tolist()):
        is_free[index] = lenient.visit((x, y)).refusal is None
        if index % 64 == 63 and not model.objective.repels:
            search.tick()
    if is_free.sum() < search.count:
        raise ProblemError(
            f"There are too few feasible candidates: {is_free.sum()} of {len(points)}, "
            f"for {counted(search.count, 'new site')}.",
            model.layout.candidates.feature[~is_free],
        )
    return points[is_free]
