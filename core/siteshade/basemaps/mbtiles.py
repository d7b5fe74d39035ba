"""An MBTiles file: tiles in an SQLite database, with rows counted from the south."""

import contextlib
import html
import re
import sqlite3
import time
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from PIL import Image

from siteshade.arrays import lattice
from siteshade.basemaps.tiles import EQUATOR, SIDE, Tile, Tiled, decoded
from siteshade.errors import ProblemError, Progress

_PATIENCE = 10
"""Seconds for one query. `tiles` may be a view, and a view may never end."""


class MbTiles(Tiled):
    def __init__(self, path: Path) -> None:
        self._path = path
        self._read = lru_cache(maxsize=256)(self._tile)
        [(first, last)] = self._ask("SELECT (SELECT MIN(zoom_level) FROM tiles), (SELECT MAX(zoom_level) FROM tiles)")
        if first is None or not 0 <= first <= last <= 30:
            raise ProblemError("It holds no tiles.")
        if not decoded(self._ask("SELECT tile_data FROM tiles LIMIT 1")[0][0]):
            raise ProblemError("Its tiles are not PNG, JPEG or WebP pictures. Vector tiles can't be drawn.")
        self.zooms = range(first, last + 1)
        edges = "MIN(tile_column), MIN(tile_row), MAX(tile_column) + 1, MAX(tile_row) + 1"
        [found] = self._ask(f"SELECT {edges} FROM tiles WHERE zoom_level = ?", first)
        west, south, east, north = (edge / 2**first for edge in found)
        if east - west < 1:
            self.extent = SIDE * west, SIDE * (1 - north), SIDE * east, SIDE * (1 - south)
            self.outline = EQUATOR * (lattice((west, south, east, north), 8) - 0.5)
        with contextlib.suppress(ProblemError):
            for (text,) in self._ask("SELECT value FROM metadata WHERE name = 'attribution'"):
                self.credit = html.unescape(re.sub(r"<[^<>]*>", "", str(text or "")))

    def _ask(self, query: str, *values: int) -> list[Any]:
        end = time.monotonic() + _PATIENCE
        try:
            with contextlib.closing(sqlite3.connect(f"{self._path.absolute().as_uri()}?mode=ro", uri=True)) as file:
                file.set_progress_handler(lambda: time.monotonic() > end, 10_000)
                return file.execute(query, values).fetchall()
        except sqlite3.Error as error:
            raise ProblemError(f"It can't be read as MBTiles: {error}.") from None

    def _tile(self, tile: Tile) -> Image.Image | None:
        query = "SELECT CAST(tile_data AS BLOB) FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
        found = self._ask(f"{query} LIMIT 1", tile.zoom, tile.x, 2**tile.zoom - 1 - tile.y)
        return decoded(found[0][0] or b"") if found else None

    def fetch(self, tiles: Sequence[Tile], waiting: Progress | None) -> None:
        self.trouble = ""

    def at_hand(self, tile: Tile) -> Image.Image | None:
        return self._read(tile) if tile.zoom in self.zooms else None
