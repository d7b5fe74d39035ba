"""One demand's share of Phase I round general barriers."""

from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Array, size_of
from siteshade.fields.kernels import wavefront as columns
from siteshade.fields.kernels.wavefront import Ball, spread
from siteshade.fields.mesh import Mesh
from siteshade.fields.sources import headings
from siteshade.problem.gauges import Gauge
from siteshade.problem.terms import Terms
from siteshade.shapes import Geometry, Prepared, pieces_of, shrunken, widened

INSIDE = -1
"""The anchor of a source that stands for the inside of an area."""


class Wave(NamedTuple):
    anchors: Array
    """Rows x, y, step x, step y, distance."""
    parent: Array
    anchor: Array
    """For each source, sorted by triangle."""
    way: Array
    cone: Array
    counts: Array
    """For each triangle."""
    node_distance: Array


def make_wave(mesh: Mesh, terms: Terms, term: int, touch: float) -> Wave:
    shape, gauge, tables = terms.shape[term], terms.gauges[terms.gauge[term]], mesh.tables
    start = np.full(len(tables.is_door), np.inf)
    if terms.is_point[term]:
        homes = np.sort(mesh.tree.query(shape, "dwithin", touch))
        seeds, covered = np.tile([shape.x, shape.y, 0, 0, 0, 0], (len(homes), 1)), homes[:0]
    else:
        area = terms.areas.own[term]
        covered = _covered(mesh, area, touch)
        seeds, homes = _seeds(mesh, terms, term, covered, touch)
        corners = (3 * covered[:, None] + np.arange(3)).ravel()
        within = shapely.points(tables.places[corners])
        deep = shapely.intersects(area, within) & ~shapely.dwithin(Prepared(_outline(shape)).own, within, 4 * touch)
        start[tables.node[corners[deep]]] = 0

    room = 12 * len(mesh.triangles) + 16 * len(seeds) + 64
    while True:
        distance = start.copy()
        anchors, links, cones, sides = spread(
            tables, _ball(gauge), seeds, homes, distance, touch, 1e3 * size_of(mesh.frame), room
        )
        if len(anchors) or not len(seeds):
            break
        room *= 3

    kept = np.flatnonzero(cones[:, columns.STATE] != columns.WAITING)
    triangle = np.concatenate([cones[kept, columns.EDGE] // 3, covered])
    anchor = np.concatenate([cones[kept, columns.ANCHOR], np.full(len(covered), INSIDE)])
    way = np.concatenate([cones[kept, columns.WAY], np.full(len(covered), INSIDE)])
    # The extra anchor, last, is the one that INSIDE picks.
    anchors = np.vstack([anchors[:, [0, 1, 2, 3, columns.DISTANCE]], np.zeros(5)]).T.copy()
    order = np.argsort(triangle, kind="stable")
    sides = np.vstack([sides[kept], np.zeros((len(covered), 8))])[order].T
    anchor = anchor[order].astype(np.int32)
    cone = _half_planes(sides, anchors[0, anchor], anchors[1, anchor])
    count = np.bincount(triangle, minlength=len(mesh.triangles)).astype(np.int32)
    return Wave(anchors, links[:, columns.PARENT].copy(), anchor, way[order], cone, count, distance)


def _ball(gauge: Gauge) -> Ball:
    tie_break = 1e-9 / gauge.reach if len(gauge.faces) or gauge.power != 2 else 0.0
    return Ball(np.ascontiguousarray(gauge.faces), float(gauge.power), *gauge.drift, tie_break)


def _half_planes(sides: Array, x: Array, y: Array) -> Array:
    rows = []
    for (x0, y0, x1, y1), inward in ((sides[:4], 1), (sides[4:], -1)):
        dx, dy = x1 - x0, y1 - y0
        scale = inward / np.sqrt(np.maximum(dx * dx + dy * dy, 1e-300))
        rows += [-dy * scale, dx * scale, (dx * (y0 - y) - dy * (x0 - x)) * scale]
    return np.stack(rows)


def _outline(shape: Geometry) -> Geometry:
    return shapely.multilinestrings(pieces_of(np.array([shape]))[0])


def _covered(mesh: Mesh, shape: Geometry, touch: float) -> Array:
    """The triangles that an area reaches into, rather than just touches."""
    if shape is None:
        return np.empty(0, int)
    near = np.sort(mesh.tree.query(shape, "intersects"))
    return near[shapely.intersects(shape, shapely.polygons(shrunken(mesh.triangles[near], 4 * touch)))]


def _seeds(mesh: Mesh, terms: Terms, term: int, covered: Array, touch: float) -> tuple[Array, Array]:
    """The outline cut into one piece for each triangle: a beam to either side, and a point at each true end."""
    whole = pieces_of(terms.shape[term : term + 1])[0]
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
        beyond[beyond] = shapely.dwithin(mesh.barriers.seams.own, probes[beyond], 4 * touch).all(axis=1)
        pieces, homes, line, ends = pieces[~beyond], homes[~beyond], line[~beyond], ends[~beyond]

    is_true_end = (pieces[:, :, None] == whole[line][:, None]).all(axis=3).any(axis=2)
    is_true_end |= shapely.dwithin(mesh.barriers.quick_linework.own, ends, 4 * touch)
    points = np.unique(np.column_stack([pieces[is_true_end], homes[np.nonzero(is_true_end)[0]]]), axis=0)
    steps = pieces[:, 1] - pieces[:, 0]
    long = np.hypot(*steps.T) > 4 * touch
    beams = [
        np.hstack([pieces[long, 0], steps[long], heading])
        for heading in headings(terms, np.full(long.sum(), term), steps[long])
    ]
    seeds = np.vstack([np.pad(points[:, :2], ((0, 0), (0, 4))), *beams])
    return seeds, np.concatenate([points[:, 2].astype(int), homes[long], homes[long]])
