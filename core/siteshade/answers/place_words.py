"""Where a site is, in words: by its street, or by a town. And whether it is at sea."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import shapely

from siteshade.answers import figures, words
from siteshade.arrays import Point
from siteshade.geometry.earth.plane import Plane
from siteshade.plans.naming import server_names
from siteshade.plans.plan import Plan
from siteshade.problem.drawing import Drawing
from siteshade.problem.problem import places
from siteshade.problem.roads import street_names
from siteshade.text import shortened
from siteshade.world.degrees import has_degrees, to_degrees
from siteshade.world.land import SOUGHT, Afloat, afloat
from siteshade.world.nearest import Landmark, landmark
from siteshade.world.outlines import FINEST
from siteshade.world.packages import is_kept_ashore

COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
BLUR = 0.005
"""The share of a map's extent that hardly shows."""
NEAR_STREET = 150
ONE_TOWN = 20_000
"""In metres, as is the last. On a wider map a street's name needs its town's."""
MOST_NAMED = 4
ASHORE_BY_FLAG = "To keep sites ashore, import the data with --feasible world:land."


def where(drawing: Drawing, site: Point) -> str:
    """Such as `on Quay Street`, `in Chicago` or `12 km north of Lyon`. Empty with no street and no `crs`."""
    street = _street(drawing, site)
    if street and _metres_across(drawing) < ONE_TOWN:
        return street
    return ", ".join(filter(None, [street, _by_town(drawing, site)]))


def town_at(drawing: Drawing, site: Point) -> str:
    """The one that a site stands in, if any."""
    town = _landmark(drawing.plane, site, _blur(drawing))
    return town.name if town and town.is_within else ""


def _metres_across(drawing: Drawing) -> float:
    return drawing.extent * (drawing.plane.metres or 1)


def _blur(drawing: Drawing) -> float:
    """It is rounded, so that a small edit leaves the landmarks that are known."""
    return float(f"{BLUR * _metres_across(drawing):.1g}")


def _street(drawing: Drawing, site: Point) -> str:
    roads, names = street_names(drawing.problem)
    if not len(roads):
        return ""
    on, metres, spot = 1e-6 * drawing.extent, drawing.plane.metres, shapely.Point(site)
    near = drawing.tree.query(spot, "dwithin", max(on, NEAR_STREET / metres if metres else 0))
    near = np.intersect1d(near, roads)
    away = shapely.distance(drawing.shapes[near], spot)
    if not len(near):
        return ""
    found = [shortened(names[at], 40) for at in roads.searchsorted(near[away <= max(on, away.min())])]
    first, *others = sorted(set(found), key=lambda name: (-found.count(name), name))
    if away.min() > on:
        return f"near {first}"
    return f"on {first} at {others[0]}" if others else f"on {first}"


@lru_cache(maxsize=1024)
def _landmark(plane: Plane, site: Point, blur: float) -> Landmark | None:
    return landmark(place, blur) if (place := _degrees(plane, site)) else None


def _by_town(drawing: Drawing, site: Point) -> str:
    if not (town := _landmark(drawing.plane, site, _blur(drawing))):
        return ""
    if town.is_within:
        return f"in {town.name}"
    length = _length(drawing.plane, town.metres)
    name = f"central {town.name}" if town.is_on_outskirts else town.name
    return f"{length} {COMPASS[round(town.bearing / 45) % 8]} of {name}"


def _degrees(plane: Plane, site: Point) -> Point | None:
    if not has_degrees(plane):
        return None
    longitude, latitude = to_degrees(plane, site)[0].tolist()
    return (longitude, latitude) if math.isfinite(longitude + latitude) else None


def _length(plane: Plane, metres: float, digits: int = 1) -> str:
    """Roughly, and in the map's own kind of unit."""
    value, unit = figures.in_usual_unit(metres / (plane.metres or 1), plane.unit)
    digits = 2 if unit in ("km", "mi") and value >= 10 else digits
    return figures.length(float(f"{value:.{digits}g}"), unit, digits)


def at_sea(plan: Plan) -> str:
    """A notice of the new sites that are farther out at sea, or in a large lake, than the coast is coarse."""
    drawing = plan.model.drawing
    # A road or a candidate is better evidence of firm ground than the coast is.
    if not drawing.plane.crs or plan.model.field.by_road or drawing.problem.candidates_only:
        return ""
    if is_kept_ashore(drawing.problem):
        return ""
    found = [(number, own) for number, site in enumerate(plan.sites) if (own := _afloat(drawing, site))]
    if not found:
        return ""
    names = server_names(plan) if len(plan.stands) > 1 else ["The site"]
    told = _who_is_afloat([shortened(names[number], 40) for number, _ in found], [own for _, own in found])
    if len(found) == 1:
        metres = found[0][1].metres
        how_far = f"about {_length(drawing.plane, metres, 2)}" if metres <= SOUGHT else "far"
        told += f", {how_far} from land"
    return f"{told}. The built-in coast is true to about {figures.length(FINEST, 'm')}, and lacks small lakes."


def _afloat(drawing: Drawing, site: Point) -> Afloat | None:
    own = _clearly_afloat(drawing.plane, site)
    if not own:
        return None
    # The user's own point there may be an islet that the coast lacks, or a rig.
    spots = np.concatenate([places(drawing.problem, role) for role in ("demand", "candidate")])
    near = np.intersect1d(drawing.tree.query(shapely.Point(site), "dwithin", 1e-6 * drawing.extent), spots)
    return None if (shapely.get_dimensions(drawing.shapes[near]) == 0).any() else own


@lru_cache(maxsize=1024)
def _clearly_afloat(plane: Plane, site: Point) -> Afloat | None:
    own = afloat(place) if (place := _degrees(plane, site)) else None
    return own if own and own.metres > FINEST else None


def _who_is_afloat(names: Sequence[str], found: Sequence[Afloat]) -> str:
    lakes = sum(own.is_lake for own in found)
    if len(names) == 1:
        return f"{names[0]} is {'in a lake' if lakes else 'at sea'}"
    who = words.joined(names) if len(names) <= MOST_NAMED else f"{len(names)} sites"
    return f"{who} are {'at sea' if not lakes else 'in a lake' if lakes == len(names) else 'at sea or in a lake'}"
