"""The question's parts, worded to be read on in one sentence. A kind with no phrase here goes by its title."""

from siteshade.answers import figures, words
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.objectives import Cover, parse_objective
from siteshade.problem.problem import Problem
from siteshade.problem.specs import Specified

AIMS = {
    "maximin": "keep far from everyone",
    "minimax": "keep the farthest one close",
    "ordered": "favour the worst served",
    "centdian": "balance total and longest trip",
    "minisum": "minimise total travel",
    "nuisance": "do least harm to the worst hit",
    "ambulance": "speed up the slowest rescue",
    "cover": "reach as many as possible",
}
WAYS = {
    "rectilinear": "along a street grid",
    "euclidean": "in a straight line",
    "great-circle": "along great circles",
    "chebyshev": "on both axes at once",
    "lp": "on winding roads",
    "orientations": "in fixed directions",
    "directional": "uphill and downhill",
    "wind": "with the wind",
    "ball": "by your own shape",
    "roads": "along the roads",
    "drive-to": "by car to the site",
    "drive-from": "by car from the site",
}
HARMS = {"exponential": "fades away", "inverse-square": "spreads out", "linear": "falls evenly"}


def phrase(setting: Specified, phrases: dict[str, str]) -> str:
    return phrases.get(setting.name) or setting.title[:1].lower() + setting.title[1:]


def aim(problem: Problem) -> str:
    objective = parse_objective(problem.objective)
    if isinstance(objective, Cover) and (noun := words.stated_noun(problem)):
        return f"reach the most {noun}"
    return phrase(objective, AIMS)


def way(spec: str) -> str:
    return phrase(parse_gauge(spec), WAYS)


def reach(drawing: Drawing, spec: str, distance: str) -> str:
    """Empty for an objective that has none."""
    if not isinstance(objective := parse_objective(spec), Cover):
        return ""
    return figures.length(objective.numbers[0], "min" if parse_gauge(distance).is_timed else drawing.plane.unit, 6)
