"""The columns of loads, capacities and opening costs."""

from dataclasses import replace

import numpy as np

from siteshade.errors import ProblemError
from siteshade.importing.choices import COLUMNS, Choices
from siteshade.importing.layer import Layer, text_of
from siteshade.importing.tables.headings import called
from siteshade.importing.tables.numerals import read_numbers
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem
from siteshade.problem.supply.capacities import shares_out
from siteshade.text import quoted

SUPPLY_COLUMNS = {
    "load": ("load", "loads"),
    "capacity_column": ("capacity", "capacities"),
    "opening_cost_column": ("openingcost", "openingcosts", "fixedcost", "fixedcosts"),
}
"""The options, each with the headings that are taken for it."""


def guess_supply_column(layer: Layer, key: str, choices: Choices, weight: str, notices: list[str]) -> str | None:
    """Only one that holds nothing but amounts. With None, a column of that name stays as it is."""
    candidates = [name for name in called(layer.columns, SUPPLY_COLUMNS[key]) if name != weight]
    if layer.is_problem or not choices.guesses_supply or len(candidates) != 1:
        return None
    [column], noun = candidates, COLUMNS[key].replace("_", " ")
    try:
        numbers = read_numbers(layer, column, choices.decimal)[0]
    except ProblemError:
        numbers = np.full(len(layer), np.nan)
    if not (numbers[[bool(text_of(cell)) for cell in layer.columns[column]]] >= 0).all():
        notices.append(f"No {noun} comes from the column {quoted(column)}, since not all of it is numbers from 0 up.")
        return None
    notices.append(f"Each {noun} comes from the column {quoted(column)}.")
    return column


def with_own_capacities(problem: Problem, choices: Choices) -> tuple[Problem, list[str]]:
    """Whoever names a column of capacities means them to count."""
    is_possible = parse_objective(problem.objective).takes_capacities and not (problem.flows or problem.second)
    if not choices.capacity_column or shares_out(problem):
        return problem, []
    if not is_possible:
        return problem, ["The capacities are kept, but this question has no use for them."]
    return replace(problem, capacity="own"), ["The capacities count, and a site that has none has no limit."]
