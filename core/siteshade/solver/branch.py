"""Branch and bound over the patches ("big triangle, small triangle": Drezner and Suzuki, 2004).

It gives the best site found and a floor that no site is below, and ends when they are within half the relative
tolerance. Each patch's corners and centre may improve the site, a patch whose floor is above the best loss is dropped,
and those with the lowest floors are split. Patches that may tie are kept, for tracing.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from siteshade.arrays import Box, Mask, Point
from siteshade.fields.planes import with_centres
from siteshade.model.model import Model
from siteshade.shapes import Geometry
from siteshade.solver.shortlist import shortlist
from siteshade.solver.spacing import fence_for
from siteshade.subdivision.bounds import Bounded, bound
from siteshade.subdivision.kinks import cut_at_kinks
from siteshade.subdivision.patches import Patches, batch_limits
from siteshade.subdivision.roots import Roots
from siteshade.subdivision.steps import tightened
from siteshade.subdivision.valleys import valley_floor
from siteshade.tolerances import BETTER, MAY_TIE, SPECK

STEP_ROWS = 100_000
"""Sources split at a time, most promising first."""
HANDED_ROWS = 500_000
"""Sources of a head start that are bounded between two chances to stop. Steps cost more, so fewer go at once."""
CROWD = 48
"""So many live patches that they probably line a ridge or valley."""
WORTH_TRYING = 1 / 8
"""The share of a sample that a short cut must finish."""
FEW_PATCHES, FEW_ROWS = 48, 500
"""So little work that a step is mostly overhead, and may as well split twice."""
FEW_SOURCES = 16
"""For each term that counts. A patch with more holds too many kinks for one cut to settle it."""
MOST_FINE_PATCHES = 5_000
"""With more live patches than this, the last digits are not tried for."""
MOST_PATCHES, MOST_ROWS = 500_000, 30_000_000
"""Limits on memory. Past them the search ends unproven, with a true floor."""


class BranchAndBound:
    """Finds the least loss on `permitted` ground within `box`. It can be stopped between any two steps."""

    def __init__(self, model: Model, box: Box, permitted: Geometry, roots: Roots | None = None) -> None:
        self.model, self.roots = model, roots or model.roots_for(box).narrowed(box)
        self.question, self.fence = self.roots.question, fence_for(model, permitted)
        near = self.roots.within(box)
        self.waiting = list(self.roots.batches(near[np.argsort(self.roots.floor[near], kind="stable")]))
        self.live = bound(self.question, self.roots.patches(near[:0]))
        """Every site that may beat or tie the best lies in a live patch or a waiting root."""
        self.loss, self.site = math.inf, (math.nan, math.nan)
        self._head_start = self._shortlisted(box)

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
        for _ in self._head_start:
            return True
        if self.waiting:
            batch = self.waiting[0]
            self._keep([self.live, self.bounded(self.roots.patches(self.roots.hopeful(batch, self._cutoff)))])
            del self.waiting[0]
            return True
        if len(self.live) > MOST_PATCHES or len(self.live.patches.source) > MOST_ROWS:
            return False
        # Half the tolerance leaves room for rounding the site and the bound.
        return self._step(tolerance / 2)

    def _shortlisted(self, box: Box) -> Iterator[None]:
        """A step at a time. Once all the patches that a head start leaves are bounded, they replace the roots."""
        for best, patches in shortlist(self.model, box, self.fence):
            self.offer(best.loss, best.site)
            if patches is not None:
                groups, rows = [self.live], STEP_ROWS if self.model.objective.has_steps else HANDED_ROWS
                for batch in patches.batches(rows) if len(patches.source) > rows else [patches]:
                    groups.append(self.bounded(batch))
                    yield
                self._keep(groups)
                self.waiting = []
            yield

    @property
    def _cutoff(self) -> float:
        """Cutting patches to an outline moves them by several times the noise, and must lose no tie along it."""
        return self.loss + MAY_TIE * self.model.slack(self.loss) if math.isfinite(self.loss) else math.inf

    def _unsettled(self, bounded: Bounded, tolerance: float) -> Mask:
        """Which patches keep the gap above the tolerance, and might learn more from a split."""
        is_short, flat, speck = bounded.floor < math.inf, 0.0, SPECK * self.model.drawing.noise
        if math.isfinite(self.loss):
            allowed, flat = tolerance * abs(self.loss), self.model.slack(self.loss)
            is_short = bounded.floor < self.loss - allowed
            if 0 < allowed < BETTER * flat and len(self.live) < MOST_FINE_PATCHES:
                # The slack allows for the heaviest demand, which may not count here. Try for the last digits.
                flat, speck = min(flat, allowed), speck / SPECK
        is_speck, is_exact = bounded.patches.size <= speck, bounded.thickness <= flat
        return is_short & ~is_speck & ~(is_exact & bounded.patches.is_feasible)

    def _step(self, tolerance: float) -> bool:
        live = self.live
        todo = np.flatnonzero(self._unsettled(live, tolerance))
        if not len(todo):
            return False
        is_crowded = len(todo) > CROWD and not (self.model.objective.has_steps or self.model.field.by_road)
        todo = todo[np.argsort(live.floor[todo], kind="stable")]
        todo = todo[: next(batch_limits(live.patches.count[todo], STEP_ROWS))[1]]
        groups, rest = [live.take(np.delete(np.arange(len(live)), todo))], live.take(todo)
        short_cuts = [self._along_valleys, self._along_kinks] if is_crowded else []
        for short_cut in short_cuts:
            # A short cut costs as much as a split or more, so a sample must show that it pays.
            sample = rest.take(np.arange(len(rest))[:: max(1, len(rest) // CROWD)])
            if (len(rest) > 2 * CROWD and short_cut(sample, tolerance)[1].mean() < WORTH_TRYING) or not len(rest):
                continue
            done, is_done = short_cut(rest, tolerance)
            groups, rest = [*groups, done], rest.take(~is_done)
        patches = rest.patches
        children = patches.split(self.model.drawing.noise)
        if len(children) <= FEW_PATCHES and children.count.sum() <= FEW_ROWS:
            children = children.split(self.model.drawing.noise)
        self._keep([*groups, self.bounded(children)])
        return True

    def _along_valleys(self, bounded: Bounded, tolerance: float) -> tuple[Bounded, Mask]:
        """The patches that a second floor finishes, and which those are."""
        raised = replace(bounded, floor=valley_floor(self.question, bounded, self.loss))
        is_done = ~self._unsettled(raised, tolerance)
        return raised.take(is_done), is_done

    def _along_kinks(self, bounded: Bounded, tolerance: float) -> tuple[Bounded, Mask]:
        """The pieces of the patches that one cut finishes. Other cuts are undone: slivers are slow to refine."""
        patches, objective = bounded.patches, self.model.objective
        # With more sources a patch holds many kinks. A sum keeps every term throughout.
        most = FEW_SOURCES * (1 if objective.worst_only else min(objective.combination.ranks, len(self.model.terms)))
        if np.median(patches.count) > most or not patches.is_feasible.any():
            return bounded.take(np.arange(0)), np.zeros(len(bounded), bool)
        cut = self._noted(cut_at_kinks(self.question, patches))
        is_done = ~self._unsettled(cut, tolerance).reshape(3, -1).any(axis=0) & patches.is_feasible
        return cut.take(np.tile(is_done, 3)), is_done

    def bounded(self, patches: Patches) -> Bounded:
        """Cut to the permitted ground and bounded. Their samples may improve the best site."""
        bounded = self._noted(bound(self.question, self.fence.restrict(patches)))
        if self.model.objective.has_steps:
            bounded, hopefuls, _ = tightened(self.question, bounded, self.loss)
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
        cutoff = self._cutoff
        self.live = Bounded.join(
            [own if (is_kept := own.floor <= cutoff).all() else own.take(is_kept) for own in groups]
        )
