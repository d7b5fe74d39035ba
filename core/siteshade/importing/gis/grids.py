"""A GeoTIFF of people as demands: one for each cell that has any, at its middle. `cells.py` reads one as a region."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import shapely

from siteshade import limits
from siteshade.arrays import Floats, box_of, common
from siteshade.errors import ProblemError, Progress
from siteshade.formats.geotiff import GeoTiff, Window
from siteshade.importing.choices import Choices, Region
from siteshade.importing.common.failures import reading
from siteshade.importing.gis.cells import region_layer
from siteshade.importing.layer import Layer, Source
from siteshade.importing.systems import lie_on_earth, region_in, shortest_name
from siteshade.importing.thinning import fitting_side, is_within, merged, square_of
from siteshade.shapes import Geometry
from siteshade.text import counted

MOST_HELD = 2_000_000
"""Past this many cells, those read so far are merged, to keep the memory small."""
MOST_READ = 4_000_000_000


def open_grid(path: Path, choices: Choices, progress: Progress) -> Source:
    with reading("a GeoTIFF"):
        grid = GeoTiff(path)
    bands = {f"band {band + 1}": band for band, colour in enumerate(grid.colours) if colour != "alpha"}
    if grid.is_coloured:
        bands = {"band 1": 0}

    @cache
    def read(name: str) -> Layer:
        if grid.is_coloured:
            raise ProblemError("It is a picture, not a grid of numbers. Show it as a base map, or take it as a region.")
        with reading("a GeoTIFF"):
            return _layer(grid, bands[name], choices, progress)

    @cache
    def read_area(name: str) -> Layer:
        region = _system_and_region(grid, choices)[1]
        with reading("a GeoTIFF"):
            layer = region_layer(grid, bands[name], _window(grid, region), progress)
        return replace(layer, notices=[*layer.notices, "Read only the box round --clip."]) if region else layer

    areas = Source(list(bands), lambda chosen: {name: read_area(name) for name in chosen})
    return Source(list(bands), lambda chosen: {name: read(name) for name in chosen}, as_areas=areas)


def _system_and_region(grid: GeoTiff, choices: Choices) -> tuple[str | None, Geometry | None]:
    crs = grid.crs if grid.crs and not (choices.overrules and choices.crs) else choices.crs
    crs = shortest_name(crs) if crs else None
    return crs, region_in(choices.clip, crs) if isinstance(choices.clip, Region) else None


def _layer(grid: GeoTiff, band: int, choices: Choices, progress: Progress) -> Layer:
    crs, region = _system_and_region(grid, choices)
    cells, weights, count, negative = _peopled(grid, band, region, bool(choices.merge_to), progress)
    if not count:
        raise ProblemError(f"No cell{' in the region of --clip' if region else ''} has a value above 0.")
    notices = [f"Took {counted(count, 'cell')} with a value above 0, which add up to {weights.sum():,.7g}."]
    if negative:
        notices.append(f"Left out {counted(negative, 'cell')} below 0, as holding no data.")
    if grid.dtype.itemsize == 1:
        notices.append("Its numbers are of 8 bits, as in a picture or a map of classes. Check that they count people.")
    if _looks_like_a_mark(largest := weights.max(), grid) and (repeats := int((weights == largest).sum())) > 1:
        notices.append(
            f"{repeats:,} cells hold {largest:.7g}, and count as people. If that marks no data, the file doesn't "
            "say so: set its no-data value in a GIS, or put its .aux.xml back beside it."
        )
    if crs and (is_off := ~lie_on_earth(grid.placement.place(cells + 0.5), crs)).any() and not is_off.all():
        lost = f"{counted(is_off.sum(), 'cell')} beyond the rim of the world map"
        notices.append(f"Left out {lost}, with a weight of {weights[is_off].sum():,.7g}.")
        cells, weights = cells[~is_off], weights[~is_off]
    if choices.merge_to and len(cells) > choices.merge_to:
        side = fitting_side(cells, choices.merge_to, is_whole=True)
        cells, weights = merged(cells, weights, square_of(cells, side))
        notices.append(f"Merged them in squares of {side:.0f} × {side:.0f} cells, into {len(cells):,} demands.")
    _require_few(len(cells))
    points = np.asarray(shapely.points(grid.placement.place(cells + 0.5)))
    numbers = range(1, len(points) + 1)
    return Layer({"weight": weights.tolist()}, numbers, "cell", points, grid.crs, is_grid=True, notices=notices)


def _looks_like_a_mark(value: float, grid: GeoTiff) -> bool:
    """Writers mark no data by the largest number that a cell can hold, or by a row of nines."""
    largest = np.iinfo(grid.dtype).max if grid.dtype.kind in "iu" else 1e12
    return value >= largest or value in (9999, 99_999, 999_999)


def _require_few(count: int) -> None:
    if count > limits.DEMANDS:
        raise ProblemError(
            f"More than {limits.DEMANDS:,} of its cells have people. Set --merge-to to a number of demands, "
            "such as 2000, or take a part with --clip."
        )


def _window(grid: GeoTiff, region: Geometry | None) -> Window:
    whole = 0, 0, grid.width, grid.height
    box = common(whole, box_of(grid.to_pixels(shapely.get_coordinates(region)))) if region else whole
    if box is None:
        raise ProblemError("None of it lies in the region of --clip.")
    (x0, y0), (x1, y1) = np.floor(box[:2]).astype(int).tolist(), np.ceil(box[2:]).astype(int).tolist()
    limits.require_within((x1 - x0) * (y1 - y0), MOST_READ, "cells (take a part with --clip)")
    return x0, y0, x1, y1


def _peopled(
    grid: GeoTiff, band: int, region: Geometry | None, may_merge: bool, progress: Progress
) -> tuple[Floats, Floats, int, int]:
    """The cells as (column, row), their weights, how many cells they stand for, and how many were below 0."""
    window, (scale, offset) = _window(grid, region), grid.scalings[band]
    cells: list[Floats] = [np.empty((0, 2))]
    weights: list[Floats] = [np.empty(0)]
    count, held, negative, side = 0, 0, 0, 2
    for left, top, stated, is_data in grid.parts(window, [band]):
        progress((top - window[1]) / (window[3] - window[1]))
        values = np.where(is_data, stated, np.nan)[..., 0].astype(float) * scale + offset
        row, column = np.nonzero(abs(values) > 0)
        spots, values = np.column_stack([left + column, top + row]).astype(float), values[row, column]
        is_taken = is_within(region, grid.placement.place(spots + 0.5)) if region else np.ones(len(spots), bool)
        negative += int((is_taken & (values < 0)).sum())
        is_taken &= values > 0
        cells.append(spots[is_taken])
        weights.append(values[is_taken])
        count, held = count + len(cells[-1]), held + len(cells[-1])
        if not may_merge:
            _require_few(count)
        if held > MOST_HELD:
            every = np.concatenate(cells)
            while (square := square_of(every, side)).max() > MOST_HELD / 2:
                side *= 2
            centres, totals = merged(every, np.concatenate(weights), square)
            cells, weights, held = [centres], [totals], len(totals)
    return np.concatenate(cells), np.concatenate(weights), count, negative
