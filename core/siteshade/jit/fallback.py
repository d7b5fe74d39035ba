"""Kernels as machine code by Numba's public interface alone. They are slower so, and each process compiles its own."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any]) -> Any:
    return numba.njit(nogil=True, error_model="numpy")(function)


def has_code_for(dispatcher: Any, arguments: tuple[Any, ...]) -> bool:
    return tuple(map(numba.typeof, arguments)) in dispatcher.signatures
