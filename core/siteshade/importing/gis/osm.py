"""OpenStreetMap's `.osm` and `.osm.pbf` files, as the layers `roads`, `buildings`, `water` and `amenities`."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.importing.gis.gdal import copied
from siteshade.importing.layer import Layer, Source
from siteshade.importing.roads.rules import KEYS, Tags
from siteshade.importing.roads.streets import usable_streets
from siteshade.shapes import Geometry
from siteshade.text import counted

_SETUP = b"closed_ways_are_polygons=building,natural=water,waterway=riverbank,landuse=reservoir,landuse=basin\n"
_SETUP += b"".join(b"[%s]\nosm_id=yes\nall_tags=yes\n" % kind for kind in (b"points", b"lines", b"multipolygons"))
_BUILDING_KEYS = ("building", "amenity", "building:levels", "addr:street", "addr:housenumber")
_AMENITY_KEYS = ("amenity", "addr:street", "addr:housenumber")
_WATER_KEYS = ("natural", "water", "waterway", "landuse")


class _Element(NamedTuple):
    number: int
    shape: Geometry | None
    tags: Tags


def is_pbf(content: bytes) -> bool:
    return content[:2] == b"\0\0" and content[4:15] == b"\n\tOSMHeader"


def open_osm(content: bytes) -> Source:
    @cache
    def elements(kind: str) -> list[_Element]:
        return _read(content, kind)

    def having(kind: str, test: Callable[[Tags], object]) -> list[_Element]:
        return [element for element in elements(kind) if test(element.tags)]

    def streets(ways: Layer, by_car: bool) -> Layer:
        gates = having("points", lambda tags: "barrier" in tags)
        return usable_streets(ways, by_car, [(complex(at.x, at.y), tags) for _, at, tags in gates if at])

    @cache
    def read(name: str) -> Layer:
        if name == "buildings":
            return _layer(having("multipolygons", lambda tags: tags.get("building", "no") != "no"), _BUILDING_KEYS)
        if name == "amenities":
            return _layer(having("points", _is_amenity) + having("multipolygons", _is_amenity), _AMENITY_KEYS)
        if name == "water":
            return _layer(having("multipolygons", _is_lake) + having("lines", _is_river), _WATER_KEYS)
        ways = [way for kind in ("lines", "multipolygons") for way in having(kind, lambda tags: "highway" in tags)]
        return replace(_layer(ways, KEYS), streets=streets)

    return Source(["roads", "buildings", "water", "amenities"], lambda names: {name: read(name) for name in names})


def _is_amenity(tags: Tags) -> bool:
    return "amenity" in tags


def _is_lake(tags: Tags) -> bool:
    is_basin = tags.get("landuse") in ("reservoir", "basin")
    return is_basin or tags.get("natural") == "water" or tags.get("waterway") == "riverbank"


def _is_river(tags: Tags) -> bool:
    return tags.get("waterway") in ("river", "canal", "stream") and tags.get("tunnel", "no") == "no"


def _read(content: bytes, kind: str) -> list[_Element]:
    import pyogrio

    # Such rings are accepted anyway. Off the main thread GDAL would print a warning for each.
    pyogrio.set_gdal_config_options({"OGR_GEOMETRY_ACCEPT_UNCLOSED_RING": True})
    suffix = ".pbf" if is_pbf(content) else ".osm"
    with copied({suffix: content, ".ini": _SETUP}, suffix, "an OpenStreetMap file") as path:
        # GDAL's quick index needs the nodes in rising order, and an editor's own files have them in any.
        options = {"CONFIG_FILE": str(path.with_suffix(".ini")), "TAGS_FORMAT": "JSON", "USE_CUSTOM_INDEXING": "NO"}
        _, _, stated, fields = pyogrio.raw.read(path, layer=kind, **options)
        with np.errstate(invalid="ignore"):
            shapes = shapely.from_wkb(stated, on_invalid="ignore")
        return [
            _Element(int(row[0] or row[-2]), shape, json.loads(row[-1] or "{}"))
            for shape, *row in zip(shapes.tolist(), *(field.tolist() for field in fields), strict=True)
        ]


def _layer(elements: list[_Element], keys: Sequence[str]) -> Layer:
    shapes = np.array([element.shape for element in elements], dtype=object)
    kinds, kind = shapely.get_type_id(shapes), shapely.GeometryType
    is_whole = (kinds == kind.POINT) | ((shapely.length(shapes) > 0) & (kinds != kind.GEOMETRYCOLLECTION))
    whole, shapes = [elements[place] for place in np.flatnonzero(is_whole).tolist()], shapes[is_whole]
    shapes = np.where(shapely.get_num_geometries(shapes) == 1, shapely.get_geometry(shapes, 0), shapes)
    numbers = [element.number for element in whole]
    columns = {key: cells for key in ("name", *keys) if any(cells := [own.tags.get(key) for own in whole])}
    broken = len(elements) - len(whole)
    notices = [f"Left out {counted(broken, 'shape')} that the edge of the extract cuts off."] * bool(broken)
    return Layer({"osm_id": numbers, **columns}, numbers, "element", shapes, "EPSG:4326", notices=notices)
