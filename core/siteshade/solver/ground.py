"""The ground that the sites of a plan may take: the box worth searching, its patches, and its short cuts."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Indices, Mask, box_of, grown
from siteshade.fields.planes import with_centres
from siteshade.geometry.earth.globe import HALF_WAY
from siteshade.model.model import Model
from siteshade.problem.objectives import Minisum
from siteshade.solver.fence import Fence
from siteshade.solver.spacing import fence_for
from siteshade.subdivision.bounds import Bounded
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.question import Question
from siteshade.tolerances import CRACK

NEVER = 1e100
"""A cap that no distance reaches."""
STEP_ROWS = 400_000
"""Sources worked between two chances to stop, which is some tenths of a second."""


def anywhere(model: Model) -> Model:
    """A question that drops no term, and lets a site stand wherever any one of them can get to."""
    return model.asking(Minisum(), replace(model.terms, cap=np.full(len(model.terms), NEVER)))


class Ground:
    """`tick` is called between any two steps of work, and may raise."""

    def __init__(self, model: Model, tick: Callable[[], None]) -> None:
        self._tick = tick
        self.model, self.only_candidates = model, model.drawing.problem.candidates_only

    @cached_property
    def box(self) -> Box:
        """It holds a best plan. Outside it a site is farther from every demand than some one place inside is."""
        model, drawing = self.model, self.model.drawing
        if model.layout.allowed is not None:
            return model.box_for(math.inf)
        if drawing.globe:
            # Within `size` of the map's centre lies all that is drawn, and a place that is clear of it.
            size = float(np.hypot(*abs(np.reshape(drawing.bounds, (2, 2))).max(axis=0))) + drawing.extent / 64
            return drawing.globe.box_within((0, 0, 0, 0), size if size < HALF_WAY / 3 else 3 * size)
        if self.is_free and all(gauge.is_upright for gauge in model.terms.gauges):
            return grown(drawing.bounds, drawing.extent / 64)
        # A site that is farther out than the longest way to this one place, which is clear of everything, does no
        # better.
        outside = model.sides(*grown(drawing.bounds, drawing.extent / 64)[:2])
        lengths = [(stand.distances - model.terms.lead) * model.terms.reach for stand in outside]
        margin = max((row[np.isfinite(row)].max(initial=0) for row in lengths), default=0)
        return grown(box_of(np.array(drawing.bounds)), max(margin, drawing.extent / 32))

    @cached_property
    def is_free(self) -> bool:
        """Whether a site may stand anywhere, and travel is straight."""
        model = self.model
        is_unfenced = model.layout.allowed is None and model.drawing.forbidden.is_empty and not self.only_candidates
        return is_unfenced and self.is_straight

    @cached_property
    def is_roomy(self) -> bool:
        """Whether the ground is free, or convex and holds every demand. Then its edge never keeps a site from one."""
        model, allowed = self.model, self.model.layout.allowed
        if allowed is None or self.only_candidates or not (self.is_straight and model.drawing.forbidden.is_empty):
            return self.is_free
        return bool(
            allowed.equals(allowed.convex_hull) and shapely.covers(self.fence.permitted, model.terms.shape).all()
        )

    @cached_property
    def is_straight(self) -> bool:
        return self.model.field.is_open or bool(self.model.field.cells and not len(self.model.layout.barriers.edges))

    @cached_property
    def is_plain(self) -> bool:
        """Whether the demands are points at straight-line distances, for which there are formulas."""
        terms = self.model.terms
        return self.is_straight and terms.all_points and terms.all_euclidean

    @cached_property
    def fence(self) -> Fence:
        return fence_for(self.model, self.model.layout.permitted(grown(self.box, self.model.drawing.extent)))

    def admits(self, points: Floats) -> Mask:
        """Which points (n, 2) lie on permitted ground. Barriers are left to the field."""
        near = shapely.dwithin(self.fence.permitted, shapely.points(points), CRACK * self.model.drawing.noise)
        return near & ((points >= self.box[:2]) & (points <= self.box[2:])).all(axis=1)

    def roots(
        self, model: Model, level: float = math.inf, is_hopeful: Callable[[Floats], Mask] | None = None
    ) -> tuple[Question, Iterator[Patches]]:
        """A question's first patches on permitted ground, a batch at a time.

        Those with no loss of `level` or less may be left out, and so may those whose least distances fail a test.
        """
        roots = model.roots_for(self.box).narrowed(self.box)
        near = roots.hopeful(roots.within(self.box), level)
        batches = roots.sifted(near, is_hopeful) if is_hopeful else roots.batches(near)

        def restricted(batch: Indices) -> Patches:
            self._tick()
            return self.fence.restrict(roots.patches(batch))

        return roots.question, filter(len, map(restricted, batches))

    def unfolded_roots(
        self, model: Model, is_hopeful: Callable[[Floats], Mask] | None = None
    ) -> tuple[Question, Iterator[Patches]]:
        """As `roots`, each with every term that reaches it, for searches that keep their own accounts."""
        return self.roots(anywhere(model), is_hopeful=is_hopeful)

    def split(self, patches: Patches) -> Patches:
        return self.fence.restrict(patches.split(self.model.drawing.noise))

    def refine(self, batches: Iterable[Patches], unsettled: Callable[[Patches], Patches]) -> None:
        """Split patches, coarsest first, for as long as `unsettled` hands any of them back."""
        waiting = deque(batches)
        while waiting:
            for patches in waiting.popleft().batches(STEP_ROWS):
                if len(left := unsettled(patches)) and len(children := self.split(left)):
                    waiting.append(children)
                self._tick()

    def feasible_samples(self, patches: Patches) -> tuple[Floats, Mask]:
        """Each patch's corners and centre as (4, patches, 2), and which of those a site may take."""
        points = with_centres(patches.corners)
        is_feasible = np.tile(patches.is_feasible, (4, 1))
        is_feasible[~is_feasible] = self.fence.holds(*points[:, ~is_feasible])
        return np.moveaxis(points, 0, -1), is_feasible

    def best_samples(self, bounded: Bounded) -> tuple[Floats, Floats]:
        """Each patch's best feasible sample, (patches, 2), and its loss, which is infinite if it has none."""
        points, is_feasible = self.feasible_samples(bounded.patches)
        losses, every = np.where(is_feasible, bounded.loss, np.inf), np.arange(len(bounded))
        best = losses.argmin(axis=0)
        return points[best, every], losses[best, every]
