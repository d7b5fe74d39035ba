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

    def __init__(self, radius: float) -> None:
        super().__init__(radius)
        self.require(radius >= 0, "R must be 0 or more")
        self.radius = radius

    def reach(self, terms: Terms, term: Indices | slice) -> Floats:
        # What touches the edge of the reach is in it.
        return self.radius * (1 + ARITHMETIC) + terms.touch * terms.steepest - terms.addend[term]
