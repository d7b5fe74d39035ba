"""What rounding does to the best site's value and to the bound.

`Model.slack` allows for the heaviest demand wherever the site is. With weights far apart and coordinates in the
millions, that can be more than the whole tolerance, so the proof uses what holds where the optimum is.
"""

import math
from dataclasses import replace

import numpy as np
import shapely

from siteshade.arrays import Point
from siteshade.model.model import Model
from siteshade.model.visits import Visit
from siteshade.solver.branch import BranchAndBound
from siteshade.subdivision.bounds import bound
from siteshade.tolerances import ARITHMETIC, LAST_DIGIT

MANY_TERMS = 1000
"""With more, a visit is too slow to spend on tidy digits, or on several first sites."""
ONE_FLOOR = 1e-14
"""What the few operations that make one floor may be off by, as a share of it."""
SURE = 16
"""In touches: the least step of a decimal that means something."""


def _losses_within(model: Model, visit: Visit, step: float) -> tuple[float, float]:
    """The least and the most that the loss could be, a step away from the site."""
    change = step * model.terms.steepest * np.array([[-1], [1]])
    losses = model.objective.combine(model.question.losses(slice(None), np.maximum(visit.distances + change, 0)))
    return float(losses.min()), float(losses.max())


def slack_at(model: Model, visit: Visit) -> float:
    """As `Model.slack`, from just the demands that count at this site."""
    least, most = _losses_within(model, visit, math.sqrt(2) * model.drawing.noise)
    return min(model.slack(visit.loss), max(most - visit.loss, visit.loss - least) + ARITHMETIC * abs(visit.loss))


def sure_floor(search: BranchAndBound, room: float) -> float:
    """The search's floor, lowered to hold in the cracks that rounding leaves between patches; if it can, by `room`."""
    floor = search.floor
    slack = search.model.slack(floor) if floor else 0.0
    if slack <= room or search.waiting or not len(search.live):
        return floor - slack
    # A crack is no wider than the last digit of a coordinate, so patches moved by that much cover it.
    near, digit = search.live.patches.take(search.live.floor <= floor + slack), LAST_DIGIT * search.model.drawing.noise
    for shift in digit * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)]):
        moved = replace(near, corners=near.corners + shift[:, None, None])
        floor = min(floor, float(bound(search.question, moved).floor.min(initial=floor)))
    return max(floor - ONE_FLOOR * abs(floor), search.floor - slack)


def sure_decimals(model: Model) -> int:
    """How many decimals of a coordinate are well above `touch`, and so mean something."""
    return math.floor(-math.log10(SURE * model.drawing.touch))


def tidied(model: Model, site: Point, cost: float) -> Visit:
    """The site with as few decimals as add no more than `cost` to its loss: 7, and not 6.999999999998."""
    exact = model.visit(site)
    if len(model.terms) >= MANY_TERMS:
        return exact
    digits = sure_decimals(model)
    for places in digits - 2, digits:
        tidy = model.visit((round(site[0], places) + 0.0, round(site[1], places) + 0.0))
        is_permitted = shapely.dwithin(model.feasible.permitted.own, shapely.Point(tidy.site), model.drawing.noise)
        is_inside = is_permitted or not model.feasible.permitted.own.envelope.intersects(shapely.Point(site))
        if tidy.refusal is None and is_inside and tidy.loss <= exact.loss + cost:
            return tidy
    return exact
