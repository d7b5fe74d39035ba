"""Several sites for whole lines and areas.

A good plan comes from sliding all the sites downhill, from many seeded starts. The bound comes from a sample of the
demands' points: no plan serves the whole better than the best plan serves the sample. The points that such a plan
serves worst join the sample, and the plan itself is one more start.
"""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices
from siteshade.errors import unwatched
from siteshade.fields.kernels.worst import LOW
from siteshade.fields.whole.field import WholeField
from siteshade.layout.layout import Points
from siteshade.model.model import Model
from siteshade.plans.centre.sliding import Slider, Trial
from siteshade.plans.common.plan_search import FINE, PlanSearch, Stopped
from siteshade.plans.plan import Plan
from siteshade.problem.objectives import Minimax
from siteshade.tolerances import MEET

GAPS = (0.3, 0.17, 0.08, 0.04, 0.02, 0.01, 0.003, 0.001)
"""For `PlanSearch.levels`."""
INWARD = 1e-6
"""The share of the way to its piece's centre that a point is moved, so that it keeps to its own side of a wall."""
FEWEST_STARTS = 4
"""Starts are cheap beside the bound, so a few are tried even for a plan that a loose tolerance lets pass."""
MOST_ROUNDS, MOST_WORK = 120, 8_000
"""The work of a round counts as its points times the sites. Each halving of the gap takes several times the last."""


class Districts:
    """`run` searches for a plan among point demands."""

    def __init__(self, search: PlanSearch, run: Callable[[PlanSearch], None]) -> None:
        self.search, self._run, self.slider = search, run, Slider(search)
        self.field = self.slider.field
        self._points, self._term = np.empty((0, 2)), np.empty(0, int)
        self._sample: Model | None = None
        self._rounds = self._work = 0
        cut = self.field.cut
        # One piece of each island, so that every plan for the sample reaches them all, and a few more.
        firsts = np.unique(self.field.visibility.zone[cut.homes[cut.home_starts[:-1]]], return_index=True)[1]
        some = np.append(firsts, search.rng.integers(len(cut.term), size=search.count + 2))
        self._join(cut.corners[some, search.rng.integers(3, size=len(some))], some)

    def run(self) -> None:
        search = self.search
        while not search.incumbent and self._rounds < MOST_ROUNDS and self._tighten(math.inf, GAPS[0]):
            pass
        if not search.incumbent:
            return
        self._prove(GAPS[1:2])
        if not search.only_candidates:
            self._shake()
        self._prove(search.narrowing(GAPS))

    def polish(self) -> None:
        search = self.search
        if search.incumbent and not search.only_candidates:
            search.offer(
                self.slider.slid(np.array(search.incumbent.sites), self._stride(search.loss) / 100, FINE).sites
            )

    def _stride(self, loss: float) -> float:
        """About how far a site's own district reaches."""
        return min(loss / self.slider.steepness, self.search.model.drawing.extent / math.sqrt(self.search.count))

    def _descend(self, sites: Floats, loss: float) -> Trial:
        search = self.search
        found = self.slider.slid(sites, self._stride(loss) / 4, max(search.tolerance / 10, FINE), search.loss)
        if found.loss < search.loss * (1 - FINE):
            search.offer(found.sites)
        return found

    def _shake(self) -> None:
        """Until many starts in a row gain nothing. Between new starts one site jumps, or all are jolted."""
        search, rng, corners = self.search, self.search.rng, self.field.cut.corners
        sizes = shapely.area(shapely.polygons(corners))
        sizes = sizes + sizes.mean() / 10 if sizes.any() else np.ones(len(sizes))
        idle, patience = 0, min(15 + 4 * search.count, 1500 // search.count)
        for turn in range(5 * patience):
            assert search.incumbent
            if idle >= (FEWEST_STARTS if search.is_done else patience):
                break
            sites, before = np.array(search.incumbent.sites), search.loss
            drawn = corners[rng.choice(len(sizes), 20 * search.count, p=sizes / sizes.sum())]
            points = (drawn * rng.dirichlet(np.ones(3), len(drawn))[..., None]).sum(axis=1)
            if turn % 4 == 1:
                sites[rng.integers(search.count)] = points[0]
            elif turn % 4 == 3:
                sites += rng.normal(0, self._stride(before) / 2.5, sites.shape)
            else:
                sites = _cluster_centres(points, search.count)
            self._descend(self.slider.placed(sites), before)
            idle = 0 if search.loss < before * (1 - 1e-4) else idle + 1
            search.tick()

    def _prove(self, gaps: Sequence[float]) -> None:
        for level, gap in self.search.levels(gaps):
            if self._rounds >= MOST_ROUNDS or self._work > MOST_WORK or not self._tighten(level, gap):
                return

    def _tighten(self, level: float, gap: float) -> bool:
        """Show that no plan has the sample within the level, or else add points. Returns whether to go on."""
        search, (sample, doubt) = self.search, self._sampled()
        self._rounds, self._work = self._rounds + 1, self._work + len(self._term) * search.count
        # A plan up to here is far enough below the best to leave some point out.
        near = level * (1 + gap / 2)

        def watcher(plan: Plan | None) -> bool:
            search.prove(plan.lower_bound - doubt if plan else -math.inf)
            return not (plan and (search.lower_bound >= level or plan.loss <= near))

        relaxed = PlanSearch(sample, search.count, gap / 4, watcher)
        relaxed.lower_bound = max(relaxed.lower_bound, min(search.lower_bound, level))
        with contextlib.suppress(Stopped):
            if search.incumbent:
                relaxed.offer(search.incumbent.sites)
            self._run(relaxed)
        if not relaxed.incumbent:
            return False
        search.prove(min(relaxed.lower_bound, relaxed.loss) - doubt)
        if search.lower_bound >= level:
            return True
        sites, before = np.array(relaxed.incumbent.sites), len(self._term)
        if not search.incumbent or search.only_candidates:
            search.offer(sites)
        peaks = self.slider.trial(sites, self._stride(search.loss) * 2 * gap).peaks
        if not search.only_candidates and len(peaks.loss):
            self._descend(sites, peaks.loss[0])
        peaks = peaks.take(np.flatnonzero(peaks.loss > relaxed.loss))
        # One for each set of sites that tie. While the gap is wide many are wanted; later each one costs more.
        ties = np.sort(np.where(peaks.share > 0, peaks.server, 0), axis=1)
        worst = np.sort(np.unique(np.column_stack([ties, peaks.piece]), axis=0, return_index=True)[1])
        worst = worst[: 2 + (2 * search.count if gap > 0.1 else search.count // 2)]
        self._join(peaks.points[worst], peaks.piece[worst])
        return len(self._term) > before or search.loss * (1 - gap) < level

    def _join(self, points: Floats, piece: Indices) -> None:
        cut = self.field.cut
        if len(self.field.barriers.edges):
            points = points + INWARD * (cut.corners[piece].mean(axis=1) - points)
        rows = np.column_stack([np.append(self._term, cut.term[piece]), np.vstack([self._points, points])])
        rows = np.unique(rows, axis=0)
        self._term, self._points = rows[:, 0].astype(int), rows[:, 1:]

    def _sampled(self) -> tuple[Model, float]:
        """The minimax problem of the sample, and how much its losses may be too high."""
        model, field = self.search.model, self.field
        terms = replace(model.terms.take(self._term), shape=shapely.points(self._points))
        if len(field.hospitals.home):
            # From a site on the point itself, the whole trip is the way on to the hospital.
            own, every = (
                WholeField(model.layout.of_points(terms), field.frame, field, unwatched),
                np.arange(len(terms) + 1),
            )
            homes = own.cut.homes[own.cut.home_starts[:-1]]
            addend = own.survey(terms, own.cut.corners, homes, every, every[:-1]).planes[:, LOW]
            terms = replace(terms, addend=addend)
        others, doubt = np.reshape([stand.site for stand in model.others], (-1, 2)), 0.0
        if len(others) and not field.barriers.seams.own.is_empty:
            centres = field.triangles[[field.home_of(stand) for stand in model.others]].mean(axis=1)
            steps = (
                INWARD
                * (centres - others)
                * shapely.dwithin(field.barriers.seams.own, shapely.points(others), MEET * terms.touch)[:, None]
            )
            others, doubt = others + steps, self.slider.steepness * float(np.hypot(*steps.T).max())
        layout = model.layout.of_points(terms)
        layout.objective, layout.site_count = Minimax(), self.search.count
        layout.built = Points(others, np.zeros(len(others), int))
        self._sample = Model(layout, self._sample)
        return self._sample, doubt


def _cluster_centres(points: Floats, count: int) -> Floats:
    """The centres of so many clusters of the points, after a few of Lloyd's rounds."""
    centres = points[:count].copy()
    for _ in range(6):
        group = ((points[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
        size = np.bincount(group, minlength=count)
        sums = np.stack([np.bincount(group, column, count) for column in points.T], axis=1)
        centres[size > 0] = sums[size > 0] / size[size > 0, None]
    return centres
