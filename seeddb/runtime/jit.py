"""The one place that sets Numba's options."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from numba.core.errors import TypingError
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral

from seeddb.runtime.kernel_cache import KernelCache

_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first call, release the GIL while running, and keep the machine code on disk."""
    return _Kernel(function, inlined=False)


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a small helper into the kernels that call it.

    It must allocate nothing and return only numbers, since it counts no references to its arrays. Counting
    them would take most of the time of an inner loop, as in chaining.
    """
    return _Kernel(function, inlined=True)


class _Kernel(CPUDispatcher):
    """What Python calls. Other kernels call a twin, since machine code from the cache cannot be linked."""

    def __init__(self, function: Callable[..., Any], inlined: bool) -> None:
        super().__init__(function, targetoptions=dict(_OPTIONS))
        self._cache, self._inlined = KernelCache(function), inlined

    @cached_property
    def _twin(self) -> "_Callee":
        options = {"no_cpython_wrapper": True, "forceinline": self._inlined, "_nrt": not self._inlined}
        return _Callee(self.py_func, targetoptions=_OPTIONS | options)

    @property
    def _numba_type_(self) -> Any:
        return self._twin._numba_type_


class _Callee(CPUDispatcher):
    def get_call_template(self, args: tuple, kws: dict) -> Any:
        """Compile no further version for a constant argument, unless the function needs the constant."""
        try:
            return super().get_call_template(tuple(map(unliteral, args)), kws)
        except TypingError:
            return super().get_call_template(args, kws)
