"""The best place for one site under capacities or money, by branch and bound.

The best sharing's total is concave in the costs. So with a plane below each cost on a patch, the least of the three
totals at its corners is a floor for the whole patch. Under minimax and cover each cost is taken at its least instead.
"""

import heapq
import itertools
import math
from collections.abc import Callable

import numpy as np
import shapely

from siteshade.arrays import Floats, Point
from siteshade.model.sharing.model import SharingModel
from siteshade.model.sharing.rules import FEW_TERMS, Rule
from siteshade.model.visits import Visit
from siteshade.shapes import Geometry
from siteshade.solver.served import ServedGround
from siteshade.solver.spacing import fence_for
from siteshade.subdivision.patches import Patches

MOST_PATCHES, MOST_WORK = 12_000, 12_000_000
"""The patches whose sharings are worked out, and those × demands × sites. Both limits are alike on every machine."""
AT_A_TIME = 100_000
"""Patches × demands."""
MOST_MISFITS, MISFITS_AFTER_STOP = 100, 3
"""The sites where whole demands are tried in vain, before any is found. Whether they fit is mostly alike everywhere."""


class SharedSearch:
    """`moved` gives a better place for a visit's own demands, or the same."""

    def __init__(
        self, model: SharingModel, tolerance: float, within: Geometry | None, moved: Callable[[Visit], Point]
    ) -> None:
        self.model, self.tolerance, self._within, self._moved = model, tolerance, within, moved
        self.ground = ServedGround(model, lambda: None)
        if within is not None:
            self.ground.fence = fence_for(model, within.buffer(model.drawing.touch) if not within.area else within)
        self.best: Visit | None = None
        self.known = -math.inf
        """A floor from elsewhere."""
        self._others, self._room = model.standing_still, np.append(model.supply.capacities, model.standing_still.room)
        self._opening = float(model.supply.opening_costs[0] + self._others.opening.sum())
        self._is_linear = model.objective.is_sum and not model.objective.has_steps
        self._rule = (
            model.rule if len(model.terms) <= FEW_TERMS else Rule(model.rule.load, True, model.rule.is_optional)
        )
        self._waiting: list[tuple[float, int, Patches]] = []
        self._roots, self._order, self._closed = self.ground.first_patches(), itertools.count(), math.inf
        self._has_roots, self._misfits = True, 0
        self._left = min(MOST_PATCHES, 300 + MOST_WORK // (len(model.terms) * len(self._room)))

    @property
    def loss(self) -> float:
        return self.best.loss if self.best else math.inf

    @property
    def floor(self) -> float:
        own = -math.inf if self._has_roots else min(self._closed, self._waiting[0][0] if self._waiting else math.inf)
        return min(self.loss, max(self.known, own - 1e-12 * abs(own) if math.isfinite(own) else own))

    @property
    def owes_a_site(self) -> bool:
        """Whether it goes on even after a stop."""
        return not self.best and self._misfits < MISFITS_AFTER_STOP

    @property
    def _level(self) -> float:
        return self.loss - 0.9 * self.tolerance * abs(self.loss) if self.best else math.inf

    def offer(self, site: Point) -> None:
        for _ in range(10):
            if self._within is not None and not self._within.dwithin(shapely.Point(site), 2 * self.model.drawing.touch):
                return
            visit = self.model.visit(site)
            if visit.sharing and visit.sharing.lower_bound < visit.sharing.loss == math.inf:
                self._misfits += 1
            if visit.refusal or visit.loss >= self.loss - self.model.slack(visit.loss):
                return
            self.best, site = visit, self._moved(visit)

    def step(self) -> bool:
        """False once there is no more to do."""
        if self.known >= self._level or (not self.best and self._misfits >= MOST_MISFITS):
            return False
        if self._has_roots:
            if (roots := next(self._roots, None)) is not None:
                for batch in roots.batches(AT_A_TIME):
                    self._take(batch, -math.inf, is_quick=len(roots) > 50)
            self._has_roots = roots is not None
            return True
        if not self._waiting or self._waiting[0][0] >= self._level or self._left <= 0:
            return False
        count = min(len(self._waiting), 12, 1 + AT_A_TIME // (4 * len(self.model.terms) * len(self._room)))
        taken = [heapq.heappop(self._waiting) for _ in range(count)]
        if len(children := self.ground.split(Patches.join([patches for _, _, patches in taken]))):
            self._take(children, taken[0][0], is_quick=False)
        return True

    def _take(self, patches: Patches, known: float, is_quick: bool) -> None:
        """If `is_quick`, only the best site's prices bound them."""
        model, offered = self.model, self.ground.offered(patches, self.model.costs, self._is_linear)
        lows = offered.least[None] if offered.corners is None else offered.corners
        costs = np.full((len(patches), len(lows) + 1, len(model.terms)), math.inf)
        costs[offered.patch, :, offered.term] = np.vstack([lows, offered.centre]).T
        floors, centres = np.maximum(self._priced(costs[:, :-1]).min(axis=1), known), self._priced(costs[:, -1])
        (*_, points), (*_, is_feasible) = self.ground.feasible_samples(patches)
        is_open = patches.size > model.drawing.touch
        for patch in np.flatnonzero(floors < self._level).tolist() if not is_quick else ():
            self._left -= 1
            floors[patch] = max(floors[patch], min(map(self._floor_with, costs[patch, :-1])))
            if floors[patch] < self._level and self._rule is not model.rule and not model.rule.is_split:
                # What is left of the gap is then that between split demands and whole ones, which no split closes.
                centres[patch] = self._floor_with(costs[patch, -1])
                is_open[patch] &= centres[patch] - floors[patch] > (self.loss - floors[patch]) / 8 or not self.best
        hopeful = np.flatnonzero(is_feasible & (floors < self._level) & (centres < self._level))
        for patch in {
            *hopeful[np.argsort(floors[hopeful])[:1]],
            *hopeful[np.argsort(centres[hopeful])[:1]],
            *hopeful[~is_open[hopeful]],
        }:
            self.offer(tuple(points[patch].tolist()))
        is_open &= floors < self._level
        self._closed = min(self._closed, floors[~is_open].min(initial=math.inf))
        patches = offered.keeping(np.ones(len(offered.term), bool))
        for own in np.flatnonzero(is_open)[:, None]:
            heapq.heappush(self._waiting, (float(floors[own[0]]), next(self._order), patches.take(own)))

    def _priced(self, costs: Floats) -> Floats:
        """A floor for each row of the site's costs, at the prices of the best site so far."""
        others, load, objective = self._others, self.model.rule.load, self.model.objective
        prices = (
            self.best.sharing.prices
            if self.best and self.best.sharing and self._is_linear
            else 0 * np.isinf(self._room)
        )
        offers = (others.cost + prices[1:, None] * load).min(axis=0, initial=math.inf if objective.needs_all else 0)
        rent = prices[prices > 0] @ self._room[prices > 0]
        return objective.combine(np.minimum(costs + prices[0] * load, offers)) - rent + self._opening

    def _floor_with(self, own: Floats) -> float:
        cost = np.vstack([own, self._others.cost])
        if self.model.objective.worst_only:
            return self._rule.least_largest(cost, self._room).floor
        return self._rule.least_total(cost, self._room, self.loss - self._opening, effort=0.1).floor + self._opening
