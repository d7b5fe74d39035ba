"""How many new sites the question asks for: so many, as many as cost least, or the fewest that reach a share."""

import math
from dataclasses import replace

from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import BEST, Problem, columns, places, site_count
from siteshade.problem.specs import is_number

_TARGET = "fewest_for"
"""Like the clicks, it is saved with the user's search and binds no solver."""


def target_of(problem: Problem) -> float | None:
    """The per cent of the weight that the fewest sites are to reach."""
    stated = problem.settings.get(_TARGET)
    is_sound = is_number(stated) and stated is not None and 0 < stated <= 100
    return stated if is_sound and parse_objective(problem.objective).has_steps else None


def with_target(problem: Problem, percent: float | None) -> Problem:
    others = {key: value for key, value in problem.settings.items() if key != _TARGET}
    return replace(problem, settings=others | ({_TARGET: percent} if percent else {}))


def seeks_number(problem: Problem) -> bool:
    return problem.sites == BEST or target_of(problem) is not None


def with_number_fixed(problem: Problem) -> Problem:
    """At that of the plan in hand."""
    if problem.sites == BEST:
        return replace(problem, sites=site_count(problem))
    return with_target(problem, None) if _TARGET in problem.settings else problem


def total_load(problem: Problem) -> float:
    """It can be told while the problem can't be worked. What is no number counts for nothing."""
    demands = places(problem, "demand")
    loads, weights = (columns(problem).values(key, usual)[demands] for key, usual in (("load", None), ("weight", 1)))
    stated = (weight if load is None else load for load, weight in zip(loads, weights, strict=True) if weight)
    return float(sum(own for own in stated if is_number(own, least=0)))


def built_room(problem: Problem) -> float:
    stated = columns(problem).values("capacity", None)[places(problem, "facility")]
    return float(sum(own if is_number(own, least=0) else math.inf for own in stated))


def sites_with_room(problem: Problem) -> int | None:
    """The fewest new sites that hold the load, if they are all of the problem's own capacity."""
    if not isinstance(problem.capacity, int | float) or math.isinf(room := built_room(problem)):
        return None
    return math.ceil((total_load(problem) - room) / problem.capacity * (1 - 1e-12))
