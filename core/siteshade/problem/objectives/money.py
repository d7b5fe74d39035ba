"""The least total cost: opening the sites, carrying goods out to the demands, and bringing them in from suppliers."""

from siteshade.arrays import Floats, Indices
from siteshade.problem.objectives.combining import TOTAL
from siteshade.problem.objectives.objective import Objective
from siteshade.problem.terms import Terms


class TotalCost(Objective):
    """A term's loss is its outbound cost. What depends on the site that serves it is added in `model/sharing/`."""

    name, title, measure = "total-cost", "Least total cost", "total cost"
    form, typical, since, optional = "R,S", (1, 0), 3, 1
    labels = ("Freight to demands", "Freight from suppliers")
    combination = TOTAL
    is_money = takes_capacities = True

    def __init__(self, outbound: float, *inbound: float) -> None:
        super().__init__(outbound, *inbound)
        self.outbound_rate, self.inbound_rate = outbound, sum(inbound)
        self.require(outbound > 0 and self.inbound_rate >= 0, "the rate R must be above 0, and S must be 0 or more")

    def losses(self, terms: Terms, term: Indices | slice, distance: Floats) -> Floats:
        return self.outbound_rate * (terms.weight[term] * distance + terms.addend[term])

    def loss_planes(self, terms: Terms, term: Indices, near: Floats, far: Floats) -> tuple[Floats, Floats]:
        return self.losses(terms, term, near), self.losses(terms, term, far)

    def steepness(self, terms: Terms, loss: float) -> float:
        return float((self.outbound_rate + self.inbound_rate) * terms.weight.sum())
