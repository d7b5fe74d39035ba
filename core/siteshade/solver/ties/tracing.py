"""Finding the ties in the patches that the proof could not rule out, as small convex pieces.

A patch is done when all of it ties, when the loss on it is a plane, or when probing its sides explains it. The others
are split. Round a lone optimum they stay few and shrink to nothing, so only a growing crowd is probed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask, Point, box_of, clip_convex, cross, size_of
from siteshade.fields.planes import with_centres
from siteshade.geometry.earth.globe import HALF_WAY
from siteshade.model.model import Model
from siteshade.shapes import Geometry, widened
from siteshade.solver.branch import BranchAndBound
from siteshade.solver.ties.joining import Ties
from siteshade.solver.ties.probing import Probe
from siteshade.solver.ties.scales import Scales
from siteshade.subdivision.bounds import Bounded, bound
from siteshade.subdivision.convex import FEWEST_FOR_CUTS
from siteshade.subdivision.kinks import cut_at_kinks
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.samples import losses_at
from siteshade.subdivision.sums import is_long_sum
from siteshade.subdivision.valleys import floor_near
from siteshade.tolerances import CRACK

CROWD = 150
"""More live patches than round a lone optimum, so they are probed."""
LARGEST = 1e-2
"""As a share of the extent, the largest patch whose sides are trusted to tell of its inside."""
FINE = 1e-4
"""And the size at which a patch beside a line or area of ties is no longer searched for others."""
PRECISIONS = ((1e-7, 100), (1e-5, 4_000), (1e-4, 4_000), (1e-3, 0))
"""Shares of the extent that an outline is traced to, each while it leaves no more than so many patches to split."""
TIP = 1 / 256
"""As a share of a patch that ties at just one corner, how far from there it is searched for a line's end."""
MOST_FOR_DIGITS = 2_000
"""Where there can be no tie, splitting only sharpens the site, and goes on while the patches are fewer than this."""
SETTLED = 64
"""In leeways, the gap that the cuts of a long sum leave round one spot. Splitting it would only add last digits."""
MOST_PATCHES, MOST_ROWS, MOST_ROUNDS = 30_000, 250_000, 12
"""Limits on work. Past them the ties that were found are given, and the proof is not affected."""
FEW_ENOUGH = MOST_PATCHES / 16
"""Two more splits of so many stay within the limit, so there is time for a closer look."""


class _Done(NamedTuple):
    bounded: Bounded
    pieces: Floats
    """Each patch's ties, (n, 6, 2), or NaN."""
    doubt: float
    """How far a piece's outline may be from the true one; infinite where nothing can have been missed."""


@dataclass
class _Found:
    """It is stale once a better site lowers the level."""

    done: list[_Done] = field(default_factory=list)
    dents: list[tuple[Floats, float]] = field(default_factory=list)
    level: float = -math.inf
    is_spread: bool = False

    @property
    def patches(self) -> list[Bounded]:
        return [part.bounded for part in self.done]

    @property
    def pieces(self) -> Floats:
        pieces = np.concatenate([np.empty((0, 6, 2)), *(part.pieces for part in self.done)])
        return pieces[~np.isnan(pieces[:, 0, 0])]


def _has_one_optimum(model: Model, site: Point) -> bool:
    """On convex ground, the largest of some round distances to points falls half way between two sites that tie."""
    objective, terms, allowed = model.objective, model.terms, model.layout.allowed
    is_round = model.field.is_unobstructed and terms.all_points and terms.all_round
    if not (is_round and objective.is_linear and objective.worst_only and not objective.repels and not terms.has_caps):
        return False
    if globe := model.drawing.globe:
        # There that holds within 90° of the demands that decide, and a convex region of the map need not be convex.
        deciding = shapely.get_coordinates(terms.shape[model.visit(site).deciding])
        if allowed is not None or globe.apart(deciding, site).max(initial=0) > 0.499 * HALF_WAY:
            return False
    return (
        model.drawing.forbidden.is_empty
        and not len(model.feasible.spaced_from)
        and (allowed is None or allowed.equals(allowed.convex_hull))
    )


class TieTracer:
    """Takes over a finished search. A loss within `leeway` of its best, which may still improve, is a tie."""

    def __init__(self, search: BranchAndBound, leeway: float) -> None:
        self.search, self.leeway, self.live = search, leeway, search.live
        self.drawing, self.scales = search.model.drawing, Scales.of(search.model)
        self._found, self._crowd = _Found(), CROWD
        self._is_alone = _has_one_optimum(search.model, search.site)
        self._is_costly = is_long_sum(search.question) and len(search.model.terms) >= FEWEST_FOR_CUTS

    @property
    def level(self) -> float:
        return self.search.loss + self.leeway

    @property
    def floor(self) -> float:
        return min(float(part.floor.min(initial=self.search.loss)) for part in (self.live, *self._found.patches))

    def run(self, goes_on: Callable[[], bool]) -> Ties:
        for _ in range(MOST_ROUNDS):
            while len(self.live) and goes_on() and self._step():
                pass
            if len(self.live) or not self._reopen():
                break
        found, rest = self._found, Bounded.join([self.live, *self._found.patches])
        return Ties(found.pieces, found.dents, *self._lone(rest), self.level + 4 * self.leeway)

    def _reopen(self) -> bool:
        """A side that two valleys cross shows just one. Split the patches in which their neighbours found the other."""
        found, again = self._found, []
        points = np.unique(found.pieces.reshape(-1, 2) @ (1, 1j))
        tree = shapely.STRtree(shapely.points(points.real, points.imag))
        for place, (bounded, pieces, doubt) in enumerate(found.done):
            if math.isinf(doubt):
                continue
            patch, sites = self._news(bounded.patches, pieces, tree, 2 * doubt + self.scales.thin)
            is_tied = losses_at(self.search.question, bounded.patches.take(patch), sites[:, None])[:, 0] <= self.level
            is_open = np.isin(np.arange(len(bounded)), patch[is_tied]) & (bounded.patches.size > self.scales.hair)
            again.append(bounded.patches.take(is_open))
            found.done[place] = _Done(bounded.take(~is_open), pieces[~is_open], doubt)
        if not sum(map(len, again)):
            return False
        self.live, self._crowd = self.search.bounded(Patches.join(again).split(self.drawing.noise)), CROWD
        self._catch_up()
        return True

    def _news(self, patches: Patches, pieces: Floats, tree: Geometry, reach: float) -> tuple[Indices, Floats]:
        """Each patch that holds a point of the tree out of reach of its own piece, and that point (n, 2)."""
        noise, pieces = self.drawing.noise, np.nan_to_num(pieces, nan=1e150)
        patch, point = tree.query(
            shapely.box(*patches.corners.min(axis=1) - noise, *patches.corners.max(axis=1) + noise)
        )
        sites = shapely.get_coordinates(tree.geometries)[point]
        # Most are beside a corner of the piece, or well outside the patch, which takes no geometry to tell.
        triangles = patches.triangles[patch]
        sides = np.roll(triangles, -1, axis=1) - triangles
        left = cross(sides, sites[:, None] - triangles) / np.maximum(np.linalg.norm(sides, axis=2), noise)
        is_news = (left.min(axis=1) >= -CRACK * noise) | (left.max(axis=1) <= CRACK * noise)
        is_news &= np.linalg.norm(pieces[patch] - sites[:, None], axis=2).min(axis=1) > reach
        (own, patch), points = np.unique(patch[is_news], return_inverse=True), tree.geometries[point[is_news]]
        is_news = shapely.intersects(widened(patches.triangles[own], noise)[patch], points)
        is_news &= ~shapely.dwithin(shapely.convex_hull(shapely.linestrings(pieces[own]))[patch], points, reach)
        return own[patch[is_news]], shapely.get_coordinates(points[is_news])

    def _step(self) -> bool:
        self._settle_planes()
        patches = self.live.patches
        if not len(patches):
            return False
        if self._is_alone and len(patches) > MOST_FOR_DIGITS:
            return False
        is_crowded = len(patches) > self._crowd and not self._is_alone
        most = MOST_PATCHES / self.search.model.field.sample_cost
        is_spot = not self._found.is_spread and size_of(box_of(patches.triangles)) <= self.scales.spot
        if self.drawing.globe and self._found.is_spread and is_crowded:
            # A ridge of the globe is so flat near its top that a few metres of it tie, and pass for a line.
            known = np.vstack([patches.triangles.reshape(-1, 2), self._found.pieces.reshape(-1, 2)])
            is_spot = size_of(box_of(known)) <= self.scales.spot
        if patches.count.sum() > MOST_ROWS or len(patches) > most or (is_crowded and is_spot):
            return False
        if is_spot and self._is_costly and self.floor >= self.level - SETTLED * self.leeway:
            return False
        if is_crowded or (self._found.is_spread and patches.size.min() <= self.scales.hair):
            self._settle_by_probing()
        self.live = self.search.bounded(self.live.patches.split(self.drawing.noise))
        self._catch_up()
        return True

    def _catch_up(self) -> None:
        if self._found.level > self.level + self.leeway / 2:
            self.live, self._found = Bounded.join([self.live, *self._found.patches]), _Found()
        self.live = self.live.take(self.live.floor <= self.level)

    def _finish(self, is_done: Mask, pieces: Floats, doubt: float) -> None:
        found = self._found
        if is_done.any():
            found.done.append(_Done(self.live.take(is_done), pieces, doubt))
            found.level = max(found.level, self.level)
            found.is_spread |= bool((np.ptp(pieces, axis=1) > self.scales.spot).any())
            self.live = self.live.take(~is_done)

    def _settle_planes(self) -> None:
        live, level = self.live, self.level
        is_plane = live.patches.is_feasible & ((live.ceiling <= level) | (live.thickness <= self.leeway / 4))
        is_done = is_plane | (live.patches.size <= self.drawing.touch)
        heights = np.where(live.ceiling <= level, -1, live.loss[:3] - level).T[is_done]
        pieces = clip_convex(live.patches.triangles[is_done], heights)[:, [0, 1, 2, 3, 3, 3]]
        pieces[~is_plane[is_done] | (heights > 0).all(axis=1)] = np.nan
        self._finish(is_done, pieces, math.inf)

    def _settle_by_probing(self) -> None:
        live, extent = self.live, self.drawing.extent
        tried = np.flatnonzero(live.patches.is_feasible & (live.patches.size <= LARGEST * extent))
        if not len(tried):
            return
        probe, size = self._descended(live.take(tried)), live.patches.size[tried]
        # The ends are found well within the leeway and a hair, so that those of neighbours agree.
        hulls = probe.hulls(self.level, self.leeway / 64, self.scales.hair / 8)
        to_corner = abs(hulls.corners[:, None] - probe.patches.triangles[:, :, None]).max(axis=(2, 3)).min(axis=1)
        is_touched = (hulls.sides > 1) & (to_corner < size * TIP / 2)
        # Ties that cross just one side either run along it or end inside.
        is_crossed = (hulls.sides > 1) & ~is_touched | (hulls.sides == 1) & (hulls.length >= size / 4)
        is_done = np.zeros(len(tried), bool)
        is_done[is_crossed], precision = self._hold(probe, np.flatnonzero(is_crossed), hulls.corners[is_crossed])
        self._found.is_spread |= bool(is_done.any())
        if is_touched.any():
            is_done[is_touched] = self._end_at_tip(probe.patches.take(is_touched), hulls.corners[is_touched, :1])
        if len(bare := np.flatnonzero(hulls.sides == 0)):
            is_done[bare] = floor_near(self.search.question, probe.patches.take(bare), probe.best[bare]) > self.level
        if len(bare := bare[~is_done[bare]]) > CROWD and not self.search.model.terms.all_points:
            # No one tangent holds on both sides of an area's outline.
            floors = cut_at_kinks(self.search.question, probe.patches.take(bare)).floor
            is_done[bare] = floors.reshape(3, -1).min(axis=0) > self.level
        is_small = ~is_done & (size <= np.where(hulls.sides > 0, self.scales.hair, FINE * extent))
        is_done[is_small] = self._beside_ties(probe.patches.take(is_small), hulls.corners[is_done])
        pieces = np.where(hulls.sides[:, None, None] > 0, hulls.corners, np.nan)
        self._finish(np.isin(np.arange(len(live)), tried[is_done]), pieces[is_done], precision)
        self._crowd = max(CROWD, 4 * int((~is_done).sum())) if (~is_done).sum() < FEW_ENOUGH else CROWD

    def _descended(self, bounded: Bounded) -> Probe:
        """A probe that knows each side's lowest point. Those lie on the valley's floor, so they fix the level."""
        probe = Probe(self.search.question, bounded.patches, bounded.loss[:3].T, self.drawing.noise)
        floor = np.minimum(bounded.low, np.roll(bounded.low, -1, axis=0)).T.ravel()
        while (is_due := (floor <= self.level) & (probe.at_lowest > self.level)).any():
            probe.descend(np.flatnonzero(is_due), self.level, self.leeway / 16)
            floor[is_due], best = np.inf, probe.at_lowest.argmin()
            self.search.offer(float(probe.at_lowest[best]), tuple(probe.lowest[best].tolist()))
        return probe

    def _end_at_tip(self, patches: Patches, tips: Floats) -> Mask:
        """Whether the ties that touch each patch at a corner go no farther into it."""
        small = tips + TIP * (patches.triangles - tips)
        probe = self._descended(bound(self.search.question, patches.take(np.arange(len(patches)), small.T.copy())))
        far_side = (np.hypot(*(small - tips).T).argmin(axis=0) + 1) % 3
        return probe.at_lowest.reshape(-1, 3)[np.arange(len(patches)), far_side] > self.level

    def _hold(self, probe: Probe, chosen: Indices, corners: Floats) -> tuple[Mask, float]:
        """Which hulls can stand for their patches, and to what precision."""
        if not len(chosen):
            return np.zeros(0, bool), 0.0
        # A hull's corners are at the very level, so its edges need a little room.
        level = self.level + self.leeway / 4
        for share, most in PRECISIONS:
            precision = max(share * self.drawing.extent, self.scales.hair)
            holds, is_dented = probe.check(chosen, corners, level, precision)
            if (~holds).sum() <= most:
                break
        if len(chosen) < FEW_ENOUGH:
            holds[holds] = self._have_no_holes(probe.patches.take(chosen[holds]), corners[holds], 2 * precision)
        edges = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2)[is_dented & holds[:, None]]
        self._found.dents.append((edges, precision))
        return holds, precision

    def _have_no_holes(self, patches: Patches, corners: Floats, margin: float) -> Mask:
        """Samples can miss a small hole in a plateau, but the bounds on the hull's middle can't."""
        middles = corners.mean(axis=1, keepdims=True)
        is_wide = shapely.area(shapely.polygons(corners)) > 10 * max(margin, self.scales.thin) * patches.size
        # Drawn in by a fifth, the hull is clear of its outline, where the loss is at the very level.
        inner = (middles + 0.8 * (corners - middles))[is_wide]
        fans = np.stack([inner[:, [0, k, k + 1]] for k in range(1, 5)], axis=1).reshape(-1, 3, 2)
        ceiling = bound(self.search.question, patches.take(np.flatnonzero(is_wide).repeat(4), fans.T.copy())).ceiling
        is_wide[is_wide] = (ceiling.reshape(-1, 4) > self.level + self.leeway).any(axis=1)
        return ~is_wide

    def _beside_ties(self, patches: Patches, newest: Floats) -> Mask:
        if not (self._found.is_spread and len(patches)):
            return np.zeros(len(patches), bool)
        known = shapely.linestrings(np.concatenate([newest, self._found.pieces]))
        reach = np.maximum(4 * patches.size, 64 * self.scales.hair)
        near = shapely.STRtree(known).query(shapely.points(patches.triangles.mean(axis=1)), "dwithin", reach)[0]
        return np.isin(np.arange(len(patches)), near)

    def _lone(self, rest: Bounded) -> tuple[Floats, Floats]:
        """The best sample of each patch that ties, best first; and how far from it its patch may reach."""
        model, patches = self.search.model, rest.patches
        # No sample need ever land on a sharp optimum. In a speck, one comes as near as the loss's slope allows.
        rise = model.slack(self.level) * self.drawing.touch / self.drawing.noise
        is_speck, least = patches.size <= self.drawing.touch, rest.loss.min(axis=0)
        is_tied = least <= self.level + np.where(is_speck, np.minimum(least - rest.floor, rise), 0)
        is_tied &= patches.is_feasible & (is_speck | (np.arange(len(rest)) < len(self.live)))
        chosen = np.flatnonzero(is_tied)[np.argsort(least[is_tied], kind="stable")]
        return with_centres(patches.corners).T[chosen, rest.loss.argmin(axis=0)[chosen]], patches.size[chosen]
