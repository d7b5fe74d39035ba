"""Sites that keep far from the demands and from one another: maximin and nuisance, with a spacing.

A plan is as good as its worst site, so to beat a level each site must lie in a patch that is open at that level. If no
P such patches are far enough apart, the level is a bound. If some are, they are tried as a plan and then split.
"""

import contextlib

import numpy as np
from scipy.spatial.distance import cdist

from siteshade.arrays import Floats, Mask
from siteshade.errors import ProblemError
from siteshade.geometry.earth.sphere import RADIUS
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.plans.common.pool import free_candidates
from siteshade.plans.dispersion.cliques import Cliques, OutOfSteps
from siteshade.plans.dispersion.easing import Easing
from siteshade.solver.solve import find_optimum
from siteshade.subdivision.bounds import Bounded, bound
from siteshade.text import counted

GAPS = (0.3, 0.1, 0.03, 0.01, 0.003, 0.001, 0.0003)
"""For `PlanSearch.levels`."""
STEPS, ROUNDS, MOST_PATCHES = 30_000_000, 600, 6_000
"""Limits on work: of all the searches for cliques, of the levels tried, and of the patches compared pair by pair."""


class PDispersion:
    def __init__(self, search: PlanSearch) -> None:
        self.search, self.model, self.spacing = search, search.model, search.model.layout.spacing
        self.cliques = Cliques(STEPS, search.tick)
        self._tried: set[bytes] = set()

    def run(self) -> None:
        is_sure = False
        with contextlib.suppress(OutOfSteps):
            self._among_candidates() if self.search.only_candidates else self._anywhere()
            is_sure = True
        if not self.search.incumbent:
            sites, spacing = counted(self.search.count, "new site"), f"{self.spacing:.12g}"
            found = "There is no room" if is_sure else "No room was found"
            raise ProblemError(f"{found} for {sites} at a spacing of {spacing}. Lower the spacing, or ask for fewer.")

    def polish(self) -> None:
        """The sites that don't decide the value go to their own best places too."""
        search, model = self.search, self.model
        for index in range(0 if search.only_candidates else search.count):
            assert search.incumbent
            own = search.incumbent.about(index)[0].asking(terms=model.terms)
            with contextlib.suppress(ProblemError):
                visit = find_optimum(own, watcher=search.goes_on, with_ties=False).visit
                if visit.refusal is None and visit.loss < own.visit(search.incumbent.sites[index]).loss:
                    search.prefer(search.incumbent.moved(index, visit.stand))

    def _between(self, points: Floats) -> Floats:
        """How far each is from each."""
        if not (globe := self.model.drawing.globe):
            return np.asarray(cdist(points, points))
        places = globe.vectors(*points.T).T
        return np.asarray(2 * RADIUS * np.arctan2(cdist(places, places), cdist(places, -places)))

    def _among_candidates(self) -> None:
        """Bisect for the fewest of the best candidates that hold a plan."""
        search, points = self.search, free_candidates(self.search)
        losses = np.array([self.model.visit((x, y)).loss for x, y in points.tolist()])
        points, losses = points[np.argsort(losses, kind="stable")], np.sort(losses)
        fits = (self._between(points) >= self.spacing - self.model.drawing.touch) & ~np.eye(len(points), dtype=bool)
        too_few, enough = search.count - 1, len(points) + 1
        while enough - too_few > 1:
            search.prove(float(losses[too_few]))
            tried = min(2 * too_few + 1, (too_few + enough) // 2)
            if (chosen := self.cliques.find(fits[:tried, :tried], search.count)) is None:
                too_few = tried
            else:
                enough = int(chosen.max()) + 1
                search.offer(points[chosen])
        search.prove(search.loss)

    def _anywhere(self) -> None:
        search = self.search
        self.easing = Easing(search)
        self._one_by_one()
        self.question, batches = search.ground.roots(self.model)
        self.live = Bounded.join([self._hopeful(bound(self.question, batch)) for batch in batches])
        for rounds, (level, _) in enumerate(search.levels(search.narrowing(GAPS))):
            if rounds >= ROUNDS:
                raise OutOfSteps
            if not self._try(level):
                search.prove(level)

    def _hopeful(self, bounded: Bounded) -> Bounded:
        return bounded.take(bounded.floor < self.search.loss)

    def _one_by_one(self) -> None:
        """Each site in turn takes the best place that is left. The first one's bound holds for any plan."""
        search, model = self.search, self.model

        def is_wanted(gap: float) -> bool:
            return search.is_wanted()

        for _ in range(search.count):
            try:
                best = find_optimum(model.asking(terms=self.model.terms), 1e-3, is_wanted, with_ties=False)
            except ProblemError:
                if model is self.model:
                    raise
                return
            if model is self.model:
                search.prove(best.lower_bound)
            model = model.standing([best.visit.stand])
        sites = np.array([stand.site for stand in model.held[len(self.model.held) :]])
        search.offer(sites)
        search.offer(self.easing.eased(sites))

    def _try(self, level: float) -> bool:
        """Whether some patches may still hold a plan at this level. They are then tried, and split."""
        search = self.search
        self.live = live = self._hopeful(self.live)
        is_open = live.floor < level
        middles = live.patches.corners.mean(axis=1).T
        radii = np.hypot(*(live.patches.corners - middles.T[:, None])).max(axis=0)
        points, losses = search.ground.best_samples(live)
        if (is_wide := is_open & (2.5 * radii >= self.spacing)).any():
            # One patch could hold two sites.
            return self._split(is_wide)
        opened = np.flatnonzero(is_open)[np.argsort(losses[is_open], kind="stable")]
        if len(opened) > MOST_PATCHES:
            raise OutOfSteps
        reach = self._between(middles[opened]) + radii[opened] + radii[opened, None]
        if (chosen := self.cliques.find(reach >= self.spacing - self.model.drawing.touch, search.count)) is None:
            return False
        chosen = opened[chosen]
        apart = self._between(points[chosen]) + np.diag(np.full(len(chosen), np.inf))
        is_amiss = (losses[chosen] >= level) | (apart < self.spacing).any(axis=1)
        if np.isfinite(losses[chosen]).all():
            self._ease(points[chosen], is_promising=not is_amiss.any())
        amiss = chosen[is_amiss] if is_amiss.any() else chosen
        # Their neighbours would be chosen next, one by one.
        is_alike = (cdist(middles, middles[amiss]) <= 6 * radii[amiss]) & (radii[:, None] >= 0.7 * radii[amiss])
        is_doubtful = (losses >= level) & (radii >= 0.7 * radii[amiss].max())
        is_large = (radii[amiss] >= radii[amiss].max() / 3) | (losses[amiss] >= level)
        return self._split(is_open & (is_alike[:, is_large].any(axis=1) | is_doubtful))

    def _ease(self, sites: Floats, is_promising: bool) -> None:
        x, y = np.floor(sites / (self.spacing / 2)).T
        if is_promising or (key := np.sort(x + 1j * y).tobytes()) not in self._tried:
            self._tried |= set() if is_promising else {key}
            self.search.offer(sites)
            self.search.offer(self.easing.eased(sites))

    def _split(self, is_chosen: Mask) -> bool:
        live = self.live
        if is_chosen.sum() > 10 * MOST_PATCHES or live.patches.size[is_chosen].max() < self.model.drawing.touch:
            raise OutOfSteps
        children = bound(self.question, self.search.ground.split(live.patches.take(is_chosen)))
        self.live = Bounded.join([live.take(~is_chosen), *([children] if len(children) else [])])
        self.search.tick()
        return True
