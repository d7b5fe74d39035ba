"""Moving all the sites at once, so that the worst-served points of whole areas come down together.

Each peak of the distance is nearly linear in the few sites that tie there. A linear program lowers the highest, with
each site kept within a radius that grows after a good step and shrinks after a bad one. Moving one site
at a time would stall, since a peak between three sites needs the neighbours of all three to give way.
"""

import math
from typing import NamedTuple, cast

import numpy as np
import shapely
from scipy.optimize import Bounds, LinearConstraint, milp

from siteshade.arrays import Floats, Indices, grown
from siteshade.fields.whole.field import Peaks, WholeField
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.shapes import Geometry, Prepared, nearest_on, segments_of

MOST_STEPS = 80
"""Of one slide, which usually ends sooner, when a step promises less than the tolerance."""
MOST_PEAKS_EACH = 40
"""For each site, the highest peaks that a step heeds. If another rises above them, the step is refused."""


class _Footing(NamedTuple):
    """A site and its triangle: all that a whole field asks of one."""

    site: tuple[float, float]
    ruling: Indices
    field: WholeField


class Trial(NamedTuple):
    sites: Floats
    """(n, 2)."""
    loss: float
    peaks: Peaks


class Slider:
    def __init__(self, search: PlanSearch) -> None:
        self.search, self.terms, model = search, search.model.terms, search.model
        self.field = cast(WholeField, model.field_for(search.ground.box))
        self.steepness = self.terms.steepest * float(self.terms.weight.max())
        ground = shapely.orient_polygons(
            model.layout.permitted(grown(search.ground.box, model.drawing.extent))
            .intersection(shapely.box(*search.ground.box))
            .difference(model.layout.barriers.solid)
        )
        self._ground = Prepared(ground).own
        self._edges = np.concatenate([segments_of(ground)[0], segments_of(model.layout.barriers.walls)[0]])
        self._tree: Geometry = shapely.STRtree(shapely.linestrings(self._edges))

    def placed(self, sites: Floats) -> Floats:
        """Each on the nearest ground that a site may take."""
        sites, is_off = sites.copy(), ~shapely.intersects_xy(self._ground, *sites.T)
        if is_off.any() and not self._ground.is_empty:
            sites[is_off] = nearest_on(self._ground, sites[is_off])
        return sites

    def trial(self, sites: Floats, radius: float) -> Trial:
        """With the peaks that may become the highest while each site moves by no more than the radius."""
        field = self.field
        site, home = field.tree.query(shapely.points(sites), "dwithin", field.drawing.touch)
        homes = np.full(len(sites), -1)
        homes[site] = home
        footings = [_Footing((x, y), homes[k : k + 1], field) for k, (x, y) in enumerate(sites.tolist())]
        field, change = field.beside([*footings, *field.others]), radius * self.steepness
        fineness = max(change / 1000, self.search.model.slack(0))
        peaks = field.peaks(self.terms, np.zeros(2), -1, 2 * change, fineness)
        is_served = len(peaks.loss) and field.serves_all and (homes >= 0).all()
        return Trial(sites, float(peaks.loss[0]) if is_served else math.inf, peaks)

    def slid(self, sites: Floats, radius: float, tolerance: float, rival: float = math.inf) -> Trial:
        """The plan at the bottom of the slope, or wherever it becomes clear that it won't beat the rival's loss."""
        now = self.trial(sites, radius)
        for _ in range(MOST_STEPS if now.loss < math.inf else 0):
            step, hope = self._step(now, radius)
            # At the present rate it would have to go on for many radii.
            if hope <= tolerance * abs(now.loss) or now.loss - 15 * hope > rival:
                break
            other = self.trial(self.placed(now.sites + step), radius)
            share = (now.loss - other.loss) / hope
            now = other if share > 0 else now
            radius *= 0.35 if share < 0.25 else 1.6 if share > 0.7 else 1
            self.search.tick()
        return now

    def _step(self, now: Trial, radius: float) -> tuple[Floats, float]:
        """The sites' steps, and the fall in the loss that they promise. The program's unit is the radius."""
        count, unit = len(now.sites), radius * self.steepness
        peaks = now.peaks.take(np.arange(min(len(now.peaks.loss), MOST_PEAKS_EACH * count)))
        slopes, walls, room = self._slopes(now.sites, peaks) / self.steepness, *self._walls(now.sites, radius)
        # Each step is the difference of two, which cost a little, so that a site that can't help stays where it is.
        rows = np.block([[slopes, -slopes, -np.ones((len(slopes), 1))], [walls, -walls, np.zeros((len(walls), 1))]])
        found = milp(
            np.append(np.full(4 * count, 1e-5), 1),
            constraints=LinearConstraint(rows, ub=np.append((now.loss - peaks.loss) / unit, room / radius)),
            bounds=Bounds(np.append(np.zeros(4 * count), -np.inf), np.append(np.ones(4 * count), 0)),
            options={"presolve": False},
        )
        if found.x is None:
            return 0 * now.sites, 0.0
        forth, back = found.x[:-1].reshape(2, count, 2)
        return radius * (forth - back), -unit * float(found.x[-1])

    def _slopes(self, sites: Floats, peaks: Peaks) -> Floats:
        """A row for each peak: how its loss changes with each site's x and y."""
        peak, way = np.nonzero((peaks.share > 0) & (peaks.server <= len(sites)))
        site, bend, term = (
            peaks.server[peak, way] - 1,
            peaks.bends[peak, way, 0],
            self.field.cut.term[peaks.piece[peak]],
        )
        towards = peaks.points[peak]
        towards[bend >= 0] = self.field.visibility.bends.places[bend[bend >= 0]] + self.field.visibility.origin
        slopes = np.zeros((len(peaks.loss), len(sites), 2))
        pulls = self.terms.slope(term, *(sites[site] - towards).T) * peaks.share[peak, way] * self.terms.weight[term]
        np.add.at(slopes, (peak, site), pulls.T)
        return slopes.reshape(len(slopes), -1)

    def _walls(self, sites: Floats, radius: float) -> tuple[Floats, Floats]:
        """Rows a and limits b, with a·step ≤ b, that keep each site this side of the edges that it faces."""
        site, edge = self._tree.query(shapely.points(sites), "dwithin", 1.5 * radius)
        start, along = self._edges[edge, 0], self._edges[edge, 1] - self._edges[edge, 0]
        length, offset, touch = np.hypot(*along.T), sites[site] - start, self.field.drawing.touch
        ahead, outward = (offset * along).sum(axis=1) / length, along[:, ::-1] * (1, -1) / length[:, None]
        room = -(offset * outward).sum(axis=1)
        # The ground lies to the left of its outline, but a wall has two faces.
        side, faces = np.where(room < -touch, -1, 1), (ahead > touch) & (ahead < length - touch)
        rows = np.zeros((len(site), len(sites), 2))
        rows[np.arange(len(site)), site] = outward * side[:, None]
        return rows.reshape(len(site), 2 * len(sites))[faces], abs(room)[faces]
