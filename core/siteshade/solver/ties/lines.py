"""Lines of ties, from the thin pieces that tracing found along them.

Each piece gives its longest chord. Those are drawn out into straight runs for as far as the ties go, and the runs are
joined where their ends lie close together. The lengths that count as close are those of `Scales`.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Array, Floats, Shapes, cross, least_linked
from siteshade.shapes import Geometry, parts_of
from siteshade.solver.ties.scales import MOST_VISITS, Scales, Test, sizes_of


class Strips(NamedTuple):
    thin: Geometry
    """The part of the joined pieces that is too thin to be an area."""
    joined: Geometry
    area: Geometry
    anchors: Floats
    """The demands' vertices, (n, 2). A valley that ends at one narrows to nothing, so tracing stops just short of it.
    """


def tie_lines(pieces: Floats, hulls: Array, found: Strips, scales: Scales, is_tie: Test) -> Shapes:
    """`hulls` are the pieces as geometries, widened by a crack."""
    strips, joined, area, anchors = found
    if strips.is_empty:
        return np.empty(0, object)
    shapely.prepare([strips, joined])
    pieces = pieces[shapely.intersects(strips, hulls) & (shapely.area(hulls) <= scales.thin * shapely.length(hulls))]
    spans = np.hypot(*np.moveaxis(pieces[:, :, None] - pieces[:, None], -1, 0)).reshape(len(pieces), 36)
    chords = pieces[np.arange(len(pieces))[:, None], np.column_stack(np.divmod(spans.argmax(axis=1), 6))]
    runs = _straight_runs(chords, joined, scales)
    lines = shapely.line_merge(
        shapely.MultiLineString(_linked(runs, _junctions(runs, anchors, scales, is_tie), joined))
    )
    lines = parts_of(lines if area.is_empty else lines.difference(area), 1)
    return np.array([_straightened(line, scales, is_tie) for line in lines[sizes_of(lines) > scales.spot / 2]], object)


def as_arcs(lines: Shapes, scales: Scales) -> Shapes:
    """Along a curve the straight runs overlap and leave spurs. Each chain becomes one line, if that is no longer."""
    if len(lines) < 2:
        return lines
    chain, arcs = least_linked(len(lines), *shapely.STRtree(lines).query(lines, "dwithin", scales.spot)), []
    for own in (lines[chain == first] for first in np.unique(chain)):
        points = np.unique(shapely.get_coordinates(own), axis=0)
        end = points[np.hypot(*(points - points[0]).T).argmax()]
        arc = shapely.LineString(points[np.argsort(np.hypot(*(points - end).T))])
        arcs += [arc] if arc.length <= shapely.length(own).sum() + len(own) * scales.spot else list(own)
    return np.array(arcs, object)


def _straightened(line: Geometry, scales: Scales, is_tie: Test) -> Geometry:
    """Without the vertices where it only wanders across the width of a smooth valley."""
    line = shapely.simplify(line, scales.crack)
    plain = shapely.simplify(line, scales.thin)
    cuts = shapely.get_coordinates(shapely.shortest_line(plain, shapely.points(shapely.get_coordinates(line))))
    cuts = cuts[::2][np.hypot(*(cuts[::2] - cuts[1::2]).T) > scales.crack]
    return plain if len(cuts) <= MOST_VISITS and all(map(is_tie, cuts)) else line


def _straight_runs(chords: Floats, joined: Geometry, scales: Scales) -> Floats:
    """Every line of ties is made of straight runs. Draw the longest chord out both ways as far as the ties go."""
    runs, lengths = [], np.hypot(*(chords[:, 1] - chords[:, 0]).T)
    while len(chords) and lengths.max() > scales.hair:
        (start, end), ends = chords[lengths.argmax()], chords.reshape(-1, 2)
        length = 0.0
        for turn in range(3):
            if turn == 2 and length == math.dist(start, end):
                break
            length = math.dist(start, end)
            along, aside = (ends - start) @ (end - start) / length, cross(ends - start, end - start) / length
            ahead = np.flatnonzero((along > length) & (abs(aside) <= scales.thin * along / length))
            start, end = _farthest_in_sight(start, ends[ahead[np.argsort(-along[ahead])]], joined, end), start
        runs.append((start, end))
        share = ((chords - start) @ (end - start) / math.dist(start, end) ** 2).clip(0, 1)
        away = np.hypot(*np.moveaxis(chords - start - share[..., None] * (end - start), -1, 0))
        is_left = (away > scales.thin).any(axis=1)
        is_left[lengths.argmax()] = False
        chords, lengths = chords[is_left], lengths[is_left]
    return np.reshape(runs, (-1, 2, 2))


def _farthest_in_sight(start: Floats, ends: Floats, joined: Geometry, otherwise: Floats) -> Floats:
    return next((end for end in ends if joined.covers(shapely.LineString([start, end]))), otherwise)


def _junctions(runs: Floats, anchors: Floats, scales: Scales, is_tie: Test) -> Floats:
    """The runs' ends, with those that lie close together made one."""
    points = runs.reshape(-1, 2)
    ends = shapely.points(points)
    tree = shapely.STRtree(ends)
    leader = least_linked(len(points), *tree.query(ends, "dwithin", 4 * scales.thin))
    points = points.copy()
    anchor, end = tree.query(shapely.points(anchors), "dwithin", 4 * scales.thin)
    for own, place in zip(anchors[anchor[:MOST_VISITS]], leader[end], strict=False):
        if is_tie(own):
            points[place] = own
    return points[leader].reshape(-1, 2, 2)


def _linked(runs: Floats, junctions: Floats, joined: Geometry) -> list[Geometry]:
    """Each run from junction to junction: directly, if that keeps to the ties."""
    lines = []
    for run, shared in zip(runs, junctions, strict=True):
        if (shared[0] != shared[1]).any():
            direct = shapely.LineString(shared)
            lines.append(direct if joined.covers(direct) else shapely.LineString([shared[0], *run, shared[1]]))
    return lines
