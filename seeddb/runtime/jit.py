"""The one place that sets Numba's options."""

from collections.abc import Callable
from typing import Any

import numba

from seeddb.runtime.kernel_cache import KernelCache


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first call, release the GIL while running, and keep the machine code on disk."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    dispatcher._cache = KernelCache(function)
    return dispatcher


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """A small helper that is compiled into the kernels that call it."""
    return numba.njit(nogil=True, error_model="numpy", inline="always")(function)
