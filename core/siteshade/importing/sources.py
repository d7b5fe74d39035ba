"""Opens a file by what it holds, whatever its name says, and picks its layers."""

import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path, PurePath

from siteshade.errors import ProblemError, Progress
from siteshade.formats.files import read_bytes
from siteshade.formats.geotiff import is_tiff
from siteshade.importing.cad import dxf
from siteshade.importing.choices import Choices
from siteshade.importing.common import archives
from siteshade.importing.common.decoding import decode
from siteshade.importing.common.failures import blaming
from siteshade.importing.gis import gdal
from siteshade.importing.gis.collection import open_collection
from siteshade.importing.gis.grids import open_grid
from siteshade.importing.gis.kml import open_kml
from siteshade.importing.gis.world import is_world, open_world
from siteshade.importing.layer import Layer, Source, listed
from siteshade.importing.osm.layers import open_osm
from siteshade.importing.osm.pbf import PbfExtract, is_pbf
from siteshade.importing.osm.text import read_xml
from siteshade.importing.roles import IMPORTED_ROLES
from siteshade.importing.rows.columns import has_places
from siteshade.importing.tables.delimited import read_delimited
from siteshade.importing.tables.headings import WKT
from siteshade.importing.tables.tsplib import is_tsplib, read_tsplib
from siteshade.importing.tables.workbook import is_workbook, open_workbook
from siteshade.text import quoted

_DXF_START = re.compile(rb"(\xef\xbb\xbf)?\s*(999\s*\n.*\n\s*)*0\s+SECTION")
_ADDRESS = re.compile(r"[A-Za-z][\w+.-]+:/|[/\\]vsi\w+[/\\?]")


def split_source(source: str | Path) -> tuple[Path, str | None]:
    """`PATH::LAYER` as the path and the pattern."""
    path, marker, pattern = str(source).partition("::")
    if _ADDRESS.match(path):
        raise ProblemError(f"{quoted(source)} is not a local file, and only those are read. Download it first.")
    return (Path(path), pattern) if marker else (Path(path), None)


def is_shape(source: str) -> bool:
    # A file may well be called "point (1).csv".
    return bool(WKT.match(source)) and source.rstrip().endswith(")")


def open_file(path: Path, choices: Choices, progress: Progress) -> Source:
    if is_world(path):
        return open_world(path)
    if is_tiff(path):
        with blaming(path.name):
            return open_grid(path, choices, progress)
    content, encoding = read_bytes(path), choices.encoding
    with blaming(path.name):
        if content.startswith(gdal.SHAPEFILE_START) or path.suffix.lower() in gdal.SHAPEFILE_PARTS:
            source = gdal.open_shapefile(path.stem, _shapefile_parts(path), encoding)
        elif content.startswith(gdal.DATABASE_START):
            journal = path.with_name(f"{path.name}-wal")
            source = gdal.open_geopackage(content, read_bytes(journal) if journal.is_file() else b"")
        else:
            source = _open_content(path.stem, content, encoding, progress)
        if not source.names:
            raise ProblemError("It holds no shapes or rows.")
        return source


def open_text(name: str, text: str, notices: Sequence[str], progress: Progress) -> Source:
    start = text.lstrip()[:100]
    if not start:
        raise ProblemError("It is empty.")
    if start.startswith("{"):
        return open_collection(name, text, notices, progress)
    if start.startswith("<") and (root := gdal.xml_root(text)) in ("osm", "gpx"):
        return open_osm(read_xml(gdal.bare_xml(text), progress)) if root == "osm" else gdal.open_gpx(text)
    if re.match(r"<(\?xml|!|[\w:]+(\s+xmlns|>\s*<))", start):
        return open_kml(name, text, notices)
    if is_tsplib(text):
        return Source.of({name: read_tsplib(text, notices)})
    return Source.of({name: read_delimited(text, notices, progress)})


def _open_content(name: str, content: bytes, encoding: str | None, progress: Progress) -> Source:
    if content.startswith(b"\x1f\x8b"):
        content = archives.gunzip(content)
    if is_pbf(content):
        return open_osm(PbfExtract(content))
    if content.startswith(gdal.FLATGEOBUF_START):
        return gdal.open_flatgeobuf(name, content)
    if is_workbook(content):
        return open_workbook(content)
    if content.startswith((b"PK\3\4", b"PK\5\6")):
        return _open_archive(content, encoding, progress)
    if content.startswith(dxf.BINARY_START) or _DXF_START.match(content[:10_000]):
        return dxf.open_plan(content, progress)
    if re.match(rb"AC10\d\d\0", content):
        raise ProblemError("It is a DWG drawing. Save it as DXF in the CAD program.")
    return open_text(name, *decode(content, encoding), progress)


def _shapefile_parts(path: Path) -> dict[str, bytes]:
    spellings = [path.with_suffix(case(suffix)) for suffix in gdal.SHAPEFILE_PARTS for case in (str.upper, str.lower)]
    return {part.suffix.lower(): read_bytes(part) for part in spellings if part.is_file()}


def _open_archive(content: bytes, encoding: str | None, progress: Progress) -> Source:
    files = archives.unzip(content, (*gdal.SHAPEFILE_PARTS, ".gpkg", ".kml", ".geojson"))
    opened: dict[PurePath, Source] = {}
    for path, member in files.items():
        with blaming(quoted(path.name)):
            if path.suffix.lower() == ".shp":
                stem = path.with_suffix("")
                parts = {part.suffix.lower(): own for part, own in files.items() if part.with_suffix("") == stem}
                opened[path] = gdal.open_shapefile(path.stem, parts, encoding)
            elif path.suffix.lower() == ".gpkg":
                opened[path] = gdal.open_geopackage(member)
            elif path.suffix.lower() not in gdal.SHAPEFILE_PARTS:
                opened[path] = open_text(path.stem, *decode(member, encoding), progress)
    if not opened:
        raise ProblemError("The archive holds no Shapefile, GeoPackage, KML or GeoJSON. Unpack it first.")
    return _merged(opened)


def _merged(sources: Mapping[PurePath, Source]) -> Source:
    homes: dict[str, tuple[Source, str]] = {}
    for path, source in sources.items():
        for name in source.names:
            homes[f"{path}/{name}" if name in homes else name] = source, name

    def read(names: Sequence[str]) -> dict[str, Layer]:
        layers: dict[str, Layer] = {}
        for source in sources.values():
            wanted = {homes[name][1]: name for name in names if homes[name][0] is source}
            layers |= {wanted[own]: layer for own, layer in source.read(list(wanted)).items()}
        return layers

    return Source(list(homes), read) if len(sources) > 1 else next(iter(sources.values()))


def pick_layers(source: Source, pattern: str | None, role: str) -> tuple[list[str], list[str]]:
    """The names that match, and notices. Without a pattern, the one layer that can be meant."""
    names, every = source.shown, _all(source.names, 40)
    if pattern in source.names:
        return [str(pattern)], []
    if pattern is not None:
        matches = [name for name in source.names if fnmatchcase(name.lower(), pattern.lower())]
        if not matches:
            raise ProblemError(f"No layer matches {quoted(pattern)}. It has: {every}.")
        found = [name for name in matches if name in names or name.lower() == pattern.lower()]
        told = _passed_over([name for name in matches if name not in found], found)
        return found, [f"Read the layers {_all(found)}.", *told] if len(found) > 1 else told
    if len(names) <= 1:
        return names, _passed_over([name for name in source.names if name not in names], names)
    found = [name for name in names if name.lower() in (role, f"{role}s", IMPORTED_ROLES[role].keyword)]
    if source.whole and not found:
        return [source.whole], [f"Read {quoted(source.whole)}, with all the layers in it: {every}."]
    found = found or placed_layers(source)
    if len(found) != 1:
        raise ProblemError(f"It has several layers: {every}. Name one as PATH::LAYER, or all as PATH::*.")
    return found, [f"Read only {quoted(found[0])}, out of {every}."]


def _all(names: Sequence[str], most: int = 12) -> str:
    return listed([quoted(name) for name in names], most)


def _passed_over(hidden: Sequence[str], found: Sequence[str]) -> list[str]:
    told = f"Left out as hidden: {_all(hidden)}. To read one, name it exactly, as PATH::LAYER."
    if not found:
        raise ProblemError(f"Nothing that it shows is left to read. {told}")
    return [told] if hidden else []


def placed_layers(source: Source) -> list[str]:
    """The first two layers that have shapes or coordinates, which is enough to tell whether there is a choice."""
    found: list[str] = []
    for name in source.shown:
        if len(found) < 2 and any(map(has_places, source.read([name]).values())):
            found.append(name)
    return found
