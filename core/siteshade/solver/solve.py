"""The proven optimum."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from siteshade.arrays import Box, Point, grown
from siteshade.errors import ProblemError
from siteshade.model import Model, Visit
from siteshade.shapes import Geometry
from siteshade.solver.branch import BranchAndBound
from siteshade.solver.ties import middle_of, optimal_set

TOLERANCE = 1e-7

Watcher = Callable[[float], bool]
"""Told the relative gap after each step. If it answers False, the search ends with the best site so far."""


@dataclass(frozen=True, eq=False)
class Optimum:
    visit: Visit
    floor: float
    """No feasible site has a smaller loss."""
    ties: Geometry
    is_proven: bool

    @property
    def gap(self) -> float:
        return relative_gap(self.visit.loss, self.floor)


def relative_gap(loss: float, floor: float) -> float:
    if loss <= floor:
        return 0.0
    return (loss - floor) / abs(loss) if loss and math.isfinite(loss) else math.inf


def find_optimum(
    model: Model,
    tolerance: float = TOLERANCE,
    watcher: Watcher = lambda gap: True,
    within: Geometry | None = None,
    with_ties: bool = True,
) -> Optimum:
    """The best feasible site, in the region `within` if one is given."""
    if not 1e-12 <= tolerance <= 1:
        raise ProblemError(f"The tolerance must be from 1e-12 to 1, not {tolerance:g}.")
    seed = _first_site(model) if within is None else None
    if within is not None:
        box, permitted = grown(within.bounds, model.drawing.touch), within
    else:
        box = model.box_for(seed.loss) if seed else _search_box(model)
        permitted = model.layout.permitted(grown(box, model.drawing.extent))
    search = BranchAndBound(model, box, permitted)
    if seed:
        search.offer(seed.loss, seed.site)

    def goes_on() -> bool:
        # Even a stopped search owes a feasible site.
        return watcher(relative_gap(search.loss, search.floor)) or math.isinf(search.loss)

    is_finished = False
    while goes_on() and not (is_finished := not search.prove(tolerance)):
        pass
    if math.isinf(search.loss):
        raise ProblemError(_why_none(model))
    floor = search.floor
    # Running out of patches to split is no proof. The gap is, down to what the smallest patch can resolve.
    is_proven = is_finished and search.loss - floor <= tolerance * abs(search.loss) + 64 * model.slack(search.loss)
    while is_proven and with_ties and goes_on() and search.trace_ties():
        pass
    visit = _tidied(model, search.site)
    ties = shapely.Point(visit.site)
    if is_proven and with_ties:
        ties = optimal_set(model, search.live, search.loss, visit.site, min(tolerance, TOLERANCE))
        visit = _centred(model, visit, ties)
    # Tracing the ties mostly tightens the bound, but a sliver's floor can be below its parent's.
    floor = min(max(floor, search.floor), visit.loss)
    return Optimum(visit, floor - model.slack(floor) if floor else 0.0, ties, is_proven)


def _centred(model: Model, visit: Visit, ties: Geometry) -> Visit:
    if (middle := middle_of(ties)) is None:
        return visit
    other = _tidied(model, middle)
    return other if other.refusal is None and other.loss <= visit.loss + 4 * model.slack(visit.loss) else visit


def _first_site(model: Model) -> Visit | None:
    """The best of a few obvious sites. A demand's own place is often the optimum, and no split would hit it."""
    if model.objective.repels:
        return None
    terms = model.terms
    heaviest = np.argsort(-terms.weight, kind="stable")[: 8 if len(terms) < 1000 else 1]
    sites = shapely.get_coordinates(shapely.point_on_surface(terms.shape[heaviest])).tolist()
    if model.layout.allowed is None:
        # A corner of the frame is clear of everything drawn.
        sites += [np.reshape(model.drawing.bounds, (2, 2)).mean(axis=0).tolist(), model.field.frame[:2]]
    visits = [visit for x, y in sites if (visit := model.visit((x, y))).refusal is None]
    return min(visits, key=lambda visit: visit.loss, default=None)


def _search_box(model: Model) -> Box:
    """With no feasible site to start from on the open plane, barriers enclose the demands."""
    return model.box_for(math.inf) if model.layout.allowed is not None else model.field.frame


def _tidied(model: Model, site: Point) -> Visit:
    """The site with as few decimals as cost nothing, so that 7 is not reported as 6.999999999998."""
    exact = model.visit(site)
    digits = math.floor(-math.log10(16 * model.drawing.touch))
    for places in (digits - 2, digits) if len(model.terms) < 1000 else ():
        tidy = model.visit((round(site[0], places) + 0.0, round(site[1], places) + 0.0))
        is_permitted = shapely.dwithin(model.permitted.own, shapely.Point(tidy.site), model.drawing.noise)
        is_inside = is_permitted or not model.permitted.own.envelope.intersects(shapely.Point(site))
        if tidy.refusal is None and is_inside and tidy.loss <= exact.loss + 4 * model.slack(exact.loss):
            return tidy
    return exact


def _why_none(model: Model) -> str:
    if model.layout.permitted(model.field.frame).difference(model.layout.barriers.solid).is_empty:
        return "No site is feasible: barriers and forbidden regions cover all of the feasible ground."
    demands = "any demand" if model.objective.repels else "all of the demands"
    return f"No site is feasible: barriers cut the feasible ground off, so that none of it reaches {demands}."
