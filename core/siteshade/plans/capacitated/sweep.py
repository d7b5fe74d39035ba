"""The most that one site anywhere could save at given prices, by branch and bound.

A knapsack's value is convex in its gains. So with a plane below each cost on a patch, the largest of the three savings
at its corners is a ceiling for the whole patch.
"""

import numpy as np

from siteshade.arrays import Floats
from siteshade.plans.capacitated.knapsack import savings_by_run
from siteshade.plans.capacitated.table import SiteTable
from siteshade.plans.median.prices import Swept, spread
from siteshade.solver.served import Costs
from siteshade.subdivision.patches import Patches
from siteshade.tolerances import OVERFULL

MOST_WORK = 12_000_000
"""Sources in one sweep, where each patch counts as 50 more. Past this the bound is taken as it stands."""
FINEST = 1e-7
"""As a share of the extent, a patch that is not split. Where reaches just touch, the doubt never ends."""


def sweep(table: SiteTable, costs: Costs, is_linear: bool, prices: Floats, known: float, precision: float) -> Swept:
    """The saving is bounded to within `precision`, or a quarter of what it beats `known` by, if that is more."""
    model, ground, count = table.model, table.ground, table.search.count
    room, is_whole = float(model.supply.capacities[0]) * (1 + OVERFULL), not model.supply.is_split
    best, ceiling, worked = known, known, 0
    found: list[Floats] = [np.empty((0, 2))]
    saved: list[Floats] = [np.empty(0)]

    def unsettled(patches: Patches) -> Patches:
        nonlocal best, ceiling, worked
        worked += len(patches.source) + 50 * len(patches)
        offered = ground.offered(patches, costs, is_linear)
        is_useful = offered.least < prices[offered.term]
        term, starts = offered.term[is_useful], np.searchsorted(offered.patch[is_useful], np.arange(len(patches) + 1))
        rows = np.vstack([offered.centre, offered.least, *([] if offered.corners is None else [offered.corners])])
        gains = np.ascontiguousarray(prices[term] - rows[:, is_useful])
        reached, most, *corners = savings_by_run(gains, model.supply.load[term], starts, room, is_whole)
        most = np.minimum(most, np.max(corners, axis=0)) if corners else most
        (*_, points), (*_, is_feasible) = ground.feasible_samples(patches)
        reached[~is_feasible] = 0
        found.append(points[reached > known])
        saved.append(reached[reached > known])
        best = max(best, reached.max(initial=best))
        is_open = most > np.maximum(known, reached) + max(precision, (best - known) / 4)
        is_open &= (np.diff(starts) > 0) & (patches.size > FINEST * model.drawing.extent) & (worked < MOST_WORK)
        ceiling = max(ceiling, most[~is_open].max(initial=ceiling))
        return offered.keeping(is_useful).take(is_open)

    ground.refine(ground.first_patches(), unsettled)
    sites = np.concatenate(found)[np.argsort(-np.concatenate(saved), kind="stable")]
    return Swept(ceiling + 1e-13 * abs(prices).sum(), sites[spread(sites, 5 * count + 20)[: 6 * count + 30]])
