"""What every search for a plan shares: the best plan so far, its bound, and the ground that a site may take."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from siteshade.arrays import Array, Box, box_of, grown
from siteshade.model import Model
from siteshade.plans.plan import Plan, PlanWatcher, plan_at, refusal_of
from siteshade.problem.objectives import Minisum
from siteshade.solver.fence import Fence
from siteshade.solver.spacing import fence_for
from siteshade.subdivision.bounds import Bounded, with_centres
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.question import Question

NEVER = 1e100
"""A cap that no distance reaches. With it, a site may stand where only some of the demands can get."""
LARGE_GAIN = 0.03
MOST_TIDIED = 100_000


class Stopped(Exception):
    """The watcher has had enough, and there is a plan to give."""


class Hunt:
    """The search for `count` sites. It draws on a seeded generator and counts steps, not seconds, so it repeats."""

    def __init__(self, model: Model, count: int, tolerance: float, watcher: PlanWatcher) -> None:
        self.model, self.count, self.tolerance, self._watcher = model, count, tolerance, watcher
        self.rng = np.random.default_rng(0)
        self.best: Plan | None = None
        self.only_candidates = model.drawing.problem.candidates_only
        self._quantum = model.objective.quantum(model.terms)
        hope = np.full(len(model.terms), np.inf if model.objective.repels else 0.0)
        self.floor = float(model.objective.combine(model.question.losses(slice(None), hope)))

    @property
    def loss(self) -> float:
        return self.best.loss if self.best else math.inf

    @property
    def allowance(self) -> float:
        """The gap that counts as a proof."""
        return self.tolerance * abs(self.loss) + 64 * self.model.slack(self.loss) if self.best else 0.0

    @property
    def is_done(self) -> bool:
        return self.best is not None and self.loss - self.floor <= self.allowance

    @property
    def result(self) -> Plan | None:
        return self.best and self.best.bounded(min(self.floor, self.loss), self.is_done)

    def offer(self, sites: Array | Sequence[Sequence[float]]) -> bool:
        """Keep a plan if it is feasible and the best yet."""
        plan = plan_at(self.model, [(x, y) for x, y in np.asarray(sites).tolist()])
        if is_better := plan.loss < self.loss and len(plan.stands) == self.count and refusal_of(plan) is None:
            self.best = plan
        self.tick()
        return is_better

    def tidy(self) -> None:
        """Give each site as few decimals as cost nothing, so that 7 is not reported as 6.999999999998."""
        model, digits = self.model, math.floor(-math.log10(16 * self.model.drawing.touch))
        if self.only_candidates or model.plane.centre or self.count**2 * len(model.terms) > MOST_TIDIED:
            return
        for place, decimals in itertools.product(range(self.count), (digits, digits - 2, digits - 4)):
            assert self.best
            sites = list(self.best.sites)
            tidy = np.round([sites[place]], decimals) + 0.0
            sites[place] = tuple(model.field.nearest_sites(tidy)[0].tolist())
            if sites[place] != self.best.sites[place] and self.admits(np.array([sites[place]]))[0]:
                plan = plan_at(model, sites)
                if plan.loss <= self.loss + model.slack(self.loss) and refusal_of(plan) is None:
                    self.best = plan
            self.tick()

    def prove(self, floor: float) -> None:
        """No plan has a smaller loss."""
        if self._quantum and math.isfinite(floor):
            # No loss lies between two multiples. The margin is for rounding in the sum that gave the floor.
            floor = max(floor, math.ceil(floor / self._quantum - 1e-9 * (1 + abs(floor))) * self._quantum)
        self.floor = max(self.floor, floor)
        self.tick()

    def tick(self) -> None:
        if not self._watcher(self.result) and self.best:
            raise Stopped

    def goes_on(self, gap: float) -> bool:
        """The watcher of a one-site search that is part of this one."""
        self.tick()
        return True

    @contextlib.contextmanager
    def aside(self, model: Model, tolerance: float) -> Iterator["Hunt"]:
        """A search for another question. Its last plan is offered to this one, and so is each large gain on the way."""
        offered = math.inf

        def watcher(plan: Plan | None) -> bool:
            nonlocal offered
            if plan and plan.loss < offered - LARGE_GAIN * abs(plan.loss):
                offered = plan.loss
                self.offer(plan.sites)
            self.tick()
            return True

        other = Hunt(model, self.count, tolerance, watcher)
        try:
            yield other
        finally:
            if other.best and other.loss < offered:
                self.offer(other.best.sites)

    @cached_property
    def box(self) -> Box:
        """It holds a best plan. Outside it a site is farther from every demand than some one place inside is."""
        model, drawing = self.model, self.model.drawing
        if model.layout.allowed is not None:
            return model.box_for(math.inf)
        if self.is_free and all(len(gauge.faces) == 0 and gauge.is_symmetric for gauge in model.terms.gauges):
            return grown(drawing.bounds, drawing.extent / 64)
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
        return self.is_straight and terms.all_points and all(gauge.name == "euclidean" for gauge in terms.gauges)

    @cached_property
    def fence(self) -> Fence:
        return fence_for(self.model, self.model.layout.permitted(grown(self.box, self.model.drawing.extent)))

    def admits(self, points: Array) -> Array:
        """Which points lie on permitted ground. Barriers are left to the field."""
        near = shapely.dwithin(self.fence.permitted, shapely.points(points), 4 * self.model.drawing.noise)
        return near & ((points >= self.box[:2]) & (points <= self.box[2:])).all(axis=1)

    def roots(
        self, model: Model, level: float = math.inf, is_hopeful: Callable[[Array], Array] | None = None
    ) -> tuple[Question, Iterator[Patches]]:
        """A question's first patches on permitted ground, a batch at a time.

        Those with no loss of `level` or less may be left out, and so may those whose least distances fail a test.
        """
        roots = model.roots_for(self.box).narrowed(self.box)
        near = roots.hopeful(roots.within(self.box), level)
        batches = roots.sifted(near, is_hopeful) if is_hopeful else roots.batches(near)
        return roots.question, filter(len, (self.fence.restrict(roots.patches(batch)) for batch in batches))

    def unfolded_roots(
        self, model: Model, is_hopeful: Callable[[Array], Array] | None = None
    ) -> tuple[Question, Iterator[Patches]]:
        """As `roots`, each with every term that reaches it, for searches that keep their own accounts."""
        return self.roots(
            model.asking(Minisum(), replace(model.terms, cap=np.full(len(model.terms), NEVER))), is_hopeful=is_hopeful
        )

    def split(self, patches: Patches) -> Patches:
        return self.fence.restrict(patches.split(self.model.drawing.noise))

    def feasible_samples(self, patches: Patches) -> tuple[Array, Array]:
        """Each patch's corners and centre as (4, patches, 2), and which of those a site may take."""
        points = with_centres(patches.corners)
        is_feasible = np.tile(patches.is_feasible, (4, 1))
        is_feasible[~is_feasible] = self.fence.holds(*points[:, ~is_feasible])
        return np.moveaxis(points, 0, -1), is_feasible

    def best_samples(self, bounded: Bounded) -> tuple[Array, Array]:
        """Each patch's best feasible sample and its loss, which is infinite if it has none."""
        points, is_feasible = self.feasible_samples(bounded.patches)
        losses, every = np.where(is_feasible, bounded.loss, np.inf), np.arange(len(bounded))
        best = losses.argmin(axis=0)
        return points[best, every], losses[best, every]
