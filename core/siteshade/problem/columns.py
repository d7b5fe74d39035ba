"""A problem's features by column. With 100,000 of them, every pass in Python counts, so each is made once."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import repeat
from operator import attrgetter
from typing import Any

import numpy as np

from siteshade.arrays import Array


class Columns:
    def __init__(self, features: Sequence[Any]) -> None:
        self._features = features
        self._places: dict[str, Array] = {}
        self._values: dict[tuple[str, Any], Array] = {}

    def _field(self, name: str) -> Array:
        return np.fromiter(map(attrgetter(name), self._features), object, len(self._features))

    @cached_property
    def geometries(self) -> Array:
        geometries = self._field("geometry")
        geometries.flags.writeable = False
        return geometries

    @cached_property
    def roles(self) -> Array:
        return self._field("role")

    @cached_property
    def _named(self) -> set[str]:
        """A role in a bad file may be any JSON value, which a set can't hold."""
        try:
            return set(self.roles.tolist())
        except TypeError:
            return set(map(str, self.roles))

    @cached_property
    def _properties(self) -> list[Mapping[str, Any]]:
        return list(map(attrgetter("properties"), self._features))

    @cached_property
    def keys(self) -> set[str]:
        """Of all the properties that any feature has."""
        return set[str]().union(*self._properties)

    def places(self, role: str) -> Array:
        if role not in self._places:
            self._places[role] = np.flatnonzero(self.roles == role) if role in self._named else np.empty(0, int)
            self._places[role].flags.writeable = False
        return self._places[role]

    def values(self, key: str, default: Any) -> Array:
        """Each feature's property, as it is stated."""
        if key not in self.keys:
            return np.full(len(self._features), default)
        if (key, default) not in self._values:
            rows = self._properties
            get: Any = dict.get if set(map(type, rows)) == {dict} else Mapping.get
            self._values[key, default] = np.fromiter(map(get, rows, repeat(key), repeat(default)), object, len(rows))
        return self._values[key, default]
