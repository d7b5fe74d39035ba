"""A GeoTIFF, read by GDAL a part at a time: where it lies, its numbers, and which of them are data.

GDAL also heeds the files beside it: a world file, an `.aux.xml`, a mask (`.msk`) and overviews (`.ovr`).
"""

import contextlib
import logging
import threading
import warnings
from collections.abc import Iterator, Sequence
from itertools import product
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from siteshade import limits
from siteshade.arrays import Array, Floats, Mask
from siteshade.errors import ProblemError
from siteshade.formats.background import Background
from siteshade.formats.files import read_bytes
from siteshade.text import quoted

Window = tuple[int, int, int, int]
"""The first column and row, and those past the last."""

_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_BLOCK_BYTES = 80_000_000
_PART_WIDTH, _PART_CELLS = 2048, 2**20


def is_tiff(path: Path) -> bool:
    try:
        # A pipe can't be read twice.
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4) in _STARTS
    except OSError:
        pass
    return False


class GeoTiff:
    """Bands are counted from 0. The file is open only during a read, so any thread may ask."""

    def __init__(self, path: Path) -> None:
        self._path = path.absolute()
        _check_companions(self._path)
        with _refusing_lost_tags(), _opened(self._path) as file:
            self.width, self.height = int(file.width), int(file.height)
            self.crs = _system(file.crs)
            transform = file.transform
            self.credit: str = file.tags().get("TIFFTAG_COPYRIGHT", "")
            self.overviews: list[int] = file.overviews(1)
            """How many times smaller each of its smaller copies is."""
            self.dtype = np.dtype(file.dtypes[0])
            self.scalings = list(zip(file.scales, file.offsets, strict=True))
            """A band's true value is its number times the first, plus the second."""
            self.colours = [kind.name for kind in file.colorinterp]
            """What each band is, such as `red`, `alpha`, `palette` or `gray`."""
            self.is_inverted = "MINISWHITE" in file.tags(ns="IMAGE_STRUCTURE")
            # GDAL makes up a palette for these.
            is_grey = self.is_inverted or file.tags(1, ns="IMAGE_STRUCTURE").get("NBITS") == "1"
            has_palette = self.colours[0] == "palette" and not is_grey
            self.palette = np.array(list(file.colormap(1).values()), np.uint8) if has_palette else None
            down, across = file.block_shapes[0]
            self._is_tiled = across < self.width
        block_bytes = down * across * len(self.colours) * self.dtype.itemsize
        limits.require_within(block_bytes, _BLOCK_BYTES, "bytes in one strip (save it tiled)")
        if self.dtype.kind == "c":
            raise ProblemError("It holds complex numbers.")
        if transform.is_identity or transform.is_degenerate or not np.isfinite(transform[:6]).all():
            raise ProblemError("It doesn't say where it lies. Georeference it in a GIS, or put a world file beside it.")
        self.placement = Background(str(path), transform[:6])

    @property
    def is_coloured(self) -> bool:
        return self.palette is not None or self.colours[0] not in ("gray", "undefined", "palette")

    def to_pixels(self, points: Floats) -> Floats:
        matrix = np.reshape(self.placement.transform, (2, 3))
        return np.asarray((points - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T)

    def parts(self, window: Window, bands: Sequence[int], skip: int = 1) -> Iterator[tuple[int, int, Array, Mask]]:
        """The window in pieces: the first column and row, the numbers as (rows, columns, bands), and which are data.

        One pixel stands for `skip` rows and columns.
        """
        x0, y0, x1, y1 = window
        across = _PART_WIDTH * skip if self._is_tiled else x1 - x0
        down = max(1, _PART_CELLS * skip // across) * skip
        indexes = [band + 1 for band in bands]
        with _opened(self._path) as file:
            marks = np.array([file.nodatavals[band] for band in bands], float)
            for top, left in product(range(y0, y1, down), range(x0, x1, across)):
                bottom, right = min(top + down, y1), min(left + across, x1)
                shape = len(bands), -((top - bottom) // skip), -((left - right) // skip)
                values, is_data = (
                    np.moveaxis(read(indexes, window=((top, bottom), (left, right)), out_shape=shape), 0, -1)
                    for read in (file.read, file.read_masks)
                )
                yield left, top, values, (is_data > 0) & _is_unmarked(values, marks)


def _system(crs: Any) -> str | None:
    if not crs or not (crs.is_geographic or crs.is_projected):
        return None
    stated = str(crs.to_wkt(version="WKT2_2019"))
    is_bare_degrees = crs.is_geographic and "unretrievable" in stated and 'PRIMEM["Greenwich",0,' in stated
    return "EPSG:4326" if is_bare_degrees else stated


def _is_unmarked(values: Array, marks: Floats) -> Mask:
    """Where a file has a mask, GDAL passes over its mark for no data."""
    if values.dtype.kind != "f":
        return np.asarray(values != marks)
    # The mark is kept as text, often with fewer digits than the pixels have.
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(np.isfinite(values) & ~(abs(values - marks) <= 1e-6 * abs(np.nan_to_num(marks, posinf=0))))


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import rasterio

    try:
        with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
            file = rasterio.open(path, driver="GTiff")
        with file:
            if file.tags(ns="OVERVIEWS"):
                raise ProblemError("It links to overviews elsewhere, and links are not followed. Save a copy in a GIS.")
            yield file
    except rasterio.errors.RasterioIOError as error:
        raise ProblemError("It is cut off or damaged, or packed in a way that can't be read.") from error


def _check_companions(path: Path) -> None:
    """GDAL ignores a damaged one without a word, and would follow one of another format to the network."""
    for other in path.parent.iterdir():
        if not (name := other.name.lower()).startswith(f"{path.name.lower()}."):
            continue
        try:
            if name.endswith((".msk", ".ovr")):
                with _opened(other):
                    pass
            elif name == f"{path.name.lower()}.aux.xml":
                ElementTree.fromstring(read_bytes(other).decode("latin-1").removeprefix("\xef\xbb\xbf").strip())
        except (ProblemError, ElementTree.ParseError):
            raise ProblemError(f"The file {quoted(other.name)} beside it can't be read. Mend or remove that.") from None


@contextlib.contextmanager
def _refusing_lost_tags() -> Iterator[None]:
    """GDAL only warns of a tag that is cut off, and to go on without it might misplace the grid."""
    listener, log = BufferingHandler(capacity=10_000), logging.getLogger("rasterio")
    log.addHandler(listener)
    try:
        yield
    finally:
        log.removeHandler(listener)
    ours = " ".join(record.getMessage() for record in listener.buffer if record.thread == threading.get_ident())
    if "IO error" in ours or "apparently corrupt" in ours:
        raise ProblemError("It is cut off or damaged.")
