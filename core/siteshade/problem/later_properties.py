"""The properties that came after format version 2. In a file of an earlier version their names mean nothing."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from siteshade.problem.problem import Feature, Problem, columns, places


class Later(NamedTuple):
    role: str
    """The one that it has a meaning on."""
    since: int


LATER_PROPERTIES = {
    "road_kind": Later("road", 3),
    "road_level": Later("road", 3),
    "speed_back": Later("road", 3),
    "crossable": Later("barrier", 3),
}


def in_force(feature: Feature, key: str) -> Any:
    """The property, or None if the feature lacks it or only keeps it from an earlier version."""
    return None if key in feature.dormant else feature.properties.get(key)


def with_property(feature: Feature, key: str, value: Any) -> Feature:
    """A copy with this property, or for None without. What an earlier version kept under its name is renamed."""
    properties = with_dormant_renamed(feature).properties if key in feature.dormant else feature.properties
    stated = {name: own for name, own in {**properties, key: value}.items() if name != key or own is not None}
    return replace(feature, properties=stated, dormant=frozenset() if key in feature.dormant else feature.dormant)


def as_of_version(features: Iterable[Feature], version: float) -> tuple[Feature, ...]:
    later = frozenset(key for key, own in LATER_PROPERTIES.items() if own.since > version)
    return tuple(
        own if later.isdisjoint(own.properties) else replace(own, dormant=later.intersection(own.properties))
        for own in features
    )


def with_dormant_renamed(feature: Feature, version: float = float("inf")) -> Feature:
    """So that nothing takes on a meaning when the feature is saved in this version."""
    taken = {key: own.since for key in feature.dormant if (own := LATER_PROPERTIES[key]).since <= version}
    if not taken:
        return feature
    renamed = {
        f"{key} (version {taken[key] - 1})" if key in taken else key: own for key, own in feature.properties.items()
    }
    return replace(feature, properties=renamed, dormant=feature.dormant - taken.keys())


def with_meanings_of(properties: dict[str, Any], version: Any) -> dict[str, Any]:
    """The properties of a feature in a file of this version, fit for a problem of any."""
    [feature] = as_of_version([Feature("", None, properties)], version if isinstance(version, int | float) else 2)
    return dict(with_dormant_renamed(feature).properties) if feature.dormant else properties


def version_of_properties(problem: Problem) -> int:
    versions = [
        own.since
        for key, own in LATER_PROPERTIES.items()
        if key in columns(problem).keys
        and any(in_force(problem.features[index], key) is not None for index in places(problem, own.role).tolist())
    ]
    return max(versions, default=1)


def dormant_property_notices(problem: Problem) -> list[str]:
    keys = [
        f"'{key}'"
        for key, own in LATER_PROPERTIES.items()
        if key in columns(problem).keys
        and any(key in problem.features[index].dormant for index in places(problem, own.role).tolist())
    ]
    return (
        [f"The file's version is below 3, so {' and '.join(keys)} had no effect. Set it to 3 for that."] if keys else []
    )
