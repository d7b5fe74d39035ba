"""A `Solution` is an answer's figures as a plain value, which holds nothing of the prepared map."""

from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from siteshade.answers.answer import Answer
from siteshade.api.preparing import AnyProblem, model_of
from siteshade.arrays import Point
from siteshade.model.assignment import NOBODY
from siteshade.model.baseline import Baseline
from siteshade.model.summary import Summary
from siteshade.plans.flows.routes import flow_lengths
from siteshade.plans.loads import demand_shares, site_loads
from siteshade.plans.plan import plan_at, served_by
from siteshade.shading.clicks import placed


@dataclass(frozen=True)
class Solution:
    """The best site or plan, and the proof."""

    site: Point
    """The first of `sites`. For today's plan, which has none, the first built facility."""
    value: float
    bound: float
    """No feasible site, or plan of as many sites, has a better value. With the sites "best", no plan at all."""
    critical: tuple[int, ...]
    optimal_set: BaseGeometry
    """Every site that ties for best. For several new sites, or if the search was stopped, just those of `sites`."""
    proven: bool
    """Whether the gap is within the tolerance."""
    sites: tuple[Point, ...] = field(default=(), kw_only=True)
    served_by: tuple[int | None, ...] = field(default=(), kw_only=True, repr=False)
    """By demand: its site's place in `sites` followed by the built facilities. Empty with flows."""
    loads: tuple[float, ...] | None = field(default=None, kw_only=True, repr=False)
    """By site, numbered as in `served_by`, if the problem uses a capacity, `total-cost` or a table."""
    shares: tuple[tuple[int, int, float], ...] | None = field(default=None, kw_only=True, repr=False)
    """With `split`: rows of a demand, a site and its share. `served_by` then names the site with the largest."""
    flow_lengths: tuple[float | None, ...] | None = field(default=None, kw_only=True, repr=False)
    """By flow, if there are any. None for a weight of 0."""
    fewest_bound: int | None = field(default=None, kw_only=True, repr=False)
    """From `solve_fewest`: no fewer sites cover as much as was asked."""
    second_value: float | None = field(default=None, kw_only=True, repr=False)
    """That of a second objective."""
    second_limit: float | None = field(default=None, kw_only=True, repr=False)
    """If there is one, `bound` is about the sites that meet it."""
    summary: Summary | None = field(default=None, kw_only=True, compare=False, repr=False)
    _has_all_ties: bool = field(default=True, kw_only=True, compare=False, repr=False)
    _is_for_any_count: bool = field(default=False, kw_only=True, compare=False, repr=False)
    _fewest_percent: float = field(default=100, kw_only=True, compare=False, repr=False)


def solution_of(answer: Answer) -> Solution:
    plan, whole, (model, visit) = answer.plan, answer.model, answer.first
    sites = tuple(map(whole.plane.point_to_file, plan.sites))
    places = np.empty(0) if whole.layout.links else served_by(plan)[0]
    if answer.ties is not None:
        optimal_set = whole.plane.result_to_file(answer.ties)
    else:
        optimal_set = shapely.Point(sites[0]) if answer.is_lone else shapely.MultiPoint(sites)
    return Solution(
        whole.plane.point_to_file(visit.site),
        whole.value(plan.loss),
        whole.value(plan.lower_bound),
        answer.critical,
        optimal_set,
        answer.is_proven,
        sites=sites,
        served_by=tuple(np.where(places < 0, np.array(None), places).tolist()),
        loads=None if (loads := site_loads(plan)) is None else tuple(loads.tolist()),
        shares=None if (shares := demand_shares(plan)) is None else tuple(shares),
        flow_lengths=flow_lengths(model, visit),
        fewest_bound=answer.fewest_bound,
        second_value=answer.second_value,
        second_limit=answer.second_limit,
        summary=answer.summary,
        _has_all_ties=answer.has_all_ties,
        _is_for_any_count=answer.is_for_any_count,
        _fewest_percent=answer.fewest_percent,
    )


def explain(problem: AnyProblem, solution: Solution) -> Answer:
    """A solution in the words that the window, the shell and the report use. Its sites are measured again."""
    model = model_of(problem, len(solution.sites))
    plan = plan_at(model, [placed(model, site) for site in solution.sites])
    if model.shares_out and len(solution.served_by) == model.layout.demand_count:
        server = np.array([NOBODY if site is None else site for site in solution.served_by])
        model.propose(plan.stands, server[model.terms.demand])
    return Answer(
        plan.bounded(model.loss(solution.bound), solution.proven),
        ties=model.plane.shapes_from_file(solution.optimal_set) if len(solution.sites) == 1 else None,
        has_all_ties=solution._has_all_ties,
        baseline=Baseline.from_settings(model.drawing.problem.settings),
        second_limit=solution.second_limit,
        fewest_bound=solution.fewest_bound,
        is_for_any_count=solution._is_for_any_count,
        fewest_percent=solution._fewest_percent,
    )
