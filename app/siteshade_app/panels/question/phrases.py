"""The question's parts, worded to be read on in one sentence. A kind with no phrase here goes by its title."""

from siteshade.answers import figures, load_words, words
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import GreatCircle, parse_gauge
from siteshade.problem.objectives import Cover, parse_objective
from siteshade.problem.problem import BEST, Problem, columns, places, site_count
from siteshade.problem.specs import Specified
from siteshade.text import counted
from siteshade_app.session.aims import distance_unit
from siteshade_app.session.numbers import seeks_number, target_of

AIMS = {
    "maximin": "keep far from everyone",
    "minimax": "keep the farthest one close",
    "ordered": "favour the worst served",
    "centdian": "balance total and longest trip",
    "minisum": "minimise total travel",
    "nuisance": "do least harm to the worst hit",
    "ambulance": "speed up the slowest rescue",
    "cover": "reach as many as possible",
    "total-cost": "minimise total cost",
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
    "table": "by your own table",
}
HARMS = {"exponential": "fades away", "inverse-square": "spreads out", "linear": "falls evenly"}


def phrase(setting: Specified, phrases: dict[str, str]) -> str:
    return phrases.get(setting.name) or setting.title[:1].lower() + setting.title[1:]


def aim(problem: Problem) -> str:
    objective = parse_objective(problem.objective)
    if target := target_of(problem):
        return f"reach {figures.number(target)} % of the {words.stated_noun(problem) or 'weight'}"
    if isinstance(objective, Cover) and (noun := words.stated_noun(problem)):
        return f"reach the most {noun}"
    return phrase(objective, AIMS)


def way(spec: str) -> str:
    gauge = parse_gauge(spec)
    if isinstance(gauge, GreatCircle) and gauge.numbers != (1,):
        return f"{phrase(gauge, WAYS)} × {figures.exact(gauge.numbers[0])}"
    return phrase(gauge, WAYS)


def reach(drawing: Drawing, spec: str, distance: str) -> str:
    """Empty for an objective that has none."""
    if (stated := parse_objective(spec).stated_reach) is None:
        return ""
    return figures.length(stated, distance_unit(drawing, distance), 6)


def sites(problem: Problem) -> str:
    if problem.sites == BEST:
        return "the best number of sites"
    return "the fewest new sites" if target_of(problem) else counted(site_count(problem), "new site")


def capacity(problem: Problem) -> str:
    if problem.capacity is None:
        return ""
    if isinstance(problem.capacity, str):
        return "within their own capacities"
    each = " each" if site_count(problem) > 1 or seeks_number(problem) else ""
    noun = "" if load_words.load_noun(problem) else "a load of "
    stated = columns(problem).values("capacity", None)[places(problem, "candidate")].tolist()
    own = ", or their own capacity" if problem.candidates_only and any(own is not None for own in stated) else ""
    return f"for {noun}{load_words.amount(problem, problem.capacity)}{each}{own}"


def rates(drawing: Drawing) -> str:
    if not (objective := parse_objective(drawing.problem.objective)).is_money:
        return ""
    out, inbound = (
        load_words.rate(drawing.problem, own, distance_unit(drawing))
        for own in (objective.outbound_rate, objective.inbound_rate)
    )
    return f"{out} out, {inbound} in" if objective.inbound_rate else out


def opening_cost(problem: Problem) -> str:
    if not (problem.opening_cost and parse_objective(problem.objective).is_money):
        return ""
    return f"{figures.money(problem.opening_cost, problem.currency, 6)} a site"
