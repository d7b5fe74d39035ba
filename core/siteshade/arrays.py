"""Array types and the ragged-array idioms that the engine leans on."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]
"""Places in another array, counts, or codes."""
Mask = NDArray[np.bool_]
Chosen = Indices | Mask
"""Some of an array's rows."""
Shapes = NDArray[np.object_]
"""Of shapely's geometries."""
Bytes = NDArray[np.uint8]
Array = NDArray[Any]
"""For code that takes more than one of those. Any array is one flat row, unless a docstring gives its shape."""
Point = tuple[float, float]
Box = tuple[float, float, float, float]
Table = TypeVar("Table", bound=tuple[Any, ...])
"""A named tuple of arrays that have the same rows."""


def rows_of(table: Table, chosen: Chosen | list[int] | slice | int) -> Table:
    return type(table)(*(column[chosen] for column in table))


def stacked(tables: Iterable[Table]) -> Table:
    """One under the other. There must be at least one."""
    first, *rest = tables
    return type(first)(*map(np.concatenate, zip(first, *rest, strict=True)))


def spans(starts: Indices, counts: Indices) -> Indices:
    """The ranges [start, start + count), joined end to end."""
    ends = np.cumsum(counts)
    return np.repeat(starts - (ends - counts), counts) + np.arange(ends[-1] if len(ends) else 0)


def run_starts(*keys: Array) -> Indices:
    """Where each run of equal keys begins."""
    fresh = np.zeros(len(keys[0]), bool)
    fresh[:1] = True
    for key in keys:
        fresh[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(fresh)


def run_owners(starts: Indices, total: int) -> Indices:
    """The number of the run that each element lies in."""
    return np.repeat(np.arange(len(starts)), np.diff(starts, append=total))


def run_reduce(extreme: np.ufunc, values: Floats, starts: Indices, owners: Indices) -> Floats:
    """`np.minimum` or `np.maximum` over each run of the last axis."""
    if len(starts) * 8 < len(owners):
        return extreme.reduceat(values, starts, axis=-1)
    # On short runs this is several times as fast as reduceat.
    result = values.take(starts, axis=-1)
    for into, row in zip(np.atleast_2d(result), np.atleast_2d(values), strict=True):
        extreme.at(into, owners, row)
    return result


def run_argmin(values: Floats, starts: Indices, owners: Indices) -> Indices:
    """The place of a least value in each run."""
    winners = np.flatnonzero(values == run_reduce(np.minimum, values, starts, owners)[owners])
    chosen = starts.copy()
    chosen[owners[winners]] = winners
    return chosen


def ring_steps(ring: Indices, step: int) -> Indices:
    """The place of the next (1) or previous (−1) element, where each run of equal `ring` closes on itself."""
    firsts = run_starts(ring)
    lasts = np.append(firsts, len(ring))[1:] - 1
    places = np.arange(step, len(ring) + step)
    places[lasts if step > 0 else firsts] = firsts if step > 0 else lasts
    return places


def least_linked(count: int, first: Indices, second: Indices) -> Indices:
    """For each of so many things, the least that a chain of pairs links it to. Each pair must be given both ways."""
    least = np.arange(count)
    while (least[first] != least[second]).any():
        np.minimum.at(least, first, least[second])
        least = least[least]
    return least


def cross(a: Floats, b: Floats) -> Floats:
    """The cross product of vectors whose last axis is x, y."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def clip_convex(polygons: Floats, heights: Floats) -> Floats:
    """The parts of convex polygons (n, k, 2) where a plane, given at their corners, is at most 0.

    The result is (n, k + 1, 2), padded by repeating corners. An empty part is one repeated point.
    """
    clipped = np.concatenate([polygons, polygons[:, -1:]], axis=1)
    corners_in = (heights <= 0) @ np.ones(heights.shape[1], np.uint8)
    gone, cut = np.flatnonzero(corners_in == 0), np.flatnonzero(corners_in % heights.shape[1])
    clipped[gone] = polygons[gone, :1]
    clipped[cut] = _cut_convex(polygons[cut], heights[cut])
    return clipped


def _cut_convex(polygons: Floats, heights: Floats) -> Floats:
    count, k = heights.shape
    inside = heights <= 0
    following = np.roll(heights, -1, axis=1)
    crosses = inside != (following <= 0)
    share = np.divide(heights, heights - following, out=np.zeros_like(heights), where=crosses)
    cuts = polygons + share[..., None] * (np.roll(polygons, -1, axis=1) - polygons)
    candidates = np.stack([polygons, cuts], axis=2).reshape(count, 2 * k, 2)
    kept = np.stack([inside, crosses], axis=2).reshape(count, 2 * k)
    order = np.argsort(~kept, axis=1, kind="stable")
    slots = np.minimum(np.arange(k + 1), np.maximum(kept.sum(axis=1, keepdims=True) - 1, 0))
    rows = 2 * k * np.arange(count)[:, None]
    return candidates.reshape(-1, 2).take(rows + order.take(rows + slots), axis=0)


def clip_segments(segments: Floats, low: Floats, high: Floats) -> tuple[Indices, Floats]:
    """Which segments (n, 2, 2) meet a box, and their parts in it."""
    which = np.flatnonzero(((segments.min(axis=1) <= high) & (segments.max(axis=1) >= low)).all(axis=1))
    start, step = segments[which, 0], segments[which, 1] - segments[which, 0]
    sides = (np.array([low, high])[:, None] - start) / np.where(step == 0, 1e-100, step)
    shares = np.column_stack([sides.min(axis=0).max(axis=1).clip(0), sides.max(axis=0).min(axis=1).clip(max=1)])
    meets = shares[:, 0] <= shares[:, 1]
    return which[meets], start[meets, None] + shares[meets, :, None] * step[meets, None]


def join_polygons(groups: Sequence[Floats]) -> Floats:
    """Groups of polygons (n, k, 2) as one. Those with fewer corners repeat their last."""
    corner = np.arange(max(group.shape[1] for group in groups))
    return np.concatenate([group[:, np.minimum(corner, group.shape[1] - 1)] for group in groups])


def first_in_each_square(points: Floats) -> Indices:
    """The place of the first of some points (n, dimensions) in each square of the unit grid, in rising order."""
    return np.sort(np.unique(np.floor(points), axis=0, return_index=True)[1])


def grown(box: Box, margin: float) -> Box:
    return box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin


def joined(a: Box, b: Box) -> Box:
    return min(a[0], b[0]), min(a[1], b[1]), max(a[2], b[2]), max(a[3], b[3])


def common(a: Box, b: Box) -> Box | None:
    box = max(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), min(a[3], b[3])
    return box if box[0] <= box[2] and box[1] <= box[3] else None


def size_of(box: Box) -> float:
    return max(box[2] - box[0], box[3] - box[1])


def box_of(points: Floats) -> Box:
    flat = np.reshape(points, (-1, 2))
    return float(flat[:, 0].min()), float(flat[:, 1].min()), float(flat[:, 0].max()), float(flat[:, 1].max())


def lattice(box: Box, count: int) -> Floats:
    """The corners of `count` by `count` equal parts of a box, as (rows, columns, 2)."""
    return np.stack(np.meshgrid(*np.linspace(box[:2], box[2:], count + 1).T), axis=-1)


def totals(owner: Indices, amounts: Array, count: int) -> Floats:
    """For each of so many owners, the sum of its amounts."""
    return np.bincount(owner, amounts, count).astype(float, copy=False)
