"""Compiles a kernel on first use, and keeps the result on disk where that is possible."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    return _compiled(function, counts_references=True)


def lean_kernel(function: Function) -> Function:
    """One that makes no arrays. Counting references to those it is given would take most of its time."""
    return _compiled(function, counts_references=False)


def _compiled(function: Function, counts_references: bool) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", _nrt=counts_references)(function)
    try:
        compiled.enable_caching()
    except RuntimeError:
        # No folder for the cache can be written, so each run compiles afresh.
        return cast(Function, compiled)
    save = compiled._cache.save_overload

    def save_if_possible(*arguments: Any) -> None:
        with contextlib.suppress(OSError):
            save(*arguments)

    compiled._cache.save_overload = save_if_possible
    return cast(Function, compiled)


def is_compiled(compiled: Any) -> bool:
    """Whether a kernel is in memory or in the cache."""
    index = getattr(compiled._cache, "_cache_file", None)
    return bool(compiled.signatures or (index and index._load_index()))
