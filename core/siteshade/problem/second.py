"""The second objective: its setting, and the problem that asks it alone."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from siteshade.errors import ProblemError
from siteshade.problem.costs import parse_cost
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Feature, Problem
from siteshade.text import quoted

NOT_WITH_OTHERS = "Capacities and total costs work with neither flows nor two objectives."
TABLE_ALONE = "A table of distances works with neither suppliers nor two objectives."
_PARSERS = {"objective": parse_objective, "distance": parse_gauge, "cost": parse_cost}


def check_second(second: Any) -> None:
    if not isinstance(second, Mapping) or second.get("objective") is None:
        raise ProblemError(
            f"""The setting 'second' must name an objective, as in {{"objective": "maximin"}}, not {quoted(second)}."""
        )
    for key, parse in _PARSERS.items():
        if not isinstance(spec := second.get(key), str | None):
            raise ProblemError(f"The second objective's '{key}' must be text, not {quoted(spec)}.")
        try:
            if spec is not None:
                parse(spec)
        except ProblemError as error:
            raise of_the_second(error) from None
    if parse_objective(second["objective"]).is_money:
        raise ProblemError(NOT_WITH_OTHERS)
    if parse_gauge(second.get("distance") or "euclidean").is_tabled:
        raise ProblemError(TABLE_ALONE)
    if not isinstance(over := second.get("over_barriers", False), bool):
        raise ProblemError(f"The second objective's 'over_barriers' must be true or false, not {quoted(over)}.")


def of_the_second(error: ProblemError) -> ProblemError:
    """The same error, saying which objective it is about."""
    return type(error)(f"Second objective: {error}", error.features)


def second_weight(demand: Feature) -> Any:
    return demand.properties.get("second_weight", demand.properties.get("weight", 1))


def second_spec(problem: Problem, key: str) -> Any:
    """The second objective's `objective`, `distance` or `cost`. What it doesn't state is as for the first."""
    return (problem.second or {}).get(key) or getattr(problem, key)


def goes_over_barriers(problem: Problem) -> bool:
    """Whether the second objective ignores them, as noise does."""
    return bool(problem.second and problem.second.get("over_barriers"))


def second_alone(problem: Problem) -> Problem:
    """The problem with the second objective as its only one. Every feature keeps its place."""
    is_over = goes_over_barriers(problem)

    def restated(feature: Feature) -> Feature:
        if feature.role == "demand":
            return replace(feature, properties={**feature.properties, "weight": second_weight(feature), "addend": 0})
        is_passed_over = is_over and feature.role in ("barrier", "passage")
        return replace(feature, role="reference") if is_passed_over else feature

    stated = {key: second_spec(problem, key) for key in _PARSERS}
    return replace(problem, features=tuple(map(restated, problem.features)), second=None, **stated)


def second_drawing(drawing: Drawing) -> Drawing:
    """The same shapes in the same plane, so that both objectives agree on where everything is."""
    return drawing.restated(second_alone(drawing.problem))
