"""One set of column flags for several layers: each layer takes the named columns that it has."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from siteshade.errors import ProblemError
from siteshade.importing.choices import COLUMNS, FLOWS, OPTIONS, Choices, flag_of
from siteshade.importing.layer import Layer, listed
from siteshade.importing.rows.columns import has_places, matching_columns
from siteshade.importing.rows.weights import only_amount
from siteshade.importing.tables.headings import called, wkt_columns
from siteshade.importing.tables.spellings import place_columns
from siteshade.problem.objectives import parse_objective
from siteshade.problem.problem import Problem, places
from siteshade.text import quoted

_PLACES = ("x", "y", "wkt")


def choices_by_layer(layers: Sequence[tuple[str, Layer]], choices: Choices, problem: Problem) -> list[Choices]:
    """For each (role, layer) that is to be added to the problem. A named column must be in some layer that it suits."""
    own: list[dict[str, Any]] = [{} for _ in layers]
    for key in (key for key in COLUMNS if FLOWS not in OPTIONS[key].roles and getattr(choices, key) is not None):
        wanted = choices.repeated.get(key) or [getattr(choices, key)]
        suited = {at: layer for at, (role, layer) in enumerate(layers) if _suits(key, role, layer)}
        for at, column in _columns_for(key, wanted, suited).items():
            own[at][key] = column
    for (_, layer), columns in zip(layers, own, strict=True):
        # Half of another table's pair, such as a `y` for the year, is no coordinate.
        if choices.x and choices.y and bool(columns.get("x")) != bool(columns.get("y")) and has_places(layer):
            columns.update(x=None, y=None)
    return with_likely_weight(layers, [replace(choices, **columns) for columns in own], problem)


def with_likely_weight(layers: Sequence[tuple[str, Layer]], own: list[Choices], problem: Problem) -> list[Choices]:
    """An amount is taken for the weight only where the objective adds weights up, and no other demands lack it."""
    demands = [at for at, (role, _) in enumerate(layers) if role == "demand"]
    if len(demands) != 1 or len(places(problem, "demand")) or parse_objective(problem.objective).worst_only:
        return own
    [at] = demands
    return [*own[:at], replace(own[at], likely_weight=only_amount(layers[at][1], own[at])), *own[at + 1 :]]


def _suits(key: str, role: str, layer: Layer) -> bool:
    return OPTIONS[key].suits(role) and (key not in _PLACES or layer.shapes is None)


def _columns_for(key: str, wanted: Sequence[str], layers: Mapping[int, Layer]) -> dict[int, str | None]:
    """By layer, the last of the wanted columns that it has, else "" if that is wanted too, else None for a guess."""
    holders = {column: _holders(key, column, layers) for column in wanted if column}
    for column in (column for column, own in holders.items() if not own and (layers or key not in _PLACES)):
        every = list(dict.fromkeys(quoted(name) for layer in layers.values() for name in layer.columns))
        cure = f"Set it to one of: {listed(every, 20)}." if every else "Leave it out."
        lack = "There is no column" if len(layers) == 1 and OPTIONS[key].suits("demand") else "No source has a column"
        raise ProblemError(f"{lack} {quoted(column)}, and {flag_of(key)} names a column. {cure}")
    found: dict[int, str | None] = {}
    for at, layer in layers.items():
        found[at] = next((own for own in reversed(holders) if at in holders[own]), "" if "" in wanted else None)
        # Weights of 1 beside thousands would as good as drop these demands.
        has_own = called(layer.columns, [COLUMNS[key].replace("_", "")])
        if found[at] is None and OPTIONS[key].roles == ("demand",) and not has_own:
            other = f", or as one of: {listed(list(map(quoted, layer.columns)), 20)}" if layer.columns else ""
            raise ProblemError(
                f"Some of the demands have no column {quoted(wanted[-1])}. Give {flag_of(key)} again for them, "
                f"as '' for none{other}."
            )
    return found


def _holders(key: str, column: str, layers: Mapping[int, Layer]) -> set[int]:
    """A column of that name in another table, such as `centre`, need not hold places."""
    found = {at: names for at, layer in layers.items() if (names := matching_columns(layer, column))}
    if key != "wkt" or len(found) < 2:
        return set(found)
    placed = {at for at, names in found.items() if names[0] in (*wkt_columns(layers[at]), *place_columns(layers[at]))}
    return placed or set(found)
