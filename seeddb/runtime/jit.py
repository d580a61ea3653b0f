"""The one place that sets Numba's options."""

from collections.abc import Callable
from typing import Any

import numba

from seeddb.runtime.kernel_cache import KNOWN_NUMBA, KernelCache

_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first call, release the GIL while running, and keep the machine code on disk."""
    dispatcher = _dispatcher(function, False)
    dispatcher._cache = KernelCache(function)
    return dispatcher


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """A small helper that is compiled into the kernels that call it."""
    return _dispatcher(function, True)


def _dispatcher(function: Callable[..., Any], inlined: bool) -> Any:
    if not KNOWN_NUMBA:
        return numba.jit(inline="always" if inlined else "never", **_OPTIONS)(function)
    # It imports parts of Numba that another version may lack.
    from seeddb.runtime.lean_compiler import Kernel

    return Kernel(function, _OPTIONS, inlined)
