"""The proven optimum.

It gives a feasible site, a floor and the ties. `BranchAndBound` closes the gap, `rounding` makes the floor safe and the
site tidy, and `TieTracer` finds the ties among the patches that are left.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import shapely

from siteshade.arrays import Box, Point, grown
from siteshade.errors import ProblemError
from siteshade.model.model import Model
from siteshade.model.repeats import without_repeats
from siteshade.model.visits import Visit
from siteshade.shading.roads.spans import road_field
from siteshade.shapes import Geometry
from siteshade.solver.branch import BranchAndBound
from siteshade.solver.candidates import candidate_visits, open_among
from siteshade.solver.first_bound import first_bound
from siteshade.solver.proof import FINEST, TOLERANCE, is_zero, proves, relative_gap, require_tolerance
from siteshade.solver.rounding import MANY_TERMS, slack_at, sure_floor, tidied
from siteshade.solver.ties.joining import middle_of, optimal_set
from siteshade.solver.ties.roads import road_ties
from siteshade.solver.ties.tracing import TieTracer
from siteshade.tolerances import CRACK, STUB

MOST_HANDED_ON = 1_000
"""Patches of the proof that tracing takes over. With more, it starts again from the roots."""
FIRST_SITES = 8
"""The heaviest demands, whose own places are tried first."""

Watcher = Callable[[float], bool]
"""Told the relative gap after each step. If it answers False, the search ends with the best site so far."""


@dataclass(frozen=True, eq=False)
class Optimum:
    visit: Visit
    lower_bound: float
    """No feasible site has a smaller loss."""
    ties: Geometry
    is_proven: bool
    has_all_ties: bool = True
    """If they were not looked for to the end, `ties` is just the site."""

    @property
    def gap(self) -> float:
        return relative_gap(self.visit.loss, self.lower_bound)


def find_optimum(
    model: Model,
    tolerance: float = TOLERANCE,
    watcher: Watcher = lambda gap: True,
    within: Geometry | None = None,
    with_ties: bool = True,
) -> Optimum:
    """The best feasible site, in the region `within` if one is given."""
    require_tolerance(tolerance)
    if model.drawing.problem.candidates_only:
        return _best_candidate(model)
    if model.shares_out:
        return _best_shared(model, tolerance, watcher, within, with_ties)
    if model.objective.has_steps and (fewer := without_repeats(model)):
        # Along the edge of a reach no split parts the demands of one place, so every patch there would hold them all.
        merged = find_optimum(fewer, tolerance, watcher, within, with_ties)
        visit = model.visit(merged.visit.site)
        return replace(merged, visit=visit, lower_bound=min(merged.lower_bound, visit.loss))
    seed = _first_site(model) if within is None else None
    roots = None
    if within is not None and model.field.by_road:
        box, permitted = grown(within.bounds, model.drawing.touch), model.feasible.permitted.own
        roots = model.roots.cut_to(*road_field(model).under(within))
    elif within is not None:
        box, permitted = grown(within.bounds, model.drawing.touch), within
    else:
        box = model.box_for(seed.loss) if seed else _search_box(model)
        permitted = model.layout.permitted(grown(box, model.drawing.extent))
    search = BranchAndBound(model, box, permitted, roots)
    if seed:
        search.offer(seed.loss, seed.site)

    def goes_on() -> bool:
        # Even a stopped search owes a feasible site.
        return watcher(relative_gap(search.loss, search.floor)) or math.isinf(search.loss)

    # Steps are told exactly at no more cost. Beside one huge weight, the usual tolerance would hide all the others.
    is_finished, aim = False, FINEST if model.objective.has_steps and tolerance <= TOLERANCE else tolerance
    while goes_on() and not (is_finished := not search.prove(aim)):
        pass
    if math.isinf(search.loss):
        raise ProblemError(_why_none(model))
    # The search used half of the tolerance. A quarter is for rounding the bound, and an eighth for tidying the site.
    room, visit = min(tolerance, TOLERANCE) * abs(search.loss) / 8, model.visit(search.site)
    floor, slack = sure_floor(search, 2 * room), slack_at(model, visit)
    # Tidying may move the site by a crack.
    cost = CRACK * slack if is_zero(model, visit.loss, floor) else min(CRACK * slack, room / 2)

    def without_ties() -> Optimum:
        is_proven = proves(model, visit.loss, floor, tolerance)
        return Optimum(visit, min(floor, visit.loss), shapely.Point(visit.site), is_proven, has_all_ties=False)

    if not (with_ties and is_finished and proves(model, visit.loss, floor, tolerance)):
        visit = tidied(model, visit.site, cost)
        if not proves(model, visit.loss, floor, tolerance):
            floor = max(floor, first_bound(model, 1))
        return without_ties()

    def better(site: Point) -> Visit:
        other = tidied(model, site, cost)
        return visit if other.loss > visit.loss + cost else other

    def tidy(site: Point) -> Point:
        return tidied(model, site, cost).site

    if model.field.by_road:
        while goes_on() and search.prove(FINEST):
            pass
        floor, visit = max(floor, sure_floor(search, 2 * room)), better(search.site)
        ties = road_ties(model, search.loss, visit.site, tidy) if goes_on() else None
    else:
        # Cutting patches to an outline moves them by up to the noise, more than once, and must lose no tie along it.
        tracer = TieTracer(_coarse(search, box, permitted, goes_on), CRACK * slack)
        found = tracer.run(goes_on)
        # Tracing mostly tightens the bound, but a sliver's floor can be below its parent's.
        floor, visit = max(floor, tracer.floor - model.slack(tracer.floor)), better(tracer.search.site)
        ties = optimal_set(model, found, visit.site, tidy, goes_on) if goes_on() else None
    if ties is None:
        return without_ties()
    if (middle := middle_of(ties)) is not None:
        centred = tidied(model, middle, cost)
        visit = centred if centred.refusal is None and centred.loss <= visit.loss + cost else visit
        if ties.distance(site := shapely.Point(visit.site)) > STUB * model.drawing.touch:
            # A smooth valley is flat to rounding for some width, and the site may lie across that from its line.
            ties = shapely.snap(ties, site, 2 * ties.distance(site))
    return Optimum(visit, min(floor, visit.loss), ties, proves(model, visit.loss, floor, tolerance))


def _best_candidate(model: Model) -> Optimum:
    best, *others = open_among(model, visits := candidate_visits(model))
    level = best.loss + slack_at(model, best)
    tied = [best.site, *(own.site for own in others if own.loss <= level)]
    floor = min(own.sharing.lower_bound if own.sharing else own.loss for own in (best, *others))
    # Whole demands may fit beside a site where the search found no way to fit them.
    for own in visits:
        if own.sharing and math.isinf(own.sharing.loss) and model.feasible.refusal_at(own.site) is None:
            floor = min(floor, own.sharing.lower_bound)
    ties = shapely.MultiPoint(tied) if len(tied) > 1 else shapely.Point(best.site)
    return Optimum(best, floor, ties, proves(model, best.loss, floor, TOLERANCE))


def _best_shared(model: Model, tolerance: float, watcher: Watcher, within: Geometry | None, with_ties: bool) -> Optimum:
    """Under capacities or money. The best site with no limits gives a start and a floor, and may be the answer."""
    # These load Numba.
    from siteshade.model.sharing.model import SharingModel
    from siteshade.solver.served import serving
    from siteshade.solver.sharing import SharedSearch

    assert isinstance(model, SharingModel)
    relaxed, offset = model.unlimited
    free = find_optimum(relaxed, tolerance, watcher, within, with_ties and not model.is_relaxed)
    floor, start = free.lower_bound - offset, model.visit(free.visit.site)
    if not model.is_relaxed and start.refusal is None:
        return Optimum(start, min(floor, start.loss), free.ties, proves(model, start.loss, floor, tolerance))

    def goes_on(_: float = 0) -> bool:
        return watcher(relative_gap(search.loss, search.floor)) or search.owes_a_site

    def moved(visit: Visit) -> Point:
        sharing = visit.sharing
        assert sharing
        if model.objective.has_steps or not (is_own := sharing.site == 0).any():
            return visit.site
        own = serving(model, sharing.term[is_own], sharing.share[is_own])
        return find_optimum(own, max(tolerance / 8, FINEST), goes_on, within, with_ties=False).visit.site

    search = SharedSearch(model, tolerance, within, moved)
    search.known = floor
    search.offer(start.site)
    while goes_on() and search.step():
        pass
    if not (best := search.best):
        raise ProblemError(
            "No site was found where there is room for every demand. Raise a capacity, or split demands."
        )
    floor = float(search.floor)
    return Optimum(best, floor, shapely.Point(best.site), proves(model, best.loss, floor, tolerance))


def _coarse(search: BranchAndBound, box: Box, permitted: Geometry, goes_on: Callable[[], bool]) -> BranchAndBound:
    """Proving a long valley takes far smaller patches than tracing it, so then it pays to start again."""
    if len(search.live) <= MOST_HANDED_ON:
        return search
    again = BranchAndBound(search.model, box, permitted)
    again.offer(search.loss, search.site)
    while again.waiting:
        if not goes_on():
            return search
        again.prove(1)
    return again


def _first_site(model: Model) -> Visit | None:
    """The best of a few obvious sites. A demand's own place is often the optimum, and no split would hit it."""
    if model.objective.repels:
        return None
    terms = model.terms
    heaviest = (
        np.argsort(-terms.weight, kind="stable")[:FIRST_SITES] if len(terms) < MANY_TERMS else [terms.weight.argmax()]
    )
    sites = shapely.get_coordinates(shapely.point_on_surface(terms.shape[heaviest])).tolist()
    if model.layout.allowed is None:
        # A corner of the frame is clear of everything drawn.
        sites += [np.reshape(model.drawing.bounds, (2, 2)).mean(axis=0).tolist(), model.field.frame[:2]]
    visits = [visit for x, y in sites if (visit := model.visit((x, y))).refusal is None]
    return min(visits, key=lambda visit: visit.loss, default=None)


def _search_box(model: Model) -> Box:
    """With no feasible site to start from on the open plane, barriers enclose the demands."""
    return model.box_for(math.inf) if model.layout.allowed is not None else model.field.frame


def _why_none(model: Model) -> str:
    if model.layout.permitted(model.field.frame).difference(model.layout.barriers.solid).is_empty:
        return "No site is feasible: barriers and forbidden regions cover all of the feasible ground."
    demands = "any demand" if model.objective.repels else "all of the demands"
    if model.field.by_road:
        return f"No site is feasible: no road on the feasible ground has a way to {demands}."
    return f"No site is feasible: barriers cut the feasible ground off, so that none of it reaches {demands}."
