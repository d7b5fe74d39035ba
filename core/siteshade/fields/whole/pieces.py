"""The demands, cut along the mesh into convex pieces that no barrier crosses, less their closed courtyards.

An area becomes triangles and a line segments, each within one triangle of the mesh, so that all of a piece lies on one
side of every wall. The slivers that rounding leaves beyond a wall are dropped, or one of them would be the worst point.
"""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from siteshade import limits
from siteshade.arrays import Floats, Indices, Mask, Shapes, cross, spans, stacked
from siteshade.errors import DemandInBarrier, ProblemError
from siteshade.fields.barriers.mesh import Mesh
from siteshade.fields.barriers.waves import housed
from siteshade.layout.layout import Layout
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import describe_all
from siteshade.shapes import pieces_of, segments_of, single_parts, widened
from siteshade.tolerances import CRACK, FLUSH

SHORTEST = 4e3
"""In units of the noise. A line that ends on a wall at a tenth of a degree pokes through by less than this."""


class Cut(NamedTuple):
    """Pieces, sorted by term. A segment's last two corners are the same, and so are all three of a point's."""

    corners: Floats
    """(pieces, 3, 2)."""
    term: Indices
    home_count: Indices
    homes: Indices
    """The mesh's triangles that hold each piece: several if it lies on a wall, and is reached from either side."""

    @property
    def home_starts(self) -> Indices:
        return np.concatenate([[0], np.cumsum(self.home_count)])

    @property
    def owner(self) -> Indices:
        """The piece that each home is of."""
        return np.repeat(np.arange(len(self.term)), self.home_count)

    @property
    def areas(self) -> Floats:
        sides = self.corners[:, 1:] - self.corners[:, :1]
        return abs(cross(sides[:, 0], sides[:, 1])) / 2

    @property
    def lengths(self) -> Floats:
        """Of each piece's first side, which is 0 only for a point."""
        return np.asarray(np.hypot(*(self.corners[:, 1] - self.corners[:, 0]).T))

    @property
    def amounts(self) -> Floats:
        """How much of its demand each piece is: its area, or if the demand has none its length, or else 1."""
        sizes = [self.areas, self.lengths]
        return np.select([np.isin(self.term, self.term[size > 0]) for size in sizes], sizes, 1.0)

    def take(self, index: Indices) -> "Cut":
        count = self.home_count[index]
        return Cut(self.corners[index], self.term[index], count, self.homes[spans(self.home_starts[index], count)])

    def meets(self, is_marked: Mask) -> Mask:
        """Which pieces have a home among the marked triangles."""
        return np.bincount(self.owner, is_marked[self.homes], len(self.term)) > 0


def zones_of(mesh: Mesh) -> Indices:
    """A number for each triangle, which is the same just where there is a way between them."""
    count, node = len(mesh.triangles), mesh.tables.node
    links = csr_array((np.ones(len(node)), (np.arange(len(node)) // 3, count + node)), (count + node.max() + 1,) * 2)
    return np.asarray(connected_components(links, directed=False)[1][:count])


def housing(mesh: Mesh, points: Floats, drawing: Drawing) -> tuple[Indices, Indices, Floats]:
    """For each triangle that each point touches: the point, the triangle, and the point moved into that."""
    point, home = mesh.tree.query(shapely.points(points), "dwithin", drawing.touch)
    return point, home, housed(mesh, points[point], home, drawing)


def cut_demands(mesh: Mesh, layout: Layout) -> Cut:
    drawing, terms = layout.drawing, layout.terms
    parts, term = single_parts(terms.shape)
    is_area = shapely.get_dimensions(parts) == 2
    areas = _cut_areas(mesh, parts[is_area], term[is_area], drawing)
    # An area with nothing else outside the barriers still has the stretches of its outline that lie along them.
    is_left = ~is_area | ~np.isin(term, areas.term)
    ends, part = pieces_of(parts[is_left])
    cuts = [areas, _cut_lines(mesh, ends, term[is_left][part], drawing)]
    points, part = shapely.get_coordinates(parts[is_left], return_index=True)
    is_lone = (shapely.get_dimensions(parts[is_left]) == 0)[part] | ~np.isin(term[is_left][part], cuts[1].term)
    point, home, placed = housing(mesh, points[is_lone], drawing)
    point, first, count = np.unique(point, return_index=True, return_counts=True)
    cuts.append(Cut(np.repeat(placed[first, None], 3, axis=1), term[is_left][part][is_lone][point], count, home))
    cut = stacked(cuts)
    if len(buried := np.delete(terms.feature, cut.term)):
        raise DemandInBarrier(
            f"{describe_all(drawing.problem, buried)}: inside a barrier, where nothing can go.", buried
        )
    limits.require_within(len(cut.term), limits.PIECES, "pieces of lines and areas")
    return cut.take(np.argsort(cut.term, kind="stable"))


def _cut_areas(mesh: Mesh, areas: Shapes, term: Indices, drawing: Drawing) -> Cut:
    area, home = mesh.tree.query(areas, "intersects")
    polygons, pair = single_parts(shapely.intersection(areas[area], mesh.polygons[home]))
    is_area = shapely.area(polygons) > 0
    triangles, polygon = shapely.get_parts(shapely.constrained_delaunay_triangles(polygons[is_area]), return_index=True)
    corners, pair = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3], pair[is_area][polygon]
    # Rounding leaves slivers on the far side of a wall that the area is flush with.
    twice = abs(cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    is_real = twice > FLUSH * drawing.noise * shapely.length(triangles)
    return Cut(corners[is_real], term[area[pair[is_real]]], np.ones(is_real.sum(), int), home[pair[is_real]])


def _cut_lines(mesh: Mesh, ends: Floats, term: Indices, drawing: Drawing) -> Cut:
    is_line, noise = (ends[:, 0] != ends[:, 1]).any(axis=1), drawing.noise
    lines, term = shapely.linestrings(ends[is_line]), term[is_line]
    line, home = mesh.tree.query(lines, "dwithin", FLUSH * noise)
    ends, pair = segments_of(shapely.intersection(lines[line], widened(mesh.triangles[home], FLUSH * noise)))
    is_long = np.hypot(*(ends[:, 1] - ends[:, 0]).T) > SHORTEST * noise
    ends, pair = ends[is_long], pair[is_long]
    probes = shapely.points(ends + (ends[:, ::-1] - ends) / 4)
    piece, other = mesh.tree.query(probes[:, 0], "dwithin", CRACK * noise)
    holds = shapely.dwithin(mesh.polygons[other], probes[piece, 1], CRACK * noise)
    return Cut(ends[:, [0, 1, 1]], term[line[pair]], np.bincount(piece[holds], minlength=len(ends)), other[holds])


def without_courtyards(cut: Cut, mesh: Mesh, zone: Indices, layout: Layout) -> tuple[Cut, list[str]]:
    """Where barriers part a line or area, keep the largest part where a site may be, and any with a facility."""
    is_point, owner = cut.lengths == 0, cut.owner
    if not zone.any() or is_point.all():
        return cut, []
    amount = cut.amounts
    (term, part), pair = np.unique(np.stack([cut.term[owner], zone[cut.homes]]), axis=1, return_inverse=True)
    inner = shapely.buffer(layout.permitted(mesh.frame), -layout.drawing.touch)
    has_ground = np.isin(part, zone[mesh.tree.query(inner, "intersects")])
    order = np.lexsort((np.bincount(pair, amount[owner]), has_ground, term))
    main = np.zeros(len(layout.terms), int)
    main[term[order]] = part[order]
    counts = (part == main[term]) | np.isin(part, zone[housing(mesh, layout.built.points, layout.drawing)[1]])
    is_kept = is_point | (np.bincount(owner, counts[pair], len(is_point)) > 0)
    if is_kept.all():
        return cut, []
    names = describe_all(layout.drawing.problem, layout.terms.feature[np.unique(cut.term[~is_kept])])
    x, y = layout.drawing.plane.point_to_file(tuple(cut.corners[np.where(is_kept, -1, amount).argmax()].mean(axis=0)))
    notice = (
        f"{names}: what lies in a closed courtyard, as at {x:.8g},{y:.8g}, is left out, for there is no way to it. "
        "To have it count, add a passage or make it a demand of its own."
    )
    return cut.take(np.flatnonzero(is_kept)), [notice]


def require_hospitals(cut: Cut, has_hospital: Mask, layout: Layout) -> None:
    if len(lost := layout.terms.feature[np.unique(cut.term[~cut.meets(has_hospital)])]):
        names = describe_all(layout.drawing.problem, lost)
        raise ProblemError(f"{names}: cut off by barriers from every hospital.", lost)
