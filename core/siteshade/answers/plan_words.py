"""The sentences and tables about a plan that an `Answer` is made of."""

import math
from itertools import zip_longest

from siteshade.answers import answer_words, load_words, place_words, words
from siteshade.answers.figures import count, share
from siteshade.plans.flows.routes import travels
from siteshade.plans.loads import site_loads
from siteshade.plans.naming import plot_names, server_names
from siteshade.plans.plan import Plan, refusal_of, services
from siteshade.text import counted

WHERE = "Where"
MOST_PLACED = 300
"""Each takes a millisecond or two to put in words."""


def progress(plan: Plan) -> str:
    gap = f", with a gap of {words.percent(plan.gap)}" if plan.gap < 1 else ""
    so_far = answer_words.brief(plan.model, plan.loss, plan.distances, 6)
    return f"The best plan so far of {counted(len(plan.stands), 'new site')}: {so_far}{gap}."


def against_today(plan: Plan) -> str:
    """What the built facilities achieve alone, and how much the new sites change that."""
    if not (plan.model.built and plan.stands):
        return ""
    model, today = plan.model, Plan(plan.model, ())
    if math.isinf(today.loss) and load_words.lacks_room(today):
        return "Today there is too little room."
    if math.isinf(today.loss):
        return "Today some demands can't be reached."
    before = today.summary
    if today.loss <= plan.loss:
        return "That is no better than today."
    if before.covered is not None:
        was = count(before.covered * before.weight, "down") if words.weight_noun(model) else share(before.covered)
        return f"Up from {was} today."
    gain = words.percent((today.loss - plan.loss) / abs(today.loss or plan.loss))
    if model.objective.is_money:
        was = words.value(model, today.loss, 4)
    else:
        was = answer_words.headline(model, today.loss, before)
    return f"Today: {was}. The {answer_words.aim(model)} is {gain} better."


def fault(plan: Plan) -> str:
    """Why the plan can't stand as it is, if it can't."""
    if refusal := refusal_of(plan):
        return f"A site is {refusal}. Drag it elsewhere."
    is_lacking = plan.stands and math.isinf(plan.loss)
    if is_lacking and load_words.lacks_room(plan):
        return "Some demands find no room. Add a site, raise a capacity, or let demands be split."
    return "Some demands are cut off from every site. Drag a site over to them." if is_lacking else ""


def site_table(plan: Plan) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each new site and then for each built facility that serves."""
    header, rows = _services_table(plan)
    sites = [stand.site for stand in (*plan.stands, *plan.model.built)][: min(len(rows), MOST_PLACED)]
    if not any(told := [place_words.where(plan.model.drawing, site) for site in sites]):
        return header, rows
    placed = zip_longest(rows, told, fillvalue="")
    return [header[0], WHERE, *header[1:]], [[row[0], str(where), *row[1:]] for row, where in placed]


def _services_table(plan: Plan) -> tuple[list[str], list[list[str]]]:
    model, names = plan.model, server_names(plan)
    if model.objective.repels:
        nearest = [words.trip(model, stand.distances.min(), rounding="down") for stand in plan.stands]
        return ["Site", "Nearest demand"], [list(row) for row in zip(names, nearest, strict=False)]
    loads = load_words.load_columns(plan)
    if site_loads(plan) is not None:
        plots = plot_names(plan)
        names = [f"{name}: {plot}" if plot else name for name, plot in zip(names, plots, strict=True)]
    rows = [
        [
            name,
            count(own.weight),
            *(column[place] for column in loads.values()),
            words.trip(model, own.mean),
            words.trip(model, own.longest, rounding="up"),
        ]
        for place, (name, own) in enumerate(zip(names, services(plan), strict=True))
    ]
    return ["Site", answer_words.weight_heading(model), *loads, "Mean trip", "Longest"], rows


def flow_table(plan: Plan) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each flow, the costliest first."""
    unit, size = words.weighted_unit(plan.model)
    rows = [
        [
            own.start,
            own.end,
            count(own.weight),
            words.trip(plan.model, own.length),
            count(own.weight * own.length * size),
        ]
        for own in sorted(travels(plan), key=lambda own: -own.weight * own.length)
    ]
    return ["From", "To", "Weight", "Length", f"Weight × {unit or 'length'}"], rows
