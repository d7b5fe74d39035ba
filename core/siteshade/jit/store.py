"""Keeps machine code on disk, where that is possible.

Numba's own files won't do. They are refreshed only when the kernel's own module changes, though the kernels that it
calls are compiled into it; a damaged one stops every run; and two processes can mix up their shared index. Here each
file stands alone, and opens with a digest of its content and of the sources that went into it.
"""

import ast
import contextlib
import hashlib
import os
import sys
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

_DIGEST_BYTES = hashlib.sha256().digest_size
_OPTIONS = Path(__file__).with_name("native.py")


class Store:
    """The files of one name, which hold for as long as these modules, those beside them that they import, and the
    constants that they import from anywhere stay the same.
    """

    def __init__(self, name: str, modules: Iterable[Path]) -> None:
        sources = sorted({source for module in modules for source in _with_imports(module)})
        self.folder = _cache_folder(sources[0].parent)
        texts = [path.read_bytes() for path in (*sources, _OPTIONS)]
        self._digest = hashlib.sha256(b"".join([*texts, *map(_imported_constants, sources)])).digest()
        self._stem = f"{name}.{_toolchain()}"

    def load(self, key: str) -> bytes:
        """Nothing if the file is missing, damaged or stale."""
        return self._sound_content(self.folder / self._file_name(key)) if self.folder else b""

    def save(self, key: str, content: bytes) -> None:
        # A file that is half written fails its seal, so it may be written in place.
        with contextlib.suppress(OSError):
            if self.folder:
                (self.folder / self._file_name(key)).write_bytes(self._seal(content) + content)

    def holds_any(self) -> bool:
        return any(map(self._sound_content, self.folder.glob(f"{self._stem}.*.kernel") if self.folder else ()))

    def _file_name(self, key: str) -> str:
        return f"{self._stem}.{hashlib.sha256(key.encode()).hexdigest()[:16]}.kernel"

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(self._digest + content).digest()

    def _sound_content(self, path: Path) -> bytes:
        try:
            stored = path.read_bytes()
        except OSError:
            return b""
        seal, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        return content if seal == self._seal(content) else b""


@cache
def _toolchain() -> str:
    return f"{sys.implementation.cache_tag}.numba-{version('numba')}"


def _with_imports(module: Path) -> set[Path]:
    found, waiting = set(), [module]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            beside = (path.with_name(f"{name}.py") for name in _imported_names(path.read_bytes()))
            waiting += filter(Path.is_file, beside)
    return found


def _imported_names(source: bytes) -> set[str]:
    """Every name in an import that could be a module's. One too many does no harm."""
    names = []
    for statement in _imports(source):
        names += [getattr(statement, "module", None) or "", *(alias.name for alias in statement.names)]
    return {name.rpartition(".")[2] for name in names}


def _imported_constants(module: Path) -> bytes:
    """The values of those from other folders, such as the tolerances. They are compiled into the module's kernels."""
    values = []
    for statement in _imports(module.read_bytes()):
        if isinstance(statement, ast.ImportFrom) and (origin := statement.module):
            names = [alias.name for alias in statement.names if alias.name.isupper()]
            if names and not module.with_name(f"{origin.rpartition('.')[2]}.py").is_file():
                values += [getattr(import_module(origin), name) for name in names]
    return repr(values).encode()


@cache
def _imports(source: bytes) -> list[ast.Import | ast.ImportFrom]:
    return [statement for statement in ast.parse(source).body if isinstance(statement, ast.Import | ast.ImportFrom)]


def _cache_folder(sources: Path) -> Path | None:
    """The first that can be written: the one that Numba is told to use, the sources' own, and the user's."""
    own = f"siteshade-{hashlib.sha256(os.fsencode(sources)).hexdigest()[:12]}"
    told = os.environ.get("NUMBA_CACHE_DIR")
    for folder in (told and Path(told, own), sources / "__pycache__", (users := _user_caches()) and users / own):
        with contextlib.suppress(OSError):
            if folder:
                folder.mkdir(parents=True, exist_ok=True)
                # On Windows a folder's permissions don't tell, and `tempfile` would try again for ever.
                probe = folder / f"{os.urandom(8).hex()}.probe"
                probe.touch()
                probe.unlink()
                return folder
    return None


def _user_caches() -> Path | None:
    if told := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        return Path(told)
    with contextlib.suppress(RuntimeError):
        return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    return None
