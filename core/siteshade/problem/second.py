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
        raise ProblemError("The total cost can't be a second objective.")
    if not isinstance(over := second.get("over_barriers", False), bool):
        raise ProblemError(f"The second objective's 'over_barriers' must be true or false, not {quoted(over)}.")


def of_the_second(error: ProblemError) -> ProblemError:
    """The same error, saying which objective it is about."""
    return type(error)(f"Second objective: {error}", error.features)


def second_weight(demand: Feature) -> Any:
    return demand.properties.get("second_weight", demand.properties.get("weight", 1))


def second_alone(problem: Problem) -> Problem:
    """The problem with the second objective as its only one. Every feature keeps its place."""
    second = problem.second or {}

    def restated(feature: Feature) -> Feature:
        if feature.role == "demand":
            return replace(feature, properties={**feature.properties, "weight": second_weight(feature), "addend": 0})
        is_passed_over = second.get("over_barriers") and feature.role in ("barrier", "passage")
        return replace(feature, role="reference") if is_passed_over else feature

    stated = {key: second[key] for key in _PARSERS if second.get(key) is not None}
    return replace(problem, features=tuple(map(restated, problem.features)), second=None, **stated)


def second_drawing(drawing: Drawing) -> Drawing:
    """The same shapes in the same plane, so that both objectives agree on where everything is."""
    return drawing.restated(second_alone(drawing.problem))
