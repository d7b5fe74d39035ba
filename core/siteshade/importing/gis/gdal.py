"""Shapefiles, GeoPackages, FlatGeobuf and GPX, through GDAL.

GDAL takes some paths as addresses and picks its driver by content. So it sees only copies under a fixed name,
and only of files that begin as the expected format does.
"""

import contextlib
import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import shapely

from siteshade.errors import ProblemError
from siteshade.importing.common.decoding import decode
from siteshade.importing.common.failures import reading
from siteshade.importing.gis.packed_tags import with_road_tags
from siteshade.importing.layer import Layer, Source, text_of

SHAPEFILE_START = b"\0\0\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
DATABASE_START = b"SQLite format 3\0"
FLATGEOBUF_START = b"fgb\3fgb"
_UNSTATED_CODE_PAGES = (b"\0", b"\x57")
_XML_ROOT = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^<>]*>)*+(<(\w+)(?:\s[^<>]*)?>)", re.DOTALL)
_SNIFFED_BYTES = 20_000


def open_geopackage(content: bytes, journal: bytes = b"") -> Source:
    """`journal` is the -wal file, which holds the latest edits while a GIS has the package open."""
    import pyogrio

    if not content.startswith(DATABASE_START) or content[68:70] != b"GP":
        raise ProblemError("It is not a GeoPackage.")
    files = {".gpkg": content, ".gpkg-wal": journal} if journal else {".gpkg": content}
    with copied(files, ".gpkg", "a GeoPackage") as path:
        names = [name for name, _ in pyogrio.list_layers(path) if name != "layer_styles"]

    @cache
    def read(name: str) -> Layer:
        with copied(files, ".gpkg", "a GeoPackage") as path:
            return _read(path, name, None)

    return Source(names, lambda chosen: {name: read(name) for name in chosen})


def open_flatgeobuf(name: str, content: bytes) -> Source:
    with copied({".fgb": content}, ".fgb", "FlatGeobuf") as path:
        return Source.of({name: _read(path, None, None)})


def xml_root(text: str) -> str:
    return found[2] if (found := _XML_ROOT.match(text)) else ""


def bare_xml(text: str) -> bytes:
    """As UTF-8, and with nothing but the root's tag in the part by which GDAL picks its driver."""
    found = _XML_ROOT.match(text)
    assert found
    return (found[1] + " " * _SNIFFED_BYTES + text[found.end() :]).encode(errors="replace")


def open_gpx(text: str) -> Source:
    """The single points of routes and tracks are read only when named."""
    points = ("route_points", "track_points")
    with copied({".gpx": bare_xml(text)}, ".gpx", "GPX") as path:
        every = {name: _read(path, name, None) for name in ("waypoints", "routes", "tracks", *points)}
    layers = {
        name: replace(layer, columns={key: cells for key, cells in layer.columns.items() if any(map(text_of, cells))})
        for name, layer in every.items()
        if len(layer)
    }
    return replace(Source.of(layers), hidden=points)


def open_shapefile(name: str, parts: Mapping[str, bytes], encoding: str | None) -> Source:
    """`parts` holds the content of each file by its suffix."""
    for suffix in (".shp", ".shx"):
        if not parts.get(suffix, b"").startswith(SHAPEFILE_START):
            raise ProblemError(f"The Shapefile's {suffix} file is missing or damaged. Keep its files together.")
    table = parts.get(".dbf", b"")
    is_stated = encoding is None and (".cpg" in parts or table[29:30] not in _UNSTATED_CODE_PAGES)
    with copied(parts, ".shp", "a Shapefile") as path:
        # Latin-1 gives the bytes back unchanged, to be decoded below.
        layer = _read(path, None, None if is_stated else "ISO-8859-1")
    notices = list(layer.notices)
    if not layer.columns:
        notices.append("Its .dbf file is missing, empty or damaged, so it has no columns.")
    if ".prj" in parts and layer.crs is None:
        notices.append("Its .prj file can't be read.")
    layer = replace(layer, notices=notices)
    return Source.of({name: layer if is_stated else _decoded(layer, encoding)})


def _decoded(layer: Layer, encoding: str | None) -> Layer:
    cells = [*layer.columns, *(cell for column in layer.columns.values() for cell in column)]
    raw = {cell: cell.encode("latin-1", "replace") for cell in cells if isinstance(cell, str) and not cell.isascii()}
    text, notices = decode(b"\x1e".join(content.replace(b"\x1e", b" ") for content in raw.values()), encoding)
    texts = dict(zip(raw, text.split("\x1e"), strict=False))
    columns = {texts.get(key, key): [texts.get(cell, cell) for cell in own] for key, own in layer.columns.items()}
    return replace(layer, columns=columns, notices=[*layer.notices, *notices])


@contextlib.contextmanager
def copied(files: Mapping[str, bytes], main: str, kind: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            with reading(kind):
                for suffix, content in files.items():
                    Path(folder, f"layer{suffix}").write_bytes(content)
                yield Path(folder, f"layer{main}")
        except ProblemError as error:
            raise ProblemError(str(error).replace(str(Path(folder, "layer")), "")) from None


def _read(path: Path, name: str | None, encoding: str | None) -> Layer:
    import pyogrio

    meta, ids, stated, fields = pyogrio.raw.read(
        path, layer=name, encoding=encoding, return_fids=True, datetime_as_string=True
    )
    columns = {str(key): field.tolist() for key, field in zip(meta["fields"], fields, strict=True)}
    with np.errstate(invalid="ignore"):
        shapes = None if stated is None else shapely.from_wkb(stated, on_invalid="fix")
    notices = []
    if len(ids) < (count := pyogrio.read_info(path, layer=name)["features"]):
        notices.append(f"Only {len(ids):,} of its {count:,} features can be read. The rest are deleted or damaged.")
    return Layer(with_road_tags(columns), ids.tolist(), "feature", shapes, meta["crs"], notices=notices)
