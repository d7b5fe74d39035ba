"""The roads that are open, and what it costs to travel them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from siteshade.arrays import Floats, Mask, Shapes
from siteshade.errors import ProblemError
from siteshade.geometry.earth.plane import METRES
from siteshade.geometry.network import Network
from siteshade.layout.barriers import Barriers
from siteshade.layout.roads.access import Access
from siteshade.layout.roads.closures import crossable_barriers, left_open
from siteshade.layout.roads.near_misses import NearMisses, near_misses
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import DriveTo, Gauge
from siteshade.problem.problem import places
from siteshade.problem.roads import Stated, stated_of


def drawn_network(drawing: Drawing, stated: Stated) -> Network:
    """Before barriers close any of it."""
    roads = places(drawing.problem, "road")
    return Network.of(drawing.shapes[roads], drawing.touch, drawing.outlines[roads], stated.levels, stated.kind)


@dataclass(frozen=True, eq=False)
class RoadMap:
    network: Network
    drawn: Network
    """With what barriers close."""
    misses: NearMisses
    lines: Shapes
    """By road, as it is drawn."""
    stated: Stated
    barriers: Barriers
    is_crossable: Mask
    """By barrier."""
    touch: float
    metres: float | None

    @classmethod
    def of(cls, drawing: Drawing, barriers: Barriers, earlier: "RoadMap | None" = None) -> "RoadMap":
        """`earlier` lends its network if the lines are the same, and is returned itself if all else is too."""
        feature, touch = places(drawing.problem, "road"), drawing.touch
        if not len(feature):
            raise ProblemError("There is no road yet, and the distance is by road. Add roads, or choose another one.")
        stated, is_crossable = stated_of(drawing.problem), crossable_barriers(drawing.problem)
        lines, metres = drawing.outlines[feature], drawing.plane.metres
        if earlier and metres == earlier.metres and earlier._has(lines, stated, barriers, is_crossable, touch):
            is_same = all(np.array_equal(*pair, equal_nan=True) for pair in zip(stated, earlier.stated, strict=True))
            return earlier if is_same else replace(earlier, lines=lines, stated=stated)
        drawn = drawn_network(drawing, stated)
        network = left_open(drawn, stated.kind, drawing, barriers)
        if not len(network):
            cause = "barriers cover them all" if len(barriers.edges) else "none has any length"
            raise ProblemError(f"No road is open: {cause}.", feature)
        misses = near_misses(drawing, drawn, stated)
        roads = cls(network, drawn, misses, lines, stated, barriers, is_crossable, touch, metres)
        if not roads.access.is_joinable.any():
            raise ProblemError(
                "Every open road is a motorway, a bridge, a tunnel or a ferry, and nothing joins those from the side. "
                "Add the ordinary roads."
            )
        return roads

    def _has(self, lines: Shapes, stated: Stated, barriers: Barriers, is_crossable: Mask, touch: float) -> bool:
        is_alike = barriers is self.barriers and touch == self.touch and len(lines) == len(self.lines)
        ours, theirs = (
            (self.stated.kind, self.stated.levels, self.is_crossable),
            (stated.kind, stated.levels, is_crossable),
        )
        is_alike = is_alike and all(map(np.array_equal, ours, theirs))
        return is_alike and bool(shapely.equals_identical(lines, self.lines).all())

    @cached_property
    def access(self) -> Access:
        return Access(self.network, self.drawn, self.stated, self.touch, self.metres)

    def pace_off_road(self, gauge: Gauge) -> float:
        """The distance for each unit of the straight way to a road."""
        return self._minutes(gauge) / gauge.speed if isinstance(gauge, DriveTo) else 1.0

    def paces(self, gauge: Gauge) -> Floats:
        """Shaped (2, roads): the distance for each unit of drawn length, going as it is drawn and going back."""
        drawn = np.maximum(shapely.length(self.lines), self.touch)
        stretched = np.where(np.isnan(self.stated.length), 1, self.stated.length / drawn)
        if not isinstance(gauge, DriveTo):
            return np.array([stretched, stretched])
        speeds = np.nan_to_num([self.stated.speed, self.stated.speed_back], nan=gauge.speed)
        return stretched * self._minutes(gauge) / speeds

    def _minutes(self, gauge: Gauge) -> float:
        """What one unit takes at 1 km/h."""
        if self.metres is None:
            raise ProblemError(
                f"The distance '{gauge.spec}' gives minutes, so it needs the unit of the coordinates. "
                f"Set the unit to one of {', '.join(METRES)}, or set a crs."
            )
        return self.metres / 1000 * 60
