"""The ways that a plan's loads take, for drawing: in from the suppliers, and out to the demands."""

import math
from collections.abc import Sequence

import numpy as np

from siteshade.arrays import Floats, Point
from siteshade.model.model import Model
from siteshade.model.stands import Stand
from siteshade.shading.routes import as_travelled, route_of


def outbound_way(model: Model, stand: Stand, term: int) -> Floats:
    """From a demand to a site, which need not be its nearest."""
    gauge = model.terms.gauges[model.terms.gauge[term]]
    return as_travelled(model, gauge, stand.field.route(stand.ruling[term], np.array(stand.site)))


def inbound_ways(model: Model, sites: Sequence[Point]) -> list[Floats]:
    """From its nearest supplier, for each of the sites that has a way."""
    if not (supplied := getattr(model, "supplied", None)):
        return []
    term, visits = len(model.terms), (supplied.visit(site) for site in sites if supplied.covers(site))
    return [route_of(supplied, visit, term).points for visit in visits if math.isfinite(visit.distances[term])]
