"""A feature's attributes: the properties that mean nothing here, and go along so that results can be joined back."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from siteshade.problem.problem import Feature

OWN_PROPERTIES = ("role", "name", "weight", "second_weight", "addend", "radius", "distance", "cost")
ROAD_PROPERTIES = ("speed", "oneway", "length", "speed_back", "road_kind", "road_level")
"""These have a meaning on a road alone."""


def names_beside(names: Iterable[str], taken: Collection[str]) -> list[str]:
    """The names, with `source_` before those that are taken. A GIS ignores letter case, so this does too."""
    stated, reserved = list(names), {name.casefold() for name in taken}
    every, free = reserved | {name.casefold() for name in stated}, []
    for name in stated:
        if name.casefold() in reserved:
            while name.casefold() in every:
                name = f"source_{name}"
            every.add(name.casefold())
        free.append(name)
    return free


def attribute_columns(features: Sequence[Feature], taken: Collection[str]) -> dict[str, list[Any]]:
    """The features' attributes, to stand beside the columns that are `taken`."""
    keys = [
        key for key in dict.fromkeys(key for own in features for key in own.properties) if key not in OWN_PROPERTIES
    ]
    return {
        name: [feature.properties.get(key) for feature in features]
        for name, key in zip(names_beside(map(str, keys), taken), keys, strict=True)
    }
