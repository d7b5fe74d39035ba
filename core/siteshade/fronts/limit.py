"""The best site for one objective among those that keep the other within a limit, with its proof.

Branch and bound over tiles. On a facet both losses are planes, so the question is a linear program whose answer
is a corner, or a point where a side crosses the limit. The planes below give a bound, and those above a site.
"""

import math

import numpy as np

from siteshade.arrays import Array
from siteshade.fronts.facets import (
    Facets,
    Offers,
    extremes,
    facets_above,
    facets_below,
    offers_at,
    samples,
    with_crossings,
)
from siteshade.fronts.tiles import Tiler, Tiles
from siteshade.solver.solve import Watcher, relative_gap
from siteshade.subdivision.patches import batch_limits

STEP_TILES, STEP_ROWS = 400, 200_000
"""Split at a time, most promising first. So few that the search dives to the end of a valley, and does not line it."""
FEW_TILES, FEW_ROWS = 24, 4_000
"""So little work that a step is mostly overhead, and may as well split twice."""
CROWD = 100
MOST_TILES, MOST_ROWS = 150_000, 20_000_000


class LimitSearch:
    """Finds the least loss of objective `k`. `start` meets the limit, and no site at all has a loss below `floor`."""

    def __init__(self, tiler: Tiler, k: int, limit: float, start: Offers | None, floor: float = -math.inf) -> None:
        self.tiler, self.k, self.best, self._known_floor = tiler, k, start, floor
        self._limit = limit
        self._leeway = 4 * tiler.models[1 - k].slack(limit) if math.isfinite(limit) else 0.0
        self._closed = self._open = math.inf
        """The least bounds of the tiles that were set aside, and of those that wait."""
        self.is_proven = False

    @property
    def loss(self) -> float:
        return float(self.best.losses[self.k, 0]) if self.best else math.inf

    @property
    def floor(self) -> float:
        """No site that meets the limit has a smaller loss."""
        return float(min(max(min(self._closed, self._open), self._known_floor), self.loss))

    def run(self, tolerance: float, watcher: Watcher) -> "LimitSearch":
        ceilings = np.array([self.loss, self._limit + self._leeway])[:: 1 - 2 * self.k]
        groups, self._open = [], -math.inf
        if self._known_floor < self._cutoff(tolerance):
            for tiles in self.tiler.first_tiles(ceilings):
                groups.append((tiles, self._bounds(tiles)))
                if not watcher(relative_gap(self.loss, self.floor)) and self.best:
                    return self
        while groups:
            groups = self._step(groups, tolerance)
            if groups and not watcher(relative_gap(self.loss, self.floor)) and self.best:
                return self
        slack = self.tiler.models[self.k].slack(self.loss) if self.best else 0
        self.is_proven = bool(self.loss - self.floor <= tolerance * abs(self.loss) + 64 * slack)
        return self

    def _cutoff(self, tolerance: float) -> float:
        """Half the tolerance leaves room for rounding the site and the bound."""
        if not self.best:
            return math.inf
        return self.loss - tolerance / 2 * abs(self.loss) - self.tiler.models[self.k].slack(self.loss)

    def _step(self, groups: list[tuple[Tiles, Array]], tolerance: float) -> list[tuple[Tiles, Array]]:
        cutoff, kept = self._cutoff(tolerance), []
        for tiles, bounds in groups:
            is_live = (np.maximum(bounds, self._known_floor) < cutoff) & (tiles.size > 16 * self.tiler.drawing.noise)
            self._closed = min(self._closed, bounds[~is_live].min(initial=math.inf))
            kept.append((tiles.take(is_live), bounds[is_live]))
        tiles, bounds = Tiles.join([tiles for tiles, _ in kept]), np.concatenate([bounds for _, bounds in kept])
        self._open = bounds.min(initial=math.inf)
        if not len(tiles) or len(tiles) > MOST_TILES or sum(len(pool.source) for pool in tiles.pools) > MOST_ROWS:
            return []
        order, rows = np.argsort(bounds, kind="stable"), tiles.rows.sum(axis=0)
        count = min(max(STEP_TILES, len(tiles) // 8), next(batch_limits(rows[order], STEP_ROWS))[1])
        groups, chosen = [(tiles.take(order[count:]), bounds[order[count:]])], tiles.take(order[:count])
        if len(tiles) > CROWD:
            chosen = self._without_kinked(chosen, tolerance)
        times = 2 if len(chosen) <= FEW_TILES and chosen.rows.sum() <= FEW_ROWS else 1
        children = self.tiler.split(chosen, np.zeros(2), times)
        return [*groups, (children, self._bounds(children))]

    def _without_kinked(self, tiles: Tiles, tolerance: float) -> Tiles:
        """A crowd lines a ridge or valley, which no halving settles. Set aside the tiles that a cut along it does."""
        for k, question in enumerate(self.tiler.questions):
            if question.objective.has_steps or not tiles.gap[k].any():
                continue
            bounds = self._bounds(self.tiler.cut_at_kinks(tiles, k, np.zeros(2))).reshape(3, -1).min(axis=0)
            is_done = bounds >= self._cutoff(tolerance)
            self._closed = min(self._closed, bounds[is_done].min(initial=math.inf))
            tiles = tiles.take(~is_done)
        return tiles

    def _bounds(self, tiles: Tiles) -> Array:
        """The least loss within the limit that each tile may hold. The sites that it is sure to hold are noted."""
        k, limit = self.k, self._limit + self._leeway
        bounds = np.full(len(tiles), np.inf)
        hopeful = np.flatnonzero((tiles.floor[1 - k] <= limit) & (tiles.floor[k] < self.loss))
        tiles = tiles.take(hopeful)
        above = facets_above(self.tiler, tiles)
        shares, losses = self._program(above, self._limit)
        offers = Offers.join(samples(self.tiler, tiles), offers_at(above, shares, losses.argmin(axis=0)))
        better = np.flatnonzero((offers.losses[1 - k] <= limit) & (offers.losses[k] < self.loss))
        if len(better):
            self.best = offers.take(better[[offers.losses[k, better].argmin()]])
        below = facets_below(self.tiler, tiles)
        np.minimum.at(bounds, hopeful[below.tile], self._program(below, limit)[1].min(axis=0, initial=math.inf))
        bounds[hopeful] = np.maximum(bounds[hopeful], tiles.floor[k])
        return bounds

    def _program(self, facets: Facets, limit: float) -> tuple[Array, Array]:
        """Where the sides cross the limit, and the loss at the corners and crossings: infinite if beyond the limit."""
        excess = facets.planes[1 - self.k] - min(limit, 1e300)
        shares, is_crossed = extremes(excess)
        is_within = np.concatenate([facets.planes[1 - self.k] <= self._limit + self._leeway, is_crossed])
        return shares, np.where(is_within, with_crossings(facets.planes[self.k], shares), np.inf)
