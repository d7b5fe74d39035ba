"""Demands' dots, whose area shows their weight."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from siteshade.arrays import Floats
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import places
from siteshade_app.painting.wanted import MOST_MARKS

SMALLEST, LARGEST, STEP = 0.5, 2.0, 0.1
"""Times the plain dot's radius. The least can still be seen and picked, and few sizes are quick to paint."""


@lru_cache(maxsize=2)
def demand_scales(drawing: Drawing) -> Floats:
    """By demand. The mean weight has the plain size, unless that would make the heaviest more than the largest."""
    features = drawing.problem.features
    weights = np.array(
        [features[index].properties.get("weight", 1) for index in places(drawing.problem, "demand")], float
    )
    if not (weights > 0).any():
        return np.ones(len(weights))
    # A few giants must not shrink all the others to the least size.
    plain = max(weights[weights > 0].mean(), np.quantile(weights, 0.98) / LARGEST**2)
    return np.round(np.clip(np.sqrt(weights / plain), SMALLEST, LARGEST) / STEP) * STEP


def dot_radius(seen: int) -> float:
    """Of a plain dot, among so many in view."""
    return 4.5 if seen < MOST_MARKS else 2.8


def are_sized(drawing: Drawing) -> bool:
    scales = demand_scales(drawing)
    return bool((scales > 1).any() or ((scales < 1) & (scales > SMALLEST)).any())


def by_size(points: Floats, scales: Floats, is_crowd: bool = False) -> Iterator[tuple[Floats, float]]:
    """The largest first, so that they hide none. A crowd has one size."""
    if is_crowd:
        yield points, 1
        return
    for scale in np.unique(scales)[::-1].tolist():
        yield points[scales == scale], scale
