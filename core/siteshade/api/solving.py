"""The best site, and the best plan. Each search gives an `Answer`, and its public function a `Solution` of that."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from siteshade.answers.answer import Answer
from siteshade.answers.place_words import ASHORE_BY_FLAG
from siteshade.api.notices import warn, warn_of_gaps
from siteshade.api.preparing import AnyProblem, model_of
from siteshade.api.solution import Solution, explain, solution_of
from siteshade.errors import ProblemError
from siteshade.formats.plan_results import write_plan
from siteshade.fronts.ends import find_first_best
from siteshade.model.baseline import Baseline
from siteshade.plans.finding import find_plan, find_plans, needs_program
from siteshade.problem.problem import BEST
from siteshade.solver.proof import TOLERANCE

Until = Callable[[], bool]
Watcher = Callable[[object], bool]
"""A search goes on for as long as it answers True."""
NO_SECOND_TO_LIMIT = "There is no second objective to limit. Set one, as with --second maximin."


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
    return solution_of(best_answer(problem, tolerance, watching(time_limit, until), second_limit))


def solve_each(
    problem: AnyProblem,
    counts: Iterable[int],
    *,
    tolerance: float | None = None,
    time_limit: float | None = None,
    until: Until | None = None,
) -> list[Solution]:
    """The best plan for each number of new sites. With built facilities, 0 gives today's. The time limit is for all."""
    return list(map(solution_of, answers_for_each(problem, counts, tolerance, watching(time_limit, until))))


def solve_fewest(
    problem: AnyProblem, *, percent: float = 100, time_limit: float | None = None, until: Until | None = None
) -> Solution:
    """Under `cover:R`, the fewest new sites that cover `percent` of the weight. `proven` says that no fewer do."""
    return solution_of(fewest_answer(problem, watching(time_limit, until), percent))


def save_solution(problem: AnyProblem, solution: Solution, path: str | Path) -> None:
    """Write the sites, routes and service areas as layers (.geojson, .gpkg), or the demands' table (.csv, .xlsx)."""
    save_answer(explain(problem, solution), Path(path))


def save_answer(answer: Answer, path: Path) -> None:
    write_plan(path, answer.plan, answer.ties)


def best_answer(
    problem: AnyProblem,
    tolerance: float | None = None,
    goes_on: Watcher = lambda state: True,
    second_limit: float | None = None,
) -> Answer:
    model = model_of(problem)
    if second_limit is not None and not model.second:
        raise ProblemError(NO_SECOND_TO_LIMIT)
    if second_limit is not None and not abs(second_limit) <= 1e100:
        raise ProblemError(f"The second limit must be a finite number, not {second_limit}.")
    is_any = model.drawing.problem.sites == BEST
    if model.layout.site_count > 1 or is_any or needs_program(model):
        plan = find_plan(model, tolerance=tolerance, watcher=goes_on)
        return _finished(Answer(plan, tolerance=tolerance, is_for_any_count=is_any))
    limit = None if second_limit is None else model.each[1].loss(second_limit)
    optimum = find_first_best(model, TOLERANCE if tolerance is None else tolerance, goes_on, limit)
    return _finished(Answer.of_optimum(model, optimum, second_limit=second_limit, tolerance=tolerance))


def answers_for_each(
    problem: AnyProblem, counts: Iterable[int], tolerance: float | None, goes_on: Watcher
) -> Iterator[Answer]:
    wanted = list(counts)
    if not all(isinstance(count, int | np.integer) and count >= 0 for count in wanted):
        raise ProblemError("The numbers of sites must be whole, and 0 or more.")
    model = model_of(problem, max(wanted, default=1))
    return (_finished(Answer(plan, tolerance=tolerance)) for plan in find_plans(model, wanted, tolerance, goes_on))


def fewest_answer(problem: AnyProblem, goes_on: Watcher, percent: float = 100) -> Answer:
    from siteshade.plans.fewest import find_fewest

    found = find_fewest(model_of(problem), goes_on, percent)
    return _finished(Answer(found.plan, fewest_bound=found.bound, fewest_percent=percent))


def _finished(answer: Answer) -> Answer:
    """With the file's baseline, and once the gaps that its routes squeeze through, and sites at sea, are told of."""
    answer = replace(answer, baseline=Baseline.from_settings(answer.model.drawing.problem.settings))
    model, visit = answer.first
    warn_of_gaps(model, [visit])
    if at_sea := answer.at_sea:
        warn([f"{at_sea} {ASHORE_BY_FLAG}"])
    return answer


def watching(time_limit: float | None, until: Until | None) -> Watcher:
    if time_limit is not None and not time_limit >= 0:
        raise ProblemError(f"The time limit must be 0 seconds or more, not {time_limit:g}.")
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
    return lambda state: time.monotonic() < deadline and not (until and until())
