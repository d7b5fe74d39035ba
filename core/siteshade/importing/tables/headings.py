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
    (("x", "xcoord", "xcoordinate", "coordx"), ("y", "ycoord", "ycoordinate", "coordy")),
    (("easting", "eastings", "east", "rechtswert"), ("northing", "northings", "north", "hochwert")),
)
NAMES = ("name", "label", "title", "nom", "nombre", "nome", "naam", "navn", "namn", "nazev", "nazwa", "bezeichnung")
WKT = re.compile(
    r"\s*(?:SRID=(\d+);\s*)?((?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\s*[ZM]*\s*(?:\(|EMPTY).*)",
    re.IGNORECASE | re.DOTALL,
)


@lru_cache(maxsize=4096)
def words_of(heading: str) -> list[str]:
    """'StopLat (°N)' gives stop, lat: no case, accents or unit."""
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
    return [(xs, ys)] if (xs := called(headings, ["e"])) and (ys := called(headings, ["n"])) else []


def wkt_columns(layer: Layer) -> list[str]:
    return [name for name, cells in layer.columns.items() if any(WKT.match(text_of(cell)) for cell in cells[:50])]
