"""The median problem, and the ordered medians that lie between it and the centre."""

from siteshade.errors import ProblemError
from siteshade.problem.drawing import Drawing
from siteshade.problem.objectives.combining import LARGEST, TOTAL, Blend, Ranked
from siteshade.problem.objectives.losses import WeightedDistance
from siteshade.problem.terms import Terms


class Minisum(WeightedDistance):
    name, title, measure = "minisum", "Least total travel", "total distance"
    combination, takes_capacities = TOTAL, True


class Centdian(WeightedDistance):
    """K × sum + (1 − K) × largest."""

    name, title, measure = "centdian", "Between total and farthest", "blend of total and longest distance"
    form, typical, labels = "K", (0.5,), ("Share of the total, 0–1",)

    def __init__(self, share: float) -> None:
        super().__init__(share)
        self.require(0 <= share <= 1, "K must be from 0 to 1")
        self.combination = {0.0: LARGEST, 1.0: TOTAL}.get(share) or Blend(share)


class Ordered(WeightedDistance):
    """F1 × largest + F2 × second largest + …"""

    name, title, measure = "ordered", "Weigh the worst served most", "rank-weighted distance"
    form, typical = "F1,F2,…", (3, 2, 1)
    labels = ("Factors, worst first",)

    def __init__(self, *factors: float) -> None:
        super().__init__(*factors)
        self.require(min(factors) >= 0 and max(factors) > 0, "every F must be 0 or more, and one above 0")
        self.combination = Ranked(factors)

    def expand(self, terms: Terms, drawing: Drawing) -> Terms:
        if not any(self.numbers[: len(terms)]):
            raise ProblemError(f"With {len(terms)} demands, every factor of '{self.spec}' that counts is 0.")
        return terms
