"""The centre problems, in which the worst-served point decides."""

from dataclasses import replace

import numpy as np
import shapely

from siteshade.errors import ProblemError
from siteshade.problem.drawing import Drawing
from siteshade.problem.objectives.accidents import accident_terms
from siteshade.problem.objectives.combining import LARGEST
from siteshade.problem.objectives.losses import WeightedDistance
from siteshade.problem.terms import Terms


class Minimax(WeightedDistance):
    name, title, measure = "minimax", "Keep the farthest one close", "distance to the farthest demand"
    combination, counts_farthest = LARGEST, True
    takes_capacities = True

    def needs_whole(self, terms: Terms, drawing: Drawing, has_others: bool) -> bool:
        return terms.has_extent and (has_others or len(drawing.of("barrier")) > 0)

    def expand(self, terms: Terms, drawing: Drawing) -> Terms:
        if terms.is_point.all():
            return terms
        # From a lone site in the open, the farthest point of a line or area is a vertex of its hull.
        outer = np.where(shapely.get_dimensions(terms.shape) > 0, shapely.convex_hull(terms.shape), terms.shape)
        points, owner = shapely.get_coordinates(shapely.extract_unique_points(outer), return_index=True)
        return replace(terms.take(owner), shape=shapely.points(points))


class Ambulance(WeightedDistance):
    """The longest trip from the site to an accident and on to the nearest hospital."""

    name, title, measure = "ambulance", "Fastest worst rescue", "longest trip to an accident and on to hospital"
    combination, counts_farthest = LARGEST, True
    uses_hospitals = True

    def needs_whole(self, terms: Terms, drawing: Drawing, has_others: bool) -> bool:
        is_one_way = not all(gauge.is_symmetric for gauge in terms.used_gauges)
        is_open = not len(drawing.of("barrier")) and not (terms.has_extent and (has_others or is_one_way))
        return not is_open and len(drawing.of("hospital")) > 0

    def expand(self, terms: Terms, drawing: Drawing) -> Terms:
        hospitals = shapely.get_coordinates(drawing.of("hospital"))
        if not len(hospitals):
            raise ProblemError("The ambulance objective needs a hospital. Add at least one point with that role.")
        return accident_terms(terms, hospitals, drawing)
