"""An import prepares roads and merges demands for the settings of that moment. These tell when they no longer suit."""

from siteshade.problem.gauges import parse_gauge
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem, columns, places

MERGED_WEIGHT = "merged_weight"
"""The attribute that holds a merged demand's total weight, where its own is only the largest."""
FASTEST_WALK = 10
"""In km/h. At a usual speed up to this, "driving" is the user's way to get minutes on foot."""
_ON_FOOT = ("footway", "steps")


def origin_notices(problem: Problem) -> list[str]:
    gauge, notices = parse_gauge(problem.distance), []
    demands, roads = ((problem.features[at].properties for at in places(problem, role)) for role in ("demand", "road"))
    is_merged = MERGED_WEIGHT in columns(problem).keys and any(MERGED_WEIGHT in own for own in demands)
    if is_merged and not parse_objective(problem.objective).worst_only:
        notices.append(
            "These demands were merged for a worst case, so each counts once however many it stands for. "
            "For a total, import them again with this objective."
        )
    if gauge.is_timed and gauge.numbers[0] > FASTEST_WALK and any(own.get("highway") in _ON_FOOT for own in roads):
        notices.append("Some of these roads are footways, and cars take them too. Import the roads again, by car.")
    return notices
