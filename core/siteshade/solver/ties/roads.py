"""The ties along roads. They are what is open at the best level, since on a line that is cheap to find exactly."""

from collections.abc import Callable

import shapely

from siteshade.arrays import Point
from siteshade.model.model import Model
from siteshade.shading.roads.spans import connected, open_spans, road_field
from siteshade.shapes import Geometry, collected, parts_of

LEEWAY = 32
"""In slacks. Round a sharp optimum it opens a span that is longer than the smallest that is searched."""
SPOT, SPOT_NOISES = 1e-6, 2e4
"""Ties no longer than this share of the extent, or than this many roundings, are a point that the leeway drew out."""
MOST_TIDIED = 50
"""Each takes a few visits, so more single sites keep their digits."""


def road_ties(model: Model, loss: float, site: Point, tidied: Callable[[Point], Point]) -> Geometry:
    """`site` stands for the spot that it is in. `tidied` rounds off each of the other single sites."""
    drawing = model.drawing
    spot = max(SPOT * drawing.extent, SPOT_NOISES * drawing.noise)
    found = open_spans(model, loss + LEEWAY * model.slack(loss), model.box_for(loss), drawing.touch / 4)
    regions = connected(road_field(model), found, spot)
    lines, points = (list(parts_of(regions, dimension)) if regions else [] for dimension in (1, 0))
    points = [point for point in points if not shapely.dwithin(point, shapely.Point(site), spot)]
    if len(points) <= MOST_TIDIED:
        points = [shapely.Point(tidied(point.coords[0])) for point in points]
    if not shapely.dwithin(lines, shapely.Point(site), spot).any():
        points.insert(0, shapely.Point(site))
    return collected([*lines, *points])
