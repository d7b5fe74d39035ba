"""A toy with a reach for each demand, which is won by a site that is a tenth nearer than a rival at (3, 5)."""

import shapely

from siteshade.problem.objectives.losses import WeightInReach

RIVAL = (3, 5)


class Nearer(WeightInReach):
    name, title, measure = "nearer", "Be the nearest", "weight won"
    since = 3

    def reach(self, terms, term):
        return 0.9 * shapely.distance(terms.shape[term], shapely.Point(RIVAL))
