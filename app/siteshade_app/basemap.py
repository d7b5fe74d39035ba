"""Opens base maps for the window and for pictures, with the tiles kept in the user's cache folder."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QStandardPaths

from siteshade.api.notices import warn
from siteshade.errors import ProblemError
from siteshade.formats.basemap import BasemapChoice, basemap_of
from siteshade.problem.problem import Problem

if TYPE_CHECKING:
    from siteshade.basemaps.basemap import Basemap

NONE = "none"


def cache_folder() -> Path:
    return Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericCacheLocation), "siteshade")


def opened(choice: BasemapChoice) -> "Basemap":
    # Most runs have no base map, so they don't load its readers.
    from siteshade.basemaps.sources import open_basemap

    return open_basemap(choice, cache_folder() / "tiles")


def for_picture(problem: Problem, source: str | Path | None, credit: str = "") -> "Basemap | None":
    """The one that is named, or else the problem's own, if that is a file on this machine."""
    if source is not None:
        return None if source == NONE else opened(BasemapChoice(str(source), credit))
    if (saved := basemap_of(problem)) and saved.is_remote:
        warn(["The file names a base map on the network, which is used only if --basemap gives it."])
    elif saved:
        try:
            return opened(BasemapChoice(saved.source, credit or saved.credit))
        except ProblemError as error:
            warn([str(error)])
    return None
