"""The optimal set, put together from the convex pieces that tracing found: areas, lines and points.

Rounding gives every line and point of ties some width. So the pieces are joined, and what is thicker than rounding
explains is an area, what is longer is a line, and the rest are points. Each is drawn within the joined pieces, so
that all of it is feasible and ties.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import (
    Floats,
    Mask,
    Point,
    Shapes,
    cross,
    first_in_each_square,
    run_argmin,
    run_starts,
)
from siteshade.geometry.earth.globe import HALF_WAY, WorldMap
from siteshade.geometry.earth.sphere import RADIUS
from siteshade.model.model import Model
from siteshade.shapes import Geometry, Prepared, area_of, collected, origin_near, parts_of, valid_area, widened
from siteshade.solver.ties.lines import Strips, as_arcs, tie_lines
from siteshade.solver.ties.scales import MOST_VISITS, Scales, Test, sizes_of

JOINED_AT_ONCE = 2_000
"""Pieces that are joined between two chances to stop, which is about a tenth of a second."""

TIDY_STEP, TIDY_MOVE = 1e3, 256
"""A corner goes to a decimal whose step is so many touches, if that moves it by so few noises, and under a touch."""
UNTRACED = 12
"""Round a lone optimum, the patches that are left lie within about so many of their sizes of the best."""


class Ties(NamedTuple):
    pieces: Floats
    """Convex polygons, (n, 6, 2), with corners repeated as need be."""
    dents: list[tuple[Floats, float]]
    """Edges of the pieces, (n, 2, 2), that cut across ground that does not tie, and by how much at most."""
    points: Floats
    """Single sites, best first, and how far round each the ties were left untraced."""
    reaches: Floats
    level: float
    """No loss above this is a tie."""


class _Stopped(Exception):
    pass


def middle_of(ties: Geometry) -> Point | None:
    """The middle of the largest area or else the longest line, where a small error in siting costs nothing."""
    if len(areas := parts_of(ties, 2)):
        area = areas[shapely.area(areas).argmax()]
        return (area.centroid if area.contains(area.centroid) else area.point_on_surface()).coords[0]
    if len(lines := parts_of(ties, 1)):
        return lines[shapely.length(lines).argmax()].interpolate(0.5, normalized=True).coords[0]
    return None


def optimal_set(
    model: Model, ties: Ties, site: Point, tidied: Callable[[Point], Point], goes_on: Callable[[], bool]
) -> Geometry | None:
    """`site` stands for the ties round it. `tidied` rounds off each of the other single sites. None if stopped."""

    def tick() -> None:
        if not goes_on():
            raise _Stopped

    scales, points = Scales.of(model), [np.array([site])]
    spread: list[Geometry] = []
    if len(ties.pieces) and abs(ties.pieces - site).max() > scales.spot / 2:
        try:
            spread, spots = _shapes(model, ties, scales, tick)
        except _Stopped:
            return None
        points.append(spots)
    reaches = np.maximum(np.concatenate([np.zeros(sum(map(len, points))), UNTRACED * ties.reaches]), scales.spot)
    spots = _apart(np.concatenate([*points, ties.points]), reaches, spread)
    if isinstance(model.plane, WorldMap):
        spread, spots = _without_doubles(
            model.plane, spread, spots, np.array(site), 2 * max(reaches.max(), scales.spot)
        )
    lone = list(map(tuple, spots.tolist()))
    lone = [tidied(point) if point != site and len(lone) <= MOST_VISITS else point for point in lone]
    return collected([*spread, *map(shapely.Point, lone)])


def _without_doubles(
    world: WorldMap, spread: list[Geometry], spots: Floats, site: Floats, reach: float
) -> tuple[list[Geometry], Floats]:
    """A pole is a whole edge of the map, and its two sides are one meridian. One place is told once."""
    if len(spots) == 1 and not spread:
        return spread, spots
    # SciPy's trees are slow to load.
    from scipy.spatial import cKDTree

    outlines = [shapely.get_coordinates(shapely.segmentize(shape, HALF_WAY / 8)) for shape in spread]
    is_spot = [world.apart(points, points[0]).max() <= reach for points in outlines]
    if any(is_spot):
        firsts = [points[0] for points, own in zip(outlines, is_spot, strict=True) if own]
        is_at_site = world.apart(firsts, site) <= reach
        spots = np.vstack([np.where(is_at_site[:, None], site, firsts), spots])
    near = cKDTree(world.vectors(*spots.T).T).query_pairs(reach / RADIUS, output_type="ndarray")
    return [shape for shape, own in zip(spread, is_spot, strict=True) if not own], np.delete(spots, near[:, 1], axis=0)


def _shapes(model: Model, ties: Ties, scales: Scales, tick: Callable[[], None]) -> tuple[list[Geometry], Floats]:
    """The areas and lines, and a point of each spot."""
    # Far from the origin, an overlay in trouble snaps to a grid that is coarser than a crack.
    origin = origin_near(model.drawing.bounds)
    pieces, dents = ties.pieces - origin, [(edges - origin, depth) for edges, depth in ties.dents]

    def is_tie(point: Floats) -> bool:
        tick()
        visit = model.visit(tuple((point + origin).tolist()))
        return visit.refusal is None and visit.loss <= ties.level

    hulls = widened(pieces, scales.crack)
    parts = parts_of(_joined(hulls, pieces[:, 0, 0], tick), 2)
    is_spot = sizes_of(parts) <= scales.spot
    joined = shapely.simplify(area_of(parts[~is_spot]), scales.crack / 8)
    tick()
    area, strips = _thick_and_thin(joined, scales)
    tick()
    anchors = shapely.get_coordinates(model.terms.shape) - origin
    lines = tie_lines(pieces, hulls, Strips(strips, joined, area, anchors), scales, is_tie)
    tick()
    if model.drawing.globe:
        lines = as_arcs(lines, scales)
    areas = _areas(area, dents, scales, is_tie, tick)
    areas, lines = (shapely.transform(shapes, lambda xy: _rounded(xy + origin, model)) for shapes in (areas, lines))
    middles = pieces.mean(axis=1)
    spots = middles[shapely.STRtree(shapely.points(middles)).nearest(shapely.centroid(parts[is_spot]))]
    return [*parts_of(valid_area(areas), 2), *lines], spots + origin


def _joined(shapes: Shapes, x: Floats, tick: Callable[[], None]) -> Geometry:
    """Their union, a strip at a time from west to east."""
    strips = []
    for own in np.array_split(np.argsort(x, kind="stable"), math.ceil(len(x) / JOINED_AT_ONCE)):
        strips.append(shapely.union_all(shapes[np.sort(own)]))
        tick()
    return strips[0] if len(strips) == 1 else shapely.union_all(strips)


def _apart(points: Floats, reaches: Floats, others: list[Geometry]) -> Floats:
    """The points that are not within their reach of another shape or of an earlier point."""
    # Thousands of specks may share one spot, and the first can stand for them all.
    kept = first_in_each_square((points - points[0]) / reaches.min() * 2)
    shapes = shapely.points(points[kept])
    near, other = shapely.STRtree(shapes).query(shapes, "dwithin", reaches[kept])
    is_near = np.isin(np.arange(len(kept)), near[other < near])
    # A query would measure from each point to every side of a long outline. A prepared shape has them indexed.
    x, y, reach = *points[kept].T, reaches[kept]
    point, shape = shapely.STRtree(others).query(shapely.box(x - reach, y - reach, x + reach, y + reach))
    prepared = Prepared(np.array(others, object)).own
    is_near[point[shapely.dwithin(prepared[shape], shapes[point], reach[point])]] = True
    return points[kept[~is_near]]


def _rounded(coordinates: Floats, model: Model) -> Floats:
    """So that a corner at 7 is not given as 6.999999999998. It moves too little to leave the ties."""
    touch, noise = model.drawing.touch, model.drawing.noise
    tidy = coordinates.round(math.floor(-math.log10(TIDY_STEP * touch))) + 0.0
    return np.where(abs(tidy - coordinates) <= min(TIDY_MOVE * noise, touch / 8), tidy, coordinates)


def _thick_and_thin(joined: Geometry, scales: Scales) -> tuple[Geometry, Geometry]:
    core = joined.buffer(-scales.thin, join_style="mitre")
    if core.is_empty:
        return core, joined
    rest = parts_of(joined.difference(core.buffer(1.5 * scales.thin, join_style="bevel")), 2)
    # A sharp corner of an area tapers from the full width, so on average it is wider than any line.
    is_corner = (4 * shapely.area(rest) > scales.thin * shapely.length(rest)) | (sizes_of(rest) <= scales.spot)
    strips = area_of(rest[~(is_corner & shapely.dwithin(Prepared(core).own, rest, 8 * scales.thin))])
    parts = parts_of(joined.difference(strips.buffer(scales.crack, join_style="mitre")), 2)
    return area_of(parts[shapely.intersects(parts, core)]), strips


def _areas(
    area: Geometry, dents: Sequence[tuple[Floats, float]], scales: Scales, is_tie: Test, tick: Callable[[], None]
) -> Shapes:
    """With straight sides straight, and drawn back to just inside the pieces."""
    if area.is_empty:
        return np.empty(0, object)
    # Cutting patches to an outline can leave a wider slit than a crack.
    area = area.buffer(scales.hair / 4, join_style="mitre").buffer(-scales.hair / 4, join_style="mitre")
    tolerance = max(scales.thin / 4, 2 * scales.hair)
    plain = valid_area(_sharp(shapely.simplify(area, tolerance), shapely.get_coordinates(area), 4 * tolerance))
    # Simplifying mends notches, but it also cuts across the inside of a curve.
    spills = parts_of(plain.difference(area.buffer(scales.crack / 4, join_style="mitre")), 2)
    if len(spills) <= MOST_VISITS:
        spills = spills[[not is_tie(point) for point in shapely.get_coordinates(shapely.point_on_surface(spills))]]
    area = shapely.simplify(plain.difference(area_of(spills).buffer(scales.crack / 4)), scales.crack / 2)
    area = area.buffer(-2 * scales.crack, join_style="mitre")
    whole, deepest = parts_of(area, 2), 0.0
    for edges, depth in dents:
        tick()
        # An edge of a few hairs is in a corner, which simplifying has mended.
        if len(edges := edges[np.ptp(edges, axis=1).max(axis=1) > 4 * scales.hair]):
            carved = shapely.union_all(shapely.buffer(shapely.linestrings(edges), 1.5 * depth, quad_segs=1))
            area, deepest = area.difference(carved), max(deepest, 1.5 * depth)
    parts = parts_of(shapely.simplify(area, scales.crack / 4), 2)
    parts = parts[~_is_thinner(parts, scales.thin / 4)]
    # Carving cuts the tip of a cusp into crumbs. They are no ties of their own, but part of a wider area.
    is_crumb = _is_thinner(parts, deepest)
    wider = area_of(whole[shapely.intersects(whole, area_of(parts[~is_crumb]))])
    return parts[~(is_crumb & shapely.dwithin(parts, wider, deepest))]


def _is_thinner(parts: Shapes, half_width: float) -> Mask:
    return np.asarray(shapely.is_empty(shapely.buffer(parts, -half_width, join_style="mitre")))


def _sharp(plain: Geometry, vertices: Floats, reach: float) -> Geometry:
    """Simplifying may keep a vertex beside a corner in place of the corner. Move each to the one that juts out most."""
    tree = shapely.STRtree(shapely.points(vertices))

    def sharpened(ring: Geometry) -> Floats:
        points = shapely.get_coordinates(ring)[:-1]
        before, after = np.roll(points, 1, axis=0), np.roll(points, -1, axis=0)
        own, other = tree.query(shapely.points(points), "dwithin", reach)
        jut = cross((after - before)[own], vertices[other] - before[own])
        jut *= np.sign(cross(after - before, points - before))[own]
        starts = run_starts(own)
        is_alone = np.minimum(np.hypot(*(points - before).T), np.hypot(*(points - after).T)) > 4 * reach
        return np.where(is_alone[:, None], vertices[other[run_argmin(-jut, starts, own)]], points)

    return [
        shapely.Polygon(sharpened(part.exterior), [sharpened(ring) for ring in part.interiors])
        for part in parts_of(plain, 2)
    ]
