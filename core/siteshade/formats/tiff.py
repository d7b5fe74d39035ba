"""The numbers in a TIFF file, a block at a time, so that a part of a huge file can be read.

Pillow parses the tags and unpacks the bytes. It can't itself read a part, nor 64-bit or many-banded pixels, so a block
is handed to it as a small grey picture, and the predictor is undone here.
"""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from siteshade import limits
from siteshade.arrays import Array, Bytes
from siteshade.errors import ProblemError

STARTS = (b"II*\0", b"MM\0*", b"II+\0")
Window = tuple[int, int, int, int]
"""The first column and row, and those past the last."""

_WIDTH, _HEIGHT, _BITS, _COMPRESSION, _PHOTOMETRIC = 256, 257, 258, 259, 262
_STRIPS, _BANDS, _STRIP_ROWS, _STRIP_SIZES, _PLANAR, _PREDICTOR = 273, 277, 278, 279, 284, 317
_TILE_WIDTH, _TILE_HEIGHT, _TILES, _TILE_SIZES, _FORMAT, _JPEG_TABLES = 322, 323, 324, 325, 339, 347
_PLAIN, _JPEG, _WEBP, _DEFLATE = 1, 7, 50001, (8, 32946)
_BY_PILLOW = (5, 32773, 34925, 50000)
"""LZW, PackBits, LZMA and Zstandard."""
_MOST_PAGES = 64
_BLOCK_BYTES = 80_000_000


def is_tiff(path: Path) -> bool:
    try:
        # A pipe can't be read twice.
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4) in STARTS
    except OSError:
        pass
    return False


def pages_of(path: Path) -> list["Page"]:
    """The picture, and then its smaller copies, if it has any."""
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    found: list[dict[int, Any]] = []
    with path.open("rb") as file, warnings.catch_warnings():
        # Pillow only warns of a tag that is cut off, and to go on without it might misplace the grid.
        warnings.filterwarnings("error", "(?!Metadata)", UserWarning, "PIL.TiffImagePlugin")
        start = file.read(16)
        directory = ImageFileDirectory_v2(start if start[2:3] == b"+" else start[:8])
        while directory.next and len(found) < _MOST_PAGES:
            file.seek(directory.next)
            directory.next = 0
            directory.load(file)
            found.append(dict(directory))
    if not found or _WIDTH not in found[0]:
        raise ProblemError("It is cut off or damaged.")
    order = "<" if start.startswith(b"II") else ">"
    return [Page(path, tags, order) for tags in (found[0], *(own for own in found[1:] if own.get(254) == 1))]


class Page:
    def __init__(self, path: Path, tags: Mapping[int, Any], order: str) -> None:
        self.path, self.tags = path, tags
        self.width, self.height, self.bands = self._one(_WIDTH), self._one(_HEIGHT), self._one(_BANDS)
        self.photometric, self._bits = self._one(_PHOTOMETRIC), self._one(_BITS)
        self.dtype = np.dtype(f"{order}{'uif'[self._one(_FORMAT) - 1]}{max(1, self._bits // 8)}")
        self._compression = self._one(_COMPRESSION)
        if self._compression not in (_PLAIN, _JPEG, _WEBP, *_DEFLATE, *_BY_PILLOW):
            raise ProblemError("Its kind of compression can't be read. Save it with Deflate or LZW.")
        self._is_tiled = _TILES in tags
        self._across = self._one(_TILE_WIDTH, self.width)
        self._down = self._one(_TILE_HEIGHT, min(self._one(_STRIP_ROWS, self.height), self.height))
        self._planes = self.bands if self._one(_PLANAR) == 2 else 1
        keys = (_TILES, _TILE_SIZES) if self._is_tiled else (_STRIPS, _STRIP_SIZES)
        self._offsets, self._sizes = (np.atleast_1d(tags[key]).tolist() for key in keys)
        block_bytes = self._across * self._down * self.bands * self.dtype.itemsize
        limits.require_within(block_bytes, _BLOCK_BYTES, "bytes in one strip (save it tiled)")

    def _one(self, tag: int, default: int = 1) -> int:
        return int(np.atleast_1d(self.tags.get(tag, default))[0])

    def blocks(self, window: Window) -> Iterator[tuple[int, int, Array]]:
        """The window in pieces: each one's first column and row, and its (rows, columns, bands)."""
        x0, y0, x1, y1 = window
        across, down = -(-self.width // self._across), -(-self.height // self._down)
        rows, columns = range(y0 // self._down, -(-y1 // self._down)), range(x0 // self._across, -(-x1 // self._across))
        with self.path.open("rb") as file:
            for row, column in product(rows, columns):
                left, top, planes = column * self._across, row * self._down, []
                height = self._down if self._is_tiled else min(self._down, self.height - top)
                for number in range(row * across + column, self._planes * across * down, across * down):
                    # A block with nothing in it may be left out of the file.
                    if size := min(self._sizes[number], 2 * _BLOCK_BYTES):
                        file.seek(self._offsets[number])
                        planes.append(self._decoded(file.read(size), height))
                    else:
                        planes.append(np.zeros((height, self._across, self.bands // self._planes), self.dtype))
                part = np.s_[max(0, y0 - top) : y1 - top, max(0, x0 - left) : x1 - left]
                yield max(left, x0), max(top, y0), np.concatenate([plane[part] for plane in planes], axis=2)

    def _decoded(self, packed: bytes, height: int) -> Array:
        from PIL import Image

        shape = height, self._across, self.bands // self._planes
        if self._compression in (_JPEG, _WEBP):
            tables = self.tags.get(_JPEG_TABLES, b"")
            picture = Image.open(io.BytesIO(tables[:-2] + packed[2:] if tables else packed), formats=("JPEG", "WEBP"))
            pixels = np.asarray(picture.convert("RGBA") if self._compression == _WEBP else picture)
            return np.atleast_3d(pixels)[:height, :, : shape[2]]
        width = -(-self._across * shape[2] * self._bits // 8)
        if self._compression in _DEFLATE:
            packed = zlib.decompressobj().decompress(packed, height * width)
        elif self._compression != _PLAIN:
            packed = Image.open(io.BytesIO(_as_grey(packed, width, height, self._compression))).tobytes()
        if len(packed) < height * width:
            raise ProblemError("It is cut off or damaged.")
        rows = np.frombuffer(packed, np.uint8, height * width).reshape(height, width)
        if self._bits < 8:
            bits = np.unpackbits(rows, axis=1)[:, : self._across * shape[2] * self._bits].reshape(*shape, -1)
            return np.asarray(np.packbits(bits, axis=-1)[..., 0] >> (8 - self._bits))
        return self._unpredicted(rows, shape)

    def _unpredicted(self, rows: Bytes, shape: tuple[int, int, int]) -> Array:
        size, predictor = self.dtype.itemsize, self._one(_PREDICTOR)
        if predictor == 3:
            # Each row holds the numbers' highest bytes, then their next, and so on, all as differences.
            rows = rows.reshape(len(rows), -1, shape[2]).cumsum(axis=1, dtype=np.uint8).reshape(len(rows), size, -1)
            return np.ascontiguousarray(rows.swapaxes(1, 2)).view(f">f{size}").reshape(shape)
        if predictor == 2:
            steps = rows.view(f"{self.dtype.str[0]}u{size}").reshape(shape)
            return steps.cumsum(axis=1, dtype=f"u{size}").view(self.dtype.str[1:])
        return rows.view(self.dtype).reshape(shape)


def _as_grey(packed: bytes, width: int, height: int, compression: int) -> bytes:
    tags = {_WIDTH: width, _HEIGHT: height, _BITS: 8, _COMPRESSION: compression, _PHOTOMETRIC: 1}
    tags |= {_STRIPS: 8, _STRIP_ROWS: height, _STRIP_SIZES: len(packed)}
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    return struct.pack("<4sI", STARTS[0], 8 + len(packed)) + packed + struct.pack("<H", len(tags)) + entries + bytes(4)
