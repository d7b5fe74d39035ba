"""Fewer demands: only those in a region, and neighbours merged.

Merging lays a grid of squares over the points, as fine as the wanted count allows. Each square's points become one, at
their centre of weight, so that the total weight stays and a sum of distances hardly changes.
"""

import numpy as np
import shapely

from siteshade.arrays import Floats, Indices, Mask
from siteshade.shapes import Geometry

_HALVINGS = 16


def square_of(points: Floats, side: float) -> Indices:
    """By point, the number of its square, from 0."""
    column, row = ((points - points.min(axis=0)) // side).astype(np.int64).T
    return np.unique(row * (column.max() + 1) + column, return_inverse=True)[1]


def fitting_side(points: Floats, most: int, is_whole: bool = False) -> float:
    """About the least side for which no more than `most` squares hold points."""
    high = 1.01 * float(np.ptp(points, axis=0).max()) + is_whole or 1.0
    low = high / 1e6
    for _ in range(_HALVINGS):
        side = float(np.sqrt(low * high))
        fits = square_of(points, np.ceil(side) if is_whole else side).max() < most
        low, high = (low, side) if fits else (side, high)
    return float(np.ceil(high)) if is_whole else high


def merged(points: Floats, weights: Floats, square: Indices) -> tuple[Floats, Floats]:
    """Each square's centre of weight, and its weight."""
    totals = np.bincount(square, weights).astype(float)
    pull = np.where(totals[square] > 0, weights, 1)
    sums = np.column_stack([np.bincount(square, pull * axis) for axis in points.T])
    return sums / np.bincount(square, pull)[:, None], totals


def is_within(region: Geometry, points: Floats) -> Mask:
    shapely.prepare(region)
    return np.asarray(shapely.intersects_xy(region, *points.T))
