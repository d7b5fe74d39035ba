"""Which base map a problem was saved with. It is kept in the problem's settings."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from siteshade.problem.problem import Problem

KEY = "basemap"
OSM = "osm"
OSM_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
OSM_CREDIT = "© OpenStreetMap contributors, ODbL: openstreetmap.org/copyright"
"""The licence asks to be named, and a printed map can't link to it."""


@dataclass(frozen=True)
class BasemapChoice:
    source: str
    """`osm`, a tile address, or the path of an MBTiles file or a GeoTIFF."""
    credit: str = ""
    """In place of the source's own."""

    @property
    def address(self) -> str | None:
        return OSM_TILES if self.source == OSM else self.source if re.match(r"\s*\w{2,}://", self.source) else None

    @property
    def is_remote(self) -> bool:
        """Whether to look at it is to contact another machine, as with a Windows share."""
        return bool(self.address or re.match(r"[/\\]{2}|[/\\]\?\?", self.source))


def basemap_of(problem: Problem) -> BasemapChoice | None:
    """Anything else under the key is another program's, and is left alone."""
    match problem.settings.get(KEY):
        case {"source": str(source), **more} if source and "\0" not in source:
            return BasemapChoice(source, str(more.get("credit") or ""))
    return None


def with_basemap(problem: Problem, choice: BasemapChoice | None) -> Problem:
    if choice == basemap_of(problem):
        return problem
    settings = {key: value for key, value in problem.settings.items() if key != KEY}
    if choice:
        settings[KEY] = {"source": choice.source} | ({"credit": choice.credit} if choice.credit else {})
    return replace(problem, settings=settings)


def with_basemap_path(problem: Problem, change: Callable[[str], str]) -> Problem:
    choice = basemap_of(problem)
    if choice is None or choice.is_remote:
        return problem
    path = change(choice.source)
    return with_basemap(problem, replace(choice, source=f"./{path}" if path == OSM else path))
