"""Reading and writing whole files, with failures told as messages."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path

from siteshade.errors import ProblemError
from siteshade.problem import limits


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


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path to write to. It replaces `path` in one step if all goes well; otherwise `path` is untouched."""
    target = path.resolve()
    scratch = target.with_name(f".{target.stem[:100]}-{uuid.uuid4().hex[:8]}{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise OSError("it is not a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError("it is read-only")
        if not target.parent.is_dir():
            raise OSError("its folder does not exist")
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise ProblemError(f"Can't write {path}: {error.strerror or error}.") from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)
