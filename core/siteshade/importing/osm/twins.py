"""One place is often mapped twice: as its grounds, and as a point or a building within them."""

from collections.abc import Sequence

import numpy as np
import shapely

from siteshade.arrays import Mask, Shapes
from siteshade.importing.roads.rules import Tags
from siteshade.text import folded

NEAR = 1e-3
"""In degrees, about 100 m. A node this near to an outline of its own name is the same place."""


def twins(shapes: Shapes, tags: Sequence[Tags], is_node: Mask) -> dict[int, int]:
    """By amenity that repeats a larger one, the index of that. Two names are two places, even on one campus."""
    names = [folded(own.get("name", "")) for own in tags]
    kinds = np.unique([own["amenity"] for own in tags], return_inverse=True)[1]
    valid, outlines = shapely.make_valid(shapes), np.flatnonzero(~is_node)
    outer, inner = shapely.STRtree(valid).query(valid[outlines], "dwithin", NEAR)
    outer, sizes = outlines[outer], np.where(is_node, -1, shapely.area(valid))
    is_like = (kinds[outer] == kinds[inner]) & (sizes[inner] < sizes[outer])
    outer, inner = outer[is_like], inner[is_like]
    is_within = shapely.intersects(valid[outer], valid[inner])
    overlaps = shapely.intersection(valid[outer[is_within]], valid[inner[is_within]])
    is_within[is_within] = 2 * shapely.area(overlaps) >= sizes[inner[is_within]]
    found: dict[int, int] = {}
    # The largest come first, so that what takes in another is not itself taken in later.
    for pair in np.lexsort((~is_within, -sizes[outer])).tolist():
        large, small = int(outer[pair]), int(inner[pair])
        if large in found or small in found:
            continue
        if names[large] and names[small]:
            is_same = names[large] == names[small] and (is_within[pair] or is_node[small])
        else:
            is_same = is_within[pair]
        if is_same:
            found[small], names[large] = large, names[large] or names[small]
    return found
