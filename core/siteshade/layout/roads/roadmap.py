"""The roads that are open, and what it costs to travel them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from siteshade.arrays import Floats, Mask, Shapes
from siteshade.errors import ProblemError
from siteshade.geometry.earth.plane import METRES
from siteshade.geometry.network import Network
from siteshade.layout.barriers import Barriers
from siteshade.layout.roads.closures import open_roads
from siteshade.problem.drawing import Drawing
from siteshade.problem.gauges import DriveTo, Gauge
from siteshade.problem.problem import places


class Stated(NamedTuple):
    """By road. A number that is not stated is NaN."""

    length: Floats
    speed: Floats
    is_oneway: Mask


@dataclass(frozen=True, eq=False)
class RoadMap:
    network: Network
    lines: Shapes
    """By road, as it is drawn."""
    stated: Stated
    barriers: Barriers
    touch: float
    metres: float | None

    @classmethod
    def of(cls, drawing: Drawing, barriers: Barriers, earlier: "RoadMap | None" = None) -> "RoadMap":
        """`earlier` lends its network if the lines are the same, and is returned itself if all else is too."""
        feature, touch = places(drawing.problem, "road"), drawing.touch
        if not len(feature):
            raise ProblemError("There is no road yet, and the distance is by road. Add roads, or choose another one.")
        own = [drawing.problem.features[index].properties for index in feature.tolist()]
        length, speed = (np.array([properties.get(key) for properties in own], float) for key in ("length", "speed"))
        stated = Stated(length, speed, np.array([bool(properties.get("oneway")) for properties in own]))
        lines, metres = drawing.outlines[feature], drawing.plane.metres
        if earlier and earlier._has(lines, barriers, touch):
            is_same = all(np.array_equal(*pair, equal_nan=True) for pair in zip(stated, earlier.stated, strict=True))
            if is_same and metres == earlier.metres:
                return earlier
            return cls(earlier.network, lines, stated, barriers, earlier.touch, metres)
        network = open_roads(Network.of(drawing.shapes[feature], touch, lines), barriers, touch)
        if not len(network):
            cause = "barriers cover them all" if len(barriers.edges) else "none has any length"
            raise ProblemError(f"No road is open: {cause}.", feature)
        return cls(network, lines, stated, barriers, touch, metres)

    def _has(self, lines: Shapes, barriers: Barriers, touch: float) -> bool:
        is_alike = barriers is self.barriers and touch == self.touch and len(lines) == len(self.lines)
        return is_alike and bool(shapely.equals_identical(lines, self.lines).all())

    def pace_off_road(self, gauge: Gauge) -> float:
        """The distance for each unit of the straight way to a road."""
        return self._minutes(gauge) / gauge.speed if isinstance(gauge, DriveTo) else 1.0

    def paces(self, gauge: Gauge) -> Floats:
        """By road, the distance for each unit of its drawn length."""
        drawn = np.maximum(shapely.length(self.lines), self.touch)
        stretched = np.where(np.isnan(self.stated.length), 1, self.stated.length / drawn)
        if not isinstance(gauge, DriveTo):
            return stretched
        return stretched * self._minutes(gauge) / np.nan_to_num(self.stated.speed, nan=gauge.speed)

    def _minutes(self, gauge: Gauge) -> float:
        """What one unit takes at 1 km/h."""
        if self.metres is None:
            raise ProblemError(
                f"The distance '{gauge.spec}' gives minutes, so it needs the unit of the coordinates. "
                f"Set the unit to one of {', '.join(METRES)}, or set a crs."
            )
        return self.metres / 1000 * 60
