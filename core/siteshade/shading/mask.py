"""The open ground in a view that is stated in the file's coordinates, pixel for pixel."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from siteshade.arrays import Box, Floats, Mask, box_of, grown, size_of
from siteshade.geometry.earth.globe import HALF_WAY
from siteshade.model.model import Model
from siteshade.shading.levels import Level
from siteshade.shading.pixels import OPEN, Shading
from siteshade.shading.raster import Grid, require_picture

SQUARE = 512
"""The side of the parts that a view is shaded in. So small a part is nearly a box of the plane too."""
STRIDE = 8
"""Only every eighth pixel is projected. Those between are then off by a small part of one."""
FINENESS = 2.5
"""Pixels of the plane to one of the view, along a side."""


def open_in(model: Model, grid: Grid, levels: Sequence[Level]) -> Mask:
    return Shading(model, grid).tones(levels) == OPEN


def open_pixels(model: Model, view: Box, size: tuple[int, int], levels: Sequence[Level]) -> Mask:
    """Booleans by row and column from the top left.

    In longitude and latitude the view is no box of the plane. So each square of it is looked up in a finer picture of
    the box that it covers there.
    """
    require_picture(*size)
    plane = model.plane
    box = plane.view_from_file(view)
    if plane.centre is None:
        return open_in(model, Grid(box, *size), levels)
    stated, result = Grid(plane.eastward(view), *size), np.empty(size[::-1], bool)
    for top, left in product(range(0, size[1], SQUARE), range(0, size[0], SQUARE)):
        square = result[top : top + SQUARE, left : left + SQUARE]
        if model.drawing.globe:
            pixels = np.stack(np.meshgrid(np.arange(square.shape[1]) + left, np.arange(square.shape[0]) + top), axis=-1)
            square[:] = _open_on_globe(model, plane.project(stated.to_plane(pixels + 0.5)), levels)
            continue
        knots = [np.linspace(0, count - 1, 2 + count // STRIDE) for count in square.shape]
        pixels = np.stack(np.meshgrid(knots[1] + left, knots[0] + top), axis=-1) + 0.5
        places = plane.project(stated.to_plane(pixels))
        down, across = (_blend(own, count) for own, count in zip(knots, square.shape, strict=True))
        x, y = (down @ places[..., axis] @ across.T for axis in (0, 1))
        # A hundredth of a pixel more keeps the outermost centres inside.
        covered = grown(box_of(places), size_of(box) / max(size) / 100)
        fine = Grid(covered, *(int(FINENESS * max(square.shape)) + 1,) * 2)
        column, row = fine.to_pixels(np.stack([x, y], axis=-1)).astype(int).clip(0, fine.width - 1).T
        square[:] = open_in(model, fine, levels)[row.T, column.T]
    return result


def _open_on_globe(model: Model, places: Floats, levels: Sequence[Level]) -> Mask:
    """For points (rows, columns, 2) of the map. Those across its seam get a picture for each side."""
    is_open, is_east = np.empty(places.shape[:2], bool), places[..., 0] > 0
    is_split = size_of(box_of(places)) > HALF_WAY
    for chosen in (is_east, ~is_east) if is_split else (np.ones_like(is_east),):
        if len(own := places[chosen]):
            covered = grown(box_of(own), size_of(box_of(own)) / 1e5 + model.drawing.touch)
            fine = Grid(covered, *(int(FINENESS * max(places.shape)) + 1,) * 2)
            column, row = fine.to_pixels(own).astype(int).clip(0, fine.width - 1).T
            is_open[chosen] = open_in(model, fine, levels)[row, column]
    return is_open


def _blend(knots: Floats, count: int) -> Floats:
    """The weights (count, knots) that interpolate from the knots to each whole number."""
    return np.stack([np.interp(np.arange(count), knots, unit) for unit in np.eye(len(knots))], axis=1)
