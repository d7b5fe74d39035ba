"""A whole place in one cell: a shape as WKT, hexadecimal WKB or GeoJSON, or a pair of coordinates."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Shapes
from siteshade.errors import ProblemError
from siteshade.formats import geojson
from siteshade.importing.layer import Layer, text_of
from siteshade.importing.tables.angles import angle_in, is_plainly_angle
from siteshade.importing.tables.headings import WKT, mentioning, pair_order
from siteshade.importing.tables.numerals import is_number, trimmed
from siteshade.shapes import Geometry

_SAMPLE = 50
_MOST_NESTED = 20
_WKB = re.compile(r"(?:\\x|0x)?(0[01](?:[0-9a-f]{2}){20,})", re.IGNORECASE)
# The head of a shape that has parts, in either byte order, and with or without heights.
_WKB_COLLECTION = re.compile(
    rb"\x01(?:[\x04-\x0c]\0|[\xec-\xf4]\x03|[\xd4-\xdc]\x07|[\xbc-\xc4]\x0b)\0"
    rb"|\0.\0(?:\0[\x04-\x0c]|\x03[\xec-\xf4]|\x07[\xd4-\xdc]|\x0b[\xbc-\xc4])",
    re.DOTALL,
)
_GEOJSON = re.compile(r"""\{.*["'](coordinates|geometries)["']""", re.DOTALL)
_LABELLED = [
    re.compile(rf"""(?i)\b(?:{names})["']? ?[:=] ?["']?([+-]?[\d.]+)""")
    for names in ("x|lon|lng|long|longitude", "y|lat|latitude")
]
# The likeliest cut comes first. A third number is a height.
_CUTS = [
    re.compile(cut, re.IGNORECASE)
    for cut in (
        r"(\d.*?[NSEW])[ ,;/]*(\d.*[NSEW])",
        r"([NSEW] ?\d.*?)[ ,;/]*([NSEW] ?\d.*)",
        r"([^;/|]+)[;/|]([^;/|]+)",
        r"([^,]+),([^,]+)",
        r"([^,]*\.[^,]*),([^,]*\.[^,]*),[ \d.-]+",
        r"(\S+?),? (\S+)",
    )
]
_PLACE_WORDS = ("location", "position", "coordinates", "coordinate", "coords", "coord", "point", "gps", "geolocation")


class Pair(NamedTuple):
    first: str
    second: str
    order: str = ""
    """Either "xy" or "yx", if the cell tells it."""


def is_shape(cell: Any) -> bool:
    return isinstance(cell, str) and bool(
        WKT.match(cell) or _WKB.fullmatch(cell.strip()) or _GEOJSON.match(cell.strip())
    )


def pair_in(cell: Any) -> Pair | None:
    if not isinstance(cell, str) or len(text := " ".join(trimmed(cell).split())) > 400:
        return None
    if (":" in text or "=" in text) and (x := _LABELLED[0].search(text)) and (y := _LABELLED[1].search(text)):
        return Pair(x[1], y[1], "xy")
    # Open-data portals put an address before the brackets.
    if bracketed := re.search(r"[(\[{]([^(\[{]*)[)\]}]$", text):
        text = bracketed[1].strip()
    for cut in _CUTS:
        if found := cut.fullmatch(text.removeprefix("geo:")):
            first, second = found[1].strip(), found[2].strip()
            if is_number(first) and is_number(second):
                return Pair(first, second)
            if (one := angle_in(first)) and (other := angle_in(second)):
                return Pair(first, second, "" if not (one.side and other.side) else "yx" if one.side in "NS" else "xy")
    return None


def is_plainly_pair(cell: Any) -> bool:
    """Unlike 1,5 or 3/4 or 12 345."""
    if not isinstance(cell, str) or is_number(cell) or not (pair := pair_in(cell)):
        return False
    is_bracketed = cell.rstrip().endswith((")", "]"))
    return is_bracketed or bool(pair.order) or all(re.search(r"[.,°]", part) for part in pair[:2])


def is_place(cell: Any) -> bool:
    return is_shape(cell) or is_plainly_pair(cell)


def holds_pairs(cells: Sequence[Any]) -> bool:
    return not any(map(is_shape, cells[:_SAMPLE])) and any(map(pair_in, cells[:_SAMPLE]))


def place_columns(layer: Layer) -> list[str]:
    """The columns that hold shapes, or else those that hold pairs."""
    samples = {name: [cell for cell in cells[:_SAMPLE] if text_of(cell)] for name, cells in layer.columns.items()}
    if shaped := [name for name, cells in samples.items() if any(map(is_shape, cells))]:
        return shaped

    def is_paired(name: str) -> bool:
        is_announced = pair_order(name) or mentioning([name], _PLACE_WORDS)
        return 2 * sum(bool(pair_in(c) if is_announced else is_plainly_pair(c)) for c in samples[name]) > len(
            samples[name]
        )

    return list(filter(is_paired, samples))


def angle_columns(layer: Layer, sides: str) -> list[str]:
    firsts = {name: cells[0] for name, cells in layer.columns.items() if len(cells) and is_plainly_angle(cells[0])}
    return [name for name, cell in firsts.items() if (angle := angle_in(cell)) and angle.side in tuple(sides)]


def read_shapes(cells: Sequence[Any]) -> tuple[Shapes, set[int], bool]:
    """Each cell's shape or None, the EPSG codes that they state, and whether any is GeoJSON."""
    texts = [text_of(cell) for cell in cells]
    found = [WKT.match(text) for text in texts]
    codes = {int(match[1][:12]) for match in found if match and match[1]}
    plain = [match[2] if match and _is_plain(match[2].upper()) else None for match in found]
    has_geojson = False
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(np.array(plain, dtype=object), on_invalid="ignore")
        for place in (place for place, match in enumerate(found) if not match):
            if binary := _WKB.fullmatch(texts[place]):
                shapes[place] = _from_wkb(bytes.fromhex(binary[1]))
            elif _GEOJSON.match(texts[place]):
                shapes[place], has_geojson = _from_geojson(texts[place]), True
    codes |= set(shapely.get_srid(shapes).tolist())
    return shapes, codes - {-1, 0}, has_geojson


def _is_plain(wkt: str) -> bool:
    """GEOS overflows its stack on deep nesting, and shapely has no curves."""
    return wkt.count("COLLECTION") <= _MOST_NESTED and not any(word in wkt for word in ("CURVE", "CIRC", "SURFACE"))


def _from_wkb(binary: bytes) -> Geometry:
    if len(_WKB_COLLECTION.findall(binary)) > 50 * _MOST_NESTED:
        return None
    try:
        return shapely.from_wkb(binary, on_invalid="ignore")
    except NotImplementedError:
        return None


def _from_geojson(text: str) -> Geometry:
    try:
        # Python prints a dictionary with single quotes and round brackets.
        stated = geojson.decode((text if '"' in text else text.translate(str.maketrans("'()", '"[]'))).encode())
        return geojson.read_geometries([stated.get("geometry", stated)])[0]
    except (ProblemError, UnicodeError):
        return None
