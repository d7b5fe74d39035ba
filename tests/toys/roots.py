"""A toy objective with many valleys: the total of weight × √distance. It says only that a term is concave."""

import numpy as np

from siteshade.problem.objectives.combining import TOTAL
from siteshade.problem.objectives.losses import BentOneWay


class Roots(BentOneWay):
    name, title, measure = "roots", "Least total root", "total root of the distance"
    combination = TOTAL

    def losses(self, terms, term, distance):
        return terms.weight[term] * np.sqrt(np.maximum(distance, 0))
