"""The question and its assumptions, for a reader who has never seen the program."""

from collections.abc import Iterator

import numpy as np

from siteshade.answers import answer_words, figures, load_words, words
from siteshade.model.model import Model
from siteshade.plans.naming import point_name
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.problem import places
from siteshade.problem.weights import meaning_of_weights
from siteshade.text import counted, quoted
from siteshade.world.packages import shore_keepers

_RULES = {
    "barrier": "The map has {count}, which travel must go round and no site may stand in.",
    "feasible": "The map has {count}, within which a site must lie.",
    "forbidden": "The map has {count}, where no site may lie.",
    "hospital": "A rescue ends at the nearest of {count}.",
}


def question(model: Model, count: int, asked: str = "") -> str:
    """`asked` opens it, where the number of sites is itself the question."""
    objective = model.objective
    if asked:
        told = [asked]
    elif count:
        told = [f"Where should {'a new site' if count == 1 else counted(count, 'new site')} go?"]
    else:
        told = ["How well do the built facilities do?"]
    told.append(f"{words.objective_title(objective)}: {words.goal(objective, answer_words.measure(model))}")
    if objective.stated_reach is not None:
        told.append(f"The reach is {answer_words.reach(model)}.")
    if count + len(model.built) > 1 and not model.layout.links:
        told.append(load_words.rule(model))
    return " ".join(told)


def assumptions(model: Model) -> list[str]:
    """A paragraph each for the weights, any capacities and costs, the distance and the ground."""
    return [
        paragraph
        for own in (_weights, load_words.assumptions, _distance, _ground)
        if (paragraph := " ".join(own(model)))
    ]


def _weights(model: Model) -> Iterator[str]:
    problem, terms, links = model.drawing.problem, model.terms, model.layout.links
    weights = links.weight if links else terms.weight[np.unique(terms.demand, return_index=True)[1]]
    counts, meaning = counted(len(weights), "flow" if links else "demand"), meaning_of_weights(problem)[:80]
    opening = f"There {'is' if len(weights) == 1 else 'are'} {counts}"
    low, high, total = (figures.count(float(own)) for own in (weights.min(), weights.max(), weights.sum()))
    if (weights == 1).all():
        yield f"{opening}, each with a weight of 1, so the weights total {total}."
    else:
        yield f"{opening}, weighted {f'by {meaning}' if meaning else 'as the file states'}."
        spread = f"They run from {low} to {high}" if low != high else f"Each is {low}"
        yield f"{spread}, and the weights total {total}."
    if not links and (idle := model.layout.demand_count - len(weights)):
        yield f"Left out for a weight of 0: {counted(idle, 'more demand')}."
    if not links and terms.has_addends:
        yield "Some have an addend, a fixed amount that counts in the value but not in the trips."
    if model.objective.uses_costs and problem.cost:
        yield f"Harm falls with distance as {problem.cost}."


def _distance(model: Model) -> Iterator[str]:
    drawing, gauge, unit = model.drawing, parse_gauge(model.drawing.problem.distance), words.distance_unit(model)
    yield f"Distance: {gauge.title}, {gauge.spec}." if gauge.numbers else f"Distance: {gauge.title}."
    if gauge.is_tabled:
        yield f"Its numbers are in {unit}." if unit else "Its unit is not stated."
        yield "A pair that it leaves out has no way."
        return
    if any(own.spec != gauge.spec for own in model.terms.gauges):
        yield "Some demands have a distance of their own."
    if unit == "min":
        yield "Trips are in minutes, and a new site lies on a road."
    if not unit and not gauge.is_timed:
        yield "The map's unit is not stated."
    if drawing.globe:
        yield "The Earth is taken for a sphere of radius 6,371 km, which is true to about 0.5 %."
    elif drawing.plane.centre:
        error = figures.percent(max(drawing.distortion, 1e-6), "up")
        yield f"Lengths are measured in a projection centred on the map, and may be off by up to {error}."
    elif drawing.distortion:
        yield f"Lengths are measured as drawn, and may be off by up to {figures.percent(drawing.distortion, 'up')}."


def _ground(model: Model) -> list[str]:
    problem, layout, unit = model.drawing.problem, model.layout, model.plane.unit
    told = [
        rule.format(count=counted(count, f"{role} region" if role in ("feasible", "forbidden") else role))
        for role, rule in _RULES.items()
        if (count := len(places(problem, role))) and (role != "hospital" or model.objective.uses_hospitals)
    ]
    if len(shore := shore_keepers(problem)):
        name = quoted(point_name(problem, int(shore[0])))
        told.append(f"Sites are kept ashore by {name}, from the built-in coast, which lacks small lakes and islets.")
    if radii := {f.properties.get("radius", 0) for f in problem.features if f.role == "forbidden"} - {0}:
        reach = " to ".join(words.length(radius, unit) for radius in sorted({min(radii), max(radii)}))
        told.append(f"The site keeps {reach} away from what is drawn as forbidden with a radius.")
    if clearance := problem.route_clearance:
        told.append(f"Routes keep {words.length(clearance, unit)} clear of the barriers.")
    if len(layout.built.points):
        told.append(f"Built already: {counted(len(layout.built.points), 'site')}.")
    if problem.candidates_only:
        told.append("New sites stand on candidates only.")
    if layout.spacing:
        told.append(f"A new site keeps {words.length(layout.spacing, unit)} from every other.")
    if not told and not model.field.by_road and layout.allowed is None:
        told.append("A site may stand anywhere: no water, zoning or ownership is drawn.")
    return told
