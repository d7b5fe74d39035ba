"""Plans in the user's words, the same in the window and the report."""

import math

from siteshade.answers import words
from siteshade.plans.flows.routes import travels
from siteshade.plans.naming import server_names
from siteshade.plans.plan import Plan, refusal_of, services
from siteshade.text import counted


def value(plan: Plan, digits: int = 6) -> str:
    return words.value(plan.model, plan.loss, digits)


def heading(plan: Plan) -> str:
    if not plan.stands:
        return "Today"
    return f"{'Best plan' if plan.is_proven else 'Plan'} of {counted(len(plan.stands), 'new site')}"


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
