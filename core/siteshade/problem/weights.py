"""What the demands' weights stand for, and when they work against the user."""

from dataclasses import replace

from siteshade.problem.objectives import Maximin, Nuisance, Objective
from siteshade.problem.problem import Problem
from siteshade.problem.terms import Terms
from siteshade.text import without_controls

_KEY = "weights_are"
HEAD_COUNT, SPREAD = 10, 10
"""Weights that scale a distance lie near 1. These look like counts: unequal and this large, or this far apart."""
BACKWARD = f"Weights work backwards under '{Maximin.title}'"


def meaning_of_weights(problem: Problem) -> str:
    """The user's words for them, or the column that they came from. It may be empty."""
    stated = problem.settings.get(_KEY)
    return without_controls(stated) if isinstance(stated, str) else ""


def with_meaning_of_weights(problem: Problem, meaning: str) -> Problem:
    others = {key: value for key, value in problem.settings.items() if key != _KEY}
    return replace(problem, settings=others | ({_KEY: meaning} if meaning else {}))


def backward_notices(objective: Objective, terms: Terms, is_second: bool = False) -> list[str]:
    """Maximin takes the least weight × distance, so a head count lets the site come nearest to the most people."""
    light, heavy = terms.weight.min(), terms.weight.max()
    if not isinstance(objective, Maximin) or light == heavy or (heavy < HEAD_COUNT and heavy < SPREAD * light):
        return []
    effect = f"the site keeps farther from a weight of {light:,.10g} than from one of {heavy:,.10g}"
    if is_second:
        return [f"Second weights work backwards: {effect}. If they count people, make each second weight 1."]
    return [f"{BACKWARD}: {effect}. If they count people, use '{Nuisance.title}' (nuisance)."]
