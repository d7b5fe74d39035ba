"""The ways from the suppliers to a plan's sites, for drawing."""

import math
from collections.abc import Sequence

from siteshade.arrays import Floats, Point
from siteshade.model.model import Model
from siteshade.shading.routes import route_of


def inbound_ways(model: Model, sites: Sequence[Point]) -> list[Floats]:
    """From its nearest supplier, for each of the sites that has a way."""
    if not (supplied := getattr(model, "supplied", None)):
        return []
    term, visits = len(model.terms), (supplied.visit(site) for site in sites if supplied.covers(site))
    return [route_of(supplied, visit, term).points for visit in visits if math.isfinite(visit.distances[term])]
