"""Kernels let go of the interpreter, so they can work on every core."""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")
CORES = min(8, os.cpu_count() or 1)
"""Each thread holds a batch in memory, and all share one interpreter between their kernels."""


def in_threads(work: Callable[[Job], Result], jobs: Sequence[Job]) -> Generator[Result, None, None]:
    """The results in order. The jobs that have not begun are dropped when the caller stops asking."""
    if len(jobs) < 2:
        yield from map(work, jobs)
        return
    pool = ThreadPoolExecutor(CORES)
    try:
        yield from pool.map(work, jobs)
    finally:
        pool.shutdown(cancel_futures=True)
