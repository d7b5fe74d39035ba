"""Proposed sites, side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from siteshade.answers import comparing
from siteshade.answers.answer import Answer
from siteshade.answers.comparing import Measured
from siteshade.api.holding import held
from siteshade.api.notices import warn
from siteshade.api.preparing import AnyProblem, Sites, model_of, points_of, prepare, stated, with_sites
from siteshade.api.solution import Solution, explain
from siteshade.arrays import Point
from siteshade.errors import ProblemError
from siteshade.formats.results import finite
from siteshade.formats.sheets import write_sheet
from siteshade.model.model import Model
from siteshade.model.summary import Summary
from siteshade.model.visits import Visit
from siteshade.plans.finding import find_plan
from siteshade.plans.plan import plan_at
from siteshade.problem.problem import Feature, Problem, places, with_features
from siteshade.shading.clicks import Search, placed

MOST_SHARED = 1_000_000
"""Candidates × sites × demands, which takes about a second under capacities."""


@dataclass(frozen=True)
class Candidate:
    """A proposed site, measured."""

    name: str
    site: Point
    feasible: bool
    value: float | None
    behind: float | None
    """How much worse than the best it is, as a share of that: 0.02 is 2 %. None if it is not feasible."""
    summary: Summary
    reason: str | None = None
    """Why it is not feasible."""
    on_road: Point | None = None
    """Under a distance by road, the place that it was moved to."""
    replaces: str | None = None
    """In a plan of several, the site whose place it takes."""
    second_value: float | None = None


def compare(
    problem: AnyProblem,
    sites: Mapping[str, Any] | Sites = (),
    *,
    against: Solution | None = None,
    others: Sites | None = None,
    move: str | int | None = None,
) -> list[Candidate]:
    """The problem's candidates and any further `sites`, which may be given by name. The best comes first.

    `behind` is measured from the best of them, or from the solution that they are set `against`. In a plan of
    several, each takes the place of the site that it replaces best, unless `others` or `move` say which.
    """
    return comparison(problem, sites, against, others, move).candidates


@dataclass(frozen=True)
class Comparison:
    """In the engine's terms."""

    model: Model
    found: list[Measured]
    best: float

    @property
    def candidates(self) -> list[Candidate]:
        return [_candidate(self.model, one, self.best) for one in self.found]


def comparison(
    problem: AnyProblem,
    sites: Mapping[str, Any] | Sites = (),
    against: Solution | None = None,
    others: Sites | None = None,
    move: str | int | None = None,
) -> Comparison:
    others = None if others is None else points_of(others)
    problem = _with_proposals(problem, sites)
    if not len(places(stated(problem), "candidate")):
        raise ProblemError("There is nothing to compare. Add points with the role 'candidate', or give --at X,Y.")
    count = len(against.sites) if against else len(others or ()) + 1
    problem = prepare(with_sites(problem, count) if isinstance(problem, Problem) else problem)
    model = model_of(problem)
    found = comparing.ranked(comparing.proposals_of(model), _measure(problem, against, others, move))
    best = model.loss(against.value) if against else comparing.least_feasible(found)
    return Comparison(model, found, best)


def beside(answer: Answer) -> Comparison:
    """The problem's candidates, measured from an answer; none if sharing the demands out for each would take long."""
    model, sites = answer.model, len(answer.plan.stands) + len(answer.model.built)
    if model.is_relaxed and len(model.plots) * sites * len(model.terms) > MOST_SHARED:
        return Comparison(model, [], answer.plan.loss)
    return Comparison(answer.model, answer.candidates(), answer.plan.loss)


def save_comparison(candidates: Sequence[Candidate], path: str | Path) -> None:
    """Write a table (.csv, .xlsx) with a row for each candidate."""
    rows: list[dict[str, Any]] = [
        {"name": one.name, "x": one.site[0], "y": one.site[1], "feasible": one.feasible, "value": one.value}
        | {"mean": one.summary.mean, "longest": one.summary.longest, "shortest": one.summary.shortest}
        | {"behind": one.behind, "covered": one.summary.covered, "second_value": one.second_value}
        | {"replaces": one.replaces, "reason": one.reason}
        for one in candidates
    ]
    always = ["name", "x", "y", "feasible", "value", "mean", "longest", "shortest", "behind"]
    rare = [key for key in (rows[0] if rows else ()) if key not in always and any(row[key] is not None for row in rows)]
    write_sheet(Path(path), always + rare, ([row[key] for key in always + rare] for row in rows))


def _with_proposals(problem: AnyProblem, sites: Mapping[str, Any] | Sites) -> AnyProblem:
    """As candidates, so that they count where sites keep to those."""
    points = points_of(sites.values() if isinstance(sites, Mapping) else sites)
    if not points:
        return problem
    names = list(map(str, sites)) if isinstance(sites, Mapping) else [f"{x:.12g}, {y:.12g}" for x, y in points]
    added = (Feature("candidate", shapely.Point(at), {"name": name}) for name, at in zip(names, points, strict=True))
    whole = with_features(stated(problem), {}, added)
    return whole if isinstance(problem, Problem) else prepare(whole, reusing=problem)


def _measure(
    problem: AnyProblem, against: Solution | None, others: Sites | None, move: str | int | None
) -> comparing.Measure:
    model = model_of(problem)
    if others is not None or move is not None:
        holding = held(problem, others, move)
        fixed = None if holding.is_torn else holding.model()

        def measure(site: Point) -> tuple[Model, Visit, int | None]:
            own = fixed or holding.model(model.plane.point_to_file(site))
            return own, own.visit(site), holding.place if holding.others else None

        return measure
    if (len(against.sites) if against else model.layout.site_count) <= 1:
        return comparing.alone(model)
    if against:
        return comparing.swapped_into(explain(problem, against).plan)
    saved = Search.of(stated(problem)).plan
    is_saved = len(saved) == model.layout.site_count
    warn([f"The other sites are held where the {'file' if is_saved else 'solver'} puts them. --with places them."])
    plan = plan_at(model, [placed(model, site) for site in saved]) if is_saved else find_plan(model)
    return comparing.swapped_into(plan)


def _candidate(model: Model, one: Measured, best: float) -> Candidate:
    problem, plane = model.drawing.problem, model.plane
    shape = None if one.proposal.feature is None else problem.features[one.proposal.feature].geometry
    site = shape.coords[0][:2] if isinstance(shape, shapely.Point) else plane.point_to_file(one.proposal.site)
    return Candidate(
        one.proposal.name,
        (site[0], site[1]),
        one.refusal is None,
        finite(model.value(one.loss)),
        None if one.refusal else comparing.share_behind(one.loss, best),
        one.summary,
        one.refusal,
        plane.point_to_file(one.site) if model.field.by_road else None,
        one.replaces(problem),
        finite(one.second_value),
    )
