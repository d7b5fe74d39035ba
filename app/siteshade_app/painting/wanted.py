"""The labels that painters ask for, and what no label may cover. All is in the plane, so it serves any view."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from siteshade.arrays import Floats
from siteshade.shapes import Geometry

MOST_MARKS = 300
"""More dots than this are a crowd. A label may lie on a crowd, and seeks where it is thinnest."""


class Kind(Enum):
    """In the order of placing, so that a later kind gives way to an earlier."""

    ALERT = 0, 13, True, 60
    """A reply to the user's last act. It is shown even where there is no room."""
    SITE = 1, 12, True, 100
    ANSWER = 2, 13, True, 220
    KEY = 3, 12, False, 30
    """What the answer rests on: a deciding demand, a gap, a region's number."""
    NAME = 4, 12, False, 0
    FIGURE = 5, 11, False, 0
    DETAIL = 6, 10, False, 0
    """A small tag, for a corner where several kinds of ground meet."""
    TOWN = 7, 11, False, 0
    STREET = 8, 10, False, 0

    def __init__(self, order: int, size: int, is_bold: bool, longest_leader: int) -> None:
        self.order, self.size, self.is_bold, self.longest_leader = order, size, is_bold, longest_leader

    @property
    def has_plate(self) -> bool:
        return self in (Kind.ALERT, Kind.ANSWER, Kind.DETAIL)

    @property
    def is_geography(self) -> bool:
        return self in (Kind.TOWN, Kind.STREET)


class Label(NamedTuple):
    spots: Floats
    """Shaped (n, 2): its mark, or the places along a line that would do, the best first."""
    text: str
    kind: Kind
    colour: QColor
    radius: float | None
    """Of its mark, in pixels. With None, the text lies right on the spot."""
    angles: Floats | None = None
    """For a street's name: the degrees that it is turned clockwise, at each spot."""

    @property
    def key(self) -> tuple[str, bytes]:
        """The same for two that say the same of the same thing."""
        return self.text, self.spots.tobytes()


@dataclass
class Wanted:
    labels: list[Label] = field(default_factory=list)
    marks: list[Floats] = field(default_factory=list)
    """Rows of x, y and a radius in pixels."""
    shapes: list[Geometry] = field(default_factory=list)
    covers: list[QRectF] = field(default_factory=list)
    """In pixels: floating widgets, plates and the labels that are written already."""

    def add_marks(self, points: Any, radius: float | Floats) -> None:
        points = np.reshape(points, (-1, 2))
        if 0 < len(points) <= MOST_MARKS:
            self.marks.append(np.column_stack([points, np.broadcast_to(radius, len(points))]))

    def take(self, other: "Wanted") -> None:
        self.labels += other.labels
        self.marks += other.marks
        self.shapes += other.shapes
        self.covers += other.covers
