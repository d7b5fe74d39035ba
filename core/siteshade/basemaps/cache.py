"""Tiles on disk, kept as long as the server's headers allow."""

import contextlib
import hashlib
import json
import os
import re
import time
from dataclasses import dataclass
from email.message import Message
from pathlib import Path

from siteshade.basemaps.asking import seconds_until
from siteshade.errors import ProblemError
from siteshade.formats.files import write_bytes

USUAL_LIFE = 7 * 24 * 3600
"""Where the headers say nothing. OpenStreetMap's tile usage policy asks for this."""
MOST_BYTES = 300_000_000
_ASKING = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


@dataclass(frozen=True)
class Kept:
    content: bytes
    expires: float
    conditions: dict[str, str]
    """The headers that ask the server for the tile only if it has changed."""
    may_be_stale: bool = True
    """Whether it may be shown once expired, when the server can't be reached."""


def _life(headers: Message, rules: str) -> float:
    if "no-cache" in rules:
        return 0
    if found := re.search(r"\bmax-age\s*=\s*\"?(\d{1,10})", rules):
        age = re.fullmatch(r"\d{1,10}", headers.get("Age", "").strip())
        return int(found[1]) - (int(age[0]) if age else 0)
    if "Expires" in headers:
        return seconds_until(headers, "Expires")
    return USUAL_LIFE


class TileCache:
    """A disk that is full or can't be written only means that nothing is kept."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def _path(self, address: str) -> Path:
        return self.folder / f"{hashlib.sha256(address.encode()).hexdigest()[:32]}.tile"

    def get(self, address: str) -> Kept | None:
        try:
            head, _, content = self._path(address).read_bytes().partition(b"\n")
            expires, conditions, may_be_stale = json.loads(head)
            return Kept(content, float(expires), dict(conditions), may_be_stale)
        except (OSError, ValueError, TypeError):
            return None

    def put(self, address: str, content: bytes, headers: Message, earlier: Kept | None = None) -> None:
        """`earlier` is what the server has just said to be unchanged."""
        rules = ",".join(headers.get_all("Cache-Control", [])).lower()
        conditions = {asked: str(headers[told]) for told, asked in _ASKING.items() if told in headers}
        may_be_stale = "must-revalidate" not in rules and "no-cache" not in rules
        head = time.time() + _life(headers, rules), (earlier.conditions if earlier else {}) | conditions, may_be_stale
        with contextlib.suppress(OSError, ProblemError):
            if "no-store" in rules:
                self._path(address).unlink(missing_ok=True)
            else:
                self.folder.mkdir(parents=True, exist_ok=True)
                write_bytes(self._path(address), json.dumps(head).encode() + b"\n" + content)

    def trim(self) -> None:
        """Keep the newest, up to the limit."""
        with contextlib.suppress(OSError):
            files = [(own.stat(), own.path) for own in os.scandir(self.folder) if own.name.endswith(".tile")]
            room = MOST_BYTES
            for about, path in sorted(files, key=lambda file: -file[0].st_mtime):
                if (room := room - about.st_size) < 0:
                    Path(path).unlink()
