"""Rounding off the sites of a plan, so that 7 is not reported as 6.999999999998."""

import itertools

import numpy as np

from siteshade.plans.common.plan_search import PlanSearch
from siteshade.plans.plan import plan_at
from siteshade.solver.rounding import sure_decimals

MOST_WORK = 100_000
"""Sites² × terms, since each site's rounding is tried by measuring the whole plan."""


def tidy(search: PlanSearch) -> None:
    """Give each site of the best plan as few decimals as cost no more than rounding does."""
    model, digits = search.model, sure_decimals(search.model)
    # In longitude and latitude the user never sees the plane's digits.
    if search.only_candidates or model.plane.centre or search.count**2 * len(model.terms) > MOST_WORK:
        return
    assert search.incumbent
    for index, decimals in itertools.product(range(len(search.incumbent.stands)), (digits, digits - 2, digits - 4)):
        assert search.incumbent
        sites = np.array(search.incumbent.sites)
        rounded = model.field.nearest_sites(sites[[index]].round(decimals) + 0.0)
        if (rounded != sites[index]).any() and search.ground.admits(rounded)[0]:
            sites[index] = rounded[0]
            plan = plan_at(model, sites)
            model.propose(plan.stands, search.incumbent.server)
            search.prefer(plan, search.slack)
        search.tick()
