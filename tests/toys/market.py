"""A toy in the manner of Huff's model: every site pulls every demand, against a rival's pull of 1."""

from dataclasses import replace

from siteshade.problem.objectives.combining import TOTAL
from siteshade.problem.objectives.losses import BentOneWay


class Market(BentOneWay):
    name, title, measure = "market", "Win the largest share", "weight won"
    combination, sign, goes_to_nearest, needs_all = TOTAL, -1, False, False

    def losses(self, terms, term, distance):
        pull = 1 / (1 + distance) + (0 if terms.others is None else terms.others[term])
        return -terms.weight[term] * pull / (1 + pull)

    def beside(self, terms, distances):
        pulls = [1 / (1 + row) for row in distances]
        return replace(terms, others=sum(pulls, 0 * terms.weight if terms.others is None else terms.others))
