"""What each site of a plan carries. Sites are numbered as in `Plan.server`: the new ones, and then the built."""

from siteshade.arrays import Floats, totals
from siteshade.plans.plan import Plan, served_by
from siteshade.problem.supply.capacities import loads_of


def site_loads(plan: Plan) -> Floats | None:
    """None unless the problem uses a capacity, money or a table."""
    model = plan.model
    if sharing := plan.sharing:
        return sharing.loads
    if not model.field.is_tabled:
        return None
    server = served_by(plan)[0][model.terms.demand]
    loads = loads_of(model.drawing.problem, model.terms)
    return totals(server[server >= 0], loads[server >= 0], len(plan.stands) + len(model.others))


def demand_shares(plan: Plan) -> list[tuple[int, int, float]] | None:
    """Rows of a demand's number, a site and its share. None unless the problem splits demands."""
    if not plan.model.drawing.problem.split or plan.model.takes_flows:
        return None
    if sharing := plan.sharing:
        columns = plan.model.terms.demand[sharing.term].tolist(), sharing.site.tolist(), sharing.share.tolist()
        return list(zip(*columns, strict=True))
    return [(demand, site, 1.0) for demand, site in enumerate(served_by(plan)[0].tolist()) if site >= 0]
