"""What the map and the plot show of a trade-off, worked out once and away from the painter."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely
from PySide6.QtGui import QColor

from siteshade.arrays import Box, Floats, Shapes, clip_convex, size_of
from siteshade.fronts.front import Front
from siteshade.fronts.measuring import losses_at
from siteshade.model.model import Model
from siteshade.shapes import Geometry, parts_of, segments_of, widened
from siteshade_app.painting import colours

HUES = 24
PROBES, SQUARES, STRETCHES = 14, 12, 200
"""Across the map, to find the plot's range; across the efficient set's areas, and along its lines, to colour them."""


class Hue(NamedTuple):
    """The part of the efficient set that lies along one stretch of the front."""

    colour: QColor
    areas: Geometry
    lines: Geometry
    points: Floats


@dataclass(frozen=True, eq=False)
class Trade:
    typical: Floats
    """Shaped (n, 2): the losses at some feasible sites. They give the plot a range before anything is on it."""
    plots: Floats
    plot_losses: Floats
    """Shaped (n, 2), as is the last: the feasible candidates."""
    front: Front | None = None
    hues: tuple[Hue, ...] = ()

    @classmethod
    def of(cls, model: Model, view: Box) -> "Trade":
        steps = (np.arange(PROBES) + 0.5) / PROBES
        grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) * np.subtract(view[2:], view[:2]) + view[:2]
        grid = model.field.nearest_sites(grid[shapely.intersects_xy(model.ground(view), *grid.T)])
        typical, own = (losses_at(model, sites.T).T for sites in (grid, model.plots))
        is_feasible = np.isfinite(own[:, 0])
        return cls(typical[np.isfinite(typical[:, 0])], model.plots[is_feasible], own[is_feasible])

    def with_front(self, model: Model, front: Front) -> "Trade":
        size = max(size_of(front.efficient.bounds), model.drawing.touch)
        points = shapely.get_coordinates(parts_of(front.efficient, 0))
        segments = segments_of(shapely.segmentize(parts_of(front.efficient, 1), size / STRETCHES))[0]
        triangles = _triangles(parts_of(front.efficient, 2))
        # A corner may lie on a wall, so it is measured just inside.
        inner = triangles + (triangles.mean(axis=1, keepdims=True) - triangles) / 1000
        at_points, at_segments, at_corners = (
            _shares(model, front, sites) * HUES for sites in (points, segments.mean(axis=1), inner.reshape(-1, 2))
        )
        hues = [
            Hue(
                hue((k + 0.5) / HUES),
                _band(triangles, at_corners.reshape(-1, 3) - k, model.drawing.touch),
                shapely.line_merge(shapely.MultiLineString(list(segments[at_segments.astype(int) == k]))),
                points[at_points.astype(int) == k],
            )
            for k in range(HUES)
        ]
        return replace(self, front=front, hues=tuple(hues))


def hue(share: float) -> QColor:
    """The colour that stands for a place along the front."""
    return colours.front(HUES)[min(HUES - 1, int(share * HUES))]


def _shares(model: Model, front: Front, sites: Floats) -> Floats:
    losses = losses_at(model, sites.T).T
    # A chord of the set may cut the corner of a barrier.
    for place in np.flatnonzero(np.isinf(losses[:, 0])):
        losses[place] = front.losses[np.hypot(*(front.sites - sites[place]).T).argmin()]
    return front.shares(losses).clip(1e-9, 1 - 1e-9)


def _triangles(areas: Shapes) -> Floats:
    if not len(areas):
        return np.empty((0, 3, 2))
    whole = shapely.MultiPolygon(list(areas))
    xs, ys = np.linspace(whole.bounds[:2], whole.bounds[2:], SQUARES + 1).T
    squares = shapely.box(xs[:-1, None], ys[:-1], xs[1:, None], ys[1:]).ravel()
    pieces = parts_of(shapely.intersection(squares, shapely.make_valid(whole)), 2)
    return shapely.get_coordinates(shapely.constrained_delaunay_triangles(pieces)).reshape(-1, 4, 2)[:, :3]


def _band(triangles: Floats, heights: Floats, touch: float) -> Geometry:
    """Where the planes are from 0 to 1, and in those triangles all that is above, which the next band covers."""
    chosen = (heights.max(axis=1) >= 0) & (heights.min(axis=1) < 1)
    return shapely.union_all(widened(clip_convex(triangles[chosen], -heights[chosen]), touch))
