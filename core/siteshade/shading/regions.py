"""Shading as polygons: the separate regions that are still open.

The open pieces are joined and cut to the feasible ground. Outlines are within the tolerance, and no open site is left
out, however small its region. The smallest regions are then worked out again at their own scale.
"""

import math
from functools import reduce

import numpy as np
import shapely

from siteshade.arrays import (
    Box,
    Floats,
    Shapes,
    grown,
    run_owners,
    run_starts,
    size_of,
)
from siteshade.errors import Progress, unwatched
from siteshade.model.model import Model
from siteshade.shading.contours import MOST_SPECKS, open_pieces
from siteshade.shading.direct.sweeps import swept_rings
from siteshade.shading.levels import relaxations_at, with_ties
from siteshade.shading.roads.spans import open_road_regions
from siteshade.shapes import Geometry, area_of, origin_near, parts_of, shifted, valid_area, widened
from siteshade.tolerances import CRACK, SAME_LOSS, SPECK

PRECISION = 5e-5
"""The default tolerance, as a share of the problem's extent."""
ROUGH = 5e-4
"""The tolerance for regions that are only listed and ringed."""
MOST_REDONE = 12
"""Of the small regions, since each takes a search of its own."""
LEAST_REDONE = 1e4
"""In noises. A smaller region's own tolerance would come near the margin that its pieces are widened by."""
SMALL, REDONE_TO = 50, 300
"""A region is small if it is fewer tolerances across than the first. It is redone to one part in the second."""
CRUMB = 8
"""In tolerances: a region with a shorter outline may be an error of its neighbour's outline."""
STRIP = 64
"""In tolerances: the side of the squares in which specks are joined into one hull."""
WIDEST = 8
"""In extents, the widest box that is traced to a share of the extent."""
JOINED_AT_A_TIME = 2_000
"""Pieces, in one union that can't be cancelled."""
DEEPEST_BALLS = 8 * math.pi
"""Where balls lie deeper on average, subdividing drops most of them early, and is quicker than joining them."""
FEWEST_BALLS = 500
"""With fewer points, subdividing is quick enough."""


def open_area(model: Model, level: float, view: Box, tolerance: float, progress: Progress = unwatched) -> Geometry:
    """The feasible sites in view with a loss of `level` or less. A tie of no area comes out as a hairline."""
    if (box := model.feasible.part_of(view)) is None:
        return shapely.MultiPolygon()
    if math.isfinite(level) and (relaxed := relaxations_at(model, level)) is not None:
        origin = origin_near(model.drawing.bounds)
        areas = [shifted(open_area(*own, view, tolerance, progress), -origin) for own in [(model, math.inf), *relaxed]]
        return valid_area(shifted(reduce(lambda a, b: area_of(a.intersection(b)), areas), origin))
    # Far from the origin, an overlay in trouble snaps to a grid that is coarser than a hairline.
    noise, origin = model.drawing.noise, origin_near(model.drawing.bounds)
    ground = shifted(model.ground(view), -origin)
    if not model.rims.is_empty:
        ground = ground.union(shifted(model.rims, -origin))
    ground = area_of(ground.intersection(shifted(shapely.box(*grown(box, model.drawing.touch)), -origin)))
    level = with_ties(model, level)
    if level == np.inf:
        area = ground
    elif (balls := _balls(model, level, box, tolerance)) is not None:
        area = ground.difference(_union(shifted(balls, -origin), progress))
    else:
        pieces = _shapes(open_pieces(model, level, box, tolerance, True, progress) - origin, tolerance, SPECK * noise)
        area = shapely.make_valid(shapely.simplify(_union(pieces, progress), CRACK * noise)).intersection(ground)
    return valid_area(shifted(area_of(area), origin))


def _balls(model: Model, level: float, box: Box, tolerance: float) -> Shapes | None:
    """What is too near each of very many points, where joining those is quicker than subdividing."""
    if len(model.terms) < FEWEST_BALLS or not model.terms.all_points:
        return None
    rings = swept_rings(model, level, box, tolerance)
    if rings is None or len(starts := run_starts(rings.ring)) < FEWEST_BALLS:
        return None
    balls = shapely.polygons(shapely.linearrings(rings.points, indices=run_owners(starts, len(rings.ring))))
    return balls if shapely.area(balls).sum() < DEEPEST_BALLS * shapely.box(*box).area else None


def _shapes(pieces: Floats, tolerance: float, margin: float) -> Shapes:
    """The pieces, widened. Thousands of specks along a valley would be slow to join, so each strip is one hull."""
    specks = np.flatnonzero(np.ptp(pieces, axis=1).max(axis=1) <= 2 * tolerance)
    if len(specks) < MOST_SPECKS:
        return widened(pieces, margin)
    x, y = np.floor((pieces[specks, 0] - pieces[specks[0], 0]) / (STRIP * tolerance)).T
    _, strip, count = np.unique(x + 1j * y, return_inverse=True, return_counts=True)
    order = np.argsort(strip)
    clouds = shapely.linestrings(pieces[specks[order]].reshape(-1, 2), indices=np.repeat(strip[order], 4))
    hulls = shapely.buffer(shapely.convex_hull(clouds), margin, quad_segs=1)
    is_strip = (shapely.area(hulls) <= 2 * tolerance * shapely.length(hulls)) & (
        count * tolerance >= shapely.length(hulls) / 4
    )
    return np.concatenate([hulls[is_strip], widened(np.delete(pieces, specks[is_strip[strip]], axis=0), margin)])


def _union(pieces: Geometry, progress: Progress) -> Geometry:
    """In strips, so that a long union can be cancelled."""
    ordered = pieces[np.argsort(shapely.bounds(pieces)[:, 0])]
    strips = []
    for start in range(0, len(ordered), JOINED_AT_A_TIME):
        progress(start / len(ordered))
        strips.append(shapely.union_all(ordered[start : start + JOINED_AT_A_TIME]))
    return shapely.union_all(strips)


def tolerance_in(model: Model, box: Box, precision: float) -> float:
    """A poor level on the open plane leaves ground far beyond the map, which would take too long to trace as finely."""
    return precision * max(model.drawing.extent, size_of(box) / WIDEST)


def open_regions(
    model: Model, level: float, precision: float = PRECISION, progress: Progress = unwatched
) -> list[Geometry]:
    """Every connected open region, largest first. On the open plane with no level, the ground near the drawing."""
    if model.field.by_road:
        return open_road_regions(model, level, precision * model.drawing.extent, progress)
    is_bounded = np.isfinite(level) or model.layout.allowed is not None
    box = model.box_for(level) if is_bounded else model.drawing.bounds
    tolerance = tolerance_in(model, box, precision)
    regions = _connected(open_area(model, level, box, tolerance, progress))
    small = [region for region in regions if size_of(region.bounds) < SMALL * tolerance][-MOST_REDONE:]
    if np.isfinite(level):
        sharper = [part for region in small for part in _sharpened(model, level, region, progress)]
        regions = [region for region in regions if not any(region is other for other in small)] + sharper
    kept = _without_dust(model, level, np.array(regions, object), tolerance)
    return sorted(kept, key=model.plane.area_of, reverse=True)


def _without_dust(model: Model, level: float, regions: Shapes, tolerance: float) -> Shapes:
    """A valley at the very level trails off in specks that could not be ruled out. The best stands for the rest."""
    specks = np.flatnonzero(shapely.length(regions) < CRUMB * tolerance)
    speck, other = shapely.STRtree(regions).query(regions[specks], "dwithin", STRIP * tolerance)
    speck, other = specks[speck][specks[speck] != other], other[specks[speck] != other]
    loss = np.full(len(regions), -np.inf)
    for k in np.unique(speck).tolist():
        loss[k] = model.visit(regions[k].point_on_surface().coords[0]).loss
    rank = np.argsort(np.argsort(loss, kind="stable"))
    is_doubtful = loss[speck] > level + SAME_LOSS * model.slack(level)
    is_dust = (rank[other] < rank[speck]) & (is_doubtful | shapely.dwithin(regions[speck], regions[other], tolerance))
    return np.delete(regions, speck[is_dust])


def _sharpened(model: Model, level: float, speck: Geometry, progress: Progress) -> list[Geometry]:
    """A speck worked out again at its own scale, so that its shape and area are right too."""
    size = size_of(speck.bounds)
    if size < LEAST_REDONE * model.drawing.noise:
        return [speck]
    area = open_area(model, level, grown(speck.bounds, size / 100), size / REDONE_TO, progress)
    origin = origin_near(model.drawing.bounds)
    return _connected(valid_area(shifted(shifted(area, -origin).intersection(shifted(speck, -origin)), origin)))


def _connected(area: Geometry) -> list[Geometry]:
    return sorted(parts_of(area, 2), key=lambda region: -region.area)
