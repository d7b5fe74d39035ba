"""Reading and writing whole files, with failures told as messages."""

import contextlib
import io
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path

from siteshade import limits
from siteshade.errors import ProblemError


def read_bytes(path: Path) -> bytes:
    try:
        limits.require_within(path.stat().st_size, limits.FILE_BYTES, f"bytes in {path.name}")
        with path.open("rb") as file:
            # A pipe or a device tells no size.
            content = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise ProblemError(f"Can't read {path}: {error.strerror or error}.") from None
    limits.require_within(len(content), limits.FILE_BYTES, f"bytes or more in {path.name}")
    return content


def is_same_file(first: str | Path, second: str | Path) -> bool:
    """Two names may stand for one file: through a link, or where letter case is ignored."""
    try:
        return Path(first).samefile(second)
    except (OSError, ValueError):
        return False


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[io.BytesIO]:
    """A buffer to write to. It replaces `path` in one step if all goes well; otherwise `path` is untouched."""
    target = path.resolve()
    scratch = target.with_name(f".{target.stem[:100]}-{uuid.uuid4().hex[:8]}{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise OSError("it is not a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError("it is read-only")
        if not target.parent.is_dir():
            raise OSError("its folder does not exist")
        buffer = io.BytesIO()
        yield buffer
        _write_durably(scratch, buffer.getvalue())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise ProblemError(f"Can't write {path}: {error.strerror or error}.") from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()
    _remove_leftovers(target)


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as buffer:
        buffer.write(content)


def _write_durably(path: Path, content: bytes) -> None:
    """Where the system allows it, the file gets its name only once it is whole, so a killed save leaves nothing."""

    def fill(file: io.BufferedWriter) -> None:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())

    if hasattr(os, "O_TMPFILE"):
        unnamed = os.O_TMPFILE | os.O_WRONLY
        with contextlib.suppress(OSError), os.fdopen(os.open(path.parent, unnamed, 0o666), "wb") as file:
            fill(file)
            # Only when it is given a descriptor does Python follow the link in /proc.
            os.link(f"/proc/self/fd/{file.fileno()}", path, src_dir_fd=file.fileno())
            return
    with path.open("wb") as file:
        fill(file)


def _remove_leftovers(target: Path) -> None:
    """The scratch files that killed saves of the same file have left."""
    pattern = re.compile(rf"\.{re.escape(target.stem[:100])}-[0-9a-f]{{8}}{re.escape(target.suffix)}")
    with contextlib.suppress(OSError):
        for path in target.parent.glob(".*"):
            if pattern.fullmatch(path.name):
                path.unlink()
