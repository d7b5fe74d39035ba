"""A better floor for the patches that line a smooth valley of ties.

A tangent plane at a patch's centre dips below the valley, so patches would have to shrink until that no longer shows.
On the valley's floor the tangent is level. Beside it the loss rises with the square of the distance, so the square
roots of the rises at the corners tell where it runs. A wrong guess costs nothing but time: every tangent lies below.
"""

import numpy as np

from siteshade.arrays import Floats
from siteshade.subdivision.bounds import Bounded, floor_from
from siteshade.subdivision.patches import Patches
from siteshade.subdivision.question import Question
from siteshade.subdivision.sums import is_long_sum

INSIDE = 1e-5
"""The least share of each corner. It keeps the point off the sides, where the edges of cones often run."""


def valley_floor(question: Question, bounded: Bounded, least: float) -> Floats:
    """The patches' floors, raised where a valley with a loss of `least` runs through or along them."""
    if not np.isfinite(least):
        return bounded.floor
    away = np.sqrt(np.maximum(bounded.loss - least, 0)) + 1e-150
    corners, centre = away[:3], away[3]
    # One corner lies across the valley from the other two: the one that best explains the centre's distance.
    lone = abs(abs(corners.sum(axis=0) - 2 * corners) / 3 - centre).argmin(axis=0)
    is_lone = np.arange(3)[:, None] == lone
    own = corners[lone, np.arange(len(lone))]
    shares = np.where(is_lone, corners.sum(axis=0) - own, own)
    return np.maximum(bounded.floor, floor_near(question, bounded.patches, shares.T))


def floor_near(question: Question, patches: Patches, shares: Floats) -> Floats:
    """The floor from the tangents at a point of each patch, given by the corners' shares (n, 3) in any unit."""
    if is_long_sum(question):
        return np.full(len(patches), -np.inf)
    shares = np.maximum(shares.T / shares.sum(axis=1), INSIDE)
    return floor_from(question, patches, shares / shares.sum(axis=0))
