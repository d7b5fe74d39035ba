"""The question and its assumptions, for a reader who has never seen the program."""

import numpy as np

from siteshade.answers import answer_words, words
from siteshade.model.model import Model
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.problem import places
from siteshade.problem.weights import meaning_of_weights
from siteshade.text import counted

_RULES = {
    "barrier": "The map has {count}, which travel must go round and no site may stand in.",
    "feasible": "The map has {count}, within which a site must lie.",
    "forbidden": "The map has {count}, where no site may lie.",
    "hospital": "A rescue ends at the nearest of {count}.",
}


def question(model: Model, count: int) -> str:
    objective, problem = model.objective, model.drawing.problem
    asked = (
        f"Where should {'a new site' if count == 1 else counted(count, 'new site')} go?"
        if count
        else "How well do the built facilities do?"
    )
    reach = f" The reach is {answer_words.trip(model, objective.numbers[0], 6)}." if objective.has_steps else ""
    nearest = count + len(model.built) > 1 and not problem.flows
    shared = " Each demand goes by the site that is nearest to it." * nearest
    return f"{asked} {objective.title} ({objective.spec}): {words.goal(objective)}{reach}{shared}"


def assumptions(model: Model) -> list[str]:
    """A paragraph each for the weights, the distance and the ground."""
    return [" ".join(filter(None, own)) for own in (_weights(model), _distance(model), _ground(model))]


def _weights(model: Model) -> list[str]:
    problem, terms, links = model.drawing.problem, model.terms, model.layout.links
    weights = links.weight if links else terms.weight[np.unique(terms.demand, return_index=True)[1]]
    counts, meaning = counted(len(weights), "flow" if links else "demand"), meaning_of_weights(problem)[:80]
    opening = f"There {'is' if len(weights) == 1 else 'are'} {counts}"
    low, high, total = (words.number(float(own)) for own in (weights.min(), weights.max(), weights.sum()))
    if (weights == 1).all():
        told = f"{opening}, each with a weight of 1, so the weights total {total}."
    else:
        spread = f"They run from {low} to {high}" if low != high else f"Each is {low}"
        told = f"{opening}, weighted {f'by {meaning}' if meaning else 'as the file states'}. {spread}, "
        told += f"and the weights total {total}."
    idle = 0 if links else model.layout.demand_count - len(weights)
    return [
        told,
        f"Left out for a weight of 0: {counted(idle, 'more demand')}." * bool(idle),
        "Some have an addend, a fixed amount that counts in the value but not in the trips."
        * (terms.has_addends and not links),
        f"Harm falls with distance as {problem.cost}." * bool(model.objective.uses_costs and problem.cost),
    ]


def _distance(model: Model) -> list[str]:
    drawing, gauge = model.drawing, parse_gauge(model.drawing.problem.distance)
    unit, error = words.distance_unit(model), words.percent(max(drawing.distortion, 1e-6))
    has_own = any("distance" in drawing.problem.features[index].properties for index in np.unique(model.terms.feature))
    return [
        f"Distance: {gauge.title}" + (f", {gauge.spec}." if gauge.numbers else "."),
        "Some demands have a distance of their own." * has_own,
        "Trips are in minutes, and a new site lies on a road." if unit == "min" else "",
        "The map's unit is not stated." * (not unit and not gauge.is_timed),
        f"Lengths are measured in a projection centred on the map, and may be off by up to {error}."
        * bool(drawing.plane.centre),
    ]


def _ground(model: Model) -> list[str]:
    problem, layout, unit = model.drawing.problem, model.layout, model.plane.unit
    told = [
        rule.format(count=counted(count, f"{role} region" if role in ("feasible", "forbidden") else role))
        for role, rule in _RULES.items()
        if (count := len(places(problem, role))) and (role != "hospital" or model.objective.uses_hospitals)
    ]
    if radii := {f.properties.get("radius", 0) for f in problem.features if f.role == "forbidden"} - {0}:
        reach = " to ".join(words.length(radius, unit) for radius in sorted({min(radii), max(radii)}))
        told.append(f"The site keeps {reach} away from what is drawn as forbidden with a radius.")
    if clearance := problem.route_clearance:
        told.append(f"Routes keep {words.length(clearance, unit)} clear of the barriers.")
    told += [
        f"Built already: {counted(len(layout.built.points), 'site')}." * bool(len(layout.built.points)),
        "New sites stand on candidates only." * problem.candidates_only,
        f"A new site keeps {words.length(layout.spacing, unit)} from every other." * bool(layout.spacing),
    ]
    is_free = not any(told) and not model.field.by_road and layout.allowed is None
    return [*told, "A site may stand anywhere: no water, zoning or ownership is drawn." * is_free]
