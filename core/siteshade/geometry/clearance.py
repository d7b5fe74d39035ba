"""The barriers grown by the route clearance: where the middle of a vehicle can't be.

Along a face the margin is the clearance exactly. Round a corner it is a few straight pieces that stay outside the true
arc, so no route ever comes nearer than was asked.
"""

import math

import numpy as np
import shapely

from siteshade.geometry.healing import heal
from siteshade.geometry.paths import Paths
from siteshade.shapes import Geometry, area_of, parts_of, valid_area

_PIECES = 6
"""To a right angle. GEOS rounds their number, so one may span half as much again."""
WIDEST = 1 / math.cos(0.75 * math.pi / 2 / _PIECES)
"""The margin at a corner is at most this many times the clearance: 1.02."""


def with_margin(solid: Geometry, walls: Geometry, clearance: float, touch: float) -> Geometry:
    """A way exactly twice the clearance wide is shut, as one between barriers that touch is."""
    parts = [*parts_of(solid, 2), *parts_of(shapely.line_merge(walls), 1)]
    square = shapely.buffer(parts, clearance, cap_style="square", join_style="mitre", mitre_limit=1.5)
    rounded = shapely.buffer(parts, clearance * WIDEST, quad_segs=_PIECES)
    grown = heal(Paths.of(parts_of(shapely.intersection(square, rounded), 2)), touch).rebuilt()
    whole = area_of(shapely.union_all(shapely.make_valid(grown, method="structure")))
    return valid_area(heal(Paths.of(np.array([whole])), touch).rebuilt()[0])
