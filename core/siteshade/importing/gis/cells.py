"""A GeoTIFF as a region: the cells that have data, or whose values `--where` picks, as one area.

Its layer has a row for each value, so that `--where` works as on any table. The area is traced from those left.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely

from siteshade.arrays import Array, Floats, Mask
from siteshade.errors import ProblemError, Progress
from siteshade.formats.geotiff import GeoTiff, Window
from siteshade.importing.common.failures import reading
from siteshade.importing.gis.land_cover import presumed_by_role
from siteshade.importing.layer import Layer, text_of
from siteshade.problem.problem import Problem
from siteshade.shapes import Geometry
from siteshade.text import counted

MOST_VALUES, DIGITS = 50_000, 4
"""More different values than this are compared to so many digits."""
MOST_CELLS = 60_000_000
MOST_CORNERS = 40_000
"""Past either of these, cells are taken in squares."""
RIM = 0.5
"""A value with more than this share of the raster's rim is likely what surrounds the subject."""


def region_layer(grid: GeoTiff, band: int, window: Window, progress: Progress) -> Layer:
    is_rounded = False
    if (counts := _counted(grid, band, window, is_rounded, progress)) is None:
        is_rounded = True
        counts = _counted(grid, band, window, is_rounded, progress)
    if not counts:
        raise ProblemError("No cell has data.")
    values, (x0, y0, x1, y1) = sorted(counts), window
    # With no cell that lacks data, the region would be a bare rectangle.
    is_full = counts.total() == (x1 - x0) * (y1 - y0)
    outer = _surrounding(grid, band, window, is_rounded) if is_full and len(values) > 1 else None

    def settle(layer: Layer, role: str, problem: Problem) -> tuple[Layer, str]:
        with reading("a GeoTIFF"):
            area, notices = _area(grid, band, window, np.array(layer.columns["value"]), is_rounded)
        if is_full and len(layer) == len(values):
            notices.append(_all_taken(outer, role))
        taken = f"Took {counted(sum(layer.columns['cells']), 'cell')}, which make {counted(len(area.geoms), 'area')}."
        return Layer({}, [1], "area", np.array([area]), grid.crs, notices=[*layer.notices, taken, *notices]), role

    # Until then, each row stands on the whole raster.
    outline = shapely.Polygon(grid.placement.place(shapely.get_coordinates(shapely.box(*window))))
    columns: dict[str, list[float]] = {"value": values, "cells": [counts[value] for value in values]}
    notices = [f"Its values are compared to {DIGITS} digits."] if is_rounded else []
    layer = Layer(columns, range(1, len(values) + 1), "value", np.full(len(values), outline), grid.crs)
    presumed = {} if outer is None else presumed_by_role(values, outer)
    return replace(layer, settle=settle, presumed=presumed, notices=notices)


def _parts(
    grid: GeoTiff, band: int, window: Window, is_rounded: bool, skip: int = 1
) -> Iterator[tuple[int, int, Floats, Mask]]:
    scale, offset = grid.scalings[band]
    for left, top, stated, is_data in grid.parts(window, [band], skip):
        values = np.where(is_data, stated, 0)[..., 0]
        if values.dtype.kind == "f" or (scale, offset) != (1, 0) or is_rounded:
            # A 32-bit 0.1 must equal the 0.1 that the user types.
            values = _rounded(values.astype(float) * scale + offset, DIGITS if is_rounded else 7)
        yield left, top, values, is_data[..., 0]


def _rounded(values: Floats, digits: int) -> Floats:
    size = np.floor(np.log10(abs(values), where=values != 0, out=np.zeros(values.shape)))
    power = 10.0 ** np.clip(digits - 1 - size, 0, 22)
    return np.asarray(np.round(values * power) / power)


def _counted(grid: GeoTiff, band: int, window: Window, is_rounded: bool, progress: Progress) -> Counter[float] | None:
    """The cells of each value. None if there are too many values, and they could be rounded."""
    counts = Counter[float]()
    for _, top, values, is_data in _parts(grid, band, window, is_rounded):
        progress((top - window[1]) / (window[3] - window[1]))
        found, cells = np.unique(values[is_data], return_counts=True)
        if len(counts) + len(found) > 2 * MOST_VALUES and not is_rounded:
            return None
        counts.update(dict(zip(found.tolist(), cells.tolist(), strict=True)))
        if len(counts) > 20 * MOST_VALUES:
            raise ProblemError("It has over a million different values. Sort them into classes in a GIS.")
    return counts


def _area(grid: GeoTiff, band: int, window: Window, picked: Array, is_rounded: bool) -> tuple[Geometry, list[str]]:
    from rasterio.features import shapes

    x0, y0, x1, y1 = window
    side = math.ceil(math.sqrt((x1 - x0) * (y1 - y0) / MOST_CELLS))
    mask, notices = np.zeros((-((y0 - y1) // side), -((x0 - x1) // side)), bool), []
    for left, top, values, is_data in _parts(grid, band, window, is_rounded, side):
        row, column = (top - y0) // side, (left - x0) // side
        mask[row : row + values.shape[0], column : column + values.shape[1]] = is_data & np.isin(values, picked)
    fine, step = mask, 1
    while _corners(mask) > MOST_CORNERS:
        step += max(1, step // 3)
        mask = _coarser(fine, step)
    if not mask.any():
        raise ProblemError("The cells are too scattered to make a region of. Take a part with --clip.")
    if (side := side * step) > 1:
        notices.append(f"That outline was too fine, so the cells are taken in squares of {side} × {side}.")
    traced = [shapely.geometry.shape(own) for own, _ in shapes(mask.view(np.uint8), mask)]

    def placed(corners: Floats) -> Floats:
        return grid.placement.place(np.minimum(corners * side + (x0, y0), (x1, y1)))

    return shapely.transform(shapely.MultiPolygon(traced), placed), notices


def _surrounding(grid: GeoTiff, band: int, window: Window, is_rounded: bool) -> float | None:
    """The value of most of the rim, if there is one."""
    (x0, y0, x1, y1), rim = window, Counter[float]()
    for side in (x0, y0, x1, y0 + 1), (x0, y1 - 1, x1, y1), (x0, y0, x0 + 1, y1), (x1 - 1, y0, x1, y1):
        for _, _, values, _ in _parts(grid, band, side, is_rounded):
            rim.update(values.ravel().tolist())
    [(value, count)] = rim.most_common(1)
    return value if count > RIM * rim.total() else None


def _all_taken(outer: float | None, role: str) -> str:
    told = "That is every cell, so the region is the raster's whole rectangle."
    if outer is None:
        return f"{told} To pick cells, set --where to such as: value < 10"
    value, test = text_of(outer), "!=" if role == "feasible" else "="
    return (
        f"{told} The value {value} lies along most of its rim. If that is the sea, set --where to: value {test} {value}"
        " (lakes may have a value of their own)."
    )


def _corners(mask: Mask) -> int:
    """Of the outline: where an odd number of the four cells round a point are taken."""
    padded = np.pad(mask, 1)
    return int(np.count_nonzero(padded[1:, 1:] ^ padded[1:, :-1] ^ padded[:-1, 1:] ^ padded[:-1, :-1]))


def _coarser(mask: Mask, step: int) -> Mask:
    """A square is taken if at least half of its cells are."""
    padded = np.pad(mask, [(0, -size % step) for size in mask.shape], mode="edge")
    squares = padded.reshape(len(padded) // step, step, -1, step)
    return np.asarray(2 * squares.sum(axis=(1, 3), dtype=np.int32) >= step * step)
