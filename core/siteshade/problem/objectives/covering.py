"""The covering problems, in which a demand is within reach or is not."""

from siteshade.arrays import Floats, Indices
from siteshade.problem.objectives.losses import WeightInReach
from siteshade.problem.terms import Terms
from siteshade.tolerances import ARITHMETIC


class Cover(WeightInReach):
    """The total weight of the demands with distance + addend ≤ R."""

    name, title, measure = "cover", "Reach as many as possible", "weight within reach"
    form, typical, labels, since = "R", (5,), ("Within",), 2
    takes_capacities = True
    stated_reach: float

    def __init__(self, radius: float) -> None:
        super().__init__(radius)
        self.require(radius >= 0, "R must be 0 or more")
        self.stated_reach = radius

    def service_reach(self, terms: Terms) -> float:
        # What touches the edge of the reach is in it.
        return self.stated_reach * (1 + ARITHMETIC) + terms.touch * terms.steepest

    def reach(self, terms: Terms, term: Indices | slice) -> Floats:
        return self.service_reach(terms) - terms.addend[term]
