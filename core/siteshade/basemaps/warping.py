"""Lays a base map on a view of the plane.

The knots of a mesh over the view are carried exactly into the base map's own pixels, and between them the picture is
stretched evenly. The mesh is made finer until that is out by less than a fraction of a pixel.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from PIL import Image

from siteshade import limits
from siteshade.arrays import Bytes, Floats, box_of
from siteshade.basemaps.basemap import Basemap
from siteshade.errors import ProblemError, Progress
from siteshade.geometry.earth.plane import Plane, parse_crs
from siteshade.shading.raster import Grid

ASTRAY = 0.25
"""In pixels of the view."""
_SPACINGS = (128, 32, 8)
_MOST_KNOTS = 200
"""Along one side."""
_HALF_WAY_ROUND = 2e7


def warped(basemap: Basemap, plane: Plane, grid: Grid, ratio: float, waiting: Progress | None) -> Bytes | None:
    """The view as (rows, columns, RGBA), or None if none of the base map is in it. `ratio` is its pixels to a dot."""
    for spacing in _SPACINGS:
        xs, ys = (
            np.linspace(0, size, min(-(-size // spacing), _MOST_KNOTS) + 1).round().astype(int)
            for size in (grid.width, grid.height)
        )
        spots = np.stack(np.meshgrid(xs, ys), axis=-1)
        # Each knot is paired with the middle of the cell that it starts.
        both = _in_pixels(basemap, plane, grid, np.stack([spots, (spots + np.roll(spots, (-1, -1), (0, 1))) / 2]))
        knots, middles = both[0], both[1, :-1, :-1]
        corners = np.stack([knots[:-1, :-1], knots[1:, :-1], knots[1:, 1:], knots[:-1, 1:]], axis=2)
        is_known = np.isfinite(corners).all(axis=(2, 3)) & np.isfinite(middles).all(axis=2)
        if not is_known.any():
            continue
        diagonals = np.linalg.norm(corners[:, :, 2] - corners[:, :, 0], axis=-1)
        steps = diagonals / np.hypot(*np.meshgrid(np.diff(xs), np.diff(ys)))
        step = float(np.median(steps[is_known]))
        errors = np.linalg.norm(corners.mean(axis=2) - middles, axis=-1)
        if is_known.all() and (errors <= ASTRAY * step).all():
            break
    if not is_known.any() or not step > 0:
        return None
    # A cell that is far out lies across the place where the base map's projection tears.
    is_known &= errors <= 0.1 * diagonals
    if not is_known.any() or not (mosaic := basemap.mosaic(box_of(corners[is_known]), step * ratio, waiting)):
        if basemap.outline is not None:
            basemap.trouble = basemap.trouble or "The base map has nothing for this view."
        return None
    low, high = np.reshape(mosaic.box, (2, 2))
    quads = ((corners[is_known] - low) * mosaic.image.size / (high - low)).reshape(-1, 8).tolist()
    cells = np.concatenate([spots[:-1, :-1], spots[1:, 1:]], axis=-1)[is_known].tolist()
    mesh = [(tuple(cell), quad) for cell, quad in zip(cells, quads, strict=True)]
    size = grid.width, grid.height
    return np.asarray(mosaic.image.transform(size, Image.Transform.MESH, mesh, Image.Resampling.BILINEAR))


def _in_pixels(basemap: Basemap, plane: Plane, grid: Grid, spots: Floats) -> Floats:
    """NaN where a spot of the view is not on the Earth."""
    x0, y0, x1, y1 = grid.box
    points = (x0, y1) + spots.reshape(-1, 2) * ((x1 - x0) / grid.width, (y0 - y1) / grid.height)
    with np.errstate(invalid="ignore", over="ignore"):
        pixels = basemap.to_pixels(_carried(plane.unproject(points), basemap, plane))
    pixels[~(abs(pixels) <= limits.MAGNITUDE).all(axis=1)] = np.nan
    if plane.centre:
        pixels[np.hypot(*points.T) > _HALF_WAY_ROUND] = np.nan
    if basemap.turn and len(known := pixels[~np.isnan(pixels[:, 0]), 0]):
        # A view across the 180° meridian stays in one piece.
        middle = known[len(known) // 2] if basemap.outline is None else basemap.to_pixels(basemap.outline[4, 4])[0]
        pixels[:, 0] -= basemap.turn * np.round((pixels[:, 0] - middle) / basemap.turn)
    return pixels.reshape(spots.shape)


def _carried(points: Floats, basemap: Basemap, plane: Plane) -> Floats:
    if basemap.crs is None:
        return points
    if plane.crs is None or parse_crs(plane.crs).is_engineering:
        raise ProblemError("The base map is not shown, since the problem has no place on the Earth. It needs a crs.")
    return np.column_stack(_way(plane.crs, basemap.crs).transform(*points.T))


@lru_cache(maxsize=8)
def _way(source: str, target: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(parse_crs(source), parse_crs(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise ProblemError("The base map is not shown, since its crs can't be converted to the problem's.") from None
