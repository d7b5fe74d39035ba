"""The triangles that lie in one root of each of two fields. A flat root, such as a stretch of road, is a segment.

Two objectives may cut the map differently, and a slab needs sources that hold all over it for both. So each triangle of
one field is clipped by those of the other that it meets. Slivers no wider than a few times the noise are dropped.
"""

from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Box, Floats, Indices, Mask, Shapes, clip_convex, cross, grown
from siteshade.subdivision.roots import Roots
from siteshade.tolerances import CRACK


class Overlay(NamedTuple):
    corners: Floats
    """Shaped (2, 3, triangles), as patches have them."""
    roots: Indices
    """Shaped (2, triangles): the root of each field that a triangle lies in."""


def overlay(first: Roots, second: Roots, box: Box) -> Overlay:
    noise = first.field.drawing.noise
    near = [roots.within(grown(box, CRACK * noise)) for roots in (first, second)]
    if second.field.is_unobstructed or first.field.is_unobstructed:
        own = 0 if second.field.is_unobstructed else 1
        places = np.zeros((2, len(near[own])), int)
        places[own] = near[own]
        return Overlay((first, second)[own].corners[..., near[own]], places)
    if np.array_equal(first.field.triangles, second.field.triangles):
        _, ours, theirs = np.intersect1d(first.triangle[near[0]], second.triangle[near[1]], return_indices=True)
        return Overlay(first.corners[..., near[0][ours]], np.stack([near[0][ours], near[1][theirs]]))
    a, b = first.corners[..., near[0]].T, second.corners[..., near[1]].T
    ours, theirs = shapely.STRtree(_boxes(b, CRACK * noise)).query(_boxes(a, 0))
    triangles, pair = _common(a[ours], b[theirs], CRACK * noise)
    return Overlay(triangles.T.copy(), np.stack([near[0][ours[pair]], near[1][theirs[pair]]]))


def widths(triangles: Floats) -> Floats:
    """Across the longest side of each triangle (n, 3, 2)."""
    twice_area = abs(cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]))
    return twice_area / np.maximum(np.hypot(*longest_sides(triangles)[1].T), 1e-300)


def longest_sides(triangles: Floats) -> tuple[Floats, Floats]:
    """Where each begins, and the step along it."""
    sides = np.roll(triangles, -1, axis=1) - triangles
    every, longest = np.arange(len(triangles)), (sides**2).sum(axis=2).argmax(axis=1)
    return triangles[every, longest], sides[every, longest]


def fanned(polygons: Floats) -> tuple[Floats, Indices]:
    """Convex polygons (n, k, 2), padded with repeated corners, as triangles and the polygon that each is from."""
    is_real = (polygons[:, 1:-1] != polygons[:, 2:]).any(axis=2)
    is_real[:, 0] = True
    owner, k = np.nonzero(is_real)
    return np.stack([polygons[owner, 0], polygons[owner, k + 1], polygons[owner, k + 2]], axis=1), owner


def _boxes(triangles: Floats, margin: float) -> Shapes:
    return shapely.box(*(triangles.min(axis=1) - margin).T, *(triangles.max(axis=1) + margin).T)


def _common(a: Floats, b: Floats, hair: float) -> tuple[Floats, Indices]:
    """Triangles that only touch have nothing in common: a wall may run between them."""
    is_swapped = (widths(b) <= hair)[:, None, None]
    a, b = np.where(is_swapped, b, a), np.where(is_swapped, a, b)
    is_flat = widths(a) <= hair
    solid, flat = np.flatnonzero(~is_flat), np.flatnonzero(is_flat)
    polygons = a[solid]
    for start, inward in zip(*_sides(b[solid], hair)[:, :3], strict=True):
        polygons = clip_convex(polygons, -((polygons - start[:, None]) * inward[:, None]).sum(axis=2))
    triangles, owner = fanned(polygons)
    has_area = widths(triangles) > hair
    segments, is_long = _overlaps(a[flat], b[flat], hair)
    return np.concatenate([triangles[has_area], segments]), np.concatenate([solid[owner[has_area]], flat[is_long]])


def _sides(triangles: Floats, hair: float) -> Floats:
    """Shaped (2, 4, n, 2): a point on each side, and its inward normal. A flat triangle has two sides and two ends."""
    starts = triangles[:, [0, 1, 2, 2]].swapaxes(0, 1)
    steps = triangles[:, [1, 2, 0, 0]].swapaxes(0, 1) - starts
    inward = steps[..., ::-1] * (-1, 1) * np.sign(cross(steps[0], steps[1]))[:, None]
    flat = np.flatnonzero(widths(triangles) <= hair)
    start, along = longest_sides(triangles[flat])
    across = along[:, ::-1] * (-1, 1)
    starts[:, flat], inward[:, flat] = [start, start, start, start + along], [across, -across, along, -along]
    return np.stack([starts, inward / np.maximum(np.hypot(inward[..., :1], inward[..., 1:]), 1e-300)])


def _overlaps(flat: Floats, within: Floats, hair: float) -> tuple[Floats, Mask]:
    start, along = longest_sides(flat)
    points, inward = _sides(within, hair)
    depth, rate = ((start - points) * inward).sum(axis=2), (along * inward).sum(axis=2)
    is_parallel = abs(rate) <= 2 * hair
    share = -depth / np.where(is_parallel, 1, rate)
    low = np.where(~is_parallel & (rate > 0), share, 0).max(axis=0, initial=0)
    high = np.where(~is_parallel & (rate < 0), share, 1).min(axis=0, initial=1)
    is_long = ((high - low) * np.hypot(*along.T) > hair) & ~(is_parallel & (depth < -3 * hair)).any(axis=0)
    shares = np.stack([low, high, (low + high) / 2], axis=1)
    return (start[:, None] + shares[..., None] * along[:, None])[is_long], is_long
