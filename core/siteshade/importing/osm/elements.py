"""What a file of OpenStreetMap holds, whatever its format and the order of its elements."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import NamedTuple

from siteshade.arrays import Floats, Point
from siteshade.importing.roads.rules import Tags


class Node(NamedTuple):
    number: int
    tags: Tags
    point: Point


class Way(NamedTuple):
    number: int
    tags: Tags
    points: Floats
    """Shaped (nodes, 2), and NaN for a node that the file lacks."""
    nodes: Sequence[int]
    """Their numbers, if those were asked for."""
    middle: Point | None = None
    """If the file states it. It stands in for a shape whose nodes are missing."""


class Relation(NamedTuple):
    number: int
    tags: Tags
    ways: Sequence[int]
    points: Sequence[Point] = ()
    """Its middle or its member nodes, as far as the file gives them."""


class Extract(ABC):
    """Each query gives the elements that have a tag with one of the keys."""

    notices: Sequence[str] = ()
    has_nodes = True
    """Whether it has nodes by themselves, and not only as places within ways."""

    @abstractmethod
    def nodes(self, keys: Collection[str]) -> list[Node]: ...

    @abstractmethod
    def ways(self, keys: Collection[str], with_nodes: bool = False) -> list[Way]: ...

    @abstractmethod
    def relations(self, keys: Collection[str]) -> list[Relation]: ...

    @abstractmethod
    def members(self, numbers: Collection[int]) -> dict[int, Way]:
        """Those of these ways that the file has, with their nodes."""
