"""Which column holds what: the user's choices, filled in with guesses."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from siteshade.errors import ProblemError
from siteshade.importing.choices import COLUMNS, OPTIONS, Choices, flag_of
from siteshade.importing.layer import Layer, listed, text_of
from siteshade.importing.roads.headings import ROAD_COLUMNS, guess_road_column
from siteshade.importing.rows.supply_columns import SUPPLY_COLUMNS, guess_supply_column
from siteshade.importing.rows.weights import likely_weights
from siteshade.importing.systems import is_degrees, shortest_name
from siteshade.importing.tables.headings import LONGITUDE, NAMES, called, coordinate_pairs, mentioning, wkt_columns
from siteshade.importing.tables.numerals import is_number
from siteshade.importing.tables.spellings import angle_columns, place_columns
from siteshade.problem.costs import COSTS, parse_cost
from siteshade.problem.gauges import GAUGES, parse_gauge
from siteshade.problem.problem import ROLES
from siteshade.text import quoted

SPECS: dict[str, Callable[[str], object]] = {"distance": parse_gauge, "cost": parse_cost}
_SPEC_NAMES = {"distance": set(GAUGES), "cost": set(COSTS)}


def settle_columns(layer: Layer, role: str, choices: Choices) -> tuple[Choices, list[str]]:
    """The choices with each column as the layer spells it, or "" for none."""
    notices: list[str] = []
    found: dict[str, Any] = {"x": "", "y": "", "wkt": ""}
    if layer.shapes is None:
        found |= _coordinates(layer, choices, notices)
    for key in (key for key in COLUMNS if key not in (*found, "name", *SUPPLY_COLUMNS)):
        if not OPTIONS[key].suits(role):
            found[key] = ""
        elif key in ROAD_COLUMNS and getattr(choices, key) is None:
            found[key] = guess_road_column(layer, key)
        elif (wanted := getattr(choices, key)) is None:
            found[key] = _guess(layer, COLUMNS[key], flag_of(key), notices)
        else:
            found[key] = find_column(layer, wanted, flag_of(key))
    if role == "demand" and choices.weight is None and not found["weight"] and not layer.is_problem:
        found["weight"] = _unnamed_weight(layer, choices, list(found.values()), notices)
    for key in SUPPLY_COLUMNS:
        if not OPTIONS[key].suits(role):
            found[key] = ""
        elif (wanted := getattr(choices, key)) is None:
            found[key] = guess_supply_column(layer, key, choices, found["weight"], notices)
        else:
            found[key] = find_column(layer, wanted, flag_of(key))
    if choices.name is None:
        found["name"] = _name(layer, list(found.values()))
    else:
        found["name"] = find_column(layer, choices.name, "--name")
    for column in called(layer.columns, ["role"]):
        if {text_of(cell).lower() for cell in layer.columns[column]} & (set(ROLES) - {role}):
            notices.append(f"The column {quoted(column)} is not used: every {layer.noun} gets the role '{role}'.")
    return replace(choices, **found), notices


def matching_columns(layer: Layer, wanted: str) -> list[str]:
    if wanted in layer.columns:
        return [wanted]
    return [name for name in layer.columns if name.casefold().split() == wanted.casefold().split()]


def find_column(layer: Layer, wanted: str, flag: str) -> str:
    if not wanted:
        return ""
    if len(found := matching_columns(layer, wanted)) != 1:
        raise ProblemError(f"It has no column {quoted(wanted)}. Set {flag} to one of: {_all(layer)}.")
    return found[0]


def has_places(layer: Layer) -> bool:
    """Whether the layer has shapes, or columns that plainly give them."""
    return len(layer) > 0 and bool(
        layer.shapes is not None or coordinate_pairs(list(layer.columns)) or place_columns(layer)
    )


def _all(layer: Layer) -> str:
    return listed([quoted(name) for name in layer.columns], 20) or "(it has no columns)"


def _only(candidates: Sequence[str], flag: str) -> str:
    if len(candidates) > 1:
        raise ProblemError(f"Several columns fit. Set {flag} to one of: {listed([quoted(c) for c in candidates])}.")
    return candidates[0] if candidates else ""


def _coordinates(layer: Layer, choices: Choices, notices: list[str]) -> dict[str, str]:
    if choices.wkt:
        return {"wkt": find_column(layer, choices.wkt, "--wkt")}
    x, y = find_column(layer, choices.x or "", "--x"), find_column(layer, choices.y or "", "--y")
    pairs = coordinate_pairs(list(layer.columns))
    if not (x or y) and choices.wkt is None and (wkt := _only(wkt_columns(layer), "--wkt")):
        if pairs:
            notices.append(f"The shapes come from {quoted(wkt)}. For points from two columns, set --x and --y.")
        return {"wkt": wkt}
    if choices.crs and not is_degrees(shortest_name(choices.crs)):
        pairs.sort(key=lambda pair: bool(mentioning(pair[0], LONGITUDE)))
    if not layer.has_header:
        numeric = [name for name, cells in layer.columns.items() if is_number(cells[0])]
        pairs = [(numeric[:1], numeric[1:])] if len(numeric) == 2 else []
    if not pairs and (xs := angle_columns(layer, "EW")) and (ys := angle_columns(layer, "NS")):
        pairs = [(xs, ys)]
    if not (pairs or x or y) and choices.wkt is None and (wkt := _only(place_columns(layer), "--wkt")):
        return {"wkt": wkt}
    if x or y:
        pairs = [(xs, ys) for xs, ys in pairs if x in xs or y in ys]
    if not (x and y):
        if not pairs:
            raise ProblemError(f"No columns are named as coordinates. Set --x and --y to two of: {_all(layer)}.")
        x, y = x or _only(pairs[0][0], "--x"), y or _only(pairs[0][1], "--y")
        if len(pairs) > 1 or not layer.has_header:
            notices.append(f"Took x from {quoted(x)} and y from {quoted(y)}. For others, set --x and --y.")
    if x == y:
        raise ProblemError(f"Both coordinates come from {quoted(x)}. Set --x and --y to different columns, or --wkt.")
    return {"x": x, "y": y}


def _guess(layer: Layer, key: str, flag: str, notices: list[str]) -> str:
    """Only a column that is called just this is taken, and only if it can't well mean something else."""
    if layer.is_problem:
        return key if key in layer.columns else ""
    candidates = called(layer.columns, [key, f"{key}s"])
    usable = [name for name in candidates if key != "radius" and (key not in SPECS or _holds_specs(layer, name, key))]
    if column := _only(usable, flag):
        notices.append(f"Each {key} comes from the column {quoted(column)}.")
    elif key == "radius" and candidates:
        notices.append(f"The column {quoted(candidates[0])} is not used. To widen the shapes by it, set {flag}.")
    elif candidates:
        notices.append(f"The column {quoted(candidates[0])} is not used, since it names no kind of {key}.")
    return column


def _unnamed_weight(layer: Layer, choices: Choices, used: list[str], notices: list[str]) -> str:
    if column := choices.likely_weight:
        notices.append(f"Each weight comes from {quoted(column)}, its only amount. For none, set --weight to ''.")
    elif likely := [
        name for name in likely_weights(layer) or mentioning(layer.columns, ["weight"]) if name not in used
    ]:
        notices.append(f"Every weight is 1. To take them from {' or '.join(map(quoted, likely[:4]))}, set --weight.")
    return column


def _holds_specs(layer: Layer, column: str, key: str) -> bool:
    texts = set(map(text_of, layer.columns[column]))
    return any(re.split(r"\s*:", text.lower())[0] in _SPEC_NAMES[key] for text in texts)


def _name(layer: Layer, used: list[str]) -> str:
    free = [name for name in layer.columns if name not in used]
    named = called(free, NAMES) or mentioning(free, NAMES)
    if not named and layer.shapes is None:
        named = [name for name in free if any(map(str.isalpha, text_of(layer.columns[name][0])))]
    ids = (name for name in called(free, ["id"]) if len(set(map(text_of, layer.columns[name]))) == len(layer))
    return named[0] if named else next(ids, "")
