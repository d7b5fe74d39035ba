"""Numbers, lengths and times as people type them: `1,200.5`, `8 m`, `5km`, `90 s`."""

import math
import re

from siteshade.errors import ProblemError
from siteshade.geometry.earth.plane import METRES
from siteshade.text import quoted

MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0}
"""The units of time. A problem's own is always the minute."""
_LENGTHS = METRES | {"yd": 0.9144}
_SPEEDS = {"km/h": 1.0, "kph": 1.0, "mph": METRES["mi"] / 1000, "m/s": 3.6}
_SPELLINGS = {
    "mm": "millimetres? millimeters?",
    "cm": "centimetres? centimeters?",
    "m": "metres? meters?",
    "km": "kilometres? kilometers? kms",
    "in": "inch inches",
    "ft": "foot feet",
    "yd": "yards? yds",
    "mi": "miles?",
    "s": "secs? seconds?",
    "min": "mins minutes?",
    "h": "hrs? hours?",
}
_WITH_UNIT = re.compile(r"(.*[\d.])\s*([^\W\d_]+)\.?", re.DOTALL)


def read_number(text: str) -> float:
    """A number as it is typed. A lone comma is a decimal mark, unless it could separate thousands."""
    typed = text.strip().replace("−", "-")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", typed):
        raise ProblemError(f"{quoted(text)} could be read in two ways. Type it with a decimal point, or with no comma.")
    is_grouped = re.fullmatch(r"[-+]?\d{1,3}(,\d{3})+(\.\d*)?", typed) and not typed.lstrip("-+").startswith("0")
    try:
        read = float(typed.replace(",", "" if is_grouped else "."))
    except ValueError:
        read = math.nan
    if not math.isfinite(read):
        raise ProblemError(f"{quoted(text)} is not a finite number.")
    return _plain(read)


def has_unit(text: object) -> bool:
    """Whether it is a text that ends in a number and a word, such as `3km`."""
    return isinstance(text, str) and _WITH_UNIT.fullmatch(text.strip()) is not None


def read_amount(text: str, unit: str, metres: float | None = None) -> float:
    """A length or a time in the problem's own `unit`, whichever unit the text names. A bare number is in `unit`.

    `unit` is `Plane.unit` for a length on the map, and `min` for a time. Give `Plane.metres` too where it is at hand,
    since a crs may have a unit that is not in our table, such as the survey foot.
    """
    if not (typed := _WITH_UNIT.fullmatch(text.strip())):
        return read_number(text)
    number, named = read_number(typed[1]), _symbol(typed[2])
    sizes = MINUTES if unit in MINUTES else _LENGTHS
    if named is None:
        raise ProblemError(f"{quoted(text)} has an unknown unit. Use one of: {', '.join(sizes)}.")
    if named == unit:
        return number
    if unit in MINUTES and named not in MINUTES:
        raise ProblemError(f"{quoted(text)} is a length, but a time is needed here, such as 5 min or 90 s.")
    if named in MINUTES and unit not in MINUTES:
        raise ProblemError(f"{quoted(text)} is a time, but a length is needed here. Times need a distance by road.")
    own = MINUTES[unit] if unit in MINUTES else metres or _LENGTHS.get(unit)
    if own is None:
        raise ProblemError(
            f"This problem's unit is not known to be a metre or a foot, so give {quoted(text)} without one, "
            "or state the unit first."
        )
    # Fifteen digits, so that 1.1 km is 1100 m and not a hair more.
    if not math.isfinite(amount := float(f"{number * sizes[named] / own:.15g}")):
        raise ProblemError(f"{quoted(text)} is not a finite number.")
    return _plain(amount)


def read_speed(text: str) -> float:
    """In km/h, which a bare number is in too."""
    for unit, size in _SPEEDS.items():
        if text.strip().lower().endswith(unit):
            return _plain(float(f"{read_number(text.strip()[: -len(unit)]) * size:.15g}"))
    return read_number(text)


def _symbol(word: str) -> str | None:
    for symbol, spellings in _SPELLINGS.items():
        if re.fullmatch("|".join([symbol, *spellings.split()]), word.lower()):
            return symbol
    return None


def _plain(number: float) -> float:
    """A whole number is saved without a decimal point."""
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
