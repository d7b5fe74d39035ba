"""Opens a base map by what its source is. Nothing is fetched until a view of it is asked for."""

from pathlib import Path

from siteshade.basemaps.basemap import Basemap
from siteshade.basemaps.cache import TileCache
from siteshade.basemaps.mbtiles import MbTiles
from siteshade.basemaps.picture import PlacedPicture
from siteshade.basemaps.server import TileServer
from siteshade.errors import ProblemError
from siteshade.formats.basemap import BasemapChoice
from siteshade.formats.geotiff import is_tiff
from siteshade.importing.common.failures import blaming, reading

_LONGEST_CREDIT = 300


def open_basemap(choice: BasemapChoice, cache_folder: Path) -> Basemap:
    basemap = TileServer(choice.address, TileCache(cache_folder)) if choice.address else _open_file(Path(choice.source))
    words = "".join(letter if letter.isprintable() else " " for letter in choice.credit or basemap.credit).split()
    basemap.credit = " ".join(words)[:_LONGEST_CREDIT]
    return basemap


def _open_file(path: Path) -> Basemap:
    with blaming(f"The base map {path.name}"), reading("a GeoTIFF or MBTiles"):
        if not path.is_file():
            raise ProblemError("There is no such file. Give osm, a tile address, an MBTiles file or a GeoTIFF.")
        return PlacedPicture(path) if is_tiff(path) else MbTiles(path)
