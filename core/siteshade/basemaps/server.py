"""Tiles from a `{z}/{x}/{y}` address, asked for as OpenStreetMap's tile usage policy requires of anyone.

Only the tiles in view are fetched, two at a time, and only once the view has come to rest. A tile that has scrolled
away before its turn is never asked for. After a failure the server is left alone for a while.
"""

import re
import threading
import time
from collections import OrderedDict
from collections.abc import Sequence
from urllib.parse import quote, urlsplit

from PIL import Image

from siteshade.basemaps.asking import Answer, Unanswered, ask
from siteshade.basemaps.cache import TileCache
from siteshade.basemaps.tiles import MOST_TILES, Tile, Tiled, decoded
from siteshade.errors import ProblemError, Progress
from siteshade.formats.basemap import OSM_CREDIT
from siteshade.text import quoted

CONNECTIONS = 2
REST = 0.2
"""Seconds that a view must stand still, as are the next two."""
PAUSE = 30.0
LONGEST_WAIT = 45.0
_MOST_KEPT = 4 * MOST_TILES
_ABSENT = (204, 404, 410)
_REFUSED = (400, 403, 416, 422)
"""Some servers say so of a tile that they lack, and others to a user whom they don't want."""
_MOST_REFUSALS = 24
"""So many in a row, from a server that has given no tile, mean the user. One that has given some may refuse a view."""
_REFUSAL_LIFE = 300.0


def host_of(address: str) -> str:
    """The server that a tile address names. Messages give no more, since the rest may hold the user's key."""
    try:
        parts = urlsplit(_filled(address, Tile(0, 0, 0)))
        host = parts.hostname if parts.scheme in ("http", "https") and parts.port != 0 else None
    except ValueError:
        host = None
    has_fields = "{z}" in address and "{x}" in address and re.search(r"\{-?y\}", address)
    if not (host and has_fields) or "%" in host or "@" in parts.netloc:
        raise ProblemError("A tile address starts with https:// or http://, and holds {z}, {x} and {y}.")
    if unknown := re.search(r"\{(?!(?:[zxysr]|-y)\})[^{}]*\}", address):
        raise ProblemError(f"Put a value in place of {quoted(unknown[0])} in the tile address.")
    return host


def _filled(address: str, tile: Tile) -> str:
    fields = {"z": tile.zoom, "x": tile.x, "y": tile.y, "-y": 2**tile.zoom - 1 - tile.y, "s": "a", "r": ""}
    filled = re.sub(r"\{(-?\w)\}", lambda field: str(fields.get(field[1], field[0])), address.strip())
    return quote(filled, safe="%/:?&=@+,;[]!$'()*", errors="replace")


class TileServer(Tiled):
    def __init__(self, address: str, cache: TileCache) -> None:
        self.address, self.host, self._cache = address, host_of(address), cache
        is_osm = re.search(r"(^|\.)(openstreetmap|osm)\.\w+$", self.host)
        self.credit = OSM_CREDIT if is_osm else f"Base map: {self.host}"
        self._state = threading.Condition()
        self._images: OrderedDict[Tile, Image.Image | None] = OrderedDict()
        """None where the server has no such tile."""
        self._wanted: dict[object, list[Tile]] = {}
        """By asker: None for the window's view, and one key for each who waits."""
        self._under_way: set[Tile] = set()
        self._failed: dict[Tile, float] = {}
        self._refused: dict[Tile, float] = {}
        """Until when each is taken as one that the server lacks."""
        self._refusals, self._refusal = 0, ""
        # OpenStreetMap has every tile, so it refuses only those whom it has blocked.
        self._may_lack_tiles = not is_osm
        self._workers = 0
        self._rests_at = self._paused_until = 0.0
        self._failure, self._is_trimmed = "", False

    @property
    def is_loading(self) -> bool:
        return self._workers > 0

    def at_hand(self, tile: Tile) -> Image.Image | None:
        with self._state:
            return self._images.get(tile)

    def close(self) -> None:
        with self._state:
            self._wanted.pop(None, None)

    def fetch(self, tiles: Sequence[Tile], waiting: Progress | None) -> None:
        asker, now = object() if waiting else None, time.monotonic()
        with self._state:
            if not waiting and set(tiles) != set(self._wanted.get(None, ())):
                self._rests_at = now + REST
            self._wanted[asker] = list(tiles)
            self._failed = {tile: until for tile, until in self._failed.items() if until > now}
            for tile in [tile for tile, until in self._refused.items() if until <= now]:
                del self._refused[tile]
                self._images.pop(tile, None)
            for tile in filter(self._images.__contains__, map(self._stand_in, tiles)):
                self._images.move_to_end(tile)
            while self._workers < CONNECTIONS and self._missing(tiles):
                self._workers += 1
                threading.Thread(target=self._work, name="tiles", daemon=True).start()
            try:
                while waiting and (missing := self._missing(tiles)):
                    waiting(1 - len(missing) / len(tiles))
                    if time.monotonic() > now + LONGEST_WAIT:
                        self.trouble = f"The base map is not whole: {self.host} is too slow to answer."
                        return
                    self._state.wait(0.05)
                self._judge(tiles)
            finally:
                if waiting:
                    del self._wanted[asker]

    def _stand_in(self, tile: Tile) -> Tile:
        """The tile, or a coarser one if the server has none so fine."""
        if self._images.get(tile):
            return tile
        chain = [tile.above(steps) for steps in range(tile.zoom + 1)]
        lacks = [self._images.get(own, True) is None for own in chain]
        finest = next((steps for steps, own in enumerate(chain) if self._images.get(own)), 0)
        # Where two zooms running are lacking beneath a tile, the server stops there, and finer ones are not asked for.
        if finest > 2 and lacks[finest - 1] and lacks[finest - 2]:
            return chain[finest]
        return next((own for own, is_lacking in zip(chain, lacks, strict=True) if not is_lacking), tile)

    def _missing(self, tiles: Sequence[Tile]) -> list[Tile]:
        return [own for own in map(self._stand_in, tiles) if own not in self._images and own not in self._failed]

    def _judge(self, tiles: Sequence[Tile]) -> None:
        needed = list(map(self._stand_in, tiles))
        if any(tile in self._failed for tile in needed):
            self.trouble = f"The base map is not whole: {self.host} {self._failure}."
        elif not self._missing(tiles):
            has_any = not needed or any(map(self._images.get, needed))
            cause = self._refusal if any(tile in self._refused for tile in needed) else "has no tiles for this view"
            self.trouble = "" if has_any else f"The base map is not shown: {self.host} {cause}."

    def _work(self) -> None:
        if not self._is_trimmed:
            self._is_trimmed = True
            self._cache.trim()
        while tile := self._next():
            image, failure = None, "can't be read"
            try:
                image, failure = self._load(tile)
            finally:
                with self._state:
                    self._under_way.remove(tile)
                    if failure:
                        self._failure, self._failed[tile] = failure, time.monotonic() + PAUSE
                    else:
                        self._images[tile] = image
                    while len(self._images) > _MOST_KEPT:
                        self._images.popitem(last=False)
                    self.arrivals += 1
                    self._state.notify_all()

    def _next(self) -> Tile | None:
        with self._state:
            while missing := [tile for tiles in self._wanted.values() for tile in self._missing(tiles)]:
                free = [tile for tile in missing if tile not in self._under_way]
                if free and time.monotonic() >= self._rests_at:
                    self._under_way.add(free[0])
                    return free[0]
                self._state.wait(0.05)
            self._workers -= 1
            return None

    def _load(self, tile: Tile) -> tuple[Image.Image | None, str]:
        """The picture if there is one, and the cause if that is not known."""
        address = _filled(self.address, tile)
        kept = self._cache.get(address)
        old = decoded(kept.content) if kept else None
        if kept and old and time.time() < kept.expires:
            return old, ""
        if time.monotonic() >= self._paused_until:
            try:
                answer = ask(address, kept.conditions if kept and old else {})
                if kept and old and answer.status == 304:
                    self._cache.put(address, kept.content, answer.headers, kept)
                    return old, ""
                if self._means_absent(tile, answer):
                    return (old if kept and kept.may_be_stale else None), ""
                return self._taken(address, answer), ""
            except Unanswered as error:
                self._failure = str(error)
                self._paused_until = max(self._paused_until, time.monotonic() + PAUSE)
        return (old, "") if kept and old and kept.may_be_stale else (None, self._failure)

    def _means_absent(self, tile: Tile, answer: Answer) -> bool:
        """Whether the answer is a refusal that may be of this tile alone."""
        with self._state:
            if answer.status not in _REFUSED or answer.pause or not self._may_lack_tiles:
                self._refusals = 0
                return False
            self._refusals += 1
            if self._refusals > (2 * MOST_TILES if any(self._images.values()) else _MOST_REFUSALS):
                return False
            self._refused[tile], self._refusal = time.monotonic() + _REFUSAL_LIFE, _cause(answer)
            return True

    def _taken(self, address: str, answer: Answer) -> Image.Image | None:
        if answer.status in _ABSENT:
            return None
        if answer.status != 200:
            self._failure = _cause(answer)
            self._paused_until = max(self._paused_until, time.monotonic() + answer.pause)
            raise Unanswered(self._failure)
        if not (image := decoded(answer.content)):
            raise Unanswered("sends something that is no PNG, JPEG or WebP picture")
        self._cache.put(address, answer.content, answer.headers)
        return image


def _cause(answer: Answer) -> str:
    return f"{'fails' if answer.status >= 500 else 'refuses'}, with the code {answer.status}"
