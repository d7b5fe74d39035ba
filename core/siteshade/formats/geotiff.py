"""Where a GeoTIFF lies, and what its numbers mean. The tags and keys are those of the OGC's GeoTIFF standard."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from siteshade.arrays import Array, Floats, Mask
from siteshade.errors import ProblemError
from siteshade.formats.background import Background, from_world_file
from siteshade.formats.tiff import pages_of

PALETTE = 320
_SCALE, _TIE, _MATRIX, _KEYS, _METADATA, _NO_DATA = 33550, 33922, 34264, 34735, 42112, 42113
_MODEL, _RASTER_TYPE, _GEOGRAPHIC, _PROJECTED, _METHOD, _LENGTH_UNIT = 1024, 1025, 2048, 3072, 3075, 3076
_OWN = 32767
"""In place of a code: the file spells the thing out."""
_METHODS = {1: "tmerc", 8: "lcc", 10: "laea", 11: "aea", 24: "sinu"}
_PARAMETERS = {
    "lat_1": (3078,),
    "lat_2": (3079,),
    "lon_0": (3080, 3084, 3088),
    "lat_0": (3081, 3085, 3089),
    "x_0": (3082, 3086),
    "y_0": (3083, 3087),
    "k_0": (3092,),
}


class GeoTiff:
    def __init__(self, path: Path) -> None:
        self.pages = pages_of(path)
        self.page, tags = self.pages[0], self.pages[0].tags
        keys = _keys(tags)
        self.crs = _crs(keys)
        if not (placement := _placement(path, tags, keys) or from_world_file(path)):
            raise ProblemError("It doesn't say where it lies. Georeference it in a GIS, or put a world file beside it.")
        self.placement = placement
        self._no_data = float(str(tags.get(_NO_DATA, "nan")).strip("\0 ") or "nan")

    @property
    def is_coloured(self) -> bool:
        return self.page.photometric > 1

    def to_pixels(self, points: Floats) -> Floats:
        matrix = np.reshape(self.placement.transform, (2, 3))
        return np.asarray((points - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T)

    def is_known(self, values: Array) -> Mask:
        if values.dtype.kind != "f":
            return np.asarray(values != self._no_data)
        # The mark for no data is kept as text, often with fewer digits than the pixels have.
        with np.errstate(invalid="ignore", over="ignore"):
            return np.isfinite(values) & ~np.isclose(values.astype(float), self._no_data, rtol=1e-6, atol=0)

    def scaling(self, band: int) -> tuple[float, float]:
        """A band's true value is its number times the first, plus the second."""
        pattern = rf'sample="{band}" role="(scale|offset)">([^<]+)<'
        stated = dict(re.findall(pattern, str(self.page.tags.get(_METADATA, ""))))
        return float(stated.get("scale", 1)), float(stated.get("offset", 0))


def _keys(tags: Mapping[int, Any]) -> dict[int, Any]:
    keys = {}
    for key, home, count, value in np.reshape(tags.get(_KEYS, ()), (-1, 4))[1:].tolist():
        held = tags.get(home, "")
        if isinstance(held, str):
            keys[key] = held[value : value + count] if home else value
        else:
            keys[key] = float(np.atleast_1d(held)[value])
    return keys


def _placement(path: Path, tags: Mapping[int, Any], keys: Mapping[int, Any]) -> Background | None:
    if _MATRIX in tags:
        a, b, _, c, d, e, _, f = tags[_MATRIX][:8]
    elif _SCALE in tags and _TIE in tags:
        (column, row, _, x, y), (width, height) = tags[_TIE][:5], tags[_SCALE][:2]
        a, b, c, d, e, f = width, 0, x - column * width, 0, -height, y + row * height
    else:
        return None
    if keys.get(_RASTER_TYPE) == 2:
        # Then the middle of the first pixel is placed, not its corner.
        c, f = c - (a + b) / 2, f - (d + e) / 2
    is_sound = a * e != b * d and math.isfinite(a + b + c + d + e + f)
    return Background(str(path), (a, b, c, d, e, f)) if is_sound else None


def _crs(keys: Mapping[int, Any]) -> str | None:
    if 0 < keys.get(_PROJECTED, 0) < _OWN:
        return f"EPSG:{keys[_PROJECTED]}"
    for text in keys.values():
        if isinstance(text, str) and (found := re.search(r"ESRI PE String = (PROJCS\[.*\])", text)):
            return found[1]
    has_datum = 0 < keys.get(_GEOGRAPHIC, 0) < _OWN
    if keys.get(_MODEL) == 2:
        return f"EPSG:{keys[_GEOGRAPHIC] if has_datum else 4326}"
    if keys.get(_METHOD) not in _METHODS or keys.get(_LENGTH_UNIT, 9001) != 9001 or not (has_datum or 2057 in keys):
        return None
    import pyproj

    numbers = "".join(f" +{name}={keys[key]!r}" for name, own in _PARAMETERS.items() for key in own if key in keys)
    flattening = f"+rf={keys[2059]!r}" if keys.get(2059) else f"+b={keys.get(2058, keys.get(2057))!r}"
    earth = pyproj.CRS(keys[_GEOGRAPHIC] if has_datum else f"+proj=longlat +a={keys[2057]!r} {flattening}")
    conversion = pyproj.CRS(f"+proj={_METHODS[keys[_METHOD]]}{numbers}").coordinate_operation
    return pyproj.crs.ProjectedCRS(conversion, "The GeoTIFF's own", geodetic_crs=earth).to_wkt()
