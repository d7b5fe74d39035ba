"""A GeoTIFF as a base map: in its own colours, or in greens if it holds plain numbers."""

import math
from pathlib import Path

import numpy as np
from PIL import Image

from siteshade.arrays import Array, Box, Bytes, Floats, Mask, common, lattice
from siteshade.basemaps.basemap import Basemap, Mosaic
from siteshade.errors import Progress
from siteshade.formats.geotiff import GeoTiff, Window
from siteshade.importing.common.failures import reading
from siteshade.importing.systems import is_degrees, shortest_name

MOST_READ = 400_000_000
"""The pixels that are read for one view."""
MOST_KEPT = 32_000_000
"""The picture, or an overview of it, is read once and kept if it has no more pixels."""
_RGB = ("red", "green", "blue")
_DARKEST = np.array([70, 135, 75])
"""For plain numbers. A grey would be taken for shading."""


class PlacedPicture(Basemap):
    def __init__(self, path: Path) -> None:
        self._file = file = GeoTiff(path)
        self.crs = shortest_name(file.crs) if file.crs else None
        self.credit = file.credit
        self._whole = 0, 0, file.width, file.height
        self.outline = file.placement.place(lattice(self._whole, 8))
        if is_degrees(self.crs) and not file.placement.transform[1]:
            self.turn = abs(360 / file.placement.transform[0])
        self._bands = list(map(file.colours.index, _RGB)) if set(_RGB) <= set(file.colours) else [0]
        self._alpha = [file.colours.index("alpha")] if "alpha" in file.colours else []
        self._kept: dict[int, Image.Image] = {}
        self._range = (0, 255) if file.dtype == np.uint8 and file.is_coloured else self._usual_range()

    def to_pixels(self, points: Floats) -> Floats:
        return self._file.to_pixels(points)

    def mosaic(self, box: Box, step: float, waiting: Progress | None) -> Mosaic | None:
        self.trouble = ""
        if (seen := common(box, self._whole)) is None:
            return None
        coarse = max((own for own in self._file.overviews if 1 <= own <= step), default=1)
        size = np.ceil(np.divide(self._whole[2:], coarse))
        low = np.maximum(np.floor_divide(seen[:2], coarse) - 1, 0).astype(int)
        high = np.minimum(np.floor_divide(seen[2:], coarse) + 2, size).astype(int)
        if np.prod(high - low) > MOST_READ:
            self.trouble = "The base map is too large to show whole. Zoom in, or give it overviews in a GIS."
            return None
        shrink = max(1, int(step / coarse))
        with reading("a GeoTIFF"):
            if np.prod(size) <= MOST_KEPT:
                if coarse not in self._kept:
                    self._kept[coarse] = self._picture(self._whole, coarse)
                image = self._kept[coarse].crop((*low.tolist(), *high.tolist())).reduce(shrink)
            else:
                window = (*(low * coarse).tolist(), *np.minimum(high * coarse, self._whole[2:]).tolist())
                image = self._picture(window, coarse * shrink)
        return Mosaic(image, (*(low * coarse), *((low + shrink * np.array(image.size)) * coarse)))

    def _picture(self, window: Window, skip: int) -> Image.Image:
        x0, y0, x1, y1 = window
        sheet = np.zeros((math.ceil((y1 - y0) / skip), math.ceil((x1 - x0) / skip), 4), np.uint8)
        for left, top, values, is_data in self._file.parts(window, self._bands + self._alpha, skip):
            row, column = (top - y0) // skip, (left - x0) // skip
            sheet[row : row + len(values), column : column + values.shape[1]] = self._coloured(values, is_data)
        return Image.fromarray(sheet)

    def _usual_range(self) -> tuple[float, float]:
        """The numbers that are shown darkest and lightest, judged by the middle of the picture."""
        (*_, width, height), coarse = self._whole, max([1, *self._file.overviews])
        x, y, reach = width // 2, height // 2, 1500 * coarse
        window = max(0, x - reach), max(0, y - reach), min(width, x + reach), min(height, y + reach)
        parts = self._file.parts(window, self._bands, coarse)
        values = np.concatenate([own[is_data][::7] for _, _, own, is_data in parts]).astype(float)
        for low, high in np.percentile(values, [(1, 99), (0, 100)]).tolist() if len(values) else ():
            if low < high:
                return low, high
        return 0, 255

    def _coloured(self, block: Array, is_data: Mask) -> Bytes:
        count, (low, high) = len(self._bands), self._range
        values = block[..., :count]
        colours = np.empty((*block.shape[:2], 4), np.uint8)
        if self._file.palette is not None:
            colours[..., :3] = self._file.palette[:, :3].take(values[..., 0], axis=0, mode="clip")
        elif values.dtype == np.uint8 and count == 3:
            colours[..., :3] = values
        else:
            shares = (np.nan_to_num(values.astype(float)).clip(low, high) - low) / (high - low)
            darkest = _DARKEST if count == 1 else 0
            shares = 1 - shares if self._file.is_inverted else shares
            colours[..., :3] = darkest + (255 - darkest) * shares
        alpha = np.nan_to_num(block[..., count]).clip(0, 255) if self._alpha else 255
        colours[..., 3] = np.where(is_data[..., :count].any(axis=2), alpha, 0)
        return colours
