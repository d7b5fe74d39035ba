"""The town that a person would tell a place by."""

import math
from typing import NamedTuple

import numpy as np

from siteshade.arrays import Floats, Indices, Point, rows_of, stacked
from siteshade.geometry.earth.plane import EARTH_RADIUS
from siteshade.world.degrees import boxes_round, on_sphere
from siteshade.world.towns import large_towns, towns_in

DENSITY = 0.005
"""People to the square metre in a built-up area. It gives a town its radius, which the data lack."""
CORE, LEAST_CORE = 0.4, 500
"""Within this share of that radius, or so many metres, a place is surely in the town."""
CITY = 100_000
"""With so many people, a town has outskirts."""
NEAREST = 500
"""So many large towns are thought of."""
VILLAGE_REACH, VILLAGE_BLUR = 50_000, 3_000
"""Villages are too, within the first of these metres, on a map whose blur is within the second."""
FAME = 1 / 3
"""A town with eight times the people is as good a landmark from twice as far."""
DISTRICT = 100
"""A town that a place is in gives way to a farther landmark only if that has so many times the people."""


class Landmark(NamedTuple):
    name: str
    metres: float
    bearing: float
    """From the town to the place, in degrees clockwise from north."""
    is_within: bool
    is_on_outskirts: bool


def built_up_radius(people: Indices) -> Floats:
    """In metres."""
    return np.sqrt(people / (math.pi * DENSITY))


def landmark(place: Point, blur: float) -> Landmark:
    """`blur` is how many metres hardly show on the map. The wider the map, the more a town's size counts."""
    spot = np.array(place)
    towns = rows_of(large_towns(), np.argpartition(large_towns().directions @ -on_sphere(spot), NEAREST)[:NEAREST])
    if blur <= VILLAGE_BLUR:
        towns = stacked([towns, towns_in(boxes_round(spot, VILLAGE_REACH), with_villages=True)])
    metres = EARTH_RADIUS * np.arccos((towns.directions @ on_sphere(spot)).clip(-1, 1))
    people = np.maximum(towns.people, 100)
    radius = built_up_radius(people)
    is_within = metres <= np.maximum(np.clip(blur, CORE * radius, radius), LEAST_CORE)
    remoteness = (metres + 3 * blur) / people**FAME
    best = int(remoteness.argmin())
    if metres[best] > 2 * radius[best] and (rivals := is_within & (DISTRICT * people > people[best])).any():
        best = int(np.where(rivals, remoteness, np.inf).argmin())
    (east, north), (own_east, own_north) = np.radians([spot, towns.places[best]]).tolist()
    across = math.sin(east - own_east) * math.cos(north)
    up = math.cos(own_north) * math.sin(north) - math.sin(own_north) * math.cos(north) * math.cos(east - own_east)
    bearing = math.degrees(math.atan2(across, up)) % 360
    is_on_outskirts = metres[best] <= radius[best] and people[best] >= CITY
    return Landmark(towns.names[best], float(metres[best]), bearing, is_within[best], is_on_outskirts)
