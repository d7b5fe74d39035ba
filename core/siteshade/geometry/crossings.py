"""Makes junctions of the places where roads cross, by putting one and the same vertex into both."""

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Floats, Shapes, cross
from siteshade.geometry.paths import Paths

AT_A_VERTEX = 1e-9
"""A crossing within this share of an edge from its end is at that vertex, and differs only by rounding."""


def with_junctions(lines: Shapes, only: int | None = None, levels: Floats | None = None) -> tuple[Shapes, int]:
    """The lines, and the number of junctions that were made. Given `only`, they are made just along that line.

    Given `levels`, just lines of the same level get any, and none of level NaN.
    """
    paths = Paths.of(lines)
    edges = np.flatnonzero((paths.points != paths.ends).any(axis=1))
    steps = paths.ends - paths.points
    boxes = paths.boxes(AT_A_VERTEX * abs(steps[edges]).max(axis=1), edges)
    pairs = edges[shapely.STRtree(boxes).query(boxes)]
    if only is not None:
        pairs = pairs[:, (paths.owner[paths.path[pairs]] == only).any(axis=0)]
    if levels is not None:
        pairs = pairs[:, np.equal(*levels[paths.owner[paths.path[pairs]]])]
    first, second = pairs = pairs[:, pairs[0] < pairs[1]]
    apart, turn = paths.points[second] - paths.points[first], cross(steps[first], steps[second])
    with np.errstate(divide="ignore", invalid="ignore"):
        along = np.stack([cross(apart, steps[second]), cross(apart, steps[first])]) / turn
    is_within = (along > AT_A_VERTEX) & (along < 1 - AT_A_VERTEX)
    meets = ((along >= -AT_A_VERTEX) & (along <= 1 + AT_A_VERTEX)).all(axis=0) & is_within.any(axis=0)
    limits.require_within(meets.sum(), limits.VERTICES / 2, "crossings of roads")
    pairs, along, is_within = pairs[:, meets], along[:, meets], is_within[:, meets]
    spots = paths.at(pairs[0], along[0])
    for edge, share, is_cut in zip(pairs, along, is_within, strict=True):
        spots[~is_cut] = paths.points[edge + (share > 0.5)][~is_cut]
    joined = paths.split(pairs[is_within], along[is_within], np.stack([spots, spots])[is_within])
    return joined.rebuilt(), len(np.unique(spots, axis=0))
