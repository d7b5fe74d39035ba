"""How files spell a road's speed and its direction."""

import re
from collections.abc import Collection
from functools import lru_cache

MILE = 1.609344
BOTH, FORWARD, BACKWARD = 0, 1, -1

_UNITS = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": MILE, "knots": 1.852}
_SPEED = re.compile(rf"(\d{{1,4}}(?:\.\d+)?)\s*({'|'.join(_UNITS)})")
_ZONE = re.compile(r"([a-z]{2})(?:-\w+)?:(?:zone:?)?(\d{1,3})")
_COUNTRIES_IN_MILES = ("gb", "uk", "us")
_BY_COUNTRY = {
    "at": (50, 100, 130),
    "ch": (50, 80, 120),
    "cz": (50, 90, 130),
    "de": (50, 100, 130),
    "fr": (50, 80, 130),
    "it": (50, 90, 130),
    "pl": (50, 90, 140),
    "ro": (50, 90, 130),
    "ru": (60, 90, 110),
    "ua": (50, 90, 130),
}
_NAMED = {
    "walk": 6,
    # Where there is no limit, Germany advises this.
    "none": 130,
    "gb:nsl_single": 60 * MILE,
    "gb:nsl_dual": 70 * MILE,
    "gb:motorway": 70 * MILE,
    **{
        f"{country}:{zone}": limit
        for country, limits in _BY_COUNTRY.items()
        for zone, limit in zip(("urban", "rural", "motorway"), limits, strict=True)
    },
}
_DIRECTIONS = {
    **dict.fromkeys(("", "no", "n", "false", "f", "0", "b", "both"), BOTH),
    **dict.fromkeys(("yes", "y", "true", "t", "1", "ft", "forward"), FORWARD),
    **dict.fromkeys(("-1", "reverse", "tf", "backward"), BACKWARD),
}


@lru_cache(maxsize=1024)
def speed_in(text: str) -> float | None:
    """In km/h, from `50`, `30 mph`, `walk` or `DE:urban`. Of several, as for lanes, the lowest."""
    speeds = [_one_speed(part.strip()) for part in re.split(r"[;|]", text.lower())]
    return min(filter(None, speeds), default=None)


def _one_speed(text: str) -> float | None:
    if found := _SPEED.fullmatch(text):
        return round(float(found[1]) * _UNITS[found[2]], 6)
    if found := _ZONE.fullmatch(text):
        return round(int(found[2]) * (MILE if found[1] in _COUNTRIES_IN_MILES else 1), 6)
    return round(_NAMED[text], 6) if text in _NAMED else None


def directions_for(words: Collection[str]) -> dict[str, int]:
    """What each word means in a column that holds these, in lower case."""
    if "b" in words:
        # Beside B for both, F and T name the end that traffic comes from, and are not false and true.
        return _DIRECTIONS | {"f": FORWARD, "t": BACKWARD}
    if "ft" in words or "tf" in words:
        # Beside these, N closes a road.
        return {word: way for word, way in _DIRECTIONS.items() if word != "n"}
    return _DIRECTIONS
