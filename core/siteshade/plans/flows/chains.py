"""A lower bound for linked sites that takes no search.

A chain of flows from one fixed end to another must span the crow's-flight distance between them, wherever its sites
stand. No flow is longer than the loss allows, so the loss is at least that distance over the sum of 1 / weight.
"""

import numpy as np
import shapely

from siteshade.model.linked import LinkedModel

MOST_ENDS = 200
"""The heaviest flows to fixed ends, of which every two are tried."""


def chain_bound(model: LinkedModel) -> float:
    links = model.links
    spans = np.array([gauge.reach for gauge in links.gauges]) / links.weight
    between = np.where(np.eye(links.count, dtype=bool), 0, np.inf)
    for ends in (links.site[links.is_inner].T, links.site[links.is_inner].T[::-1]):
        np.minimum.at(between, tuple(ends), spans[links.is_inner])
    for site in range(links.count):
        np.minimum(between, between[:, site, None] + between[site], out=between)
    outer = np.flatnonzero(~links.is_inner & ~links.is_fixed)
    outer = outer[np.argsort(spans[outer], kind="stable")[:MOST_ENDS]]
    sites, ends = links.site[outer].max(axis=1), model.drawing.shapes[links.feature[outer].max(axis=1)]
    chains = spans[outer, None] + between[np.ix_(sites, sites)] + spans[outer]
    return float(((shapely.distance(ends[:, None], ends) - 16 * model.drawing.touch) / chains).max(initial=0))
