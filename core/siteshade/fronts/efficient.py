"""The efficient set, from the slabs that the search could not rule out: areas, lines and points.

A facet is part of an area where a ray finds it as low as the front all the way across. Elsewhere each ray's lowest
points are sites of the set, on every branch of it. The shortest tree that joins those gives the lines, once it is cut
wherever it leaves the set.

Unlike the front, this is a picture and no proof: details smaller than the `grain` may be lost or joined.
"""

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from siteshade.arrays import (
    Floats,
    Indices,
    Mask,
    Shapes,
    clip_convex,
    first_in_each_square,
    run_starts,
)
from siteshade.fronts.facets import Offers, facets_above, offers_at
from siteshade.fronts.measuring import confirmed, losses_at
from siteshade.fronts.overlay import widths
from siteshade.fronts.rays import is_beaten
from siteshade.fronts.refining import THIN, FrontSearch
from siteshade.model.model import Model
from siteshade.shapes import Geometry, area_of, collected, parts_of, widened
from siteshade.tolerances import CRACK, SPECK

FEWEST_ROUGH = 200
"""So many slabs that are efficient at every corner may be a curved area. Fewer are chance along a line."""


class EfficientSet:
    def __init__(self, model: Model, search: FrontSearch) -> None:
        self.model, self.search, self.rays, self.slabs = model, search, search.rays, search.slabs
        self.facets = facets_above(search.slicer, self.slabs)
        is_smooth = np.array([not question.objective.has_steps for question in search.slicer.questions])
        thickness = np.where(is_smooth[:, None], self.slabs.thickness, 0)
        self.doubt = (thickness / self.rays.span[:, None]).max(axis=0)[self.facets.slab] + 4 * search.hair
        """By facet: how far above the truth its heights may be."""
        self.is_exact = (thickness[:, self.facets.slab] <= search.slack[:, None]).all(axis=0)
        self.grain = max(
            search.fineness, float(np.median(rough)) if len(rough := self.slabs.size[~search.is_exact]) else 0
        )
        """The size of the details that can't be told."""

    def geometry(self) -> Geometry:
        area = self._area()
        shapely.prepare(area)
        sites = self._sites(area).T
        sites = sites[~shapely.dwithin(area, shapely.points(sites), self.grain)]
        return collected([*parts_of(area, 2), *self._lines_and_points(sites, area)])

    def _is_weak(self, losses: Floats) -> Mask:
        """Across a gap in the front, a ray's lowest sites tie with a better one."""
        between_rays = self.rays.spacing * self.rays.span if len(self.rays.at) > 1 else 0.0
        margin = np.maximum(2 * between_rays, 4 * self.search.slack)
        return is_beaten(losses, self.rays.known.losses, self.search.slack, margin)

    def _area(self) -> Geometry:
        hair = SPECK * self.model.drawing.noise
        exact = shapely.union_all(widened(self._exact_pieces(), hair))
        if len(rough := self._rough_pieces()) >= FEWEST_ROUGH:
            both = shapely.union_all([exact, *widened(rough, hair)])
            # Out, in and out again, by nothing in all: it closes gaps of a grain, and drops what is under three wide.
            both = both.buffer(self.grain / 2, join_style="mitre").buffer(-2 * self.grain, join_style="mitre")
            both = both.buffer(1.5 * self.grain, join_style="mitre").simplify(self.grain / 2)
            exact = exact.union(
                area_of(
                    both.intersection(self.model.ground(self.model.drawing.bounds if both.is_empty else both.bounds))
                )
            )
        # Steps of under a grain are smoothed, and a part that is under a quarter of one wide is a line.
        parts = parts_of(shapely.simplify(exact, max(4 * hair, 0.7 * self.grain)), 2)
        return area_of(parts[shapely.area(parts) > self.grain / 8 * shapely.length(parts)])

    def _exact_pieces(self) -> Floats:
        """Convex polygons (n, 5, 2). Each is the part of a facet between the first and last ray of an efficient run."""
        rays, hair = self.rays, 4 * self.search.hair
        facets = self.facets.take(self.is_exact & (widths(self.facets.corners.T) > CRACK * self.model.drawing.noise))
        planes = rays.scaled(facets.planes)
        u = (planes[0] - planes[1]) / 2
        is_level = (np.ptp(planes, axis=1) <= hair).all(axis=0)
        is_plateau = is_level & ~is_beaten(
            facets.planes[:, 0], rays.known.losses, self.search.slack, 4 * self.search.slack
        )
        # Both losses must change, and the one must fall just as the other rises.
        a, b = planes[:, 1:] - planes[:, :1]
        is_opposed = (abs(a[0] * b[1] - a[1] * b[0]) <= 4 * hair * np.ptp(planes, axis=1).max(axis=0)) & (
            (a * b).sum(axis=0) < 0
        )
        opposed = np.flatnonzero(is_opposed & (np.ptp(planes, axis=1) > hair).all(axis=0))
        pieces = [facets.corners.T[is_plateau][:, [0, 1, 2, 2, 2]]]
        for place, ray in rays.meetings(planes[..., opposed]):
            facet = opposed[place]
            beyond = abs(rays.at[ray] - rays.at[ray].clip(u[:, facet].min(axis=0), u[:, facet].max(axis=0)))
            is_low = rays.heights(planes[..., facet], ray)[1].min(axis=0) <= rays.lowest[ray] + hair + 2 * beyond
            facet, ray = facet[is_low], ray[is_low]
            starts = run_starts(facet, ray - np.arange(len(ray)))
            first, last = ray[starts], ray[np.append(starts, len(ray))[1:] - 1]
            polygons, heights = facets.corners.T[facet[starts]], u.T[facet[starts]]
            # A little over half way to the next ray, so that neighbouring pieces overlap.
            below, above = rays.at[first, None] - 0.51 * rays.spacing, rays.at[last, None] + 0.51 * rays.spacing
            cut = clip_convex(np.stack([heights, heights], axis=2), below - heights)[..., 0]
            pieces.append(clip_convex(clip_convex(polygons, below - heights), cut - above))
        return np.concatenate(pieces)

    def _rough_pieces(self) -> Floats:
        """The triangles whose corners and centre all lie on the front."""
        slabs = self.slabs.take(~self.search.is_exact & self.slabs.is_sure)
        (a, b), (known_a, known_b) = self.rays.scaled(slabs.loss), self.rays.scaled(self.rays.known.losses)
        is_on = (a + b - np.interp(a - b, known_a - known_b, known_a + known_b) <= 4 * THIN + 8 * self.search.hair).all(
            axis=0
        )
        is_on &= ~is_beaten(
            slabs.loss[:, 3], self.rays.known.losses, -4 * THIN * self.rays.span, 4 * THIN * self.rays.span
        )
        is_on &= ~self._is_weak(slabs.loss[:, 3]) & (widths(slabs.corners.T) > CRACK * self.model.drawing.noise)
        return slabs.corners.T[is_on]

    def _sites(self, area: Geometry) -> Floats:
        """Shaped (2, n): the front's own, and whatever is as low on a ray and is not just beside a lower one."""
        rays, near = self.rays, area.buffer(self.grain, join_style="mitre")
        is_inside = self.is_exact & shapely.contains(near, shapely.polygons(self.facets.corners.T))
        facets, doubt = self.facets.take(~is_inside), self.doubt[~is_inside]
        planes = rays.scaled(facets.planes)
        groups, marks = [], []
        for facet, ray in rays.meetings(planes):
            shares, heights = rays.heights(planes.take(facet, axis=2), ray)
            is_low = heights <= np.minimum(rays.lowest[ray] + doubt[facet], heights.min(axis=0) + self.search.hair)
            is_low[3:] &= shares > 0
            place, pair = np.nonzero(is_low)
            groups.append(offers_at(facets.take(facet[pair]), shares[:, pair], place))
            marks.append([ray[pair], heights[place, pair]])
        if not groups:
            return rays.known.sites
        # Every start of the program would otherwise spend a tenth of a second on this.
        from scipy.spatial import KDTree

        offers, (ray, height) = Offers.join(*groups), np.concatenate(marks, axis=1)
        order = np.argsort(height, kind="stable")
        order = order[first_in_each_square(np.vstack([offers.sites[:, order] / self.grain, ray[order]]).T)]
        offers, ray, height = offers.take(order), ray[order], height[order]
        # Pairs on one ray within six grains. Rays are put ten apart, so that none pairs with another.
        one, other = KDTree(np.vstack([offers.sites / self.grain, 10 * ray]).T).query_pairs(6, output_type="ndarray").T
        is_lower = abs(height[one] - height[other]) > 4 * self.search.hair
        kept = np.delete(np.arange(len(ray)), np.where(height[one] > height[other], one, other)[is_lower])
        offers = confirmed(self.model, offers.take(kept[first_in_each_square(offers.sites.T[kept] / self.grain * 2)]))
        return np.hstack([rays.known.sites, offers.sites[:, self._is_efficient(offers.losses)]])

    def _is_efficient(self, losses: Floats) -> Mask:
        """As far as the rays can tell."""
        rays, is_feasible = self.rays, np.isfinite(losses).all(axis=0)
        a, b = rays.scaled(np.where(is_feasible, losses, 0))
        leeway = rays.spacing / 2 if len(rays.at) > 1 else 8 * self.search.hair
        is_low = (a + b) / 2 <= np.interp((a - b) / 2, rays.at, rays.lowest) + leeway
        return is_feasible & is_low & ~self._is_weak(losses)

    def _lines_and_points(self, sites: Floats, area: Geometry) -> list[Geometry]:
        if not len(sites):
            return []
        sites = sites[first_in_each_square(sites / self.grain * 2)]
        edges = sites[_shortest_tree(sites)]
        is_long = np.hypot(*(edges[:, 1] - edges[:, 0]).T) > self.grain
        for share in (0.5, 0.25, 0.75):
            long = np.flatnonzero(is_long)
            between = edges[long, 0] + share * (edges[long, 1] - edges[long, 0])
            is_off = ~self._is_efficient(losses_at(self.model, between.T)) | shapely.intersects_xy(area, *between.T)
            edges, is_long = np.delete(edges, long[is_off], axis=0), np.delete(is_long, long[is_off])
        lines = _without_spurs(shapely.linestrings(edges), 4 * self.grain) if len(edges) else []
        lines = [self._joined_to(area, line.simplify(self.grain / 3)) for line in lines if line.length > 3 * self.grain]
        lone = shapely.points(sites)
        lone = lone[~shapely.dwithin(shapely.GeometryCollection([area, *lines]), lone, 4 * self.grain)]
        near, other = shapely.STRtree(lone).query(lone, "dwithin", 4 * self.grain)
        return [*lines, *np.delete(lone, near[other < near])]

    def _joined_to(self, area: Geometry, line: Geometry) -> Geometry:
        """The sites beside an area were left out, so a line that runs into one stops short of it."""
        points = list(line.coords)
        for end, place in ((line.coords[0], 0), (line.coords[-1], len(points) + 1)):
            if shapely.dwithin(area, shapely.Point(end), 3 * self.grain):
                points.insert(place, shapely.shortest_line(area, shapely.Point(end)).coords[0])
        return shapely.LineString(points).simplify(self.grain / 2)


def _shortest_tree(points: Floats) -> Indices:
    """Its edges (n − 1, 2), as pairs of places among the points (n, 2). They are all edges of the Delaunay
    triangulation.
    """
    if len(points) <= 8:
        one, other = np.triu_indices(len(points), 1)
    else:
        from scipy.spatial import Delaunay

        # Joggling copes with points that are all in one line.
        triangles = Delaunay(points - points.mean(axis=0), qhull_options="QJ").simplices
        one, other = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0).T
    lengths = np.hypot(*(points[one] - points[other]).T)
    # SciPy 1.15 takes only 32-bit indices here.
    ends = one.astype(np.int32), other.astype(np.int32)
    graph = coo_array((1 + lengths / lengths.max(initial=1e-300), ends), shape=(len(points),) * 2)
    return np.column_stack(minimum_spanning_tree(graph).nonzero())


def _without_spurs(edges: Shapes, shortest: float) -> list[Geometry]:
    """The edges as lines from fork to fork, less the short dead ends that branch off them."""
    lines = parts_of(shapely.line_merge(shapely.multilinestrings(edges)), 1)
    while True:
        ends = np.array([(line.coords[0], line.coords[-1]) for line in lines]).reshape(-1, 2)
        _, node, count = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
        node, lengths = node.reshape(-1, 2), shapely.length(lines)
        spurs = np.flatnonzero((count[node].min(axis=1) == 1) & (count[node].max(axis=1) > 2) & (lengths < shortest))
        if not len(spurs):
            return list(lines)
        # One at each fork, the shortest: the other may be the line's true end.
        spurs = spurs[np.argsort(lengths[spurs])]
        forks = node[spurs, count[node[spurs]].argmax(axis=1)]
        kept = np.delete(lines, spurs[np.unique(forks, return_index=True)[1]])
        lines = parts_of(shapely.line_merge(shapely.multilinestrings(kept)), 1)
