"""Branch and bound over the patches ("big triangle, small triangle": Drezner and Suzuki, 2004)."""

import math
from collections.abc import Callable

import numpy as np

from siteshade.arrays import Array, Box, Point
from siteshade.model import Model
from siteshade.shapes import Geometry
from siteshade.solver.shortlist import shortlist
from siteshade.solver.spacing import fence_for
from siteshade.subdivision.bounds import Bounded, bound, with_centres
from siteshade.subdivision.kinks import cut_at_kinks
from siteshade.subdivision.patches import Patches, batch_limits
from siteshade.subdivision.steps import tightened

STEP_ROWS = 100_000
"""Sources split at a time, most promising first."""
CROWD = 48
"""So many live patches that they probably line a ridge or valley."""
FEW_PATCHES, FEW_ROWS = 48, 500
"""So little work that a step is mostly overhead, and may as well split twice."""
FEW_SOURCES = 16
MOST_PATCHES, MOST_ROWS = 500_000, 30_000_000
MOST_TIE_PATCHES, MOST_TIE_ROWS = 3_000, 250_000


class BranchAndBound:
    """Finds the least loss on `permitted` ground within `box`. It can be stopped between any two steps."""

    def __init__(self, model: Model, box: Box, permitted: Geometry) -> None:
        self.model, self.roots = model, model.roots_for(box).narrowed(box)
        self.question, self.fence = self.roots.question, fence_for(model, permitted)
        near = self.roots.within(box)
        self.waiting = list(self.roots.batches(near[np.argsort(self.roots.floor[near], kind="stable")]))
        self.live = bound(self.question, self.roots.patches(near[:0]))
        """Every site that may beat or tie the best lies in a live patch or a waiting root."""
        self.loss, self.site = math.inf, (math.nan, math.nan)
        self._usual_size = 0.0
        self._head_start = shortlist(model, box, self.fence)

    @property
    def floor(self) -> float:
        """No site has a smaller loss."""
        waiting = self.roots.floor[self.waiting[0][0]] if self.waiting else math.inf
        return float(min(self.live.floor.min(initial=math.inf), waiting, self.loss))

    def offer(self, loss: float, site: Point) -> None:
        if loss < self.loss:
            self.loss, self.site = loss, site

    def prove(self, tolerance: float) -> bool:
        """Take a step towards a gap within the relative tolerance; False once it is there, or memory would run out."""
        for best, patches in self._head_start:
            self.offer(best.loss, best.site)
            if patches is not None:
                self._keep([self._bounded(patches)])
                self.waiting = []
            return True
        if self.waiting:
            batch = self.waiting[0]
            self._keep([self.live, self._bounded(self.roots.patches(batch[self.roots.floor[batch] <= self._cutoff]))])
            del self.waiting[0]
            return True
        if len(self.live) > MOST_PATCHES or len(self.live.patches.source) > MOST_ROWS:
            return False
        # Half the tolerance leaves room for rounding the site and the bound.
        return self._step(lambda bounded: bounded.floor < self.loss - tolerance / 2 * min(abs(self.loss), 1e300))

    def trace_ties(self) -> bool:
        """Take a step towards patches that are exact or tiny; False once they are, or have grown too many."""
        patches, smallest = self.live.patches, self.model.drawing.touch
        rough = self._unsettled(self.live) & (patches.size > smallest)
        if not _too_many(patches.count[rough]):
            return self._step(lambda bounded: bounded.patches.size > smallest)
        # The set is known only as finely as its largest patch, so those few are still worth splitting.
        self._usual_size = usual = self._usual_size or 2 * float(np.median(patches.size[rough]))
        if not _too_many(patches.count[rough & (patches.size > usual)]) and self._step(
            lambda b: b.patches.size > usual
        ):
            return True
        if patches.count[rough].sum() <= MOST_TIE_ROWS:
            # A last cut puts corners on the ridge that they line, where no halving would.
            self._keep([self.live.take(~rough), self._noted(cut_at_kinks(self.question, patches.take(rough)))])
        return False

    @property
    def _cutoff(self) -> float:
        """Cutting patches to an outline moves them by several times the noise, and must lose no tie along it."""
        return self.loss + 8 * self.model.slack(self.loss) if math.isfinite(self.loss) else math.inf

    def _unsettled(self, bounded: Bounded) -> Array:
        """Which patches might learn more from a split."""
        is_exact = bounded.gap <= (self.model.slack(self.loss) if math.isfinite(self.loss) else 0)
        is_final = is_exact & bounded.patches.is_feasible | (bounded.patches.size <= 16 * self.model.drawing.noise)
        return ~is_final & (bounded.floor <= self._cutoff)

    def _step(self, wants_work: Callable[[Bounded], Array]) -> bool:
        live = self.live
        todo = np.flatnonzero(self._unsettled(live) & wants_work(live))
        if not len(todo):
            return False
        is_crowded = len(todo) > CROWD and self._may_have_one_kink(live.patches.count[todo])
        todo = todo[np.argsort(live.floor[todo], kind="stable")]
        todo = todo[: next(batch_limits(live.patches.count[todo], STEP_ROWS))[1]]
        groups, patches = [live.take(np.delete(np.arange(len(live)), todo))], live.patches.take(todo)
        if is_crowded and patches.is_feasible.any():
            # A cut is kept only if it finishes its patch, because its slivers would be slow to refine.
            cut = self._noted(cut_at_kinks(self.question, patches))
            is_done = ~(self._unsettled(cut) & wants_work(cut)).reshape(3, -1).any(axis=0) & patches.is_feasible
            groups.append(cut.take(np.tile(is_done, 3)))
            patches = patches.take(~is_done)
        children = patches.split(self.model.drawing.noise)
        if len(children) <= FEW_PATCHES and children.count.sum() <= FEW_ROWS:
            children = children.split(self.model.drawing.noise)
        self._keep([*groups, self._bounded(children)])
        return True

    def _may_have_one_kink(self, count: Array) -> bool:
        """Whether patches with so many sources may hold just one kink. A sum keeps every term throughout."""
        objective = self.model.objective
        return not objective.has_steps and bool(
            np.median(count)
            <= FEW_SOURCES * (1 if objective.worst_only else min(objective.ranks, len(self.model.terms)))
        )

    def _bounded(self, patches: Patches) -> Bounded:
        bounded = self._noted(bound(self.question, self.fence.restrict(patches)))
        if self.model.objective.has_steps:
            bounded, hopefuls = tightened(self.question, bounded, self.loss)
            self._noted(hopefuls)
        return bounded

    def _noted(self, bounded: Bounded) -> Bounded:
        """Every feasible sample is a candidate for the best site."""
        sample, patch = np.nonzero(bounded.loss < self.loss)
        x, y = with_centres(bounded.patches.corners)[:, sample, patch]
        is_feasible = bounded.patches.is_feasible[patch]
        is_feasible[~is_feasible] = self.fence.holds(x[~is_feasible], y[~is_feasible])
        if is_feasible.any():
            losses = np.where(is_feasible, bounded.loss[sample, patch], np.inf)
            best = losses.argmin()
            self.offer(float(losses[best]), (float(x[best]), float(y[best])))
        return bounded

    def _keep(self, groups: list[Bounded]) -> None:
        self.live = Bounded.join([group.take(group.floor <= self._cutoff) for group in groups])


def _too_many(count: Array) -> bool:
    return len(count) > MOST_TIE_PATCHES or bool(count.sum() > MOST_TIE_ROWS)
