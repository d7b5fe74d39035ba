"""Angles as people write them: 50°06'14"N, N 50 06.2, 50:06:14, 50d06m14s and 500614N."""

import datetime
import math
import re
from typing import Any, NamedTuple

from siteshade.importing.tables.numerals import trimmed

_PART = r"\d{1,9}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([NSEW+-]?) ?({_PART})"
    rf"(?: ?°?|(?: ?[°:] ?|[ -])({_PART})(?: ?'?|(?: ?[':] ?|[ -])({_PART}) ?(?:\"|'')?))"
    r" ?([NSEW]?)"
)
_WORDS = [
    (re.compile(word), sign)
    for word, sign in {
        r"(?i)(?<![a-z])(n(?=orth)|s(?=outh)|e(?=ast)|w(?=est))[a-z]+": r"\1",
        r"(?i)(?<=\d) ?(deg(rees?)?|d|\*)": "°",
        # A small s after an m stands for seconds. A capital may mean south, unless a side is given as well.
        r"(?<=\d)( ?m ?[\d.,]+) ?s(?!ec)": r'\1"',
        r"(?i)(?<=\d)( ?m ?[\d.,]+) ?s(?= ?[NSEW]$)": r'\1"',
        r"(?i)(?<=\d) ?(min(utes?)?|m(?! ?[\d.,]+ ?s$))": "'",
        r"(?i)(?<=\d) ?sec(onds?)?": '"',
    }.items()
]


class Angle(NamedTuple):
    degrees: float
    """Negative to the south and west."""
    side: str
    """N, S, E or W, if the cell tells it."""


def angle_in(cell: Any) -> Angle | None:
    # A spreadsheet takes 50:06:14 for a time.
    if isinstance(cell, datetime.timedelta):
        return Angle(cell.total_seconds() / 3600, "")
    if not isinstance(cell, str | datetime.time) or len(text := " ".join(trimmed(str(cell)).split())) > 80:
        return None
    if not (found := _ANGLE.fullmatch(text.upper())):
        for word, sign in _WORDS:
            text = word.sub(sign, text)
        found = _ANGLE.fullmatch(text.upper())
    if not found or len(side := found[1] + found[5]) > 1:
        return None
    parts = [part.replace(",", ".") for part in found.group(2, 3, 4) if part]
    if len(parts) == 1 and side.isalpha():
        parts = _unpacked(parts[0], 2 if side in "NS" else 3)
    if not all(part.isdigit() for part in parts[:-1]) or any(float(part) >= 60 for part in parts[1:]):
        return None
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    return Angle(-size if side in ("-", "S", "W") else size, side.strip("+-"))


def _unpacked(digits: str, width: int) -> list[str]:
    """Pilots and sailors run the degrees, minutes and seconds together, with a fixed `width` for the degrees."""
    packed = re.fullmatch(rf"(\d{{{width}}})(\d\d)?(\d\d(?:\.\d+)?)", digits)
    return [part for part in packed.groups() if part] if packed else [digits]


def degrees_in(cell: Any, sides: str) -> float:
    """NaN unless it is an angle that suits `sides`, which is "EW" or "NS"."""
    angle = angle_in(cell)
    return angle.degrees if angle and angle.side in sides else math.nan


def is_plainly_angle(cell: Any) -> bool:
    """Whether it can't well be anything else, such as a time, an easting or a road's number."""
    return isinstance(cell, str) and bool(
        re.search(r"[°º˚]|[.,:]\d+ ?[NSEW]$|^[NSEW] ?\d+[.,:]", cell) and angle_in(cell)
    )
