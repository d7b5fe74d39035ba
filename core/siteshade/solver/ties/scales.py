"""How finely ties can be told apart."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Floats, Shapes
from siteshade.geometry.earth.globe import HALF_WAY, WorldMap
from siteshade.model.model import Model
from siteshade.tolerances import CRACK, SPECK

MOST_VISITS = 50
"""How many single points are worth measuring to make a shape neater."""
HAIR = 1e-7
"""As a share of the extent, like the next two: the usual tolerance, which a site is known no better than."""
SPOT = 1e-4
"""Ties round a smooth optimum that are no longer than this are one site."""
THICKEST = 5e-3
"""Under a high power a valley is flat for longer still, but what is wider than this shows as an area."""

Test = Callable[[Floats], bool]
"""Whether a point is feasible and ties."""


class Scales(NamedTuple):
    """The lengths below which rounding blurs the shape of the ties."""

    crack: float
    """Half the widest gap between pieces that meet."""
    hair: float
    """How finely corners and ends are traced."""
    thin: float
    """Half the width of the narrowest area."""
    spot: float
    """The length of the shortest line."""

    @classmethod
    def of(cls, model: Model) -> "Scales":
        extent, noise, gauges = model.drawing.extent, model.drawing.noise, model.terms.gauges
        if isinstance(model.plane, WorldMap):
            # The best site may be a world away from a small drawing.
            extent = max(extent, HALF_WAY)
        hair = max(HAIR * extent, 4 * SPECK * noise)
        if not (powers := [max(gauge.power, 2) for gauge in gauges if not len(gauge.faces)]):
            return cls(CRACK * noise, hair, 4 * hair, 16 * hair)
        # Beside a smooth valley the loss rises with this power of the distance, so it is flat to rounding for longer.
        thin = max(4 * hair, extent * min(3 * (SPECK * noise / extent) ** (1 / max(powers)), THICKEST))
        return cls(CRACK * noise, hair, thin, max(SPOT * extent, 4 * thin))


def sizes_of(shapes: Shapes) -> Floats:
    return np.ptp(shapely.bounds(shapes).reshape(-1, 2, 2), axis=1).max(axis=1)
