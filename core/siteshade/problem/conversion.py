"""A problem's lengths and times may be stated with a unit, as in `cover:3km`. Here they become plain numbers.

That happens on the way in, so the engine sees only numbers, and a saved file opens in every release of its version.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from siteshade.errors import ProblemError
from siteshade.geometry.earth.plane import Plane, distorts_lengths
from siteshade.problem.costs import COSTS
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.globe import is_on_globe
from siteshade.problem.objectives import OBJECTIVES, TotalCost
from siteshade.problem.problem import Feature, Problem, columns, describe_all, places, with_features
from siteshade.problem.second import second_spec
from siteshade.problem.specs import Specified
from siteshade.problem.units import has_unit, read_amount, read_number
from siteshade.text import quoted

Read = Callable[[str], float]

LENGTH_SETTINGS = ("spacing", "route_clearance")
SPECS: dict[str, Mapping[str, type[Specified]]] = {"objective": OBJECTIVES, "cost": COSTS}
DISTANCES_IN_SPECS = ("R", "REACH")
"""What a spec's `form` calls the numbers that are distances."""
PROPERTIES = {"radius": (None, 0), "length": ("road", None), "addend": ("demand", 0), "cost": ("demand", None)}
"""Those that may have a unit, each with its only role, and the default that its column is read with elsewhere."""


def in_own_units(problem: Problem) -> Problem:
    """The problem itself if it states no unit. Any other fault is left for `check` to name."""
    length = partial(read_length, problem)
    changes = _settings(problem, length, partial(read_distance, problem), partial(read_second_distance, problem))
    features = _features(problem)
    if features:
        problem = with_features(problem, features)
    return replace(problem, **changes) if changes else problem


def stand_ins(problem: Problem) -> dict[str, Any]:
    """The settings that state a unit, with a 1 in place of each amount, for use until the problem's unit is known."""
    return _settings(problem, *[lambda text: 1] * 3)


def read_length(problem: Problem, text: str) -> float:
    """A length on the map."""
    crs, unit = problem.crs, problem.unit and str(problem.unit)
    # Any centre will do: a projection about one is in metres.
    plane = Plane(crs, (0, 0) if crs and (distorts_lengths(crs) or is_on_globe(problem)) else None, plain_unit=unit)
    return read_amount(text, plane.unit, plane.metres)


def read_distance(problem: Problem, text: str, own: str | None = None) -> float:
    """A trip, which by car is a time. It is that of a demand with this distance of its `own`, or else of them all."""
    if own is None and "distance" in columns(problem).keys:
        stated = columns(problem).values("distance", None)[places(problem, "demand")].tolist()
    else:
        stated = [own]
    gauges = [parse_gauge(spec) for spec in {str(spec or problem.distance) for spec in stated or [None]}]
    if has_unit(text) and any(gauge.is_tabled for gauge in gauges):
        raise ProblemError(f"A table's distances are in a unit of your own, so give {quoted(text)} without one.")
    is_timed = {gauge.is_timed for gauge in gauges}
    if len(is_timed) > 1:
        raise ProblemError(f"Some demands go by minutes and some by length, so give {quoted(text)} without a unit.")
    return read_amount(text, "min") if is_timed.pop() else read_length(problem, text)


def read_second_distance(problem: Problem, text: str) -> float:
    return read_distance(replace(problem, distance=second_spec(problem, "distance")), text)


def _settings(problem: Problem, length: Read, distance: Read, second_distance: Read) -> dict[str, Any]:
    changes: dict[str, Any] = _specs(vars(problem), distance)
    for key in LENGTH_SETTINGS:
        if has_unit(text := getattr(problem, key)):
            changes[key] = _blaming(f"The {key.replace('_', ' ')}", length, text)
    if isinstance(problem.second, Mapping) and (second := _specs(problem.second, second_distance)):
        changes["second"] = {**problem.second, **second}
    return changes


def _specs(stated: Mapping[str, Any], distance: Read) -> dict[str, str]:
    """The objective and the cost, if they state a unit."""
    changes = {}
    for key, kinds in SPECS.items():
        name, _, tail = (spec := str(stated.get(key))).partition(":")
        kind = kinds.get(name.strip().lower())
        if not kind or not 0 <= len(forms := kind.form.split(",")) - len(tail.split(",")) <= kind.optional:
            continue
        read = partial(_rate, distance) if issubclass(kind, TotalCost) else distance
        numbers = [
            f"{_blaming(f'The {key} {quoted(spec)}', read, word):.15g}"
            if ("/" in word if issubclass(kind, TotalCost) else form in DISTANCES_IN_SPECS and has_unit(word))
            else word
            for form, word in zip(forms, tail.split(","), strict=False)
        ]
        if ",".join(numbers) != tail:
            changes[key] = f"{name}:{','.join(numbers)}"
    return changes


def _rate(distance: Read, text: str) -> float:
    """A cost for a unit of distance, from such as `0.12/km` or `12/100 km`."""
    cost, _, per = text.partition("/")
    if (length := distance(per if has_unit(per) else f"1 {per}")) <= 0:
        raise ProblemError(f"A rate is for a length above 0, not {quoted(per)}.")
    return read_number(cost) / length


def _blaming(what: str, read: Read, text: str) -> float:
    try:
        return read(text)
    except ProblemError as error:
        raise ProblemError(f"{what}: {error}") from None


def _features(problem: Problem) -> dict[int, Feature]:
    table, changed = columns(problem), dict[int, Feature]()
    for key in [key for key in PROPERTIES if key in table.keys]:
        role, default = PROPERTIES[key]
        stated = table.values(key, default).tolist()
        if str not in set(map(type, stated)):
            continue
        # Many demands may share a few texts.
        known: dict[tuple[str, str], Any] = {}
        for index in places(problem, role).tolist() if role else range(len(stated)):
            if not isinstance(text := stated[index], str):
                continue
            feature = changed.get(index, problem.features[index])
            own = str(feature.properties.get("distance") or problem.distance)
            if (text, own) not in known:
                try:
                    known[text, own] = _property(problem, key, text, own)
                except ProblemError as error:
                    raise ProblemError(f"{describe_all(problem, [index])}: {error}", [index]) from None
            if known[text, own] != text:
                changed[index] = replace(feature, properties={**feature.properties, key: known[text, own]})
    return changed


def _property(problem: Problem, key: str, text: str, own_distance: str) -> float | str:
    distance = partial(read_distance, problem, own=own_distance)
    if key == "cost":
        return _specs({key: text}, distance).get(key, text)
    if not has_unit(text):
        return text
    return _blaming(f"Its {key}", distance if key == "addend" else partial(read_length, problem), text)
