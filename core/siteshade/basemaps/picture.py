"""A GeoTIFF as a base map: in its own colours, or in greens if it holds plain numbers."""

import math
from pathlib import Path

import numpy as np
from PIL import Image

from siteshade.arrays import Array, Box, Bytes, Floats, common, lattice
from siteshade.basemaps.basemap import Basemap, Mosaic
from siteshade.errors import ProblemError, Progress
from siteshade.formats.geotiff import PALETTE, GeoTiff
from siteshade.formats.tiff import Page, Window
from siteshade.importing.common.failures import reading
from siteshade.importing.systems import is_degrees, shortest_name

MOST_READ = 400_000_000
"""The pixels that are read for one view."""
MOST_KEPT = 32_000_000
"""A page of no more pixels is read once, and kept."""
_WHITE_IS_ZERO, _RGB, _YCBCR = 0, 2, 6
_DARKEST = np.array([70, 135, 75])
"""For plain numbers. A grey would be taken for shading."""
_COPYRIGHT, _EXTRA_BANDS = 33432, 338


class PlacedPicture(Basemap):
    def __init__(self, path: Path) -> None:
        self._file = file = GeoTiff(path)
        if file.page.photometric not in (_WHITE_IS_ZERO, 1, _RGB, 3, _YCBCR):
            raise ProblemError("Its colours are not RGB, grey or a palette.")
        self.crs = shortest_name(file.crs) if file.crs else None
        # Pillow takes text as Latin-1, and GDAL writes UTF-8.
        self.credit = str(file.page.tags.get(_COPYRIGHT, "")).encode("latin-1", "replace").decode(errors="replace")
        self._whole = 0, 0, file.page.width, file.page.height
        self.outline = file.placement.place(lattice(self._whole, 8))
        if is_degrees(self.crs) and not file.placement.transform[1]:
            self.turn = abs(360 / file.placement.transform[0])
        self._pages = sorted(file.pages, key=lambda page: -page.width)
        self._kept: dict[Page, Image.Image] = {}
        self._range = self._usual_range(self._pages[-1])

    def to_pixels(self, points: Floats) -> Floats:
        return self._file.to_pixels(points)

    def mosaic(self, box: Box, step: float, waiting: Progress | None) -> Mosaic | None:
        self.trouble = ""
        if (seen := common(box, self._whole)) is None:
            return None
        page = [own for own in self._pages if self._whole[2] / own.width <= max(1, step)][-1]
        size = np.divide(self._whole[2:], (page.width, page.height))
        low = np.maximum(seen[:2] // size - 1, 0).astype(int)
        high = np.minimum(seen[2:] // size + 2, (page.width, page.height)).astype(int)
        if np.prod(high - low) > MOST_READ:
            self.trouble = "The base map is too large to show whole. Zoom in, or give it overviews in a GIS."
            return None
        window, shrink = (*low.tolist(), *high.tolist()), max(1, int(step / size[0]))
        with reading("a GeoTIFF"):
            if page.width * page.height <= MOST_KEPT:
                if page not in self._kept:
                    self._kept[page] = self._picture(page, (0, 0, page.width, page.height), 1)
                image = self._kept[page].crop(window).reduce(shrink)
            else:
                image = self._picture(page, window, shrink)
        return Mosaic(image, (*(low * size), *((low + shrink * np.array(image.size)) * size)))

    def _picture(self, page: Page, window: Window, skip: int) -> Image.Image:
        """Of every `skip` rows and columns, one is taken."""
        x0, y0, x1, y1 = window
        sheet = np.zeros((math.ceil((y1 - y0) / skip), math.ceil((x1 - x0) / skip), 4), np.uint8)
        for left, top, block in page.blocks(window):
            part = self._coloured(block[(y0 - top) % skip :: skip, (x0 - left) % skip :: skip])
            row, column = math.ceil((top - y0) / skip), math.ceil((left - x0) / skip)
            sheet[row : row + len(part), column : column + part.shape[1]] = part
        return Image.fromarray(sheet)

    @property
    def _colour_bands(self) -> int:
        return 3 if self._file.page.photometric in (_RGB, _YCBCR) else 1

    def _usual_range(self, page: Page) -> tuple[float, float]:
        """The numbers that are shown darkest and lightest, judged by the middle of the picture."""
        if page.dtype == np.uint8 and self._file.is_coloured:
            return 0, 255
        x, y = page.width // 2, page.height // 2
        window = max(0, x - 2000), max(0, y - 1000), min(page.width, x + 2000), min(page.height, y + 1000)
        values = np.concatenate([block[..., : self._colour_bands].ravel()[::7] for *_, block in page.blocks(window)])
        values = values[self._file.is_known(values)].astype(float)
        for low, high in np.percentile(values, [(1, 99), (0, 100)]).tolist() if len(values) else ():
            if low < high:
                return low, high
        return 0, 255

    def _coloured(self, block: Array) -> Bytes:
        page, bands = self._file.page, self._colour_bands
        values, (low, high) = block[..., :bands], self._range
        colours = np.empty((*block.shape[:2], 4), np.uint8)
        if PALETTE in page.tags:
            colours[..., :3] = (np.reshape(page.tags[PALETTE], (3, -1)).T >> 8)[values[..., 0]]
        elif values.dtype == np.uint8 and bands == 3:
            colours[..., :3] = values
        else:
            shares = (np.nan_to_num(values.astype(float)).clip(low, high) - low) / (high - low)
            darkest = _DARKEST if bands == 1 else 0
            shares = 1 - shares if page.photometric == _WHITE_IS_ZERO else shares
            colours[..., :3] = darkest + (255 - darkest) * shares
        has_alpha = page.bands > bands and np.atleast_1d(page.tags.get(_EXTRA_BANDS, 0))[0] > 0
        alpha = block[..., bands].clip(0, 255) if has_alpha else 255
        colours[..., 3] = np.where(self._file.is_known(values).any(axis=2), alpha, 0)
        return colours
