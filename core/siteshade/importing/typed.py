"""Named places as they are typed or pasted, one to a line: `Old depot, -122.44, 37.75` or `37.75° N 122.44° W`.

In degrees the order is often the reverse of the file's, as web maps give it, and a Web Mercator map may be given
degrees too. Of the readings that a line allows, the first that lies near the map is taken.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from siteshade import limits
from siteshade.arrays import Point
from siteshade.errors import ProblemError
from siteshade.importing.tables.angles import angle_in
from siteshade.problem.drawing import Drawing
from siteshade.text import quoted

NEAR = 10
"""In sizes of the drawing. Swapped degrees land thousands of kilometres away, and a real proposal does not."""
LEAST_SIZE = 20_000
"""In metres, for a drawing of one street or one point."""
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_SIDED = r"""\d[\d.]*(?: ?°(?: ?[\d.]+ ?['\u2032](?: ?[\d.]+ ?["\u2033])?)?)? ?[NSEW]"""
_PAIR = rf"\(?(?P<x>{_SIDED}|{_NUMBER}) ?°?[\s,;]+(?P<y>{_SIDED}|{_NUMBER}) ?°?\)?"
_FORMS = (re.compile(rf"(?:(?P<name>.*?)[\s,;:]+)??{_PAIR}"), re.compile(rf"{_PAIR}[\s,;:]+(?P<name>.*)"))
LONGEST_LINE = 300


class Typed(NamedTuple):
    name: str
    site: Point
    """In the file's coordinates."""
    is_swapped: bool


def typed_places(text: str, drawing: Drawing) -> list[Typed]:
    """A first line with no digit, above others, is a table's header."""
    lines = [(number, line.strip()) for number, line in enumerate(text.replace("−", "-").splitlines(), 1)]
    lines = [(number, line) for number, line in lines if line]
    if len(lines) > 1 and not re.search(r"\d", lines[0][1]):
        lines = lines[1:]
    found = []
    for number, line in lines:
        try:
            found.append(_place(line, drawing))
        except ProblemError as error:
            where = f"Line {number}, " if len(lines) > 1 else ""
            raise ProblemError(f"{where}{quoted(line)}: {error}") from None
    return found


def _place(line: str, drawing: Drawing) -> Typed:
    # Between tabs or semicolons, a comma in a number is a decimal mark.
    plain = re.sub(r"(?<=\d),(?=\d)", ".", line) if re.search(r"[\t;]", line) else line
    parts = next(filter(None, (form.fullmatch(plain) for form in _FORMS if len(line) <= LONGEST_LINE)), None)
    name = (parts["name"] or "").strip(" \t\"'") if parts else ""
    # A name that ends in a field of numbers is likely a coordinate, cut at a decimal comma.
    if not parts or re.search(r"(^|,)[-+\d\s.]+$", name):
        raise ProblemError("give two coordinates with decimal points, and a name if you like, as in: Depot, 12.5, 40")
    if parts["x"][-1].isalpha() or parts["y"][-1].isalpha():
        return Typed(name, _sided(parts["x"], parts["y"], drawing), False)
    x, y = float(parts["x"]), float(parts["y"])
    if not max(abs(x), abs(y)) <= limits.MAGNITUDE:
        raise ProblemError("the coordinates must be within ±1e15.")
    plane, readings = drawing.plane, [Typed(name, (x, y), False)]
    if not plane.centre:
        return readings[0]
    if plane.is_mercator:
        readings.append(Typed(name, plane.from_degrees((x, y)), False))
    readings.append(Typed(name, plane.from_degrees((y, x)), True))
    away = [np.hypot(*plane.project(reading.site)) for reading in readings]
    near = NEAR * max(drawing.extent, LEAST_SIZE)
    if not (fitting := [own for own, far in zip(readings, away, strict=True) if far <= near]):
        raise ProblemError("that is far from this map. Give the longitude and then the latitude.")
    return fitting[0]


def _sided(first: str, second: str, drawing: Drawing) -> Point:
    angles = [angle_in(text.replace("\u2032", "'").replace("\u2033", '"')) for text in (first, second)]
    by_axis = {angle.side in "NS": angle.degrees for angle in angles if angle and angle.side}
    if not drawing.plane.crs:
        raise ProblemError("this problem is in plain coordinates, which have no longitude and latitude.")
    if len(by_axis) < 2 or not all(
        map(math.isfinite, site := drawing.plane.from_degrees((by_axis[False], by_axis[True])))
    ):
        raise ProblemError("give one angle north or south, up to 90°, and one east or west.")
    return site
