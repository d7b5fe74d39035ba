"""What a problem states of its roads, beside their lines."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Array, Floats, Indices, Mask
from siteshade.errors import ProblemError
from siteshade.problem.later_properties import in_force, with_property
from siteshade.problem.problem import Feature, Problem, columns, places
from siteshade.problem.specs import is_number
from siteshade.text import quoted

KINDS = ("motorway", "bridge", "tunnel", "ferry")
"""Nothing joins a road of these kinds from the side, and no new site stands on it."""
ORDINARY, MOTORWAY, BRIDGE, TUNNEL, FERRY = range(1 + len(KINDS))


class Stated(NamedTuple):
    """By road. A number that is not stated is NaN."""

    length: Floats
    speed: Floats
    speed_back: Floats
    """Against the direction that it is drawn in."""
    is_oneway: Mask
    kind: Indices
    levels: Floats
    """Shaped (roads, 3): at its start, along it and at its end."""

    @property
    def crossing_levels(self) -> Floats:
        """Two roads that cross may be made to meet only if these are equal."""
        return np.where(self.kind == ORDINARY, self.levels[:, 1], np.nan)


def stated_of(problem: Problem) -> Stated:
    roads = [problem.features[index] for index in places(problem, "road").tolist()]
    length, speed = (np.array([road.properties.get(key) for road in roads], float) for key in ("length", "speed"))
    is_oneway = np.array([bool(road.properties.get("oneway")) for road in roads], bool)
    back, kind, levels = speed, np.zeros(len(roads), int), np.zeros((len(roads), 3))
    keys = columns(problem).keys
    if "speed_back" in keys:
        back = np.array([in_force(road, "speed_back") for road in roads], float)
        back = np.where(np.isnan(back), speed, back)
    if "road_kind" in keys:
        kind[:] = [(None, *KINDS).index(in_force(road, "road_kind")) for road in roads]
    if "road_level" in keys:
        for place, road in enumerate(roads):
            levels[place] = in_force(road, "road_level") or 0
    return Stated(length, speed, back, is_oneway, kind, levels)


def street_names(problem: Problem) -> tuple[Indices, Array]:
    """The roads that have a name, as features, and those names."""
    roads = places(problem, "road")
    names = columns(problem).values("name", "")[roads] if len(roads) else np.empty(0, object)
    is_named = names.astype(bool)
    return roads[is_named], names[is_named]


def check_kind_and_level(road: Feature) -> None:
    if (kind := in_force(road, "road_kind")) not in (None, *KINDS):
        raise ProblemError(f"Its road_kind must be one of {', '.join(KINDS)}, not {quoted(kind)}.")
    level = in_force(road, "road_level")
    levels = level if isinstance(level, list | tuple) and len(level) == 3 else [level]
    if level is not None and not all(map(is_number, levels)):
        raise ProblemError(
            f"Its road_level must be a number, or three: at its start, along it and at its end. It is {quoted(level)}."
        )


def reversed_road(road: Feature) -> Feature:
    """Drawn from its other end. Each end keeps its level."""
    road = replace(road, geometry=road.geometry.reverse())
    if isinstance(level := in_force(road, "road_level"), list | tuple):
        return with_property(road, "road_level", list(level)[::-1])
    return road
