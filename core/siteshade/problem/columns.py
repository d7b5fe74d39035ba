"""A problem's features by column. With 100,000 of them, every pass in Python counts, so each is made once."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from siteshade.arrays import Array, Floats, Indices, Mask, Shapes


class Columns:
    def __init__(self, features: Sequence[Any]) -> None:
        self._features = features
        self._places: dict[str, Array] = {}
        self._values: dict[tuple[str, Any], Array] = {}

    @cached_property
    def geometries(self) -> Shapes:
        geometries = _objects([feature.geometry for feature in self._features])
        geometries.flags.writeable = False
        return geometries

    @cached_property
    def boxes(self) -> Floats:
        """Shaped (n, 4), in the file's coordinates."""
        boxes = shapely.bounds(self.geometries)
        boxes.flags.writeable = False
        return boxes

    @cached_property
    def roles(self) -> Array:
        return _objects([feature.role for feature in self._features])

    @cached_property
    def _is_demand(self) -> Mask:
        return np.asarray(self.roles == "demand")

    @cached_property
    def _others(self) -> Indices:
        """Most features are demands, so the other roles are sought among the rest."""
        return np.flatnonzero(~self._is_demand)

    @cached_property
    def properties(self) -> list[Mapping[str, Any]]:
        return [feature.properties for feature in self._features]

    @cached_property
    def keys(self) -> set[str]:
        """Of all the properties that any feature has."""
        return set[str]().union(*self.properties)

    def places(self, role: str) -> Indices:
        if role not in self._places:
            others = self._others
            is_demand = role == "demand"
            self._places[role] = np.flatnonzero(self._is_demand) if is_demand else others[self.roles[others] == role]
            self._places[role].flags.writeable = False
        return self._places[role]

    def values(self, key: str, default: Any) -> Array:
        """Each feature's property, as it is stated."""
        if key not in self.keys:
            return np.full(len(self._features), default)
        known = self._values
        if (key, default) not in known:
            known[key, default] = _objects([own.get(key, default) for own in self.properties])
        return known[key, default]

    def forget_properties(self) -> None:
        """Roles and shapes are frozen, but a script may have changed a feature's properties since they were read."""
        self._values = {}
        vars(self).pop("keys", None)


def _objects(items: list[Any]) -> Array:
    """One flat row, even if an item is itself a list."""
    return np.fromiter(items, object, len(items))
