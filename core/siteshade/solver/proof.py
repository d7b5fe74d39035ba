"""When a value counts as proven. Every search asks here, with the loss and the lower bound that it reports."""

import math

from siteshade.errors import ProblemError
from siteshade.model.model import Model
from siteshade.tolerances import SAME_LOSS

TOLERANCE, FINEST = 1e-7, 1e-12
"""The usual relative gap for one site, and the finest that may be asked for. A loss is itself good to about 1e-13."""
NOTHING = 1e-7
"""As a share of the extent, a way so short that even the lightest demand would not count it."""


def relative_gap(loss: float, floor: float) -> float:
    if loss <= floor:
        return 0.0
    return (loss - floor) / abs(loss) if loss and math.isfinite(loss) else math.inf


def require_tolerance(tolerance: float) -> None:
    if not FINEST <= tolerance <= 1:
        raise ProblemError(f"The tolerance must be from 1e-12 to 1, not {tolerance:g}.")


def proves(model: Model, loss: float, floor: float, tolerance: float) -> bool:
    """Running out of things to try is no proof. Only the gap is."""
    return relative_gap(loss, floor) <= tolerance or is_zero(model, loss, floor)


def is_zero(model: Model, loss: float, floor: float) -> bool:
    """Whether rounding alone keeps the loss and the bound from 0, where a relative gap means nothing.

    Rounding goes by the heaviest demand, so with weights far apart it could hide all that the others lose.
    """
    drawing, terms = model.drawing, model.terms
    if not math.isfinite(loss) or abs(loss) > NOTHING * drawing.extent * terms.steepest * terms.weight.min():
        return False
    slack = model.slack(loss)
    return abs(loss) <= slack * max(SAME_LOSS, drawing.touch / drawing.noise) and loss - floor <= SAME_LOSS * slack
