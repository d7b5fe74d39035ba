"""The one way to word a figure: in the unit, and with the digits, that a person would use.

A figure that follows "at most" is rounded `"up"`, and one that follows "at least" `"down"`, so that it stays true.
`words.py` has the same for a model's own distances and values.
"""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Literal

from siteshade.geometry.earth.plane import METRES
from siteshade.problem.units import MINUTES
from siteshade.text import without_controls

Rounding = Literal["nearest", "up", "down"]

NOTHING = "–"
"""In place of a figure that doesn't exist."""
NOISE, OF_A_DIGIT = 1e-9, 1e-4
"""A figure that misses a round one by this share of itself, or of its last digit, is that one. The solver leaves a
site on the edge of a reach of 3 km a hair beyond it, and that trip is not to be told as 3.01 km."""
NEGLIGIBLE = 1e-6
"""Of a metre or a minute. Nothing is sited so finely, so anything less is left over from arithmetic."""
_MODES = {"nearest": ROUND_HALF_EVEN, "up": ROUND_CEILING, "down": ROUND_FLOOR}
_LADDERS = {
    "mm": (("km", 1), ("m", 1)),
    "cm": (("km", 1), ("m", 1)),
    "m": (("km", 1),),
    "km": (("km", 1), ("m", 0)),
    "in": (("mi", 1), ("ft", 3)),
    "ft": (("mi", 1),),
    "mi": (("mi", 0.1), ("ft", 0)),
    "min": (("h", 2), ("min", 1), ("s", 0)),
}
"""For a problem's unit: the units to tell a figure in, each from so many of it up. Below them all, it is its own."""


def number(value: float, digits: int = 6, rounding: Rounding = "nearest") -> str:
    """To so many significant digits, but never cutting whole numbers short."""
    if not math.isfinite(value):
        return "none"
    if not value:
        return "0"
    is_ordinary = 1e-5 <= abs(value) < 1e15
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    step = Decimal(1).scaleb(-max(0, decimals) if is_ordinary else -decimals)
    rounded = Decimal(float(value)).quantize(step, ROUND_HALF_EVEN)
    if abs(float(rounded) - value) > max(NOISE * abs(value), OF_A_DIGIT * float(step)):
        rounded = Decimal(float(value)).quantize(step, _MODES[rounding])
    if not is_ordinary:
        return f"{float(rounded):.{digits}g}"
    text = f"{rounded:,f}" if abs(rounded) >= 10_000 else f"{rounded:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def count(value: float, rounding: Rounding = "nearest", digits: int = 4) -> str:
    """So many people or things. A weight need not be whole."""
    return re.sub(r"^(\d)(\d{3})\b", r"\1,\2", number(value, digits, rounding))


def money(value: float, currency: str | None, digits: int = 4, rounding: Rounding = "nearest") -> str:
    """Such as `€2,418,312`, `$12.50` or `950 SEK`. A sign goes before the figure, and a word after it."""
    if not math.isfinite(value):
        return NOTHING
    whole = len(str(int(abs(value))))
    text = count(value, rounding, digits + 1 if digits == whole + 1 else digits)
    text, name = re.sub(r"(\.\d)$", r"\g<1>0", text), " ".join(without_controls(currency or "").split())
    return f"{name}{text}" if name and not name[-1].isalpha() else f"{text} {name}".strip()


def usual_rate(rate: float, unit: str) -> tuple[float, str]:
    """A cost for each `unit`, as one for the unit that freight is priced by."""
    usual = {"mm": "m", "cm": "m", "m": "km", "in": "ft", "ft": "mi"}.get(unit)
    return (rate * METRES[usual] / METRES[unit], usual) if usual else (rate, unit)


def in_usual_unit(value: float, unit: str) -> tuple[float, str]:
    """The same length or time in the unit that a person would tell it in: 12,327 mm are 12.327 m."""
    sizes = MINUTES if unit in MINUTES else METRES
    if unit not in _LADDERS or not math.isfinite(value):
        return value, unit
    if abs(value) * sizes[unit] < NEGLIGIBLE:
        return 0.0, "m" if unit in ("mm", "cm", "km") else unit
    for other, least in _LADDERS[unit]:
        if abs(converted := value * (sizes[unit] / sizes[other])) >= least * (1 - NOISE):
            return converted, other
    return value, unit


def length(value: float, unit: str, digits: int = 4, rounding: Rounding = "nearest") -> str:
    """A length, or with the unit `min` a time. The unit is empty where it isn't known."""
    value, unit = in_usual_unit(value, unit)
    return f"{number(value, digits, rounding)} {unit}".strip()


def area(value: float, unit: str) -> str:
    if unit in ("mm", "cm", "m", "km"):
        square_metres = value * METRES[unit] ** 2
        if square_metres >= 1e5:
            value, unit = square_metres / 1e6, "km"
        elif square_metres >= 0.01 or unit == "km":
            value, unit = square_metres, "m"
    return f"{number(value, 3)} {unit}²" if unit else number(value, 3)


def percent(share: float, rounding: Rounding = "nearest") -> str:
    return f"{number(100 * share, 3 if share >= 0.1 else 2, rounding)} %"


def share(part: float) -> str:
    """A part of a whole, in per cent. Nearly all is not rounded up to all."""
    return percent(part if part > 1 - 1e-12 else min(part, 0.999))


def unbroken(text: str) -> str:
    """For text that wraps: a figure stays on one line with its unit."""
    return re.sub(rf"(?<=\d) (?=(%|{'|'.join([*METRES, *MINUTES])})(?![a-z]))", "\N{NO-BREAK SPACE}", text)


def exact(value: object) -> str:
    """For a field that is edited: nothing is rounded away but noise."""
    if value is None:
        return ""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def exact_length(value: float, unit: str) -> str:
    """A length or a time for a field that is edited. `read_amount` reads it back."""
    usual = in_usual_unit(value, unit)
    # A mile of feet or an hour of minutes may have endless decimals.
    if usual[0] and len(exact(float(usual[0]))) <= len(exact(float(value))) + 2:
        value, unit = usual
    return f"{exact(value)} {unit}" if unit in METRES or unit in MINUTES else exact(value)
