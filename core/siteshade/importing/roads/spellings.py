"""How files spell a road's speed, its direction, a ferry's duration and a limit on size."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache

from siteshade.errors import ProblemError
from siteshade.text import quoted

MILE = 1.609344
BOTH, FORWARD, BACKWARD, CLOSED, ON_FOOT = 0, 1, -1, 2, 3
MEANINGS = {"both": BOTH, "forward": FORWARD, "backward": BACKWARD, "closed": CLOSED, "foot": ON_FOOT}
"""What a one-way code may mean, as `--oneway-codes` spells it."""
NO_SPEED = frozenset(("", "signals", "variable", "unknown", "default", "implicit", "unposted", "nan", "null", "n/a"))
"""The words that state none."""

_UNITS = {"km/h": 1.0, "kmh": 1.0, "kph": 1.0, "kmph": 1.0, "mph": MILE, "knots": 1.852}
_SPEED = re.compile(rf"(\d{{1,4}}(?:\.\d+)?)\s*({'|'.join(_UNITS)})?")
_ZONE = re.compile(r"([a-z]{2})(?:-\w+)?:(?:zone:?)?(\d{1,3})")
_KIND_OF_ROAD = re.compile(r"(([a-z]{2})(?:-\w+)?):(\w+)")
_COUNTRIES_IN_MILES = ("gb", "uk", "us")
_USUAL_LIMITS = {
    **{"urban": 50, "rural": 90, "trunk": 110, "expressway": 110, "motorway": 130},
    **{"living_street": 20, "bicycle_road": 30, "cyclestreet": 30, "zone": 30, "school": 30, "walk": 6},
}
_BRITISH_MPH = {"urban": 30, "nsl_restricted": 30, "rural": 60, "nsl_single": 60, "nsl_dual": 70, "motorway": 70}
_OTHER_LIMITS: dict[str, Mapping[str, float]] = {
    "ar": {"urban": 40, "rural": 110},
    "at": {"rural": 100, "trunk": 100, "living_street": 6},
    "be": {"motorway": 120, "trunk": 120},
    "be-bru": {"urban": 30, "rural": 70},
    "be-vlg": {"rural": 70},
    "bg": {"motorway": 140},
    "by": {"urban": 60, "motorway": 110},
    "ca-on": {"rural": 80},
    "ch": {"rural": 80, "trunk": 100, "motorway": 120},
    "cz": {"urban_motorway": 80, "urban_trunk": 80},
    "de": {"rural": 100, "living_street": 7},
    "dk": {"rural": 80},
    "es": {"trunk": 90, "motorway": 120},
    "fi": {"rural": 80, "motorway": 120},
    "fr": {"rural": 80},
    "nl": {"rural": 80, "trunk": 100},
    "no": {"rural": 80, "motorway": 110},
    "ph": {"urban": 40, "rural": 80, "motorway": 100},
    "pl": {"trunk": 120, "expressway": 120, "motorway": 140},
    "pt": {"trunk": 100, "motorway": 120},
    "ro": {"trunk": 100},
    "ru": {"urban": 60, "motorway": 110},
    "se": {"rural": 70, "motorway": 110},
    "za": {"urban": 60, "rural": 100, "motorway": 120},
    **{country: {kind: limit * MILE for kind, limit in _BRITISH_MPH.items()} for country in ("gb", "uk")},
}
# Where there is no limit, Germany advises 130.
_NAMED = {"walk": 6.0, "none": 130.0}

_DIRECTIONS = {
    **dict.fromkeys(("", "no", "n", "false", "f", "0", "b", "both", "tw", "twoway", "alternating"), BOTH),
    **dict.fromkeys(("bothdirections", "bothways", "bidirectional"), BOTH),
    **dict.fromkeys(("yes", "y", "true", "t", "1", "ft", "forward", "w", "with", "fromto", "indirection"), FORWARD),
    **dict.fromkeys(("-1", "reverse", "tf", "backward", "a", "against", "tofrom", "inoppositedirection"), BACKWARD),
    **dict.fromkeys(("closed", "reversible"), CLOSED),
    "nv": ON_FOOT,
}


def items_in(text: str) -> list[str]:
    """OSMnx gives a merged road a list, such as `['30', '50']`, which GDAL may write as `(2:30,50)`."""
    if found := re.fullmatch(r"[\[{](.*)[\]}]|\(\d+:(.*)\)", text, re.DOTALL):
        return [item.strip().strip("'\"") for item in (found[1] or found[2] or "").split(",")]
    return [text]


@lru_cache(maxsize=1024)
def speed_in(text: str, unit: float = 1.0) -> float | None:
    """In km/h, from `50`, `30 mph`, `walk` or `DE:urban`. Of several, the lowest. A bare number is in the unit."""
    parts = (part.strip() for item in items_in(text.lower()) for part in re.split(r"[;|]", item))
    return min((round(speed, 6) for part in parts if (speed := _one_speed(part, unit))), default=None)


def _one_speed(text: str, unit: float) -> float | None:
    if found := _SPEED.fullmatch(text):
        return float(found[1]) * _UNITS.get(found[2], unit)
    if found := _ZONE.fullmatch(text):
        return int(found[2]) * (MILE if found[1] in _COUNTRIES_IN_MILES else 1)
    if found := _KIND_OF_ROAD.fullmatch(text):
        region, country, kind = found.groups()
        return {**_USUAL_LIMITS, **_OTHER_LIMITS.get(country, {}), **_OTHER_LIMITS.get(region, {})}.get(kind)
    return _NAMED.get(text)


def minutes_in(text: str) -> float | None:
    """From `45`, `1:30`, `01:30:00` or `PT1H30M`."""
    number, text = r"(\d{1,6}(?:\.\d+)?)", text.strip().lower()
    if found := re.fullmatch(rf"{number}(?: ?min\w*)?", text):
        return float(found[1]) or None
    found = re.fullmatch(rf"(){number}:{number}(?::{number})?", text)
    found = found or re.fullmatch(rf"p(?:{number}d)?t?(?:{number}h)?(?:{number}m)?(?:{number}s)?", text)
    sizes = 24 * 60, 60, 1, 1 / 60
    return (
        sum(float(own or 0) * size for own, size in zip(found.groups(), sizes, strict=True)) or None if found else None
    )


def metres_in(text: str) -> float | None:
    """From `2.1`, `2.1 m` or `6'6"`."""
    if found := re.fullmatch(r"(\d{1,3}(?:\.\d+)?) ?m?", text):
        return float(found[1])
    found = re.fullmatch(r"(\d{1,3})' ?(?:(\d{1,2})\")?", text)
    return 0.0254 * (12 * int(found[1]) + int(found[2] or 0)) if found else None


def code_of(text: str) -> str:
    """A one-way code, without case or spaces."""
    return re.sub(r"(?<=[a-z])[\s_-]+(?=[a-z])", "", text.lower())


def directions_for(codes: Counter[str], names_direction: bool) -> dict[str, int]:
    """What each code means in a column that holds these. `names_direction` says that its heading speaks of one."""
    meanings = dict(_DIRECTIONS)
    has_both = not {"b", "tw", "both", "twoway"}.isdisjoint(codes)
    if "w" in codes or "a" in codes:
        # With, against, two-way and pedestrian, as in New York's LION.
        return meanings | {"t": BOTH, "p": ON_FOOT}
    if has_both or {"f", "t", ""} <= codes.keys() or names_direction:
        # F and T name the end that traffic comes from, and are not false and true.
        meanings |= {"f": FORWARD, "t": BACKWARD}
    is_esri = has_both or "ft" in codes or "tf" in codes
    is_usual = not has_both and "" not in codes and 2 * codes["n"] > codes.total()
    if is_esri and "y" not in codes and not is_usual:
        meanings["n"] = CLOSED
    return meanings


def stated_directions(text: str) -> dict[str, int]:
    """From `--oneway-codes`, such as `1=forward, 2=backward, 3=both`."""
    pairs = [[side.strip() for side in item.rpartition("=")] for item in text.split(",") if item.strip()]
    for code, sign, meaning in pairs:
        if not sign or meaning.lower() not in MEANINGS:
            raise ProblemError(
                f"--oneway-codes can't read {quoted(code + sign + meaning)}. Give CODE=MEANING, with commas between; "
                f"the meanings are {', '.join(MEANINGS)}."
            )
    return {code_of(code): MEANINGS[meaning.lower()] for code, _, meaning in pairs}
