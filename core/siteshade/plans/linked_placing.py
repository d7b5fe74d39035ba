"""First places for linked sites: each goes near what it is linked to, and a little apart, so that all can be seen."""

import math
from collections.abc import Callable, Mapping

import numpy as np
import shapely

from siteshade.arrays import Floats, Point
from siteshade.errors import ProblemError
from siteshade.model.linked import LinkedModel
from siteshade.plans.plan import Plan, plan_at

APART = 1 / 16
"""Of the extent."""


def first_plan(
    model: LinkedModel, placed: Mapping[int, Point], trials: Callable[[], Floats], are_pinned: bool = False
) -> Plan:
    """With the sites that are `placed` where they are. One that a flow can't get to moves, unless it is pinned."""
    plan = _filled(model, placed, trials)
    if math.isinf(plan.loss) and not are_pinned:
        spots = np.reshape(list(placed.values()), (-1, 2))
        buried = np.array(list(placed), int)[model.layout.barriers.swallows(spots, model.drawing.touch)]
        for moved in (buried, model.links.site[np.isinf(plan.distances)], list(placed)):
            if math.isinf(plan.loss):
                plan = _filled(model, {index: site for index, site in placed.items() if index not in moved}, trials)
    for flow in np.flatnonzero(np.isinf(plan.distances))[:1]:
        raise model.cut_off_error(flow)
    return plan


def _filled(model: LinkedModel, placed: Mapping[int, Point], trials: Callable[[], Floats]) -> Plan:
    links, sites = model.links, dict(placed)
    if missing := [index for index in range(links.count) if index not in sites]:
        points = trials()
        trial, _, distances = model.field.measure(points)
        if not len(points := points[trial]):
            raise ProblemError("No site is feasible: barriers cover all of the feasible ground.")
        is_outer, own = ~links.is_inner & ~links.is_fixed, links.site.max(axis=1)
        marks = shapely.get_coordinates(shapely.point_on_surface(model.terms.shape)).tolist()
        for index in missing:
            is_lost = np.isinf(distances[:, is_outer & (links.group[own] == links.group[index])])
            travel = np.nan_to_num(distances, posinf=0) @ (links.weight * (is_outer & (own == index)))
            for flow in np.flatnonzero(links.is_inner & (links.site == index).any(axis=1)):
                if other := sites.get(links.site[flow].sum() - index):
                    travel += links.weight[flow] * np.hypot(*(points - other).T)
            taken = shapely.MultiPoint([*marks, *sites.values()])
            is_crowded = shapely.dwithin(taken, shapely.points(points), APART * model.drawing.extent)
            is_idle = not travel.any()
            travel = np.hypot(*(points - points.mean(axis=0)).T) if is_idle else travel
            x, y = points[np.lexsort((travel, is_crowded, is_lost.sum(axis=1)))[0]].tolist()
            sites[index] = x, y
    return plan_at(model, [sites[index] for index in range(links.count)])
