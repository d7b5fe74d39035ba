"""A file of OpenStreetMap as the layers `roads`, `buildings`, `water` and `amenities`."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Shapes
from siteshade.importing.layer import Layer, Source, Surroundings
from siteshade.importing.osm.elements import Extract, Way
from siteshade.importing.osm.shapes import area_of_relation, areas_of, is_whole, line_of
from siteshade.importing.osm.twins import twins
from siteshade.importing.roads.rules import FERRIES, KEYS, NODE_KEYS, Tags, highway_of
from siteshade.importing.roads.spellings import minutes_in
from siteshade.importing.roads.streets import lengths_in_km, usable_streets
from siteshade.shapes import Geometry
from siteshade.text import counted

_BUILDING_KEYS = ("building", "amenity", "building:levels", "addr:street", "addr:housenumber")
_AMENITY_KEYS = ("amenity", "addr:street", "addr:housenumber")
_WATER_KEYS = ("natural", "water", "waterway", "landuse")


class _Element(NamedTuple):
    number: int
    shape: Geometry | None
    tags: Tags
    is_cut: bool = False
    """Whether the file lacks some of its nodes."""


def open_osm(extract: Extract) -> Source:
    def streets(ways: Layer, by_car: bool) -> Layer:
        usable = usable_streets(ways, by_car, {node.number: node.tags for node in extract.nodes(NODE_KEYS)})
        blind = [] if extract.has_nodes else ["It has no nodes of their own, so it shows no gates or bollards."]
        return replace(usable, notices=[*usable.notices, *blind])

    @cache
    def water() -> Shapes:
        """With the coastline, which is all that OpenStreetMap has of the sea."""
        shapes = [own.shape for own in _water(extract, with_coast=True) if own.tags.get("waterway") != "stream"]
        return np.array([shape for shape in shapes if shape is not None], object)

    @cache
    def read(name: str) -> Layer:
        if name == "buildings":
            layer = _layer(_areas(extract, ["building"], _is_building), _BUILDING_KEYS)
        elif name == "amenities":
            layer = _amenities(extract)
        elif name == "water":
            layer = _layer(_water(extract), _WATER_KEYS)
        else:
            layer = replace(_layer(_highways(extract), KEYS), streets=streets)
        return replace(layer, surroundings=Surroundings(water), notices=[*extract.notices, *layer.notices])

    return Source(["roads", "buildings", "water", "amenities"], lambda names: {name: read(name) for name in names})


def _is_building(tags: Tags) -> bool:
    # A relation of the type `building` only groups an outline with its parts.
    return tags.get("building", "no") != "no" and tags.get("type") != "building"


def _is_lake(tags: Tags) -> bool:
    is_basin = tags.get("landuse") in ("reservoir", "basin")
    return is_basin or tags.get("natural") == "water" or tags.get("waterway") == "riverbank"


def _is_river(tags: Tags) -> bool:
    return tags.get("waterway") in ("river", "canal", "stream") and tags.get("tunnel", "no") == "no"


def _areas(
    extract: Extract, keys: Collection[str], test: Callable[[Tags], bool], ways: Sequence[Way] | None = None
) -> list[_Element]:
    """`ways` are those with the keys, if they have been read already."""
    ways = [way for way in (extract.ways(keys) if ways is None else ways) if test(way.tags)]
    shapes, are_cut = areas_of(ways)
    elements = [
        _Element(way.number, shape, way.tags, is_cut)
        for way, shape, is_cut in zip(ways, shapes.tolist(), are_cut.tolist(), strict=True)
    ]
    relations = [own for own in extract.relations(keys) if test(own.tags)]
    members = extract.members({number for own in relations for number in own.ways})
    return elements + [_Element(own.number, area_of_relation(own, members), own.tags) for own in relations]


def _amenities(extract: Extract) -> Layer:
    nodes = extract.nodes(["amenity"])
    points = [
        _Element(own.number, None if np.isnan(own.point[0]) else shapely.Point(own.point), own.tags) for own in nodes
    ]
    # A route, such as that of a tram with a bar, is in no one place.
    every = points + _areas(extract, ["amenity"], lambda tags: tags.get("type") != "route")
    known = np.flatnonzero([own.shape is not None for own in every])
    shapes = np.array([every[at].shape for at in known], object)
    repeats = twins(shapes, [every[at].tags for at in known], known < len(points))
    for small, large in repeats.items():
        kept = every[known[large]]
        every[known[large]] = kept._replace(tags={**every[known[small]].tags, **kept.tags})
    dropped = set(known[list(repeats)].tolist())
    layer = _layer([own for at, own in enumerate(every) if at not in dropped], _AMENITY_KEYS)
    told = ["A place that is mapped both as an outline and within it is taken once."] if repeats else []
    return replace(layer, notices=[*layer.notices, *told])


def _water(extract: Extract, with_coast: bool = False) -> list[_Element]:
    keys = "natural", "waterway", "landuse"
    ways = extract.ways(keys)
    lines = [own for own in ways if _is_river(own.tags) or (with_coast and own.tags.get("natural") == "coastline")]
    return _areas(extract, keys, _is_lake, ways) + [_Element(own.number, line_of(own), own.tags) for own in lines]


def _highways(extract: Extract) -> list[_Element]:
    """Each vertex has its node's number as its height, since ways meet by their nodes."""
    ways = {own.number: own for own in extract.ways(("highway", "route", "man_made"), True) if highway_of(own.tags)}
    relations = [
        own
        for own in extract.relations(("highway", "route"))
        if own.tags.get("route") in FERRIES or ("highway" in own.tags and own.tags.get("type") == "multipolygon")
    ]
    members = extract.members({number for own in relations for number in own.ways})
    for relation in relations:
        own = [members[number] for number in dict.fromkeys(relation.ways) if number in members]
        if "highway" in relation.tags:
            ways |= {
                way.number: way._replace(tags={**relation.tags, "area": "yes"}) for way in own if way.number not in ways
            }
        else:
            ways |= {way.number: way for way in _legs(relation.tags, own, len(own) == len(set(relation.ways)), ways)}
    return [_Element(way.number, line_of(way, True), _timed(way), not is_whole(way)) for way in ways.values()]


def _legs(route: Tags, members: list[Way], has_all: bool, known: dict[int, Way]) -> list[Way]:
    """The ways of a ferry's route, each with the route's tags and its share of the route's duration."""
    legs = [known.get(way.number, way) for way in members]
    legs = [way for way in legs if way.tags.get("route") in FERRIES or not way.tags.keys() - {"name", "source"}]
    shared = {key: value for key, value in route.items() if key != "duration"}
    legs = [way._replace(tags={**shared, **way.tags}) for way in legs]
    minutes = minutes_in(route.get("duration", ""))
    if not (minutes and has_all and legs and all(map(is_whole, legs))):
        return legs
    km = np.nan_to_num(lengths_in_km(np.array([line_of(way) for way in legs])))
    shares = (minutes * km / (km.sum() or 1)).tolist()
    return [way._replace(tags={"duration": f"{own:.6f}", **way.tags}) for way, own in zip(legs, shares, strict=True)]


def _timed(way: Way) -> Tags:
    """A duration is for the whole way, and says nothing of what an extract leaves of it."""
    return way.tags if is_whole(way) else {key: value for key, value in way.tags.items() if key != "duration"}


def _layer(elements: list[_Element], keys: Sequence[str]) -> Layer:
    found = [element for element in elements if element.shape is not None]
    numbers, shapes = [element.number for element in found], np.array([element.shape for element in found], object)
    present = set[str]().union(*(own.tags for own in found))
    columns = {key: [own.tags.get(key) for own in found] for key in ("name", *keys) if key in present}
    notices = []
    if lost := len(elements) - len(found):
        notices.append(
            f"Left out {counted(lost, 'shape')} whose nodes the file lacks, as at the edge of an extract. "
            "From Overpass, ask for 'out geom'."
        )
    if cut := sum(own.is_cut for own in found):
        notices.append(f"The file lacks some nodes of {counted(cut, 'shape')}. What it has of each is kept.")
    return Layer({"osm_id": numbers, **columns}, numbers, "element", shapes, "EPSG:4326", notices=notices)
