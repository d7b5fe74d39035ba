"""A trade-off in the user's words, the same in the window, the shell and the report."""

from collections.abc import Callable, Sequence

import numpy as np

from siteshade.answers import answer_words, words
from siteshade.fronts.front import Front
from siteshade.model.model import Model
from siteshade.problem.gauges import parse_gauge
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem
from siteshade.problem.second import goes_over_barriers, second_alone
from siteshade.shapes import parts_of
from siteshade.text import counted

_GAINS = {
    "maximin": "{amount} farther from the nearest demand",
    "minimax": "{amount} closer to the farthest demand",
    "minisum": "{share} less travel",
    "cover": "{amount} more weight within reach",
    "ambulance": "{amount} off the longest rescue",
}
_COSTS = {
    "maximin": "{amount} of the distance to the nearest demand",
    "minimax": "{amount} more to the farthest demand",
    "minisum": "{share} more travel",
    "cover": "{amount} of the weight within reach",
    "ambulance": "{amount} more on the longest rescue",
}


def measures(model: Model, name: Callable[[Model], str] = answer_words.measure) -> list[str]:
    """What each value is, told apart if both objectives are of one kind."""
    first, second = map(name, model.each)
    return [first, second] if first != second else [f"first {first}", f"second {second}"]


def values(model: Model, losses: Sequence[float], digits: int = 5) -> str:
    return " and ".join(value(own, loss, digits) for own, loss in zip(model.each, losses, strict=True))


def value(own: Model, loss: float, digits: int) -> str:
    """Of one of the two objectives, rounded as the length of its deciding route is."""
    return words.value(own, loss, digits, answer_words.safe_rounding(own))


def goal(problem: Problem) -> str:
    """The second objective, as a sentence."""
    alone = second_alone(problem)
    objective, gauge = parse_objective(alone.objective), parse_gauge(alone.distance)
    name = f"{objective.title} ({objective.spec})" if objective.numbers else objective.title
    way = gauge.title + (f", {gauge.spec}" if gauge.numbers else "")
    way += ", over the barriers" if goes_over_barriers(problem) else ""
    return f"Second objective: {name}: {words.goal(objective)} Its distance: {way}."


def bargain(model: Model, front: Front, losses: Sequence[float]) -> str:
    """What a site of the front gains and costs, beside the best for the first objective."""
    start, names = front.losses[0], measures(model)
    if len(front.losses) == 1:
        return "The two objectives agree: this is the best site for both."
    if losses[1] >= start[1] - 1e-6 * (start[1] - front.losses[-1, 1]):
        return f"This is the best {names[0]} that any site has."
    phrases = []
    for k, (own, known, way) in enumerate(zip(model.each, (_COSTS, _GAINS), ("more", "less"), strict=True)):
        change = abs(losses[k] - start[k])
        amount = words.value(own, own.loss(change), 2)
        share = words.percent(change / abs(start[k])) if abs(start[k]) > 1e-6 * change else amount
        is_plain = names[k] == answer_words.measure(own) and own.objective.name in known
        way = way if own.objective.sign > 0 else ("less", "more")[k]
        form = known[own.objective.name] if is_plain else f"{{share}} {way} {names[k]}"
        phrases.append(form.format(amount=amount, share=share))
    return f"{phrases[1]} costs {phrases[0]}."


def summary(front: Front) -> str:
    points, lines, areas = (parts_of(front.efficient, dimension) for dimension in range(3))
    kinds = [counted(len(own), noun) for own, noun in ((areas, "area"), (lines, "line"), (points, "point")) if len(own)]
    shapes = words.joined(kinds)
    doubt = "" if front.is_proven else " The search ran out of room, so it may have missed some."
    if len(front.losses) == 1:
        return f"The two objectives agree, so there is nothing to trade. The sites best for both make up {shapes}."
    return f"The sites that no other beats in both objectives make up {shapes}.{doubt}"


def table(model: Model, front: Front, most: int) -> list[list[str]]:
    """A header, and sites that are spread evenly along the front."""
    shares = front.shares(front.losses)
    spread = np.unique(abs(shares - np.linspace(0, 1, most)[:, None]).argmin(axis=1))
    rows = [["Site", *map(words.capital, measures(model))]]
    for place in range(len(shares)) if len(shares) <= most else spread.tolist():
        both = (words.value(own, loss) for own, loss in zip(model.each, front.losses[place], strict=True))
        rows.append([words.site(model.drawing, tuple(front.sites[place])), *both])
    return rows


def among(model: Model, limit: float | None) -> str:
    """The sites that a proof under a limit on the second loss is about."""
    if limit is None:
        return ""
    second = model.each[1]
    side = "more" if second.objective.sign < 0 else "less"
    return f"Only sites with a {measures(model)[1]} of {words.value(second, limit, 8)} or {side} count."
