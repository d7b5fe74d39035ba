"""The distance `table`: each demand's `distances` are by the names of the candidates and built facilities."""

from collections.abc import Mapping

import numpy as np

from siteshade.arrays import Floats, Indices
from siteshade.errors import ProblemError
from siteshade.problem.problem import Problem, columns, describe_all
from siteshade.problem.specs import is_number
from siteshade.text import quoted


def tabled_distances(problem: Problem, demands: Indices, sites: Indices) -> Floats:
    """Shaped (sites, demands), for these features. A name that a demand leaves off, or null, means no way."""
    if not problem.candidates_only:
        raise ProblemError("A table gives distances to the candidates alone, so new sites must keep to those.")
    features, inverse = np.unique(sites, return_inverse=True)
    row_of = _rows_by_name(problem, features)
    table = np.full((len(features), len(demands)), np.inf)
    for column, stated in enumerate(columns(problem).values("distances", None)[demands].tolist()):
        if fault := _fault_of(stated, row_of):
            raise ProblemError(f"{describe_all(problem, demands[[column]])}: {fault}", demands[[column]])
        known = {row_of[str(name)]: distance for name, distance in stated.items() if distance is not None}
        table[list(known), column] = list(known.values())
    return table[inverse]


def _rows_by_name(problem: Problem, features: Indices) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row, name in enumerate(columns(problem).values("name", None)[features].tolist()):
        if name in (None, ""):
            whose = features[[row]]
            raise ProblemError(f"{describe_all(problem, whose)}: no name, which a table of distances goes by.", whose)
        if (first := rows.setdefault(str(name), row)) != row:
            both = features[[first, row]]
            raise ProblemError(f"{describe_all(problem, both)}: one name, so a table can't tell them apart.", both)
    return rows


def _fault_of(stated: object, row_of: Mapping[str, int]) -> str | None:
    if not isinstance(stated, Mapping):
        return "It has no 'distances', which must give a number for each name of a candidate or built facility."
    for name, distance in stated.items():
        if str(name) not in row_of:
            return f"Its distances name {quoted(name)}, but no candidate or built facility has that name."
        if distance is not None and not is_number(distance, least=0):
            return f"Its distance to {quoted(name)} is {quoted(distance)}, but must be a finite number from 0 to 1e15."
    return None
