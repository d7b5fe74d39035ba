"""Each row's properties: those that have a meaning in a problem, and its other attributes."""

import json
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from siteshade import limits
from siteshade.arrays import Floats
from siteshade.errors import ProblemError
from siteshade.formats.sheets import FORMULA_STARTS
from siteshade.importing.choices import COLUMNS, OPTIONS
from siteshade.importing.layer import text_of
from siteshade.importing.rows.columns import SPECS
from siteshade.importing.rows.reading import Rows
from siteshade.importing.rows.supply_columns import SUPPLY_COLUMNS
from siteshade.importing.systems import metres_in, times_larger
from siteshade.importing.tables.units import unit_of
from siteshade.problem.attributes import OWN_PROPERTIES, ROAD_PROPERTIES, names_beside
from siteshade.problem.later_properties import LATER_PROPERTIES
from siteshade.text import quoted

_LENGTHS = ("addend", "radius")
_EXACT_NUMERAL = re.compile(r"0|-?[1-9]\d{0,14}|-?\d+\.\d+")


def properties_of(rows: Rows, crs: str | None) -> list[dict[str, Any]]:
    """`crs` is the problem's, whose unit the lengths are given."""
    columns: dict[str, Sequence[Any]] = {}
    for option, key in COLUMNS.items():
        if not (key in OWN_PROPERTIES or option in SUPPLY_COLUMNS) or not (column := getattr(rows.choices, option)):
            continue
        if key == "name":
            columns[key] = [_text(cell) for cell in rows.layer.columns[column]]
        else:
            columns[key] = _specs(rows, key, column) if key in SPECS else _amounts(rows, key, column, crs)
    properties: list[dict[str, Any]] = [{} for _ in rows.layer.numbers]
    for key, values in (columns | _attributes(rows)).items():
        for own, value in zip(properties, values, strict=True):
            if value is not None:
                own[key] = value
    return properties


def _amounts(rows: Rows, key: str, column: str, crs: str | None) -> list[float | None]:
    numbers = rows.numbers(column, may_be_blank=key in ("radius", "capacity", "opening_cost") or rows.layer.is_problem)
    if key in _LENGTHS:
        numbers = _in_map_units(rows, numbers, column, crs)
    wrong = np.flatnonzero((numbers < 0) | (numbers > limits.MAGNITUDE))
    rows.blame(
        wrong, f"the {key.replace('opening_', 'opening ')} in the column {quoted(column)} must be from 0 to 1e15."
    )
    return np.where(np.isnan(numbers), np.array(None), numbers).tolist()


def _in_map_units(rows: Rows, lengths: Floats, column: str, crs: str | None) -> Floats:
    if not (unit := unit_of(rows.heading(column))) or unit.is_angle:
        return lengths
    if crs is not None:
        size = metres_in(crs)
    elif rows.stated_unit:
        size = rows.stated_unit.unit.metres
    else:
        rows.notices.append(f"{quoted(column)} is in {unit.length.plural}, and the coordinates are taken to be so too.")
        return lengths
    if (factor := times_larger(unit.size, size)) != 1:
        rows.notices.append(
            f"{quoted(column)} is in {unit.length.plural}, so its numbers were multiplied by {factor:.9g}."
        )
    with np.errstate(over="ignore"):
        return lengths * factor


def _specs(rows: Rows, key: str, column: str) -> list[str | None]:
    specs = [text_of(cell) or None for cell in rows.layer.columns[column]]
    wrong = {}
    for spec in set(filter(None, specs)):
        try:
            SPECS[key](spec)
        except ProblemError as error:
            wrong[spec] = f"the column {quoted(column)} is wrong. {error}"
    for place, stated in enumerate(specs):
        if stated and stated in wrong:
            rows.blame([place], wrong[stated])
    return specs


def _attributes(rows: Rows) -> dict[str, Sequence[Any]]:
    """The unused columns. One that is called like a property is renamed, so that none can change the problem."""
    used = {getattr(rows.choices, option) for option in COLUMNS}
    columns = {name: cells for name, cells in rows.layer.columns.items() if name not in used}
    if all(cell == rows.role for cell in columns.get("role", ())):
        columns.pop("role", None)
    taken = OWN_PROPERTIES + (ROAD_PROPERTIES if rows.role == "road" else ())
    taken += tuple(key for key, own in LATER_PROPERTIES.items() if own.role == rows.role)
    settled = (
        own for own in SUPPLY_COLUMNS if OPTIONS[own].suits(rows.role) and getattr(rows.choices, own) is not None
    )
    taken += tuple(COLUMNS[option] for option in settled)
    if rows.layer.is_problem:
        taken = tuple(key for key in taken if key != "length" and key not in LATER_PROPERTIES)
    is_text = bool(rows.layer.delimiter)
    has_points = rows.layer.delimiter != ";" and rows.choices.decimal != "comma"
    return {
        name: _typed(cells, has_points) if is_text else list(map(_plain, cells))
        for name, cells in zip(names_beside(columns, taken), columns.values(), strict=True)
    }


def _typed(cells: Sequence[Any], has_points: bool) -> list[Any]:
    """A column of text becomes numbers only if each would be written back the same, so a code such as 007 is safe."""
    texts = list(map(_text, cells))
    numbers: dict[str | None, Any] = {None: None}
    for text in filter(None, dict.fromkeys(texts)):
        if not _EXACT_NUMERAL.fullmatch(text) or ("." in text and not (has_points and repr(float(text)) == text)):
            return texts
        numbers[text] = float(text) if "." in text else int(text)
    return [numbers[text] for text in texts]


def _plain(cell: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(cell, float):
        return None if not math.isfinite(cell) else int(cell) if cell.is_integer() and abs(cell) < 2**53 else cell
    if cell is None or isinstance(cell, int | bytes):
        return None if isinstance(cell, bytes) else cell
    if isinstance(cell, list | dict):
        return json.loads(json.dumps(cell, default=str), parse_constant=lambda _: None)
    return _text(cell)


def _text(cell: Any) -> str | None:
    text = text_of(cell)
    # The apostrophe that kept a spreadsheet from taking the text as a formula is no part of it.
    return text[1:] if text[:1] == "'" and text[1:].startswith(FORMULA_STARTS) else text or None
