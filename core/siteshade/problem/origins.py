"""An import prepares roads and merges demands for the settings of that moment. These tell when they no longer suit."""

from collections.abc import Mapping
from typing import Any

from siteshade.problem.gauges import parse_gauge
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem, columns, places

MERGED_WEIGHT = "merged_weight"
"""The attribute that holds a merged demand's total weight, where its own is only the largest."""
FASTEST_WALK = 10
"""In km/h. At a usual speed up to this, "driving" is the user's way to get minutes on foot."""
_ON_FOOT = ("footway", "steps")
OSM_IDS = frozenset(("osm_id", "osm_way_id", "osmid", "@id"))
"""The attributes that hold OpenStreetMap's numbers, as we, GDAL, OSMnx and Overpass Turbo call them."""
MERGED_FROM_OSM = "from_osm"
"""The attribute that a merged demand has in their place."""


def is_from_osm(problem: Problem) -> bool:
    return not columns(problem).keys.isdisjoint((*OSM_IDS, MERGED_FROM_OSM))


def _is_footway(road: Mapping[str, Any]) -> bool:
    is_for_cars = any(road.get(key) not in (None, "no") for key in ("motorcar", "motor_vehicle"))
    return road.get("highway", road.get("fclass")) in _ON_FOOT and not is_for_cars


def origin_notices(problem: Problem) -> list[str]:
    gauge, notices = parse_gauge(problem.distance), []
    demands, roads = ((problem.features[at].properties for at in places(problem, role)) for role in ("demand", "road"))
    is_merged = MERGED_WEIGHT in columns(problem).keys and any(MERGED_WEIGHT in own for own in demands)
    if is_merged and not parse_objective(problem.objective).worst_only:
        notices.append(
            "These demands were merged for a worst case, so each counts once however many it stands for. "
            "For a total, import them again with this objective."
        )
    if gauge.is_timed and gauge.numbers[0] > FASTEST_WALK and any(map(_is_footway, roads)):
        notices.append("Some of these roads are footways, and cars take them too. Import the roads again, by car.")
    return notices
