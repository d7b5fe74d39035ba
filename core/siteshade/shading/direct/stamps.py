"""Among very many points in the open, what is too near each is a ball of a few pixels, which is filled row by row.

Each ball adds 1 where a row of pixels enters it, and takes 1 off where that leaves. Its outline is right to a third of
a pixel.
"""

import numpy as np

from siteshade.arrays import Floats, Mask, spans
from siteshade.model.model import Model
from siteshade.shading.raster import Grid

FEWEST_POINTS = 2_000
"""With fewer, tracing the balls' outlines is quick enough."""
MOST_ROWS = 3_000_000
"""With more, the balls lie many deep, and subdividing drops those early."""
BATCH = 8_000
"""Balls filled at a time."""


def stamped(model: Model, level: float, grid: Grid) -> Mask | None:
    """The pixels with a loss above `level`, or None where this does not apply or pay."""
    terms, sources = model.terms, model.field.sources if model.field.is_open else None
    if not (sources and model.only_repels and terms.all_points and len(terms) >= FEWEST_POINTS):
        return None
    radii, (step_x, step_y) = model.objective.radii(terms, level), grid.steps
    x, y = (sources.x - grid.box[0]) / step_x - 0.5, (sources.y - grid.box[3]) / step_y - 0.5
    reach = radii * terms.reach / grid.pixel
    is_across = (x + reach >= 0) & (x - reach < grid.width)
    seen = np.flatnonzero((radii > 0) & is_across & (y + reach >= 0) & (y - reach < grid.height))
    if 2 * reach[seen].sum() > MOST_ROWS or reach[seen].max(initial=0) > 4 * grid.height:
        return None
    if not len(seen):
        return np.zeros((grid.height, grid.width), bool)
    tally = np.zeros(grid.height * (grid.width + 1), np.int32)
    for gauge, chosen in terms.by_gauge(seen):
        own = seen[chosen]
        ball = gauge.outline(grid.pixel / 3 / radii[own].max()) / (step_x, step_y)
        (low, high), left, right = (ball[:, 1].min(), ball[:, 1].max()), _side(ball, 1), _side(ball, -1)
        for start in range(0, len(own), BATCH):
            term = own[start : start + BATCH]
            first = np.ceil(y[term] + low * radii[term]).clip(0, grid.height).astype(int)
            count = (np.floor(y[term] + high * radii[term]) + 1).clip(0, grid.height).astype(int) - first
            row, (across, down, radius) = spans(first, count), (np.repeat(part[term], count) for part in (x, y, radii))
            height = (row - down) / radius
            for side, change in ((left, 1), (right, -1)):
                column = np.ceil(across + radius * np.interp(height, *side)).clip(0, grid.width).astype(int)
                np.add.at(tally, row * (grid.width + 1) + column, np.int32(change))
    return np.cumsum(tally, out=tally).reshape(grid.height, -1)[:, :-1] > 0


def _side(ball: Floats, sign: int) -> tuple[Floats, Floats]:
    """The left (1) or right (−1) side of a convex polygon: its corners' heights, and how far across it is at each."""
    heights, following = np.unique(ball[:, 1]), np.roll(ball, -1, axis=0)
    rise = following[:, 1] - ball[:, 1]
    share = (heights[:, None] - ball[:, 1]) / np.where(rise == 0, 1e-100, rise)
    across = np.where((share >= 0) & (share <= 1), sign * (ball[:, 0] + share * (following - ball)[:, 0]), np.inf)
    return heights, sign * across.min(axis=1)
