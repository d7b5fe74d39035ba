"""OpenStreetMap as XML, and as Overpass's JSON.

libosmium and GDAL need the nodes before the ways, and know nothing of what Overpass and the editors add: coordinates
within a way, a middle in place of a shape, an element that comes twice, a mark of deletion and a remark on failure.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

import numpy as np

from siteshade.arrays import Point
from siteshade.errors import ProblemError, Progress
from siteshade.importing.common.failures import reading
from siteshade.importing.osm.elements import Extract, Node, Relation, Way
from siteshade.text import quoted

KIND = "an OpenStreetMap file"
NOWHERE = math.nan, math.nan
FIRST_MADE_UP = 2**50
"""The numbers from here on are for nodes that a file gives by their place alone."""
_CHUNK = 2**20


@dataclass(slots=True)
class _Element:
    tags: dict[str, str] = field(default_factory=dict)
    nodes: list[int] = field(default_factory=list)
    ways: list[int] = field(default_factory=list)
    middle: Point | None = None


class TextExtract(Extract):
    def __init__(self) -> None:
        self.has_nodes = False
        self._places: dict[int, Point] = {}
        self._made_up: dict[Point, int] = {}
        self._elements: dict[str, dict[int, _Element]] = {"node": {}, "way": {}, "relation": {}}
        """The nodes among them are those that have tags."""

    def node_at(self, number: Any, stated: Mapping[str, Any]) -> int:
        """The number of a node that may state its place, or its place alone."""
        if "lat" not in stated:
            return FIRST_MADE_UP - 1 if number is None else int(number)
        place = _place(stated)
        if number is None:
            number = self._made_up.setdefault(place, FIRST_MADE_UP + len(self._made_up))
        self._places[number := int(number)] = place
        return number

    def add(self, kind: str, number: int, element: _Element) -> None:
        """Overpass may give an element again without its tags, or without its nodes."""
        self.has_nodes |= kind == "node"
        if earlier := self._elements[kind].get(number):
            element.tags, element.middle = element.tags or earlier.tags, element.middle or earlier.middle
            element.nodes, element.ways = element.nodes or earlier.nodes, element.ways or earlier.ways
        if element.tags or kind != "node":
            self._elements[kind][number] = element

    def delete(self, kind: str, number: int) -> None:
        self._elements[kind].pop(number, None)
        if kind == "node":
            self._places.pop(number, None)

    def finish(self, remark: str) -> "TextExtract":
        if "error" in remark.lower() or "timed out" in remark.lower():
            told = f"It is incomplete, since the query that made it was cut short: {quoted(' '.join(remark.split()))}."
            self.notices = [f"{told} Run it again, with a longer timeout or a smaller area."]
            if not any(self._elements.values()):
                raise ProblemError(self.notices[0])
        return self

    def _having(self, kind: str, keys: Collection[str]) -> list[tuple[int, _Element]]:
        return [(number, own) for number, own in self._elements[kind].items() if not own.tags.keys().isdisjoint(keys)]

    def _way(self, number: int, own: _Element) -> Way:
        points = [self._places.get(node, NOWHERE) for node in own.nodes]
        return Way(number, own.tags, np.array(points, float).reshape(-1, 2), own.nodes, own.middle)

    def nodes(self, keys: Collection[str]) -> list[Node]:
        return [Node(number, own.tags, self._places.get(number, NOWHERE)) for number, own in self._having("node", keys)]

    def ways(self, keys: Collection[str], with_nodes: bool = False) -> list[Way]:
        return [self._way(*own) for own in self._having("way", keys)]

    def relations(self, keys: Collection[str]) -> list[Relation]:
        return [
            Relation(number, own.tags, own.ways, [own.middle] if own.middle else spots)
            for number, own in self._having("relation", keys)
            for spots in [[self._places[node] for node in own.nodes if node in self._places]]
        ]

    def members(self, numbers: Collection[int]) -> dict[int, Way]:
        ways = self._elements["way"]
        return {number: self._way(number, ways[number]) for number in numbers if number in ways}


def _place(stated: Mapping[str, Any]) -> Point:
    return float(stated["lon"]), float(stated["lat"])


def _middle(box: Mapping[str, Any]) -> Point:
    return (float(box["minlon"]) + float(box["maxlon"])) / 2, (float(box["minlat"]) + float(box["maxlat"])) / 2


def read_xml(content: bytes, progress: Progress) -> Extract:
    """`content` has no prolog, so it declares no entities."""
    extract, parser, remark = TextExtract(), expat.ParserCreate(), list[str]()
    element = member = _Element()

    def start(name: str, stated: dict[str, str]) -> None:
        nonlocal element, member
        if name == "nd":
            member.nodes.append(extract.node_at(stated.get("ref"), stated))
        elif name == "tag":
            element.tags[stated["k"]] = stated["v"]
        elif name in ("node", "way", "relation"):
            element = member = _Element()
            pending.append((name, stated, element))
        elif name == "member" and stated["type"] == "way":
            element.ways.append(int(stated["ref"]))
            inline.append((element.ways[-1], member := _Element()))
        elif name == "member" and stated["type"] == "node":
            element.nodes.append(extract.node_at(stated["ref"], stated))
        elif name == "center":
            element.middle = _place(stated)
        elif name == "bounds" and "minlon" in stated:
            element.middle = _middle(stated)
        elif name == "remark":
            parser.CharacterDataHandler = remark.append
        elif name in ("area", "count", "changeset"):
            element = member = _Element()

    pending: list[tuple[str, dict[str, str], _Element]] = []
    inline: list[tuple[int, _Element]] = []
    parser.StartElementHandler = start
    with reading(KIND):
        for offset in range(0, len(content), _CHUNK):
            progress(offset / len(content))
            parser.Parse(content[offset : offset + _CHUNK], offset + _CHUNK >= len(content))
            # The last may go on in the next chunk.
            for kind, stated, own in pending[: None if offset + _CHUNK >= len(content) else -1]:
                _enter(extract, kind, stated, own)
            del pending[:-1]
        _enter_members(extract, inline)
    return extract.finish("".join(remark))


def read_json(document: Mapping[str, Any]) -> Extract:
    extract, inline = TextExtract(), list[tuple[int, _Element]]()

    def nodes_of(stated: Mapping[str, Any]) -> list[int]:
        places = stated.get("geometry") or [None] * len(stated.get("nodes", ()))
        numbers = stated.get("nodes") or [None] * len(places)
        return [extract.node_at(number, place or {}) for number, place in zip(numbers, places, strict=True)]

    with reading(KIND):
        for stated in document["elements"]:
            if stated["type"] not in ("node", "way", "relation"):
                continue
            own = _Element({str(key): str(value) for key, value in stated.get("tags", {}).items()}, nodes_of(stated))
            if "center" in stated or "bounds" in stated:
                own.middle = _place(stated["center"]) if "center" in stated else _middle(stated["bounds"])
            for member in stated.get("members", ()):
                if member["type"] == "way":
                    own.ways.append(int(member["ref"]))
                    inline.append((own.ways[-1], _Element(nodes=nodes_of(member))))
                elif member["type"] == "node":
                    own.nodes.append(extract.node_at(member["ref"], member))
            _enter(extract, stated["type"], stated, own)
        _enter_members(extract, inline)
    return extract.finish(str(document.get("remark", "")))


def _enter(extract: TextExtract, kind: str, stated: Mapping[str, Any], element: _Element) -> None:
    number = int(stated["id"])
    if stated.get("action") == "delete" or stated.get("visible") in ("false", False):
        extract.delete(kind, number)
        return
    if kind == "node":
        extract.node_at(number, stated)
    extract.add(kind, number, element)


def _enter_members(extract: TextExtract, inline: list[tuple[int, _Element]]) -> None:
    """The ways whose nodes are written within a relation, unless the file also has them by themselves."""
    written = {number: own for number, own in inline if own.nodes}
    known = {number for number, way in extract.members(written).items() if len(way.points) > 1}
    for number in written.keys() - known:
        extract.add("way", number, written[number])
