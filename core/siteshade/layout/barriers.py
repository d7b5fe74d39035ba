"""The barriers as travel meets them: one solid, one set of walls, and the doors in those."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Floats, Mask, Shapes
from siteshade.geometry.clearance import with_margin
from siteshade.geometry.healing import SAMPLE
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import describe_all, places
from siteshade.shapes import Geometry, Prepared, area_of, parts_of, segments_of

NARROW = 1e-4
"""A gap narrower than this share of the extent was probably not meant."""


@dataclass(frozen=True)
class Barriers:
    solid: Geometry
    walls: Geometry
    doors: Floats
    """(n, 2)."""
    bare: "Barriers | None" = None
    """The same without the route clearance, if that has been added."""

    @property
    def drawn(self) -> "Barriers":
        return self.bare or self

    @property
    def within(self) -> str:
        """Where a point in the solid is, for messages."""
        return "inside a barrier or its route clearance" if self.bare else "inside a barrier"

    @cached_property
    def parts(self) -> shapely.STRtree:
        return shapely.STRtree(np.concatenate([parts_of(self.solid, 2), parts_of(self.walls, 1)]))

    @cached_property
    def linework(self) -> Geometry:
        """Outlines and walls, which meet only at shared vertices."""
        outline = shapely.boundary(self.solid)
        return outline if self.walls.is_empty else shapely.union_all([outline, self.walls])

    @cached_property
    def edges(self) -> Floats:
        """(n, 2, 2)."""
        return segments_of(self.linework)[0]

    @cached_property
    def pinches(self) -> Floats:
        """The points (n, 2) where barriers meet."""
        points, counts = np.unique(self.edges.reshape(-1, 2), axis=0, return_counts=True)
        return points[counts > 2]

    @cached_property
    def seams(self) -> Prepared:
        """The places that have more than one side."""
        return Prepared(shapely.GeometryCollection([self.walls, shapely.MultiPoint(self.pinches)]))

    @cached_property
    def quick_solid(self) -> Prepared:
        return Prepared(self.solid)

    @cached_property
    def quick_outline(self) -> Prepared:
        return Prepared(self.solid.boundary)

    @cached_property
    def quick_linework(self) -> Prepared:
        return Prepared(self.linework)

    def holds(self, x: Floats, y: Floats) -> Mask:
        return shapely.contains_xy(self.quick_solid.own, x, y)

    def swallows(self, points: Floats, touch: float) -> Mask:
        """Which points lie inside the solid, and not merely on its outline."""
        inside = self.holds(points[:, 0], points[:, 1])
        if inside.any():
            inside[inside] = ~shapely.dwithin(self.quick_outline.own, shapely.points(points[inside]), touch)
        return inside


def merge_barriers(drawing: Drawing) -> Barriers:
    barriers, passages = drawing.of("barrier"), drawing.of("passage")
    if not len(barriers):
        return Barriers(shapely.MultiPolygon(), shapely.MultiLineString(), np.empty((0, 2)))
    limits.require_within(shapely.get_num_coordinates(barriers).sum(), limits.BARRIER_VERTICES, "barrier vertices")
    _require_untangled(barriers)
    solid, walls = _union(parts_of(barriers, 2)), shapely.union_all(parts_of(barriers, 1))
    if len(bridges := parts_of(passages, 2)):
        cut = shapely.union_all(bridges)
        solid, walls = area_of(solid.difference(cut)), walls.difference(cut)
    doors = shapely.get_coordinates(parts_of(passages, 0))
    bare = Barriers(solid, shapely.MultiLineString(list(parts_of(walls, 1))), doors)
    if drawing.clearance <= drawing.touch:
        return bare
    padded = with_margin(bare.solid, bare.walls, drawing.clearance, drawing.touch)
    limits.require_within(shapely.get_num_coordinates(padded), limits.BARRIER_VERTICES, "vertices round the barriers")
    return Barriers(padded, shapely.MultiLineString(), doors[:0], bare)


def _require_untangled(barriers: Shapes) -> None:
    """Long edges can meet in the square of their number. Count from a sample, before any overlay has to."""
    if shapely.get_num_coordinates(barriers).sum() < 4 * SAMPLE:
        return
    edges = shapely.linestrings(segments_of(barriers)[0])
    sample = edges[np.random.default_rng(0).permutation(len(edges))[:SAMPLE]]
    pairs, (own, other) = len(edges) / max(1, len(sample)) / 2, shapely.STRtree(edges).query(sample)
    limits.require_within(len(own) * pairs, limits.OVERLAPS, "pairs of barrier edges whose boxes overlap")
    limits.require_within(
        shapely.crosses(sample[own], edges[other]).sum() * pairs, limits.CROSSINGS, "crossings of barrier edges"
    )


def idle_passage_notices(drawing: Drawing, barriers: Barriers) -> list[str]:
    """Say which passages open nothing."""
    if not len(drawing.of("passage")):
        return []
    drawn = shapely.GeometryCollection(list(drawing.of("barrier")))
    walls = shapely.MultiLineString(list(parts_of(drawn, 1)))
    joints = shapely.MultiPoint(barriers.pinches) if len(barriers.doors) else walls

    def is_idle(passage: Geometry) -> bool:
        doors, bridges = parts_of(passage, 0), parts_of(passage, 2)
        in_wall = shapely.dwithin(doors, walls, drawing.touch) | shapely.dwithin(doors, joints, drawing.touch)
        return not in_wall.all() or not all(
            shapely.intersects(bridge, drawing.of("barrier")).any() for bridge in bridges
        )

    idle = [index for index in places(drawing.problem, "passage") if is_idle(drawing.shapes[index])]
    advice = "no effect. A door must lie on a line barrier, and a bridge must overlap a barrier."
    misses = shapely.distance(drawing.shapes[idle], walls)
    if len(misses := misses[(misses > drawing.touch) & (misses < NARROW * drawing.extent)]):
        advice += f" A wall is only {misses.min():.2g} away: if they should meet, close the gaps."
    return [f"{describe_all(drawing.problem, idle)}: on no barrier, so it has {advice}"] if idle else []


def clearance_notices(barriers: Barriers) -> list[str]:
    """Say that doors of no width are shut."""
    if not (barriers.bare and len(barriers.bare.doors)):
        return []
    return ["A door of no width lets nothing through that keeps a clearance. Give each door a width."]


def _union(blocks: Shapes) -> Geometry:
    # Most blocks touch no other, and leaving those out of the overlay saves most of its time.
    first, second = shapely.STRtree(blocks).query(blocks, predicate="intersects")
    crowded = np.isin(np.arange(len(blocks)), first[first != second])
    return area_of([*blocks[~crowded], shapely.union_all(blocks[crowded])])
