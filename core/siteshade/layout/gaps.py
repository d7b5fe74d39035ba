"""Near misses: slits that are wider than rounding noise, yet too narrow to have been meant.

Coordinates that were saved to the millimetre leave them between shapes that should meet. Only those that bear on an
answer are told: where a route passes between two barriers, and where a site stands between two regions.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Point, grown, run_starts
from siteshade.geometry.paths import Paths, offsets
from siteshade.layout.barriers import NARROW, Barriers
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import describe
from siteshade.shapes import Geometry, area_of, parts_of
from siteshade.tolerances import BLUR

DETOUR = 10
"""Two points are the sides of a gap, not of a bend, if the outline between them is this many times as long."""
SLIVER = 50
"""Ground that stays narrow for this many widths is a sliver. A sharp corner opens out sooner."""
BATCH = 2_000
"""Vertices looked at in one go, since each may be near very many edges."""


@dataclass(frozen=True)
class Gap:
    place: Point
    width: float
    features: tuple[int, ...]
    holds_site: bool
    is_opening: bool = False
    """Set for no slit, but an opening in a plan's outer wall, which may be a window."""


def gaps_on(drawing: Drawing, barriers: Barriers, routes: Iterable[Floats]) -> list[Gap]:
    """The gaps that these routes pass through or end in. Each is (points, 2) in the plane, from demand to site."""
    ways = [np.asarray(route, float) for route in routes if len(route)]
    sites = dict.fromkeys((float(way[-1, 0]), float(way[-1, 1])) for way in ways)
    found = [gap for site in sites if not drawing.forbidden.is_empty and (gap := _sliver_at(drawing, site))]
    legs = np.concatenate([np.empty((0, 2, 2)), *(np.stack([way[:-1], way[1:]], axis=1) for way in ways)])
    if not len(legs) or not len(barriers.edges):
        return found
    tree, touch = shapely.STRtree(shapely.linestrings(legs)), BLUR * drawing.touch
    spans = slits(drawing, barriers, tree)
    span, leg = tree.query(shapely.linestrings(spans), "dwithin", touch)
    # A route along a terrace touches the mouth of each slit, but stays on one side of it.
    sides = np.stack([offsets(spans[span, 0], spans[span, 1], legs[leg, end])[1] for end in (0, 1)])
    passed = np.intersect1d(span[sides.max(axis=0) > touch], span[sides.min(axis=0) < -touch])
    for ends in spans[passed]:
        x, y = ends.mean(axis=0).tolist()
        between = _features_at(drawing, shapely.multipoints(ends), touch, ("barrier",))
        found.append(Gap((x, y), float(np.hypot(*(ends[1] - ends[0]))), between, holds_site=False))
    return found


def gap_notices(drawing: Drawing, gaps: Sequence[Gap], cure: str = "close the gaps") -> list[str]:
    """One notice, which names the narrowest. `cure` says how the user closes them."""
    if not (gaps := [gap for gap in gaps if not gap.is_opening]):
        return []
    gap = min(gaps, key=lambda gap: (not gap.holds_site, gap.width))
    names = [describe(drawing.problem, index) for index in gap.features[:2]]
    x, y = drawing.plane.point_to_file(gap.place)
    width = np.format_float_positional(gap.width, precision=2, fractional=False, trim="-")
    text = "The site stands in" if gap.holds_site else "A route squeezes through"
    text += f" a gap of {width} {drawing.plane.unit}".rstrip()
    text += (" between " if len(names) > 1 else " in ") + " and ".join(names) + f", at {x:.9g}, {y:.9g}."
    if others := len({gap.features for gap in gaps}) - 1:
        text += f" There {'is 1 more such gap' if others == 1 else f'are {others:,} more such gaps'} on the way."
    return [f"{text} If the shapes should meet, {cure}."]


def opening_notices(drawing: Drawing, gaps: Sequence[Gap], cure: str = "close the windows") -> list[str]:
    if not (openings := [gap for gap in gaps if gap.is_opening]):
        return []
    x, y = drawing.plane.point_to_file(openings[0].place)
    width = f"{openings[0].width:.4g} {drawing.plane.unit}".strip()
    more = f", and {len(openings) - 1:,} more" if len(openings) > 1 else ""
    text = f"A route goes through an opening in an outer wall, {width} wide at {x:.7g}, {y:.7g}{more}."
    return [f"{text} If that is no door, {cure}."]


def slits(drawing: Drawing, barriers: Barriers, near: shapely.STRtree | None = None) -> Floats:
    """The narrow ways between barriers, as spans (n, 2, 2) from a vertex to an edge; if `near`, just beside those."""
    width = NARROW * drawing.extent
    lines = parts_of(shapely.line_merge(barriers.linework), 1)
    paths = Paths.of(lines)
    boxes = paths.boxes(width)
    edges = np.arange(len(boxes))
    if near is not None:
        reached = shapely.linestrings(np.stack([paths.points, paths.ends], axis=1))
        edges = np.unique(shapely.STRtree(reached).query(near.geometries, "dwithin", width)[1])
    tree, vertices = shapely.STRtree(boxes[edges]), np.union1d(edges, paths.following[edges])
    found = [np.empty((0, 2, 2))]
    for batch in np.array_split(vertices, 1 + len(vertices) // BATCH):
        vertex, edge = tree.query(shapely.points(paths.points[batch]))
        vertex, edge = batch[vertex], edges[edge]
        along, apart = paths.nearest(edge, vertex)
        chosen = np.flatnonzero((apart > drawing.touch) & (apart < width))
        chosen = chosen[_way_round(paths, vertex[chosen], edge[chosen], along[chosen]) > DETOUR * apart[chosen]]
        spans = np.stack([paths.points[vertex[chosen]], paths.at(edge[chosen], along[chosen])], axis=1)
        is_open = ~barriers.holds(*spans.mean(axis=1).T)
        chosen, spans = chosen[is_open], spans[is_open]
        order = np.lexsort((apart[chosen], vertex[chosen]))
        found.append(spans[order[run_starts(vertex[chosen][order])]])
    spans = np.concatenate(found)
    middles, widths = shapely.points(spans.mean(axis=1)), np.hypot(*(spans[:, 1] - spans[:, 0]).T)
    # A bridge is as narrow as it was drawn, and a span beside a short wall that already crosses the gap adds nothing.
    bridged = shapely.STRtree(parts_of(drawing.of("passage"), 2)).query(middles, "dwithin", drawing.touch)[0]
    short = lines[(shapely.length(lines) < width) & ~shapely.is_closed(lines)]
    short = short[shapely.covers(shapely.MultiPoint(barriers.pinches), shapely.boundary(short))]
    span, wall = shapely.STRtree(short).query(middles, "dwithin", widths)
    across = shapely.dwithin(short[wall, None], shapely.points(spans[span]), widths[span, None] / 4).all(axis=1)
    return np.delete(spans, np.concatenate([bridged, span[across]]), axis=0)


def _way_round(paths: Paths, vertex: Indices, edge: Indices, along: Floats) -> Floats:
    """From vertices to points of edges, along their path or through an end that their paths share."""
    lengths = np.hypot(*(paths.ends - paths.points).T)
    mark = np.cumsum(lengths) - lengths
    here, there = mark[vertex], mark[edge] + along * lengths[edge]
    way = np.where(paths.path[vertex] == paths.path[edge], abs(here - there), np.inf)
    firsts = run_starts(paths.path)
    tips = firsts, np.append(firsts, len(mark))[1:] - 1
    for ours in (tip[paths.path[vertex]] for tip in tips):
        for theirs in (tip[paths.path[edge]] for tip in tips):
            is_shared = (paths.points[ours] == paths.points[theirs]).all(axis=1)
            way = np.minimum(way, np.where(is_shared, abs(here - mark[ours]) + abs(there - mark[theirs]), np.inf))
    return way


def _sliver_at(drawing: Drawing, site: Point) -> Gap | None:
    width, point = NARROW * drawing.extent, shapely.Point(site)
    between = tuple(
        index
        for index in _features_at(drawing, point, width, ("feasible", "forbidden"))
        if not drawing.problem.features[index].properties.get("radius")
        and shapely.dwithin(drawing.shapes[index].boundary, point, width)
    )
    if len(between) < 2 or all(drawing.problem.features[index].role == "feasible" for index in between):
        return None
    window = shapely.box(*grown((*site, *site), SLIVER * width))
    ground = parts_of((window if drawing.allowed is None else window & drawing.allowed) - drawing.forbidden, 2)
    own = area_of(ground[shapely.dwithin(ground, point, drawing.touch)])
    if own.is_empty or not own.buffer(-width / 2).is_empty:
        return None
    return Gap(site, 2 * own.area / own.length, between, holds_site=True)


def _features_at(drawing: Drawing, place: Geometry, reach: float, roles: tuple[str, ...]) -> tuple[int, ...]:
    near = sorted(drawing.tree.query(place, "dwithin", reach).tolist())
    return tuple(index for index in near if drawing.problem.features[index].role in roles)
