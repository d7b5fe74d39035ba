"""The kernels' decorators, and the choice between running a kernel as plain Python and as machine code.

Machine code is some hundred times as fast, but takes many seconds to make. So a kernel that is not yet on disk runs as
plain Python, until that has cost a fair share of the wait, or `insist` is called for a map that is known to be large.
The results are the same. For that a kernel must not add or invert bools, divide an integer by an integer that may be 0,
or overflow a product of integers that has no large constant in it.
"""

import logging
import math
import time
from collections.abc import Callable, Iterator
from functools import cached_property, update_wrapper
from pathlib import Path
from threading import RLock, get_ident
from types import CodeType, FunctionType
from typing import Any, Literal, TypeVar, cast

from siteshade.jit import background, plain
from siteshade.jit.store import Store

Function = TypeVar("Function", bound=Callable[..., Any])
Form = Literal["plain", "for_python", "for_kernels", "fallback"]

COMPILING = "Compiling the code for this kind of map. This happens once, and takes up to a minute."
MOST_PLAIN_SECONDS = 8.0
"""In the whole process. It is about half of what compiling takes."""
SECONDS_BETWEEN_LOOKS = 0.5
"""On the disk, for what another process has compiled meanwhile."""


class _Process:
    """What all kernels share."""

    def __init__(self) -> None:
        self.is_insisted, self.has_told, self.plain_seconds = False, False, 0.0
        self.has_fallen_back = False
        """Whether `native` has failed with this version of Numba."""
        self.compiling_threads: set[int] = set()


_process = _Process()
_making = RLock()


def kernel(function: Function) -> Function:
    return cast(Function, Kernel(function, counts_references=True))


def lean_kernel(function: Function) -> Function:
    """One that makes no arrays. Counting references to those it is given would take most of its time."""
    return cast(Function, Kernel(function, counts_references=False))


def insist() -> None:
    """From now on, run every kernel as machine code."""
    _process.is_insisted = True


def is_compiling() -> bool:
    """Whether some thread of this process is waiting for the compiler."""
    return bool(_process.compiling_threads)


class Kernel:
    """Each of its forms is a copy of the function, which sees the kernels that it calls in the same form."""

    def __init__(self, function: Callable[..., Any], counts_references: bool) -> None:
        update_wrapper(self, function)
        self._function, self._counts_references = function, counts_references
        self._forms: dict[Form, Any] = {}
        self._machine_form: Form = "for_python"
        self._is_loaded, self._is_on_disk, self._last_look = False, False, -math.inf

    def __call__(self, *arguments: Any) -> Any:
        if self._is_loaded or (not _process.has_fallen_back and self._look_on_disk()):
            return self._run_native(arguments)
        if _process.is_insisted or (_process.plain_seconds > MOST_PLAIN_SECONDS and not background.is_at_work()):
            return self._compile_and_run(arguments)
        return self._run_plain(arguments)

    @cached_property
    def _store(self) -> Store:
        source = Path(self._function.__code__.co_filename)
        return Store(f"{source.stem}.{self._function.__name__}", [source])

    def _look_on_disk(self) -> bool:
        # A thread that overtook the one that is looking would take the kernel for missing.
        with _making:
            if not self._is_on_disk and time.monotonic() > self._last_look + SECONDS_BETWEEN_LOOKS:
                self._is_on_disk, self._last_look = self._store.holds_any(), time.monotonic()
            return self._is_on_disk

    def _run_plain(self, arguments: tuple[Any, ...]) -> Any:
        began = time.thread_time()
        result = plain.call(self._form("plain"), arguments)
        spent = time.thread_time() - began
        _process.plain_seconds += spent
        return result

    def _run_native(self, arguments: tuple[Any, ...]) -> Any:
        if _process.has_fallen_back and not self._is_loaded:
            self._machine_form = "fallback"
        try:
            result = self._form(self._machine_form)(*arguments)
        except Exception as error:
            if self._machine_form == "fallback" or self._has_run(arguments):
                raise
            logging.getLogger("siteshade").debug("Falling back to plain njit.", exc_info=error)
            _process.has_fallen_back, self._is_loaded = True, False
            return self._compile_and_run(arguments)
        self._is_loaded = True
        return result

    def _has_run(self, arguments: tuple[Any, ...]) -> bool:
        """Whether an error was the kernel's own, and not one of making or loading it."""
        from siteshade.jit import fallback

        return "for_python" in self._forms and fallback.has_code_for(self._forms["for_python"], arguments)

    def _compile_and_run(self, arguments: tuple[Any, ...]) -> Any:
        if not _process.has_told:
            _process.has_told = True
            logging.getLogger("siteshade").info(COMPILING)
        _process.compiling_threads.add(get_ident())
        try:
            return self._run_native(arguments)
        finally:
            _process.compiling_threads.discard(get_ident())

    def _form(self, form: Form) -> Any:
        with _making:
            if form not in self._forms:
                self._make(form)
            return self._forms[form]

    def _make(self, form: Form) -> None:
        function, is_plain = self._function, form == "plain"
        code, scope = function.__code__, dict(function.__globals__)
        copy = FunctionType(plain.adapted(code) if is_plain else code, scope, None, function.__defaults__)
        if is_plain:
            self._forms[form] = copy
            scope.update(plain.BUILTINS)
        elif form == "fallback":
            from siteshade.jit import fallback

            self._forms[form] = fallback.compiled(copy)
        else:
            from siteshade.jit import native

            self._forms[form] = (
                native.for_python(copy, self._counts_references, self._store)
                if form == "for_python"
                else native.for_kernels(copy, self._counts_references)
            )
        for name in function.__globals__.keys() & _names_in(code):
            if isinstance(scope[name], Kernel):
                scope[name] = scope[name]._form("for_kernels" if form == "for_python" else form)
            elif is_plain:
                scope[name] = plain.adapted(scope[name])


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
