"""A plan draws a wall as its two faces, often with open ends. Unless it is filled, a route could run inside it.

The thickness is read off short probes across the longest edges. The lines are then widened by half of it and narrowed
again, which leaves solid just what lay between two of them.
"""

import numpy as np
import shapely

from siteshade.arrays import Mask, Shapes, box_of, cross, size_of
from siteshade.shapes import parts_of, segments_of

THICKEST = 0.02
"""As a share of the plan's size, the most that is taken for a wall's thickness without being told."""
MOST_MEASURED = 3_000
"""The longest edges that are probed. They make up most of the walls' length."""


def double_wall_thickness(lines: Shapes, thickest: float = THICKEST) -> float:
    """Enough to fill the walls, if most of the lines have a parallel one close by; otherwise 0."""
    edges = segments_of(lines)[0]
    if not len(edges):
        return 0.0
    steps = edges[:, 1] - edges[:, 0]
    lengths, size = np.hypot(*steps.T), size_of(box_of(edges))
    headings, measured = steps / lengths[:, None], np.argsort(-lengths)[:MOST_MEASURED]
    middles = edges[measured].mean(axis=1)
    across = thickest * size * headings[measured] @ [[0, 1], [-1, 0]]
    probes = shapely.linestrings(np.stack([middles - across, middles + across], axis=1))
    own, other = shapely.STRtree(shapely.linestrings(edges)).query(probes, "intersects")
    apart = abs(cross(edges[other, 0] - middles[own], headings[other]))
    is_face = (abs(cross(headings[measured][own], headings[other])) < 0.01) & (apart > 1e-6 * size)
    gaps = np.full(len(measured), np.inf)
    np.minimum.at(gaps, own[is_face], apart[is_face])
    is_paired, weights = np.isfinite(gaps), lengths[measured]
    if weights[is_paired].sum() < 0.6 * weights.sum():
        return 0.0
    # A little more than nearly all the walls: the widest few pairs may be cupboards or corridors.
    return float(f"{1.15 * np.quantile(gaps[is_paired], 0.95, weights=weights[is_paired], method='inverted_cdf'):.2g}")


def filled(lines: Shapes, thickness: float) -> tuple[Shapes, Mask]:
    """The solids between lines that are no farther apart than `thickness`, and which lines those take up whole."""
    thick = shapely.union_all(shapely.buffer(lines, thickness / 2, cap_style="square", join_style="mitre"))
    solids = parts_of(thick.buffer(-thickness / 2, join_style="mitre"), 2)
    # A single line comes back as a sliver of rounding noise, if at all.
    hair = thickness * 1e-6
    solids = parts_of(shapely.buffer(shapely.buffer(solids, -hair, join_style="mitre"), hair, join_style="mitre"), 2)
    solids = shapely.simplify(solids, hair)
    # Each corner goes back onto the vertex that it came from, so that no junction with a line is left ajar.
    solids = parts_of(
        shapely.make_valid(shapely.snap(solids, shapely.multipoints(shapely.get_coordinates(lines)), 4 * hair)), 2
    )
    is_taken = np.zeros(len(lines), bool)
    is_taken[shapely.STRtree(lines).query(shapely.buffer(solids, 4 * hair), "covers")[1]] = True
    return solids, is_taken
