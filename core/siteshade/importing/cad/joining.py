"""Closes the gaps that rounding leaves between the lines of a plan."""

import numpy as np
import shapely

from siteshade.arrays import Shapes, box_of, size_of
from siteshade.geometry.healing import heal
from siteshade.geometry.paths import Paths
from siteshade.text import counted

GAP_OF_PLAN = 1e-4
GAP_OF_LINE = 0.02
"""Keeps the gap small when a stray shape far away makes the plan seem huge."""


def join_ends(lines: Shapes, gap: float | None) -> tuple[Shapes, list[str]]:
    """Move each end that is within `gap` of another end, or else of another line, onto it."""
    if not len(lines):
        return lines, []
    points, owner = shapely.get_coordinates(lines, return_index=True)
    size = size_of(box_of(points))
    noise = max(1e-10 * size, 8 * float(np.spacing(abs(points).max())))
    if gap is None:
        gap = min(GAP_OF_PLAN * size, GAP_OF_LINE * float(np.median(shapely.length(lines))))
    # A line shorter than the gap would be pulled into a point.
    free = np.flatnonzero(~shapely.is_closed(lines) & (shapely.length(lines) > 2 * gap))
    ends = np.concatenate([np.searchsorted(owner, free), np.searchsorted(owner, free, side="right") - 1])
    stated = points[ends]

    spots, spot = np.unique(stated, axis=0, return_inverse=True)
    marks = np.asarray(shapely.points(spots))
    first, second = shapely.STRtree(marks).query(marks, predicate="dwithin", distance=gap)
    leader = np.arange(len(spots))
    np.minimum.at(leader, first, second)
    spot = leader[leader][spot]
    points[ends] = spots[spot]
    lines = shapely.set_coordinates(lines.copy(), points)

    near, line = shapely.STRtree(lines).query(marks, predicate="dwithin", distance=gap)
    is_other = ~np.isin(near * len(lines) + line, spot * len(lines) + owner[ends])
    near, line = near[is_other], line[is_other]
    ways = shapely.shortest_line(marks[near], lines[line])
    # The nearest line is written last, so it wins.
    order = np.argsort(-shapely.length(ways))
    spots[near[order]] = shapely.get_coordinates(ways)[1::2][order]
    points[ends] = spots[spot]

    # With a shared vertex, a junction stays closed in any other coordinate system.
    lines = heal(Paths.of(shapely.set_coordinates(lines, points)), noise).rebuilt()
    moves = np.hypot(*(points[ends] - stated).T)
    if not (count := int((moves > noise).sum())):
        return lines, []
    return lines, [f"Joined {counted(count, 'line end')} that missed by up to {moves.max():.2g}. Set --join to change."]
