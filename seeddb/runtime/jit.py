"""The one place that sets Numba's options."""

from collections.abc import Callable
from typing import Any

import numba

from seeddb.runtime.kernel_cache import KNOWN_NUMBA, KernelCache
from seeddb.runtime.lean_compiler import Kernel

_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first call, release the GIL while running, and keep the machine code on disk."""
    dispatcher = Kernel(function, _OPTIONS, False) if KNOWN_NUMBA else numba.jit(**_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return dispatcher


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """A small helper that is compiled into the kernels that call it."""
    return (
        Kernel(function, _OPTIONS, True) if KNOWN_NUMBA else numba.jit(inline="always", **_OPTIONS)(function)
    )
