"""Service areas: the ground that is nearer to one site than to any other, round the barriers.

Phase I is run once more, from the sites outwards, with the gauge reversed. Its triangles are split until one site is
surely the nearest in each, or until the distances that compete there are planes to within the tolerance; those
triangles are cut where the planes cross. Under `cover` the reach competes too, as a site that is equally far from
everywhere and serves nobody. Where sites tie, the first has the ground, as it has the demands. Under
capacities and money each site's distance has its handicap added, but for `cover`, where the areas show the reach.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import (
    Box,
    Floats,
    Indices,
    Mask,
    Shapes,
    box_of,
    clip_convex,
    grown,
    join_polygons,
    joined,
    run_argmin,
    run_starts,
    size_of,
)
from siteshade.errors import Progress, unwatched
from siteshade.fields.choose import make_field
from siteshade.fields.field import Field
from siteshade.geometry.earth.globe import WorldMap
from siteshade.model.assignment import NOBODY
from siteshade.model.model import Model
from siteshade.model.stands import Stand
from siteshade.plans.plan import Plan
from siteshade.plans.service.bisectors import voronoi_areas
from siteshade.problem.objectives import Maximin
from siteshade.problem.terms import Terms
from siteshade.shading.raster import Grid, fill_area, fill_pieces
from siteshade.shading.regions import PRECISION
from siteshade.shapes import Geometry, area_of, widened
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.question import Question
from siteshade.subdivision.roots import Roots

ROWS = 50_000
"""Sources split at a time."""
KINK = 1 / 1200
"""As a share of the box, how closely a border is followed along a kink that was not cut. Others are exact."""
FEW = 8
"""A patch with more sources than this is halved, which gets rid of them sooner than cuts do."""
MOST_RIVALS = 4
"""A triangle that more sites compete for is split again, which is cheaper than cutting it by them all."""


class Pieces(NamedTuple):
    corners: Floats
    """Convex polygons, (n, k, 2)."""
    site: Indices


def has_service_areas(plan: Plan) -> bool:
    model = plan.model
    # With no reach, a lone site's area would be the whole map.
    fewest = 2 if model.objective.stated_reach is None else 1
    return len(plan.stands) + len(model.others) >= fewest and model.serves_demands and not model.field.is_tabled


class ServiceAreas:
    """Sites are numbered as in `Plan.server`. `earlier` lends the distances of those that have not moved."""

    def __init__(self, plan: Plan, earlier: "ServiceAreas | None" = None) -> None:
        self.plan, self.model = plan, plan.model
        points = np.array([_beside_its_wall(stand) for stand in (*plan.stands, *plan.model.others)])
        self._site = np.sort(np.unique(points, axis=0, return_index=True)[1])
        self._terms = _outward_terms(self.model, points[self._site])
        self._reach = self.model.objective.service_reach(self._terms)
        self._handicaps = plan.sharing.handicaps[self._site] if plan.sharing else np.zeros(len(self._site))
        self._field: Field | None = earlier._field if earlier else None
        self._ground: Geometry = (
            earlier._ground if earlier and earlier.model is self.model else _served_ground(self.model)
        )

    def pixels(self, grid: Grid, progress: Progress = unwatched) -> Indices:
        """The site that serves each pixel's centre, or NOBODY."""
        owners = np.full((grid.height, grid.width), NOBODY, np.int16)
        pieces = self._pieces(grid.box, grid.pixel / 2, progress)
        for site in np.unique(pieces.site).tolist():
            own = pieces.corners[pieces.site == site]
            x0, y0, x1, y1 = np.clip(box_of(grid.to_pixels(own)), 0, (grid.width, grid.height) * 2)
            left, top, right, bottom = math.floor(x0), math.floor(y0), math.ceil(x1), math.ceil(y1)
            if left < right and top < bottom:
                part = Grid(box_of(grid.to_plane(np.array([(left, top), (right, bottom)]))), right - left, bottom - top)
                np.copyto(owners[top:bottom, left:right], site, where=fill_pieces(part, own, self.model.drawing.noise))
        if self._ground is not None:
            np.copyto(owners, NOBODY, where=~fill_area(grid, self._ground))
        return owners

    def polygons(self, box: Box | None = None, tolerance: float = 0, progress: Progress = unwatched) -> list[Geometry]:
        """For each site, its area in a box; by default, on the whole map."""
        box, noise = box or self._whole_box(), self.model.drawing.noise
        tolerance = tolerance or PRECISION * size_of(box)
        if (areas := self.straight(box, tolerance)) is not None:
            return list(map(area_of, areas))
        has_kinks = len(self._terms.gauges[0].faces) > 0
        pieces = self._pieces(box, max(tolerance, KINK * size_of(box) * has_kinks), progress)
        limit = shapely.box(*box) if self._ground is None else area_of(self._ground.intersection(shapely.box(*box)))
        joined_up = []
        for site in range(count := len(self.plan.stands) + len(self.model.others)):
            progress(site / count)
            # Widening closes the cracks that rounding leaves between the pieces.
            area = shapely.union_all(widened(pieces.corners[pieces.site == site], 16 * noise))
            joined_up.append(
                area_of(shapely.make_valid(shapely.simplify(area_of(area), 64 * noise)).intersection(limit))
            )
        return joined_up

    def straight(self, box: Box, tolerance: float) -> Shapes | None:
        """As `polygons`, if they can be had at once."""
        areas = voronoi_areas(self.plan, box, tolerance)
        return areas if areas is None or self._ground is None else shapely.intersection(areas, self._ground)

    def _whole_box(self) -> Box:
        box = joined(self.model.drawing.bounds, box_of(shapely.get_coordinates(self._terms.shape)))
        reach = self._reach * self._terms.reach.max()
        if isinstance(globe := self.model.plane, WorldMap):
            return globe.sheet.bounds
        return grown(box, max(size_of(box) / 20, min(reach, 4 * size_of(box)) if reach < math.inf else 0))

    def _pieces(self, box: Box, tolerance: float, progress: Progress) -> Pieces:
        layout = self.model.layout.of_points(self._terms)
        frame = self.model.field_for(joined(box, box_of(shapely.get_coordinates(self._terms.shape)))).frame
        self._field = make_field(layout, frame, self._field, progress)
        question = Question(self._field, Maximin(), self._terms)
        roots, found = Roots(question).narrowed(box), [Pieces(np.empty((0, 3, 2)), np.empty(0, int))]
        stack = [roots.patches(batch) for batch in roots.batches(roots.within(box))]
        while stack:
            progress(0)
            done, rest = _shared_out(question, stack.pop(), self._reach, self._handicaps, tolerance)
            found += done
            cut, rest = _cut_along_kinks(question, rest)
            if len(cut):
                stack.append(cut)
            stack += filter(len, (part.split(layout.drawing.noise, box) for part in rest.batches(ROWS)))
        corners = join_polygons([pieces.corners for pieces in found])
        return Pieces(corners, self._site[np.concatenate([pieces.site for pieces in found])])


def _shared_out(
    question: Question, patches: Patches, reach: float, handicaps: Floats, tolerance: float
) -> tuple[list[Pieces], Patches]:
    """The pieces of the patches that are settled, and the others with only the sites that still compete."""
    d, terms = question.field.planes(patches), question.terms
    # A little more than rounding for each later site, so that ties go to the first.
    handicap = d.term * (64 * question.field.drawing.noise * terms.steepest)
    if reach == math.inf:
        handicap += handicaps[d.term]
    near, far, starts = d.near + handicap, d.far + handicap, run_starts(d.patch)
    leader = run_argmin(far.sum(axis=0), starts, d.patch)
    competes = np.asarray((near < far[:, leader][:, d.patch]).any(axis=0))
    competes[leader] = True
    competes &= near.min(axis=0) <= reach
    rivals = np.bincount(d.patch[competes], minlength=len(patches))
    is_whole = (rivals == 1) & (far[:, leader].max(axis=0) <= reach)
    doubt = np.maximum.reduceat((far - near).max(axis=0) * competes, starts)
    is_flat = (doubt * terms.reach.max() <= tolerance) & (rivals <= MOST_RIVALS) | (patches.size <= tolerance)

    whole = np.flatnonzero(competes & is_whole[d.patch])
    found = [Pieces(patches.triangles[d.patch[whole]], d.term[whole])]
    for count in np.unique(rivals[is_cut := is_flat & ~is_whole & (rivals > 0)]).tolist():
        pair = np.flatnonzero(competes & (is_cut & (rivals == count))[d.patch])
        heights = (d.exact[:3, pair] + handicap[pair]).T.reshape(-1, count, 3)
        corners, is_real = _lowest_parts(patches.triangles[d.patch[pair]], heights, reach)
        found.append(Pieces(corners[is_real], d.term[pair][is_real]))
    rest = patches.keeping(d.is_needed & competes[d.pair])
    return found, rest.take(~is_whole & ~is_flat & (rivals > 0))


def _cut_along_kinks(question: Question, patches: Patches) -> tuple[Patches, Patches]:
    """The pieces of the patches that a polygonal ball's corner runs through, and the other patches.

    Ground that ties is bordered by such lines, and halving would never get to the end of them.
    """
    faces = question.terms.gauges[0].faces
    tried = np.flatnonzero(patches.count <= (FEW if 0 < len(faces) <= 2 * FEW else 0))
    if not len(few := patches.take(tried)):
        return few, patches
    patch = np.repeat(np.arange(len(few)), few.count)
    sources, source = question.field.sources.picked(few.source)
    row, starts = np.arange(len(patch)), np.stack([sources.x[source], sources.y[source]], axis=1)
    lengths = (few.triangles[patch] - starts[:, None]) @ faces.T
    excess = lengths - lengths[row, :, lengths.sum(axis=1).argmax(axis=1), None]
    heights = excess[row, :, excess.max(axis=1).argmax(axis=1)]
    heights = heights[run_argmin(-heights.max(axis=1), run_starts(patch), patch)]
    chosen = np.flatnonzero(heights.max(axis=1) > question.field.drawing.touch * question.terms.steepest)
    halves = np.concatenate([clip_convex(few.triangles[chosen], side * heights[chosen]) for side in (1, -1)])
    triangles = np.concatenate([halves[:, :3], halves[:, [0, 2, 3]]])
    is_real = (triangles != np.roll(triangles, 1, axis=1)).any(axis=2).all(axis=1)
    cut = few.take(np.tile(chosen, 4)[is_real], triangles[is_real].T.copy())
    return cut, patches.take(np.delete(np.arange(len(patches)), tried[chosen]))


def _lowest_parts(triangles: Floats, heights: Floats, reach: float) -> tuple[Floats, Mask]:
    """Where each of the planes (patches, rivals, 3) is lowest and within reach, and whether it is so anywhere."""
    excesses = [heights - np.roll(heights, shift, axis=1) for shift in range(1, heights.shape[1])]
    shares = np.tile([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]], (len(triangles), 1, 1))
    for excess in excesses + ([heights - reach] if reach < math.inf else []):
        a, b, c = excess.reshape(-1, 3).T[..., None]
        shares = clip_convex(shares, a + shares[..., 0] * (b - a) + shares[..., 1] * (c - a))
    corners = triangles[:, :1] + shares @ (triangles[:, 1:] - triangles[:, :1])
    return corners, (shares != shares[:, :1]).any(axis=(1, 2))


def _outward_terms(model: Model, points: Floats) -> Terms:
    """Where demands have distances of their own, the areas are for the one that most of them use."""
    terms, first = model.terms, np.zeros(len(points), int)
    return replace(
        terms.take(first),
        gauges=(terms.commonest_gauge.reversed,),
        gauge=first,
        shape=shapely.points(points),
        weight=first + 1.0,
        addend=first + 0.0,
        lead=first + 0.0,
        cap=first + np.inf,
    )


def _served_ground(model: Model) -> Geometry | None:
    """A feasible region that holds every demand is taken for the land, and the areas end with it."""
    allowed = model.drawing.allowed
    everywhere = model.drawing.globe.sheet if model.drawing.globe else None
    if allowed is None:
        return everywhere
    land = allowed.buffer(model.drawing.extent / 200, quad_segs=1)
    shapely.prepare(land)
    return area_of(allowed) if shapely.intersects(land, model.terms.shape).all() else everywhere


def _beside_its_wall(stand: Stand) -> Floats:
    """A site on a wall serves only one side, so it is moved a hair into that side."""
    field, site = stand.field, np.array(stand.site)
    if not len(field.barriers.edges) or len(triangles := field.locate(site)) < 2:
        return site
    sides = field.distances(site, triangles)[0]
    is_own = np.isclose(sides, stand.distances, rtol=1e-12, atol=4 * field.drawing.touch).all(axis=1)
    is_own = triangles == stand.ruling[0] if field.is_whole else is_own
    if is_own.all():
        return site
    inward = field.triangles[triangles[is_own.argmax()]].mean(axis=0) - site
    return np.asarray(site + inward * min(0.5, 1000 * field.drawing.touch / np.hypot(*inward)))
