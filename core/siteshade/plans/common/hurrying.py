"""A plan at once, for a search that is stopped before it has one. It is picked as the crow flies."""

import numpy as np
import shapely

from siteshade.arrays import Floats, lattice
from siteshade.plans.plan import Plan, refusal_of
from siteshade.solver.ground import Ground

MOST_DEMANDS, LATTICE = 2_000, 24
"""The demands that are heeded, and the points along each side of the map that are tried besides their places."""
TRIES = 8
"""For each site, the nearest points that are tried."""


def hurried_sites(ground: Ground, count: int) -> Floats:
    """Each goes as near as it can to the demand that is then worst served. There may be too few."""
    model, terms = ground.model, ground.model.terms
    heeded = np.lexsort((np.random.default_rng(0).random(len(terms)), -terms.weight))[:MOST_DEMANDS]
    homes = shapely.get_coordinates(shapely.point_on_surface(terms.shape[heeded]))
    points = model.plots
    if not ground.only_candidates:
        points = model.field.nearest_sites(np.vstack([homes, lattice(ground.box, LATTICE).reshape(-1, 2)]))
        points = points[ground.admits(points)]
    sites: list[Floats] = []
    away, is_free = np.full(len(homes), model.drawing.extent), np.ones(len(points), bool)
    for _ in range(count):
        lengths = np.hypot(*(points - homes[(terms.weight[heeded] * away).argmax()]).T)
        for index in np.flatnonzero(is_free)[np.argsort(lengths[is_free], kind="stable")[:TRIES]]:
            is_free[index] = False
            if refusal_of(Plan(model, (model.visit(tuple(points[index].tolist())).stand,))) is None:
                sites.append(points[index])
                away = np.minimum(away, np.hypot(*(homes - points[index]).T))
                break
    return np.reshape(sites, (-1, 2))
