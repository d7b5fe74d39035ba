"""Kernels as plain Python, with the arithmetic of machine code.

Python's own numbers raise an error where the processor gives an infinity or a NaN, and grow where it wraps round.
NumPy's follow the processor. So a kernel's constants, its arguments and the results of `math` are all made NumPy's.
Small integers stay as they are, since they are much faster so.
"""

import math
from collections.abc import Callable
from types import CodeType, SimpleNamespace
from typing import Any

import numpy as np

_LARGE = 2**31
"""Below this, the product of two integers fits in 64 bits."""


def call(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    with np.errstate(all="ignore"):
        return _as_returned(function(*adapted(arguments)))


def adapted(value: Any) -> Any:
    """A kernel's code, or something that it is given or refers to."""
    if isinstance(value, CodeType):
        return value.replace(co_consts=adapted(value.co_consts))
    if isinstance(value, tuple):
        return _alike(value, map(adapted, value))
    if isinstance(value, float):
        return np.float64(value)
    if isinstance(value, int) and abs(value) >= _LARGE:
        return np.int64(value)
    return _MATH if value is math else value


def _as_returned(value: Any) -> Any:
    if isinstance(value, tuple):
        return _alike(value, map(_as_returned, value))
    return value.item() if isinstance(value, np.generic) else value


def _alike(model: tuple[Any, ...], items: Any) -> tuple[Any, ...]:
    return getattr(model, "_make", tuple)(items)


def _forgiving(quick: Callable[..., float], careful: Callable[..., Any]) -> Callable[..., Any]:
    def function(*numbers: float) -> Any:
        try:
            return np.float64(quick(*numbers))
        except (ValueError, OverflowError):
            return careful(*numbers)

    return function


_FUNCTIONS = {
    name: _forgiving(getattr(math, name), getattr(np, name))
    for name in ("acos", "asin", "atan", "atan2", "copysign", "cos", "exp", "log", "log2", "pow", "sin", "sqrt", "tan")
}
# Python has a `hypot` of its own, whose last digit may differ from that of the C library.
_FUNCTIONS["hypot"] = np.hypot
_MATH = SimpleNamespace(**{**vars(math), **_FUNCTIONS, "inf": np.float64(math.inf), "pi": np.float64(math.pi)})
BUILTINS = {"float": np.float64}
