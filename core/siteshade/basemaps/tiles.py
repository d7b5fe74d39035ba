"""Base maps that come as square tiles of Web Mercator, twice as many along a side at each zoom."""

import io
import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from siteshade.arrays import Box, Floats, common
from siteshade.basemaps.basemap import Basemap, Mosaic
from siteshade.errors import Progress

SIDE = 256
"""The base map's own pixels are those of the one tile at zoom 0."""
EQUATOR = math.tau * 6378137
MOST_TILES = 120
"""For one view. A larger view takes a coarser zoom."""
_LARGEST_TILE = 2048


class Tile(NamedTuple):
    zoom: int
    x: int
    y: int

    def above(self, steps: int = 1) -> "Tile":
        return Tile(self.zoom - steps, self.x >> steps, self.y >> steps)


def decoded(content: bytes) -> Image.Image | None:
    """None unless it is a picture of a tile's size."""
    try:
        image = Image.open(io.BytesIO(content), formats=("PNG", "JPEG", "WEBP"))
        return image.convert("RGBA") if max(image.size) <= _LARGEST_TILE else None
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return None


class Tiled(Basemap):
    crs = "EPSG:3857"
    turn = SIDE
    zooms = range(20)
    extent: Box = (-math.inf, 0, math.inf, SIDE)

    @abstractmethod
    def fetch(self, tiles: Sequence[Tile], waiting: Progress | None) -> None:
        """See to it that these are at hand, now or later."""

    @abstractmethod
    def at_hand(self, tile: Tile) -> Image.Image | None: ...

    def to_pixels(self, points: Floats) -> Floats:
        return np.asarray(SIDE * (0.5 + points * (1, -1) / EQUATOR))

    def mosaic(self, box: Box, step: float, waiting: Progress | None) -> Mosaic | None:
        if (seen := common(box, self.extent)) is None:
            return None
        wanted = min(max(round(-math.log2(step)), self.zooms[0]), self.zooms[-1])
        for zoom in range(wanted, self.zooms[0] - 1, -1):
            span = SIDE / 2**zoom
            columns, rows = (range(math.floor(seen[k] / span), math.ceil(seen[k + 2] / span)) for k in (0, 1))
            if len(columns) * len(rows) <= MOST_TILES:
                break
        else:
            self.trouble = "The base map has no tiles for so wide a view. Zoom in."
            return None
        middle = (columns.start + columns.stop - 1) / 2, (rows.start + rows.stop - 1) / 2
        spots = sorted(((x, y) for x in columns for y in rows), key=lambda spot: math.dist(spot, middle))
        tiles = {(x, y): Tile(zoom, x % 2**zoom, y) for x, y in spots}
        self.fetch(list(dict.fromkeys(tiles.values())), waiting)
        if not (parts := {spot: found for spot, tile in tiles.items() if (found := self._best_for(tile))}):
            return None
        side = min(max(SIDE, *(image.width for image, _ in parts.values())), 2 * SIDE)
        sheet = Image.new("RGBA", (side * len(columns), side * len(rows)))
        for (x, y), (image, part) in parts.items():
            piece = image.resize((side, side), Image.Resampling.BILINEAR, part)
            sheet.paste(piece, (side * (x - columns[0]), side * (y - rows[0])))
        return Mosaic(sheet, (columns.start * span, rows.start * span, columns.stop * span, rows.stop * span))

    def _best_for(self, tile: Tile) -> tuple[Image.Image, Box] | None:
        """The tile itself or else a coarser one, and the part of that picture that it covers."""
        for steps in range(tile.zoom + 1):
            if image := self.at_hand(tile.above(steps)):
                count = 2**steps
                x, y, width, height = tile.x % count, tile.y % count, image.width / count, image.height / count
                return image, (x * width, y * height, (x + 1) * width, (y + 1) * height)
        return None
