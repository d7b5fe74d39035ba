"""What a heading says of its numbers: their unit, or their hemisphere."""

import math
import re
from typing import NamedTuple

from siteshade.importing import plan_units


class Unit(NamedTuple):
    name: str
    size: float
    """In metres, or for an angle in degrees."""
    is_angle: bool = False

    @property
    def length(self) -> plan_units.Unit:
        return plan_units.Unit(self.name, self.size)


_UNITS = {
    r"mm|millimet(re|er)s?": Unit("millimetre", 0.001),
    r"cm|centimet(re|er)s?": Unit("centimetre", 0.01),
    r"m|met(re|er|ro)s?": Unit("metre", 1),
    r"kms?|kilomet(re|er|ro)s?": Unit("kilometre", 1000),
    r"inch(es)?": Unit("inch", 0.0254),
    r"ft|feet|foot|usft|ftus": Unit("foot", 0.3048),
    r"yds?|yards?": Unit("yard", 0.9144),
    r"mi|miles?": Unit("mile", 1609.344),
    r"nmi": Unit("nautical mile", 1852),
    r"°|deg|degrees?": Unit("degree", 1, True),
    r"rad|radians?": Unit("radian", 180 / math.pi, True),
    r"microdegrees?|e6": Unit("microdegree", 1e-6, True),
    r"e7": Unit("1e-7-degree step", 1e-7, True),
}
_SIDES = {
    word: side
    for side, words in {
        "N": "n north nord norte",
        "S": "s south southing sud süd sur sul",
        "E": "e east est este ost",
        "W": "w west westing ouest oeste ovest",
    }.items()
    for word in words.split()
}


def _words(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"(?<=\w)['’]s\b", "", heading[:200]))
    spaced = spaced.replace("º", "°").replace("˚", "°")
    spaced = re.sub(r"(?i)[(\[] *in *[)\]]", " inch ", re.sub(r"(?i)nautical miles?", "nmi", spaced))
    # A degree sign in the wrong code page turns into letters, which must not hide the W after it.
    spaced = re.sub(r"(?<=[^\0-\x7f])(?=[NSEW]\b)", " ", spaced)
    spaced = re.sub(r"(?i)^([xy])(km|ft)$", r"\1 \2", spaced)
    return re.findall(r"°|[^\W_]+", spaced.casefold())


def unit_of(heading: str) -> Unit | None:
    """As in `Easting (km)`, `x_ft`, `Radius in miles` or `X [100 m]`. The first word is the column's own name."""
    words = _words(heading)
    found = {(at, unit) for at, word in enumerate(words) for names, unit in _UNITS.items() if re.fullmatch(names, word)}
    units = {unit: at for at, unit in found if at}
    if len(units) != 1:
        return None
    [(unit, at)] = units.items()
    if re.fullmatch(r"10{1,6}|000", words[at - 1]):
        times = int(words[at - 1]) or 1000
        return unit._replace(name=f"{times}-{unit.name} step", size=times * unit.size)
    return unit


def counts_backwards(heading: str, partner: str, sides: str) -> bool:
    """Whether positive numbers lie west or south. `sides` is "EW" or "NS", and `partner` heads the other coordinate.

    A letter that both headings have means something else: `lat_s` and `lon_s` may be where a trip starts.
    """
    words = set(_words(heading)) - set(_words(partner))
    way = r"(w|west)" if sides == "EW" else r"(s|south)"
    if re.search(rf"(?i)(?<![a-z])\+{way}\b|\b{way}(\+| ?(is|=)? ?pos)|positive[ =]+{way}\b(?! ?neg)", heading):
        return True
    is_signed = re.search(r"(?i)neg|minus|[(\[] *[-−]|[-−] *[)\]]|= *[-−]", heading)
    return {_SIDES[word] for word in words & set(_SIDES)} & set(sides) == {sides[1]} and not is_signed


def says_o(heading: str) -> bool:
    """O is east in German and Dutch, and west in French, Spanish, Portuguese and Italian."""
    return "o" in _words(heading)[1:]


def side_in(cell: object) -> str:
    """N, S, E or W, for a cell that holds nothing else."""
    return _SIDES.get(str(cell).strip().lower(), "")
