"""Branch and bound for every ray at once. A slab is done when it can lower none of them by more than the tolerance.

A slab's planes below tell the most that it could lower a ray by, its *gain*, and its planes above give sites that do
lower them. The slabs that may gain most are split first. One that lies above every ray holds no efficient site, and is
dropped.
"""

import numpy as np

from siteshade.arrays import Floats, Indices, Mask, box_of, size_of
from siteshade.errors import Progress
from siteshade.fronts.facets import Offers, facets_above, facets_below, offers_at, samples
from siteshade.fronts.rays import Rays, is_beaten
from siteshade.fronts.slabs import Slabs, Slicer
from siteshade.subdivision.patches import batch_limits
from siteshade.subdivision.question import Question
from siteshade.tolerances import SPECK

STEP_SLABS, STEP_ROWS = 20_000, 600_000
"""Split at a time, which keeps a step short enough to cancel."""
MOST_SLABS, MOST_ROWS = 600_000, 40_000_000
"""Limits on memory. Past them the front is given unproven."""
FEW_TERMS = 50
"""With more, a slab seldom holds just one kink."""
FINE, FINEST = 2e-3, 2e-5
"""How closely the efficient set is traced: as a share of its own size, and at the very most of the extent."""
THIN = 2e-7
"""Planes this close, as a share of the front's range, place a smooth stretch of the set more finely than that."""
TRACED_SLABS, TRACED_ROWS = 5_000, 6_000_000
"""Tracing stops sooner if a round would split more slabs, or all rounds together read more sources."""


class FrontSearch:
    def __init__(self, slicer: Slicer, rays: Rays, slack: Floats, progress: Progress) -> None:
        self.slicer, self.rays, self.slack, self._progress = slicer, rays, slack, progress
        self.hair = float((slack / rays.span).max())
        """Heights this close differ by rounding alone."""
        self._creased = [k for k in range(2) if all(map(_is_flat_between_kinks, slicer.questions))]
        groups = []
        for slabs in slicer.first_slabs(rays.known.losses.max(axis=1) + slack):
            progress(0)
            groups.append(self._sifted(slabs))
        self.slabs, self._gains = _joined(groups)
        """Every efficient site lies in one of these. The gains are as they were when each was last looked at."""

    def prove(self, tolerance: float) -> bool:
        """Bring every ray within the tolerance of its lowest. False if memory would run out first."""
        while True:
            self._look_again(self._gains > tolerance)
            is_open = self._gains > tolerance + self.hair
            todo = np.flatnonzero(is_open & (self.slabs.size > SPECK * self.slicer.drawing.noise))
            if not len(todo):
                return not is_open.any()
            if len(self.slabs) > MOST_SLABS or sum(len(store.source) for store in self.slabs.stores) > MOST_ROWS:
                return False
            # Proving is shown as the first 60 % of the work, by the digits gained, and tracing as the next 30 %.
            self._progress(0.6 * float(np.clip(np.log(self._gains.max()) / np.log(tolerance), 0, 1)))
            todo = todo[np.argsort(-self._gains[todo], kind="stable")[:STEP_SLABS]]
            self._split(todo[: next(batch_limits(self._cost(tolerance / 4)[todo], STEP_ROWS))[1]], tolerance / 4)

    def trace(self) -> None:
        """Split what is left until it is exact or small. Sites within the tolerance lie far wider than the set does."""
        spent = 0
        while True:
            self._look_again(np.ones(len(self.slabs), bool))
            is_rough = ~self.is_exact & (self.slabs.size > self.fineness)
            if not is_rough.any():
                return
            # The set is known only as finely as its largest slab, so those go first.
            todo = np.flatnonzero(is_rough & (self.slabs.size > self.slabs.size[is_rough].max() / 3))
            spent += int(self._cost(THIN)[todo].sum())
            if len(todo) > TRACED_SLABS or spent > TRACED_ROWS:
                return
            self._progress(0.6 + 0.3 * min(1.0, self.fineness / self.slabs.size[todo].max()) ** 0.3)
            self._split(todo, THIN)

    @property
    def is_exact(self) -> Mask:
        return (self.slabs.thickness <= self.slack[:, None]).all(axis=0) & self.slabs.is_sure

    @property
    def fineness(self) -> float:
        size = size_of(box_of(self.slabs.corners.T)) if len(self.slabs) else 0
        return max(FINE * size, FINEST * self.slicer.drawing.extent)

    def _cost(self, flat: float) -> Indices:
        """By slab, the sources that a split would read."""
        return (self.slabs.rows * (self.slabs.thickness > flat * self.rays.span[:, None])).sum(axis=0)

    def _split(self, todo: Indices, flat: float) -> None:
        rest, slabs = np.delete(np.arange(len(self.slabs)), todo), self.slabs.take(todo)
        children = []
        for k in self._creased:
            # A cut is kept only if it leaves the pieces exact, because its slivers would be slow to refine.
            is_kinked = slabs.thickness > self.slack[:, None]
            if len(tried := np.flatnonzero(is_kinked[k] & slabs.is_sure)):
                cut = self.slicer.cut_at_kinks(slabs.take(tried), k, self.slack)
                is_done = (cut.thickness <= self.slack[:, None]).all(axis=0).reshape(3, -1).all(axis=0)
                children.append(cut.take(np.tile(is_done, 3)))
                slabs = slabs.take(np.delete(np.arange(len(slabs)), tried[is_done]))
        children.append(self.slicer.split(slabs, flat * self.rays.span))
        sifted = self._sifted(Slabs.join(children) if len(children) > 1 else children[0])
        self.slabs, self._gains = _joined([(self.slabs.take(rest), self._gains[rest]), sifted])

    def _look_again(self, is_stale: Mask) -> None:
        self._gains[is_stale] = self._gains_of(self.slabs.take(is_stale))
        is_kept = self._gains >= -self.hair
        self.slabs, self._gains = self.slabs.take(is_kept), self._gains[is_kept]

    def _sifted(self, slabs: Slabs) -> tuple[Slabs, Floats]:
        """Note the sites that new slabs are sure to hold, and keep the slabs that may hold an efficient one."""
        rays = self.rays
        rays.offer(samples(self.slicer, slabs))
        gains = self._gains_of(slabs)
        facets = facets_above(self.slicer, slabs.take(gains > 0))
        planes, offers = rays.scaled(facets.planes), []
        for facet, ray in rays.meetings(planes):
            shares, heights = rays.heights(planes.take(facet, axis=2), ray)
            better = np.flatnonzero(heights.min(axis=0) < rays.lowest[ray] - self.hair)
            offers.append(offers_at(facets.take(facet[better]), shares[:, better], heights[:, better].argmin(axis=0)))
        if offers:
            rays.offer(Offers.join(*offers))
        return slabs.take(gains >= -self.hair), gains[gains >= -self.hair]

    def _gains_of(self, slabs: Slabs) -> Floats:
        """The cheap test comes first: whether a known site dominates the slab's best corner case."""
        front, gains = self.rays.known.losses, np.full(len(slabs), -np.inf)
        hopeful = np.flatnonzero(~is_beaten(slabs.floor, front, self.slack, 2 * self.slack))
        facets = facets_below(self.slicer, slabs.take(hopeful))
        floor = np.maximum(slabs.floor[:, hopeful[facets.slab]], facets.planes.min(axis=1))
        is_hopeful = ~is_beaten(floor, front, self.slack, 2 * self.slack)
        facets = facets.take(is_hopeful)
        np.maximum.at(gains, hopeful[facets.slab], self.rays.gains(facets, floor[:, is_hopeful]))
        return gains


def _is_flat_between_kinks(question: Question) -> bool:
    objective, terms = question.objective, question.terms
    is_plain = objective.is_linear and len(terms) <= FEW_TERMS
    return is_plain and all(len(gauge.faces) for gauge in terms.gauges)


def _joined(groups: list[tuple[Slabs, Floats]]) -> tuple[Slabs, Floats]:
    return Slabs.join([slabs for slabs, _ in groups]), np.concatenate([gains for _, gains in groups])
