"""The checks that need no geometry worked out: a file that fails one is not opened."""

from numbers import Real

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Mask
from siteshade.errors import ProblemError
from siteshade.problem.costs import parse_cost
from siteshade.problem.gauges import SLOWEST, parse_gauge
from siteshade.problem.later_properties import in_force
from siteshade.problem.problem import ROLES, Feature, Problem, columns, describe_all, places
from siteshade.problem.roads import check_kind_and_level
from siteshade.problem.settings import check_settings
from siteshade.text import quoted

_SHAPES = ("a point", "a line", "a polygon")


def check(problem: Problem) -> None:
    """Raise a `ProblemError` for the first setting or feature that is not allowed."""
    check_settings(problem)
    table = columns(problem)
    if "distance" in table.keys:
        own = set(map(str, table.values("distance", None)[places(problem, "demand")])) - {"None"}
        limits.require_within(len(own), limits.DISTANCES, "different distances")
    for index in np.flatnonzero(~_plain_demands(problem)).tolist():
        feature = problem.features[index]
        if not isinstance(feature.role, str) or feature.role not in ROLES:
            cause = "has no role" if feature.role is None else f"has the unknown role {quoted(feature.role)}"
            raise ProblemError(f"Feature {index + 1} {cause}. Use one of: {', '.join(ROLES)}.", [index])
        try:
            check_feature(feature)
            if problem.second and feature.role == "demand" and "second_weight" in feature.properties:
                _check_number("second_weight", feature.properties["second_weight"])
        except ProblemError as error:
            raise ProblemError(f"{describe_all(problem, [index])}: {error}", [index]) from None
    limits.require_within(len(places(problem, "demand")), limits.DEMANDS, "demands")
    _check_coordinates(problem)


def _plain_demands(problem: Problem) -> Mask:
    """Which features are surely sound demands. Those are checked all at once, and the others one by one."""
    table = columns(problem)
    is_plain = np.zeros(len(problem.features), bool)
    is_plain[places(problem, "demand")] = True
    is_plain &= shapely.is_geometry(table.geometries)
    for key in table.keys & {"distance", "cost"}:
        is_plain &= np.equal(table.values(key, None), None)  # type: ignore[call-overload]
    for key in table.keys & {"weight", "addend", "radius", "second_weight"}:
        # With the default that the terms will ask for, a column is read only once.
        if not set(map(type, stated := table.values(key, int(key == "weight")))) <= {int, float}:
            return is_plain & False
        try:
            numbers = stated.astype(float)
        except OverflowError:
            return is_plain & False
        is_plain &= (numbers >= 0) & (numbers <= limits.MAGNITUDE)
    return is_plain


def check_feature(feature: Feature) -> None:
    """Check one feature's properties, and that its shape suits its role."""
    properties, is_demand = feature.properties, feature.role == "demand"
    if not isinstance(feature.geometry, shapely.Geometry):
        raise ProblemError("It has no geometry.")
    for key in ("weight", "addend", "radius") if is_demand else ("radius",):
        if key in properties:
            _check_number(key, properties[key])
    if is_demand:
        if properties.get("distance") is not None:
            parse_gauge(str(properties["distance"]))
        if properties.get("cost") is not None:
            parse_cost(str(properties["cost"]))
        return
    if feature.role == "road":
        _check_road(feature)
    if feature.role == "barrier" and (stated := in_force(feature, "crossable")) not in (None, True, False):
        raise ProblemError(f"Its crossable must be true or false, without quotes, not {quoted(stated)}.")
    allowed = ROLES[feature.role].dimensions
    is_mixed = isinstance(feature.geometry, shapely.GeometryCollection)
    parts = shapely.get_parts(shapely.get_parts(feature.geometry)) if is_mixed else [feature.geometry]
    dimensions = {2} if properties.get("radius") else set(shapely.get_dimensions(parts).tolist())
    if not dimensions <= set(allowed):
        shape = f"a {feature.geometry.geom_type}" + (" with a radius" if properties.get("radius") else "")
        raise ProblemError(f"It must be {' or '.join(_SHAPES[dimension] for dimension in allowed)}, not {shape}.")


def _check_road(road: Feature) -> None:
    properties = road.properties
    for key in ("speed", "speed_back", "length"):
        if key in properties and key not in road.dormant:
            _check_number(key, properties[key])
            if key != "length" and properties[key] < SLOWEST:
                raise ProblemError(
                    f"Its {key} is {quoted(properties[key])}, but must be above 0. To close it, delete it."
                )
    check_kind_and_level(road)
    if (oneway := properties.get("oneway")) not in (None, True, False):
        raise ProblemError(f"Its oneway must be true or false, without quotes, not {quoted(oneway)}.")


def _check_number(key: str, number: object) -> None:
    if number is None:
        raise ProblemError(f"Its {key} is named but missing. Give a number, or remove the property.")
    if type(number) not in (int, float) and (isinstance(number, bool) or not isinstance(number, Real)):
        raise ProblemError(f"Its {key} must be a number, not {quoted(number)}.")
    if not 0 <= number <= limits.MAGNITUDE:  # type: ignore[operator]
        raise ProblemError(f"Its {key} is {quoted(number)}, but must be a finite number from 0 to 1e15.")


def _check_coordinates(problem: Problem) -> None:
    geometries = columns(problem).geometries
    # A point's box shows any fault, in a third of the time that its coordinates take.
    is_sound = (abs(columns(problem).boxes) <= limits.MAGNITUDE).all(axis=1)
    others = np.flatnonzero(~is_sound | (shapely.get_type_id(geometries) != shapely.GeometryType.POINT))
    if len(empty := others[shapely.is_empty(geometries[others])][:1]):
        raise ProblemError(f"{describe_all(problem, empty)} has no coordinates.", empty)
    points, owner = shapely.get_coordinates(geometries[others], return_index=True)
    owner = others[owner]
    limits.require_within(len(points) + len(geometries) - len(others), limits.VERTICES, "vertices")
    if len(faults := np.argwhere(~(abs(points) <= limits.MAGNITUDE))):
        row, column = faults[0]
        raise ProblemError(
            f"{describe_all(problem, [owner[row]])} has the coordinate {points[row, column]:g}. "
            "Coordinates must be finite and within ±1e15.",
            [owner[row]],
        )
