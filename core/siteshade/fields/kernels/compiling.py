"""Compiles a kernel on first use, and keeps the result on disk where that is possible.

Numba's own files won't do. They are refreshed only when the kernel's own module changes, though the kernels that it
calls are compiled into it; a damaged one stops every run; and two processes can mix up their shared index.
"""

import contextlib
import hashlib
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.serialize import dumps

Function = TypeVar("Function", bound=Callable[..., Any])
Whole = Any
"""An `int`, or a constant that is passed as `np.int64` so that Numba doesn't compile the kernel again for it."""
_DIGEST_BYTES = hashlib.sha256().digest_size


def kernel(function: Function) -> Function:
    return _compiled(function, counts_references=True)


def lean_kernel(function: Function) -> Function:
    """One that makes no arrays. Counting references to those it is given would take most of its time."""
    return _compiled(function, counts_references=False)


def is_compiled(compiled: Any) -> bool:
    """Whether a kernel is in memory or in the cache."""
    store = getattr(compiled._cache, "_cache_file", None)
    return bool(compiled.signatures or (store and store.holds_any()))


def _compiled(function: Function, counts_references: bool) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", _nrt=counts_references)(function)
    # If no folder for the cache can be written, each run compiles afresh.
    with contextlib.suppress(RuntimeError):
        compiled.enable_caching()
        compiled._cache._cache_file = _Store(Path(compiled._cache.cache_path), function)
    return cast(Function, compiled)


class _Store:
    """One file for each signature of a kernel. It opens with a digest of its own content and of the sources."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        source = Path(function.__code__.co_filename)
        self._folder, self._sources = folder, _digest_of_sources(source.parent)
        self._stem = f"{source.stem}.{function.__name__}.{sys.implementation.cache_tag}.numba-{numba.__version__}"

    def load(self, key: tuple[Any, ...]) -> Any:
        content = self._sound_content(self._path(key))
        return pickle.loads(content) if content else None

    def save(self, key: tuple[Any, ...], compiled: Any) -> None:
        content = dumps(compiled)
        # A file that is half written fails its seal, so it may be written in place.
        with contextlib.suppress(OSError):
            self._path(key).write_bytes(self._seal(content) + content)

    def holds_any(self) -> bool:
        return any(map(self._sound_content, self._folder.glob(f"{self._stem}.*.kernel")))

    def _path(self, key: tuple[Any, ...]) -> Path:
        signature_and_processor = hashlib.sha256(repr(key[:2]).encode()).hexdigest()
        return self._folder / f"{self._stem}.{signature_and_processor[:16]}.kernel"

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(self._sources + content).digest()

    def _sound_content(self, path: Path) -> bytes:
        """Nothing if the file is missing, damaged or stale."""
        try:
            stored = path.read_bytes()
        except OSError:
            return b""
        seal, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        return content if seal == self._seal(content) else b""


@cache
def _digest_of_sources(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.glob("[!.]*.py")))).digest()
