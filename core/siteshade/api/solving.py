"""The best site, and the best plan."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from siteshade.api.notices import warn_of_gaps
from siteshade.api.preparing import AnyProblem, model_of
from siteshade.arrays import Point
from siteshade.errors import ProblemError
from siteshade.formats.plan_results import write_plan
from siteshade.fronts.ends import find_first_best
from siteshade.model.model import Model
from siteshade.model.summary import Summary, summary_of
from siteshade.plans.finding import find_plan, find_plans
from siteshade.plans.flows.routes import flow_lengths
from siteshade.plans.plan import Plan, plan_at, served_by
from siteshade.shading.clicks import placed
from siteshade.solver.solve import TOLERANCE, Optimum

Until = Callable[[], bool]


@dataclass(frozen=True)
class Solution:
    """The best site or plan, and the proof."""

    site: Point
    """The first of `sites`. For today's plan, which has none, the first built facility."""
    value: float
    bound: float
    """No feasible site, or plan of as many sites, has a better value."""
    critical: tuple[int, ...]
    optimal_set: BaseGeometry
    """Every site that ties for best. For several new sites, just those of this plan."""
    proven: bool
    """Whether the gap is within the tolerance."""
    sites: tuple[Point, ...] = field(default=(), kw_only=True)
    served_by: tuple[int | None, ...] = field(default=(), kw_only=True, repr=False)
    """By demand: its site's place in `sites` followed by the built facilities. Empty with flows."""
    flow_lengths: tuple[float | None, ...] | None = field(default=None, kw_only=True, repr=False)
    """By flow, if there are any. None for a weight of 0."""
    fewest_bound: int | None = field(default=None, kw_only=True, repr=False)
    """From `solve_fewest`: no fewer sites cover every demand."""
    second_value: float | None = field(default=None, kw_only=True, repr=False)
    """That of a second objective."""
    second_limit: float | None = field(default=None, kw_only=True, repr=False)
    """If there is one, `bound` is about the sites that meet it."""
    summary: Summary | None = field(default=None, kw_only=True, compare=False, repr=False)


def solve(
    problem: AnyProblem,
    *,
    tolerance: float | None = None,
    time_limit: float | None = None,
    until: Until | None = None,
    second_limit: float | None = None,
) -> Solution:
    """The best site and all that tie with it, or the best plan, with a bound.

    The relative tolerance is 1e-7 for one site and 1e-4 for several. After `time_limit` seconds, or once `until()` is
    true, it returns the best so far, with the bound that holds then. A second objective breaks ties, and with
    `second_limit` only the sites count whose second value is that or better.
    """
    goes_on, model = watching(time_limit, until), model_of(problem)
    if second_limit is not None and not model.second:
        raise ProblemError("There is no second objective to limit. Set one, as with --second maximin.")
    if second_limit is not None and not abs(second_limit) <= 1e100:
        raise ProblemError(f"The second limit must be a finite number, not {second_limit}.")
    if model.layout.site_count > 1:
        return _of_plan(find_plan(model, tolerance=tolerance, watcher=goes_on))
    limit = None if second_limit is None else model.each[-1].objective.sign * second_limit
    optimum = find_first_best(model, TOLERANCE if tolerance is None else tolerance, goes_on, limit)
    second = model.second.value(optimum.visit.losses[1]) if model.second else None
    return replace(of_optimum(model, optimum), second_value=second, second_limit=second_limit)


def solve_each(
    problem: AnyProblem,
    counts: Iterable[int],
    *,
    tolerance: float | None = None,
    time_limit: float | None = None,
    until: Until | None = None,
) -> list[Solution]:
    """The best plan for each number of new sites. With built facilities, 0 gives today's. The time limit is for all."""
    wanted = list(counts)
    if not all(isinstance(count, int | np.integer) and count >= 0 for count in wanted):
        raise ProblemError("The numbers of sites must be whole, and 0 or more.")
    goes_on, model = watching(time_limit, until), model_of(problem, max(wanted, default=1))
    return [_of_plan(plan) for plan in find_plans(model, wanted, tolerance, goes_on)]


def solve_fewest(problem: AnyProblem, *, time_limit: float | None = None, until: Until | None = None) -> Solution:
    """Under `cover:R`, the fewest new sites that cover every demand. `proven` says that no fewer do."""
    from siteshade.plans.fewest import find_fewest

    goes_on = watching(time_limit, until)
    found = find_fewest(model_of(problem), goes_on)
    return replace(_of_plan(found.plan), fewest_bound=found.bound, proven=found.bound == len(found.plan.stands))


def save_solution(problem: AnyProblem, solution: Solution, path: str | Path) -> None:
    """Write the sites, routes and service areas as layers (.geojson, .gpkg), or the demands' table (.csv, .xlsx)."""
    plan = plan_of(problem, solution)
    ties = plan.model.plane.shapes_from_file(solution.optimal_set) if len(plan.stands) == 1 else None
    write_plan(Path(path), plan, ties)


def watching(time_limit: float | None, until: Until | None) -> Callable[[object], bool]:
    if time_limit is not None and not time_limit >= 0:
        raise ProblemError(f"The time limit must be 0 seconds or more, not {time_limit:g}.")
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
    return lambda state: time.monotonic() < deadline and not (until and until())


def of_optimum(model: Model, optimum: Optimum) -> Solution:
    plan = Plan(model, (optimum.visit.stand,), optimum.floor, optimum.is_proven)
    return replace(_of_plan(plan), optimal_set=model.plane.result_to_file(optimum.ties))


def _of_plan(plan: Plan) -> Solution:
    whole, sites = plan.model, tuple(map(plan.model.plane.point_to_file, plan.sites))
    model, visit = plan.about(0) if sites else (whole, whole.visit(whole.built[0].site))
    warn_of_gaps(model, [visit])
    places = np.empty(0) if whole.takes_flows else served_by(plan)[0]
    return Solution(
        whole.plane.point_to_file(visit.site),
        whole.value(plan.loss),
        whole.value(plan.floor),
        model.critical(visit),
        shapely.Point(sites[0]) if len(sites) == 1 else shapely.MultiPoint(sites),
        plan.is_proven,
        sites=sites,
        summary=summary_of(whole, plan.distances),
        served_by=tuple(np.where(places < 0, np.array(None), places).tolist()),
        flow_lengths=flow_lengths(model, visit),
    )


def plan_of(problem: AnyProblem, solution: Solution) -> Plan:
    model = model_of(problem, len(solution.sites))
    plan = plan_at(model, [placed(model, site) for site in solution.sites])
    return plan.bounded(model.objective.sign * solution.bound, solution.proven)


def restored(problem: AnyProblem, solution: Solution) -> tuple[Model, Optimum]:
    """A solution of one new site, in the engine's terms."""
    plan = plan_of(problem, solution)
    model, visit = (plan.model, plan.model.visit(plan.sites[0])) if plan.model.second else plan.about(0)
    return model, Optimum(visit, plan.floor, model.plane.shapes_from_file(solution.optimal_set), solution.proven)
