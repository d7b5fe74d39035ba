"""Branch and bound for every ray at once. A tile is done when it can lower none of them by more than the tolerance."""

import numpy as np

from siteshade.arrays import Array, box_of, size_of
from siteshade.errors import Progress
from siteshade.fronts.facets import Offers, facets_above, facets_below, offers_at, samples
from siteshade.fronts.rays import Rays, is_beaten
from siteshade.fronts.tiles import Tiler, Tiles
from siteshade.subdivision.patches import batch_limits
from siteshade.subdivision.question import Question

STEP_TILES, STEP_ROWS = 20_000, 600_000
MOST_TILES, MOST_ROWS = 600_000, 40_000_000
FEW_TERMS = 50
"""With more, a tile seldom holds just one kink."""
FINE, FINEST = 2e-3, 2e-5
"""How closely the efficient set is traced: as a share of its own size, and at the very most of the extent."""
FLAT = 2e-7
"""Planes this close, as a share of the front's range, place a smooth stretch of the set more finely than that."""
TRACED_TILES, TRACED_ROWS = 5_000, 6_000_000
"""Tracing stops sooner if a round would split more tiles, or all rounds together read more sources."""


class FrontSearch:
    def __init__(self, tiler: Tiler, rays: Rays, slack: Array, progress: Progress) -> None:
        self.tiler, self.rays, self.slack, self._progress = tiler, rays, slack, progress
        self.hair = float((slack / rays.span).max())
        """Heights this close differ by rounding alone."""
        self._creased = [k for k in range(2) if all(map(_is_flat_between_kinks, tiler.questions))]
        groups = []
        for tiles in tiler.first_tiles(rays.known.losses.max(axis=1) + slack):
            progress(0)
            groups.append(self._sifted(tiles))
        self.tiles, self._gains = _joined(groups)
        """Every efficient site lies in one of these. The gains are as they were when each was last looked at."""

    def prove(self, tolerance: float) -> bool:
        """Bring every ray within the tolerance of its lowest. False if memory would run out first."""
        while True:
            self._look_again(self._gains > tolerance)
            is_open = self._gains > tolerance + self.hair
            todo = np.flatnonzero(is_open & (self.tiles.size > 16 * self.tiler.drawing.noise))
            if not len(todo):
                return not is_open.any()
            if len(self.tiles) > MOST_TILES or sum(len(pool.source) for pool in self.tiles.pools) > MOST_ROWS:
                return False
            self._progress(0.6 * float(np.clip(np.log(self._gains.max()) / np.log(tolerance), 0, 1)))
            todo = todo[np.argsort(-self._gains[todo], kind="stable")[:STEP_TILES]]
            self._split(todo[: next(batch_limits(self._cost(tolerance / 4)[todo], STEP_ROWS))[1]], tolerance / 4)

    def trace(self) -> None:
        """Split what is left until it is exact or small. Sites within the tolerance lie far wider than the set does."""
        spent = 0
        while True:
            self._look_again(np.ones(len(self.tiles), bool))
            is_rough = ~self.is_exact & (self.tiles.size > self.fineness)
            if not is_rough.any():
                return
            # The set is known only as finely as its largest tile, so those go first.
            todo = np.flatnonzero(is_rough & (self.tiles.size > self.tiles.size[is_rough].max() / 3))
            spent += int(self._cost(FLAT)[todo].sum())
            if len(todo) > TRACED_TILES or spent > TRACED_ROWS:
                return
            self._progress(0.6 + 0.3 * min(1.0, self.fineness / self.tiles.size[todo].max()) ** 0.3)
            self._split(todo, FLAT)

    @property
    def is_exact(self) -> Array:
        return (self.tiles.gap <= self.slack[:, None]).all(axis=0) & self.tiles.is_sure

    @property
    def fineness(self) -> float:
        size = size_of(box_of(self.tiles.corners.T)) if len(self.tiles) else 0
        return max(FINE * size, FINEST * self.tiler.drawing.extent)

    def _cost(self, flat: float) -> Array:
        """By tile, the sources that a split would read."""
        return (self.tiles.rows * (self.tiles.gap > flat * self.rays.span[:, None])).sum(axis=0)

    def _split(self, todo: Array, flat: float) -> None:
        rest, tiles = np.delete(np.arange(len(self.tiles)), todo), self.tiles.take(todo)
        children = []
        for k in self._creased:
            # A cut is kept only if it leaves the pieces exact, because its slivers would be slow to refine.
            is_kinked = tiles.gap > self.slack[:, None]
            if len(tried := np.flatnonzero(is_kinked[k] & tiles.is_sure)):
                cut = self.tiler.cut_at_kinks(tiles.take(tried), k, self.slack)
                is_done = (cut.gap <= self.slack[:, None]).all(axis=0).reshape(3, -1).all(axis=0)
                children.append(cut.take(np.tile(is_done, 3)))
                tiles = tiles.take(np.delete(np.arange(len(tiles)), tried[is_done]))
        children.append(self.tiler.split(tiles, flat * self.rays.span))
        sifted = self._sifted(Tiles.join(children) if len(children) > 1 else children[0])
        self.tiles, self._gains = _joined([(self.tiles.take(rest), self._gains[rest]), sifted])

    def _look_again(self, is_stale: Array) -> None:
        self._gains[is_stale] = self._gains_of(self.tiles.take(is_stale))
        is_kept = self._gains >= -self.hair
        self.tiles, self._gains = self.tiles.take(is_kept), self._gains[is_kept]

    def _sifted(self, tiles: Tiles) -> tuple[Tiles, Array]:
        """Note the sites that new tiles are sure to hold, and keep the tiles that may hold an efficient one."""
        rays = self.rays
        rays.offer(samples(self.tiler, tiles))
        gains = self._gains_of(tiles)
        facets = facets_above(self.tiler, tiles.take(gains > 0))
        planes, offers = rays.scaled(facets.planes), []
        for facet, ray in rays.meetings(planes):
            shares, heights = rays.heights(planes.take(facet, axis=2), ray)
            better = np.flatnonzero(heights.min(axis=0) < rays.lowest[ray] - self.hair)
            offers.append(offers_at(facets.take(facet[better]), shares[:, better], heights[:, better].argmin(axis=0)))
        if offers:
            rays.offer(Offers.join(*offers))
        return tiles.take(gains >= -self.hair), gains[gains >= -self.hair]

    def _gains_of(self, tiles: Tiles) -> Array:
        """The cheap test comes first: whether a known site dominates the tile's best corner case."""
        front, gains = self.rays.known.losses, np.full(len(tiles), -np.inf)
        hopeful = np.flatnonzero(~is_beaten(tiles.floor, front, self.slack, 2 * self.slack))
        facets = facets_below(self.tiler, tiles.take(hopeful))
        floor = np.maximum(tiles.floor[:, hopeful[facets.tile]], facets.planes.min(axis=1))
        is_hopeful = ~is_beaten(floor, front, self.slack, 2 * self.slack)
        facets = facets.take(is_hopeful)
        np.maximum.at(gains, hopeful[facets.tile], self.rays.gains(facets, floor[:, is_hopeful]))
        return gains


def _is_flat_between_kinks(question: Question) -> bool:
    objective, terms = question.objective, question.terms
    is_plain = not (objective.uses_costs or objective.has_steps) and len(terms) <= FEW_TERMS
    return is_plain and all(len(gauge.faces) for gauge in terms.gauges)


def _joined(groups: list[tuple[Tiles, Array]]) -> tuple[Tiles, Array]:
    return Tiles.join([tiles for tiles, _ in groups]), np.concatenate([gains for _, gains in groups])
