"""The ground beside the roads, as pixels. A click moves to the nearest road, so each pixel is as good as that place.

The roads are drawn into a picture by their cells' numbers, and a distance transform gives each pixel the nearest. That
is right to about a pixel, and serves only for the tint: values and regions come from the roads themselves.
"""

import math
from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np

from siteshade.arrays import Array, Box, Floats, Indices, Mask, clip_segments, grown, spans
from siteshade.fields.roads.field import RoadField
from siteshade.shading.raster import Grid
from siteshade.shading.roads.spans import Spans

WIDTH = 1 / 32
"""As a share of the extent, how far to each side of a road the ground is tinted, within the next two limits."""
NARROWEST, WIDEST = 1 / 90, 1 / 24
"""As shares of the view."""
MOST_PIXELS = 1_500_000
"""In a larger picture, the nearest road is found for squares of several pixels."""
MIXED = -2
"""The label of a cell whose parts differ."""
_KEPT: WeakKeyDictionary[RoadField, dict[Grid, Array]] = WeakKeyDictionary()
"""Every question on a field has the same nearest roads, so the last few views are kept."""


class Roadside:
    def __init__(self, field: RoadField, grid: Grid) -> None:
        self.field, self.grid = field, grid
        side = max(grid.width, grid.height)
        self._step = math.ceil(math.sqrt(grid.width * grid.height / MOST_PIXELS))
        self._width = float(np.clip(WIDTH * field.drawing.extent / grid.pixel, NARROWEST * side, WIDEST * side))
        self.view: Box = grown(grid.box, (self._width + 3 * self._step) * float(abs(grid.steps).max()))
        """It holds every road that tints a pixel."""
        kept = dict(_KEPT.get(field, {}))
        self.cell = kept.pop(grid) if grid in kept else self._nearest_cells()
        """By pixel: the nearest cell, or −1 far from any."""
        _KEPT[field] = dict([*kept.items()][-2:]) | {grid: self.cell}

    def _nearest_cells(self) -> Indices:
        from scipy.ndimage import distance_transform_edt

        grid, step, width = self.grid, self._step, max(self._width / self._step, 1)
        height, across, margin = -(-grid.height // step), -(-grid.width // step), math.ceil(width) + 1
        pixels = grid.to_pixels(self.field.segments) / step + margin
        cells = np.flatnonzero(self.field.is_joinable)
        squares = np.append(cells, -1).astype(np.int32)[
            _traced(pixels[cells], (height + 2 * margin, across + 2 * margin))
        ]
        if (squares < 0).all():
            return np.full((grid.height, grid.width), -1)
        nearest = distance_transform_edt(squares < 0, return_distances=False, return_indices=True)
        row, column = nearest[:, margin:-margin, margin:-margin]
        down, right = row - np.arange(margin, margin + height)[:, None], column - np.arange(margin, margin + across)
        squares = np.where(down * down + right * right <= width**2, squares[row, column], -1)
        return squares.repeat(step, axis=0).repeat(step, axis=1)[: grid.height, : grid.width].astype(np.intp)

    def labelled(self, by_cell: Indices, label_at: Callable[[Array, Array], Array], elsewhere: int) -> Indices:
        """Each pixel's label. Where a cell's is MIXED, `label_at` gives those of places by cell and share."""
        labels = np.append(by_cell, elsewhere).astype(by_cell.dtype).take(self.cell)
        pixel = np.flatnonzero(labels == MIXED)
        centres = self.grid.to_plane(np.column_stack(np.divmod(pixel, self.grid.width))[:, ::-1] + 0.5)
        cell = self.cell.ravel()[pixel]
        labels.ravel()[pixel] = label_at(cell, self.field.shares(centres, cell))
        return labels

    def within(self, found: Spans) -> Mask:
        """The pixels whose nearest place on the roads lies in a span."""
        by_cell = np.zeros(len(self.field.segments), np.int8)
        by_cell[found.cell] = np.where((found.start == 0) & (found.end == 1), 1, MIXED)
        return self.labelled(by_cell, found.hold, 0).view(bool)


def _traced(segments: Floats, shape: tuple[int, int]) -> Indices:
    """A picture with the number of a segment that runs through each pixel, or −1. The longest wins."""
    cell, parts = clip_segments(segments, np.zeros(2), np.array(shape[::-1]) - 1e-6)
    lengths = abs(parts[:, 1] - parts[:, 0]).max(axis=1)
    order = np.argsort(lengths, kind="stable")
    order = order[lengths[order] > 0]
    count = np.ceil(lengths[order]).astype(int)
    own, share = order.repeat(count), (spans(np.zeros_like(count), count) + 0.5) / count.repeat(count)
    column, row = (parts[own, 0] + share[:, None] * (parts[own, 1] - parts[own, 0])).astype(int).T
    picture = np.full(shape, -1, np.int32)
    picture[row.clip(0, shape[0] - 1), column.clip(0, shape[1] - 1)] = cell[own]
    return picture
