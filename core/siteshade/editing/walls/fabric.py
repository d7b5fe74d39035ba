"""A plan's walls as one body, whether they were drawn as solids, as pairs of lines or as single lines.

Whether barriers are a floor plan at all is a guess from their proportions, as is the thickness of its walls. No
distance rests on it: it serves to find openings, and to move a wall as a whole.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely

from siteshade.arrays import Floats, Shapes, box_of, cross, size_of
from siteshade.editing.walls.filling import double_wall_thickness, filled
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import Feature, Problem, places
from siteshade.shapes import Geometry, area_of, parts_of, segments_of
from siteshade.tolerances import BLUR

OPENING = "opening"
"""The property of a feature that stands in an opening: `window` on a barrier, or `door` on a shape for reference."""
SLENDER = 25
"""Most of a plan's solids are this many times as long as thick. Those of a town, even round a courtyard, are not."""
THICKEST = 0.05
"""As a share of the plan's size. It allows for a plan of one room."""
MOST_VERTICES = 20_000
"""Beyond this, reading the barriers as walls would hold up the first step of a drag."""
ASKEW = 2e-3
"""The sine of the largest angle between lines that count as parallel. Rounded coordinates leave about this much."""
ALIGNED = 0.98
"""The cosine of 11°. A wall that is drawn freehand is square, or in line, to within about that."""


@dataclass(frozen=True)
class Jamb:
    """The free end of a wall."""

    corners: Floats
    """(2, 2). A wall of no thickness has one point twice."""
    heading: Floats
    """The unit vector along the wall and out of it."""


@dataclass(frozen=True, eq=False)
class Fabric:
    solid: Geometry
    """With the space between pairs of lines filled."""
    lines: Shapes
    """The walls of no thickness."""
    thickest: float
    """A little more than the thickness of nearly every wall; 0 if all are single lines."""
    size: float
    hair: float
    """Things this near count as meeting. It is above the sag of a wall's edge in longitude and latitude."""

    @cached_property
    def edges(self) -> Floats:
        return segments_of(np.array([self.solid, *self.lines], object))[0]

    @cached_property
    def jambs(self) -> list[Jamb]:
        rings = shapely.get_rings(parts_of(shapely.orient_polygons(shapely.simplify(self.solid, self.hair)), 2))
        return [*(jamb for ring in rings for jamb in self._caps(ring)), *self._free_ends()]

    def _caps(self, ring: Geometry) -> list[Jamb]:
        """Short edges between two outward right angles. Of two such in a row, the shorter ends the wall."""
        points = shapely.get_coordinates(ring)
        steps = np.diff(points, axis=0)
        lengths = np.hypot(*steps.T)
        headings = steps / lengths[:, None]
        turns_out = cross(np.roll(headings, 1, axis=0), headings) > ALIGNED
        caps = np.where(turns_out & np.roll(turns_out, -1) & (lengths <= self.thickest), lengths, np.inf)
        is_cap = (caps < np.roll(caps, 1)) & (caps < np.roll(caps, -1))
        # A post is about as long as it is thick, and ends no wall.
        is_cap &= ring.length > 5 * lengths
        return [Jamb(points[k : k + 2], headings[k - 1]) for k in np.flatnonzero(is_cap)]

    def _free_ends(self) -> list[Jamb]:
        edges = segments_of(self.lines)[0]
        both_ways = np.unique(np.concatenate([edges, edges[:, ::-1]]), axis=0)
        tree = shapely.STRtree(
            shapely.linestrings(np.unique(np.sort(self.edges @ (1, 1j)), axis=0)[..., None].view(float))
        )
        met = tree.query(shapely.points(both_ways[:, 1]), "dwithin", self.hair)[0]
        free = both_ways[np.bincount(met, minlength=len(both_ways)) == 1]
        return [Jamb(np.array([end, end]), (end - start) / np.hypot(*(end - start))) for start, end in free]


def filling_of(feature: Feature) -> str | None:
    """`window` or `door`, if a feature stands in an opening as one."""
    kind = {"barrier": "window", "reference": "door"}.get(feature.role)
    return kind if feature.properties.get(OPENING) == kind else None


def fillings(problem: Problem, role: str) -> list[int]:
    """The closed windows among the barriers, or the outer doors among the shapes for reference."""
    return [index for index in places(problem, role).tolist() if filling_of(problem.features[index])]


def fabric_of(drawing: Drawing) -> Fabric | None:
    """None if the barriers are no plan. Closed windows are left out, so that they are still found as openings."""
    features = drawing.problem.features
    shapes = drawing.shapes[[k for k in places(drawing.problem, "barrier") if not filling_of(features[k])]]
    if not 0 < shapely.get_num_coordinates(shapes).sum() <= MOST_VERTICES:
        return None
    return _fabric(tuple(shapes), drawing.steady_sizes[1])


def _slenderness(solids: Shapes) -> Floats:
    return (shapely.length(solids) / 2) ** 2 / shapely.area(solids)


def _hold_walls(solids: Shapes, lines: Shapes, slenderness: float) -> bool:
    """Whether most outlines are walls; or a tenth are, and are under half as thick as the rest, the machines."""
    is_slender, rims, areas = _slenderness(solids) >= slenderness, shapely.length(solids), shapely.area(solids)
    edges = np.hypot(*np.diff(segments_of(solids[is_slender])[0], axis=1)[:, 0].T)
    length = edges.sum() + 2 * shapely.length(lines).sum()
    thickness = 2 * areas[is_slender].sum() / length if length else 0.0
    # A cliff has a long rim too, but most of that is in edges hardly longer than the cliff is thick.
    if 2 * edges[edges < 3 * thickness].sum() > length:
        return False
    rest = rims[~is_slender].sum()
    return bool(length > rest or (10 * length > rest and thickness * rest < areas[~is_slender].sum()))


@lru_cache(maxsize=2)
def _fabric(shapes: tuple[Geometry, ...], touch: float) -> Fabric | None:
    size = size_of(box_of(shapely.bounds(shapes)))
    solids, lines = parts_of(shapes, 2), parts_of(shapes, 1)
    # Even a wall that is drawn piece by piece is slenderer than a town, which is spared the union.
    if not _hold_walls(solids, lines, SLENDER / 3):
        return None
    if not _hold_walls(solids := parts_of(shapely.union_all(solids), 2), lines, SLENDER):
        return None
    paired = double_wall_thickness(lines) if len(lines) else 0.0
    thickest = max(paired, double_wall_thickness(solids[_slenderness(solids) >= SLENDER], THICKEST))
    if paired:
        between, is_taken = filled(lines, paired)
        solids, lines = np.concatenate([solids, between]), lines[~is_taken]
    return Fabric(area_of(shapely.union_all(solids)), lines, thickest, size, max(BLUR * touch, 1e-6 * size))
