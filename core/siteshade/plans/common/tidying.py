"""Rounding off the sites of a plan, so that 7 is not reported as 6.999999999998."""

import itertools

import numpy as np

from siteshade.plans.common.incumbent import Hunt
from siteshade.plans.plan import plan_at, refusal_of
from siteshade.solver.rounding import sure_decimals

MOST_WORK = 100_000
"""Sites² × terms, since each site's rounding is tried by measuring the whole plan."""


def tidy(hunt: Hunt) -> None:
    """Give each site of the best plan as few decimals as cost no more than rounding does."""
    model, digits = hunt.model, sure_decimals(hunt.model)
    # In longitude and latitude the user never sees the plane's digits.
    if hunt.only_candidates or model.plane.centre or hunt.count**2 * len(model.terms) > MOST_WORK:
        return
    for place, decimals in itertools.product(range(hunt.count), (digits, digits - 2, digits - 4)):
        assert hunt.best
        sites = np.array(hunt.best.sites)
        rounded = model.field.nearest_sites(sites[[place]].round(decimals) + 0.0)
        if (rounded != sites[place]).any() and hunt.ground.admits(rounded)[0]:
            sites[place] = rounded[0]
            plan = plan_at(model, sites)
            if plan.loss <= hunt.loss + model.slack(hunt.loss) and refusal_of(plan) is None:
                hunt.best = plan
        hunt.tick()
