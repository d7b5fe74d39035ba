"""The barriers as travel meets them: one solid, one set of walls, and the doors in those."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from siteshade.arrays import Array, run_starts
from siteshade.problem import limits
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import describe_all, places
from siteshade.shapes import Geometry, Prepared, area_of, parts_of, segments_of

SAMPLE = 200


@dataclass(frozen=True)
class Barriers:
    solid: Geometry
    walls: Geometry
    doors: Array

    @cached_property
    def linework(self) -> Geometry:
        """Outlines and walls, which meet only at shared vertices."""
        outline = shapely.boundary(self.solid)
        return outline if self.walls.is_empty else shapely.union_all([outline, self.walls])

    @cached_property
    def edges(self) -> Array:
        return segments_of(self.linework)[0]

    @cached_property
    def pinches(self) -> Array:
        """The points where barriers meet."""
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

    def holds(self, x: Array, y: Array) -> Array:
        return shapely.contains_xy(self.quick_solid.own, x, y)

    def swallows(self, points: Array, touch: float) -> Array:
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
    groups = [parts_of(barriers, 2), parts_of(barriers, 1), parts_of(passages, 2), parts_of(passages, 0)]
    _require_untangled(barriers)
    healed = heal(np.concatenate(groups), drawing.touch)
    blocks, lines, bridges, doors = np.split(healed, np.cumsum([len(group) for group in groups])[:-1])
    # Healing flattens a block that is thinner than rounding noise. It still blocks, as a wall.
    blocks = _valid(blocks, keep_collapsed=True)
    solid = _union(parts_of(blocks, 2))
    walls = shapely.union_all(np.concatenate([parts_of(_valid(lines, keep_collapsed=False), 1), parts_of(blocks, 1)]))
    if len(bridges):
        cut = shapely.union_all(_valid(bridges, keep_collapsed=False))
        solid, walls = area_of(solid.difference(cut)), walls.difference(cut)
    return Barriers(solid, shapely.MultiLineString(list(parts_of(walls, 1))), shapely.get_coordinates(doors))


def _require_untangled(barriers: Array) -> None:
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
    return [f"{describe_all(drawing.problem, idle)}: on no barrier, so it has {advice}"] if idle else []


def _valid(shapes: Array, keep_collapsed: bool) -> Array:
    shapes, broken = shapes.copy(), ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=keep_collapsed)
    return shapes


def _union(blocks: Array) -> Geometry:
    # Most blocks touch no other, and leaving those out of the overlay saves most of its time.
    first, second = shapely.STRtree(blocks).query(blocks, predicate="intersects")
    crowded = np.isin(np.arange(len(blocks)), first[first != second])
    return area_of([*blocks[~crowded], shapely.union_all(blocks[crowded])])


def heal(shapes: Array, touch: float) -> Array:
    """Make single points, lines and polygons that nearly touch share vertices, so that no noise leaves a gap."""
    points = shapely.get_coordinates(shapes)
    distinct, which = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    vertices = np.stack([distinct.real, distinct.imag], axis=1)
    tree = shapely.STRtree(shapely.points(vertices))
    first, second = tree.query(shapely.box(*(vertices - touch).T, *(vertices + touch).T))
    leader = np.arange(len(vertices))
    while (leader[first] != leader[second]).any():
        np.minimum.at(leader, first, leader[second])
    shapes = shapely.set_coordinates(shapes.copy(), vertices[leader[which]])

    edges, owner = segments_of(shapes)
    edge, vertex = tree.query(shapely.box(*(edges.min(axis=1) - touch).T, *(edges.max(axis=1) + touch).T))
    start, step, point = edges[edge, 0], edges[edge, 1] - edges[edge, 0], vertices[leader[vertex]]
    along = ((point - start) * step).sum(axis=1) / (step * step).sum(axis=1)
    near = (along > 0) & (along < 1) & (np.hypot(*(point - start - along[:, None] * step).T) <= touch)
    near &= (point != edges[edge, 1]).any(axis=1)
    order = np.flatnonzero(near)[np.lexsort((along[near], edge[near]))]
    inserts = {edges[edge[group[0]]].tobytes(): point[group] for group in np.split(order, run_starts(edge[order]))[1:]}
    for index in np.unique(owner[edge[order]]):
        shapes[index] = _with_vertices(shapes[index], inserts)
    return shapes


def _with_vertices(shape: Geometry, inserts: dict[bytes, Array]) -> Geometry:
    def refined(line: Geometry) -> Array:
        points = shapely.get_coordinates(line)
        extra = [inserts.get(points[k : k + 2].tobytes(), points[:0]) for k in range(len(points))]
        return np.concatenate([piece for k, more in enumerate(extra) for piece in (points[k : k + 1], more)])

    if shapely.get_dimensions(shape) == 1:
        return shapely.LineString(refined(shape))
    return shapely.Polygon(refined(shape.exterior), [refined(ring) for ring in shape.interiors])
