"""Kernels as machine code that is kept on disk, and is quicker to make and to run than `njit` alone gives.

This takes Numba's private members. Where they are missing or have changed, `fallback.py` stands in.
"""

import contextlib
import pickle
from collections.abc import Callable
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from siteshade.jit.store import Store


def for_python(function: Callable[..., Any], counts_references: bool, store: Store) -> Any:
    """The kernels that it calls are compiled into it, and kept with it."""
    compiled = _compiled(function, _nrt=counts_references)
    compiled._cache = _Cache(store)
    return compiled


def for_kernels(function: Callable[..., Any], counts_references: bool) -> Any:
    """Python can't call this one. The code that unpacks Python's objects would often be longer than the kernel's."""
    compiled = _compiled(function, _nrt=counts_references, no_cpython_wrapper=True)
    template = compiled.get_call_template
    # Numba would compile it again for each constant that it is passed.
    compiled.get_call_template = lambda types, named: template(tuple(map(_general, types)), named)
    return compiled


def _compiled(function: Callable[..., Any], **options: bool) -> Any:
    return numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)


def _general(kind: Any) -> Any:
    if isinstance(kind, numba.types.Tuple | numba.types.UniTuple):
        return numba.types.Tuple(tuple(map(_general, kind)))
    return numba.types.unliteral(kind)


class _Cache(NullCache):
    def __init__(self, store: Store) -> None:
        self._store = store

    def load_overload(self, signature: Any, context: Any) -> Any:
        if not (content := self._store.load(_key(signature, context))):
            return None
        # Numba's own cache first loads the whole compiler, which takes half a second. Machine code needs only this.
        rtsys.initialize(context)
        return CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Code that can't be kept, for a change in Numba, still runs.
        with contextlib.suppress(Exception):
            # Code that holds an address of this process is of no use to another.
            if not compiled.library.has_dynamic_globals:
                self._store.save(_key(signature, compiled.target_context), dumps(compiled._reduce()))


def _key(signature: Any, context: Any) -> str:
    """The types of the arguments, and the processor."""
    return repr((signature, context.codegen().magic_tuple()))
