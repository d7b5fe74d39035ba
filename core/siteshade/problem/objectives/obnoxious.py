"""Objectives for a site that nobody wants near."""

from typing import final

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.errors import ProblemError
from siteshade.problem.drawing import Drawing
from siteshade.problem.objectives.combining import LARGEST
from siteshade.problem.objectives.losses import Curved, WeightedDistance
from siteshade.problem.objectives.objective import PlanMethod
from siteshade.problem.problem import describe_all
from siteshade.problem.terms import Terms


class Maximin(WeightedDistance):
    name, title, measure = "maximin", "Keep it far from everyone", "distance to the nearest demand"
    combination, sign, repels = LARGEST, -1, True


class Nuisance(Curved):
    """The largest weight × cost(distance)."""

    name, title, measure = "nuisance", "Least harm to the worst hit", "harm to the worst hit"
    combination = LARGEST
    repels = uses_costs = has_radii = True

    @property
    def plan_method(self) -> PlanMethod:
        return PlanMethod.DISPERSION

    def expand(self, terms: Terms, drawing: Drawing) -> Terms:
        if len(bare := terms.feature[np.array([cost is None for cost in terms.costs])[terms.cost]]):
            raise ProblemError(
                f"{describe_all(drawing.problem, bare)}: no cost, which the nuisance objective needs. Give the demand "
                "or the problem one: exponential:PEAK,REACH, inverse-square:PEAK,REACH or linear:PEAK,REACH.",
                bare,
            )
        return terms

    @final
    def losses(self, terms: Terms, term: Indices | slice, distance: Floats) -> Floats:
        _, peak, reach = terms.cost_table[:, term]
        s = np.maximum(distance, 0) / reach
        return peak * terms.by_cost(term, s.shape, lambda cost, at: cost.fall(s[..., at]))

    def sag(self, terms: Terms, term: Indices, least: Floats, most: Floats) -> tuple[Floats, Floats]:
        _, peak, reach = terms.cost_table[:, term]
        a, b = least / reach, most / reach
        below, above = peak * terms.by_cost(term, (2, len(term)), lambda cost, at: cost.sag(a[at], b[at]))
        return below, above

    def steepness(self, terms: Terms, loss: float) -> float:
        return abs(loss) / float(terms.cost_table[2].min())

    def radii(self, terms: Terms, loss: float) -> Floats:
        _, peak, reach = terms.cost_table
        share = np.clip(loss / peak, 0, 1)
        radii = reach * terms.by_cost(np.arange(len(terms)), share.shape, lambda cost, at: cost.inverse(share[at]))
        return np.where(share < 1, radii, -1) if loss >= 0 else np.full(len(terms), np.inf)
