"""Floor plans built from a list of walls, so that one with a wall elsewhere can be built afresh to compare with."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import affinity

from making import feature
from siteshade import Problem

THICK, DOOR, WINDOW = 0.25, 1.0, 1.5
STYLES = ("solid", "pairs", "single")


@dataclass(frozen=True)
class Floor:
    """A grid of rooms. Each has a door in each inner wall and a window in each outer one, at fixed places."""

    xs: tuple
    ys: tuple
    across: tuple
    """The middle of the openings in each column of rooms."""
    up: tuple
    turn: float = 0
    origin: tuple = (0, 0)

    @classmethod
    def of(cls, seed, **placing):
        rng = np.random.default_rng(seed)
        xs, ys = (np.cumsum([0, *rng.integers(8, 12, rng.integers(2, 4))]).astype(float) for _ in "xy")
        middles = (tuple((own[1:] + own[:-1]) / 2 + rng.integers(-1, 2, len(own) - 1) / 2) for own in (xs, ys))
        return cls(tuple(xs), tuple(ys), *middles, **placing)

    def placed(self, shape):
        return affinity.translate(affinity.rotate(shape, self.turn, (0, 0)), *self.origin)

    def at(self, x, y):
        return self.placed(shapely.Point(x, y)).coords[0]

    def with_wall(self, axis, place, step):
        lines = list(getattr(self, axis))
        lines[place] += step
        return replace(self, **{axis: tuple(lines)})

    def gaps(self):
        """Each opening's line along its wall, and whether it is a window."""
        for lines, middles, order in ((self.xs, self.up, 1), (self.ys, self.across, -1)):
            for line in lines:
                is_window = line in (lines[0], lines[-1])
                half = (WINDOW if is_window else DOOR) / 2
                for middle in middles:
                    yield shapely.LineString([(line, middle + end)[::order] for end in (-half, half)]), is_window

    def walls(self, style, with_windows=True):
        (x0, *_, x1), (y0, *_, y1) = self.xs, self.ys
        lines = shapely.union_all(
            [shapely.LineString([(x, y0), (x, y1)]) for x in self.xs]
            + [shapely.LineString([(x0, y), (x1, y)]) for y in self.ys]
        )
        cuts = [gap.buffer(THICK, cap_style="flat") for gap, is_window in self.gaps() if with_windows or not is_window]
        solid = lines.buffer(THICK / 2, cap_style="square", join_style="mitre").simplify(0)
        whole = {"solid": solid, "pairs": solid.boundary, "single": lines}[style]
        parts = shapely.get_parts(whole.difference(shapely.union_all(cuts)))
        if style == "pairs":
            parts = [
                shapely.LineString(pair) for part in parts for pair in zip(part.coords, part.coords[1:], strict=False)
            ]
        return [self.placed(part) for part in parts]

    def problem(self, style="solid", demands=((2, 2),), objective="minisum", **settings):
        features = [feature("demand", self.at(*demand)) for demand in demands]
        features += [feature("barrier", wall) for wall in self.walls(style)]
        return Problem(tuple(features), objective, **settings)


HOUSE = Floor((0, 10, 20), (0, 8, 16), (5, 15), (4, 12))
