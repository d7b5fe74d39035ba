"""One demand's share of Phase I round general barriers.

The demand is cut into seeds, each in one triangle, and `kernels/wavefront.py` spreads cones of sight from those. The
result is, for each triangle, the sources that may give the exact distance somewhere in it.
"""

from typing import NamedTuple

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Floats, Indices, Mask, Shapes, size_of
from siteshade.fields.barriers.mesh import Mesh
from siteshade.fields.kernels import wavefront as columns
from siteshade.fields.kernels.tabling import INSIDE, limit_distances, tabulate
from siteshade.fields.kernels.wavefront import UnitBall, Wavefront, spread
from siteshade.fields.sources import edge_table, headings
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import Gauge
from siteshade.problem.terms import Terms
from siteshade.shapes import Geometry, Prepared, nearest_on, pieces_of, shrunken, widened
from siteshade.tolerances import BLUR, MEET, STEP_OFF, STUB


class Wave(NamedTuple):
    anchors: Floats
    """For each anchor: x, y, step x, step y."""
    parent: Indices
    table: Floats
    """For each source, sorted by triangle, as are the next two. If any demand has edges, their rows follow."""
    way: Indices
    anchor: Indices
    counts: Indices
    """For each triangle, as are the next two."""
    near: Floats
    far: Floats
    start: int = 0
    """The first source's place on its shelf."""


def make_wave(mesh: Mesh, terms: Terms, term: int, drawing: Drawing) -> Wave:
    touch = drawing.touch
    shape, gauge, tables = terms.shape[term], terms.gauges[terms.gauge[term]], mesh.tables
    start = np.full(len(tables.is_door), np.inf)
    if terms.is_point[term]:
        homes = np.sort(mesh.tree.query(shape, "dwithin", touch))
        seeds: Floats = np.zeros((len(homes), 6))
        covered = homes[:0]
        seeds[:, :2] = housed(mesh, np.tile(shapely.get_coordinates(shape), (len(homes), 1)), homes, drawing)
    else:
        area = terms.areas.own[term]
        covered = _covered(mesh, area, touch)
        seeds, homes = _seeds(mesh, terms, term, covered, drawing)
        corners = (3 * covered[:, None] + np.arange(3)).ravel()
        within = shapely.points(tables.places[corners])
        deep = shapely.intersects(area, within) & ~shapely.dwithin(Prepared(_outline(shape)).own, within, BLUR * touch)
        start[tables.node[corners[deep]]] = 0

    # A first guess at the room, which is doubled if need be. A ray is cut off far beyond the frame.
    ball, room = ball_of(gauge), 12 * len(mesh.triangles) + 16 * len(seeds) + 60_000
    while not spread(tables, ball, seeds, homes, front := _front(mesh, start, room), touch, 1e3 * size_of(mesh.frame)):
        limits.require_within(room, limits.SIGHT_LINES / 4, "lines of sight from one demand")
        room *= 2

    anchors, used = front.anchors[: front.used[columns.ANCHORS]], front.used[columns.CONES]
    table, way, anchor, counts = tabulate(anchors, front.cones[:used], front.sides[:used], covered, len(mesh.triangles))
    near, far = near_and_far = np.empty((2, len(counts)))
    limit_distances(tables, ball, gauge.reach, anchors, anchor, counts, front.distance, near_and_far)
    if not terms.all_points:
        steps = np.zeros((len(anchor), 2))
        steps[anchor != INSIDE] = anchors[anchor[anchor != INSIDE], 2:4]
        table = np.vstack([table, edge_table(terms, np.full(len(anchor), term), steps)])
    parent = front.links[: len(anchors), columns.PARENT].astype(np.int32)
    return Wave(anchors[:, :4].copy(), parent, table, way, anchor, counts, near, far)


def _front(mesh: Mesh, distance: Floats, room: int) -> Wavefront:
    return Wavefront(
        anchors=np.empty((room, 8)),
        links=np.empty((room, 4), np.int64),
        cones=np.empty((room, 4), np.int64),
        sides=np.empty((room, 8)),
        keys=np.empty(2 * room),
        items=np.empty(2 * room, np.int64),
        distance=distance.copy(),
        rank=distance.copy(),
        holder=np.full(len(distance), -1),
        flooded=np.full(len(mesh.triangles), -1),
        todo=np.empty((len(mesh.triangles), 2), np.int64),
        used=np.zeros(3, np.int64),
    )


def ball_of(gauge: Gauge) -> UnitBall:
    tie_break = 1e-9 / gauge.reach if len(gauge.faces) or gauge.power != 2 else 0.0
    return UnitBall(np.ascontiguousarray(gauge.faces), float(gauge.power), *gauge.drift, tie_break)


def housed(mesh: Mesh, points: Floats, homes: Indices, drawing: Drawing) -> Floats:
    """Each point, moved into its triangle. From even a hair inside a barrier, it could not see along the outline."""
    outside = np.flatnonzero(~shapely.intersects_xy(mesh.polygons[homes], points[:, 0], points[:, 1]))
    if not len(outside):
        return points
    triangles, housed = mesh.triangles[homes[outside]], points.copy()
    housed[outside] = nearest_on(shapely.polygons(shrunken(triangles, drawing.noise)), points[outside])
    point, corner = np.nonzero(abs(triangles - points[outside, None]).max(axis=2) <= MEET * drawing.touch)
    housed[outside[point]] = triangles[point, corner]
    return housed


def _outline(shape: Geometry) -> Geometry:
    return shapely.multilinestrings(pieces_of(np.array([shape]))[0])


def _covered(mesh: Mesh, shape: Geometry, touch: float) -> Indices:
    """The triangles that an area reaches into, rather than just touches."""
    if shape is None:
        return np.empty(0, int)
    near = np.sort(mesh.tree.query(shape, "intersects"))
    return near[shapely.intersects(shape, shapely.polygons(shrunken(mesh.triangles[near], BLUR * touch)))]


def _past_a_dead_end(mesh: Mesh, pieces: Floats, is_edge: Mask, touch: float) -> Mask:
    """The specks that a line leaves in the triangles round a place where it ends on a wall or a pinch."""
    speck = STEP_OFF * touch
    is_long = np.hypot(*(pieces[:, 1] - pieces[:, 0]).T) > speck
    past, middles = is_edge & ~is_long, shapely.points(pieces.mean(axis=1))
    past[past] = shapely.dwithin(mesh.barriers.seams.own, middles[past], BLUR * touch)
    past[past] = shapely.dwithin(Prepared(shapely.multilinestrings(pieces[is_long])).own, middles[past], speck)
    return past


def _drawn_back(ends: Floats, pieces: Floats, triangles: Shapes, touch: float) -> Floats:
    """Each end, moved along its piece to where that leaves its triangle. A move sideways would tilt the piece."""
    within = shapely.intersection(shapely.linestrings(pieces), triangles)
    # A piece that overshoots by more than this runs along the triangle's side, and only rounding makes it cross.
    is_near = shapely.dwithin(within, shapely.points(ends), STUB * touch)
    drawn_back = ends.copy()
    drawn_back[is_near] = nearest_on(within[is_near], ends[is_near])
    return drawn_back


def _seeds(mesh: Mesh, terms: Terms, term: int, covered: Indices, drawing: Drawing) -> tuple[Floats, Indices]:
    """The outline cut into one piece for each triangle: a beam to either side, and a point at each true end."""
    whole, touch = pieces_of(terms.shape[term : term + 1])[0], drawing.touch
    is_edge = (whole[:, 0] != whole[:, 1]).any(axis=1)
    lines = np.where(is_edge, shapely.linestrings(whole), shapely.points(whole[:, 0]))
    line, homes = mesh.tree.query(lines, "dwithin", touch)
    cuts = shapely.intersection(lines[line], widened(mesh.triangles[homes], touch))
    pieces, cut = pieces_of(cuts[~shapely.is_empty(cuts)])
    homes, line = homes[~shapely.is_empty(cuts)][cut], line[~shapely.is_empty(cuts)][cut]
    ends = shapely.points(pieces)
    if len(covered):
        # An area that ends at a wall or a pinch stays on its own side of it.
        probes = np.column_stack([ends, shapely.points(pieces.mean(axis=1))])
        beyond = ~np.isin(homes, covered)
        beyond[beyond] = shapely.dwithin(mesh.barriers.seams.own, probes[beyond], BLUR * touch).all(axis=1)
        near, triangle = mesh.tree.query(probes[:, 2], "dwithin", BLUR * touch)
        beyond &= np.isin(np.arange(len(homes)), near[np.isin(triangle, covered)])
        pieces, homes, line, ends = pieces[~beyond], homes[~beyond], line[~beyond], ends[~beyond]
    elif not mesh.barriers.walls.is_empty or len(mesh.barriers.pinches):
        kept = ~_past_a_dead_end(mesh, pieces, is_edge[line], touch)
        pieces, homes, line, ends = pieces[kept], homes[kept], line[kept], ends[kept]

    is_true_end = (pieces[:, :, None] == whole[line][:, None]).all(axis=3).any(axis=2)
    at_barrier = shapely.dwithin(mesh.barriers.quick_linework.own, ends, BLUR * touch)
    piece = np.nonzero(at_barrier)[0]
    drawn_back = _drawn_back(pieces[at_barrier], pieces[piece], mesh.polygons[homes[piece]], touch)
    pieces[at_barrier] = housed(mesh, drawn_back, homes[piece], drawing)
    is_true_end |= at_barrier
    points = np.unique(np.column_stack([pieces[is_true_end], homes[np.nonzero(is_true_end)[0]]]), axis=0)
    steps = pieces[:, 1] - pieces[:, 0]
    long = np.hypot(*steps.T) > BLUR * touch
    # The whole edge gives the heading, so that its beams lie side by side however the pieces were rounded.
    along = whole[line[long], 1] - whole[line[long], 0]
    beams = [
        np.hstack([pieces[long, 0], steps[long], heading])
        for heading in headings(terms, np.full(long.sum(), term), along)
    ]
    seeds = np.vstack([np.pad(points[:, :2], ((0, 0), (0, 4))), *beams])
    return seeds, np.concatenate([points[:, 2].astype(int), homes[long], homes[long]])
