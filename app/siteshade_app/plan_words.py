"""Plans in the user's words, the same in the window and the report."""

import math

import numpy as np

from siteshade.plans.flows.routes import travels
from siteshade.plans.naming import server_names
from siteshade.plans.plan import Plan, refusal_of, served_by, services
from siteshade.problem.specs import counted
from siteshade_app import words


def value(plan: Plan, digits: int = 6) -> str:
    return words.value(plan.model, plan.loss, digits)


def heading(plan: Plan) -> str:
    if not plan.stands:
        return "Today"
    return f"{'Best plan' if plan.is_proven else 'Plan'} of {counted(len(plan.stands), 'new site')}"


def sentences(plan: Plan) -> list[str]:
    """What a report says of a plan besides its value and its bound."""
    layout = plan.model.layout
    spacing = words.length(layout.spacing, plan.model.plane.unit)
    rules = [
        "New sites stand on candidates only." * layout.drawing.problem.candidates_only,
        f"A new site keeps {spacing} from every other." * bool(layout.spacing),
    ]
    return list(filter(None, [outcome(plan), against_today(plan), *rules]))


def progress(plan: Plan) -> str:
    gap = f", with a gap of {words.percent(plan.gap)}" if plan.gap < 1 else ""
    return f"The best plan so far of {counted(len(plan.stands), 'new site')} has the value {value(plan)}{gap}."


def proof(plan: Plan, digits: int = 7, has_pins: bool = False) -> str:
    if plan.floor == -math.inf:
        return ""
    rivals = "plan with the pinned sites" if has_pins else "plan"
    bound = f"{words.no_better(rivals, plan.model, plan.loss, plan.floor, plan.is_proven, digits)}."
    return f"Proven: {bound}" if plan.is_proven else f"Gap {words.percent(plan.gap)}: {bound}"


def against_today(plan: Plan) -> str:
    """What the built facilities achieve alone, and how much the new sites change that."""
    if not (plan.model.built and plan.stands):
        return ""
    today = Plan(plan.model, ())
    if math.isinf(today.loss):
        return "Today some demands can't be reached."
    if not today.loss or today.loss <= plan.loss:
        return f"Today: {value(today)}."
    return f"Today: {value(today)}. The gain is {words.percent((today.loss - plan.loss) / abs(today.loss))}."


def outcome(plan: Plan) -> str:
    """What a sum comes to for the demands: their mean trip, or under `cover` the share that is within reach."""
    objective, terms = plan.model.objective, plan.model.terms
    if not objective.is_sum or math.isinf(plan.loss):
        return ""
    if not objective.has_steps:
        mean = np.average(plan.distances, weights=terms.weight)
        return f"The mean trip is {words.length(mean, words.distance_unit(plan.model))}."
    if not (left := int((served_by(plan)[0][np.unique(terms.demand)] < 0).sum())):
        return "Every demand is within reach."
    share = words.percent(-plan.loss / terms.weight.sum())
    return f"Within reach: {share} of the weight, with {counted(left, 'demand')} left out."


def fault(plan: Plan) -> str:
    """Why the plan can't stand as it is, if it can't."""
    if refusal := refusal_of(plan):
        return f"A site is {refusal}. Drag it elsewhere."
    is_lacking = plan.stands and math.isinf(plan.loss)
    return "Some demands are cut off from every site. Drag a site over to them." if is_lacking else ""


def site_table(plan: Plan) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each new site and then for each built facility that serves."""
    model, names = plan.model, server_names(plan)

    def length(distance: float) -> str:
        return words.length(distance, words.distance_unit(model), 3) if math.isfinite(distance) else "–"

    if model.objective.repels:
        nearest = [length(stand.distances.min()) for stand in plan.stands]
        return ["Site", "Nearest demand"], [list(row) for row in zip(names, nearest, strict=False)]
    rows = [
        [name, words.number(service.weight, 4), length(service.mean), length(service.longest)]
        for name, service in zip(names, services(plan), strict=True)
    ]
    return ["Site", "Weight", "Mean trip", "Longest"], rows


def flow_table(plan: Plan) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each flow, the costliest first."""
    rows = [
        [
            own.start,
            own.end,
            words.number(own.weight),
            words.length(own.length, plan.model.plane.unit),
            words.number(own.weight * own.length),
        ]
        for own in sorted(travels(plan), key=lambda own: -own.weight * own.length)
    ]
    return ["From", "To", "Weight", "Length", "Weighted"], rows
