"""What a drawing fills in: hatches, and the bands of wide polylines. Both lie in their entity's own plane."""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Floats, Shapes
from siteshade.importing.cad import curves
from siteshade.shapes import Geometry, parts_of

_MOST_NESTED = {1: 2, 2: 1}
"""How many levels of loops count in the hatch styles "outer" and "ignore". In the normal style, all do."""


def hatched(hatch: Any) -> Shapes:
    """A hatch's polygons. The pattern doesn't matter, and the gaps that it leaves round text are filled."""
    from ezdxf.lldxf.const import BOUNDARY_PATH_TEXTBOX

    outlines = [_loop(path) for path in hatch.paths if not path.path_type_flags & BOUNDARY_PATH_TEXTBOX]
    if not all(np.isfinite(outline).all() for outline in outlines):
        raise ValueError("it has a number that is not finite")
    loops = [_valid(shapely.Polygon(outline)) for outline in outlines if len(outline) > 2]
    if loops and (most := _MOST_NESTED.get(hatch.dxf.get("hatch_style", 0) if hatch.dxftype() == "HATCH" else 0)):
        depths = np.bincount(shapely.STRtree(loops).query(loops, "covered_by")[0], minlength=len(loops))
        loops = [loop for loop, depth in zip(loops, depths, strict=True) if depth <= most]
    return parts_of(reduce(shapely.symmetric_difference, loops, shapely.Polygon()), 2)


def _valid(polygon: Geometry) -> Geometry:
    return shapely.multipolygons(parts_of(shapely.make_valid(polygon), 2))


def _loop(path: Any) -> Floats:
    if not hasattr(path, "edges"):
        vertices = np.array(path.vertices, float)
        return curves.chained(curves.segments(vertices, True)) if len(vertices) else vertices
    pieces = [_edge(edge) for edge in path.edges]
    if len(pieces) < 2:
        return pieces[0] if pieces else np.empty((0, 2))
    # Writers disagree on which way edges run, so each is turned to meet its neighbour.
    gaps = np.linalg.norm(pieces[0][[0, -1], None] - pieces[1][[0, -1]], axis=2).min(axis=1)
    if gaps[0] < gaps[1]:
        pieces[0] = pieces[0][::-1]
    for place in range(1, len(pieces)):
        last, piece = pieces[place - 1][-1], pieces[place]
        if math.dist(last, piece[-1]) < math.dist(last, piece[0]):
            pieces[place] = piece[::-1]
    points = np.concatenate(pieces)
    # Ends that differ by rounding would make tiny loops.
    is_new = np.hypot(*(points - np.roll(points, 1, axis=0)).T) > 1e-9 * np.ptp(points, axis=0).max()
    return points[is_new] if np.isfinite(points).all() else points


def _edge(edge: Any) -> Floats:
    match edge.type.name:
        case "LINE":
            return np.array([tuple(edge.start), tuple(edge.end)])
        case "ARC":
            angles = math.radians(edge.start_angle), math.radians(edge.end_angle)
            points = curves.elliptic(tuple(edge.center), (edge.radius, 0), (0, edge.radius), *angles)
        case "ELLIPSE":
            x, y = edge.major_axis
            # A whole turn is lost when its angles are made parameters.
            is_whole = abs(abs(edge.end_angle - edge.start_angle) - 360) < 1e-6
            angles = edge.start_param, edge.start_param + math.tau if is_whole else edge.end_param
            points = curves.elliptic(tuple(edge.center), (x, y), (-y * edge.ratio, x * edge.ratio), *angles)
        case _:
            tangents = edge.start_tangent, edge.end_tangent
            return curves.spline(edge, edge.degree, edge.knot_values, bool(edge.periodic), tangents)[:, :2]
    return points if edge.ccw else points[::-1]


def band(segments: Sequence[Floats], widths: Floats) -> Shapes:
    """The polygons that a polyline covers, given each segment's width at its start and its end (n, 2)."""
    stated = zip(segments, widths.tolist(), strict=False)
    kept = [(points, first, last) for points, (first, last) in stated if np.ptp(points, axis=0).any()]
    if not kept:
        return np.empty(0, object)
    is_closed = (kept[0][0][0] == kept[-1][0][-1]).all()
    # A run of one width must not be cut where a closed polyline happens to start.
    while is_closed and kept[0][1:] == kept[-1][1:] and any(own[1:] != kept[0][1:] for own in kept):
        kept.append(kept.pop(0))
    pieces = []
    for (first, last), run in groupby(kept, lambda own: own[1:]):
        lines = [own[0] for own in run]
        if first != last:
            pieces += [_valid(shapely.Polygon(np.vstack(_sides(line, first, last)))) for line in lines]
        elif first:
            points = curves.chained(lines)
            is_ring = len(points) > 3 and (points[0] == points[-1]).all()
            line = shapely.LinearRing(points) if is_ring else shapely.LineString(points)
            pieces.append(line.buffer(first / 2, cap_style="flat", join_style="mitre"))
    for before, after in pairwise(kept + kept[: int(is_closed)]):
        if before[2] and after[1] and not before[1] == before[2] == after[1] == after[2]:
            (left, right), (next_left, next_right) = _sides(*before), _sides(*after)
            pieces.append(shapely.multipoints([left[-1], right[0], next_left[0], next_right[-1]]).convex_hull)
    return parts_of(shapely.union_all(pieces), 2)


def _sides(points: Floats, first: float, last: float) -> tuple[Floats, Floats]:
    """A tapering segment's left side going forth, and its right side coming back."""
    headings = np.gradient(points, axis=0, edge_order=min(2, len(points) - 1))  # type: ignore[call-overload]
    left = headings @ [[0, 1], [-1, 0]] * (np.linspace(first, last, len(points)) / 2 / np.hypot(*headings.T))[:, None]
    return points + left, (points - left)[::-1]
