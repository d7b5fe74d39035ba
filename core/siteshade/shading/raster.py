"""Fills polygons at pixel centres, in double precision, so that any zoom is exact and pieces leave no seams.

Each edge marks the column where it crosses each row of centres, and a running count along the row tells what is inside.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Box, Floats, Indices, Mask, cross, ring_steps, spans
from siteshade.errors import ProblemError
from siteshade.shapes import Geometry, segments_of

MOST_CROSSINGS = 2_000_000
"""Of edges with rows, worked at a time."""


@dataclass(frozen=True)
class Grid:
    """Pixels that cover a box of the plane, with row 0 at the top."""

    box: Box
    width: int
    height: int

    @cached_property
    def steps(self) -> Floats:
        x0, y0, x1, y1 = self.box
        return np.array([(x1 - x0) / self.width, (y0 - y1) / self.height])

    @cached_property
    def pixel(self) -> float:
        return float(abs(self.steps).min())

    def to_pixels(self, points: Floats) -> Floats:
        return (points - np.array([self.box[0], self.box[3]])) / self.steps

    def to_plane(self, pixels: Floats) -> Floats:
        return pixels * self.steps + (self.box[0], self.box[3])


def require_picture(width: int, height: int) -> None:
    if min(width, height) < 1:
        raise ProblemError("A picture must be at least 1 pixel wide and high.")
    limits.require_within(max(width, height), limits.PICTURE_SIDE, "pixels along one side")
    limits.require_within(width * height, limits.PICTURE_PIXELS, "pixels")


def fill_pieces(grid: Grid, pieces: Floats, noise: float) -> Mask:
    """The union of convex polygons (n, k, 2). They are widened by `noise`, which closes cracks between them."""
    corners = grid.to_pixels(pieces)
    following = np.roll(corners, -1, axis=1)
    turn = np.sign(cross(corners - corners[:, :1], following - corners[:, :1]).sum(axis=1))
    senses = np.repeat(turn, corners.shape[1])
    # With 1e-7 of a pixel more, a centre that is exactly on an edge is inside whichever way it rounds.
    return _fill(grid, corners.reshape(-1, 2), following.reshape(-1, 2), senses, 1e-7 + noise / grid.pixel)


def fill_area(grid: Grid, area: Geometry) -> Mask:
    """The union of polygons, holes respected."""
    edges = grid.to_pixels(segments_of(shapely.orient_polygons(area))[0])
    return _fill(grid, edges[:, 0], edges[:, 1], -np.ones(len(edges)), 1e-7)


def fill_rings(grid: Grid, points: Floats, ring: Indices) -> Mask:
    """What closed rings, which may cross, wind round anticlockwise."""
    corners = grid.to_pixels(points)
    return _fill(grid, corners, corners.take(ring_steps(ring, 1), axis=0), -np.ones(len(ring)), 1e-7)


def _fill(grid: Grid, starts: Floats, ends: Floats, senses: Floats, margin: float) -> Mask:
    """In strips of rows, if the edges cross so many that memory would run short."""
    rows = np.ceil(np.clip([starts[:, 1], ends[:, 1]], 0, grid.height) - 0.5).astype(np.int32)
    strips = min(grid.height, 1 + int(abs(rows[1] - rows[0]).sum(dtype=np.int64)) // MOST_CROSSINGS)
    if strips == 1:
        return _fill_rows(grid, starts, ends, senses, margin, rows)
    filled = np.empty((grid.height, grid.width), bool)
    for top, bottom in pairwise(np.linspace(0, grid.height, strips + 1).astype(int).tolist()):
        filled[top:bottom] = _fill_rows(grid, starts, ends, senses, margin, rows.clip(top, bottom))[top:bottom]
    return filled


def _fill_rows(grid: Grid, starts: Floats, ends: Floats, senses: Floats, margin: float, rows: Indices) -> Mask:
    """Count the edges that each pixel has to its left, entering minus leaving."""
    edge = np.flatnonzero((rows[0] != rows[1]) & (senses != 0))
    rows, (x0, y0), (x1, y1) = rows[:, edge], starts[edge].T, ends[edge].T
    enters = (y1 < y0) == (senses[edge] > 0)
    slope, top, count = (x1 - x0) / (y1 - y0), rows.min(axis=0), abs(rows[1] - rows[0])
    # Along a row the margin is longer the flatter the edge is, but never a quarter of a pixel more.
    shift = np.where(enters, -1, 1) * np.minimum(margin * (1 + abs(slope)), margin + 0.25)
    first = x0 + (top + 0.5 - y0) * slope + shift + 0.5
    step = spans(np.zeros_like(count), count)
    column = (np.repeat(first, count) + np.repeat(slope, count) * step).clip(0, grid.width).astype(np.int32)
    keys = np.repeat(2 * grid.width * top + enters, count) + 2 * (column + grid.width * step.astype(np.int32))
    if 16 * len(keys) > grid.width * grid.height:
        # With so many crossings, a tally at every pixel is quicker than sorting them.
        tally = np.zeros(grid.width * grid.height + 1, np.int32)
        np.add.at(tally, keys >> 1, 2 * (keys & 1) - 1)
        return (np.cumsum(tally[:-1], out=tally[:-1]) > 0).reshape(grid.height, grid.width)
    keys.sort()
    is_inside = np.cumsum(2 * (keys & 1) - 1) > 0
    lengths = np.diff(keys >> 1, prepend=0, append=grid.width * grid.height)
    return np.repeat(np.concatenate([[False], is_inside]), lengths).reshape(grid.height, grid.width)
