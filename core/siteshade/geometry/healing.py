"""Makes shapes that meet to within rounding meet exactly.

Overlays are exact, so a corner that misses an edge by 1e-16 leaves a sliver: a way between two barriers, or a feasible
seam between two forbidden regions. Healing gives such shapes vertices in common. Vertices within `touch` of each other
become one, and a vertex within `touch` of an edge is put into that edge, after which flush sides are the same edges.
A point where three or more edges cross is put into them all, since each overlay would round it in its own way.
"""

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Floats, Indices, Mask, least_linked
from siteshade.geometry.paths import Paths, offsets
from siteshade.tolerances import MEET

SAMPLE = 200
"""The edges that stand for all in a count of overlaps. Only its order of magnitude matters."""


def heal(paths: Paths, touch: float, is_firm: Mask | None = None, every_crossing: bool = False) -> Paths:
    """`is_firm` marks the shapes that will be overlaid. Others' vertices give way to theirs. By default all are.

    With `every_crossing`, firm edges get a vertex wherever just two of them cross, too.
    """
    firm = np.ones(len(paths.path), bool) if is_firm is None else is_firm[paths.owner[paths.path]]
    # Merging moves an edge and a vertex by about `touch` each.
    boxes = paths.boxes(MEET * touch)
    edge, other = shapely.STRtree(boxes).query(boxes)
    apart = (other != edge) & (other != paths.following[edge])
    edge, other = edge[apart], other[apart]
    paths = paths.moved(_merged(paths.points, edge, other, touch, firm))

    along, off = paths.feet(edge, other)
    near = np.flatnonzero((abs(off) <= touch) & (along > 0) & (along < 1))
    once = (other > paths.following[edge]) & firm[edge] & firm[other]
    edges, points = edge[near], paths.points[other[near]]
    pairs, crossings = _crossings(paths, edge[once], other[once], off[once], touch)
    if len(crossings):
        crossings, is_shared = _gathered(crossings, points, touch)
        chosen = is_shared | every_crossing
        edges, points = np.concatenate([edges, *pairs[:, chosen]]), np.vstack([points, *[crossings[chosen]] * 2])
    is_inner = (points != paths.points[edges]).any(axis=1) & (points != paths.ends[edges]).any(axis=1)
    edges, points = edges[is_inner], points[is_inner]
    return paths.split(edges, offsets(paths.points[edges], paths.ends[edges], points)[0], points)


def is_tangled(paths: Paths) -> bool:
    """Long edges can meet in the square of their number. This counts from a sample, before `heal` has to."""
    count = len(paths.path)
    if count * count <= limits.OVERLAPS:
        return False
    low, high = np.minimum(paths.points, paths.ends).T.copy(), np.maximum(paths.points, paths.ends).T.copy()
    sample = np.random.default_rng(0).integers(count, size=SAMPLE)
    met = sum(
        np.count_nonzero(
            (low[0] <= high[0, k]) & (high[0] >= low[0, k]) & (low[1] <= high[1, k]) & (high[1] >= low[1, k])
        )
        for k in sample
    )
    # On an ordinary map an edge meets itself, its neighbours and a few more.
    return bool(met * count / SAMPLE > 4 * limits.OVERLAPS + 12 * count)


def _merged(points: Floats, first: Indices, second: Indices, touch: float, firm: Mask) -> Floats:
    """Each group of near points moves to one: a firm one, and then the leftmost, whatever the features' order."""
    gaps = abs(points.take(first, axis=0) - points.take(second, axis=0))
    gaps = np.maximum(gaps[:, 0], gaps[:, 1])
    if not ((gaps <= touch) & (gaps > 0)).any():
        return points
    first, second = first[gaps <= touch], second[gaps <= touch]
    first, second = np.concatenate([first, second]), np.concatenate([second, first])
    order = np.lexsort((points[:, 1], points[:, 0], ~firm))
    rank = np.argsort(order)
    leader = least_linked(len(points), rank[first], rank[second])
    return points[order[leader[rank]]]


def _crossings(paths: Paths, first: Indices, second: Indices, off: Floats, touch: float) -> tuple[Indices, Floats]:
    """The pairs of edges that cross well clear of their ends, as (2, n), and where. `off` is of `second`'s start."""

    def straddles(here: Floats, there: Floats) -> Mask:
        return (np.minimum(here, there) < -touch) & (np.maximum(here, there) > touch)

    chosen = straddles(off, paths.feet(first, paths.following[second])[1])
    first, second = first[chosen], second[chosen]
    here, there = paths.feet(second, first)[1], paths.feet(second, paths.following[first])[1]
    chosen = straddles(here, there)
    return np.stack([first[chosen], second[chosen]]), paths.at(first[chosen], here[chosen] / (here - there)[chosen])


def _gathered(crossings: Floats, vertices: Floats, touch: float) -> tuple[Floats, Mask]:
    """Each crossing, moved to a vertex or another crossing that it touches, and whether there is one."""
    points = np.concatenate([vertices, crossings])
    # Many edges through one point cross there in the square of their number, so the equal are first taken as one.
    _, sample, which, count = np.unique(
        np.round(points / touch) @ (1, 1j), return_index=True, return_inverse=True, return_counts=True
    )
    boxes = shapely.linestrings(np.stack([points[sample] - touch, points[sample] + touch], axis=1))
    one, other = shapely.STRtree(boxes).query(boxes)
    merged, which = _merged(points[sample], one, other, MEET * touch, sample < len(vertices)), which[len(vertices) :]
    return merged[which], np.bincount(one, count[other], len(sample))[which] > 1
