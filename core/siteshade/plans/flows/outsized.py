"""Flows whose weights say "keep these two together".

Beside such a weight the others are lost in a linear program's tolerances. So the search is made again with that weight
cut down. No plan then loses more, so its bound holds; and its plan needs only to have those flows drawn tight.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from siteshade.arrays import Floats, Mask, Point
from siteshade.layout.layout import Layout
from siteshade.model.linked import LinkedModel
from siteshade.plans.common.plan_search import PlanSearch
from siteshade.plans.flows.multifacility import Multifacility
from siteshade.plans.plan import Sites
from siteshade.problem.drawing import Drawing

HEAVIER = 5e4
"""What an outsized weight is cut to, in the next lighter one. Under minimax the bound is short by about 1 / this."""


def search_with_lighter_flows(search: PlanSearch, model: LinkedModel, pins: Mapping[int, Point]) -> None:
    """It does nothing unless some flows are outsized."""
    weights, problem = np.unique(model.links.weight), model.drawing.problem
    if not len(below := weights[:-1][weights[1:] > HEAVIER * weights[:-1]]):
        return
    most = HEAVIER * float(below[-1])
    flows = tuple({**flow, "weight": min(flow.get("weight", 1), most)} for flow in problem.flows)
    layout = Layout(Drawing(replace(problem, flows=flows)), model.layout)
    lighter = LinkedModel(layout, model, lambda share: search.tick())
    with search.aside(lighter, search.tolerance / 2, implies=float) as aside:
        method = Multifacility(aside, lighter, pins)
        method.run()
        method.polish()
    if aside.incumbent:
        search.offer(_drawn_tight(model, aside.incumbent.sites, model.links.weight > most, pins))


def _drawn_tight(model: LinkedModel, sites: Sites, is_tight: Mask, pins: Mapping[int, Point]) -> Floats:
    """Sites that such flows join stand together: on a pinned one, on a fixed end, or else on one of them."""
    links, points = model.links, np.array(sites)
    leader = np.arange(links.count)
    for start, end in links.site[is_tight & links.is_inner].tolist():
        leader[leader == leader[start]] = leader[end]
    for flow in np.flatnonzero(is_tight & ~links.is_inner & ~links.is_fixed):
        site, shape = leader[links.site[flow].max()], model.drawing.shapes[links.feature[flow].max()]
        points[site] = shapely.shortest_line(shape, shapely.Point(points[site])).coords[0]
    for site, point in pins.items():
        points[leader[site]] = point
    return np.array([pins.get(site, point) for site, point in enumerate(points[leader])])
