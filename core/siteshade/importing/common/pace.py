"""Running a long import: its progress, and its speed."""

import contextlib
import gc
from collections.abc import Iterator

from siteshade.errors import Progress


def stage(progress: Progress, start: float, end: float) -> Progress:
    """The progress of one stretch of a longer work."""
    return lambda share: progress(start + share * (end - start))


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """An import makes a great many objects that stay. Searching them for garbage takes a quarter of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
