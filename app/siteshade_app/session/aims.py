"""Changing an objective, a distance or a cost, together with the numbers that the change needs to start from."""

from dataclasses import replace
from typing import Any

from siteshade.answers.figures import usual_rate
from siteshade.problem.costs import COSTS
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.later_properties import with_property
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem, places, with_features
from siteshade.problem.supply.table_units import unit_under
from siteshade_app.painting.landscape import round_step
from siteshade_app.session.document import Document
from siteshade_app.session.numbers import with_number_fixed
from siteshade_app.session.session import Session
from siteshade_app.session.sites import with_spacing

TWO_WEIGHTS = "Each demand now has a weight for each objective. Under Data, type 0 to leave it out of one."
MINUTES_ACROSS = 40
"""Stands in for the map's extent where distances are minutes."""


def distance_unit(drawing: Drawing, distance: str | None = None) -> str:
    """That of a distance spec, or else of the problem's own."""
    return unit_under(parse_gauge(distance or drawing.problem.distance), drawing.problem, drawing.plane.unit)


def _kind_of_unit(distance: str) -> tuple[bool, bool]:
    return parse_gauge(distance).is_timed, parse_gauge(distance).is_tabled


def typical_reach(distance: str, extent: float) -> float:
    return round_step((MINUTES_ACROSS if any(_kind_of_unit(distance)) else extent) / 8)


def typical_cost(distance: str, extent: float) -> str:
    return next(iter(COSTS.values())).spelled(100, typical_reach(distance, extent))


def _completed(before: dict[str, Any], after: dict[str, Any], extent: float) -> dict[str, Any]:
    """The settings that must change too. A reach in metres is of no use in minutes."""
    objective, distance, more = parse_objective(after["objective"]), after["distance"], {}
    if objective.uses_costs and not after["cost"] and after["objective"] != before["objective"]:
        more["cost"] = typical_cost(distance, extent)
    has_reach = parse_objective(before["objective"]).stated_reach is not None
    is_same_unit = _kind_of_unit(distance) == _kind_of_unit(before["distance"])
    if objective.stated_reach is not None and not (has_reach and is_same_unit):
        more["objective"] = objective.spelled(typical_reach(distance, extent))
    return more


def _first(problem: Problem) -> dict[str, Any]:
    return {"objective": problem.objective, "distance": problem.distance, "cost": problem.cost}


def set_first(document: Document, key: str, spec: str | None, drag: object = None) -> None:
    before, extent = _first(document.problem), document.drawing.extent
    after: dict[str, Any] = before | {key: spec}
    problem = replace(document.problem, **(after | _completed(before, after, extent)))
    objective, earlier = parse_objective(problem.objective), parse_objective(before["objective"])
    if objective.is_money and not (
        earlier.is_money and _kind_of_unit(after["distance"]) == _kind_of_unit(before["distance"])
    ):
        per_usual = usual_rate(1, distance_unit(document.drawing, problem.distance))[0]
        problem = replace(problem, objective=objective.spelled(1 / per_usual))
    if objective.name != earlier.name:
        problem = with_number_fixed(problem)
    if earlier.is_money and not objective.is_money:
        problem = replace(problem, opening_cost=None, split=problem.split and problem.capacity is not None)
    if parse_gauge(problem.distance).is_tabled:
        problem = replace(problem, candidates_only=True)
    document.edit(with_spacing(problem, extent), f"change the {key}", drag)


def set_second(document: Document, key: str, value: Any, drag: object = None) -> None:
    problem, before = document.problem, dict(document.problem.second or {})
    after = {name: own for name, own in (before | {key: value}).items() if own is not None}
    after |= _completed(_first(problem) | before, _first(problem) | after, document.drawing.extent)
    document.edit(replace(problem, second=after), "change the second objective", drag)


def remove_second(document: Document) -> None:
    document.edit(replace(document.problem, second=None), "remove the second objective")


def add_second(session: Session) -> None:
    if session.document.edit(_with_second(session.document.problem), "add a second objective"):
        session.tell(TWO_WEIGHTS)


def _with_second(problem: Problem) -> Problem:
    """It pulls the other way from the first, so that there is something to trade."""
    if parse_objective(problem.objective).repels:
        return replace(problem, second={"objective": "minisum"})
    # Noise and smell don't keep to the roads.
    way = {"distance": "euclidean"} if parse_gauge(problem.distance).by_road else {}
    # A head count would work backwards under maximin, and let the site come nearest to the most people.
    demands = {index: problem.features[index] for index in places(problem, "demand").tolist()}
    evened = {
        index: with_property(own, "second_weight", 1)
        for index, own in demands.items()
        if "second_weight" not in own.properties and own.properties.get("weight", 1) != 1
    }
    return replace(with_features(problem, evened), second={"objective": "maximin", **way})
