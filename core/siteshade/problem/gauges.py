"""Distances. Each is a gauge: the length of v = site − demand, fixed by its convex unit ball."""

import math
import sys
from functools import cached_property, lru_cache
from typing import final

import numpy as np
import shapely

from siteshade.arrays import Floats, cross
from siteshade.problem.specs import Specified, parse

MOST_BALL_VERTICES = 360
"""A length takes one pass for each side."""
MOST_LOPSIDED = 1e6
"""How many times as slow as another one direction may be. Rounding in a site is magnified by as much."""
SLOWEST = 1e-15
"""A speed below this is as good as 0, and would make times overflow."""


class Gauge(Specified):
    """A new one states `length` and `slope`, which is enough for any question on a map with no barriers.

    The attributes below are promises that open short cuts, and none is made by default. `RoundGauge` and
    `PolygonGauge` make those that hold for their balls.
    """

    is_compiled = False
    """Whether `power`, `drift` and `faces` say all there is to the ball. Only then can the kernels measure it."""
    is_round = False
    """Whether the ball has no corner and no flat side."""
    is_euclidean = False
    is_rectilinear = False
    power = 2.0
    drift = (0.0, 0.0)
    faces: Floats = np.empty((0, 2))
    """For a polygonal ball, one row f for each side, on which f·v = 1."""

    by_road = False
    is_tabled = False
    is_timed = False
    """Whether it gives minutes, and not a length."""

    def length(self, x: Floats, y: Floats) -> Floats:
        raise NotImplementedError

    def slope(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """A subgradient s at v: s·v is the length of v, and s·w is at most the length of any w."""
        raise NotImplementedError

    def heading(self, normals: Floats) -> Floats:
        """The point of the ball farthest along each unit normal: the quickest way to leave a line."""
        # The slope turns one way round the ball, so halving the angle, once for each bit, finds where it is the normal.
        angles, step = np.arctan2(normals[:, 1], normals[:, 0]), math.pi / 2
        for _ in range(sys.float_info.mant_dig):
            step /= 2
            slopes = np.stack(self.slope(np.cos(angles), np.sin(angles)), axis=1)
            angles = angles + step * np.sign(cross(slopes, normals))
        return self._rim(angles)

    def handles(self) -> Floats:
        """Points of the ball's picture that can be dragged."""
        return np.empty((0, 2))

    def dragged(self, handle: int, x: float, y: float) -> str:
        """The distance whose handle is at (x, y), or as near as is allowed."""
        return self.spec

    def outline(self, tolerance: float) -> Floats:
        """The ball as an anticlockwise polygon that lies inside it by at most `tolerance`."""
        angles = np.linspace(0, 2 * math.pi, 9)
        while True:
            points = self._rim(angles)
            middles = (angles[1:] + angles[:-1]) / 2
            chords = np.diff(points, axis=0)
            sag = cross(self._rim(middles) - points[:-1], chords) / np.hypot(*chords.T)
            # Twice the sag at the middle bounds the sag anywhere on a convex arc.
            if not (coarse := 2 * sag > max(tolerance, 1e-9)).any():
                return points[:-1]
            angles = np.sort(np.concatenate([angles, middles[coarse]]))

    def _rim(self, angles: Floats) -> Floats:
        x, y = np.cos(angles), np.sin(angles)
        return np.stack([x, y], axis=1) / self.length(x, y)[:, None]

    @cached_property
    def reach(self) -> float:
        """No site at distance 1 is farther than this as the crow flies."""
        # The outline lies a little inside the ball.
        return float(np.hypot(*self.outline(1e-3).T).max()) * 1.01

    @cached_property
    def steepest(self) -> float:
        """No step of 1 as the crow flies is longer than this."""
        corners = self.outline(1e-3)
        sides = np.roll(corners, -1, axis=0) - corners
        return float((np.hypot(*sides.T) / cross(corners, sides)).max())

    @cached_property
    def is_symmetric(self) -> bool:
        x, y = self.outline(1e-2).T
        return bool(np.allclose(self.length(-x, -y), 1, rtol=1e-9, atol=0))

    @cached_property
    def is_upright(self) -> bool:
        """Whether a step never gets longer as its x or its y shrinks. If so, no site gains by leaving the map's box."""
        return False

    @cached_property
    def reversed(self) -> "Gauge":
        """The gauge of −v, which measures from the site to the demand."""
        return self if self.is_symmetric else _Reversed(self)


class _Reversed(Gauge):
    def __init__(self, forward: Gauge) -> None:
        super().__init__(*forward.numbers)
        self.reversed = forward

    @property
    def spec(self) -> str:
        return f"reversed {self.reversed.spec}"

    def length(self, x: Floats, y: Floats) -> Floats:
        return self.reversed.length(-x, -y)

    def slope(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        slope_x, slope_y = self.reversed.slope(-x, -y)
        return -slope_x, -slope_y


class RoundGauge(Gauge):
    """The lp norm of `power`, plus the dot product with `drift`."""

    is_compiled = is_round = True

    @final
    def length(self, x: Floats, y: Floats) -> Floats:
        if self.power == 2:
            norm = np.sqrt(x * x + y * y)
        else:
            long, short = np.maximum(abs(x), abs(y)), np.minimum(abs(x), abs(y))
            norm = long * (1 + (short / np.maximum(long, 1e-300)) ** self.power) ** (1 / self.power)
        return norm + self.drift[0] * x + self.drift[1] * y if any(self.drift) else norm

    def slope(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if self.power == 2:
            scale = 1 / np.sqrt(np.maximum(x * x + y * y, 1e-300))
            return x * scale + self.drift[0], y * scale + self.drift[1]
        return _lp_slope(x, y, self.power)

    def heading(self, normals: Floats) -> Floats:
        if self.power != 2:
            return np.stack(_lp_slope(normals[:, 0], normals[:, 1], self.power / (self.power - 1)), axis=1)
        drift = np.array(self.drift)
        along = normals @ drift
        stretch = along + np.sqrt(along * along + 1 - drift @ drift)
        way = stretch[:, None] * normals - drift
        return way / self.length(way[:, 0], way[:, 1])[:, None]

    def handles(self) -> Floats:
        return self._rim(np.array([math.pi / 4]))

    def dragged(self, handle: int, x: float, y: float) -> str:
        # The handle is on the diagonal, at 2^(−1/p). Near 2 the power snaps to it.
        power = round(math.log(2) / -math.log(min(0.97, max(0.5, (x + y) / 2))), 2)
        return Euclidean.name if abs(power - 2) < 0.04 else Lp.spelled(power)

    @cached_property
    def is_upright(self) -> bool:
        return not any(self.drift)

    @cached_property
    def reversed(self) -> Gauge:
        return Wind(self.numbers[0] + 180, self.numbers[1]) if any(self.drift) else self


def _lp_slope(x: Floats, y: Floats, power: float) -> tuple[Floats, Floats]:
    """Fractional powers are slow, so this takes just two."""
    a, b = abs(x), abs(y)
    ratio = np.minimum(a, b) / np.maximum(np.maximum(a, b), 1e-300)
    lesser = ratio ** (power - 1)
    scale, is_x = (1 + lesser * ratio) ** (1 / power - 1), a >= b
    return np.sign(x) * np.where(is_x, scale, lesser * scale), np.sign(y) * np.where(is_x, lesser * scale, scale)


class PolygonGauge(Gauge):
    """A ball with corners. Distances are piecewise linear, so ties fill segments and areas."""

    is_compiled = True

    def shape(self, corners: Floats) -> None:
        self.require(len(corners) <= MOST_BALL_VERTICES, f"a ball has at most {MOST_BALL_VERTICES} corners")
        self.corners = corners
        following = np.roll(corners, -1, axis=0)
        sides = following - corners
        self.faces = np.stack([sides[:, 1], -sides[:, 0]], axis=1) / cross(corners, following)[:, None]
        lopsided = np.hypot(*corners.T).max() * np.hypot(*self.faces.T).max()
        self.require(lopsided < MOST_LOPSIDED, "no direction may be a million times as slow as another")
        self.is_rectilinear = self.faces.shape == (4, 2) and bool((abs(abs(self.faces) - 1) < 1e-15).all())

    @final
    def length(self, x: Floats, y: Floats) -> Floats:
        if self.is_rectilinear:
            return abs(x) + abs(y)
        longest = self.faces[0, 0] * x + self.faces[0, 1] * y
        for a, b in self.faces[1:]:
            longest = np.maximum(longest, a * x + b * y)
        return longest

    def slope(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if self.is_rectilinear:
            return np.copysign(1.0, x), np.copysign(1.0, y)
        starts = np.arctan2(self.corners[:, 1], self.corners[:, 0])
        order = np.argsort(starts)
        face = order[np.searchsorted(starts[order], np.arctan2(y, x), side="right") - 1]
        return self.faces[face, 0], self.faces[face, 1]

    def heading(self, normals: Floats) -> Floats:
        # Among ties take the shortest as the crow flies, as the search round barriers does.
        def merit(way: Floats) -> Floats:
            return (way * normals).sum(axis=1) * (1 - 1e-12 * np.hypot(*way.T) / self.reach)

        best = normals / self.length(normals[:, 0], normals[:, 1])[:, None]
        for corner in self.corners:
            best = np.where((merit(corner[None]) > merit(best))[:, None], corner, best)
        return best

    def outline(self, tolerance: float) -> Floats:
        return self.corners

    def handles(self) -> Floats:
        return self.corners

    def dragged(self, handle: int, x: float, y: float) -> str:
        corners = self.corners.copy()
        corners[handle] = round(x, 2), round(y, 2)
        return Ball.spelled(*corners.ravel())

    @cached_property
    def is_upright(self) -> bool:
        x, y = self.corners.T
        return bool(max(self.length(x, 0 * y).max(), self.length(0 * x, y).max()) <= 1 + 1e-14)

    @cached_property
    def reversed(self) -> Gauge:
        return self if self.is_symmetric else Ball(*(-self.corners).ravel().tolist())


_DIAMOND = np.array([(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)])


class AxisGauge(PolygonGauge):
    """A ball with one corner on each half axis."""

    def dragged(self, handle: int, x: float, y: float) -> str:
        reaches = abs(self.corners).sum(axis=1)
        reaches[handle] = max(0.1, _DIAMOND[handle] @ (x, y))
        return Directional.spelled(*np.round(1 / reaches[[0, 2, 1, 3]], 2))


class Rectilinear(AxisGauge):
    name, title = "rectilinear", "Along a street grid (rectilinear)"

    def __init__(self) -> None:
        super().__init__()
        self.shape(_DIAMOND)


class Euclidean(RoundGauge):
    name, title = "euclidean", "Straight line (Euclidean)"
    is_euclidean = True


class Chebyshev(PolygonGauge):
    name, title = "chebyshev", "Both axes at once (Chebyshev)"

    def __init__(self) -> None:
        super().__init__()
        self.shape(np.array([(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)]))


class Lp(RoundGauge):
    name, title, form, typical = "lp", "Winding roads (lp)", "P", (1.5,)
    labels = ("Power p",)

    def __init__(self, power: float) -> None:
        super().__init__(power)
        self.require(power >= 1, "P must be 1 or more")
        self.power = power


class Orientations(PolygonGauge):
    name, title, form, typical = "orientations", "Fixed directions", "A,B,…", (0, 60, 120)
    labels = ("Directions (°)",)

    def __init__(self, *degrees: float) -> None:
        super().__init__(*degrees)
        distinct = np.unique(np.round(np.mod(degrees, 180), 12) % 180)
        self.require(len(distinct) >= 2, "give at least two different directions")
        half = np.stack([np.sin(np.radians(90 - distinct)), np.sin(np.radians(distinct))], axis=1)
        self.shape(np.concatenate([half, -half]))
        self.degrees = distinct

    def dragged(self, handle: int, x: float, y: float) -> str:
        degrees = self.degrees.copy()
        degrees[handle % len(degrees)] = round(math.degrees(math.atan2(y, x))) % 180
        return self.spelled(*degrees)


class Directional(AxisGauge):
    name, title, form, typical = "directional", "Uphill and downhill", "E,W,N,S", (1.5, 0.75, 1, 1)
    labels = ("East ×", "West ×", "North ×", "South ×")

    def __init__(self, east: float, west: float, north: float, south: float) -> None:
        super().__init__(east, west, north, south)
        self.require(min(self.numbers) > SLOWEST, "all four factors must be above 0")
        self.shape(_DIAMOND / np.array([[east], [north], [west], [south]]))


class Wind(RoundGauge):
    name, title, form, typical = "wind", "Carried by the wind", "TO,K", (45, 0.4)
    labels = ("Towards (°)", "Strength, 0–1")

    def __init__(self, towards: float, strength: float) -> None:
        super().__init__(towards, strength)
        self.require(0 <= strength < 1, "the wind's strength K must be at least 0 and below 1")
        self.drift = (strength * math.cos(math.radians(towards)), strength * math.sin(math.radians(towards)))

    def handles(self) -> Floats:
        return np.array([self.drift])

    def dragged(self, handle: int, x: float, y: float) -> str:
        return self.spelled(round(math.degrees(math.atan2(y, x))) % 360, round(min(0.95, math.hypot(x, y)), 2))


class Ball(PolygonGauge):
    name, title, form, typical = "ball", "Your own shape", "X1,Y1,X2,Y2,…", (1.2, 0, 0.3, 1, -0.8, 0.5, -0.6, -0.9)
    labels = ("Corners x, y, …",)

    def __init__(self, *numbers: float) -> None:
        super().__init__(*numbers)
        self.require(len(numbers) >= 6 and len(numbers) % 2 == 0, "a ball needs x and y for three corners or more")
        corners = np.reshape(numbers, (-1, 2)).astype(float)
        hull = shapely.orient_polygons(shapely.MultiPoint(corners).convex_hull)
        self.require(hull.contains(shapely.Point(0, 0)), "the ball must hold the origin inside it")
        dent = shapely.distance(hull.exterior, shapely.points(corners)).max()
        self.require(dent <= 1e-9 * hull.length, "the ball must be convex")
        self.shape(shapely.get_coordinates(hull)[:-1])


class GreatCircle(Gauge):
    """The shortest way over the globe, times K. It has a field of its own: the ball is only how it looks close up."""

    name, title, form, typical, since = "great-circle", "Over the globe (great circle)", "K", (1,), 3
    labels = ("For winding roads ×",)
    optional, is_round = 1, True

    def __init__(self, factor: float = 1.0) -> None:
        super().__init__(factor)
        self.require(SLOWEST < factor <= MOST_LOPSIDED, "K must be above 0, and at most a million")
        self.steepest, self.reach = factor, 1 / factor

    @classmethod
    def spelled(cls, *numbers: float) -> str:
        return cls.name if numbers == (1,) else super().spelled(*numbers)

    def length(self, x: Floats, y: Floats) -> Floats:
        return self.steepest * np.hypot(x, y)

    def slope(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        scale = self.steepest / np.maximum(np.hypot(x, y), 1e-150)
        return x * scale, y * scale


class Roads(RoundGauge):
    """The length along the roads, either way. The ball measures only the straight way to the nearest road."""

    name, title, since = "roads", "Along the roads", 2
    by_road = True
    starts_at_site = False


class DriveTo(Roads):
    """Minutes by car, obeying one-way roads. `speed` is for the roads that state none, and the way to a road."""

    name, title, form, typical = "drive-to", "Minutes by car, to the site", "V", (30,)
    labels = ("Usual speed (km/h)",)
    is_timed = True

    def __init__(self, speed: float) -> None:
        super().__init__(speed)
        self.require(speed >= SLOWEST, "the speed V must be above 0")
        self.speed = speed


class DriveFrom(DriveTo):
    name, title = "drive-from", "Minutes by car, from the site"
    starts_at_site = True


class Table(Gauge):
    """The user's own times or distances, in no known unit. The ball only draws routes, which are straight."""

    name, title, since = "table", "From your own table", 3
    is_tabled = True

    def length(self, x: Floats, y: Floats) -> Floats:
        return Euclidean().length(x, y)

    def slope(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return Euclidean().slope(x, y)


GAUGES: dict[str, type[Gauge]] = {
    kind.name: kind
    for kind in (
        *(Euclidean, GreatCircle, Rectilinear, Chebyshev, Lp, Orientations, Directional, Wind, Ball),
        *(Roads, DriveTo, DriveFrom, Table),
    )
}


@lru_cache(maxsize=4096)
def parse_gauge(spec: str) -> Gauge:
    gauge = parse(spec, GAUGES, "distance")
    # At P = 1 the round formulas divide by zero, and the ball is the rectilinear one.
    return Rectilinear() if gauge.power == 1 else gauge
