"""`.osm.pbf`, through libosmium. Each query is one pass over the file, which Python sees only the matches of."""

import contextlib
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from siteshade.arrays import Floats, Point
from siteshade.importing.common.failures import reading
from siteshade.importing.osm.elements import Extract, Node, Relation, Way
from siteshade.importing.osm.text import KIND, NOWHERE

_WKB_HEADER = 9
"""The bytes before a line's coordinates."""


def is_pbf(content: bytes) -> bool:
    return content[:2] == b"\0\0" and content[4:15] == b"\n\tOSMHeader"


class PbfExtract(Extract):
    def __init__(self, content: bytes) -> None:
        import osmium

        self._osmium: Any = osmium
        self._content, self._lines = content, osmium.geom.WKBFactory()
        self._store = osmium.index.create_map("flex_mem")
        self._placing = osmium.NodeLocationsForWays(self._store)
        self._placing.ignore_errors()
        with reading(KIND), osmium.io.Reader(osmium.io.FileBuffer(content, "pbf"), osmium.osm.NODE) as reader:
            osmium.apply(reader, self._placing)

    def _each(self, kind: str, *filters: Any) -> Iterator[Any]:
        osmium = self._osmium
        found = osmium.FileProcessor(osmium.io.FileBuffer(self._content, "pbf"), getattr(osmium.osm, kind))
        for own in filters:
            found.with_filter(own)
        return (element for element in found if element.visible)

    def _having(self, kind: str, keys: Collection[str], *filters: Any) -> Iterator[Any]:
        return self._each(kind, self._osmium.filter.KeyFilter(*keys), *filters)

    @cached_property
    def _new_places(self) -> dict[int, Point]:
        """An editor numbers its new nodes below 0, and libosmium keeps no place for those."""
        return {node.id: _place(node.location) for node in self._each("NODE") if node.id < 0}

    def _points(self, way: Any) -> Floats:
        with contextlib.suppress(self._osmium.InvalidLocationError, RuntimeError):
            line = self._lines.create_linestring(way, self._osmium.geom.use_nodes.ALL)
            return np.frombuffer(bytes.fromhex(line), float, offset=_WKB_HEADER).reshape(-1, 2)
        points = [self._new_places.get(own.ref, NOWHERE) if own.ref < 0 else _place(own.location) for own in way.nodes]
        return np.array(points, float).reshape(-1, 2)

    def _way(self, way: Any, with_nodes: bool) -> Way:
        return Way(way.id, _tags(way), self._points(way), [own.ref for own in way.nodes] if with_nodes else ())

    def nodes(self, keys: Collection[str]) -> list[Node]:
        with reading(KIND):
            return [Node(own.id, _tags(own), _place(own.location)) for own in self._having("NODE", keys)]

    def ways(self, keys: Collection[str], with_nodes: bool = False) -> list[Way]:
        with reading(KIND):
            return [self._way(way, with_nodes) for way in self._having("WAY", keys, self._placing)]

    def relations(self, keys: Collection[str]) -> list[Relation]:
        with reading(KIND):
            return [
                Relation(own.id, _tags(own), [member.ref for member in own.members if member.type == "w"])
                for own in self._having("RELATION", keys)
            ]

    def members(self, numbers: Collection[int]) -> dict[int, Way]:
        if not numbers:
            return {}
        wanted = set(numbers)
        with reading(KIND):
            chosen = [self._osmium.filter.IdFilter(wanted)] if min(wanted) > 0 else []
            return {
                own.id: self._way(own, True) for own in self._each("WAY", *chosen, self._placing) if own.id in wanted
            }


def _tags(element: Any) -> dict[str, str]:
    # Running off the end of the list costs a C++ exception, which takes longer than all the rest.
    return dict(islice(element.tags, len(element.tags)))


def _place(location: Any) -> Point:
    return (location.lon, location.lat) if location.valid() else NOWHERE
