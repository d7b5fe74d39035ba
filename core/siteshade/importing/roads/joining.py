"""A problem's roads as a whole, once every source is in."""

from dataclasses import replace

import numpy as np
import shapely

from siteshade.arrays import Indices
from siteshade.geometry.crossings import with_junctions
from siteshade.geometry.network import Network
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.problem import Problem, describe_all, places, with_features
from siteshade.text import counted

REMOTE = 500
"""In metres. A demand this far from any road most likely lies on one that the file lacks or cuts off."""


def join_crossings(problem: Problem) -> tuple[Problem, list[str]]:
    roads = places(problem, "road").tolist()
    if not roads:
        return problem, ["There are no roads, so --join-crossings does nothing."]
    lines, count = with_junctions(np.array([problem.features[index].geometry for index in roads]))
    changes = {index: replace(problem.features[index], geometry=line) for index, line in zip(roads, lines, strict=True)}
    return with_features(problem, changes), [f"Made a junction of {counted(count, 'crossing')}."]


def _remote(drawing: Drawing) -> Indices:
    demands, roads = places(drawing.problem, "demand"), drawing.of("road")
    if not (len(roads) and drawing.plane.metres and parse_gauge(drawing.problem.distance).by_road):
        return demands[:0]
    near = shapely.STRtree(roads).query_nearest(drawing.shapes[demands], REMOTE / drawing.plane.metres)[0]
    return np.delete(demands, near)


def without_remote(problem: Problem) -> tuple[Problem, list[str]]:
    if not len(places(problem, "road")) or not len(remote := _remote(Drawing(problem))):
        return problem, []
    told = f"{describe_all(problem, remote)}: left out, as more than {REMOTE} m from any road."
    return with_features(problem, dict.fromkeys(remote.tolist())), [told]


def road_notices(drawing: Drawing, is_joined: bool) -> list[str]:
    """What would keep the roads from being used as the user hopes."""
    if not len(roads := places(drawing.problem, "road")):
        return []
    gauge, notices = parse_gauge(drawing.problem.distance), []
    if not gauge.by_road:
        notices.append("The roads are only drawn. To travel on them, set --distance to roads or drive-from:30.")
    elif gauge.is_timed and drawing.plane.metres is None:
        notices.append("Driving needs to know how long the roads are. Set --unit, or --crs.")
    network = Network.of(drawing.shapes[roads], drawing.touch, drawing.outlines[roads])
    if (count := len(np.unique(network.parts()[network.ends]))) > 1:
        cure = "" if is_joined else " If they meet wherever they cross, set --join-crossings."
        notices.append(f"The roads fall into {count:,} parts, with no way between them.{cure}")
    if count := len(_remote(drawing)):
        notices.append(
            f"No road comes within {REMOTE} m of {counted(count, 'demand')}, so the way there is a straight line. "
            "To leave such demands out, set --skip-far."
        )
    return notices
