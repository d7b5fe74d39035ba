"""What a column's heading says that it holds."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import lru_cache

from siteshade.importing.layer import Layer, text_of

LONGITUDE = ("longitude", "lon", "long", "lng", "longitud", "longitudine", "langengrad", "lengtegraad", "經度", "经度")
LATITUDE = ("latitude", "lat", "latitud", "latitudine", "breitengrad", "breedtegraad", "緯度", "纬度")
_PAIRS = (
    (LONGITUDE, LATITUDE),
    (("x", "xcoord", "xcoordinate", "coordx", "xkm"), ("y", "ycoord", "ycoordinate", "coordy", "ykm")),
    (("easting", "eastings", "east", "rechtswert"), ("northing", "northings", "north", "hochwert")),
)
NAMES = ("name", "label", "title", "nom", "nombre", "nome", "naam", "navn", "namn", "nazev", "nazwa", "bezeichnung")
_EXPLAINED = re.compile(r"[xy] ?[(\[](\w+)[)\]]")
_GLUED = re.compile(r"(.*?)(?:(longitude|long|lon|lng)|latitude|lat)((?:dd|deg|dec|wgs|e)?\d*)")
_ORDERS = {
    "xy": r"l(on|ng)\w* ?(and )?lat|\bx ?y\b|easting ?(and )?northing",
    "yx": r"lat\w* ?(and )?l(on|ng)|\by ?x\b|northing ?(and )?easting",
}
WKT = re.compile(
    r"\s*(?:SRID=(\d+);\s*)?((?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*[ZM]*\s*(?:\(|EMPTY).*)",
    re.IGNORECASE | re.DOTALL,
)


@lru_cache(maxsize=4096)
def words_of(heading: str) -> list[str]:
    """'StopLat (°N)' gives stop, lat: no case, accents or unit. 'X (longitude)' gives longitude."""
    if (explained := _EXPLAINED.fullmatch(heading.casefold())) and explained[1] in (*LONGITUDE, *LATITUDE):
        return [explained[1]]
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"(?<=.)[(\[].*", "", heading[:200]))
    plain = "".join(sign for sign in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(sign))
    return re.findall(r"[^\W_]+", plain.casefold())


def called(headings: Iterable[str], names: Collection[str]) -> list[str]:
    return [heading for heading in headings if "".join(words_of(heading)) in names]


def mentioning(headings: Iterable[str], names: Collection[str]) -> list[str]:
    return [heading for heading in headings if any(word in names for word in words_of(heading))]


def coordinate_pairs(headings: list[str]) -> list[tuple[list[str], list[str]]]:
    """The candidates for x and for y under each way of naming them, likeliest way first."""
    for match in (called, mentioning):
        pairs = [(match(headings, across), match(headings, up)) for across, up in _PAIRS]
        if found := [(xs, ys) for xs, ys in pairs if xs and ys and xs != ys]:
            return found
    if glued := _glued_pairs(headings):
        return glued
    return [(xs, ys)] if (xs := called(headings, ["e"])) and (ys := called(headings, ["n"])) else []


def _glued_pairs(headings: list[str]) -> list[tuple[list[str], list[str]]]:
    """Headings that differ only in a longitude and a latitude within them, as INTPTLONG and INTPTLAT do."""
    pairs: dict[tuple[str, str], tuple[list[str], list[str]]] = {}
    for heading in headings:
        if found := _GLUED.fullmatch("".join(words_of(heading))):
            pairs.setdefault((found[1], found[3]), ([], []))[not found[2]].append(heading)
    return [(xs, ys) for xs, ys in pairs.values() if xs and ys]


def names_degrees(x: str, y: str) -> bool:
    return bool(mentioning([x], LONGITUDE) and mentioning([y], LATITUDE)) or _glued_pairs([x, y]) == [([x], [y])]


def pair_order(heading: str) -> str:
    """Either "xy" or "yx" for a heading that names both coordinates, such as LatLng or `Position (x, y)`."""
    letters = " ".join(re.findall(r"[a-z]+", heading[:200].casefold()))
    return next((order for order, words in _ORDERS.items() if re.search(words, letters)), "")


def wkt_columns(layer: Layer) -> list[str]:
    return [name for name, cells in layer.columns.items() if any(WKT.match(text_of(cell)) for cell in cells[:50])]
