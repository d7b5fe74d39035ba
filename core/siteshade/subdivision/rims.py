"""Rims: the feasible ground that has no area, where a barrier's outline is flush with a region's or touches it.

An overlay drops such ground, though a site may stand on it. It is found edge by edge, to within twice the noise.
"""

import numpy as np
import shapely

from siteshade.arrays import Floats
from siteshade.problem.drawing import Drawing
from siteshade.shapes import Geometry, Prepared, segments_of, widened
from siteshade.subdivision.roots import Roots
from siteshade.tolerances import FLUSH, STUB


def hairline(drawing: Drawing) -> float:
    """Half the width of what stands for ground of no area. An overlay in trouble snaps away what is much thinner."""
    return max(FLUSH * drawing.noise, drawing.touch / 4)


def rim_edges(roots: Roots, edges: Floats, permitted: Geometry, ground: Geometry) -> Floats:
    """The stretches, (n, 2, 2), of the barriers' edges that are rims. A point is a very short one."""
    noise, touch = roots.field.drawing.noise, roots.field.drawing.touch
    # Flush is to within rounding: on a turned map, an exact overlay may find that the two outlines only cross.
    lines, borders = shapely.linestrings(edges), segments_of(permitted)[0]
    border, edge = shapely.STRtree(lines).query(shapely.linestrings(borders), "dwithin", FLUSH * noise)
    pieces = segments_of(shapely.intersection(lines[edge], widened(borders[border], FLUSH * noise)))[0]
    middles = shapely.points(pieces.mean(axis=1))
    piece, triangle = roots.field.tree.query(middles, "dwithin", touch)
    served = np.unique(piece[roots.is_served[triangle]])
    pieces, middles = pieces[served], middles[served]
    # Where the outlines do just cross there is ground at hand. Beside a long piece, that may be a sliver of rounding.
    is_crossing = np.ptp(pieces, axis=1).max(axis=1, initial=0) <= STUB * touch
    is_crossing[is_crossing] = shapely.dwithin(Prepared(ground).own, middles[is_crossing], touch)
    return pieces[~is_crossing]
