"""Without barriers, what is too near a point demand is simply its ball. With thousands that beats subdividing."""

import numpy as np

from siteshade.arrays import Array, Box
from siteshade.fields.open import OpenField
from siteshade.model import Model

FEWEST_DEMANDS = 500
MOST_CORNERS = 4_000_000


def swept_balls(model: Model, level: float, view: Box, tolerance: float) -> Array | None:
    """Convex pieces that cover the sites in view with a loss above `level`, or None where this does not pay."""
    field, terms = model.field, model.terms
    if not (
        isinstance(field, OpenField) and model.objective.repels and terms.is_point.all() and len(terms.gauges) == 1
    ):
        return None
    gauge, radii = terms.gauges[0], model.objective.radii(terms, level)
    x, y, reach = field.sources.x, field.sources.y, radii * gauge.reach
    seen = (radii > 0) & (x + reach > view[0]) & (x - reach < view[2]) & (y + reach > view[1]) & (y - reach < view[3])
    if seen.sum() < FEWEST_DEMANDS or not np.isfinite(largest := radii[seen].max()):
        return None
    # Balls that pile up many deep are mostly wasted, and subdividing drops them early.
    if (reach[seen] ** 2).sum() > 8 * (view[2] - view[0]) * (view[3] - view[1]):
        return None
    ball = gauge.outline(tolerance / largest)
    if len(ball) * seen.sum() > MOST_CORNERS:
        return None
    return np.stack([x[seen], y[seen]], axis=1)[:, None] + radii[seen, None, None] * ball
