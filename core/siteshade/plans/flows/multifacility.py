"""The best plan for linked sites.

With straight travel the problem is convex over the hull of the ground, and one descent proves it. Otherwise the best of
some trial places start a descent, and then each site's patches are bounded, dropped and split in rounds. Each round
also points to a plan, from which a descent starts if it looks promising.
"""

import contextlib
import math
from collections.abc import Mapping

import numpy as np
import shapely

from siteshade.arrays import (
    Box,
    Floats,
    Indices,
    Point,
    box_of,
    grown,
    joined,
    size_of,
)
from siteshade.errors import ProblemError
from siteshade.model.linked import LinkedModel
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.plans.flows.chains import chain_bound
from siteshade.plans.flows.choosing import MOST_ROUGH, Chooser
from siteshade.plans.flows.descent import Descended, descend
from siteshade.plans.flows.domains import Divider, Domain
from siteshade.plans.flows.ruler import Ruler, Spots
from siteshade.plans.flows.trials import crossings, trial_spots
from siteshade.plans.flows.trust import TrustRegions
from siteshade.plans.placing import first_linked
from siteshade.plans.plan import plan_at
from siteshade.shapes import area_of
from siteshade.solver.fence import Fence
from siteshade.solver.solve import find_optimum
from siteshade.tolerances import BETTER, STUB

PATCH_PAIRS = 400_000
"""Over all the pairs of linked sites, in one round."""
FEWEST_PATCHES, MOST_PATCHES = 30, 300
"""For each site, whatever `PATCH_PAIRS` allows."""
MOST_ROUNDS, PATIENCE, GAIN = 60, 3, 0.15
"""The search ends after `PATIENCE` rounds that together close less than `GAIN` of the gap."""
BUDGET = 30 * PATCH_PAIRS
"""Over all rounds. No one round counts for more than an eighth of it."""
ROUGH, FINE = 1e-5, 1e-10
"""The tolerances of a descent during the search, and of the last."""


class Multifacility:
    """`pins` are the sites that stay where they are."""

    def __init__(self, search: PlanSearch, model: LinkedModel, pins: Mapping[int, Point]) -> None:
        self.search, self.model, self.links, self.pins = search, model, model.links, pins
        self.best: Descended | None = None
        search.prove(chain_bound(model))
        search.offer(first_linked(model, pins, are_pinned=True).sites)
        self.box, extent = self._box(), model.drawing.extent
        self.ruler = Ruler(model, self.box, lambda share: search.tick())
        self.ground = area_of(model.layout.permitted(self.box))
        self.divider = Divider(self.ruler, Fence(self.ground, model.drawing.noise))
        if not self.ruler.is_exact:
            # The bound may count the ground that thinning lays bare, but no plan may stand there.
            self.ground = area_of(self.ground.difference(model.layout.barriers.solid))
        self.trusts = TrustRegions(self.ruler, self.ground)
        self.radius, self._cutoff = extent / 8, math.inf
        self.chooser = Chooser(search, self.ruler)

    def _box(self) -> Box:
        """It holds a best plan."""
        model, drawing = self.model, self.model.drawing
        if model.layout.allowed is not None:
            return model.box_for(math.inf)
        box = joined(drawing.bounds, box_of(np.array([drawing.bounds[:2], *self.pins.values()])))
        if all(gauge.is_upright for gauge in self.links.gauges):
            # Pressing a route into the box shortens each of its steps along both axes.
            return grown(box, drawing.extent / 64)
        # No flow is longer than the whole loss allows, and a chain of flows ties each site to something in the box.
        spans = self.search.loss / self.links.weight * [gauge.reach for gauge in self.links.gauges]
        away = np.append(np.full(self.links.count, np.inf), 0)
        for _ in range(self.links.count):
            for end in (0, 1):
                np.minimum.at(away, self.links.site[:, end], away[self.links.site[:, 1 - end]] + spans)
        return grown(box, max(away[away < np.inf].max(), drawing.extent / 64))

    def run(self) -> None:
        if not len(self.model.layout.barriers.edges):
            self._relax()
        if self.search.is_done:
            return
        if spots := crossings(self.ruler, self.divider.fence.permitted, self.pins.values()):
            self._try(spots, holds_best=True)
            if self.search.is_done:
                return
        most = int(np.clip(math.sqrt(PATCH_PAIRS / max(1, len(self.chooser.weights))), FEWEST_PATCHES, MOST_PATCHES))
        roots = self.divider.roots(self.box)
        for _ in range(12):
            if not 0 < len(roots) < most / 3:
                break
            roots = self.divider.split(roots, np.flatnonzero(roots.patches.size > roots.patches.size.max() / 2))
        middles, kept = (
            roots.patches.triangles.mean(axis=1),
            self.search.incumbent.sites if self.search.incumbent else (),
        )
        self._try(
            trial_spots(self.ruler, self.divider.fence.permitted, middles, kept, self.search.rng), holds_best=False
        )
        if len(roots):
            self._narrow(roots, most)

    def _relax(self) -> None:
        """Solve over the hull of the ground. If the sites then stand on the ground itself, that is the answer."""
        shapes, plan = self.model.terms.shape, self.search.incumbent
        if not (plan and shapely.equals(shapes, shapely.convex_hull(shapes)).all()):
            return
        points = np.array(plan.sites)
        trusts = [self.trusts.hull(point, size_of(self.box) * (k not in self.pins)) for k, point in enumerate(points)]
        if start := self.ruler.spots_facing(points, points):
            found = descend(self.ruler, start, trusts, min(FINE, self.search.tolerance / 2), self.search.tick)
            self._keep(found)
            self.search.prove(float(found.floor - BETTER * self.model.slack(found.floor)))

    def _keep(self, found: Descended) -> None:
        points, touch = shapely.points(found.sites.points), self.model.drawing.touch
        is_better = not self.best or found.loss < self.best.loss
        if is_better and found.loss < math.inf and shapely.dwithin(self.ground, points, touch).all():
            self.best = found
            self.search.offer(found.sites.points)

    def _improve(self, sites: Spots, tolerance: float = ROUGH, tidiness: float = 0.0) -> Descended:
        """Descend for as long as new trust regions round the sites let them gain."""
        ruler, found = self.ruler, Descended(sites, self.ruler.loss(self.ruler.flows(sites)[0]), 0)
        self._keep(found)
        radius = self.radius if tolerance == ROUGH or tidiness else self.radius / 16
        for _ in range(12 if found.loss < math.inf else 0):
            sites = found.sites
            radii = [radius * (site not in self.pins) for site in range(self.links.count)]
            trusts = self.trusts.round(sites, radii)
            to_beat = math.inf if tidiness else found.loss * (1 - tolerance)
            earlier, found = found, descend(ruler, sites, trusts, tolerance, self.search.tick, to_beat, tidiness)
            is_held_back = abs(found.sites.points - sites.points).max() > radius * 0.99
            if not is_held_back and found.loss >= earlier.loss * (1 - 10 * tolerance):
                break
        return found

    def _try(self, spots: Spots, holds_best: bool) -> None:
        """The best choice among some spots. If they are sure to hold a best plan, their floor is everyone's."""
        every, table = np.arange(len(spots.points)), self.ruler.table(spots)
        places = [
            every[(spots.points == self.pins[k]).all(axis=1)] if k in self.pins else every
            for k in range(self.links.count)
        ]
        while min(map(len, places)) > 0 and len(self.chooser.weights) * len(every) ** 2 <= MOST_ROUGH:
            floors, choice = self.chooser.among_spots(spots, table, places)
            sites = spots.take([own[k] for own, k in zip(places, choice, strict=True)])
            floor, loss = float(max(map(np.min, floors))), self.ruler.loss(self.ruler.flows(sites)[0])
            is_best = holds_best and loss - floor <= ROUGH * loss < math.inf
            self._keep(Descended(sites, loss, floor) if is_best else self._improve(sites))
            if not holds_best:
                return
            cutoff, count = self._prove(floor), sum(map(len, places))
            places = [own[floor < cutoff] for own, floor in zip(places, floors, strict=True)]
            if self.search.is_done or sum(map(len, places)) > (1 - GAIN) * count:
                return

    def _prove(self, floor: float) -> float:
        """Gives the cutoff: a place that can't beat it is dropped, so no floor can be claimed past it afterwards."""
        search, cutoff = self.search, self.search.loss - self.search.allowance / 2
        search.prove(float(min(floor - BETTER * self.model.slack(floor), self._cutoff)))
        self._cutoff = min(self._cutoff, cutoff)
        return cutoff

    def _narrow(self, roots: Domain, most: int) -> None:
        search, gaps, spent = self.search, list[float](), 0.0
        domains = [
            self.divider.at(np.array(self.pins[k])) if k in self.pins else roots for k in range(self.links.count)
        ]
        for _ in range(MOST_ROUNDS):
            spent += min(BUDGET / 8, sum(len(domains[a]) * len(domains[b]) for a, b in self.chooser.weights))
            domains, sites = self.chooser.among_patches(self.divider, domains)
            floor = float(max(own.floor.min() for own in domains))
            if self.best is None or self._promises(sites, floor):
                self._keep(self._improve(sites))
            cutoff = self._prove(floor)
            gaps.append(search.loss - search.lower_bound)
            if search.is_done or floor >= cutoff:
                return
            domains = [own.take(np.flatnonzero(own.floor < cutoff)) for own in domains]
            chosen = [self._worth_splitting(own, most * (k not in self.pins)) for k, own in enumerate(domains)]
            is_stalled = len(gaps) > 2 * PATIENCE and gaps[-1] > (1 - GAIN) * gaps[-1 - PATIENCE]
            if is_stalled or spent > BUDGET or not any(map(len, chosen)):
                return
            domains = [self.divider.split(own, split) for own, split in zip(domains, chosen, strict=True)]
            if not all(map(len, domains)):
                self._prove(cutoff)
                return

    def _promises(self, sites: Spots, floor: float) -> bool:
        """Whether a descent from here may beat the best: it is better already, or nearly as good and elsewhere."""
        assert self.best
        loss, best = self.ruler.loss(self.ruler.flows(sites)[0]), self.best.loss
        is_elsewhere = abs(sites.points - self.best.sites.points).max() > self.radius / 2
        return loss < best * (1 - ROUGH) or (is_elsewhere and loss < best + min(best - floor, 0.02 * best))

    def _worth_splitting(self, domain: Domain, most: int) -> Indices:
        """Those with the lowest floors, and of equals the largest. Each adds two or three."""
        size = domain.patches.size
        order = np.lexsort((-size, domain.floor))
        order = order[size[order] > max(STUB * self.model.drawing.touch, size[order[: most // 8 + 1]].max() / 8)]
        return order[: max(0, min(most // 3, (2 * most - len(domain)) // 3))]

    def polish(self) -> None:
        search = self.search
        if self.best and search.loss - search.lower_bound > 10 * FINE * search.loss:
            self._keep(self._improve(self.best.sites, FINE))
        if self.best and not self.model.objective.is_sum:
            self._prefer(self._improve(self.best.sites, FINE, tidiness=1e-4).sites.points, 1e-7)
        if not self.ruler.is_exact:
            for site in [site for site in range(self.links.count) if site not in self.pins] * 2:
                self._move_alone(site)
        if search.incumbent:
            self._prefer(self._tidied(np.array(search.incumbent.sites)), 1e-9)

    def _move_alone(self, site: int) -> None:
        if plan := self.search.incumbent:
            with contextlib.suppress(ProblemError):
                best = find_optimum(plan.about(site)[0], watcher=self.search.goes_on, with_ties=False)
                self.search.offer([best.visit.site if k == site else own for k, own in enumerate(plan.sites)])

    def _prefer(self, points: Floats, share: float) -> None:
        self.search.prefer(plan_at(self.model, points), share * self.search.loss)

    def _tidied(self, points: Floats) -> Floats:
        """Sites that all but stand on a vertex or on each other do so exactly, and the rest lose their last digits."""
        drawing = self.model.drawing
        marks = np.vstack(
            [shapely.get_coordinates(self.model.terms.shape), self.trusts.edges[:, 0], *self.pins.values()]
        )
        for site, point in enumerate(points):
            away = np.hypot(*(marks - point).T)
            rounded = point.round(11 - math.ceil(math.log10(drawing.extent))) + 0.0
            points[site] = self.pins.get(site, marks[away.argmin()] if away.min() < 1e-7 * drawing.extent else rounded)
            marks = np.vstack([marks, points[site]])
        return points
