"""Finding the best plan: which search suits which objective.

The plan is feasible, and its lower bound holds for every plan of as many sites. Pinned sites are held, so that one free
site is the one-site solver's, and more are a `PlanSearch`'s.
"""

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Protocol

from siteshade.arrays import Point
from siteshade.errors import ProblemError
from siteshade.model.linked import LinkedModel
from siteshade.model.model import Model
from siteshade.model.repeats import without_repeats
from siteshade.plans.common.plan_search import PlanSearch, Stopped
from siteshade.plans.common.tidying import tidy
from siteshade.plans.plan import Plan, PlanWatcher, plan_at, refusal_of, today
from siteshade.problem.flows import ONLY_ITS_OWN, idle_sites_message
from siteshade.problem.objectives import PlanMethod
from siteshade.problem.problem import BEST
from siteshade.solver.proof import TOLERANCE, proves, require_tolerance
from siteshade.solver.solve import find_optimum

PLAN_TOLERANCE = 1e-4
"""The gap that counts as a proof for several sites. Each further digit costs far more than it does for one."""


class _Method(Protocol):
    def run(self) -> None:
        """Until the plan is proven, or nothing more is gained."""

    def polish(self) -> None:
        """Then place each site as well as it can be."""


def find_plan(
    model: Model,
    count: int | None = None,
    tolerance: float | None = None,
    watcher: PlanWatcher = lambda plan: True,
    pinned: Mapping[int, Point] | None = None,
) -> Plan:
    """The best `count` new sites, or as many as the problem has, which may be as many as cost least.

    `pinned` sites keep their places, on the map and in the plan; the bound is then for the plans that have them.
    """
    if count is None and model.drawing.problem.sites == BEST:
        return find_cheapest(model, tolerance, watcher, pinned)
    count = model.layout.site_count if count is None else count
    if model.takes_flows and count != model.layout.site_count:
        raise ProblemError(ONLY_ITS_OWN)
    if not count:
        return today(model)
    model.layout.require_room_for(count)
    model = model.for_several() if count > 1 else model
    pins = {index: site for index, site in sorted((pinned or {}).items()) if index < count}
    held = plan_at(model, list(pins.values()))
    if refusal := refusal_of(held):
        raise ProblemError(f"A pinned site is {refusal}.")
    free = count - len(pins)
    is_searched = free > 1 or needs_program(model)
    tolerance = (PLAN_TOLERANCE if is_searched else TOLERANCE) if tolerance is None else tolerance
    require_tolerance(tolerance)

    def whole(plan: Plan) -> Plan:
        stands = list(plan.stands)
        for index, stand in zip(pins, held.stands, strict=True):
            stands.insert(index, stand)
        return Plan(model, tuple(stands), plan.lower_bound, plan.is_proven) if pins else plan

    if not free:
        floor = held.sharing.lower_bound if held.sharing else held.loss
        return held.bounded(floor, proves(model, held.loss, floor, tolerance))
    if isinstance(model, LinkedModel) and count > 1:
        return _linked(PlanSearch(model, count, tolerance, watcher), model, pins)
    rest = model.standing(held.stands) if pins else model
    if not is_searched:
        rest.require_served()
        best = find_optimum(rest, tolerance, lambda gap: watcher(None), with_ties=False)
        return whole(Plan(rest, (best.visit.stand,), best.lower_bound, best.is_proven))
    return whole(_searched(PlanSearch(rest, free, tolerance, lambda plan: watcher(plan and whole(plan)))))


def needs_program(model: Model) -> bool:
    """Whether even for one site it takes an integer program to prove the best: whole demands, and candidates."""
    supply = model.layout.supply
    return bool(supply and supply.has_limits and not supply.is_split and model.drawing.problem.candidates_only)


def find_cheapest(
    model: Model,
    tolerance: float | None = None,
    watcher: PlanWatcher = lambda plan: True,
    pinned: Mapping[int, Point] | None = None,
) -> Plan:
    """Under total-cost, as many new sites as cost least. The bound holds for every number. Pinned sites come first."""
    layout, supply = model.layout, model.layout.supply
    assert supply and model.objective.is_money
    require_tolerance(tolerance := PLAN_TOLERANCE if tolerance is None else tolerance)
    if not (model.drawing.problem.candidates_only or supply.opening_costs[0]):
        raise ProblemError("With no opening cost each further site is free, so no number is best. Set an opening cost.")
    held = plan_at(model, [site for _, site in sorted((pinned or {}).items())])
    if refusal := refusal_of(held):
        raise ProblemError(f"A pinned site is {refusal}.")
    least = max(0, (supply.fewest_sites(layout.most_sites) or 0) - len(held.stands))
    counts = range(least, layout.most_sites - len(held.stands) + 1)
    if counts[-1] == 0:
        return find_plan(model, len(held.stands), tolerance, watcher, dict(enumerate(held.sites)))

    def whole(plan: Plan) -> Plan:
        return Plan(model, (*held.stands, *plan.stands), plan.lower_bound, plan.is_proven) if held.stands else plan

    rest = model.standing(held.stands) if held.stands else model
    return whole(
        _searched(PlanSearch(rest, max(1, least), tolerance, lambda plan: watcher(plan and whole(plan)), counts))
    )


def _searched(search: PlanSearch) -> Plan:
    with contextlib.suppress(Stopped):
        _run(search)
        tidy(search)
    if not (found := search.result):
        raise ProblemError(f"No feasible plan of {search.count} sites was found before the search ended.")
    # West to east, so that the numbers don't depend on the path of the search.
    stands = tuple(sorted(found.stands, key=lambda stand: stand.site))
    # A model keeps only so many sharings, so the plan takes up the one that the proof is for at once.
    search.model.propose(found.stands, found.server)
    plan = Plan(search.model, stands)
    return plan.bounded(min(found.lower_bound, plan.loss), found.is_proven)


def find_plans(
    model: Model, counts: Iterable[int], tolerance: float | None = None, watcher: PlanWatcher = lambda plan: True
) -> Iterator[Plan]:
    """One for each number of sites. Once the watcher has had enough, each is the first that comes to hand."""
    wanted = list(counts)
    for count in wanted:
        model.layout.require_room_for(count)
    return (find_plan(model, count, tolerance, watcher) for count in wanted)


def _linked(search: PlanSearch, model: LinkedModel, pins: Mapping[int, Point]) -> Plan:
    from siteshade.plans.flows.multifacility import Multifacility
    from siteshade.plans.flows.outsized import search_with_lighter_flows

    if idle := [index for index in model.links.idle_sites if index not in pins]:
        raise ProblemError(idle_sites_message(model.drawing.problem, idle))
    with contextlib.suppress(Stopped):
        method = Multifacility(search, model, pins)
        method.run()
        if not search.is_done:
            search_with_lighter_flows(search, model, pins)
        method.polish()
    if not (found := search.result):
        raise ProblemError(f"No feasible plan of {search.count} sites was found.")
    return found


def _capacitated(search: PlanSearch) -> _Method:
    # These load Numba.
    from siteshade.model.sharing.model import SharingModel
    from siteshade.plans.capacitated.least_largest import LeastLargest
    from siteshade.plans.capacitated.least_total import LeastTotal

    model = search.model
    assert isinstance(model, SharingModel)
    return LeastLargest(search, model, _run) if model.objective.worst_only else LeastTotal(search, model)


def _run(search: PlanSearch) -> None:
    # SciPy's optimisers are slow to load, and one site needs none of them.
    from siteshade.plans.centre.p_centre import PCentre
    from siteshade.plans.crowds import FEWEST_TERMS, Crowds
    from siteshade.plans.dispersion.p_dispersion import PDispersion
    from siteshade.plans.median.p_median import PMedian
    from siteshade.plans.ordered.ordered_median import OrderedMedian

    objective = search.model.objective
    method: _Method
    if search.model.shares_out:
        method = _capacitated(search)
    elif (suited := objective.plan_method) is None:
        raise ProblemError(f"The objective '{objective.name}' can place only one new site at a time.")
    elif suited is PlanMethod.DISPERSION:
        method = PDispersion(search)
    elif suited in (PlanMethod.ORDERED, PlanMethod.GENERAL):
        method = OrderedMedian(search, _run)
    elif search.model.field.is_whole:
        # This one loads Numba too.
        from siteshade.plans.centre.districts import Districts

        method = Districts(search, _run)
    elif fewer := without_repeats(search.model):
        with search.aside(fewer, search.tolerance, implies=float) as aside:
            _run(aside)
        assert aside.incumbent
        return search.prefer(plan_at(search.model, aside.incumbent.sites), search.slack)
    elif len(search.model.terms) >= FEWEST_TERMS and not search.only_candidates:
        method = Crowds(search)
    elif suited is PlanMethod.CENTRE:
        method = PCentre(search)
    else:
        method = PMedian(search)
    method.run()
    method.polish()
