"""Fills the kernels' cache from a helper process of low priority, so that this one keeps its interpreter to itself.

The helper ends when it is done or when its parent does, however that ends. What it has finished by then is kept. Of
several helpers for one cache, all but the first end at once.
"""

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from siteshade.jit.store import Store

_LIBRARY = Path(__file__).parent.parent
KERNELS = _LIBRARY / "fields" / "kernels"
OTHER_KERNELS = ("model/sharing/transport.py", "model/sharing/packing.py", "plans/capacitated/knapsack.py")
_DONE = "done"

_helper: subprocess.Popen[bytes] | None = None


def start(module: str) -> None:
    """Run a module that calls `serve`, unless the cache is full or can't be written."""
    global _helper
    record = _record()
    if is_at_work() or not record.folder or record.load(_DONE):
        return
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.BELOW_NORMAL_PRIORITY_CLASS
    # Without a helper, the kernels are compiled when they are needed.
    with contextlib.suppress(OSError):
        # -P keeps the user's own files in the working folder from being imported.
        _helper = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            creationflags=flags,
        )
        threading.Thread(target=_helper.wait, daemon=True).start()
        if sys.platform != "win32":
            os.setpriority(os.PRIO_PROCESS, _helper.pid, 10)


def is_at_work() -> bool:
    return _helper is not None and _helper.returncode is None


def serve(use_every_kernel: Callable[[], None]) -> None:
    """The helper's whole life."""
    _end_with_parent()
    record = _record()
    if record.folder:
        with (record.folder / "helper.lock").open("wb") as lock:
            if _take(lock):
                use_every_kernel()
                record.save(_DONE, _DONE.encode())


def _record() -> Store:
    """That all kernels have been compiled. It goes stale with any of them."""
    return Store("all", [*KERNELS.glob("[!.]*.py"), *(_LIBRARY / name for name in OTHER_KERNELS)])


def _end_with_parent() -> None:
    """The parent never writes to our standard input, so a read returns only when it is gone."""
    # On Windows, loading a library can hang while a thread is reading from the standard input itself.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        with contextlib.suppress(OSError):
            os.read(pipe, 1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def _take(lock: BinaryIO) -> bool:
    """The system frees it when the process ends, so none is ever left behind."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
