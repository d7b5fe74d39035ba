"""Easing spaced sites apart, and away from the demands, all at once.

Each step solves a linear program within a trust region. The spacing is made linear on the safe side. The losses and the
edges of the ground are not, so a step is kept only if it truly gains.

The result is a local optimum at best, and may still break the spacing; `PlanSearch.offer` judges it.
"""

import numpy as np
import shapely
from scipy.optimize import linprog

from siteshade.arrays import Floats
from siteshade.model.visits import Visit
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.shapes import segments_of

NEAR_TERMS, NEAR_EDGES = 6, 10
"""The nearest demands and edges that each site's step heeds. One that runs into another is refused, and shortened."""
STEPS = 40
"""Each refusal quarters the trust region, so this leaves room to shrink it to rounding."""
CROWDING = 100
"""How much worse it is to be too near another site than as much nearer to a demand."""


class Easing:
    def __init__(self, search: PlanSearch) -> None:
        self.search, self.model = search, search.model
        outline = segments_of(shapely.orient_polygons(search.model.ground(search.ground.box)))[0]
        self.edges = np.concatenate([outline, segments_of(search.model.layout.barriers.walls)[0]])
        self.is_wall = np.arange(len(self.edges)) >= len(outline)
        self.tree = shapely.STRtree(shapely.linestrings(self.edges))
        # A hair more, so that the program's own rounding leaves the sites far enough apart.
        self.spacing = search.model.layout.spacing * (1 + 1e-10)

    def eased(self, sites: Floats) -> Floats:
        """From sites (n, 2) to others that are no worse, their crowding included."""
        visits = self._visits(sites)
        if visits is None:
            return sites
        trust = self.spacing / 8
        steepness = max(self.model.objective.steepness(self.model.terms, max(own.loss for own in visits)), 1e-100)
        for _ in range(STEPS):
            demerit = self._demerit(sites, visits, steepness)
            step, hoped = self._step(sites, visits, trust, steepness)
            if demerit - hoped <= 1e-11 * self.spacing or trust < 1e-9 * self.spacing:
                break
            moved = self.model.field.nearest_sites(sites + step)
            if (there := self._visits(moved)) and self._demerit(moved, there, steepness) < demerit:
                sites, visits = moved, there
            else:
                trust /= 4
            self.search.tick()
        return sites

    def _visits(self, sites: Floats) -> list[Visit] | None:
        visits = [self.model.visit((x, y)) for x, y in sites.tolist()]
        return None if any(visit.refusal for visit in visits) else visits

    def _demerit(self, sites: Floats, visits: list[Visit], steepness: float) -> float:
        """As a length."""
        a, b = np.triu_indices(len(sites), 1)
        short = (self.spacing - self.model.plane.apart(sites[a], sites[b])).max(initial=0)
        return max(visit.loss for visit in visits) / steepness + CROWDING * short

    def _step(self, sites: Floats, visits: list[Visit], trust: float, steepness: float) -> tuple[Floats, float]:
        """The variables, in units of `trust`, are each site's move, the change in the worst loss, and the crowding."""
        count, worst = len(sites), max(visit.loss for visit in visits) / steepness
        rows, limits = [], []

        def require(index: int, slopes: Floats, room: Floats, column: int | None = None) -> Floats:
            row = np.zeros((len(room), 2 * count + 2))
            row[:, 2 * index : 2 * index + 2] = slopes
            if column is not None:
                row[:, column] = -1
            rows.append(row)
            limits.append(room / trust)
            return row

        for index, visit in enumerate(visits):
            losses, slopes = self._tangents(visit)
            require(index, slopes / steepness, worst - losses / steepness, column=-2)
            require(index, *self._edges_near(sites[index], 2 * trust))
            lengths = self.model.plane.apart(sites[index + 1 :], sites[index])
            near = np.flatnonzero(lengths < self.spacing + 3 * trust)
            ours, theirs = self._closing(sites[index], sites[index + 1 + near])
            row = require(index, ours, lengths[near] - self.spacing, column=-1)
            row[np.arange(len(near))[:, None], 2 * (index + 1 + near)[:, None] + (0, 1)] = theirs
        cost = np.append(np.zeros(2 * count), (1, CROWDING))
        bounds = [(-1, 1)] * (2 * count) + [(None, None), (0, None)]
        found = linprog(cost, np.vstack(rows), np.minimum(np.concatenate(limits), 1e6), bounds=bounds)
        if found.x is None:
            return np.zeros_like(sites), np.inf
        step = found.x[:-2].reshape(-1, 2)
        # The program sends a site that nothing holds to a corner of its box, where it could only do harm.
        is_held = abs(found.ineqlin.marginals) @ abs(np.vstack(rows)[:, :-2]).reshape(-1, count, 2).sum(axis=2) > 0
        still = np.append(np.where(is_held[:, None], step, 0), found.x[-2:])
        if (np.vstack(rows) @ still <= np.concatenate(limits) + 1e-9).all():
            step = still[:-2].reshape(-1, 2)
        return step * trust, worst + found.fun * trust

    def _closing(self, site: Floats, others: Floats) -> tuple[Floats, Floats]:
        """How fast the gap to each of the others (n, 2) closes with the site's x and y, and with their own."""
        if globe := self.model.drawing.globe:
            hair, others = 1e-5 * self.spacing, others[:, None]
            steps = hair / 2 * np.eye(2)
            ours = globe.apart(site - steps, others) - globe.apart(site + steps, others)
            return ours / hair, (globe.apart(site, others - steps) - globe.apart(site, others + steps)) / hair
        lengths = np.hypot(*(others - site).T)[:, None]
        away = np.where(lengths > 0, (others - site) / np.maximum(lengths, 1e-300), (1, 0))
        return away, -away

    def _tangents(self, visit: Visit) -> tuple[Floats, Floats]:
        """The largest losses at a site, and their slopes (n, 2)."""
        model, stand = self.model, visit.stand
        losses = np.where(stand.ruling >= 0, model.objective.losses(model.terms, slice(None), stand.distances), -np.inf)
        term = np.argsort(-losses)[:NEAR_TERMS]
        term = term[stand.ruling[term] >= 0]
        hair, source = 1e-6 * self.spacing, stand.ruling[term]
        x, y = np.repeat((np.add(stand.site, [(hair, 0), (0, hair), (0, 0), (0, 0)])).T[..., None], len(term), axis=2)
        sources, terms = stand.field.sources, stand.field.terms
        if model.drawing.globe:
            planes = stand.field.distances(np.column_stack([x[:3, 0], y[:3, 0]]), np.zeros(3, int))[0][:, term]
        else:
            planes = sources.tangents(terms, source, sources.read(terms, source, x, y, 0))
        there = model.objective.losses(model.terms, term, planes)
        return losses[term], (there[:2] - there[2]).T / hair

    def _edges_near(self, site: Floats, reach: float) -> tuple[Floats, Floats]:
        """For each, the unit vector (n, 2) towards it, and how far that is."""
        near = self.tree.query(shapely.Point(site), "dwithin", reach)
        start, step = self.edges[near, 0], self.edges[near, 1] - self.edges[near, 0]
        along = (((site - start) * step).sum(axis=1) / (step * step).sum(axis=1)).clip(0, 1)
        way = start + along[:, None] * step - site
        lengths = np.hypot(*way.T)
        is_on = lengths <= self.model.drawing.touch
        way = np.where(is_on[:, None], step[:, ::-1] * (1, -1), way)
        kept = np.argsort(lengths)[:NEAR_EDGES]
        kept = kept[~(is_on & self.is_wall[near])[kept]]
        return way[kept] / np.hypot(*way[kept].T)[:, None], lengths[kept]
