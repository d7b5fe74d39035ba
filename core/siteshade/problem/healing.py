"""Makes shapes that meet to within rounding meet exactly.

Overlays are exact, so a corner that misses an edge by 1e-16 leaves a sliver: a way between two barriers, or a feasible
seam between two forbidden regions. Healing gives such shapes vertices in common. Vertices within `touch` of each other
become one, and a vertex within `touch` of an edge is put into that edge, after which flush sides are the same edges.
A point where three or more edges cross is put into them all, since each overlay would round it in its own way.
"""

import numpy as np
import shapely

from siteshade.arrays import Array
from siteshade.problem import limits
from siteshade.problem.paths import Paths, offsets

SAMPLE = 200


def heal(paths: Paths, touch: float, is_firm: Array | None = None) -> Paths:
    """`is_firm` marks the shapes that will be overlaid. Others' vertices give way to theirs. By default all are."""
    firm = np.ones(len(paths.path), bool) if is_firm is None else is_firm[paths.owner[paths.path]]
    # Merging moves an edge and a vertex by about `touch` each.
    boxes = paths.boxes(2 * touch)
    edge, other = shapely.STRtree(boxes).query(boxes)
    apart = (other != edge) & (other != paths.following[edge])
    edge, other = edge[apart], other[apart]
    paths = paths.moved(_merged(paths.points, edge, other, touch, firm))

    along, off = paths.feet(edge, other)
    near = np.flatnonzero((abs(off) <= touch) & (along > 0) & (along < 1))
    near = near[(paths.points[other[near]] != paths.ends[edge[near]]).any(axis=1)]
    once = (other > paths.following[edge]) & firm[edge] & firm[other]
    crossed, crossed_at, crossings = _manifold_crossings(paths, edge[once], other[once], off[once], touch)
    return paths.split(
        np.concatenate([edge[near], crossed]),
        np.concatenate([along[near], crossed_at]),
        np.concatenate([paths.points[other[near]], crossings]),
    )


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


def _merged(points: Array, first: Array, second: Array, touch: float, firm: Array) -> Array:
    """Each group of near points moves to one: a firm one, and then the leftmost, whatever the features' order."""
    gaps = abs(points.take(first, axis=0) - points.take(second, axis=0))
    gaps = np.maximum(gaps[:, 0], gaps[:, 1])
    if not ((gaps <= touch) & (gaps > 0)).any():
        return points
    first, second = first[gaps <= touch], second[gaps <= touch]
    first, second = np.concatenate([first, second]), np.concatenate([second, first])
    order = np.lexsort((points[:, 1], points[:, 0], ~firm))
    rank = np.argsort(order)
    first, second, leader = rank[first], rank[second], np.arange(len(points))
    while (leader[first] != leader[second]).any():
        np.minimum.at(leader, first, leader[second])
        leader = leader[leader]
    return points[order[leader[rank]]]


def _manifold_crossings(
    paths: Paths, first: Array, second: Array, off: Array, touch: float
) -> tuple[Array, Array, Array]:
    """Where more than two edges cross: each edge, how far along it, and the point. `off` is of `second`'s start."""

    def straddles(here: Array, there: Array) -> Array:
        return (np.minimum(here, there) < -touch) & (np.maximum(here, there) > touch)

    chosen = straddles(off, paths.feet(first, paths.following[second])[1])
    first, second = first[chosen], second[chosen]
    here, there = paths.feet(second, first)[1], paths.feet(second, paths.following[first])[1]
    chosen = straddles(here, there)
    first, second = first[chosen], second[chosen]
    points = paths.at(first, here[chosen] / (here - there)[chosen])

    # Many edges through one point cross there in the square of their number, so equal crossings are taken as one.
    cells, sample, which, count = np.unique(
        np.round(points / touch) @ (1, 1j), return_index=True, return_inverse=True, return_counts=True
    )
    boxes = shapely.linestrings(np.stack([points[sample] - touch, points[sample] + touch], axis=1))
    one, another = shapely.STRtree(boxes).query(boxes)
    points = _merged(points[sample], one, another, 2 * touch, np.ones(len(cells), bool))[which]
    shared = np.flatnonzero(np.bincount(one, count[another], len(cells))[which] > 1)
    edge, points = np.concatenate([first[shared], second[shared]]), np.tile(points[shared], (2, 1))
    return edge, offsets(paths.points[edge], paths.ends[edge], points)[0], points
