"""The words for capacities and money: how full the sites are, who is sent where, and what it all costs."""

import math
from collections.abc import Iterator

import numpy as np

from siteshade.answers import figures, words
from siteshade.model.assignment import Sharing
from siteshade.model.model import Model
from siteshade.plans.loads import site_loads
from siteshade.plans.plan import Plan
from siteshade.problem.problem import Problem, columns, places
from siteshade.problem.supply.capacities import OWN
from siteshade.text import counted

FULL = "Full"
PARTS = ("opening", "outbound", "inbound")
"""Of the total cost, as `Sharing` names them."""


def load_noun(problem: Problem) -> str:
    """What a capacity counts, if that is known."""
    return "" if "load" in columns(problem).keys else words.stated_noun(problem)


def amount(problem: Problem, load: float) -> str:
    return f"{figures.count(load, digits=6)} {load_noun(problem)}".strip()


def rate(problem: Problem, per_unit: float, unit: str) -> str:
    """Such as `€0.12/km`, for a problem's distances in `unit`."""
    size, usual = figures.usual_rate(per_unit, unit)
    return figures.money(size, problem.currency, 6) + (f"/{usual}" if usual else "")


def fullness(sharing: Sharing) -> list[float | None]:
    """By site, its load as a share of its capacity. None where it has no limit."""
    pairs = zip(sharing.loads.tolist(), sharing.capacities.tolist(), strict=True)
    return [None if math.isinf(room) else min(1, load / room) if room else 1 for load, room in pairs]


def cost_parts(plan: Plan) -> dict[str, float]:
    """Those that are not nothing."""
    if not (plan.sharing and plan.model.objective.is_money and math.isfinite(plan.loss)):
        return {}
    return {name: total for name in PARTS if (total := float(getattr(plan.sharing, name).sum()))}


def _part(plan: Plan, cost: float) -> str:
    """It has no cents unless the total has."""
    return words.value(plan.model, cost, 1 if plan.loss >= 1000 else 4)


def about_costs(plan: Plan) -> str:
    if len(parts := cost_parts(plan)) < 2:
        return ""
    told = [f"{name} {_part(plan, total)}" for name, total in parts.items()]
    return f"{words.capital(words.joined(told))}."


def lacks_room(plan: Plan) -> bool:
    return bool(plan.sharing and plan.sharing.lacks_room.any())


def about_loads(plan: Plan) -> str:
    """What the capacities do to the demands."""
    if not (sharing := plan.sharing):
        return ""
    told, supply = [], plan.model.layout.supply
    if sent := int(sharing.is_diverted.sum()):
        told.append(f"{counted(sent, 'demand')} {'goes past its' if sent == 1 else 'go past their'} nearest site.")
    if split := int((np.bincount(sharing.term) > 1).sum()):
        told.append(f"{counted(split, 'demand')} {'is' if split == 1 else 'are'} split.")
    if supply and (count := int(sharing.lacks_room.sum())):
        missing = float((supply.load * (1 - sharing.served))[sharing.lacks_room].sum())
        whom = amount(plan.model.drawing.problem, missing)
        whom = whom if load_noun(plan.model.drawing.problem) else f"a load of {whom}"
        told.append(f"There is no room for {whom}, from {counted(count, 'demand')}.")
    return " ".join(told)


def load_columns(plan: Plan) -> dict[str, list[str]]:
    """For the table of sites, by heading. A load that is only the weight is not told twice."""
    model, sharing, found = plan.model, plan.sharing, {}
    if (loads := site_loads(plan)) is not None and "load" in columns(model.drawing.problem).keys:
        found["Load"] = [figures.count(own) for own in loads.tolist()]
    if sharing and np.isfinite(sharing.capacities).any():
        found[FULL] = [figures.NOTHING if own is None else figures.share(own) for own in fullness(sharing)]
        found["Capacity"] = [figures.count(own) if own < math.inf else "no limit" for own in sharing.capacities]
    if sharing and model.objective.is_money:
        costs = sharing.opening + sharing.outbound + sharing.inbound
        found["Cost"] = [_part(plan, own) for own in costs.tolist()]
    return found


def rule(model: Model) -> str:
    """Who goes where."""
    if not (supply := model.layout.supply):
        return "Each demand goes by the site that is nearest to it."
    if not supply.has_limits:
        return "Each demand goes by the site that serves it most cheaply."
    how = "A demand may be split among sites" if supply.is_split else "Each demand goes whole to one site"
    return f"{how}, and may be sent past the nearest so that no site is overfull."


def assumptions(model: Model) -> Iterator[str]:
    if not (supply := model.layout.supply):
        return
    problem, objective, unit = model.drawing.problem, model.objective, words.distance_unit(model)
    if supply.has_limits:
        yield f"The load is {amount(problem, float(supply.load.sum()))} in all."
        if isinstance(problem.capacity, int | float) and problem.capacity != OWN:
            unless = ", unless its candidate says otherwise" if np.ptp(supply.capacities) else ""
            yield f"A new site takes up to {amount(problem, problem.capacity)}{unless}."
        if unlimited := int(np.isinf(supply.built_capacities).sum()):
            yield f"No capacity is stated, and so there is no limit, for {counted(unlimited, 'built facility')}."
    if not objective.is_money:
        return
    low, high = (figures.money(float(own(supply.opening_costs)), problem.currency) for own in (np.min, np.max))
    yield f"A new site costs {low if low == high else f'from {low} to {high}'} to open."
    yield f"Carrying a weight of 1 costs {rate(problem, objective.outbound_rate, unit)} out to a demand."
    if objective.inbound_rate and (suppliers := len(places(problem, "supplier"))):
        whence = "the supplier" if suppliers == 1 else f"the nearest of {counted(suppliers, 'supplier')}"
        yield f"Bringing it in from {whence} costs {rate(problem, objective.inbound_rate, unit)}."
    yield "All costs are taken to be for the same period."
