"""Numbers as people write them: 1234.5, 1 234,5, 1,234.5."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from siteshade.arrays import Floats
from siteshade.errors import ProblemError
from siteshade.importing.layer import Layer
from siteshade.text import quoted

DECIMAL_MARKS = {"point": ".", "comma": ","}
_PLAIN_SIGNS = str.maketrans("−–\xa0\u202f\u2009’‘\xb4\u2032\u2033”º˚", "--   ''''\"\"°°")
_PLAIN_SIGNS |= {full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF5F)}
_NUMERALS = {
    mark: re.compile(
        rf"[+-]?(?=[.,]?\d)(?:\d*|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?<=[{other}]...))"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_CLEANED = {mark: str.maketrans(mark, ".", f"{other} '") for mark, other in (".,", ",.")}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_ACCOUNTS_NEGATIVE = re.compile(r"^\((.*)\)$|^(.*)-$")


def is_number(cell: Any) -> bool:
    return any(math.isfinite(number_in(cell, mark)) for mark in ".,")


def read_numbers(layer: Layer, column: str, decimal: str | None, is_angle: bool = False) -> tuple[Floats, list[str]]:
    """A column's numbers, with NaN for a cell that holds none."""
    cells = layer.columns[column]
    mark, notices = (DECIMAL_MARKS[decimal], []) if decimal else _decimal_mark(layer, column, is_angle)
    numbers = _all_plain(cells, mark)
    if numbers is None:
        numbers = np.array([number_in(cell, mark) for cell in cells], float)
    return np.where(np.isfinite(numbers), numbers, np.nan), notices


def _all_plain(cells: Sequence[Any], mark: str) -> Floats | None:
    """The quick way, for a column of bare numerals."""
    try:
        joined = "|".join(cells)
        if re.search(rf"[^0-9{mark}eE|+-]", joined) or joined.count("|") != len(cells) - 1:
            return None
        return np.array(joined.replace(mark, ".").split("|"), float)
    except (TypeError, ValueError):
        return None


def trimmed(text: str) -> str:
    return (text if text.isascii() else text.translate(_PLAIN_SIGNS)).strip().removeprefix("'")


def number_in(cell: Any, mark: str) -> float:
    if isinstance(cell, str):
        text = trimmed(cell)
        if text.endswith((")", "-")):
            text = _ACCOUNTS_NEGATIVE.sub(r"-\1\2", text)
        return float(text.translate(_CLEANED[mark])) if _NUMERALS[mark].fullmatch(text) else math.nan
    return float(cell) if type(cell) in (int, float) and abs(cell) <= 1e308 else math.nan


def _is_marked(cell: Any) -> bool:
    return isinstance(cell, str) and ("." in cell or "," in cell or not cell.isascii())


def _mark_shown(cells: Iterable[Any]) -> str | None:
    """The decimal mark of the first numeral that can be read in only one way."""
    for cell in cells:
        if _is_marked(cell):
            fits = [mark for mark in ".," if _NUMERALS[mark].fullmatch(trimmed(cell))]
            if len(fits) == 1:
                return fits[0]
    return None


def _decimal_mark(layer: Layer, column: str, is_angle: bool) -> tuple[str, list[str]]:
    """1,234 may be above a thousand or below two. The column, then the other columns, then the delimiter decide."""
    cells = layer.columns[column]
    if mark := _mark_shown(cells):
        return mark, []
    doubtful = (at for at, cell in enumerate(cells) if _is_marked(cell) and _EITHER_WAY.fullmatch(trimmed(cell)))
    if (place := next(doubtful, None)) is None:
        return ".", []
    text = trimmed(cells[place])
    written = text[-4]
    if is_angle:
        return written, []
    where = f"{quoted(text)} in {layer.describe(place)}, column {quoted(column)},"
    shown = {_mark_shown(other[:2000]) for other in layer.columns.values()} - {None}
    usual = written == "." and layer.delimiter != ";"
    if len(shown) == 1:
        mark = shown.pop()
    elif usual and not shown:
        mark = "."
    if mark is None:
        readings = f"{text.replace(written, '')} or {text.replace(written, '.')}"
        raise ProblemError(f"{where} may mean {readings}. Set --decimal to 'point' or 'comma'.")
    if mark == written and layer.delimiter == {".": ",", ",": ";"}[mark]:
        return mark, []
    return mark, [f"{where} was read as {number_in(text, mark):g}. If that is wrong, set --decimal."]
